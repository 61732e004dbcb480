"""Times the optimum of a day, against solving each step by itself.

python benchmarks/optimum.py [TOPOLOGY] [--alpha 0.8] [--singles 4]
"""

import argparse
import time
from collections import Counter
from typing import Any

import numpy as np

from analysis.optimum import solve, step_hours
from analysis.optimum.steps import TIME_LIMIT_S
from topologies import load_topology
from traffic import load_demands


def measure(name: str, alpha: float, singles: int, time_limit_s: float = TIME_LIMIT_S) -> dict[str, Any]:
    """`levels` gives each count of links the least and most demand that needs it, as shares of the peak."""
    topology = load_topology(name)
    demands = load_demands(topology, None)
    hours = step_hours(demands)
    totals = np.array([demands.at(hour).sum() for hour in hours])

    started = time.perf_counter()
    steps = solve(topology, demands, alpha, hours, time_limit_s=time_limit_s)
    day_s = time.perf_counter() - started
    links, levels = np.array([step.links for step in steps]), totals / totals.max()

    _, distinct = np.unique(totals, return_index=True)
    started = time.perf_counter()
    for index in distinct[np.linspace(0, len(distinct) - 1, singles).astype(int)]:
        (alone,) = solve(topology, demands, alpha, [hours[index]])
        if alone.status == steps[index].status == "optimal" and alone.links != links[index]:
            raise SystemExit(f"hour {hours[index]:g}: {alone.links} links alone, {links[index]} in the day")
    return {
        "statuses": dict(Counter(step.status for step in steps)),
        "mean_links": links.mean(),
        "levels": [(n, levels[links == n].min(), levels[links == n].max()) for n in np.unique(links)],
        "distinct": len(distinct),
        "day_s": day_s,
        "single_s": (time.perf_counter() - started) / singles if singles else None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--alpha", type=float, default=0.8)
    parser.add_argument("--singles", type=int, default=4, help="how many steps to solve by themselves")
    args = parser.parse_args()
    found = measure(args.topology, args.alpha, args.singles)
    print(f"{sum(found['statuses'].values())} steps in {found['day_s']:.1f} s: {found['statuses']}")
    print(f"{found['mean_links']:.2f} links on average")
    for count, least, most in found["levels"]:
        print(f"{count} links from {least:.1%} to {most:.1%} of the peak")
    if each_s := found["single_s"]:
        ratio = each_s * found["distinct"] / found["day_s"]
        print(
            f"A step by itself: {each_s:.1f} s. All {found['distinct']} distinct ones: {ratio:.0f}× the day"
        )


if __name__ == "__main__":
    main()
