"""Limited-memory BFGS, for a model without second derivatives.

The memory holds the changes of the gradient and of the Jacobian apart, and the matrix is built anew
for each iterate's multipliers. So it does not lag behind them, and it serves the restoration phase,
where the objective has no weight, as it stands.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from loqo_ampl._barrier.iterate import Iterate
from loqo_ampl._base.arrays import Mask, Vector
from loqo_ampl._base.errors import EvaluationError
from loqo_ampl._linalg.low_rank import MOST_FULL_ORDER, LowRankKkt, LowRankMatrix
from loqo_ampl._linalg.sparse import SparseMatrix
from loqo_ampl._linalg.vectors import largest

LEAST_STEP = 1e-12  # relative to x; over less, the change of a gradient is rounding
LEAST_COSINE = 1e-6  # between a step and the gradient's change, for the curvature to count
POWELL_SHARE = 0.2  # the share of its curvature that the matrix keeps along a concave step
PROBE_DISTANCE = 1e-2  # relative to x
UNIT_REACH = 30.0  # a larger variable is measured by its start, over this
FIRST_REACH = 0.5  # of the first step, relative to x
SHAPE_FLOOR = 1e-4  # relative to the mean, so that a variable at rest has no extreme curvature


class _Style(NamedTuple):
    memory: int  # in a large model, each step costs two solves an iteration
    shape_power: float  # 1/2 takes each variable's own curvature at its word, and 0 ignores it
    caution: float  # the size of the first matrix, from s'y / s's at 0 to y'y / s'y at 1


# Few steps say little of many variables, so there the first matrix is more even, and stiffer: the
# more so where no rows limit the step.
_SMALL = _Style(memory=60, shape_power=0.5, caution=0.0)
_LARGE = _Style(memory=12, shape_power=0.25, caution=0.5)
_LARGE_WITHOUT_ROWS = _LARGE._replace(caution=1.0)


class _Secant(NamedTuple):
    step: Vector
    gradient_change: Vector
    jacobian_change: SparseMatrix

    def change(self, iterate: Iterate) -> Vector:
        """How the gradient of this iterate's Lagrangian changed along the step."""
        change = -self.jacobian_change.transposed_times(iterate.y)
        return change if iterate.restoring else change + self.gradient_change

    def bent_variables(self) -> Mask:
        return np.abs(self.gradient_change) + self.jacobian_change.transposed.largest_entries() > 0


def _secant_from(last: Iterate, x: Vector, gradient: Vector, jacobian: Vector) -> _Secant:
    jacobian_change = last.jacobian._replace(values=jacobian - last.jacobian.values)
    return _Secant(x - last.x, gradient - last.gradient, jacobian_change)


def _probed_nonlinear(start: Iterate) -> Mask:
    """The variables whose derivatives differ at a random point nearby.

    The method's own steps cannot tell: they share the model's symmetries, so changes may cancel.
    """
    problem, x = start.form.problem, start.x
    reach = PROBE_DISTANCE * np.maximum(1.0, np.abs(x))
    low, high = np.maximum(x - reach, problem.x_lower), np.minimum(x + reach, problem.x_upper)
    probe = low + (high - low) * np.random.default_rng(0).uniform(0.1, 0.9, len(x))
    try:
        secant = _secant_from(start, probe, problem.gradient(probe), problem.jacobian(probe))
    except EvaluationError:
        return np.ones(len(x), bool)
    return secant.bent_variables()


