"""Names: short safe ones for namespaces and interfaces, and distinct ones for routers and links."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import takewhile

from anyascii import anyascii

NODE_NAME_CHARS = 10
"""Leaves room for a port number in Linux's 15-character interface names."""

_TAIL_CHARS = 6
_WORD = re.compile(r"[A-Za-z]+|[0-9]+")


def node_names(labels: Sequence[str], reserved: Container[str] = ()) -> list[str]:
    """For each label a name like `[A-Za-z][A-Za-z0-9_]{0,9}`. No two are equal, even ignoring case.

    One that would be a `reserved` word ends in an underscore.
    """
    stems = [
        stem[: NODE_NAME_CHARS - 1] + "_" if stem in reserved else stem
        for stem in _shortened([_spelled(label) for label in labels])
    ]
    names: dict[int, str] = {}
    taken: set[str] = set()
    # A label that is valid as it stands has the first claim on its name.
    for index in sorted(range(len(labels)), key=lambda i: stems[i] != labels[i]):
        if stems[index].lower() not in taken:
            names[index] = stems[index]
            taken.add(stems[index].lower())
    last_number: dict[str, int] = {}
    for index, stem in enumerate(stems):
        family = stem[: NODE_NAME_CHARS - 2].lower()
        while index not in names:
            number = last_number[family] = last_number.get(family, 1) + 1
            name = f"{stem[: NODE_NAME_CHARS - 1 - len(str(number))].rstrip('_')}_{number}"
            if name.lower() not in taken:
                names[index] = name
                taken.add(name.lower())
    return [names[index] for index in range(len(labels))]


def _spelled(label: str) -> str:
    """In Latin letters, at any length."""
    text = re.sub(r"[^A-Za-z0-9_]+", "_", anyascii(unicodedata.normalize("NFC", label))).strip("_")
    return text if text[:1].isalpha() else "r" + text


def _shortened(texts: Sequence[str]) -> list[str]:
    """Each text's beginning. Where long texts begin alike, the end of that gives way to what differs."""
    heads = [text[:NODE_NAME_CHARS].rstrip("_") for text in texts]
    families: defaultdict[str, set[str]] = defaultdict(set)
    for head, text in zip(heads, texts, strict=True):
        families[head.lower()].add(text)
    tails = {text: tail for family in families.values() for text, tail in _tails(family).items()}
    return [
        f"{text[: NODE_NAME_CHARS - 1 - len(tail)].rstrip('_')}_{tail}"
        if (tail := tails[text]) and len(text) > NODE_NAME_CHARS
        else head
        for head, text in zip(heads, texts, strict=True)
    ]


def _tails(family: set[str]) -> dict[str, str]:
    """For each text, the words that set it apart from the others, abbreviated."""
    lowered = [text.lower() for text in family]
    start = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*lowered, strict=False))))
    for word in _WORD.finditer(max(lowered)):
        if word.start() < start < word.end() and word.start() and start - word.start() < _TAIL_CHARS - 1:
            start = word.start()  # `101` and `102` read better than `1` and `2`
    words = {text: _WORD.findall(text[start:]) for text in family}
    shared = set.intersection(*({word.lower() for word in own} for own in words.values()))
    return {
        text: _abbreviated([word for word in own if word.isdigit() or word.lower() not in shared])
        for text, own in words.items()
    }


def _abbreviated(words: list[str]) -> str:
    """Words lose their last letters first, and then numbers their first digits."""
    words = words[-_TAIL_CHARS:]
    while sum(map(len, words)) > _TAIL_CHARS:
        longest = max(words, key=lambda word: (len(word) > 1, word.isalpha(), len(word)))
        words[words.index(longest)] = longest[1:] if longest.isdigit() else longest[:-1]
    return "".join(words)


def distinct(names: Sequence[str], reserved: Iterable[str] = ()) -> list[str]:
    """The first use of a name keeps it, and later ones get `#2`, `#3` and so on."""
    used = set(reserved)
    spoken_for = used | set(names)
    last_number: dict[str, int] = {}
    result = []
    for name in names:
        unique = name
        while unique in used or (unique != name and unique in spoken_for):
            last_number[name] = last_number.get(name, 1) + 1
            unique = f"{name}#{last_number[name]}"
        used.add(unique)
        result.append(unique)
    return result


def link_names(ends: Iterable[tuple[str, str]], reserved: Iterable[str] = ()) -> list[str]:
    """`A--B`, then `A--B#2` for a parallel link."""
    return distinct([f"{source}--{target}" for source, target in ends], reserved)
