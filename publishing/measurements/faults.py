"""What failures and bad input do."""

import os
import re
import subprocess
import sys
from collections import Counter
from functools import partial
from typing import Any

from benchmarks import ring, slow_optics, tree_failure
from publishing.measurement import ROOT, Kind, Measurement, Part, Place
from publishing.measurements import data
from publishing.measurements.figures import Figures
from testbed import Scenario
from testbed.planning import make_plan
from tests.campaign.trial import play
from tests.handwired.lab import open_lab

SEEDS = {"mixed": range(30_000, 31_000), "guarded": range(104_000, 104_200)}
SEEDS_A_PART = 100
HARNESSES, FUZZ_S = ("fuzz_wire", "fuzz_config", "fuzz_router"), 120
PROBED, UNDER_TRAFFIC = ("GC--GR", "FR--UI"), "CH--DE"


def campaign(seeds: range, _: Place) -> Figures:
    verdicts = [play(seed) for seed in seeds]
    covered = Counter(case for verdict in verdicts for case in verdict.covered)
    return {"failed": [v.seed for v in verdicts if v.problems], "covered": dict(sorted(covered.items()))}


def fuzz(harness: str, place: Place) -> Figures:
    """From the harness's own seeds, since the corpus is kept in the working folder."""
    command = [sys.executable, "-m", f"tests.fuzz.{harness}", f"-max_total_time={FUZZ_S}"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=place.folder, env=environment, capture_output=True, errors="replace")
    print(done.stderr)
    if not (runs := re.search(r"number_of_executed_units: (\d+)", done.stderr)):
        raise RuntimeError(done.stderr.strip().rpartition("\n")[2])
    return {"runs": int(runs[1]), "crashed": bool(done.returncode)}


def _slow(place: Place, engine: str) -> Scenario:
    return slow_optics.slow(
        str(place.data / data.GEANT_DAY[0]), str(place.data / data.GEANT_DAY[1]), engine=engine
    )


def _outages_s(scenario: Scenario, link: str) -> list[float]:
    return [figures["outage_s"] for figures in slow_optics.failed(scenario, "guarded", link)]


def slow_simulated(place: Place) -> dict[str, list[float]]:
    scenario = _slow(place, "sim")
    asleep = slow_optics.asleep_at_the_failure(scenario, "guarded")
    awake = (link.name for link in make_plan(scenario).topology.links if link.name not in asleep)
    return {link: _outages_s(scenario, link) for link in awake}


def slow_probed(link: str, place: Place) -> list[float]:
    return [slow_optics.probed_s(_slow(place, "mininet"), policy, link) for policy in ("ospf", "guarded")]


def slow_under_traffic(place: Place) -> list[float]:
    return _outages_s(_slow(place, "mininet"), UNDER_TRAFFIC)


def tree_links(_: Place) -> dict[str, float]:
    return tree_failure.measure(make_plan(Scenario.load(topology="garr-g")))


def four_makes(_: Place) -> list[dict[str, Any]]:
    with open_lab() as lab:
        return [row._asdict() for row in ring.trial(ring.Ring(lab, None, True), ring.options([]))]


MEASUREMENTS = (
    Measurement(
        "slow-optics",
        Kind.SIMULATED,
        "`benchmarks.slow_optics`: each awake link of GÉANT fails, with ports that take 10 s to wake",
        {"links": Part(slow_simulated, data.GEANT_DAY)},
    ),
    Measurement(
        "campaign",
        Kind.SIMULATED,
        "`tests.campaign`: random faults on small random networks",
        {
            f"{name} {first}": Part(partial(campaign, range(first, first + SEEDS_A_PART)))
            for name, seeds in SEEDS.items()
            for first in seeds[::SEEDS_A_PART]
        },
    ),
    Measurement(
        "fuzzing",
        Kind.WORK,
        f"Each harness of `tests.fuzz` for {FUZZ_S} s, from its own seeds",
        {harness: Part(partial(fuzz, harness)) for harness in HARNESSES},
    ),
    Measurement("ring", Kind.PATIENT, "`benchmarks.ring`, at its defaults", {"steps": Part(four_makes)}),
    Measurement(
        "slow-optics-mininet",
        Kind.EMULATED,
        "`benchmarks.slow_optics` in Mininet: two links with probes, and one under traffic",
        {
            **{link: Part(partial(slow_probed, link), data.GEANT_DAY) for link in PROBED},
            UNDER_TRAFFIC: Part(slow_under_traffic, data.GEANT_DAY),
        },
    ),
    Measurement("tree-failure", Kind.EMULATED, "`benchmarks.tree_failure`", {"links": Part(tree_links)}),
)
