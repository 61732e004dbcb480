"""The policies on GARR-G's own day, in the simulator, and the manual's examples."""

import csv
from functools import partial

from analysis import layout
from analysis.power import load_power
from analysis.summary import summarise
from publishing import examples
from publishing.measurement import ROOT, Kind, Measurement, Part, Place
from publishing.measurements.figures import Figures, kept, played, simulated
from publishing.records import WITNESS
from testbed import Scenario
from testbed.planning import make_plan

POLICIES = ("paper", "predictive", "adaptive", "protected", "guarded", "hypnos", "safe-optimum")
DRAWN = ("paper", "guarded")
FAILURE = {"kind": "link-down", "link": "BA--BO", "at_h": 3}
_STAND_IN = ("mean_links_awake", "transitions", "loss_pct", "data_bytes")


def day(policy: str, _: Place) -> dict[str, Figures]:
    return simulated(Scenario.load("garr-g"), [policy], "steps", "optimal_steps", curve=policy in DRAWN)


def stand_in(_: Place) -> Figures:
    """No page shows this. It changes with what the slow measurements use and the GARR-G day does not."""
    example = ROOT / "docs" / "example"
    scenario = Scenario.load(
        topology=example / "database.txt",
        link_loads=example / "loads.csv",
        reading={"reference_bandwidth": "100G"},
        timers="field",
        wake_s=10,
        hours=0.5,
    )
    link = make_plan(scenario).topology.links[0].name
    failing = scenario.replace(faults=[{"kind": "link-down", "link": link, "at_h": 0.25}])
    runs = simulated(failing, ["paper", "guarded"], "data_bytes")
    return {name: {key: float(f"{run[key]:.4g}") for key in _STAND_IN} for name, run in runs.items()}


def priced(_: Place) -> Figures:
    with played(Scenario.load("garr-g")) as result:
        paper = summarise(result.folder, load_power("measured"))["runs"]["paper"]
    return {"router_saving_pct": paper["router_saving_pct"]}


def flapping(_: Place) -> dict[str, Figures]:
    return simulated(Scenario.load("flapping"), ["paper", "adaptive"])


def outage(power: str, _: Place) -> dict[str, Figures]:
    scenario = Scenario.load("garr-g", hours=8, faults=[FAILURE], power=power)
    runs = simulated(scenario, ["paper", "protected"], "faults")
    wanted = ("flows_affected", "worst_outage_s")
    return {name: {key: figures["faults"][0][key] for key in wanted} for name, figures in runs.items()}


def misreport(_: Place) -> Figures:
    with (
        played(Scenario.load("misreport")) as result,
        (result.folder / layout.RUNS / "paper" / layout.EVENTS).open(encoding="utf-8") as file,
    ):
        event = next(row for row in csv.DictReader(file) if "no longer trusted" in row["reason"])
    return kept(result.summary["runs"]["paper"]) | {"time_s": float(event["time_s"]), "said": event["reason"]}


def example(page: str, _: Place) -> dict[str, list[str]]:
    return examples.play(ROOT, page)


MEASUREMENTS = (
    Measurement(
        WITNESS,
        Kind.SIMULATED,
        "The GARR-G day under each policy; the scenarios `flapping` and `misreport`; a failed tree link; "
        "half an hour in real time from the example's link loads",
        {
            **{policy: Part(partial(day, policy), quick=True) for policy in POLICIES},
            "stand-in": Part(stand_in, quick=True),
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
        "The `gospf` commands and experiments that the manual shows with their output, unless they need root",
        # That of guarded.md is slow, and the measurement above has the same runs.
        {
            page: Part(partial(example, page), quick=page != "docs/guarded.md")
            for page in examples.pages(ROOT)
        },
    ),
)
