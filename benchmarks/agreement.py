"""Runs the GARR-G days in Mininet again and again, and sets each run beside the simulator's. Needs root.

sudo .venv/bin/python -m benchmarks.agreement --out DIR [--busy 2] [CASE ...]

The time stretch is automatic, and chosen afresh for each run. Days that differ only in GOSPF's settings
share one baseline. A folder that is given again keeps its finished runs.
"""

import argparse
import json
import shutil
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from analysis import layout
from analysis.summary import summarise
from analysis.writing import write_json
from testbed import Scenario
from testbed.planning import make_plan
from testbed.recording import Recorder, describe_run
from testbed.runner import engine_for
from testbed.stretching import Attempts

FAST = {"sample_s": 0.02}
CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    **{
        f"{transport}-{policy}": (policy, 5, {"transport": transport})
        for transport in ("udp", "tcp", "mixed")
        for policy in ("paper", "predictive")
    },
    "frr": ("paper", 3, {"router": "frr"}),
    "udp-fast": ("paper", 3, {"green": FAST}),
    "mixed-fast": ("paper", 3, {"transport": "mixed", "green": FAST}),
}
"""Each one's policy, its number of runs, and how it differs from the built-in garr-g."""
LONGEST_BUSY_S = 4 * 3600


def measured(scenario: Scenario, policy: str, folder: Path, baseline: Path | None = None) -> dict[str, Any]:
    """The figures of one run, in a run folder of its own."""
    if not (folder / layout.SUMMARY).exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        plan, engine = make_plan(scenario), engine_for(scenario)
        describe_run(plan, list(dict.fromkeys([layout.BASELINE, policy])), folder)
        if baseline:
            shutil.copytree(baseline / layout.RUNS, folder / layout.RUNS)
        attempts = Attempts(plan, folder, lambda _: None)
        attempts.run(policy, lambda plan, place: engine(plan, policy, Recorder(place), lambda _: None))
        write_json(folder / layout.SUMMARY, summarise(folder))
    figures: dict[str, Any] = json.loads((folder / layout.SUMMARY).read_bytes())["runs"][policy]
    return figures | {"repeats": len(list(folder.glob(f"{layout.LATE}/*")))}


def compared(scenario: Scenario, policy: str, out: Path, name: str) -> dict[str, Any]:
    without_gospf = scenario.replace(green=Scenario().green.model_dump())
    baseline = out / f"ospf-{zlib.crc32(without_gospf.model_dump_json().encode()):08x}"
    plain = measured(without_gospf, layout.BASELINE, baseline)
    return measured(scenario, policy, out / name, baseline) | {"ospf_loss_pct": plain["loss_pct"]}


@contextmanager
def busy_loops(count: int) -> Iterator[None]:
    spin = f"import time\nend = time.monotonic() + {LONGEST_BUSY_S}\nwhile time.monotonic() < end: pass"
    loops = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(count)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--busy", type=int, default=0, metavar="N", help="busy loops to run beside")
    parser.add_argument("--runs", type=int, metavar="N", help="at most this many of each")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)}")
    for case in args.cases or CASES:
        policy, count, keys = CASES[case]
        scenario = Scenario.load("garr-g", **keys)
        simulated = compared(scenario.replace(engine="sim", router="gospfd"), policy, args.out, f"{case}-sim")
        with busy_loops(args.busy):
            numbers = range(1, min(count, args.runs or count) + 1)
            runs = [compared(scenario, policy, args.out, f"{case}-{number}") for number in numbers]
        savings = [run["saving_pct"] for run in runs]
        print(
            f"{case}: {median(savings):.2f}% ({min(savings):.2f}-{max(savings):.2f}), "
            f"simulator {simulated['saving_pct']:.2f}%; loss {[run['loss_pct'] for run in runs]}, "
            f"OSPF's {runs[0]['ospf_loss_pct']}; time stretch {[run['stretch'] for run in runs]}, "
            f"{sum(run['repeats'] for run in runs)} repeated, {sum(run['fell_behind'] for run in runs)} late",
            flush=True,
        )


if __name__ == "__main__":
    main()
