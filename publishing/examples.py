"""Plays the commands of a page's `console` blocks, and brings the output that they show up to date.

A page shows some of a command's lines, with `...` for the rest. Each is matched with the real line that
differs from it only in its numbers.
"""

import io
import os
import re
import runpy
import shlex
from collections.abc import Iterator, Sequence
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from publishing.measurement import PublishError
from testbed.commands import main

PROGRAMS = ("scripts/run", "scripts/gospf", ".venv/bin/python")
_BLOCK = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
_STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_NUMBER = re.compile(r"(?<![\w-])\d+(?:[,.]\d+)*")


class Step(NamedTuple):
    command: str
    shown: list[str]
    span: tuple[int, int]
    """Where in the page its output is."""

    @property
    def is_played(self) -> bool:
        return self.command.split()[0] in PROGRAMS


def steps(text: str) -> Iterator[Step]:
    for block in _BLOCK.finditer(text):
        for step in _STEP.finditer(text, *block.span(1)):
            yield Step(" ".join(step[1].replace("\\\n", " ").split()), step[2].splitlines(), step.span(2))


def pages(root: Path) -> list[str]:
    return [
        page.relative_to(root).as_posix()
        for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]
        if any(step.is_played and step.shown for step in steps(page.read_text(encoding="utf-8")))
    ]


def refreshed(shown: Sequence[str], output: Sequence[str]) -> list[str]:
    """Raises LookupError with a line that the output has nothing like."""
    lines, rest = [], list(output)
    for line in shown:
        if line.strip() in ("...", ""):
            lines.append(line)
            continue
        alike = [index for index, other in enumerate(rest) if _shape(other) == _shape(line)]
        if not alike:
            raise LookupError(line.strip())
        index = next((index for index in alike if rest[index].split() == line.split()), alike[0])
        lines.append(rest[index].rstrip())
        del rest[: index + 1]
    return lines


def _shape(line: str) -> list[str]:
    return _NUMBER.sub("#", line).split()


def play(root: Path, page: str) -> dict[str, list[str]]:
    """The lines that the page should show for each of its commands, which share a folder."""
    found = {}
    with TemporaryDirectory() as scratch, chdir(scratch):
        _furnish(root)
        for step in steps((root / page).read_text(encoding="utf-8")):
            if step.is_played:
                try:
                    found[step.command] = refreshed(step.shown, _output(step.command))
                except LookupError as error:
                    raise PublishError(
                        f"{page}: `{step.command}` prints no line like `{error.args[0]}`"
                    ) from None
    return found


def _furnish(root: Path) -> None:
    """With the files that a reader of the manual would have made."""
    for name in ("docs", "experiments"):
        Path(name).symlink_to(root / name)
    for step in steps((root / "docs/formats.md").read_text(encoding="utf-8")):
        if step.command.startswith("cat "):
            Path(step.command.split()[1]).write_text("\n".join([*step.shown, ""]), encoding="utf-8")
    scenario = re.findall(
        r"```yaml\n(.*?)```", (root / "docs/scenarios.md").read_text(encoding="utf-8"), re.DOTALL
    )
    Path("my.yaml").write_text(scenario[0], encoding="utf-8")


def _output(command: str) -> list[str]:
    program, *words = shlex.split(command)
    with (
        redirect_stdout(output := io.StringIO()),
        redirect_stderr(errors := io.StringIO()),
        patch.dict(os.environ, COLUMNS="200", GOSPF_JOBS="1", NO_COLOR="1"),
        patch("sys.argv", words),
        # No example shows the plots, which are slow to draw.
        patch("analysis.display.page.PLOTS", ()),
        patch("analysis.display.figures.PLOTS", ()),
    ):
        if program == ".venv/bin/python":
            runpy.run_path(words[0], run_name="__main__")
        elif main(["run"] * (program == "scripts/run") + words):
            raise PublishError(f"`{command}` failed: {errors.getvalue().strip()}")
    return output.getvalue().splitlines()
