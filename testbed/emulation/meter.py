"""Live loads and power for the prompt, from the same samples and formula as a run's report."""

import time
from typing import NamedTuple

from analysis.layout import InterfaceSample
from testbed.emulation.engine import Emulation


class Reading(NamedTuple):
    """What the network uses, and what it would use for the same traffic with every link awake."""

    used: float
    all_awake: float

    @property
    def saving_pct(self) -> float:
        return 100 * (1 - self.used / self.all_awake) if self.all_awake else 0.0


class Measurement(NamedTuple):
    load_bps: list[float]
    """Each link's busier direction, at the run's scale."""
    power_w: Reading
    energy_j: Reading
    """Since the meter was made."""
    elapsed_s: float


class Meter:
    def __init__(self, emulation: Emulation) -> None:
        self._plan = emulation.plan
        self._power = self._plan.power
        self._sampler = emulation.sampler()
        self._sampler.sample()

    def measure(self, period_s: float = 0.3) -> Measurement:
        start_s, before = self._sampler.sample()
        time.sleep(period_s * self._plan.scenario.stretch)
        end_s, after = self._sampler.sample()
        period_s = end_s - start_s
        load_bps = [0.0] * len(self._plan.links)
        for old, new in zip(before, after, strict=True):
            busier = max(new.tx_bytes - old.tx_bytes, new.rx_bytes - old.rx_bytes)
            load_bps[new.link] = max(load_bps[new.link], busier * 8 / period_s)
        earlier, energy = self._energy_j(start_s, before), self._energy_j(end_s, after)
        power = Reading(*((new - old) / period_s for old, new in zip(earlier, energy, strict=True)))
        return Measurement(load_bps, power, energy, end_s)

    def _energy_j(self, elapsed_s: float, samples: list[InterfaceSample]) -> Reading:
        used = all_awake = 0.0
        for sample in samples:
            capacity_bps = self._plan.topology.links[sample.link].capacity_bps
            speed, idle_w = self._power.speed(capacity_bps), self._power.idle_w(capacity_bps)
            bits = (sample.tx_bytes + sample.rx_bytes) * 8 * self._plan.scale
            busy_s = min(bits / capacity_bps, elapsed_s - sample.asleep_s)
            awake_j = idle_w * elapsed_s + speed.busy_w * busy_s + speed.bit_pj * bits * 1e-12
            waking_j = sample.wakes * speed.wake_j * self._plan.scenario.hour_s / 3600
            used += awake_j - (idle_w - self._power.asleep_w(capacity_bps)) * sample.asleep_s + waking_j
            all_awake += awake_j
        return Reading(used, all_awake)
