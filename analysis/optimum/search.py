"""Solves every step of one block with few calls to the solver.

A routing found for one step is tried on all, and a bound proven for one holds for all that demand more.
"""

import time

import numpy as np

from analysis.graph import Floats, Mask
from analysis.optimum.blocks import SLACK, Block, Routing
from analysis.optimum.program import least_cost, least_power

MAX_VARIABLES = 200_000
"""Beyond this, HiGHS spends its time and gigabytes before it proves anything."""
MAX_COST_SOLVES = 12
"""Routing cost only breaks ties, so it is not worth a call for each of thousands of measured matrices."""


class Search:
    def __init__(self, block: Block, rates_bps: Floats) -> None:
        self.block = block
        self.rates_bps = rates_bps[:, block.flows]
        steps = len(rates_bps)
        self.best: list[Routing | None] = [None] * steps
        self.power_w = np.full(steps, np.inf)
        self.bound_w = np.full(steps, block.link_w[block.tree].sum())
        self.cheapest = np.zeros(steps, dtype=bool)
        """Whether the routing cost, too, is proven least."""
        self._cost = np.full(steps, np.inf)
        self._rising = np.argsort(self.rates_bps.sum(axis=1), kind="stable")
        self._solvable = len(block.flows) * len(block.arcs) <= MAX_VARIABLES

        self._offer(self._shortest_paths(np.where(np.repeat(block.tree, 2), block.cost, np.inf)))
        if len(block.links) == 1 or not self.rates_bps.any():  # there is nothing to choose
            self.bound_w, self.cheapest = self.power_w, np.isfinite(self.power_w)
        else:
            self._offer(self._shortest_paths(block.cost))
            self._offer(self._greedy(self.rates_bps[self._rising[-1]]))

    @property
    def proven(self) -> Mask:
        """Whether the least power is known, or it is known that nothing fits."""
        proven: Mask = self.power_w <= self.bound_w * SLACK
        return proven

    def minimise_power(self, deadline: float) -> None:
        """Bisects the open steps, leaning low: proving a bound is dearer than meeting one."""
        tried = np.zeros(len(self.best), dtype=bool)
        while len(pending := self._rising[~(self.proven | tried)[self._rising]]) and _left_s(deadline):
            step = pending[len(pending) // 4]
            rates_bps = self.rates_bps[step]
            tried |= (self.rates_bps == rates_bps).all(axis=1)
            self._offer(self._greedy(rates_bps))
            if self.proven[step] or not self._solvable:
                continue
            seconds = _left_s(deadline) / min(3, len(pending))
            answer = least_power(self.block, rates_bps, self.bound_w[step], seconds)
            self._offer(answer.routing)
            heavier = (self.rates_bps >= rates_bps).all(axis=1)
            self.bound_w[heavier] = np.maximum(self.bound_w[heavier], self._attainable_w(answer.bound))

    def minimise_cost(self, deadline: float) -> None:
        """The cheapest routing stays so while the demands grow in proportion and it still fits."""
        for _ in range(MAX_COST_SOLVES if self._solvable else 0):
            pending = self._rising[(self.proven & np.isfinite(self.power_w) & ~self.cheapest)[self._rising]]
            if not len(pending) or not _left_s(deadline):
                return
            step = pending[0]
            rates_bps = self.rates_bps[step]
            if not rates_bps.any():
                self.cheapest |= ~self.rates_bps.any(axis=1)
                continue
            answer = least_cost(self.block, rates_bps, self.power_w[step], _left_s(deadline))
            fits = self._offer(answer.routing)
            if not answer.finished:
                return
            growth = self.rates_bps.sum(axis=1, keepdims=True) / rates_bps.sum()
            alike = np.isclose(self.rates_bps, growth * rates_bps, rtol=1e-6).all(axis=1)
            self.cheapest |= alike & fits & (growth[:, 0] >= 1)

    def _offer(self, routing: Routing | None) -> Mask:
        """Keeps a routing for each step at which it fits and is the best so far. Returns where it fits."""
        if routing is None:
            return np.zeros(len(self.best), dtype=bool)
        load_bps = self.rates_bps @ routing.paths
        fits: Mask = (load_bps <= self.block.limit_bps * SLACK).all(axis=1)
        power_w, cost = self.block.link_w[routing.awake].sum(), load_bps @ self.block.cost
        equal = np.isclose(power_w, self.power_w, rtol=1e-9)
        better = fits & np.where(equal, cost < self._cost, power_w < self.power_w)
        self.power_w[better], self._cost[better] = power_w, cost[better]
        for step in np.flatnonzero(better).tolist():
            self.best[step] = routing
        return fits

    def _attainable_w(self, bound_w: float) -> float:
        """Where all links draw the same, a bound rounds up to a whole link."""
        each_w = self.block.link_w[0]
        if each_w > 0 and (self.block.link_w == each_w).all():
            return float(np.ceil(bound_w / each_w - 1e-4) * each_w)
        return bound_w

    def _shortest_paths(self, weights: Floats) -> Routing:
        return self.block.routing([self.block.path(f, weights) or [] for f in range(len(self.block.flows))])

    def _greedy(self, rates_bps: Floats) -> Routing | None:
        """Routes the largest flows first, and wakes a link only for a flow that the others cannot hold."""
        block = self.block
        room_bps = block.limit_bps.copy()
        waking = np.where(block.tree, 0, block.cost.sum())
        paths: list[list[int]] = [[] for _ in rates_bps]
        for flow in np.argsort(-rates_bps, kind="stable").tolist():
            weights = np.where(room_bps >= rates_bps[flow], block.cost + np.repeat(waking, 2), np.inf)
            path = block.path(flow, weights)
            if path is None:
                return None
            paths[flow] = path
            room_bps[path] -= rates_bps[flow]
            waking[np.array(path) // 2] = 0
        return block.routing(paths)


def _left_s(deadline: float) -> float:
    return max(0.0, deadline - time.monotonic())
