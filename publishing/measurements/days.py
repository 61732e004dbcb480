"""The policies over many days and networks, and the optima that they are compared with."""

import math
from dataclasses import asdict
from functools import cache, partial
from typing import Any
from unittest.mock import patch

from analysis.optimum import solve
from benchmarks import guarded, optimum, policies, risk
from publishing.measurement import Kind, Measurement, Part, Place
from publishing.measurements import data
from publishing.measurements.figures import Figures, simulated
from testbed import Scenario
from topologies import load_topology

SEEDS = range(1, 21)
NETWORKS = {"garr-g": (), **{name: (file,) for name, file in data.ZOO.items()}}
"""Each one's files."""
REAL_DAYS = {"GARR-G": (), "GÉANT, 25 March 2020": data.GEANT_DAY, "Abilene, a week": data.ABILENE_WEEK}
SAFE_DAYS = REAL_DAYS | {"Cogentco, gravity demands": (data.COGENTCO,)}
ALPHA, SINGLES = 0.8, 4
_GUARDED = ("saving_pct", "mean_links_awake", "failure_risk_pct", "split_risk_pct", "loss_pct")


def _located(files: tuple[str, ...], place: Place) -> tuple[str, str | None]:
    """A topology, and its demands unless it has its own."""
    topology, *demands = [str(place.data / file) for file in files] or ["garr-g"]
    return topology, next(iter(demands), None)


@cache
def _days(topology: str) -> policies.Days:
    return policies.Days(load_topology(topology))


def seeded(network: str, seed: int, place: Place) -> dict[str, Figures]:
    plan = _days(_located(NETWORKS[network], place)[0]).draw(seed)
    return {policy: asdict(policies.simulate(plan, policy)) for policy in policies.POLICIES}


def bound(network: str, seed: int, place: Place) -> Figures:
    plan = _days(_located(NETWORKS[network], place)[0]).draw(seed)
    return {"links": len(plan.links), "optimum": asdict(policies.optimum(plan))}


def _guarded(scenario: Scenario) -> dict[str, Figures]:
    runs = simulated(scenario, ["guarded", "safe-optimum"], "found_mean_links_awake")
    wanted = {"ospf": _GUARDED, "guarded": _GUARDED, "safe-optimum": ("found_mean_links_awake",)}
    return {name: {key: runs[name][key] for key in keys} for name, keys in wanted.items()}


def guarded_real(name: str, place: Place) -> dict[str, Figures]:
    topology, demands = _located(REAL_DAYS[name], place)
    return _guarded(Scenario.load(engine="sim", topology=topology, demands=demands))


def guarded_seeded(network: str, seed: int, place: Place) -> dict[str, Figures]:
    topology, _ = _located(NETWORKS[network], place)
    return _guarded(guarded.seeded_day(topology, _days(topology), seed))


def safe_optimum(name: str, timed: bool, place: Place) -> Any:
    found = risk.measure(*_located(SAFE_DAYS[name], place))
    cpu_s = found.pop("cpu_s")
    return cpu_s if timed else found


def least_links(_: Place) -> Figures:
    found = optimum.measure("garr-g", ALPHA, 0, math.inf)
    return {key: found[key] for key in ("statuses", "mean_links", "levels")}


def optimum_day(_: Place) -> Figures:
    """Not for the tests: its risk and paths are those of one among many equally good solutions."""
    with patch("analysis.optimum.bound.solve", partial(solve, time_limit_s=math.inf)):
        return simulated(Scenario.load("garr-g"), ["optimum"])["optimum"]


def solver_time(_: Place) -> Figures:
    found = optimum.measure("garr-g", ALPHA, SINGLES)
    return {key: found[key] for key in ("day_s", "single_s", "distinct")}


_EACH = [(network, seed, files) for network, files in NETWORKS.items() for seed in SEEDS]
_QUICK = {("garr-g", 1), ("Geant2012", 1)}
MEASUREMENTS = (
    Measurement(
        "days",
        Kind.SIMULATED,
        f"`benchmarks.policies`: five policies on {len(SEEDS)} seeded days of each of four networks",
        {f"{n} {s}": Part(partial(seeded, n, s), files, (n, s) in _QUICK) for n, s, files in _EACH},
    ),
    Measurement(
        "days-optimum",
        Kind.WORK,
        f"The optimum of each of those days, or the bound that is proven in {policies.SOLVER_LIMIT_S:g} s",
        {f"{n} {s}": Part(partial(bound, n, s), files) for n, s, files in _EACH},
    ),
    Measurement(
        "guarded-days",
        Kind.SIMULATED,
        "`benchmarks.guarded`: `guarded` and the safe optimum, on three replays and the Zoo's seeded days",
        {
            **{name: Part(partial(guarded_real, name), files) for name, files in REAL_DAYS.items()},
            **{f"{n} {s}": Part(partial(guarded_seeded, n, s), files) for n, s, files in _EACH if files},
        },
    ),
    Measurement(
        "optima",
        Kind.SIMULATED,
        "`benchmarks.optimum` without a time limit, and `benchmarks.risk` on four networks",
        {
            "optimum": Part(least_links, quick=True),
            "optimum's day": Part(optimum_day),
            **{
                name: Part(partial(safe_optimum, name, False), files, quick=files == data.ABILENE_WEEK)
                for name, files in SAFE_DAYS.items()
            },
        },
    ),
    Measurement(
        "optima-speed",
        Kind.TIMED,
        "The time that those take",
        {
            "optimum": Part(solver_time),
            **{name: Part(partial(safe_optimum, name, True), files) for name, files in SAFE_DAYS.items()},
        },
    ),
)
