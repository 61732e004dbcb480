"""A sweep's means, for the terminal and as report.html."""

import base64

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from analysis import layout
from analysis.display.page import render
from analysis.display.rows import UNKNOWN, Row
from analysis.sweep.figures import PANELS, save_sweep_figures
from analysis.sweep.table import RESULTS, Estimate, SweepTable, Value, shown
from analysis.writing import write_whole

_MOST_PRINTED = 40
_PRINTED_METRICS = 4


def write_sweep_report(table: SweepTable, usual: dict[str, Value]) -> None:
    """Writes the figures and report.html beside the table."""
    figures = save_sweep_figures(table, usual, table.folder / layout.FIGURES) if table.settings else {}
    page = render(
        "sweep.html",
        table=table,
        axes={key: [shown(value) for value in values] for key, values in table.axes.items()},
        figures={axis: base64.b64encode(path.read_bytes()).decode() for axis, path in figures.items()},
        metrics=PANELS,
        means=_means(table),
    )
    write_whole(table.folder / layout.REPORT, page)


def print_sweep(table: SweepTable) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    means = _means(table)
    grid = Table(box=box.SIMPLE_HEAD)
    for key in table.varied:
        grid.add_column(Text(shown(key.removeprefix("green."))), overflow="fold")
    for row in PANELS[:_PRINTED_METRICS]:
        grid.add_column(row.label, justify="right")
    for setting, _, cells in means[:_MOST_PRINTED]:
        grid.add_row(*map(Text, setting), *("\n".join(filter(None, c)) for c in cells[:_PRINTED_METRICS]))
    if means:
        console.print(grid)
        if len(means) > _MOST_PRINTED:
            console.print(f"The report has {len(means) - _MOST_PRINTED:,} more settings.")
        console.print(table.about_seeds)
    for notice in table.notices():
        console.print(f"! {notice}", style="yellow")
    console.print(f"Table: {table.folder / RESULTS}\nReport: {table.folder / layout.REPORT}", soft_wrap=True)


def _means(table: SweepTable) -> list[tuple[list[str], int, list[tuple[str, str]]]]:
    """Each setting, its number of seeds, and a mean and a margin for each of PANELS."""
    return [
        (
            list(map(shown, setting)),
            len(rows),
            [_cell(row, table.estimate(setting, row.key)) for row in PANELS],
        )
        for setting, rows in table.settings.items()
    ]


def _cell(row: Row, found: Estimate | None) -> tuple[str, str]:
    if found is None:
        return UNKNOWN, ""
    form = "{:,.1f}" if row.key == "transitions" and found.margin else row.form
    return form.format(found.mean), "±" + form.format(found.margin).rstrip("%") if found.margin else ""
