"""Doubles as text, quickly."""

from loqo_ampl._base.arrays import Indices, Vector

def number_lines(values: Vector, indices: Indices | None, /) -> bytes:
    """A line for each value, as "%.17g" gives it, after its index and a space if there are any."""
