"""Times a simulated run with its policies one by one, and then side by side. It needs idle cores.

.venv/bin/python -m benchmarks.side_by_side [--profile weekly] [--policy NAME]...

It fails if the two run folders differ.
"""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed import Scenario, run
from testbed.machine import cores

POLICIES = ("paper", "predictive", "protected", "adaptive")


def timed(scenario: Scenario, jobs: int | None) -> tuple[float, dict[Path, bytes]]:
    with TemporaryDirectory() as scratch:
        started = time.monotonic()
        folder = run(scenario, out=scratch, report=False, quiet=True, jobs=jobs).folder
        taken_s = time.monotonic() - started
        return taken_s, {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def compare(profile: str = "weekly", policies: Sequence[str] = POLICIES) -> tuple[float, float, bool]:
    """The time one by one, the time side by side, and whether the folders are the same."""
    scenario = Scenario.load("garr-g", engine="sim", profile=profile, policies=list(policies))
    timed(Scenario.load("lab-cut", engine="sim"), 1)  # so that neither pays for the imports
    (alone_s, alone), (together_s, together) = timed(scenario, 1), timed(scenario, None)
    return alone_s, together_s, alone == together


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--profile", default="weekly")
    parser.add_argument("--policy", action="append", metavar="NAME")
    args = parser.parse_args()
    alone_s, together_s, same = compare(args.profile, args.policy or POLICIES)
    print(
        f"One by one: {alone_s:.1f} s. Side by side on {cores()} cores: {together_s:.1f} s, which is "
        f"{alone_s / together_s:.2f} times as fast."
    )
    print("The folders are the same." if same else "The folders DIFFER.")
    return int(not same)


if __name__ == "__main__":
    sys.exit(main())
