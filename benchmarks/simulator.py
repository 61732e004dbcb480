"""The simulator's CPU time and peak memory for one policy, each case in a process of its own.

.venv/bin/python -m benchmarks.simulator [--against COMMIT] [--hours H] [--only TEXT] [TOPOLOGY]...

Each TOPOLOGY gets a day of gravity demands.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from controller.green.timer_sets import TIMER_SETS

ROOT = Path(__file__).resolve().parents[1]
_FIELD = TIMER_SETS["field"]
FIELD = {
    "timers": "field",
    "hour_s": _FIELD.hour_s,
    "ospf": {"hello_s": _FIELD.hello_s, "dead_s": 4 * _FIELD.hello_s},
    "green": dict(_FIELD.green),
}
"""Spelled out, for commits that have no timer sets."""


class Cost(NamedTuple):
    routers: int
    cpu_s: float
    memory_mb: float


def measure(tree: Path, policy: str, keys: dict[str, object]) -> Cost | None:
    """With the code in that tree. None if it cannot run the case, and then the reason is printed."""
    script = Path(__file__).with_name("one_simulation.py")
    done = subprocess.run(
        [sys.executable, "-P", script, policy, json.dumps(keys, default=str)],
        env=os.environ | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        print(*done.stderr.splitlines()[-1:] or [f"ended with status {done.returncode}"], file=sys.stderr)
        return None
    return Cost(*json.loads(done.stdout.splitlines()[-1]))


def check_out(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "-C", ROOT, "archive", "--end-of-options", commit], capture_output=True)
    if archive.returncode:
        sys.exit(f"--against {commit}: {archive.stderr.decode().strip()}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def cases_of(
    geant: Path | None, abilene: Path | None, topologies: list[Path]
) -> dict[str, dict[str, object]]:
    cases = {"GARR-G day": {}, "GARR-G week": {"profile": "weekly"}, "GARR-G day, real time": FIELD}
    if geant:
        files = {"topology": geant / "links.csv", "link_loads": geant / "link-loads.csv"}
        cases["GÉANT week, real time"] = FIELD | files
    for load in (1, 8) if abilene else ():
        files = {"topology": abilene / "links.csv", "demands": abilene / "week.csv"}
        cases[f"Abilene week, load {load}"] = {"load": load, **files}
    return cases | {f"{path.stem} day": {"topology": path} for path in topologies}


def chosen(args: argparse.Namespace) -> dict[str, dict[str, object]]:
    return {
        f"{name}, first {args.hours:g} h" if args.hours else name: keys | {"hours": args.hours}
        for name, keys in cases_of(args.geant, args.abilene, args.topologies).items()
        if not args.only or any(text in name for text in args.only)
    }


def cells(now: Cost | None, then: Cost | None, compared: bool) -> list[str]:
    row = [str(now.routers), f"{now.cpu_s:.1f}", f"{now.memory_mb:.0f}"] if now else ["failed", "", ""]
    if now and then:
        return [*row, f"{then.cpu_s:.1f}", f"{then.memory_mb:.0f}", f"{then.cpu_s / now.cpu_s:.1f}"]
    return row + [""] * 3 * compared


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topologies", nargs="*", type=Path, metavar="TOPOLOGY")
    parser.add_argument("--abilene", type=Path, metavar="DIR", help="holds links.csv and week.csv")
    parser.add_argument("--geant", type=Path, metavar="DIR", help="holds links.csv and link-loads.csv")
    parser.add_argument("--policy", default="paper")
    parser.add_argument("--against", metavar="COMMIT", help="run each case with that commit's code too")
    parser.add_argument("--hours", type=float, help="replay only the first hours of each case")
    parser.add_argument("--only", action="append", metavar="TEXT", help="the cases with this in their names")
    args = parser.parse_args()
    if not (cases := chosen(args)):
        parser.error("--only matches no case")
    heads, failed = ["Routers", "CPU, s", "Peak memory, MB"], False
    with tempfile.TemporaryDirectory() as folder:
        if args.against:
            check_out(args.against, Path(folder))
            heads += [f"{args.against}: CPU, s", f"{args.against}: memory, MB", "Times as fast"]
        print(f"| Case | {' | '.join(heads)} |\n| --- |" + " ---: |" * len(heads), flush=True)
        for name, keys in cases.items():
            now = measure(ROOT, args.policy, keys)
            then = measure(Path(folder), args.policy, keys) if now and args.against else None
            print(f"| {name} | {' | '.join(cells(now, then, bool(args.against)))} |", flush=True)
            failed |= now is None
    sys.exit(failed)


if __name__ == "__main__":
    main()
