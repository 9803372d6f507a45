"""The search for lambda, the multiple of I that is added to the Hessian so that steps descend."""

import numpy as np

from loqo_ampl._barrier.iterate import Iterate
from loqo_ampl._barrier.loop import DeadEndError
from loqo_ampl._barrier.newton import NewtonSystem
from loqo_ampl._base.arrays import Vector
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.vectors import largest
from loqo_ampl._options.tuning import Tuning

LEAST_PERTURBATION = 1e-20  # beneath the rounding of any Hessian of a scaled model
MOST_PERTURBATION = 1e40  # a matrix that is still not quasidefinite holds no usable numbers


def raise_until_convex(system: NewtonSystem, perturbation: float, growth: float) -> float:
    while not system.factor(perturbation):
        perturbation *= growth
        if perturbation > MOST_PERTURBATION:
            raise DeadEndError
    return perturbation


class LeastPerturbation:
    """The paper's search: a lambda within a factor of 2 of the least that will do."""

    MOST_REDUCTIONS = 30  # a singular Hessian takes any lambda, however small

    def __init__(self, kkt: KktSystem) -> None:
        self._kkt = kkt
        self._last = 1.0

    def factor(self, iterate: Iterate) -> NewtonSystem:
        system = NewtonSystem(self._kkt, iterate)
        if system.factor(0.0):
            return system
        perturbation = raise_until_convex(system, self._last, 2.0)
        if perturbation == self._last:
            for _ in range(self.MOST_REDUCTIONS):
                if perturbation < LEAST_PERTURBATION or not system.factor(perturbation / 2):
                    break
                perturbation /= 2
            perturbation = raise_until_convex(system, perturbation, 2.0)
        self._last = perturbation
        return system


class InertiaCorrection:
    """A cheaper search, which starts a little below the last lambda and grows quickly."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._last = 0.0
        self._run = 0  # of systems in a row that have needed more than their least lambda
        self._falls = 0  # of those, the last ones for which a fraction of the last lambda did

    def convexify(self, system: NewtonSystem, least: float = 0.0) -> NewtonSystem:
        """Factor the system with a lambda of at least `least`."""
        tuning = self._tuning
        decayed = self._last / tuning.perturbation_decay
        if (least > decayed or self._is_worth_trying_none(system)) and system.factor(least):
            self._run = 0
            return system
        first, growth = tuning.first_perturbation, tuning.first_perturbation_growth
        if self._last:
            first, growth = max(decayed, LEAST_PERTURBATION), tuning.perturbation_growth
        first = max(first, tuning.perturbation_growth * least)
        self._last = raise_until_convex(system, first, growth)
        self._falls = 0 if self._last > first else 1 + self._falls * bool(self._run)
        self._run += 1
        return system

    def _is_worth_trying_none(self, system: NewtonSystem) -> bool:
        """Where a fraction of the last lambda has just failed, so would less. The longer a large
        model has been nonconvex, the further lambda must fall unhindered before none is tried."""
        run, long = self._run, self._tuning.nonconvex_run
        is_dear = system.kkt.factorization.nonzeros >= self._tuning.dear_factor
        return not run or self._falls > is_dear * ((run >= long) + (run >= long * long))


class DualRegularization:
    """Lets the rows give way in proportion to their violation, as stabilised SQP does.

    Where rows are dependent or leave no interior, this keeps the multipliers finite. Where they
    are only ill-conditioned it would slow the steps. So the share rises on signs of the one, and
    falls on signs of the other.
    """

    def __init__(self, kkt: KktSystem, tuning: Tuning) -> None:
        self._kkt, self._tuning, self._correction = kkt, tuning, InertiaCorrection(tuning)
        self._share = tuning.first_regularization
        self._last: NewtonSystem | None = None

    def factor(self, iterate: Iterate) -> NewtonSystem:
        tuning = self._tuning
        if iterate.was_reset or 0 < iterate.origin.step_length < tuning.degenerate_step:
            self._share = min(self._share * tuning.regularization_rise, tuning.most_regularization)
        elif self._last and self._last.violation_left > tuning.tolerated_violation:
            self._share = max(self._share / tuning.regularization_fall, tuning.least_regularization)
        mean_violation = iterate.point.violation / max(iterate.form.m, 1)
        regularization = self._share * min(1.0, mean_violation) * tuning.dual_regularization
        metric: Vector | float = 1.0
        if tuning.relative_perturbation and largest(iterate.x) > tuning.large_variable:
            metric = np.maximum(1.0, np.abs(iterate.x) / tuning.large_variable) ** -2.0
        self._last = NewtonSystem(self._kkt, iterate, regularization, metric)
        return self._correction.convexify(self._last)
