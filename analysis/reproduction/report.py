"""A reproduction for the terminal, as JSON and as report.html."""

from rich import box
from rich.table import Table

from analysis import layout
from analysis.display.page import render, section
from analysis.display.terminal import plain_console
from analysis.reproduction.comparison import Reproduction
from analysis.reproduction.paper import TITLES
from analysis.summary import analyse
from analysis.writing import write_json, write_whole

COMPARISON = "comparison.json"
ENGINES = {"mininet": "Mininet", "sim": "the simulator"}


def write_reproduction(reproduction: Reproduction) -> None:
    folder = reproduction.folder
    write_json(folder / COMPARISON, reproduction.comparison)
    experiments = []
    for name, summaries in reproduction.summaries.items():
        first = f"{name}/{next(iter(summaries))}"
        details = section(analyse(folder / first), folder / first / layout.FIGURES)
        experiments.append({"name": name, "title": TITLES[name], "folder": first, "section": details})
    page = render(
        "reproduction.html",
        reproduction=reproduction,
        engine=ENGINES[reproduction.engine],
        experiments=experiments,
    )
    write_whole(folder / layout.REPORT, page)


def print_reproduction(reproduction: Reproduction) -> None:
    console = plain_console()
    for title, headings, lines in reproduction.tables():
        console.print(title, style="bold")
        table = Table("", box=box.SIMPLE_HEAD, collapse_padding=True)
        for heading in headings:
            table.add_column(f"{heading}\npaper", justify="right", style="dim", overflow="fold")
            table.add_column(f"{heading}\n{reproduction.engine}", justify="right", overflow="fold")
        for row, cells in lines:
            texts = (text for cell in cells for text in (cell.paper, f"{cell.ours}\n{cell.spread}".strip()))
            table.add_row(row.label, *texts, style="bold" * (row.key == "saving_pct"))
        console.print(table)
    for remark in reproduction.remarks() if reproduction.summaries else ():
        console.print(remark)
    for notice in reproduction.notices():
        console.print(f"! {notice}", style="yellow")
    console.print(f"Report: {reproduction.folder / layout.REPORT}", soft_wrap=True)
