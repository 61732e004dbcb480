"""What the risk figures and the estimate from link loads add to a simulated run, and what its report weighs.

.venv/bin/python -m benchmarks.extras [--geant DIR] [TOPOLOGY...]

DIR has GÉANT's links.csv and link-loads.csv. Each topology is run for a day of gravity demands. Times are the
processor's, with plain OSPF and the policy one after the other. The page is opened in Chromium, if there is
one. It fails if the two add over a third to the rest of a run, or if a page is over 10 MB.
"""

import argparse
import ctypes
import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest.mock import patch

from analysis import layout
from testbed import Scenario, run

MOST_ADDED, MOST_BYTES = 1 / 3, 10e6
PR_SET_CHILD_SUBREAPER = 36
COLUMNS = (
    *("Simulation and summary, s", "Report, s", "Risk and delay, s", "Estimate, s"),
    *("Added (without a report)", "Page, MB", "Opening, s"),
)
TIMED = {
    "analysis.summary.failure_risk": "risk",
    "analysis.summary.added_delay": "risk",
    "traffic.loads.loading.estimate_demands": "estimate",
    **{f"analysis.report.{name}": "report" for name in ("save_figures", "section", "render")},
}


@contextmanager
def stopwatches() -> Iterator[Counter[str]]:
    spent_s: Any = Counter()

    def timed(function: Callable[..., Any], part: str) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            started = time.process_time()
            result = function(*arguments, **keywords)
            spent_s[part] += time.process_time() - started
            return result

        return call

    with ExitStack() as stack:
        for name, part in TIMED.items():
            stack.enter_context(patch(name, timed(resolve_name(name), part)))
        yield spent_s


def opening_s(page: Path) -> float:
    """The time that all Chromium's processes use to draw a picture of the page, at best of three."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1)  # or those that outlive the first go uncounted
    command = ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    command += ["--disable-sync", "--disable-background-networking", "--disable-component-update"]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    command += [f"--user-data-dir={page.parent}/profile", f"--screenshot={page}.png", page.as_uri()]
    totals_s = [os.times().children_user + os.times().children_system]
    for _ in range(3):
        subprocess.run(command, check=True, capture_output=True, timeout=120)
        with suppress(ChildProcessError):
            while True:
                os.wait()
        totals_s.append(os.times().children_user + os.times().children_system)
    return min(after - before for before, after in pairwise(totals_s))


class Cost(NamedTuple):
    rest_s: float
    report_s: float
    risk_s: float
    estimate_s: float
    page_bytes: int
    opening_s: float | None

    @property
    def added(self) -> float:
        return (self.risk_s + self.estimate_s) / (self.rest_s + self.report_s)

    def cells(self) -> list[str]:
        return [
            *(f"{self.rest_s:.1f}", f"{self.report_s:.1f}", f"{self.risk_s:.2f}", f"{self.estimate_s:.2f}"),
            f"{self.added:.0%} ({(self.risk_s + self.estimate_s) / self.rest_s:.0%})",
            f"{self.page_bytes / 1e6:.1f}",
            "–" if self.opening_s is None else f"{self.opening_s:z.1f}",
        ]


def measure(scenario: Scenario, policies: list[str], browse: bool) -> Cost:
    with TemporaryDirectory() as scratch:
        with stopwatches() as spent_s:
            started = time.process_time()
            run(scenario, policies, out=scratch, quiet=True, jobs=1)
            rest_s = time.process_time() - started - spent_s.total()
        page, opens_s = Path(scratch, layout.REPORT), None
        if browse and sys.platform == "linux" and shutil.which("chromium"):
            (blank := Path(scratch, "blank.html")).write_text("<!doctype html>", encoding="utf-8")
            opens_s = opening_s(page) - opening_s(blank)
        return Cost(
            rest_s, spent_s["report"], spent_s["risk"], spent_s["estimate"], page.stat().st_size, opens_s
        )


def cases_of(geant: Path | None, topologies: list[Path]) -> dict[str, Scenario]:
    day, plain = Scenario.load("garr-g", engine="sim"), Scenario(engine="sim")
    cases = {"GARR-G day": day, "GARR-G week": day.replace(profile="weekly")}
    if geant:
        files = {"topology": geant / "links.csv", "link_loads": geant / "link-loads.csv"}
        cases["GÉANT day, from link loads"] = plain.replace(**files, hours=24)
        cases["GÉANT week, from link loads"] = plain.replace(**files)
    return cases | {f"{path.stem} day": plain.replace(topology=path) for path in topologies}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topologies", nargs="*", type=Path, metavar="TOPOLOGY")
    parser.add_argument("--geant", type=Path, metavar="DIR")
    parser.add_argument("--policy", action="append", metavar="NAME")
    parser.add_argument("--no-browser", action="store_true")
    args = parser.parse_args()
    print(f"| Case | {' | '.join(COLUMNS)} |\n| --- {'| ---: ' * len(COLUMNS)}|")
    verdicts = []
    for name, case in cases_of(args.geant, args.topologies).items():
        cost = measure(case, args.policy or ["paper"], not args.no_browser)
        print(f"| {name} | {' | '.join(cost.cells())} |", flush=True)
        verdicts.append(cost.added <= MOST_ADDED and cost.page_bytes <= MOST_BYTES)
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
