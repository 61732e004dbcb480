"""Tries the estimation of demands where the truth is known: runs true demands, and those from their loads.

.venv/bin/python -m benchmarks.estimation LINKS DEMANDS [--load FACTOR]... [--policy NAME]...

It fails if the links awake differ by over 0.3, or the bytes on the links or the share delivered by over 1%.
With `--costs`, it instead counts how often costs that have been shuffled are noticed.
With `--trees`, it instead routes both demands over random spanning trees, and compares the links' loads.
"""

import argparse
import csv
import random
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from testbed import Scenario, run
from topologies import Topology, dump_topology, load_topology
from topologies.graph import tree_links
from topologies.routing import Floats, Routing
from traffic import Demands, dump_demands, load_demands
from traffic.loads.loading import MOST_FLOWS, estimate_demands

LINKS_APART, LOAD_APART = 0.3, 0.01
FIGURES = {
    "mean_links_awake": ("Links awake", 1, ".2f"),
    "saving_pct": ("Saving, %", 1, ".2f"),
    "data_bytes": ("Carried on links, GB", 1e-9, ".2f"),
    "delivered_pct": ("Delivered, %", 1, ".2f"),
    "requested_bytes": ("Demand, GB", 1e-9, ".2f"),
    "failure_risk_pct": ("Failure risk, %", 1, ".1f"),
    "mean_added_delay_s": ("Mean added delay, ms", 1e3, ".2f"),
    "max_added_delay_s": ("Worst added delay, ms", 1e3, ".1f"),
}
Figures = dict[str, Any]


def routed(topology: Topology, demands: Demands) -> Floats:
    """The load on each channel at each time, under plain OSPF."""
    routing = Routing(topology)
    loads_bps: Floats = demands.rates_bps @ routing.shares(routing.pairs(map(astuple, demands.flows)))
    return loads_bps


def write_loads(topology: Topology, demands: Demands, path: Path) -> Path:
    """What the links' counters would show under plain OSPF."""
    loads_bps = routed(topology, demands)
    ends = [(link.source, link.target) for link in topology.links]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["hour", *(f"{a}>{b} (bps)" for pair in ends for a, b in (pair, pair[::-1]))])
        for hour, row in zip(demands.hours[:-1].tolist(), loads_bps.round().tolist(), strict=False):
            writer.writerow([demands.start_hour + hour, *row])
    return path


def both_ways(
    scenario: Scenario, policies: Sequence[str], folder: Path, flows: int | None = None
) -> dict[str, tuple[Figures, Figures]]:
    """Each run's figures under the scenario's demands, and under those estimated from their loads."""
    topology = load_topology(scenario.topology)
    loads = write_loads(topology, load_demands(topology, str(scenario.demands)), folder / "loads.csv")
    estimated = scenario.replace(demands=None, link_loads=loads)
    if flows:
        (folder / "few.csv").write_text(dump_demands(estimate_demands(topology, loads, most_flows=flows)))
        estimated = scenario.replace(demands=folder / "few.csv")
    truth, estimate = (
        run(one, policies, out=folder / name, report=False, quiet=True).summary["runs"]
        for name, one in (("true", scenario), ("estimated", estimated))
    )
    return {name: (truth[name], estimate[name]) for name in truth}


def agree(truth: Figures, estimate: Figures) -> bool:
    links = abs(estimate["mean_links_awake"] - truth["mean_links_awake"])
    load = max(abs(estimate[key] / truth[key] - 1) for key in ("data_bytes", "delivered_pct"))
    return bool(links <= LINKS_APART and load <= LOAD_APART)


def at_load(
    links: Path,
    demands: Path,
    load: float,
    policies: Sequence[str],
    km_per_cost: float | None,
    flows: int | None,
) -> dict[str, tuple[Figures, Figures]]:
    topology = load_topology(links)
    if km_per_cost:
        long = (replace(link, length_km=link.costs[0] * km_per_cost) for link in topology.links)
        topology = replace(topology, links=tuple(long))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "network.yaml")).write_text(dump_topology(topology), encoding="utf-8")
        scenario = Scenario(engine="sim").replace(topology=path, demands=demands, load=load)
        return both_ways(scenario, policies, Path(folder), flows)


def cells(pair: Sequence[Figures]) -> list[str]:
    return [
        " / ".join("–" if one[key] is None else format(one[key] * factor, form) for one in pair)
        for key, (_, factor, form) in FIGURES.items()
    ]


