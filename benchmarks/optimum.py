"""Times the optimum of a day, against solving each step by itself.

python benchmarks/optimum.py [TOPOLOGY] [--alpha 0.8] [--singles 4]
"""

import argparse
import time
from collections import Counter

import numpy as np

from analysis.optimum import solve, step_hours
from topologies import load_topology
from traffic import load_demands


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--alpha", type=float, default=0.8)
    parser.add_argument("--singles", type=int, default=4, help="how many steps to solve by themselves")
    args = parser.parse_args()
    topology = load_topology(args.topology)
    demands = load_demands(topology, None)
    hours = step_hours(demands)
    totals = np.array([demands.at(hour).sum() for hour in hours])

    started = time.perf_counter()
    steps = solve(topology, demands, args.alpha, hours)
    day_s = time.perf_counter() - started
    print(f"{len(steps)} steps in {day_s:.1f} s: {dict(Counter(step.status for step in steps))}")
    links = np.array([step.links for step in steps])
    print(f"{links.mean():.2f} links on average")
    for count in np.unique(links):
        levels = totals[links == count] / totals.max()
        print(f"{count} links from {levels.min():.1%} to {levels.max():.1%} of the peak")

    _, distinct = np.unique(totals, return_index=True)
    singles = distinct[np.linspace(0, len(distinct) - 1, args.singles).astype(int)]
    started = time.perf_counter()
    for index in singles:
        (alone,) = solve(topology, demands, args.alpha, [hours[index]])
        if alone.status == steps[index].status == "optimal" and alone.links != links[index]:
            raise SystemExit(f"hour {hours[index]:g}: {alone.links} links alone, {links[index]} in the day")
    if len(singles):
        each_s = (time.perf_counter() - started) / len(singles)
        ratio = each_s * len(distinct) / day_s
        print(f"A step by itself: {each_s:.1f} s. All {len(distinct)} distinct ones: {ratio:.0f}× the day")


if __name__ == "__main__":
    main()
