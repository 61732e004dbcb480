"""Compares every policy with the optimum, on seeded days that overload the tree. Prints Markdown.

python benchmarks/policies.py garr-g [FILE]... [--sets 20] [--first-seed 1] [--results FOLDER]

A day has 17 flows between random routers, as many as in the paper. Each is a random share of the slowest link
on its path, and all follow the daily profile. They are scaled so that the busiest link peaks at 70% with all
links awake. A draw is kept if it would put more than 100% on a link of the tree.
"""

import argparse
import json
import random
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from analysis.optimum import solve, step_hours
from testbed.plan import Plan
from testbed.planning import make_plan
from testbed.scenario import Scenario
from testbed.simulation import Simulation, simulation_of
from testbed.simulation.paths import trace
from topologies import Topology, load_topology
from traffic import PeakFlow, load_demands

POLICIES = ("paper", "predictive", "adaptive", "protected", "hypnos")
FLOWS, PEAK_UTILISATION, DRAWS = 17, 0.7, 10_000
SOLVER_LIMIT_S = 10.0
SCENARIO = Scenario(engine="sim")


@dataclass
class Day:
    links_asleep: float
    loss_pct: float = 0.0
    transitions: int = 0
    proven: bool = True
    """For the optimum. If not, `links_asleep` is an upper bound."""


