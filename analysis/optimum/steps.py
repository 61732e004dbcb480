"""The optimum of a whole network, step by step."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.graph import Floats, Graph
from analysis.optimum.blocks import split
from analysis.optimum.search import Search
from topologies.model import Topology
from traffic.demands import Demands

TIME_LIMIT_S = 50.0
STEP_H = 0.2
MAX_STEPS = 2016
"""A week of five-minute matrices."""


@dataclass(frozen=True)
class Step:
    status: Literal["optimal", "bounded", "infeasible"]
    """`bounded`: time ran out. `infeasible`: the demands do not fit, even with all links awake."""
    links: int
    """The optimum's links, or else a proven lower bound. Where nothing fits, that is a spanning tree."""
    bound_w: float
    """The same for the sum of `link_w` over them."""
    found_w: float | None
    """That sum in the best solution, if one was found."""
    cheapest: bool
    """Whether the routing cost is proven least, too."""
    awake: list[int]
    """The links of that solution. Where a part of the network has none, that part's tree."""
    load_bps: list[tuple[float, float]]
    """On each of these, out of its source and out of its target."""


def step_edges_h(demands: Demands) -> Floats:
    """A step for each matrix of a time series, or else for each STEP_H."""
    if demands.stepped and len(demands.hours) <= MAX_STEPS + 1:
        return demands.hours
    steps = min(MAX_STEPS, max(1, math.ceil(demands.duration_h / STEP_H - 1e-6)))
    return np.linspace(0, demands.duration_h, steps + 1)


def step_hours(demands: Demands) -> Floats:
    """The middle of each step, where it is solved."""
    edges_h = step_edges_h(demands)
    return (edges_h[:-1] + edges_h[1:]) / 2


def solve(
    topology: Topology,
    demands: Demands,
    alpha: float,
    hours: Iterable[float],
    link_w: Floats | None = None,
    time_limit_s: float = TIME_LIMIT_S,
    *,
    routing_cost: bool = True,
) -> list[Step]:
    """The optimum at each of these hours.

    `link_w` is what each link saves asleep; by default, 1. Without `routing_cost`, ties in power are
    left unbroken, which is quicker.
    """
    deadline = time.monotonic() + time_limit_s
    graph = Graph(topology)
    link_w = np.ones(len(topology.links)) if link_w is None else link_w
    rates_bps = np.array([demands.at(hour) for hour in hours])
    blocks, unreachable = split(graph, graph.flow_ends(demands.flows), alpha, link_w)
    searches = [Search(block, rates_bps) for block in blocks]
    for search in searches:
        # Blocks come smallest first, and none may use up the time of the larger ones.
        now = time.monotonic()
        search.minimise_power(deadline if search is searches[-1] else now + (deadline - now) / 2)
    if routing_cost:
        for search in searches:
            search.minimise_cost(deadline)
    return [
        _join(searches, step, len(link_w), stranded=bool(rates[unreachable].any()))
        for step, rates in enumerate(rates_bps)
    ]


def _join(searches: list[Search], step: int, links: int, *, stranded: bool) -> Step:
    awake, load_bps = np.zeros(links, dtype=bool), np.zeros((links, 2))
    least, bound_w = 0, 0.0
    for search in searches:
        block, routing = search.block, search.best[step]
        awake[block.links] = routing.awake if routing else block.tree
        if routing:
            load_bps[block.links] = (search.rates_bps[step] @ routing.paths).reshape(-1, 2)
        if search.proven[step]:
            least += int(awake[block.links].sum())
            bound_w += block.link_w[awake[block.links]].sum()
        else:
            most_w = np.cumsum(np.sort(block.link_w)[::-1])
            least += max(block.size - 1, int(np.searchsorted(most_w, search.bound_w[step] - 1e-6)) + 1)
            bound_w += search.bound_w[step]
    infeasible = stranded or any(np.isinf(search.bound_w[step]) for search in searches)
    found_w = np.inf if stranded else sum(search.power_w[step] for search in searches)
    proven = all(search.proven[step] for search in searches)
    return Step(
        status="infeasible" if infeasible else "optimal" if proven else "bounded",
        links=least,
        bound_w=float(bound_w),
        found_w=float(found_w) if np.isfinite(found_w) else None,
        cheapest=not stranded and all(search.cheapest[step] for search in searches),
        awake=np.flatnonzero(awake).tolist(),
        load_bps=[(out, back) for out, back in load_bps[awake].round().tolist()],
    )
