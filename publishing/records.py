"""The results behind the manual, which are kept in docs/measured/."""

import hashlib
import json
import math
import reprlib
import shutil
import subprocess
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from analysis.writing import write_whole
from publishing.measurement import PRODUCT, ROOT, PublishError

FOLDER = Path("docs/measured")
WITNESS = "policies"
"""The GARR-G day under every policy. If that changes, so may any simulated figure."""
DIGITS = 7
"""Beyond this many, sums differ from one processor to another."""


class Record(BaseModel, extra="forbid"):
    date: str
    commit: str
    hardware: str
    software: str
    seconds: float
    """Of all its parts together."""
    witness: str | None = None
    """Of a simulated record: the digest that WITNESS had when it was made."""
    parts: dict[str, Any]


def plain(value: Any) -> Any:
    """As it will be read back, with numpy's numbers as Python's."""
    text = json.dumps(value, default=lambda number: number.tolist(), allow_nan=False)
    return json.loads(text, parse_float=lambda word: float(f"{float(word):.{DIGITS}g}"))


def difference(old: Any, new: Any, where: str = "") -> str | None:
    """The first, if there is one beyond the last digit."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = (difference(old.get(key), new.get(key), f"{where} {key}") for key in {**old, **new})
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        found = (difference(*pair, where) for pair in zip(old, new, strict=True))
    elif old == new or (isinstance(old, float) and isinstance(new, float) and _is_close(old, new)):
        return None
    else:
        return f"{where} is now {reprlib.repr(new)}, and was {reprlib.repr(old)}".strip()
    return next(filter(None, found), None)


def _is_close(old: float, new: float) -> bool:
    return math.isclose(old, new, rel_tol=2 * 10 ** (1 - DIGITS), abs_tol=1e-9)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def commit() -> str:
    """With a plus sign if the product's code has changed since."""

    def git(*words: str) -> str:
        return subprocess.run(["git", "-C", str(ROOT), *words], capture_output=True, text=True).stdout.strip()

    head = shutil.which("git") and git("rev-parse", "--short", "HEAD")
    return head + "+" * bool(git("status", "--porcelain", *PRODUCT)) if head else "unknown"


class Records:
    def __init__(self, root: Path = ROOT) -> None:
        self._folder = root / FOLDER

    def read(self, name: str) -> Record:
        cure = f"run `scripts/publish {name}`"
        try:
            return Record.model_validate_json((self._folder / f"{name}.json").read_bytes())
        except OSError as error:
            raise PublishError(f"{FOLDER}/{name}.json: {error.strerror}: {cure}") from error
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join([*map(str, first["loc"]), first["msg"]])
            raise PublishError(f"{FOLDER}/{name}.json: {cause}: restore it, or {cure}") from error

    def write(self, name: str, record: Record) -> None:
        """A line for each part, so that a change reads well."""

        def lines(items: dict[str, Any], indent: str) -> str:
            return ",\n".join(
                f"{indent}{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
                for key, value in items.items()
            )

        head = lines(record.model_dump(exclude={"parts"}, exclude_none=True), " ")
        self._folder.mkdir(parents=True, exist_ok=True)
        write_whole(
            self._folder / f"{name}.json",
            f'{{\n{head},\n "parts": {{\n{lines(record.parts, "  ")}\n }}\n}}\n',
        )

    def witness(self) -> str:
        return digest(self.read(WITNESS).parts)
