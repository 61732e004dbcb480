"""What is kept of a run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from analysis.summary import analyse
from testbed import Result, Scenario, run

Figures = dict[str, Any]
KEPT = (
    *("energy_j", "saving_pct", "saved_kwh_per_year", "router_saving_pct", "mean_links_awake", "transitions"),
    *("loss_pct", "delivered_pct", "retransmissions", "overhead_pct", "message_overhead_pct"),
    *("max_utilisation", "path_stretch", "mean_added_delay_s", "max_added_delay_s"),
    *(
        "failure_risk_pct",
        "split_risk_pct",
        "converged_s",
        "stretch",
        "fell_behind",
        "missed_rates",
        "repeats",
    ),
)


def kept(figures: Figures, *more: str) -> Figures:
    return {key: figures[key] for key in (*KEPT, *more) if figures.get(key) is not None}


def links_awake(folder: Path, name: str) -> list[float]:
    """In each of a run's equal intervals."""
    series = analyse(folder).series[name]
    return [round(float(count), 2) for count in series.link_s / series.interval_s]


@contextmanager
def played(scenario: Scenario, policies: Sequence[str] | None = None) -> Iterator[Result]:
    """A simulated run on one core, whose folder lasts as long as the block."""
    with TemporaryDirectory() as scratch:
        yield run(scenario.replace(engine="sim"), policies, out=scratch, report=False, quiet=True, jobs=1)


def simulated(
    scenario: Scenario, policies: Sequence[str], *more: str, curve: bool = False
) -> dict[str, Figures]:
    """The figures of plain OSPF and of each policy."""
    with played(scenario, policies) as result:
        runs = {name: kept(figures, *more) for name, figures in result.summary["runs"].items()}
        for name in policies if curve else ():
            runs[name]["links_awake"] = links_awake(result.folder, name)
        return runs
