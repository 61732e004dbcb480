"""One interface's utilisation, from its byte counters.

OSPF's own bytes are left out. On a scaled-down link they weigh many times their real share, and a flood
would otherwise pass for congestion.
"""


class Meter:
    def __init__(self, capacity_bps: float, both_directions: bool) -> None:
        self._capacity_bps, self._both_directions = capacity_bps, both_directions
        self._counters = self._data = self._sampled = (0, 0)
        self._sampled_at: float | None = None
        self.sent = self.received = self.utilisation = self.previous = 0.0
        self.quiet = True
        """Whether no data passed between the last two readings."""

    def read(self, counters: tuple[int, int], ospf_bytes: tuple[int, int]) -> None:
        data = (counters[0] - ospf_bytes[0], counters[1] - ospf_bytes[1])
        if counters[0] < self._counters[0] or counters[1] < self._counters[1]:  # someone cleared them
            self._data = self._sampled = data
        # An OSPF packet is counted here before the kernel has sent it, so the difference can dip.
        data = (max(data[0], self._data[0]), max(data[1], self._data[1]))
        self.quiet, self._counters, self._data = data == self._data, counters, data

    def sample(self, now: float) -> None:
        """Ends a sampling period at the last reading."""
        if self._sampled_at is not None and now > self._sampled_at:
            full_bytes = self._capacity_bps * (now - self._sampled_at) / 8
            self.sent = (self._data[0] - self._sampled[0]) / full_bytes
            self.received = (self._data[1] - self._sampled[1]) / full_bytes
            self.previous = self.utilisation
            self.utilisation = (
                self.sent + self.received if self._both_directions else max(self.sent, self.received)
            )
        self.restart(now)

    def restart(self, now: float) -> None:
        self._sampled, self._sampled_at = self._data, now
