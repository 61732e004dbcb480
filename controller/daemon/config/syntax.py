"""Finds the command that a line means, or says what the line should have been.

In a pattern, a word in capitals stands for a value, `a|b` for a choice, `[...]` for an optional part and a
final `...` for any words at all. An action gets the values and choices, with None for each that is absent.
"""

import math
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
    def keywords(self) -> tuple[str, ...]:
        """The words before the first value."""
        return tuple(re.split(r" (?:[A-Z\[.]|\S+\|)", self.pattern)[0].split())

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        return re.compile("".join(map(_translate, re.findall(r"[\[\]]|[^\s\[\]]+", self.pattern))))

    def match(self, words: Sequence[str]) -> list[str | None] | None:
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


class Grammar:
    """The commands of one block."""

    def __init__(self, commands: Iterable[Command]) -> None:
        self.commands = list(commands)
        self._by_keywords: dict[tuple[str, ...], list[Command]] = {}
        for command in self.commands:
            self._by_keywords.setdefault(command.keywords, []).append(command)
        self._longest = max(map(len, self._by_keywords), default=0)

    def find(self, words: Sequence[str]) -> tuple[Command, list[str | None]] | None:
        """The most keywords win. A word that starts with ! or # starts a comment, unless a secret is due."""
        comments = [index for index, word in enumerate(words) if word[0] in "!#"]
        for end in [*comments[:2], len(words)]:
            for count in range(min(end, self._longest), 0, -1):
                for command in self._by_keywords.get(tuple(words[:count]), ()):
                    if (values := command.match(words[:end])) is not None:
                        return command, values
        return None


def nearest(commands: Iterable[Command], words: Sequence[str]) -> Command | None:
    """The command that a mistaken line most resembles."""

    def score(command: Command) -> float:
        typed, keywords = " ".join(words[: len(command.keywords)]), " ".join(command.keywords)
        if keywords.startswith(typed) and keywords != typed:
            likeness = 0.9
        elif abs(len(typed) - len(keywords)) > 4:
            likeness = 0.0
        else:
            likeness = SequenceMatcher(None, typed, keywords).ratio()
        # A long near miss (`green cut-belw`) says more than a short exact start (`green`).
        return (likeness - 0.7) * math.sqrt(len(keywords))

    best = max(commands, key=score)
    return best if score(best) > 0 else None
