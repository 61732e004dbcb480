"""Care in writing results: no file is left half written, and no user's text becomes a formula."""

import json
from pathlib import Path


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.new")


def write_whole(path: Path, text: str) -> None:
    """After a crash or a full disk, the file is either as it was or whole."""
    draft = draft_of(path)
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, content: object) -> None:
    write_whole(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def text_cell(text: str) -> str:
    """Adds an apostrophe where a spreadsheet would run the text, or where it starts with one already."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@'")) else text
