"""Which trial points the filter takes."""

from types import SimpleNamespace

import pytest

from loqo_ampl._barrier.filter import Filter, Ray


def point(violation, barrier):
    return SimpleNamespace(violation=violation, barrier=lambda mu: barrier)


@pytest.mark.parametrize(
    ("violation", "rise", "is_accepted"),
    [(1e-3, 100, True), (1e-3, 1e9, False), (1e-12, 100, False), (1e-12, 1e-5, True)],
)
def test_what_half_the_violation_excuses(violation, rise, is_accepted):
    start = point(violation, 400)
    ray = Ray(SimpleNamespace(point=start), SimpleNamespace(mu=1e-9), slope=-1e-7, longest=1.0)
    assert Filter(start).accepts(ray, point(violation / 2, 400 + rise), 1.0) == is_accepted
