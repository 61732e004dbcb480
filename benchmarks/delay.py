"""Pings across a network while its day is replayed, and sets the round trips beside its delays. Needs root.

sudo .venv/bin/python -m benchmarks.delay [TOPOLOGY] [--transport tcp] [--stretch N]

The pairs are all neighbours, the ends of every flow, and some others. Plain OSPF keeps their paths fixed.
"""

import argparse
import random
import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis.layout import BASELINE, Outcome
from testbed import Scenario
from testbed.delays import home
from testbed.emulation import Emulation
from testbed.emulation.replay import Replay
from testbed.plan import Plan
from testbed.planning import make_plan
from testbed.stretching import with_chosen_stretch
from topologies.routing import Routing

OTHER_PAIRS, PINGS = 40, 24
BANDS_MS = (0, 0.5, 1, 2, 5, float("inf"))


class Path(NamedTuple):
    """Round trips, with the time stretch divided out."""

    asked_ms: float
    pings_ms: list[float]

    @property
    def excess_ms(self) -> float:
        return median(self.pings_ms) - self.asked_ms


def pairs_of(plan: Plan) -> list[tuple[str, str]]:
    routers = [router.name for router in plan.routers]
    pairs = [(k.source, k.target) for k in plan.topology.links if k.target in routers]
    pairs += [(plan.hosts[flow.source].name, plan.hosts[flow.target].name) for flow in plan.flows]
    others = sorted(set(combinations(routers, 2)) - {*pairs, *(pair[::-1] for pair in pairs)})
    return list(dict.fromkeys(pairs + random.Random(1).sample(others, min(OTHER_PAIRS, len(others)))))


def round_trips_ms(plan: Plan, pairs: list[tuple[str, str]]) -> list[float]:
    routing = Routing(plan.topology)
    homes = {host.name: home(plan, host) for host in plan.hosts}
    ends = routing.pairs((homes.get(a, a), homes.get(b, b)) for a, b in pairs)
    by_channel = np.repeat([delay_s or 0.0 for delay_s in plan.delays_s], 2)
    inside_s = (routing.shares(ends) + routing.shares(ends[:, ::-1])) @ by_channel
    hosts_s = {host.name: 2 * (host.delay_s or 0.0) for host in plan.topology.hosts}
    return [
        1000 * (path_s + sum(hosts_s.get(end, 0.0) for end in pair))
        for path_s, pair in zip(inside_s, pairs, strict=True)
    ]


def measure(plan: Plan) -> tuple[list[Path], Outcome]:
    pairs, stretch = pairs_of(plan), plan.scenario.stretch
    asked_ms = round_trips_ms(plan, pairs)
    waiting, pings = list(enumerate(pairs)), {}
    with Emulation(plan, BASELINE) as emulation:
        emulation.start()

        def start_pings(share: float) -> None:
            """A few at each sample of the first tenth of the day, or all would be sent at once."""
            while waiting and len(pings) < len(pairs) * share * 10:
                number, ends = waiting.pop(0)
                source, target = map(emulation.node, ends)
                interval = f"-i{0.88 * plan.duration_s * stretch / PINGS:.3f}"
                command = ["ping", "-n", f"-c{PINGS}", interval, f"-I{source.address}", str(target.address)]
                log = emulation.logs / f"ping{number}.log"
                pings[log] = source.spawn(command, log)

        outcome = Replay(emulation, None, start_pings).run()
        for ping in pings.values():
            ping.wait()
        times = [
            [float(ms) / stretch for ms in re.findall(r"time=([\d.]+)", log.read_text())] for log in pings
        ]
    return [Path(*both) for both in zip(asked_ms, times, strict=True)], outcome


class Band(NamedTuple):
    """The pairs whose round trips are of one size. Errors are shares of what was asked."""

    shortest_ms: float
    longest_ms: float
    pairs: int
    close_pairs: int
    error: float
    excess_ms: float
    worst_error: float
    close_pings: float


def bands(paths: list[Path]) -> Iterator[Band]:
    for low, high in pairwise(BANDS_MS):
        if band := [path for path in paths if low < path.asked_ms <= high]:
            asked_ms, errors = [p.asked_ms for p in band], [p.excess_ms / p.asked_ms for p in band]
            yield Band(
                min(asked_ms),
                max(asked_ms),
                len(band),
                sum(abs(error) <= 0.1 for error in errors),
                median(errors),
                median(path.excess_ms for path in band),
                max(errors, key=abs),
                np.mean([abs(ms / path.asked_ms - 1) <= 0.1 for path in band for ms in path.pings_ms]),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--transport", default="udp")
    parser.add_argument("--stretch", type=float, help="default: as much as this machine needs")
    args = parser.parse_args()
    keys = {key: value for key, value in vars(args).items() if value is not None}
    plan = with_chosen_stretch(make_plan(Scenario.load(delay_s="topology", **keys)))
    paths, outcome = measure(plan)
    print(f"By {outcome.delayed_by}, at time stretch {plan.scenario.stretch:g}; {outcome.late or 'on time'}.")
    print(f"{sum(len(path.pings_ms) for path in paths)} of {PINGS * len(paths)} pings came back.")
    if none := [path.excess_ms for path in paths if not path.asked_ms]:
        print(f"No delay: {len(none)} pairs, which take {median(none):.3f} ms")
    for band in bands(paths):
        print(
            f"{band.shortest_ms:.2f} to {band.longest_ms:.2f} ms: {band.pairs} pairs, "
            f"{band.close_pairs} within 10%; error {band.error:+.1%} ({band.excess_ms:+.3f} ms), "
            f"at worst {band.worst_error:+.1%}; single pings within 10%: {band.close_pings:.0%}"
        )
    if outcome.delay_error_pct is not None:
        print(f"By its own count, the delay line missed its times by {outcome.delay_error_pct}%.")


if __name__ == "__main__":
    main()
