"""How figures are written."""

from collections.abc import Iterable
from statistics import median
from typing import Any

from publishing.measurements.figures import Figures


def runs_of(parts: dict[str, Any], case: str, policy: str = "paper") -> list[Figures]:
    """The repeats of a Mininet case, whose parts are numbered."""
    return [runs[policy] for key, runs in parts.items() if key.rpartition(" ")[0] == case]


def middle(runs: Iterable[Figures], key: str) -> float:
    return float(median(run[key] for run in runs))


def number(value: float, digits: int, unit: str = "") -> str:
    """Nothing at all is a bare 0, so that it cannot be taken for a little that was rounded away."""
    return f"{value:z,.{digits}f}{unit}".replace("-", "−") if value else "0"


def spread(runs: Iterable[Figures], key: str, digits: int, unit: str = "") -> str:
    """The median, and the range unless the runs look alike."""
    values = [run[key] for run in runs]
    least, most = number(min(values), digits), number(max(values), digits)
    return number(median(values), digits, unit) + f" ({least}–{most})" * (least != most)


def stretches(runs: Iterable[Figures]) -> str:
    return " or ".join(f"{stretch:g}" for stretch in sorted({run["stretch"] for run in runs}))


def is_sound(runs: Iterable[Figures]) -> bool:
    return not any(run["fell_behind"] or run["missed_rates"] for run in runs)
