"""When routes are calculated.

After a failure that is as soon as possible. Otherwise the old routes still work, so the router waits for the
floods to end. All routers then calculate once, on the same graph, at about the same time.
"""

import math
from collections.abc import Callable

from controller.ospf.settings import OspfSettings
from controller.timers import Timers

_LONGEST_WAIT_STEPS = 8
_STORM = 16
"""After this many changes at once, routers are busy and floods have gaps, so it takes two quiet steps."""
_UPSET_STEPS = 20
"""How long after a failure, or the start, all news is urgent."""


class Pacing:
    def __init__(self, settings: OspfSettings, timers: Timers, calculate: Callable[[float], None]) -> None:
        """`calculate` is given the time from which to count the steps of the loop-free order."""
        self._settings, self._timers, self._calculate = settings, timers, calculate
        self._timer = timers.timer(self._fire)
        self.calculated_at = -math.inf
        self._heard, self._stranded = 0, False
        self._upset_at = self._first_news_at = self._due_at = timers.now

    def news(self, urgent: bool) -> None:
        settings, now = self._settings, self._timers.now
        if urgent:
            self._upset_at = now
        if not self._timer.running:
            self._first_news_at, self._heard = now, 0
        self._heard += 1
        soonest = max(self._first_news_at + settings.spf_delay_s, self.calculated_at + settings.spf_hold_s)
        if self._is_calm() and not self._stranded:
            latest = self._first_news_at + _LONGEST_WAIT_STEPS * settings.order_step_s
            quiet_s = settings.order_step_s * (1 + min(1.0, self._heard / _STORM))
            self._due_at = max(soonest, min(now + quiet_s, latest))
        else:
            self._due_at = max(soonest, now)
        self._timer.stop()
        self._timer.no_later_than(self._due_at)

    def routes_lost(self) -> None:
        """Calculates soon, but only once: the others have seen no failure, and we keep their pace."""
        self._stranded = True
        self.news(urgent=False)

    def _is_calm(self) -> bool:
        return self._timers.now > self._upset_at + _UPSET_STEPS * self._settings.order_step_s

    def _fire(self) -> None:
        # The others get a step in which to finish their own calculation.
        now, self._stranded = self._timers.now, False
        self._calculate(self._due_at + self._settings.order_step_s if self._is_calm() else now)
        self.calculated_at = now
