"""The test for unboundedness: feasible iterates that run away while the objective keeps falling."""

from functools import cached_property

import numpy as np

from loqo_ampl._barrier.iterate import Iterate
from loqo_ampl._base.arrays import Vector
from loqo_ampl._base.errors import EvaluationError
from loqo_ampl._linalg.vectors import largest, largest_ratio
from loqo_ampl._vocabulary.optimality import ROW_ROUNDING, relative_misses

INFINITE = 1e20  # an iterate or objective this large has no digits left for ordinary data
BEYOND_BOUNDS = 1e6  # where bounds are larger than that, infinity lies this far beyond them
RAY_REACH = 1e20  # a ray is followed this far beyond infinity, in case an optimum lies out there
STRIDE = 10.0
SHORTEST_RAY = STRIDE**4  # however far out x is: it takes three strides to see their gains shrink
# Each stride along a ray must gain this share of what the last gained: -log x does, 1 / x does not.
SUSTAINED = 0.95
SETTLING_PART = 1e-9  # so small a part of a direction belongs to variables that are settling


class DivergenceTest:
    def __init__(self, start: Iterate, growth: float, tolerance: float, units: Vector) -> None:
        """The test begins once x or the objective is `growth` times that of the start. The `units`
        are the user's: a variable that was scaled up is not large for that."""
        self._units = np.maximum(units, 1.0)
        self._problem, self._tolerance = start.form.problem, tolerance
        self._previous = start.x, start.point.objective
        self._large_x = growth * max(1.0, largest(start.x))
        self._low_objective = -growth * max(1.0, abs(start.point.objective))

    def is_unbounded(self, iterate: Iterate) -> bool:
        x, objective = iterate.x, iterate.point.objective
        (previous_x, previous_objective), self._previous = self._previous, (x, objective)
        size, is_low = largest(x), objective <= self._low_objective
        if objective >= previous_objective or not (is_low or size >= self._large_x):
            return False
        # Only a quadratic program is sure to run away along a straight line.
        is_curved = not self._problem.is_quadratic_program
        if is_curved and is_low and self._size(x) >= self._infinity and self._is_feasible(x):
            return True
        return self._falls_forever(x, objective, x - previous_x)

    def _size(self, x: Vector) -> float:
        return largest_ratio(x, self._units)

    @cached_property
    def _infinity(self) -> float:
        problem = self._problem
        bounds = np.concatenate(
            [problem.row_lower, problem.row_upper, problem.x_lower, problem.x_upper]
        )
        return max(INFINITE, BEYOND_BOUNDS * largest(bounds[np.isfinite(bounds)]))

    def _falls_forever(self, x: Vector, objective: float, direction: Vector) -> bool:
        problem = self._problem
        blocked = np.isfinite(np.where(direction > 0, problem.x_upper, problem.x_lower))
        direction[blocked | (np.abs(direction) < SETTLING_PART * largest(direction))] = 0.0
        if not direction.any():
            return False
        direction *= max(largest(x * (direction != 0)), 1.0) / largest(direction)
        gain, reach = 0.0, max(RAY_REACH * self._infinity, SHORTEST_RAY * self._size(direction))
        while self._size(direction) < reach:
            try:
                lower = problem.objective(x + direction)
            except EvaluationError:  # an overflow, if the objective was already beyond all data
                return objective < -INFINITE and gain > 0 and self._is_feasible(x + direction)
            if not (objective - lower > SUSTAINED * gain and self._is_feasible(x + direction)):
                return False
            gain, objective = objective - lower, lower
            direction *= STRIDE
        return gain > 0

    def _is_feasible(self, x: Vector) -> bool:
        problem = self._problem
        if ((x < problem.x_lower) | (x > problem.x_upper)).any():
            return False
        try:
            rows, terms = problem.rows(x), problem.jacobian_matrix(x).largest_terms(x)
        except EvaluationError:
            return False
        sizes = 1.0 + terms * ROW_ROUNDING / self._tolerance
        missed = relative_misses(rows, problem.row_lower, problem.row_upper, sizes)
        return largest(missed) <= self._tolerance
