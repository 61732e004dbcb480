"""Writes measured figures into a page of the manual, and leaves the rest of it as it is."""

import re
from collections.abc import Iterable, Sequence
from os.path import relpath
from pathlib import Path
from string import Formatter
from typing import Any

from publishing import examples
from publishing.measurement import Kind, PublishError
from publishing.measurements import MEASUREMENTS
from publishing.records import Records

INDEX = "docs/measurements.md"
BEGIN, END = "<!-- measured: {} -->", "<!-- end -->"
_FIGURE = r"[−+]?\w(?:[\w–,.-]*\w)?"


class Page:
    """Whatever cannot be done goes into `problems`, and the rest is done all the same."""

    def __init__(self, root: Path, name: str, records: Records) -> None:
        self.name, self._records = name, records
        try:
            self.before = self.text = (root / name).read_text(encoding="utf-8")
        except (OSError, UnicodeError) as error:
            raise PublishError(f"{name}: cannot be read: {error}") from error
        self.problems: list[str] = []
        self.sources: set[str] = set()
        self.tables: set[str] = set()

    def use(self, measurement: str) -> dict[str, Any]:
        """Its results, by part."""
        parts = self._records.read(measurement).parts
        if lacking := MEASUREMENTS[measurement].parts.keys() - parts.keys():
            raise PublishError(
                f"{measurement} has no result for {min(lacking)!r}: run `scripts/publish {measurement}`"
            )
        self.sources.add(measurement)
        return parts

    def table(
        self, name: str, heads: Sequence[str], rows: Iterable[Sequence[object]], *sources: str, left: int = 1
    ) -> None:
        """Fills the place that is marked with this name. All but the `left` columns are aligned right."""
        rule = ["---" if column < left else "---:" for column in range(len(heads))]
        lines = [
            "|" + "".join(f" {cell} |" if cell != "" else " |" for cell in row)
            for row in (heads, rule, *rows)
        ]
        caption = ["", self._caption(sources)] if sources else []
        self.tables.add(name)
        begin = BEGIN.format(name)
        pattern = rf"{re.escape(begin)}\n(?:(?!<!--).*\n)*{re.escape(END)}"
        if found := self._find(pattern, f"the lines `{begin}` and `{END}`"):
            self._replace(found.span(), "\n".join([begin, "", *lines, *caption, "", END]))

    def phrase(self, template: str, *figures: object) -> None:
        """Puts figures into the one sentence that reads like this, however its lines are broken."""
        pieces = list(Formatter().parse(template))
        pattern = "".join(
            _loosely(words) + f"({_FIGURE})" * (form is not None) for words, _, form, _ in pieces
        )
        forms = [form for _, _, form, _ in pieces if form is not None]
        words = [
            format(figure, form).replace("-", "−") if form else str(figure)
            for figure, form in zip(figures, forms, strict=True)
        ]
        if found := self._find(rf"(?<![\w–,.−+]){pattern}", f'a sentence like "{template.format(*figures)}"'):
            for group, word in reversed(list(enumerate(words, 1))):
                self._replace(found.span(group), word)

    def claim(self, words: str, holds: object) -> None:
        """For what the page says of the figures in words."""
        if (found := self._find(_loosely(words), f'the words "{words}"')) and not holds:
            self._note(found.start(), f'the measurements no longer bear out "{words}"')

    def transcripts(self) -> None:
        played = [step for step in examples.steps(self.text) if step.is_played and step.shown]
        outputs = self.use("examples").get(self.name, {}) if played else {}
        for step in reversed(played):
            try:
                lines = examples.refreshed(step.shown, outputs[step.command])
            except LookupError:
                self._note(step.span[0], "this example has changed: run `scripts/publish examples`")
            else:
                self._replace(step.span, "\n".join([*lines, ""]))

    def _caption(self, sources: Sequence[str]) -> str:
        names = ", ".join(f"`{name}`" for name in sources)
        link = f"[Measurement{'s' * (len(sources) > 1)}]({relpath(INDEX, Path(self.name).parent)})"
        timed = [
            self._records.read(name) for name in sources if MEASUREMENTS[name].kind is not Kind.SIMULATED
        ]
        where = "; ".join(dict.fromkeys(f"{record.hardware}, {record.date}" for record in timed))
        return f"*{link} {names}: {where or 'simulated, so the machine does not matter'}.*"

    def _find(self, pattern: str, what: str) -> re.Match[str] | None:
        found = list(re.finditer(pattern, self.text))
        if len(found) == 1:
            return found[0]
        times = f"{len(found)} times" if found else "nowhere"
        self.problems.append(f"{self.name}: publishing/pages/ expects {what} once, and finds that {times}")
        return None

    def _replace(self, span: tuple[int, int], text: str) -> None:
        self.text = self.text[: span[0]] + text + self.text[span[1] :]

    def _note(self, position: int, problem: str) -> None:
        line = self.text.count("\n", 0, position) + 1
        self.problems.append(f"{self.name}, line {line}: {problem}")


def _loosely(words: str) -> str:
    return r"\s+".join(map(re.escape, re.split(r"\s+", words)))
