"""One router's graft: the links that it holds awake while it is congested, and when it asks for more."""

import math
from dataclasses import replace

from controller.green.graph import Link
from controller.green.policy import Policy, View
from controller.green.survey import Survey

_SATURATED = 0.98
_PATIENCE = 6
"""In units of `widen_s`: the longest that slow links or moving routes may hold back the next ring."""


class Grafting:
    def __init__(self, policy: Policy, survey: Survey, wake_s: float) -> None:
        self._policy, self._survey, self._wake_s = policy, survey, wake_s
        self.congested = self._full = False
        self.requested: frozenset[Link] = frozenset()
        self._waking: frozenset[Link] = frozenset()
        self._asked_at = self._changed_at = -math.inf
        self._heard: dict[int, tuple[float, frozenset[int]]] = {}

    def heard(self, now: float, router: int, link_ids: frozenset[int]) -> None:
        """A router has added these links to its graft."""
        self._heard[router] = now, link_ids

    def routers_changed(self, now: float) -> None:
        """Router LSAs have changed, so routes are about to."""
        self._changed_at = now
        if self._waking and all(map(self._is_up, self._waking)):
            self._waking = frozenset()

    def end(self) -> None:
        self.congested, self._full, self.requested = False, False, frozenset()

    def widen(self, view: View, congested: list[Link]) -> frozenset[Link]:
        """Called at each sample while congestion lasts. Returns the links that it adds."""
        self.congested = True
        if not self._policy.settings.graft or not self._has_had_its_chance(view):
            return frozenset()
        just_woken = frozenset() if self.requested else self._woken_by_other_ends(view, congested)
        chosen = self._policy.grafts(replace(view, _just_woken=just_woken), congested)
        links = frozenset(chosen) - self.requested
        if links:
            self.requested |= links
            self._waking = frozenset(k for k in links if k.id not in just_woken or not self._is_up(k))
            self._asked_at = view.now
        return links

    def _is_up(self, link: Link) -> bool:
        return self._survey.is_live(link) and not self._survey.is_cut(link)

    def _woken_by_other_ends(self, view: View, congested: list[Link]) -> frozenset[int]:
        """One end of a link may see its congestion a sample before the other.

        The later end chooses as if both had seen it at once. Otherwise it would find the nearest ring awake,
        and wake the next before the first has had its chance.
        """
        settings = self._policy.settings
        since = view.now - self._wake_s - 2 * settings.widen_s
        heard = (self._heard.get(link.other(view.router), (-math.inf, frozenset())) for link in congested)
        return frozenset().union(*(link_ids for at, link_ids in heard if at >= since))

    def _has_had_its_chance(self, view: View) -> bool:
        """A graft is judged on traffic measured after routes have moved, unless packets are being lost."""
        settings = self._policy.settings
        now, earliest = view.now + settings.sample_s / 4, self._asked_at + self._wake_s
        # One full sample may be a burst, or a loop that has already passed.
        was_full, self._full = (
            self._full,
            any(view.utilisation(link) >= _SATURATED for link in view.own_links),
        )
        if was_full and self._full:
            return now >= earliest + settings.widen_s
        if now >= earliest + _PATIENCE * settings.widen_s:
            return True
        # One period for the routes to move, and one to measure what they did.
        return not self._waking and view.now >= self._changed_at + 2 * settings.widen_s
