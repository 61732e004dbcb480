"""A sweep's results: a row for each point, and their means over seeds."""

import csv
import io
import math
import statistics
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from scipy.special import stdtrit

from analysis import layout
from analysis.display.rows import notices
from analysis.writing import text_cell, write_whole
from topologies.reading.wording import counted, printable

RESULTS = "results.csv"
POLICY, SEED = "policy", "seed"
_OF_POLICY = (
    *("saving_pct", "energy_j", "mean_links_awake", "loss_pct", "overhead_pct", "message_overhead_pct"),
    *("transitions", "max_utilisation", "path_stretch", "split_risk_pct", "converged_s", "delivered_pct"),
    *("failure_risk_pct", "mean_added_delay_s", "max_added_delay_s"),
)
_OF_BASELINE = ("energy_j", "loss_pct", "max_utilisation", "delivered_pct")
METRICS = (*_OF_POLICY, *(f"ospf_{key}" for key in _OF_BASELINE))

Value = str | float | bool | None
Axes = dict[str, list[Value]]


class Estimate(NamedTuple):
    mean: float
    margin: float
    """Half of the mean's 95% confidence interval, by Student's t. 0 if there is no spread to go by."""


def estimate(values: list[float]) -> Estimate:
    if len(set(values)) == 1:
        return Estimate(values[0], 0.0)
    error = statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(statistics.fmean(values), float(stdtrit(len(values) - 1, 0.975)) * error)


def measurements(summary: dict[str, Any], name: str) -> dict[str, Any]:
    """What a row keeps of a run folder's summary."""
    runs = summary["runs"]
    return {
        **{key: runs[name][key] for key in _OF_POLICY},
        **{f"ospf_{key}": runs[layout.BASELINE][key] for key in _OF_BASELINE},
        "warnings": printable(" ".join(notices(summary))),
    }


def shown(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


@dataclass(frozen=True)
class SweepTable:
    name: str
    folder: Path
    axes: Axes
    rows: list[dict[str, Any]]
    """For each point that ended: its place on every axis, METRICS, `warnings` and `error`."""

    @cached_property
    def failures(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["error"]]

    @cached_property
    def varied(self) -> list[str]:
        """The axes that tell settings apart. A setting is all the points that differ only in their seed."""
        return [key for key, values in self.axes.items() if key != SEED and len(values) > 1] or [POLICY]

    @cached_property
    def settings(self) -> dict[tuple[Value, ...], list[dict[str, Any]]]:
        """The rows that succeeded, by their values of `varied`."""
        groups: dict[tuple[Value, ...], list[dict[str, Any]]] = {}
        for row in self.rows:
            if not row["error"]:
                groups.setdefault(tuple(row[key] for key in self.varied), []).append(row)
        return groups

    def estimate(self, setting: tuple[Value, ...], metric: str) -> Estimate | None:
        values = [row[metric] for row in self.settings.get(setting, ()) if row[metric] is not None]
        return estimate(values) if values else None

    @cached_property
    def about_seeds(self) -> str:
        """What the intervals mean, or why there are none."""
        repeated = [rows for rows in self.settings.values() if len(rows) > 1]
        if not repeated:
            return "One seed for each setting, so there are no confidence intervals."
        same = sum(len({tuple(row[key] for key in METRICS) for row in rows}) == 1 for rows in repeated)
        seeds = counted(len(self.axes[SEED]), "seed")
        if same == len(repeated):
            return (
                f"The seed changes nothing here: {seeds} gave the same results, so there are no confidence "
                "intervals. A seed only draws gravity demands, and the OSPF packets that a fault or a lossy "
                "link drops."
            )
        return (
            f"Means over {seeds}, with 95% confidence intervals."
            + " Failed points are left out." * bool(self.failures)
            + f" The seed changes nothing in {same} of {len(repeated)} settings." * bool(same)
        )

    def notices(self, most: int = 10) -> list[str]:
        """The first failures, and how many points have warnings."""
        lines = [
            ", ".join(f"{key}={shown(row[key])}" for key in (*self.varied, SEED)) + f" failed: {row['error']}"
            for row in self.failures[:most]
        ]
        if self.failures:
            lines.append(
                f"{len(self.failures)} of {counted(len(self.rows), 'point')} failed. "
                f"{RESULTS} has each cause, and the same command tries them again."
            )
        if warned := [row["warnings"] for row in self.rows if row["warnings"]]:
            lines.append(f"{RESULTS} has warnings for {counted(len(warned), 'point')}, first: {warned[0]}")
        return lines

    def write_csv(self) -> None:
        columns = [*self.axes, *METRICS, "warnings", "error"]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row[key]) for key in columns] for row in self.rows)
        write_whole(self.folder / RESULTS, text.getvalue())


def _cell(value: Value) -> str:
    if value is None:
        return ""
    return text_cell(shown(value)) if isinstance(value, str) else shown(value)
