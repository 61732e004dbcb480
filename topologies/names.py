"""Names: short safe ones for namespaces and interfaces, and distinct ones for routers and links."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

NODE_NAME_CHARS = 10
"""Leaves room for a port number in Linux's 15-character interface names."""

_WITHOUT_DECOMPOSITION = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "þ": "th", "Þ": "Th"}
    | dict(zip("øØłŁđĐðı", "oOlLdDdi", strict=True))
)


def node_names(labels: Sequence[str]) -> list[str]:
    """For each label a name like `[A-Za-z][A-Za-z0-9_]{0,9}`. No two are equal, even ignoring case."""
    stems = [_stem(label) for label in labels]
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


def _stem(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label.translate(_WITHOUT_DECOMPOSITION))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    stem = re.sub(r"[^A-Za-z0-9_]+", "_", plain).strip("_")
    return (stem if stem[:1].isalpha() else "r" + stem)[:NODE_NAME_CHARS].rstrip("_")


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
