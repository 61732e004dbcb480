"""The paper's experiments and their variations on GARR-G, in both engines."""

import json
from functools import partial
from typing import Any, NamedTuple

from analysis import layout
from benchmarks import agreement
from publishing.measurement import Kind, Measurement, Part, Place
from publishing.measurements.figures import Figures, kept, links_awake, simulated
from testbed import Scenario
from testbed.reproduce.experiments import EXPERIMENTS

RUNS = 3


class Case(NamedTuple):
    keys: dict[str, Any]
    """How it differs from the built-in garr-g."""
    policy: str = "paper"


CASES = {
    **{name: Case(keys) for name, keys in EXPERIMENTS.items()},
    "distances": Case({"transport": "tcp", "delay_s": "topology"}),
    "no grafts": Case({"green": {"graft": False}}),
    "predictive": Case({}, "predictive"),
    "guarded": Case({}, "guarded"),
    "frr": Case({"router": "frr"}),
    "openflow": Case({"forwarding": "openflow"}),
}


def in_simulator(name: str, _: Place) -> dict[str, Figures]:
    keys, policy = CASES[name]
    return simulated(Scenario.load("garr-g", **keys), [policy], curve=name == "daily_udp")


def in_mininet(name: str, number: int, busy: int, place: Place) -> dict[str, Figures]:
    (keys, policy), folder = CASES[name], f"{name}-{number}"
    with agreement.busy_loops(busy):
        figures = kept(agreement.compared(Scenario.load("garr-g", **keys), policy, place.folder, folder))
    if name == "daily_udp":
        figures["links_awake"] = links_awake(place.folder / folder, policy)
    baseline = json.loads((place.folder / folder / layout.SUMMARY).read_bytes())["runs"][layout.BASELINE]
    return {layout.BASELINE: kept(baseline), policy: figures}


def _runs(*names: str, count: int = RUNS, busy: int = 0) -> dict[str, Part]:
    """Round by round, so that a slow spell of the machine does not fall on one case."""
    return {
        f"{name} {number}": Part(partial(in_mininet, name, number, busy))
        for number in range(1, count + 1)
        for name in names
    }


MEASUREMENTS = (
    Measurement(
        "paper-simulated",
        Kind.SIMULATED,
        "The paper's six experiments; the TCP day with real distances; the UDP day without grafts",
        {
            name: Part(partial(in_simulator, name), quick=True)
            for name in (*EXPERIMENTS, "distances", "no grafts")
        },
    ),
    Measurement(
        "paper-mininet",
        Kind.EMULATED,
        f"The paper's six experiments, {RUNS} times each. Runs of the same traffic share a baseline",
        _runs(*EXPERIMENTS),
    ),
    Measurement(
        "more-mininet",
        Kind.EMULATED,
        f"`predictive`, `guarded`, and TCP with real distances, {RUNS} times each",
        _runs("predictive", "guarded", "distances"),
    ),
    Measurement(
        "busy-mininet",
        Kind.EMULATED,
        f"Three of the paper's experiments beside two busy loops, {RUNS} times each",
        _runs("daily_udp", "daily_tcp", "sampling_udp", busy=2),
    ),
    Measurement(
        "other-routers",
        Kind.EMULATED,
        "The UDP day once with `--router frr`, and once with `--forwarding openflow`",
        _runs("frr", "openflow", count=1),
    ),
)
