"""Rules for the barrier parameter."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from loqo_ampl._barrier.iterate import Iterate, Step, step_to_boundary
from loqo_ampl._barrier.measures import Accuracy, barrier_error
from loqo_ampl._barrier.newton import NewtonSystem
from loqo_ampl._base.arrays import Vector
from loqo_ampl._linalg.vectors import advanced
from loqo_ampl._options.tuning import Tuning


class _Probe(NamedTuple):
    """Mehrotra's predictor: the step with mu = 0, and how well it would do."""

    step: Step
    length: float  # the lesser of the primal and the dual one
    share: float  # of the mean product, that mu should be

    @property
    def corrections(self) -> Vector:
        return self.step.dw * self.step.dz


def _probe(system: NewtonSystem) -> _Probe:
    slacks, z = system.iterate.point.slacks, system.iterate.z
    step = system.step(0.0, rough=True)
    primal, dual = step_to_boundary(slacks, step.dw, 1.0), step_to_boundary(z, step.dz, 1.0)
    left = (advanced(slacks, primal, step.dw) @ advanced(z, dual, step.dz)) / (slacks @ z)
    return _Probe(step, min(primal, dual), float(left) ** 3 if 0 <= left < 1 else float(left > 0))


def _least_mu(iterate: Iterate, accuracy: Accuracy) -> float:
    return accuracy.least_mu(iterate.point.objective, iterate.slope, iterate.form.pairs)


class CentralityRule:
    """LOQO's rule: mu is a share of the mean product, and grows as the products spread."""

    FACTOR, FRACTION, MOST_SPREAD = 0.1, 0.95, 2.0  # the paper's gamma, r and cap
    # The formula gives 0 where all products are equal, as they always are if there is just one.
    LEAST_SHARE = 1e-3

    def __init__(self, factor: float, fraction: float, *, correct: bool) -> None:
        self._factor, self._fraction, self._correct = factor, fraction, correct

    def restart(self) -> None:
        """The rule has no memory."""

    def steps(self, system: NewtonSystem) -> Iterator[Step]:
        iterate = system.iterate
        if not iterate.mean_product > 0:
            yield system.step(0.0)
            return
        centrality = iterate.products.min() / iterate.mean_product  # NumPy may divide by its 0
        spread = min(float((1 - self._fraction) * (1 - centrality) / centrality), self.MOST_SPREAD)
        share = max(self._factor * spread**3, self.LEAST_SHARE)
        if self._correct:
            probe = _probe(system)
            share = max(share, probe.share)
            yield system.step(share * iterate.mean_product, probe.corrections)
        yield system.step(share * iterate.mean_product)


class MonotoneRule:
    """Fiacco and McCormick's rule: mu stays until its barrier problem is nearly solved.

    The constants are Waechter and Biegler's (2006) kappa_epsilon, kappa_mu and theta_mu.
    """

    FIRST_MU = 0.1
    SOLVED = 10.0  # the error, as a multiple of mu, at which it is
    SHRINK, POWER = 0.2, 1.5  # a power under 2, so that at the end one step serves each mu

    def __init__(self, accuracy: Accuracy, mu: float = FIRST_MU) -> None:
        self._accuracy, self.mu = accuracy, mu

    def restart(self) -> None:
        """Mu stays."""

    def steps(self, system: NewtonSystem) -> Iterator[Step]:
        iterate, mu = system.iterate, self.mu
        if iterate.origin.negligible or barrier_error(iterate, mu) <= self.SOLVED * mu:
            shrunk = mu * min(self.SHRINK, mu ** (self.POWER - 1))
            self.mu = min(mu, max(shrunk, _least_mu(iterate, self._accuracy)))
        yield system.step(self.mu)


class AdaptiveRule:
    """Mehrotra's predictor-corrector while the error falls; the monotone rule while it does not."""

    PROGRESS = 0.9999  # of the worst error in memory, that the next must beat
    FALLBACK_SHARE, LEAST_CENTRING = 0.8, 1e-6  # of the mean product
    MOST_GROWTH, MOST_RAISE = 1e3, 100.0  # of mu, over the first mean product and over the present

    def __init__(self, accuracy: Accuracy, tuning: Tuning, *, correct: bool) -> None:
        self._accuracy, self._tuning, self._correct = accuracy, tuning, correct and tuning.corrector
        self._errors: deque[float] = deque(maxlen=tuning.error_memory)
        self._fallback: MonotoneRule | None = None
        self._most_mu, self._short_steps = 0.0, 0

    def restart(self) -> None:
        self._errors.clear()
        self._fallback = None

    def steps(self, system: NewtonSystem) -> Iterator[Step]:
        iterate = system.iterate
        if not iterate.form.pairs:
            yield system.step(0.0)
            return
        if not self._most_mu:
            self._most_mu = self.MOST_GROWTH * iterate.mean_product
        is_short = 0 < iterate.origin.step_length < self._tuning.creeping_length
        self._short_steps = self._short_steps + 1 if is_short else 0
        if fallback := self._fallback_if_needed(iterate):
            step = next(fallback.steps(system))
            if (mu := self._unblocking_mu(iterate, step)) > 2 * step.mu:
                fallback.mu, step = mu, system.step(mu)
            yield step
            return
        probe = _probe(system)
        mu = max(probe.share, self.LEAST_CENTRING) * iterate.mean_product
        mu = self._bounded(max(mu, self._unblocking_mu(iterate, probe.step)), iterate)
        if self._correct and probe.length >= self._tuning.trusted_predictor:
            yield system.step(mu, probe.corrections)
        yield system.step(mu)

    def _fallback_if_needed(self, iterate: Iterate) -> MonotoneRule | None:
        parts = iterate.dual_residual, iterate.point.residual, iterate.products
        error = sum([float(part.dot(part)) / len(part) for part in parts])
        if len(self._errors) < self._tuning.error_memory or error <= self.PROGRESS * max(
            self._errors
        ):
            self._errors.append(error)
            self._fallback = None
        elif self._fallback is None and self._tuning.monotone_fallback:
            mu = self._bounded(self.FALLBACK_SHARE * iterate.mean_product, iterate)
            self._fallback = MonotoneRule(self._accuracy, mu)
        return self._fallback

    def _unblocking_mu(self, iterate: Iterate, step: Step) -> float:
        """Without this, a nonconvex model creeps along the boundary at one bound an iteration.

        So does an infeasible point whose multipliers have far to grow. There f is to rise, and no
        gain tells how much room is needed.
        """
        tuning, length = self._tuning, step_to_boundary(iterate.point.slacks, step.dw, 1.0)
        if length > tuning.blocked_step or not tuning.unblocking:
            return 0.0
        gain = tuning.unblocking_share * (-float(iterate.gradient @ step.dx) / iterate.form.pairs)
        if gain < 0 and self._short_steps >= tuning.creeping_steps:
            gain, self._short_steps = math.inf, 0
        return min(gain, self.MOST_RAISE * iterate.mean_product, self._most_mu)

    def _bounded(self, mu: float, iterate: Iterate) -> float:
        return max(min(mu, self._most_mu), _least_mu(iterate, self._accuracy))
