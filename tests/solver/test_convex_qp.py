"""Mehrotra's method for LPs and convex QPs: which models get it, and when it gives way."""

import numpy as np
import pytest
from support import solving
from support.solving import history, model, named, near, optimum, solve

from loqo_ampl._barrier import convex_qp
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.plan import plan_factorization
from loqo_ampl._vocabulary.result import Status

SHAPES = {
    "linear": ("x - y", True),
    "diagonal": ("x^2 + y", True),
    "singular": ("(x - 3*y)^2", True),
    "unlike units": ("1e12*x^2 + x*y + 1e-12*y^2", True),
    "faintly concave": ("1e12*x^2 - 1e-12*y^2", False),
    "saddle in unlike units": ("1e12*x^2 + 3*x*y + 1e-12*y^2", False),
    "nearly singular saddle": ("(x - y)^2 - 1e-6*x*y", False),
    "bilinear": ("x^2 + 1e-9*x*y", False),
    "quartic": ("x^4 + y^2", False),
}
SPLIT = """var up {1..12} >= 0; var down {1..12} >= 0; var s {1..12} >= 0;
    minimize f: sum {i in 1..12} (2 + sin(i))*s[i];
    a {i in 1..12}: sum {j in 1..12} sin(i*j)*(up[j] - down[j]) + s[i] = 1e3*cos(i);
    b {i in 1..6, k in 1..2}: sum {j in 1..12} k*cos(i*j)*(up[j] - down[j]) = k*i;"""


@named("objective, is_convex", SHAPES)
def test_convexity_is_told_in_any_units(objective, is_convex):
    problem = model(f"var x; var y; minimize f: {objective}; c: x + y = 1;")
    kkt = KktSystem(problem.hessian_pattern, problem.jacobian_pattern, (1, 2), plan_factorization)
    with np.errstate(all="ignore"):
        assert convex_qp.is_convex_qp(problem, np.ones(2), kkt) == is_convex


def test_a_wrong_inertia_from_rounding_raises_delta_and_not_lambda(monkeypatch):
    monkeypatch.setattr(convex_qp, "DELTA", 1e-16)
    log = history(SPLIT, "auto")
    assert len(log.records) < 16 and not any(log.column("perturbation"))
    assert log.records[-1].objective == near(42201.54034)


@pytest.mark.parametrize("far", ["1e5", "1e9", "1e12"])
def test_far_bounds_cost_few_iterations(far):
    bounded = optimum(SPLIT.replace(">= 0", f">= 0, <= {far}"), "auto")
    assert bounded.objective == near(42201.54034) and bounded.iterations < 20


def test_variables_far_larger_than_their_costs_take_few_iterations():
    solution = optimum(SPLIT.replace("1e3*", "1e10*").replace("= k*i", "= 1e7*k*i"), "auto")
    assert solution.objective == near(42201.54034e7) and solution.iterations < 20


@pytest.mark.parametrize("degree", [3, 4, 6])
def test_an_exact_fit_ends_when_the_gap_is_spent(degree):
    text = f"""var c {{0..{degree}}}; var u; minimize f: u; a {{i in 1..40, s in {{-1, 1}}}}:
        s*(sum {{j in 0..{degree}}} c[j]*(i/40)^j - 1 - (i/40)^2) <= u;"""
    solution = optimum(text, "auto")
    assert solution.objective == near(0, 1e-8) and solution.iterations < 12


def test_it_soon_gives_way_where_there_is_no_solution():
    text = """var x >= 0; var y >= 0; var z >= 0; minimize f: x + y - z;
        a: x + 2*y + z <= 1; b: 2*x + y - z >= 3; c: x - y + z = 0.5;"""
    found = solve(text, "auto")
    without = solve(text, "auto", tuning=solving.TUNING._replace(convex_qp=False))
    assert found.status is Status.INFEASIBLE
    assert found.iterations <= without.iterations + convex_qp.MOST_IDLE_STEPS + 10
