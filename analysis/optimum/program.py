"""One block at one step, as a mixed-integer program.

x   each link is awake
y   each flow takes each arc
z   each arc is in a spanning tree that points away from a root
g   a unit for every vertex flows from the root along z, which proves that z spans the block
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from analysis.graph import Floats
from analysis.optimum.blocks import SLACK, Block, Routing

SOLVED, INFEASIBLE = 0, 2


class Answer(NamedTuple):
    routing: Routing | None
    bound: float
    """No solution's objective is lower. Infinite if there is no solution."""
    finished: bool


def least_power(block: Block, rates_bps: Floats, floor_w: float, seconds: float) -> Answer:
    return _solve(block, rates_bps, block.link_w, np.zeros(len(rates_bps)), (floor_w, np.inf), seconds)


def least_cost(block: Block, rates_bps: Floats, power_w: float, seconds: float) -> Answer:
    shares = rates_bps / max(rates_bps.max(), 1)
    return _solve(block, rates_bps, np.zeros(len(block.links)), shares, (0, power_w * SLACK), seconds)


def _solve(
    block: Block,
    rates_bps: Floats,
    link_price: Floats,
    flow_price: Floats,
    power_w: tuple[float, float],
    seconds: float,
) -> Answer:
    links, arcs, flows, size = len(block.links), len(block.arcs), len(block.flows), block.size
    eye, kron = sparse.eye_array, sparse.kron
    leaves, enters = (
        sparse.csr_array((np.ones(arcs), (end, np.arange(arcs))), shape=(size, arcs)) for end in block.arcs.T
    )
    both_ways = kron(eye(links), np.ones((1, 2)))
    load = sparse.diags_array(1 / block.limit_bps) @ kron(rates_bps[None, :], eye(arcs))
    supply = (np.eye(size)[block.pairs[:, 0]] - np.eye(size)[block.pairs[:, 1]]).ravel()
    below_root = (np.arange(size) != np.bincount(block.arcs[:, 0]).argmax()).astype(float)
    wanted = np.where(below_root, 1, 1 - size)

    # Each row: its terms in x, y, z and g, then its least and its greatest value.
    rows: list[tuple[list[Any], Any, Any]] = [
        ([None, kron(eye(flows), leaves - enters), None, None], supply, supply),
        ([-both_ways.T, load, None, None], -np.inf, 0),
        ([-kron(np.ones((flows, 1)), eye(links)), kron(eye(flows), both_ways), None, None], -np.inf, 0),
        ([-eye(links), None, both_ways, None], -np.inf, 0),
        ([None, None, enters, None], below_root, below_root),
        ([None, None, None, enters - leaves], wanted, wanted),
        ([None, None, (1 - size) * eye(arcs), eye(arcs)], -np.inf, 0),
        ([sparse.csr_array(block.link_w[None, :]), None, None, None], power_w[0] / SLACK, power_w[1]),
    ]
    heights = [next(term for term in row[0] if term is not None).shape[0] for row in rows]
    lower, upper = (
        np.concatenate(
            [np.broadcast_to(row[side], height) for row, height in zip(rows, heights, strict=True)]
        )
        for side in (1, 2)
    )
    fits = rates_bps[:, None] <= block.limit_bps * SLACK
    result = milp(
        np.concatenate([link_price, np.outer(flow_price, block.cost).ravel(), np.zeros(2 * arcs)]),
        integrality=np.concatenate([np.ones(links + flows * arcs), np.zeros(2 * arcs)]).astype(int),
        bounds=Bounds(0, np.concatenate([np.ones(links), fits.ravel(), np.ones(arcs), np.full(arcs, size)])),
        constraints=LinearConstraint(
            sparse.block_array([row[0] for row in rows], format="csr"), lower, upper
        ),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.status == INFEASIBLE:
        return Answer(None, np.inf, finished=True)
    if result.x is None:
        return Answer(None, 0.0, finished=False)
    # Where routing is free, a flow may also run in circles: keep only its path.
    taken = result.x[links : links + flows * arcs].reshape(flows, arcs) > 0.5
    paths = [block.path(flow, np.where(taken[flow], block.cost, np.inf)) or [] for flow in range(flows)]
    finished = result.status == SOLVED
    return Answer(block.routing(paths), (result.fun if finished else result.mip_dual_bound) or 0.0, finished)
