"""Assembly, inertia and refinement of the KKT matrix, and the sparse products beneath them."""

import numpy as np
import pytest

from loqo_ampl._base.arrays import Pattern
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.plan import plan_factorization
from loqo_ampl._linalg.sparse import SparseMatrix


def entries(matrix):
    rows, columns = (places.astype(np.int32) for places in matrix.nonzero())
    return Pattern(rows, columns), matrix[rows, columns]


def loaded(hessian, jacobian):
    """The system of equality rows, which has D = E = 0."""
    (upper, curvatures), (pattern, slopes) = entries(np.triu(hessian)), entries(jacobian)
    kkt = KktSystem(upper, pattern, jacobian.shape, plan_factorization)
    kkt.load(curvatures, slopes, np.zeros(sum(jacobian.shape)))
    return kkt, np.block([[-hessian, jacobian.T], [jacobian, np.zeros((len(jacobian),) * 2)]])


@pytest.mark.parametrize("seed", range(10))
def test_a_solve_is_of_the_matrix_without_its_regularisation(seed):
    random = np.random.default_rng(seed)
    root, jacobian = random.normal(size=(8, 6)), random.normal(size=(4, 8))
    kkt, matrix = loaded(root @ root.T, jacobian * 10.0 ** random.integers(-2, 3, (4, 1)))
    expected = random.normal(size=12)
    assert kkt.factor(0.0)
    assert kkt.multiply(expected) == pytest.approx(matrix @ expected)
    assert kkt.solve(matrix @ expected) == pytest.approx(expected, abs=1e-5)


def test_a_dense_hessian_may_come_in_any_order():
    random = np.random.default_rng(0)
    hessian, x = np.cov(random.normal(size=(80, 200))), random.normal(size=80)
    upper, values = entries(np.triu(hessian))
    order, (nowhere, nothing) = random.permutation(len(values)), entries(np.zeros((0, 80)))
    shuffled = Pattern(upper.rows[order], upper.columns[order])
    kkt = KktSystem(shuffled, nowhere, (0, 80), plan_factorization)
    kkt.load(values[order], nothing, np.zeros(80))
    assert kkt.factor(0.0) and kkt.solve(-hessian @ x) == pytest.approx(x)


def test_without_rows_the_diagonal_scales_a_definite_matrix():
    sizes, expected = np.array([1e-9, 1.0, 1e9]), np.array([1.0, -2.0, 3.0])
    kkt, matrix = loaded(np.outer(sizes, sizes) * (np.eye(3) + 1), np.zeros((0, 3)))
    assert kkt.factor(0.0)
    assert kkt.solve(matrix @ (expected / sizes)) * sizes == pytest.approx(expected)


def test_only_the_curvature_along_the_rows_counts():
    saddle = np.diag([1.0, -2.0])
    assert loaded(saddle, np.array([[0.0, 1.0]]))[0].factor(0.0)
    kkt, _ = loaded(saddle, np.array([[1.0, 0.0]]))
    assert [kkt.factor(shift) for shift in (0.0, 1.9, 2.1)] == [False, False, True]


def test_dependent_rows_that_agree_are_solved():
    kkt, matrix = loaded(np.eye(2), np.array([[1.0, 1.0], [2.0, 2.0]]))
    right_side = np.array([0.0, 0.0, 2.0, 4.0])
    assert kkt.factor(0.0)
    solution = kkt.solve(right_side)
    assert solution[:2] == pytest.approx([1, 1])
    assert matrix @ solution == pytest.approx(right_side, abs=1e-7)


def test_rows_far_worse_conditioned_than_the_first_regularisation_are_solved():
    n = 1000  # second differences: A A' has a condition number of about 1e11
    jacobian = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    kkt, _ = loaded(np.eye(n), jacobian)
    expected = np.sin(np.linspace(0, np.pi, n + 2)[1:-1])
    assert kkt.factor(0.0)
    solution = kkt.solve(np.concatenate([np.zeros(n), jacobian @ expected]))
    assert solution[:n] == pytest.approx(expected, abs=1e-4)


def test_the_products_agree_with_dense_ones():
    random = np.random.default_rng(0)
    dense = random.normal(size=(5, 7)) * (random.random((5, 7)) < 0.5)
    pattern, values = entries(dense)
    matrix = SparseMatrix(pattern.rows, pattern.columns, values, 5, 7)
    x, y = random.normal(size=7), np.arange(5.0)
    assert matrix.times(x) == pytest.approx(dense @ x)
    assert matrix.transposed_times(y) == pytest.approx(y @ dense)
    assert matrix.summed_terms(x) == pytest.approx(np.abs(dense * x).sum(axis=1))
    assert matrix.largest_terms(x) == pytest.approx(np.abs(dense * x).max(axis=1))
    assert matrix.row_sums(matrix.values) == pytest.approx((dense**2).sum(axis=1))


@pytest.mark.parametrize("row, column", [(2, 0), (0, 2), (-1, 0)])
def test_an_index_outside_the_matrix_is_refused(row, column):
    places = np.array([row], np.int32), np.array([column], np.int32)
    with pytest.raises(IndexError):
        SparseMatrix(*places, np.ones(1), 2, 2).times(np.ones(2))
