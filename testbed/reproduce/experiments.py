"""The paper's experiments. Each is also a script of the same name in experiments/."""

from typing import Any

from testbed.scenario import Scenario

_FAST_SAMPLING = {"sample_s": 0.02}

EXPERIMENTS: dict[str, dict[str, Any]] = {
    "daily_udp": {"transport": "udp"},
    "daily_tcp": {"transport": "tcp"},
    "daily_mixed": {"transport": "mixed"},
    "sampling_udp": {"transport": "udp", "green": _FAST_SAMPLING},
    "sampling_mixed": {"transport": "mixed", "green": _FAST_SAMPLING},
    "weekly_udp": {"transport": "udp", "profile": "weekly"},
}
"""How each differs from the built-in garr-g."""


def is_stretched(name: str) -> bool:
    return EXPERIMENTS[name].get("green") == _FAST_SAMPLING


def experiment(name: str, engine: str, seed: int = 1, stretch: float | None = None) -> Scenario:
    """`stretch` applies only to the experiments that sample fast. The others choose their own."""
    scenario = Scenario.load("garr-g", engine=engine, seed=seed, **EXPERIMENTS[name])
    given = scenario if stretch is None else scenario.replace(stretch=stretch)  # refuses a bad one
    return given if is_stretched(name) else scenario
