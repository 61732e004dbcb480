"""A week of GÉANT from its link loads, and how good the estimate of demands is."""

from functools import partial

from analysis.power import load_power
from analysis.summary import summarise
from benchmarks import estimation
from publishing.measurement import Kind, Measurement, Part, Place
from publishing.measurements import data
from publishing.measurements.figures import Figures, kept, played
from testbed import Scenario

GEANT_POLICIES = ("guarded", "paper", "predictive")
ESTIMATED = {
    f"{policy}, load {load}": (policy, load)
    for policy, load in (("paper", 1), ("paper", 8), ("paper", 16), ("guarded", 8))
}
TRUTHS = {"Abilene": data.ABILENE_WEEK, "GÉANT": data.GEANT_DAY}
TREES, SHUFFLES, KM_PER_COST = 100, 20, 1


def geant_week(policy: str, place: Place) -> Figures:
    links, loads = (place.data / file for file in data.GEANT_WEEK)
    scenario = Scenario.load(engine="sim", topology=links, link_loads=loads)
    with played(scenario, [policy]) as result:
        summary, priced = result.summary, summarise(result.folder, load_power("measured"))["runs"][policy]
    worst: dict[str, Figures] = {}
    for failure in summary["runs"][policy]["worst_failures"]:
        wanted = ("failure", "cut_off", "cut_off_bps", "utilisation")
        worst.setdefault(failure["effect"], {key: failure[key] for key in wanted if key in failure})
    wanted = ("unrouted_pct", "filled_pct", "directions", "measured_directions")
    return {
        "flows": summary["flows"],
        "estimate": {key: summary["estimate"][key] for key in wanted},
        "runs": {name: kept(figures) for name, figures in summary["runs"].items()},
        "priced": {key: priced[key] for key in ("saved_kwh_per_year", "router_saving_pct")},
        "worst": worst,
    }


def both_ways(policy: str, load: float, place: Place) -> list[Figures]:
    links, demands = (place.data / file for file in data.ABILENE_WEEK)
    pair = estimation.at_load(links, demands, load, [policy], KM_PER_COST, None)[policy]
    return [{key: figures[key] for key in estimation.FIGURES} for figures in pair]


def over_trees(files: tuple[str, str], place: Place) -> Figures:
    return estimation.over_trees(place.data / files[0], place.data / files[1], TREES)


def shuffled(place: Place) -> Figures:
    return estimation.shuffled(place.data / data.ABILENE_WEEK[0], place.data / data.ABILENE_WEEK[1], SHUFFLES)


MEASUREMENTS = (
    Measurement(
        "geant-week",
        Kind.SIMULATED,
        "A week of GÉANT's link loads under three policies, priced with two power models",
        {policy: Part(partial(geant_week, policy), data.GEANT_WEEK) for policy in GEANT_POLICIES},
    ),
    Measurement(
        "estimation",
        Kind.SIMULATED,
        "`benchmarks.estimation`: true demands against those estimated from their loads",
        {
            **{name: Part(partial(both_ways, *case), data.ABILENE_WEEK) for name, case in ESTIMATED.items()},
            **{
                name: Part(partial(over_trees, files), files, name == "Abilene")
                for name, files in TRUTHS.items()
            },
            "costs": Part(shuffled, data.ABILENE_WEEK),
        },
    ),
)
