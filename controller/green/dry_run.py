"""Keeps count of what would have slept, in a dry run."""

from collections import Counter
from collections.abc import Iterator

from controller.actions import Decision
from controller.green.port import Port


class DryRun:
    def __init__(self, sample_s: float) -> None:
        self._sample_s = sample_s
        self._samples: Counter[str] = Counter()
        self._asleep: set[str] = set()

    def would_sleep_s(self, interface: str) -> float:
        return self._samples[interface] * self._sample_s

    def sample(self, now: float, ports: list[Port], chosen: set[str]) -> Iterator[Decision]:
        before, self._asleep = self._asleep, chosen
        self._samples.update(chosen)
        for port in ports:
            if (port.name in chosen) != (port.name in before):
                slept_s = self.would_sleep_s(port.name)
                reason = f"{port.meter.utilisation:.0%} used; it would have slept {slept_s:.0f} s so far"
                yield Decision(now, "would-cut" if port.name in chosen else "would-wake", port.name, reason)
