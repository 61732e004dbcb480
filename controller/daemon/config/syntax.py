"""Finds the command that a line means, or says what the line should have been.

In a pattern, a word in capitals stands for a value, `a|b` for a choice, `[...]` for an optional part and a
final `...` for any words at all. An action gets the values and choices, with None for each that is absent.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')
_SEPARATOR = "\n"  # The one character that no word holds.
_VALUES = {
    "...": r"((?:\n.+)*)",
    "SECRET": r"\n((?:hex\n[0-9a-fA-F]+)|.+)",
    "MBITS": r"\n(.+(?:\n[A-Za-z/]+)?)",
}


@dataclass(frozen=True)
class Command:
    pattern: str
    action: Callable[..., None]

    @cached_property
    def keywords(self) -> list[str]:
        """The words before the first value."""
        return re.split(r" (?:[A-Z\[.]|\S+\|)", self.pattern)[0].split()

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        return re.compile("".join(map(_translate, re.findall(r"[\[\]]|[^\s\[\]]+", self.pattern))))

    def match(self, words: Sequence[str]) -> list[str | None] | None:
        if words[0] != self.keywords[0]:
            return None
        found = self._regex.fullmatch(_SEPARATOR + _SEPARATOR.join(words))
        if found is None:
            return None
        return [value and value.replace(_SEPARATOR, " ").strip() for value in found.groups()]


def _translate(part: str) -> str:
    if part in "[]":
        return "(?:" if part == "[" else ")?"
    if part in _VALUES:
        return _VALUES[part]
    if part.isupper():
        return r"\n(.+)"
    return rf"\n({part})" if "|" in part else rf"\n{re.escape(part)}"


def split(line: str) -> list[str]:
    return _WORD.findall(line)


def find(commands: Sequence[Command], words: Sequence[str]) -> tuple[Command, list[str | None]] | None:
    """A word that starts with ! or # starts a comment, except where a secret is due."""
    comments = [index for index, word in enumerate(words) if word[0] in "!#"]
    for end in [*comments[:2], len(words)]:
        for command in commands:
            if (values := command.match(words[:end])) is not None:
                return command, values
    return None


def nearest(commands: Iterable[Command], words: Sequence[str]) -> Command | None:
    """The command that a mistaken line most resembles."""

    def likeness(command: Command) -> tuple[float, int]:
        typed = " ".join(words[: len(command.keywords)])[:80]
        keywords = " ".join(command.keywords)
        ratio = 0.9 if keywords.startswith(typed) and keywords != typed else 0.0
        return max(ratio, SequenceMatcher(None, typed, keywords).ratio()), len(keywords)

    likely = [(*likeness(command), command) for command in commands]
    # A long near miss (`green cut-belw`) says more than a short exact start (`green`).
    best = max(likely, key=lambda entry: (entry[0] - 0.7) * entry[1] ** 0.5, default=None)
    return best[2] if best and best[0] > 0.7 else None
