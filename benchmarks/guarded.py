"""Compares `guarded` with the safe optimum, in the simulator. Prints Markdown.

python -m benchmarks.guarded [TOPOLOGY]... [--day TOPOLOGY DEMANDS]... [--sets 20] [--results FOLDER]

Each topology gets the seeded days of `benchmarks.policies`, and each `--day` is replayed as it is. The
demands `own` are the topology's.
"""

import argparse
import json
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.policies import Days
from testbed import Scenario, run
from topologies import load_topology

Runs = dict[str, dict[str, Any]]
COLUMNS = (
    "Network | Days | Saving | Risk, median | Risk, worst | Sleep, median | Sleep, worst | Added loss, worst"
)


def seeded_day(topology: str, days: Days, seed: int) -> Scenario:
    demands = days.draw(seed).demands
    flows = [
        {"source": flow.source, "target": flow.target, "peak_mbps": float(bps) / 1e6}
        for flow, bps in zip(demands.flows, demands.rates_bps.max(axis=0), strict=True)
    ]
    return Scenario.load(engine="sim", topology=topology, demands=flows)


def measure(scenario: Callable[[], Scenario], kept: Path) -> tuple[int, Runs]:
    if not kept.exists():
        with tempfile.TemporaryDirectory() as scratch:
            result = run(scenario(), ["guarded", "safe-optimum"], out=scratch, report=False, quiet=True)
        kept.write_text(json.dumps(result.summary))
    summary = json.loads(kept.read_text())
    return summary["links"], summary["runs"]


def share_of_sleep(links: int, runs: Runs) -> float:
    best = links - runs["safe-optimum"]["found_mean_links_awake"]
    return float((links - runs["guarded"]["mean_links_awake"]) / best) if best else 1.0


def cells(days: list[tuple[int, Runs]]) -> list[str]:
    saving = statistics.median(runs["guarded"]["saving_pct"] for _, runs in days)
    risks = [runs["guarded"]["failure_risk_pct"] for _, runs in days]
    shares = [share_of_sleep(*day) for day in days]
    loss = max(runs["guarded"]["loss_pct"] - runs["ospf"]["loss_pct"] for _, runs in days)
    return [
        *(str(len(days)), f"{saving:.1f}%", f"{statistics.median(risks):.1f}%", f"{max(risks):.1f}%"),
        *(f"{statistics.median(shares):.1%}", f"{min(shares):.1%}", f"{loss:.4f}%"),
    ]


def print_row(name: str, days: list[tuple[int, Runs]]) -> None:
    print(f"| {name} | {' | '.join(cells(days))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topologies", nargs="*", metavar="TOPOLOGY")
    parser.add_argument("--day", nargs=2, action="append", default=[], metavar=("TOPOLOGY", "DEMANDS"))
    parser.add_argument("--sets", type=int, default=20, help="days for each topology")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument(
        "--results", type=Path, help="keeps each day's summary, and reuses those that it holds"
    )
    args = parser.parse_args()
    print(f"| {COLUMNS} |\n| --- |" + " ---: |" * COLUMNS.count("|"))
    every = []
    with tempfile.TemporaryDirectory() as scratch:
        results = args.results or Path(scratch)
        results.mkdir(parents=True, exist_ok=True)
        for topology, demands in args.day:
            own = demands == "own"
            name = Path(topology).stem if own else f"{Path(demands).parent.name} {Path(demands).stem}".strip()
            scenario = partial(
                Scenario.load, engine="sim", topology=topology, demands=None if own else demands
            )
            every.append(measure(scenario, results / f"{name}.json"))
            print_row(name, every[-1:])
        for topology in args.topologies:
            days, name = Days(load_topology(topology)), Path(topology).stem
            for seed in range(args.first_seed, args.first_seed + args.sets):
                every.append(
                    measure(partial(seeded_day, topology, days, seed), results / f"{name}-{seed}.json")
                )
            print_row(name, every[-args.sets :])
    if every:
        print_row("All", every)


if __name__ == "__main__":
    main()