class Days:
    """Draws a network's days. Paths and the tree are the routers' own, taken from the simulator."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self._names = names = [router.name for router in topology.routers]
        idle = self._plan([PeakFlow(a, b, 1.0) for a, b in zip(names, [*names[1:], names[0]], strict=True)])
        self._hosts = [idle.hosts[flow.source] for flow in idle.flows]
        self._capacity_bps = np.repeat([link.capacity_bps for link in topology.links], 2)
        self._full, self._tree = Simulation(idle, "ospf"), Simulation(idle, "paper")
        for simulation in (self._full, self._tree):
            simulation.converge()
            simulation.run_until(2.0)

    def draw(self, seed: int) -> Plan:
        generator = random.Random(seed)
        for _ in range(DRAWS):
            pairs = [generator.sample(range(len(self._names)), 2) for _ in range(FLOWS)]
            full, tree = self._shares(self._full, pairs), self._shares(self._tree, pairs)
            rates_bps = np.array([generator.uniform(0.1, 1) for _ in pairs]) / full.max(axis=1)
            rates_bps *= PEAK_UTILISATION / (rates_bps @ full).max()
            if (rates_bps @ tree).max() > 1:
                flows = zip(pairs, rates_bps.tolist(), strict=True)
                return self._plan([PeakFlow(self._names[a], self._names[b], bps) for (a, b), bps in flows])
        raise SystemExit(f"{self.topology.name}: none of {DRAWS} draws overloads the tree")

    def _shares(self, simulation: Simulation, pairs: list[list[int]]) -> np.ndarray:
        """For each pair, the utilisation that 1 bit/s adds to each direction of each link."""
        shares = np.zeros((len(pairs), len(self._capacity_bps)))
        for row, (a, b) in enumerate(pairs):
            path = trace(simulation.plan, simulation.network, self._hosts[a], self._hosts[b])
            shares[row, path.channels] = 1
        return shares / self._capacity_bps

    def _plan(self, flows: list[PeakFlow]) -> Plan:
        return make_plan(SCENARIO, self.topology, load_demands(self.topology, flows))


def optimum(plan: Plan) -> Day:
    hours = step_hours(plan.demands)
    alpha = plan.scenario.green.graft_above
    steps = solve(plan.topology, plan.demands, alpha, hours, time_limit_s=SOLVER_LIMIT_S, routing_cost=False)
    awake = statistics.mean(step.links for step in steps)
    return Day(len(plan.links) - awake, proven=all(step.status == "optimal" for step in steps))


def simulate(plan: Plan, policy: str) -> Day:
    simulation = simulation_of(plan, policy)
    simulation.converge()
    simulation.run_until(plan.duration_s)
    network, fluid = simulation.network, simulation.fluid
    fluid.catch_up()
    asleep_ticks = sum(
        max(end.asleep_ticks + (not end.awake) * (network.tick - end.changed_tick) for end in ends)
        for ends in network.links
    )
    lost = max(0.0, 1 - (fluid.received + fluid.queued()).sum() / fluid.sent.sum())
    return Day(
        asleep_ticks / 1000 / plan.duration_s,
        round(100 * float(lost), 4),
        sum(max(end.sleeps + end.wakes for end in ends) for ends in network.links),
    )


def measure(days: Days, seed: int, policy: str, results: Path) -> Day:
    path = results / f"{days.topology.name}-{seed}-{policy}.json"
    if not path.exists():
        plan = days.draw(seed)
        path.write_text(json.dumps(asdict(optimum(plan) if policy == "optimum" else simulate(plan, policy))))
    return Day(**json.loads(path.read_text()))


def shares_of_sleep(found: dict[str, list[Day]], policy: str) -> list[float]:
    pairs = zip(found[policy], found["optimum"], strict=True)
    return [day.links_asleep / best.links_asleep for day, best in pairs]


def rows(name: str, links: int, found: dict[str, list[Day]]) -> Iterator[list[str]]:
    for policy, days in found.items():
        shares, losses = shares_of_sleep(found, policy), [day.loss_pct for day in days]
        awake = links - statistics.median(day.links_asleep for day in days)
        run = (
            *(f"{statistics.median(shares):.1%}", f"{min(shares):.1%}"),
            *(f"{statistics.mean(losses):.4f}%", f"{max(losses):.4f}%"),
            f"{statistics.median(day.transitions for day in days):g}",
        )
        proven = (f"{sum(day.proven for day in days)} of {len(days)} proven", *[""] * 4)
        yield [name, policy, f"{awake:.2f}", *(proven if policy == "optimum" else run)]


def defeats(name: str, seeds: range, found: dict[str, list[Day]]) -> list[str]:
    """The days on which predictive does worse than paper in any way."""
    return [
        f"| {name} | {seed} | {ours.links_asleep:.2f} / {paper.links_asleep:.2f} "
        f"| {ours.loss_pct:.4f}% / {paper.loss_pct:.4f}% | {ours.transitions} / {paper.transitions} |"
        for seed, ours, paper in zip(seeds, found["predictive"], found["paper"], strict=True)
        if ours.links_asleep < paper.links_asleep
        or ours.loss_pct > paper.loss_pct
        or ours.transitions > paper.transitions
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topologies", nargs="+", metavar="TOPOLOGY")
    parser.add_argument("--sets", type=int, default=20, help="days for each network")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--policies", nargs="*", default=POLICIES, choices=POLICIES)
    parser.add_argument(
        "--results", type=Path, help="keeps each day's figures, and reuses those that it holds"
    )
    args = parser.parse_args()
    seeds, lost = range(args.first_seed, args.first_seed + args.sets), []
    print(
        "| Network | Policy | Links awake | Sleep, median | Sleep, worst "
        "| Loss, mean | Loss, worst | Transitions |"
    )
    print("| --- | --- |" + " ---: |" * 6)
    with tempfile.TemporaryDirectory() as scratch:
        results = args.results or Path(scratch)
        results.mkdir(parents=True, exist_ok=True)
        for name in args.topologies:
            days = Days(load_topology(name))
            found = {
                p: [measure(days, seed, p, results) for seed in seeds] for p in ("optimum", *args.policies)
            }
            for row in rows(days.topology.name, len(days.topology.links), found):
                print(f"| {' | '.join(row)} |", flush=True)
            if {"paper", "predictive"} <= found.keys():
                lost += defeats(days.topology.name, seeds, found)
    if lost:
        print("\nWhere predictive does worse than paper in any way (predictive / paper):\n")
        print(
            "| Network | Seed | Links asleep | Loss | Transitions |\n| --- |" + " ---: |" * 4, *lost, sep="\n"
        )


if __name__ == "__main__":
    main()
