"""The factorisations that the search for lambda spends."""

from types import SimpleNamespace

from loqo_ampl._barrier.convexify import InertiaCorrection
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
