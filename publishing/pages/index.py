"""docs/measurements.md."""

from collections.abc import Sequence
from os.path import relpath
from pathlib import Path

from publishing.measurement import Kind
from publishing.measurements import MEASUREMENTS
from publishing.page import INDEX, Page
from publishing.records import Records


def fill(page: Page, pages: Sequence[Page], records: Records) -> None:
    rows = []
    machines: dict[tuple[str, str], int] = {}
    for name, measurement in MEASUREMENTS.items():
        record = records.read(name)
        number = machines.setdefault((record.hardware, record.software), len(machines) + 1)
        shown = ", ".join(_link(other.name) for other in pages if name in other.sources)
        quick = sum(part.quick for part in measurement.parts.values())
        tested = f"{quick} of {len(measurement.parts)}" if measurement.kind is Kind.SIMULATED else ""
        taken = f"{record.date}, {record.commit}, machine {number}"
        minutes = max(1, round(record.seconds / 60))
        rows.append([f"`{name}`", measurement.kind.value, measurement.method, shown, taken, minutes, tested])
    heads = ["Name", "Kind", "Method", "Shown in", "Taken", "Minutes", "Parts that CI repeats"]
    page.table("measurements", heads, rows, left=5)
    described = ([number, *machine] for machine, number in machines.items())
    page.table("machines", ["Machine", "Hardware", "Software"], described, left=3)


def _link(name: str) -> str:
    return f"[{Path(name).stem}]({relpath(name, Path(INDEX).parent)})"
