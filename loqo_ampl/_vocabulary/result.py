"""What a solve tells: records while it runs, and the solution at its end."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from loqo_ampl._base.arrays import Vector


class Status(Enum):
    """How a solve ended, with AMPL's `solve_result_num` and the words of the solve message."""

    OPTIMAL = 0, "optimal solution"
    SUBOPTIMAL = 100, "suboptimal solution"
    INFEASIBLE = 201, "primal infeasible"
    INCONSISTENT = 210, "primal infeasible -- inconsistent equations"
    UNBOUNDED = 301, "primal unbounded"
    ITERATION_LIMIT = 400, "iteration limit"
    TIME_LIMIT = 401, "time limit"
    INTERRUPTED = 402, "interrupted"
    # Among the limits because Pyomo drops the point of any 5xx, and this one is worth having.
    STALLED = 403, "no further progress"
    OUT_OF_MEMORY = 500, "resource limit"
    UNDEFINED = 501, "cannot evaluate the model"

    def __init__(self, code: int, text: str) -> None:
        self.code = code
        self.text = text


class FactorSize(NamedTuple):
    """The planned factorisation of the KKT matrix."""

    hessian_nonzeros: int
    nonzeros: int
    operations: float


@dataclass(frozen=True)
class IterationRecord:
    """One iterate, in the model's own sense and units; the start is iteration 0."""

    iteration: int
    objective: float
    dual_objective: float
    primal_infeasibility: float
    dual_infeasibility: float
    figures: float  # the digits on which the two objectives agree
    mu: float
    step_length: float  # of the step that led here
    perturbation: float  # the lambda that this step added to the Hessian
    phase: str = ""  # a word for anything but the main phase, such as "restoration"
    step_norm: float = math.nan  # the largest entry of the full step, in the method's scaling


class Monitor:
    """Watches a solve. This one does nothing; the log, the signals and callbacks extend it."""

    def noted(self, line: str) -> None:
        """The model has been reformulated, as the line says."""

    def planned(self, size: FactorSize) -> None:
        """The symbolic analysis is done."""

    def moved(self, locate: Callable[[], tuple[Vector, Vector]]) -> None:
        """`locate` gives x and the duals of the next record, or raises `EvaluationError`."""

    def iterated(self, record: IterationRecord) -> None:
        """A new iterate is known."""

    def wants_stop(self) -> bool:
        """Asked after each iterate; true ends the solve as `Status.INTERRUPTED`."""
        return False


@dataclass
class EvaluationCost:
    """The calls to one of the model's functions."""

    count: int = 0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The end of a solve, in the model's own sense and units.

    Each multiplier is the rate of change of the optimal objective with its bound, as AMPL has it.
    When minimising, it is >= 0 on an active lower side and <= 0 on an active upper side; when
    maximising, the reverse. Every status has a point: the best that was seen.
    """

    status: Status
    x: Vector
    duals: Vector
    lower_duals: Vector
    upper_duals: Vector
    objective: float  # NaN where the model cannot be evaluated
    dual_objective: float
    feasible: bool  # whether x meets every bound and row to the tolerance
    iterations: int
    # By function: "objective", "gradient", "rows", "jacobian" and "hessian".
    evaluations: dict[str, EvaluationCost]
    detail: str = ""  # a sentence on the cause, where the status alone does not give it

    @property
    def reduced_costs(self) -> Vector:
        return self.lower_duals + self.upper_duals
