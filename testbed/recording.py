"""Writes one run's raw data as the run goes, so that a crash loses only the last sample."""

import csv
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from analysis import layout
from analysis.layout import Event, FlowSample, InterfaceSample, Outcome


class Recorder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.logs = folder / layout.LOGS
        self.logs.mkdir(parents=True)
        self._append(layout.INTERFACES, [InterfaceSample._fields])
        self._append(layout.FLOWS, [FlowSample._fields])
        self._append(layout.EVENTS, [Event._fields])

    def sample(self, interfaces: Iterable[InterfaceSample], flows: Iterable[FlowSample]) -> None:
        self._append(layout.INTERFACES, interfaces)
        self._append(layout.FLOWS, flows)

    def events(self, events: Iterable[Event]) -> None:
        # A reason can start with a user's label, which a spreadsheet must not take for a formula.
        self._append(
            layout.EVENTS,
            (e._replace(reason="'" + e.reason) if e.reason[:1] in tuple("=+-@\t\r'") else e for e in events),
        )

    def finish(self, outcome: Outcome) -> None:
        (self.folder / layout.OUTCOME).write_text(json.dumps(asdict(outcome), indent=1) + "\n")

    def _append(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        with (self.folder / name).open("a", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
