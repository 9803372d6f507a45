"""What the searches for lambda and the dual regularisation spend and remember."""

from types import SimpleNamespace

import numpy as np
from support.solving import model

from loqo_ampl._barrier.convexify import DualRegularization, InertiaCorrection
from loqo_ampl._barrier.form import Formulation, StandardForm
from loqo_ampl._barrier.iterate import Iterate, Origin, Point
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.plan import plan_factorization
from loqo_ampl._options.tuning import DEFAULT_TUNING


def trials(needed_lambdas, nonzeros=10**6):
    """For each system in turn, the lambdas that are tried."""
    correction, tried = InertiaCorrection(DEFAULT_TUNING), []
    kkt = SimpleNamespace(factorization=SimpleNamespace(nonzeros=nonzeros))
    for needed in needed_lambdas:
        tried.append([])

        def factor(perturbation, needed=needed):
            tried[-1].append(perturbation)
            return perturbation >= needed

        correction.convexify(SimpleNamespace(factor=factor, kkt=kkt))
    return tried


def test_a_long_nonconvex_stretch_seldom_tries_no_lambda():
    assert sum(0 in tried for tried in trials([1.0] * 60)) <= 3


def test_a_small_model_takes_newtons_step_at_once():
    assert trials([1.0] * 60 + [0.0] * 2, nonzeros=10)[-1] == [0]


def test_newtons_step_comes_back_soon_after_it():
    assert trials([1.0] * 60 + [0.0] * 4)[-1] == [0]


def test_a_regularisation_that_leaves_the_rows_unmet_falls_however_short_the_step():
    problem = model("var x := 3; minimize f: x^2; c: 1e-6*x = 1;")
    form = StandardForm(problem, Formulation())
    point = Point(form, problem.guess.x, np.zeros(0))
    iterate = Iterate(point, np.zeros(1), Origin(step_length=1e-3))
    kkt = KktSystem(problem.hessian_pattern, problem.jacobian_pattern, (1, 1), plan_factorization)
    regularization, shares_left = DualRegularization(kkt, DEFAULT_TUNING), []
    for _ in range(5):
        (system := regularization.factor(iterate)).step(0.0)
        shares_left.append(system.violation_left)
    assert shares_left[0] > 0.99 > 0.7 > shares_left[-1]
