"""Keeps the tree: computes it once the graph has settled, checks that it is whole, and resets when not.

Routers need not change trees together. A link outside the tree of any part of the graph is outside the tree
of the whole, so a router that has not yet heard of a new link cuts nothing that the others need.
"""

import math
from collections.abc import Callable

from controller.actions import Action, Decision
from controller.green.graph import Graph, Link
from controller.green.settings import GreenSettings
from controller.green.survey import Survey
from controller.timers import Timers
from controller.wire import numbers
from controller.wire.green import Inventory
from controller.wire.lsa import Lsa


class Integrity:
    def __init__(
        self,
        router: int,
        survey: Survey,
        settings: GreenSettings,
        timers: Timers,
        actions: list[Action],
        on_change: Callable[[], None],
    ) -> None:
        self._router, self._survey, self._settings = router, survey, settings
        self._timers, self._actions, self._on_change = timers, actions, on_change
        self.graph = Graph([])
        self.tree: frozenset[Link] | None = None
        """None until the first tree, and during a reset: then every link must be awake."""
        self.tree_since = self.reset_until = -math.inf
        self._unsettled_since = timers.now
        self._timer = timers.timer(self._review)
        self._timer.start(settings.settle_s)

    @property
    def settled(self) -> bool:
        return self.tree is not None and not self._timer.running

    def lsas_changed(self, lsas: list[Lsa]) -> None:
        routers = [lsa.router for lsa in lsas if lsa.kind == numbers.ROUTER_LSA]
        if self.tree is not None:
            links = (link for router in routers for link in self.graph.at.get(router, ()))
            if any(
                link in self.tree and not link.multi_access and not self._survey.is_live(link)
                for link in links
            ):
                self._review()
        # A network is given until things settle, since it seems to break whenever it changes its DR.
        if any(lsa.kind == numbers.NETWORK_LSA or lsa.ls_id == Inventory.LS_ID for lsa in lsas) or any(
            self.tree is None or not self._survey.is_covered(router, self.graph) for router in routers
        ):
            self.review_when_settled()

    def reset(self, reason: str) -> None:
        if self.tree is not None:
            self._actions.append(Decision(self._timers.now, "reset", None, reason))
        self.tree, self.reset_until = None, self._timers.now + self._settings.reset_s
        self.review_when_settled()
        self._on_change()

    def review_when_settled(self) -> None:
        now, settle_s = self._timers.now, self._settings.settle_s
        if not self._timer.running:
            self._unsettled_since = now
        self._timer.stop()
        self._timer.no_later_than(min(now + settle_s, self._unsettled_since + 4 * settle_s))

    def _review(self) -> None:
        now, survey = self._timers.now, self._survey
        self.graph = graph = survey.graph(self._router)
        whole = all(survey.is_live(link) for link in graph.tree)
        known = {link.id for link in graph.links}
        if self.tree is not None and not (whole and all(link.id in known for link in self.tree)):
            gone = [k for k in self.tree if k.id not in known or not survey.is_live(k)]
            # What lies beyond a break is gone too; the break is the link that still touches the graph.
            broken = min(
                gone or graph.tree, key=lambda k: (not any(end in graph.at for end in k.ends), k.rank)
            )
            self.reset(f"the tree lost its link {numbers.dotted(broken.id)}")
        elif now < self.reset_until or not whole:
            self._unsettled_since = now
            self._timer.no_later_than(
                self.reset_until if now < self.reset_until else now + self._settings.settle_s
            )
        elif graph.tree != self.tree:
            self.tree, self.tree_since = graph.tree, now
            if graph.links:
                self._actions.append(
                    Decision(now, "tree", None, f"{len(graph.tree)} of {len(graph.links)} links")
                )
        self._on_change()
