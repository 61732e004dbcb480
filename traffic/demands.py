"""Who sends how much to whom, over time. Rates are unscaled, and count whole Ethernet frames."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Flow:
    """Each end names a router or a host."""

    source: str
    target: str


@dataclass(frozen=True, eq=False)
class Demands:
    flows: tuple[Flow, ...]
    hours: NDArray[np.float64]
    """Rising, from 0 to the end of the replay."""
    rates_bps: NDArray[np.float64]
    """A row for each of `hours`, and a column for each flow."""
    stepped: bool = False
    """Whether a row holds until the next one. Otherwise rates are linear in between."""
    start_hour: float = 0.0
    """The time of day at which the replay begins."""
    assumptions: tuple[str, ...] = ()

    @property
    def duration_h(self) -> float:
        return float(self.hours[-1])

    def at(self, hour: float) -> NDArray[np.float64]:
        """Every flow's rate at that many hours into the replay."""
        row = int(np.clip(np.searchsorted(self.hours, hour, side="right") - 1, 0, len(self.hours) - 2))
        before: NDArray[np.float64] = self.rates_bps[row]
        if self.stepped:
            return before
        share = np.clip((hour - self.hours[row]) / (self.hours[row + 1] - self.hours[row]), 0.0, 1.0)
        rates: NDArray[np.float64] = before + (self.rates_bps[row + 1] - before) * share
        return rates
