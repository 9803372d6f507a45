"""A problem's Jacobian as a matrix."""

from loqo_ampl._arrays import Vector
from loqo_ampl._linalg.sparse import SparseMatrix
from loqo_ampl._problem import Problem


def jacobian_at(problem: Problem, x: Vector) -> SparseMatrix:
    """Raises `EvaluationError` where it is undefined."""
    pattern = problem.jacobian_pattern
    return SparseMatrix(pattern.rows, pattern.columns, problem.jacobian(x), problem.m, problem.n)
