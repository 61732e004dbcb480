"""The rates at which the queues in front of iperf3 must drain, to follow the demands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from traffic.demands import Demands

LONGEST_WAIT_S = 30.0
"""Linux's HTB forgives a debt of more than a minute."""


class Pacing:
    """Times are real seconds into the replay. Before it, the first rates hold; after it, none."""

    def __init__(self, demands: Demands, hour_s: float, divisor: float) -> None:
        self._times_s = demands.hours * hour_s
        rates = demands.rates_bps / divisor / 8
        spans_s = np.diff(self._times_s)[:, None]
        self._rates = rates[:-1]
        self._slopes = np.zeros_like(self._rates) if demands.stepped else np.diff(rates, axis=0) / spans_s
        volumes = (self._rates + self._slopes * spans_s / 2) * spans_s
        # Column-major, because one flow's totals are searched at a time.
        self._totals = np.asfortranarray(np.vstack([np.zeros(rates.shape[1]), np.cumsum(volumes, axis=0)]))

    def requested_bytes(self, time_s: float) -> NDArray[np.float64]:
        """What each flow should have sent since time 0."""
        time_s = min(time_s, self._times_s[-1])
        row = min(max(int(np.searchsorted(self._times_s, time_s, side="right")) - 1, 0), len(self._rates) - 1)
        into_s = time_s - self._times_s[row]
        mean = self._rates[row] + self._slopes[row] * max(into_s, 0.0) / 2
        total: NDArray[np.float64] = self._totals[row] + mean * into_s
        return total

    def rates_bps(self, time_s: float, step_s: float, frame_bytes: Sequence[int]) -> list[float]:
        """Each flow's rate for the next `step_s`. None is zero.

        After each frame, a queue waits for as long as that frame takes at the rate of the moment, and a
        new rate does not cut the wait short. A slow or idle flow therefore gets the rate at which one frame
        lasts until the next is due. That keeps it quiet, and yet wakes it on time.
        """
        due = self.requested_bytes(time_s + step_s) - self.requested_bytes(time_s)
        middle_s = time_s + step_s / 2  # when that frame leaves, on average
        by_then = self.requested_bytes(middle_s)
        rates: list[float] = (due * 8 / step_s).tolist()
        for flow in np.flatnonzero(due < frame_bytes).tolist():
            wait_s = self._time_of(flow, by_then[flow] + frame_bytes[flow]) - middle_s
            rates[flow] = frame_bytes[flow] * 8 / min(max(wait_s, step_s / 2), LONGEST_WAIT_S)
        return rates

    def _time_of(self, flow: int, total_bytes: float) -> float:
        """When the flow will have asked for that much."""
        row = int(np.searchsorted(self._totals[:, flow], total_bytes)) - 1
        if row >= len(self._rates):
            return np.inf
        if row < 0:
            return float(total_bytes / self._rates[0, flow])
        rest, rate = total_bytes - self._totals[row, flow], self._rates[row, flow]
        # Solves rest = rate·t + slope·t²/2, in the form that also holds without a slope.
        root = max(rate**2 + 2 * self._slopes[row, flow] * rest, 0.0) ** 0.5
        return float(self._times_s[row] + 2 * rest / (rate + root))
