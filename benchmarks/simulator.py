"""The simulator's time and memory for one policy, each case in a process of its own.

.venv/bin/python -m benchmarks.simulator [--abilene DIR] [TOPOLOGY]...

DIR holds the Abilene week as links.csv and week.csv. Each TOPOLOGY gets a day of gravity demands.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from testbed import Scenario
from testbed.planning import make_plan
from testbed.recording import Recorder
from testbed.simulation import run_policy


def measure(scenario: Scenario, policy: str) -> tuple[int, float, float, float]:
    plan = make_plan(scenario)
    with tempfile.TemporaryDirectory() as folder:
        started, cpu_s = time.monotonic(), time.process_time()
        run_policy(plan, policy, Recorder(Path(folder)), lambda _: None)
        wall_s, cpu_s = time.monotonic() - started, time.process_time() - cpu_s
    return len(plan.routers), wall_s, cpu_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topologies", nargs="*", type=Path, metavar="TOPOLOGY")
    parser.add_argument("--abilene", type=Path, metavar="DIR")
    parser.add_argument("--policy", default="paper")
    args = parser.parse_args()
    day = Scenario.load(engine="sim")
    cases = {"GARR-G day": day, "GARR-G week": day.replace(profile="weekly")}
    for load in (1, 8) if args.abilene else ():
        files = {"topology": args.abilene / "links.csv", "demands": args.abilene / "week.csv"}
        cases[f"Abilene week, load {load}"] = day.replace(load=load, **files)
    cases |= {f"{path.stem} day": day.replace(topology=path) for path in args.topologies}
    print("| Case | Routers | Time, s | CPU, s | × GARR-G day | Peak memory, MB |\n" + "| --- " * 6 + "|")
    first_s = None
    for name, scenario in cases.items():
        with ProcessPoolExecutor(1) as pool:
            routers, wall_s, cpu_s, memory_mb = pool.submit(measure, scenario, args.policy).result()
        first_s = first_s or cpu_s
        print(
            f"| {name} | {routers} | {wall_s:.1f} | {cpu_s:.1f} | {cpu_s / first_s:.1f} | {memory_mb:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
