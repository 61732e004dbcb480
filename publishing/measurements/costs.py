"""Time and memory."""

import json
import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from analysis import layout
from benchmarks import deafness, extras, readers, routers, side_by_side, simulator
from publishing.measurement import ROOT, Kind, Measurement, Part, Place
from publishing.measurements import data
from publishing.measurements.figures import Figures, kept, simulated
from testbed import Scenario

FIRST_RELEASE = "aec4292"
ROUNDS, FAILURES = 3, 6
GOSPF = Path(sys.executable).with_name("gospf")
_SIMULATOR_FILES = (*data.GEANT_WEEK, *data.ABILENE_WEEK, data.COGENTCO, data.KDL)


def _simulator_cases(folder: Path) -> dict[str, dict[str, object]]:
    return simulator.cases_of(
        folder / data.GEANT, folder / data.ABILENE, [folder / data.COGENTCO, folder / data.KDL]
    )


def simulator_case(name: str, place: Place) -> list[simulator.Cost | None]:
    keys = _simulator_cases(place.data)[name]
    if not (now := simulator.measure(ROOT, "paper", keys)):
        raise RuntimeError("the simulation failed")
    with TemporaryDirectory() as scratch:
        simulator.check_out(FIRST_RELEASE, Path(scratch))
        return [now, simulator.measure(Path(scratch), "paper", keys)]


def extra_costs(place: Place) -> dict[str, Figures]:
    cases = extras.cases_of(place.data / data.GEANT, [place.data / data.COGENTCO])
    return {name: extras.measure(scenario, ["paper"], True)._asdict() for name, scenario in cases.items()}


def longest_poll(policy: str, place: Place) -> Figures:
    return deafness.measure(str(place.data / data.COGENTCO), policy)


def router_round(number: int, _: Place) -> dict[str, dict[str, float]]:
    return routers.one_round("garr-g", number, FAILURES)


def _available_mb() -> float:
    return int(re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0]) / 1024


def whole_run(large: bool, place: Place) -> Figures:
    flags = ["--topology", str(place.data / data.COGENTCO)] * large
    before_mb = least_mb = _available_mb()
    started = time.monotonic()
    with TemporaryDirectory() as scratch:
        with subprocess.Popen([str(GOSPF), "run", *flags, "--out", scratch]) as process:
            while process.poll() is None:
                least_mb = min(least_mb, _available_mb())
                time.sleep(0.25)
        if process.returncode:
            raise RuntimeError(f"gospf run ended with status {process.returncode}")
        summary = json.loads(Path(scratch, layout.SUMMARY).read_bytes())
    cost = {"whole_s": time.monotonic() - started, "memory_mb": before_mb - least_mb}
    return cost | {key: summary[key] for key in ("routers", "flows")} | kept(summary["runs"]["paper"])


def large_simulated(place: Place) -> Any:
    return simulated(Scenario.load(topology=str(place.data / data.COGENTCO)), ["paper"])["paper"]


MEASUREMENTS = (
    Measurement(
        "cogentco",
        Kind.SIMULATED,
        "A day of gravity demands on Cogentco, under `paper`",
        {"day": Part(large_simulated, (data.COGENTCO,))},
    ),
    Measurement(
        "whole-runs",
        Kind.EMULATED,
        "`gospf run` from start to report, once on GARR-G and once on Cogentco",
        {
            "GARR-G": Part(partial(whole_run, False)),
            "Cogentco": Part(partial(whole_run, True), (data.COGENTCO,)),
        },
    ),
    Measurement(
        "routers",
        Kind.EMULATED,
        f"`benchmarks.routers --failures {FAILURES}`",
        {f"round {number + 1}": Part(partial(router_round, number)) for number in range(ROUNDS)},
    ),
    Measurement(
        "simulator-speed",
        Kind.TIMED,
        f"`benchmarks.simulator --against {FIRST_RELEASE}`",
        {name: Part(partial(simulator_case, name), _SIMULATOR_FILES) for name in _simulator_cases(Path())},
    ),
    Measurement(
        "side-by-side",
        Kind.TIMED,
        "`benchmarks.side_by_side`",
        {"week": Part(lambda _: side_by_side.compare())},
    ),
    Measurement(
        "extras",
        Kind.TIMED,
        "`benchmarks.extras`",
        {"cases": Part(extra_costs, (*data.GEANT_WEEK, data.COGENTCO))},
    ),
    Measurement(
        "deafness",
        Kind.TIMED,
        "`benchmarks.deafness` on Cogentco, from 06:00 to 12:00",
        {name: Part(partial(longest_poll, name), (data.COGENTCO,)) for name in ("guarded", "predictive")},
    ),
    Measurement(
        "readers",
        Kind.TIMED,
        "`benchmarks.readers`",
        {"formats": Part(lambda _: [growth._asdict() for growth in readers.measure()])},
    ),
)
