"""Seeded damage to any file."""

import random
import re

ODD_WORDS = [b"", b"-1", b"0", b"1e308", b"5e-324", b"inf", b"nan", b"9" * 30, b"\0", b"\xff", b'"']


def damaged_copies(file, count):
    """Each has one to three slips, in its bytes, words or lines."""
    for seed in range(count):
        chance, copy = random.Random(seed), file
        for _ in range(chance.choice([1, 1, 2, 3])):
            copy = _slip(chance, copy or file)
        yield copy


def _slip(chance, file):
    unit = chance.choice([rb"(?s).", rb"[\w.+-]+", rb"[\w.+-]+", rb".*\n", rb"(?s).{0,40}\Z"])
    parts = list(re.finditer(unit, file))
    if not parts:
        return file
    old, other = chance.choice(parts), chance.choice(parts)
    new = chance.choice([other[0], old[0] * 2, chance.randbytes(1), *chance.sample(ODD_WORDS, 3)])
    return file[: old.start()] + new + file[old.end() :]
