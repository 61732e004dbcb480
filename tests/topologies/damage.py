"""Broken variants of a valid file."""

import random
import re

COUNT = 100


def damaged(text):
    """Seeded edits of a word or a character."""
    generator = random.Random(1)
    pieces = re.findall(r"\w+|\W", text)
    junk = [
        "",
        "nan",
        "inf",
        "-1",
        "0",
        "1e999",
        "9" * 30,
        "²",
        '"',
        "[",
        "]",
        ")",
        "{}",
        "null",
        "\n",
        ",",
        *pieces,
    ]
    for _ in range(COUNT):
        edited = list(pieces)
        for _ in range(generator.randint(1, 2)):
            edited[generator.randrange(len(edited))] = generator.choice(
                junk[: generator.choice((16, len(junk)))]
            )
        yield "".join(edited)
