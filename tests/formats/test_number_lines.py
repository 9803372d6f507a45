"""The compiled writer of numbers, against Python's own."""

import numpy as np
import pytest

from loqo_ampl._formats._number_lines import number_lines

RANDOM = np.random.default_rng(0)
TENS, TWOS = 10.0 ** np.arange(-45, 25), 2.0 ** np.arange(-140, 70)
SAMPLES = {
    "any bits": RANDOM.integers(0, 2**64, 20_000, np.uint64).view(float),
    "usual sizes": RANDOM.normal(size=50_000) * 10.0 ** RANDOM.uniform(-42, 20, 50_000),
    "few digits": (RANDOM.integers(-999, 999, (200, 1)) * TENS).ravel(),
    "ties": (RANDOM.integers(1, 2**22, (200, 1)) * TWOS).ravel(),
    "beside powers": np.nextafter(np.r_[TENS, TWOS], [[0], [np.inf]]).ravel(),
    "powers": np.r_[TENS, -TWOS],
    "special": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, -1.7976931348623157e308]),
    "none": np.zeros(0),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_digits_are_those_of_printf(kind):
    values = SAMPLES[kind]
    assert number_lines(values, None).decode().split() == [f"{v:.17g}" for v in values.tolist()]


def test_an_index_comes_before_its_value():
    indices = np.array([0, 10, 2**31 - 1], np.int32)
    lines = number_lines(np.array([1.5, -2.0, -2.2250738585072014e-308]), indices)
    assert lines == b"0 1.5\n10 -2\n2147483647 -2.2250738585072014e-308\n"


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="wrong length"):
        number_lines(np.zeros(2), np.zeros(3, np.int32))
    with pytest.raises(TypeError, match="wrong type"):
        number_lines(np.zeros(2, np.float32), None)
