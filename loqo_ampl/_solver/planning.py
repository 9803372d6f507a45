"""The KKT system of each pattern, ordered and planned once."""

from collections import deque
from functools import partial

import numpy as np

from loqo_ampl._base.arrays import Indices
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.plan import plan_factorization
from loqo_ampl._options.declarations import Options
from loqo_ampl._options.tuning import Tuning
from loqo_ampl._vocabulary.problem import Problem

# A problem, its elastic form, and the same for a branch of it. Each plan holds a factor's memory.
MOST_PLANS = 4
_PLANNING_OPTIONS = "ordering", "factorization", "threads", "dense", "epsdiag", "lp_only"


class Plans(deque[tuple[tuple[object, ...], tuple[Indices, ...], KktSystem]]):
    """The latest KKT systems, by settings and patterns. They outlast a change of the model's data,
    and serve one solve at a time."""

    def __init__(self) -> None:
        super().__init__(maxlen=MOST_PLANS)


class Planner:
    def __init__(self, options: Options, tuning: Tuning, plans: Plans) -> None:
        self._options, self._tuning, self._plans = options, tuning, plans
        self._settings = tuple(getattr(options, name) for name in _PLANNING_OPTIONS)

    def kkt(self, problem: Problem) -> KktSystem:
        hessian, jacobian = problem.hessian_pattern, problem.jacobian_pattern
        key = problem.m, problem.n, problem.has_hessian, self._settings
        patterns = hessian.rows, hessian.columns, jacobian.rows, jacobian.columns
        for known_key, known, kkt in self._plans:
            if known_key == key and all(map(_are_equal, known, patterns)):
                return kkt
        self._plans.append((key, patterns, kkt := self._plan(problem)))
        kkt.adapts_delta = self._tuning.adaptive_delta
        return kkt

    def _plan(self, problem: Problem) -> KktSystem:
        options = self._options
        plan = partial(
            plan_factorization,
            ordering=options.ordering,
            kernel=options.factorization,
            threads=options.threads,
            dense=options.dense,
        )
        rest = problem.jacobian_pattern, (problem.m, problem.n), plan, options.epsdiag
        if problem.has_hessian or options.lp_only:
            return KktSystem(problem.hessian_pattern, *rest)
        from loqo_ampl._barrier.quasi_newton import QuasiNewtonKkt  # few runs need it

        return QuasiNewtonKkt(*rest)


def _are_equal(first: Indices, second: Indices) -> bool:
    return first is second or np.array_equal(first, second)
