"""How long the routers wait for a core when all have work at once, by the scheduler's own account.

They can take every sample on time and still finish a burst of cuts late. A core's speed also changes with its
host's other work, which no measurement before the run can foresee.
"""

import math
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

STEP_S = 0.5
_STEPS_A_WINDOW = 4


class Starvation:
    def __init__(self, routers: int) -> None:
        self._routers = routers
        self._waited_s: dict[int, float] = {}
        self._steps_s: deque[float] = deque(maxlen=_STEPS_A_WINDOW)
        self._calmest_s, self._worst_s = math.inf, -math.inf

    @property
    def excess_s(self) -> float:
        """What the average router waited in the worst window, beyond what it did in the calmest."""
        return max(0.0, self._worst_s - self._calmest_s)

    def step(self, waited_s: dict[int, float]) -> None:
        """Each daemon's total so far. One that is new counts from now."""
        before, self._waited_s = self._waited_s, waited_s
        if before:
            added_s = sum(total - before.get(pid, total) for pid, total in waited_s.items())
            self._steps_s.append(added_s / self._routers)
        if len(self._steps_s) == _STEPS_A_WINDOW:
            window_s = sum(self._steps_s)
            self._calmest_s, self._worst_s = min(self._calmest_s, window_s), max(self._worst_s, window_s)


def waited_s(pids: Iterable[int]) -> dict[int, float]:
    """The time for which each process has been ready to run, but not running."""
    found = {}
    for pid in pids:
        with suppress(OSError):  # It has ended, or this kernel keeps no account.
            found[pid] = int(Path(f"/proc/{pid}/schedstat").read_bytes().split()[1]) / 1e9
    return found
