"""A line of JSON for each point that ends, written at once: a killed sweep loses only the work in hand."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from analysis.sweep.table import METRICS

_ENTRY = TypeAdapter(tuple[int, dict[str, int | float | None], str, str])


class Journal:
    def __init__(self, path: Path) -> None:
        """A line that is torn or damaged is passed over, so its point runs again."""
        self._path = path
        self.entries: dict[int, dict[str, Any]] = {}
        stored = path.read_bytes() if path.exists() else b""
        whole = stored[: stored.rfind(b"\n") + 1]
        if whole != stored:
            os.truncate(path, len(whole))
        for line in whole.splitlines():
            with suppress(ValueError):
                self._keep(*_ENTRY.validate_json(line))

    def succeeded(self, number: int) -> bool:
        return number in self.entries and not self.entries[number]["error"]

    def add(self, number: int, measured: dict[str, Any], error: str = "") -> None:
        entry = number, {key: measured.get(key) for key in METRICS}, measured.get("warnings", ""), error
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(entry) + "\n")
            file.flush()
            os.fsync(file.fileno())
        self._keep(*entry)

    def _keep(self, number: int, metrics: dict[str, Any], warnings: str, error: str) -> None:
        self.entries[number] = dict.fromkeys(METRICS) | metrics | {"warnings": warnings, "error": error}
