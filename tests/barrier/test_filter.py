"""Which trial points the filter takes."""

from types import SimpleNamespace

import numpy as np
import pytest

from loqo_ampl._barrier.filter import Filter, Ray


def point(violation, barrier):
    return SimpleNamespace(
        violation=violation, residual=np.array([violation]), barrier=lambda mu: barrier
    )


@pytest.mark.parametrize(
    ("violation", "rise", "is_accepted"),
    [(1e-3, 100, True), (1e-3, 1e9, False), (1e-12, 100, False), (1e-12, 1e-5, True)],
)
def test_what_half_the_violation_excuses(violation, rise, is_accepted):
    start = point(violation, 400)
    step = SimpleNamespace(mu=1e-9, perturbation=0.0)
    ray = Ray(SimpleNamespace(point=start), step, slope=-1e-7, longest=1.0)
    assert Filter(start).accepts(ray, point(violation / 2, 400 + rise), 1.0) == is_accepted


@pytest.mark.parametrize(
    ("multiplier", "perturbation", "is_accepted"),
    [(-3.0, 1.0, False), (-1.0, 1.0, True), (3.0, 1.0, True), (-3.0, 0.0, True)],
)
def test_a_perturbed_step_pays_for_leaving_the_rows(multiplier, perturbation, is_accepted):
    """It gains 2, and misses its row by 1."""
    start = point(0.0, 400)
    iterate = SimpleNamespace(point=start, multipliers=np.array([multiplier]))
    ray = Ray(iterate, SimpleNamespace(mu=0.0, perturbation=perturbation), slope=-2.0, longest=1.0)
    assert Filter(start).accepts(ray, point(1.0, 398), 1.0) == is_accepted