def compare(args: argparse.Namespace) -> bool:
    print(f"| Load | Run | {' | '.join(title for title, *_ in FIGURES.values())} | Agree |")
    print("| --- " * (len(FIGURES) + 3) + "|")
    verdicts = []
    for load in args.load or [1]:
        runs = at_load(args.links, args.demands, load, args.policy or ["paper"], args.km_per_cost, args.flows)
        for name, pair in runs.items():
            verdicts.append(agree(*pair))
            verdict = "yes" if verdicts[-1] else "no"
            print(f"| {load:g} | {name} | {' | '.join(cells(pair))} | {verdict} |", flush=True)
    return all(verdicts)


def shuffled(network: Path, demands: Path, shuffles: int) -> dict[str, int]:
    """How many wrong sets of costs draw a warning, fit perfectly, or do both."""
    topology, generator = load_topology(network), random.Random(1)
    costs = [link.costs[0] for link in topology.links]
    noticed = []
    with tempfile.TemporaryDirectory() as folder:
        loads = write_loads(topology, load_demands(topology, demands), Path(folder, "loads.csv"))
        for _ in range(shuffles + 1):
            links = (
                replace(k, cost=c, reverse_cost=None) for k, c in zip(topology.links, costs, strict=True)
            )
            estimate = estimate_demands(replace(topology, links=tuple(links)), loads).estimate
            noticed.append(
                (estimate.fit_error_pct < 0.01, any("costs" in line for line in estimate.warnings))
            )
            generator.shuffle(costs)
    (_, false_alarm), *wrong = noticed
    return {
        "false_alarms": int(false_alarm),
        "shuffles": len(wrong),
        "warned": sum(warned for _, warned in wrong),
        "fit": sum(fits for fits, _ in wrong),
        "fit_and_warned": sum(map(all, wrong)),
    }


def shuffle_costs(args: argparse.Namespace) -> bool:
    found = shuffled(args.links, args.demands, args.costs)
    print(f"The true costs: {'a' if found['false_alarms'] else 'no'} warning.")
    print(f"Of {found['shuffles']} shuffles, {found['warned']} draw a warning.")
    print(f"{found['fit']} fit perfectly, and {found['fit_and_warned']} of those draw one.")
    return not found["false_alarms"]


def over_trees(network: Path, demands: Path, trees: int) -> dict[str, float]:
    """The estimate's errors, as shares of the true load or demand."""
    topology, generator = load_topology(network), random.Random(1)
    truth = load_demands(topology, demands)
    with tempfile.TemporaryDirectory() as folder:
        estimate = estimate_demands(topology, write_loads(topology, truth, Path(folder, "loads.csv")))
    errors = []
    for _ in range(trees):
        links = tuple(replace(link, capacity_bps=generator.uniform(1e9, 2e9)) for link in topology.links)
        tree = replace(topology, links=tuple(tree_links(replace(topology, links=links))))
        true_bps, estimated_bps = (routed(tree, one)[:-1] for one in (truth, estimate))
        misses_bps = estimated_bps - true_bps
        errors.append(np.array([abs(misses_bps.sum()), abs(misses_bps).sum()]) / true_bps.sum())
    (summed, each), (worst, _) = np.mean(errors, axis=0), np.max(errors, axis=0)
    total = estimate.rates_bps.sum() / truth.rates_bps.sum() - 1
    return {"summed": summed, "worst": worst, "each": each, "total": total}


def random_trees(args: argparse.Namespace) -> bool:
    summed, worst, each, total = over_trees(args.links, args.demands, args.trees).values()
    print(f"Summed over the links, the load is off by {summed:.1%} on average, and {worst:.1%} at most.")
    print(f"Link by link and step by step, it is off by {each:.1%}.")
    print(f"The total demand is off by {total:+.1%}.")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("links", type=Path, metavar="LINKS")
    parser.add_argument("demands", type=Path, metavar="DEMANDS", help="a time series of matrices")
    parser.add_argument("--load", type=float, action="append", metavar="FACTOR")
    parser.add_argument("--policy", action="append", metavar="NAME")
    parser.add_argument("--flows", type=int, metavar="N", help=f"estimate fewer than {MOST_FLOWS['sim']}")
    parser.add_argument("--km-per-cost", type=float, metavar="KM", help="give links lengths, and so delays")
    parser.add_argument("--costs", type=int, metavar="SHUFFLES")
    parser.add_argument("--trees", type=int, metavar="N")
    args = parser.parse_args()
    return int(not (shuffle_costs if args.costs else random_trees if args.trees else compare)(args))


if __name__ == "__main__":
    sys.exit(main())
