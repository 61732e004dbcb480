"""Broken variants of a valid file."""

import random
import re

COUNT = 100
JUNK = ["", "nan", "inf", "-1", "0", "1e999", "9" * 30, "²", '"', "[", "]", ")", "{}", "null", "\n", ","]


def damaged(text):
    """Seeded edits of a word or a character."""
    generator = random.Random(1)
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(COUNT):
        edited = list(pieces)
        for _ in range(generator.randint(1, 2)):
            replacements = generator.choice((JUNK, JUNK + pieces))
            edited[generator.randrange(len(edited))] = generator.choice(replacements)
        yield "".join(edited)
