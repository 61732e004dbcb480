"""Times the safe optimum, and says how near it comes to its bound.

python benchmarks/risk.py [TOPOLOGY] [--demands FILE]
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.folder import RunFolder
from analysis.safe.yardstick import yardstick
from testbed import Scenario, run


def measure(topology: str, demands: str | None) -> dict[str, float]:
    scenario = Scenario.load("garr-g", engine="sim", topology=topology, demands=demands)
    with TemporaryDirectory() as scratch:
        run(scenario, [], out=scratch, report=False, quiet=True)
        folder = RunFolder(Path(scratch))
        started = time.process_time()
        series, safe = yardstick(folder, folder.power)
        cpu_s, awake = time.process_time() - started, series.usable.sum(axis=1)
        kept = ("found_mean_links_awake", "bound_mean_links_awake", "optimal_steps", "steps")
        sizes = {"links": len(folder.topology.links), "fewest": awake.min(), "most": awake.max()}
        return {"cpu_s": cpu_s, **sizes, **{key: safe[key] for key in kept}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--demands")
    args = parser.parse_args()
    print(
        "Safe optimum: {cpu_s:.1f} s. {fewest} to {most} of {links} links, {found_mean_links_awake:.2f} on "
        "average, and at least {bound_mean_links_awake:.2f}. {optimal_steps} of {steps} steps are "
        "optimal".format(**measure(args.topology, args.demands))
    )


if __name__ == "__main__":
    main()