class SecantMemory:
    """The last steps of one run of the loop, and the Hessian that they imply."""

    def __init__(self, start: Iterate) -> None:
        n = start.form.n
        self.form = start.form
        self._last = start
        large = _LARGE if start.form.m else _LARGE_WITHOUT_ROWS
        self._style = _SMALL if n <= MOST_FULL_ORDER else large
        self._secants: deque[_Secant] = deque(maxlen=self._style.memory)
        self._nonlinear = _probed_nonlinear(start)
        # A first step that leaps may land on a plateau, where no later one finds a slope.
        self._sizes = np.maximum(1.0, np.abs(start.x) / UNIT_REACH)
        reach = FIRST_REACH * np.maximum(1.0, np.abs(start.x))
        stiffness = max(1.0, largest(start.gradient * self._nonlinear * self._sizes**2 / reach))
        self._diagonal: Vector = stiffness / self._sizes**2

    def learn(self, iterate: Iterate) -> None:
        if not (np.abs(iterate.x - self._last.x) > LEAST_STEP * np.abs(iterate.x)).any():
            return
        secant = _secant_from(self._last, iterate.x, iterate.gradient, iterate.jacobian.values)
        self._secants.append(secant)
        self._nonlinear |= secant.bent_variables()
        self._last = iterate

    def hessian(self, iterate: Iterate) -> LowRankMatrix:
        """A positive semidefinite matrix. It is 0 for a variable that has always been linear."""
        nonlinear = self._nonlinear
        shape = len(self._secants), self.form.n
        steps = np.array([secant.step for secant in self._secants]).reshape(shape) * nonlinear
        changes = np.array([secant.change(iterate) for secant in self._secants]).reshape(shape)
        if self._secants and _is_convex(steps[-1], changes[-1]):
            self._fit_diagonal(steps, changes)
        return _updated(self._diagonal * nonlinear, steps, changes)

    def _fit_diagonal(self, steps: Vector, changes: Vector) -> None:
        """The first matrix, which is updated: its shape from all steps, its size from the last."""
        squares = (steps / self._sizes) ** 2, (changes * self._sizes) ** 2
        lengths = np.sqrt(squares[0].sum(axis=1) * squares[1].sum(axis=1))
        weights = np.divide(1.0, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        moves, responses = (weights @ square for square in squares)
        ratios = (responses + SHAPE_FLOOR * responses.mean()) / (moves + SHAPE_FLOOR * moves.mean())
        shape, curvature = ratios**self._style.shape_power, steps[-1] @ changes[-1]
        bold = curvature / (squares[0][-1] @ shape)
        cautious = (squares[1][-1] / shape).sum() / curvature
        diagonal = shape * bold * (cautious / bold) ** self._style.caution
        if np.isfinite(diagonal).all():
            self._diagonal = diagonal / self._sizes**2


def _is_convex(step: Vector, change: Vector) -> bool:
    return bool(step @ change > LEAST_COSINE * math.sqrt((step @ step) * (change @ change)))


def _updated(diagonal: Vector, steps: Vector, changes: Vector) -> LowRankMatrix:
    """The BFGS updates B + y y' / s'y - B s s'B / s'B s, each kept as its two vectors."""
    vectors = np.empty((2 * len(steps), len(diagonal)))
    signs = np.tile([1.0, -1.0], len(steps))
    matrix = LowRankMatrix(diagonal, vectors[:0], signs[:0])
    for step, change in zip(steps, changes, strict=True):
        image = matrix.times(step)
        believed, seen = float(step @ image), float(step @ change)
        if not (0 < believed < math.inf and math.isfinite(seen)):
            continue
        if seen < POWELL_SHARE * believed and not _is_convex(step, change):
            share = (1 - POWELL_SHARE) * believed / (believed - seen)
            change, seen = share * change + (1 - share) * image, POWELL_SHARE * believed
        rank = len(matrix.signs) + 2
        vectors[rank - 2] = change / np.sqrt(seen)
        vectors[rank - 1] = image / np.sqrt(believed)
        matrix = LowRankMatrix(diagonal, vectors[:rank], signs[:rank])
    return matrix


class QuasiNewtonKkt(LowRankKkt):
    """A KKT system that learns its Hessian from the iterates that it is loaded with."""

    _memory: SecantMemory | None = None

    def load_iterate(self, iterate: Iterate, diagonal: Vector) -> None:
        if self._memory is None or self._memory.form is not iterate.form:  # another attempt
            self._memory = SecantMemory(iterate)
        self._memory.learn(iterate)
        self.load_low_rank(self._memory.hessian(iterate), iterate.jacobian.values, diagonal)
