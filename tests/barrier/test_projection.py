"""Steps that go on past the nearest bounds."""

import numpy as np
import pytest
from support.solving import model

from loqo_ampl._barrier.filter import Ray
from loqo_ampl._barrier.form import Formulation, StandardForm
from loqo_ampl._barrier.iterate import Iterate, Origin, Point, Step
from loqo_ampl._barrier.projection import improves_on, projected_lengths
from loqo_ampl._options.tuning import DEFAULT_TUNING

BOXES = "var x {1..3} >= 0, <= 4 := 1; minimize f: x[1] - x[2] - 2*x[3];"
DX = np.array([-10.0, 9.0, 1.0])  # the first two would cross their bounds


def blocked_ray(rows="", dual=0.0):
    problem = model(BOXES + rows)
    form = StandardForm(problem, Formulation())
    multipliers = np.r_[np.ones(form.pairs), np.full(form.m, dual)]
    iterate = Iterate(Point(form, problem.guess.x, np.ones(form.pairs)), multipliers, Origin())
    dw = form.select_pairs(np.r_[DX, np.zeros(form.m)])
    return Ray(iterate, Step(DX, dw, 0 * multipliers, 0.0, 0.0), slope=-21.0, longest=0.099)


def test_only_the_variables_that_meet_a_bound_are_held_back():
    ray = blocked_ray()
    point = ray.iterate.point.moved_within(ray.step, 1.0, kept_share=0.1)
    assert point.x == pytest.approx([0.1, 3.7, 2.0])
    assert point.slacks == pytest.approx([*point.x, *(4 - point.x)])


@pytest.mark.parametrize(
    ("longest", "lengths"),
    [(0.6, []), (0.1, [1, 1 / 3]), (1e-4, [1e-2, 1e-2 / 3, 1e-2 / 9]), (1e-9, [])],
)
def test_the_lengths_lie_between_the_block_and_a_multiple_of_it(longest, lengths):
    ray = blocked_ray()._replace(longest=longest)
    assert list(projected_lengths(ray, DEFAULT_TUNING)) == pytest.approx(lengths)


@pytest.mark.parametrize(
    ("rows", "dual", "is_better"),
    [
        ("", 0, True),
        ("c: x[1] + x[2] + x[3] = 3;", 0.1, True),
        ("c: x[1] + x[2] + x[3] = 3;", 10, False),
        ("c: (x[1] + x[2] + x[3])^2 = 9;", 1e-3, False),
        ("c: x[3] = 2;", 10, True),
    ],
    ids=["no rows", "a cheap linear row", "a dear one", "a curved one", "a row that it meets"],
)
def test_what_makes_a_projected_point_better(rows, dual, is_better):
    ray = blocked_ray(rows, dual)
    point = ray.iterate.point
    trial, further = point.moved(ray.step, ray.longest), point.moved_within(ray.step, 1.0, 0.1)
    assert improves_on(trial, further, ray, 1.0, feasible=1e-6) == is_better
