"""One router's graft: the links that it holds awake while it is congested, and when it asks for more."""

import math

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

    def routers_changed(self, now: float) -> None:
        """Router LSAs have changed, so routes are about to."""
        survey, self._changed_at = self._survey, now
        if self._waking and all(survey.is_live(link) and not survey.is_cut(link) for link in self._waking):
            self._waking = frozenset()

    def end(self) -> None:
        self.congested, self._full, self.requested = False, False, frozenset()

    def widen(self, view: View, congested: list[Link]) -> frozenset[Link]:
        """Called at each sample while congestion lasts. Returns the links that it adds."""
        self.congested = True
        if not self._policy.settings.graft or not self._has_had_its_chance(view):
            return frozenset()
        links = frozenset(self._policy.grafts(view, congested)) - self.requested
        if links:
            self.requested |= links
            self._waking, self._asked_at = links, view.now
        return links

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
