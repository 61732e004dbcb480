"""Writes everything that is derived from a run folder."""

import json
from pathlib import Path
from typing import Any

from analysis import layout
from analysis.display.figures import save_figures
from analysis.display.page import render, section
from analysis.power import PowerModel
from analysis.summary import analyse
from topologies.errors import InputError


def write_report(folder: Path, power: PowerModel | None = None, out: Path | None = None) -> dict[str, Any]:
    """Writes summary.json, the figures and report.html into `out` or the folder. Returns the summary."""
    analysis = analyse(folder, power)
    out = Path(out or folder)
    try:
        out.mkdir(parents=True, exist_ok=True)
        _replace(out / layout.SUMMARY, json.dumps(analysis.summary, indent=1, allow_nan=False) + "\n")
        save_figures(analysis, out / layout.FIGURES)
        _replace(out / layout.REPORT, render("report.html", section=section(analysis, out / layout.FIGURES)))
    except OSError as error:
        cause = f"cannot be written: {error.strerror}. `gospf report --out DIR` writes elsewhere"
        raise InputError(cause, error.filename or out) from None
    return analysis.summary


def _replace(path: Path, text: str) -> None:
    """A full disk must not cost the file that was there."""
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
