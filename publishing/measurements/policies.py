"""The policies on GARR-G's own day, in the simulator, and the manual's examples."""

import csv
import math
from functools import partial
from tempfile import TemporaryDirectory
from unittest.mock import patch

from analysis import layout
from analysis.optimum import solve
from analysis.power import load_power
from analysis.summary import summarise
from publishing import examples
from publishing.measurement import ROOT, Kind, Measurement, Part, Place
from publishing.measurements.figures import Figures, kept, simulated
from publishing.records import WITNESS
from testbed import Scenario, run

POLICIES = ("paper", "predictive", "adaptive", "protected", "guarded", "hypnos", "optimum", "safe-optimum")
DRAWN = ("paper", "guarded")
FAILURE = {"kind": "link-down", "link": "BA--BO", "at_h": 3}


def day(policy: str, _: Place) -> dict[str, Figures]:
    # The solver's time limit would make the optimum depend on the machine.
    with patch("analysis.optimum.bound.solve", partial(solve, time_limit_s=math.inf)):
        more = ("steps", "optimal_steps")
        return simulated(Scenario.load("garr-g"), [policy], *more, curve=policy in DRAWN)


def priced(_: Place) -> Figures:
    with TemporaryDirectory() as scratch:
        run(Scenario.load("garr-g", engine="sim"), out=scratch, report=False, quiet=True, jobs=1)
        return {
            "router_saving_pct": summarise(scratch, load_power("measured"))["runs"]["paper"][
                "router_saving_pct"
            ]
        }


def flapping(_: Place) -> dict[str, Figures]:
    return simulated(Scenario.load("flapping"), ["paper", "adaptive"])


def outage(power: str, _: Place) -> dict[str, Figures]:
    scenario = Scenario.load("garr-g", hours=8, faults=[FAILURE], power=power)
    runs = simulated(scenario, ["paper", "protected"], "faults")
    wanted = ("flows_affected", "worst_outage_s")
    return {name: {key: figures["faults"][0][key] for key in wanted} for name, figures in runs.items()}


def misreport(_: Place) -> Figures:
    with TemporaryDirectory() as scratch:
        result = run(Scenario.load("misreport", engine="sim"), out=scratch, report=False, quiet=True, jobs=1)
        with (result.folder / layout.RUNS / "paper" / layout.EVENTS).open(encoding="utf-8") as file:
            event = next(row for row in csv.DictReader(file) if "no longer trusted" in row["reason"])
    return kept(result.summary["runs"]["paper"]) | {"time_s": float(event["time_s"]), "said": event["reason"]}


def example(page: str, _: Place) -> dict[str, list[str]]:
    return examples.play(ROOT, page)


MEASUREMENTS = (
    Measurement(
        WITNESS,
        Kind.SIMULATED,
        "The GARR-G day under each policy; the scenarios `flapping` and `misreport`; a failed tree link",
        {
            **{policy: Part(partial(day, policy), quick=True) for policy in POLICIES},
            "priced": Part(priced, quick=True),
            "flapping": Part(flapping, quick=True),
            "misreport": Part(misreport, quick=True),
            **{
                f"outage, {power}": Part(partial(outage, power), quick=True)
                for power in ("paper", "measured")
            },
        },
    ),
    Measurement(
        "examples",
        Kind.SIMULATED,
        "Every command that the manual shows with its output, unless it needs root",
        # That of guarded.md is slow, and the measurement above has the same runs.
        {
            page: Part(partial(example, page), quick=page != "docs/guarded.md")
            for page in examples.pages(ROOT)
        },
    ),
)
