"""The filter of Waechter and Biegler (2006): which trial points count as progress.

A step must reduce the violation or the barrier function, and no penalty weighs one against the
other. Equations are numbered as Ipopt's option reference quotes them from that paper.
"""

import math
from typing import NamedTuple

from loqo_ampl._barrier.iterate import Iterate, Point, Step

VIOLATION_MARGIN, BARRIER_MARGIN, DESCENT_MARGIN = 1e-5, 1e-8, 1e-8  # (18) and (20)
SLOPE_POWER, VIOLATION_POWER = 2.3, 1.1  # of the switching rule (19)
SMALL_VIOLATION, LARGE_VIOLATION = 1e-4, 1e2  # over the violation at the start: (19), (21)
MOST_RISE = 1e5  # of the barrier function, relative to its size, that less violation can excuse
LEAST_SIZE = 10.0  # a barrier function nearer to 0 is taken to be of this size
STEEPEST = 1e100  # a slope whose power is still finite

VALUE_ROUNDING = 1e-14  # the relative change of a computed function that means nothing
# A long sum is noisier than that. A step that promises less than the noise cannot be judged.
NOISE, NOISY_RISE, NOISY_VIOLATION = 1e-11, 1e-9, 1e-10
SLIGHT_RISE = 1e-6  # the most that less violation can excuse, where that is only noise
MOST_VETOES = 25  # by old entries, after which they are taken to be in the way


class Ray(NamedTuple):
    """An iterate with its step: what a trial point must improve on."""

    iterate: Iterate
    step: Step
    slope: float  # of the barrier function
    longest: float  # the step length that the boundary allows


class Filter:
    def __init__(self, start: Point) -> None:
        self._small = SMALL_VIOLATION * max(1.0, start.violation)
        self._large = LARGE_VIOLATION * max(1.0, start.violation)
        self.clear()

    def clear(self) -> None:
        self._entries: list[tuple[float, float]] = []
        self._vetoes = 0

    def accepts(self, ray: Ray, trial: Point, length: float) -> bool:
        """Judge a trial point, and note what later ones must beat."""
        point, mu = ray.iterate.point, ray.step.mu
        violation, barrier = point.violation, point.barrier(mu)
        change, size = trial.barrier(mu) - barrier, abs(barrier)
        if self._is_beyond_excuse(trial.violation, change, size):
            return False
        is_noise = abs(ray.slope) <= NOISE * size and change <= NOISY_RISE * size
        if is_noise and trial.violation <= min(max(violation, NOISY_VIOLATION), self._small):
            return True

        if ray.step.perturbation and trial.violation > violation:
            change += _bought_gain(ray.iterate, trial, length)
        change -= VALUE_ROUNDING * size
        descent = min(max(-ray.slope, 0.0), STEEPEST)
        seeks_descent = length * descent**SLOPE_POWER > violation**VIOLATION_POWER
        descends = seeks_descent and change <= -DESCENT_MARGIN * length * descent
        goal = (1 - VIOLATION_MARGIN) * violation, barrier - BARRIER_MARGIN * violation
        if seeks_descent and violation <= self._small:
            improves = descends
        else:
            excuses = violation > NOISY_VIOLATION or change <= SLIGHT_RISE * max(LEAST_SIZE, size)
            improves = (excuses and trial.violation < goal[0]) or barrier + change <= goal[1]
        if not improves or self._is_vetoed(trial.violation, barrier + change):
            return False
        if not descends:
            self._entries.append(goal)
        return True

    def is_wild(self, ray: Ray, trial: Point | None) -> bool:
        """Whether the trial point is undefined, or too bad in one measure to be excused."""
        if trial is None:
            return True
        barrier = ray.iterate.point.barrier(ray.step.mu)
        rise = trial.barrier(ray.step.mu) - barrier
        return self._is_beyond_excuse(trial.violation, rise, abs(barrier))

    def shortest(self, ray: Ray) -> float:
        """Well below this step length, even the linear model promises no acceptable point."""
        if ray.slope >= 0:
            return VIOLATION_MARGIN
        return min(VIOLATION_MARGIN, BARRIER_MARGIN * ray.iterate.point.violation / -ray.slope)

    def _is_beyond_excuse(self, violation: float, rise: float, size: float) -> bool:
        most_rise = MOST_RISE * max(LEAST_SIZE, size)
        return not (violation <= self._large and -math.inf < rise <= most_rise)

    def _is_vetoed(self, violation: float, barrier: float) -> bool:
        vetoed = any(violation > entry[0] and barrier > entry[1] for entry in self._entries)
        self._vetoes += vetoed
        if self._vetoes > MOST_VETOES:
            self.clear()
        return vetoed


def _bought_gain(iterate: Iterate, trial: Point, length: float) -> float:
    """What the curvature of the rows has taken off f, at the multipliers' prices. A step with a
    lambda can be of any length, and would pass for progress by that alone."""
    expected = (1 - length) * float(iterate.multipliers @ iterate.point.residual)
    return max(expected - float(iterate.multipliers @ trial.residual), 0.0)
