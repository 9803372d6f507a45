"""The first iterate: its point, slacks and multipliers."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from loqo_ampl._barrier.form import StandardForm
from loqo_ampl._barrier.iterate import Iterate, Origin, Point, step_to_boundary
from loqo_ampl._base.arrays import Vector
from loqo_ampl._base.errors import EvaluationError
from loqo_ampl._linalg.kkt import KktSystem
from loqo_ampl._linalg.vectors import largest
from loqo_ampl._options.tuning import DEFAULT_TUNING, Tuning
from loqo_ampl._vocabulary.optimality import shortfalls
from loqo_ampl._vocabulary.problem import Problem

MOST_ROOM_SHARE = 0.25  # of the room between two bounds, that a push may take
LEAST_SLACK = 1e-8
FAR_BOUND = 1e10  # models write a bound this far off to mean none
WILD_DUAL = 1e3  # an estimate beyond this, in a scaled model, says that the rows are dependent
FIRM = 1e-7  # E for equalities in least-squares problems, small enough to hold them and no more
MOST_WORSENING = 10.0  # of the violation of curved rows, by the move to Mehrotra's start
START_CUT = 10.0  # of a move that worsens it more: only the order of magnitude matters
LEAST_SHIFT, FAR_SLACK = 1e-2, 100.0  # a slack so many times the usual says nothing of sizes
ACTIVE_DISTANCE, LEAST_DISTANCE = 1e-3, 1e-11  # a side this near weighs 1, and at most 1e16


def pushed_inside(
    problem: Problem,
    x: Vector,
    push: float = DEFAULT_TUNING.bound_push,
    units: Vector | float = 1.0,
) -> Vector:
    """Move x off its bounds, by `push` relative to the bound or to the room between the two."""
    lower, upper = problem.x_lower, problem.x_upper
    most = min(push, MOST_ROOM_SHARE) * (upper - lower)
    above, below = (
        np.minimum(push * np.where(np.isfinite(bound), np.maximum(units, np.abs(bound)), 0.0), most)
        for bound in (lower, upper)
    )
    return np.minimum(np.maximum(x, lower + above), upper - below)


def moved_inside(problem: Problem, x: Vector, distance: float) -> Vector:
    """The paper's rule: only a variable on or outside a bound moves. It goes a tenth of the way to
    its other bound or, where there is none to speak of, `distance` inside."""
    lower, upper = problem.x_lower, problem.x_upper
    room = upper - lower
    inset = np.where(room < FAR_BOUND, room / 10, distance)
    return np.where(x <= lower, lower + inset, np.where(x >= upper, upper - inset, x))


class LeastSquares:
    """The KKT system at x with H = 0 and D = E = I, but for the equalities' E, `regularization`.

    It is factored on first use, and serves until `kkt` is loaded with something else.
    """

    def __init__(
        self, form: StandardForm, kkt: KktSystem, x: Vector, regularization: float
    ) -> None:
        self._form, self._kkt, self._x, self._regularization = form, kkt, x, regularization

    def move_to_rows(self) -> Vector:
        """A short move that nearly meets the linearised rows."""
        form, problem = self._form, self._form.problem
        missed = shortfalls(problem, problem.rows(self._x))
        return self._solve(np.concatenate([np.zeros(form.n), missed]))[: form.n]

    def duals(self, side: Vector) -> Vector:
        return self._solve(side)[self._form.n :]

    @cached_property
    def _is_factored(self) -> bool:
        diagonal = np.ones(self._kkt.size)
        diagonal[self._form.n :][self._form.equality_rows] = self._regularization
        return _factor_without_hessian(self._form, self._kkt, self._x, diagonal)

    def _solve(self, side: Vector) -> Vector:
        if not (side.any() and self._is_factored):
            return np.zeros(len(side))
        solution = self._kkt.solve_roughly(side)
        return np.where(np.isfinite(solution), solution, 0.0)


def paper_start(
    form: StandardForm, kkt: KktSystem, x: Vector, duals: Vector | None, push: float
) -> Iterate:
    """Every slack and multiplier takes the size that the data suggest, and at least `push`."""
    problem = form.problem
    point = Point(form, x, np.full(form.pairs, push))
    slacks = np.maximum(np.abs(point.values), push)
    if form.honors_bounds:
        slacks[form.variable_sides] = point.slacks[form.variable_sides]
    free = x[form.split_variables]
    for half, part in zip(form.halves, (free, -free), strict=True):
        slacks[half] = np.maximum(part, 0.0) + push
    point.set_slacks(slacks)

    gradient = problem.gradient(x)
    if duals is None:
        duals = LeastSquares(form, kkt, x, 1.0).duals(np.concatenate([gradient, np.zeros(form.m)]))
    jacobian = problem.jacobian_matrix(x)
    net = np.concatenate([gradient - jacobian.transposed_times(duals), duals])
    return Iterate(point, np.maximum(form.select(net), 0.0) + push, Origin())


def cold_point(form: StandardForm, x: Vector, push: float) -> Point:
    """x, which is within its bounds, with slacks for the rows that are pushed likewise."""
    least = push * np.maximum(1.0, np.abs(form.offsets[: form.pairs]))
    return _with_row_slacks(form, x, least, min(push, MOST_ROOM_SHARE))


def cold_start(point: Point, kkt: KktSystem, tuning: Tuning, room: float = 1.0) -> Iterate:
    return _cold_start(point, LeastSquares(point.form, kkt, point.x, FIRM), tuning, room)


def mehrotra_start(point: Point, kkt: KktSystem, tuning: Tuning) -> Iterate:
    """Mehrotra's start, where bounds would block the way to the rows almost at once.

    x goes that way all the same, and then as far inside its bounds as it had overshot them. Where
    curved rows forbid that, a share of both may do, if it still dwarfs the start.
    """
    form, problem = point.form, point.form.problem
    if not (form.pairs and form.m):
        return cold_start(point, kkt, tuning)
    system = LeastSquares(form, kkt, point.x, FIRM)
    move = system.move_to_rows()
    jacobian = problem.jacobian_matrix(point.x)
    change = form.select(np.concatenate([move, jacobian.times(move)]))
    distances = (point.values + change)[: form.pairs]
    if step_to_boundary(point.slacks, distances - point.slacks, 1.0) > tuning.blocked_start:
        return _cold_start(point, system, tuning)
    room = -float(distances[distances < 0].mean())
    while True:
        inset = np.minimum(room, MOST_ROOM_SHARE * (problem.x_upper - problem.x_lower))
        x = np.clip(point.x + move, problem.x_lower + inset, problem.x_upper - inset)
        with suppress(EvaluationError):
            moved = _with_row_slacks(form, x, np.full(form.pairs, room), MOST_ROOM_SHARE)
            if problem.linear_rows.all() or moved.violation <= MOST_WORSENING * point.violation:
                return cold_start(moved, kkt, tuning, max(room, 1.0))
        move, room = move / START_CUT, room / START_CUT
        if not max(1.0, largest(point.x)) <= room < np.inf:
            return cold_start(point, kkt, tuning)


def primal_dual_start(form: StandardForm, kkt: KktSystem, x: Vector) -> Iterate:
    """Mehrotra's whole start, for linear rows: least squares give x and the multipliers, and then
    all slacks and all z are raised by their typical shortfall, and by half a weighted mean."""
    problem, system = form.problem, LeastSquares(form, kkt, x, FIRM)
    x = x + system.move_to_rows()
    gradient = problem.gradient(x)
    duals = system.duals(np.concatenate([gradient, np.zeros(form.m)]))
    costs = gradient - problem.jacobian_matrix(x).transposed_times(duals)
    multipliers = form.select(np.concatenate([costs, duals]))
    w, z = form.values(x, problem.rows(x))[: form.pairs], multipliers[: form.pairs]
    room, pull = _shortfall(w), _shortfall(z)
    w = np.clip(w, 0.0, FAR_SLACK * (1 + room + largest(x))) + room
    np.maximum(z, 0.0, out=z)
    gap = float(w @ (z + pull)) / 2
    room, pull = room + gap / float((z + pull).sum()), max(pull + gap / float(w.sum()), 1.0)
    inset = np.minimum(room, MOST_ROOM_SHARE * (problem.x_upper - problem.x_lower))
    x = np.clip(x, problem.x_lower + inset, problem.x_upper - inset)
    point = _with_row_slacks(form, x, np.full(form.pairs, room), MOST_ROOM_SHARE)
    z += pull * np.minimum(1.0, FAR_SLACK * room / point.slacks)
    return Iterate(point, multipliers, Origin())


def _shortfall(values: Vector) -> float:
    """The root mean square of those that are negative, and a little."""
    negative = values[values < 0]
    return LEAST_SHIFT + float(np.sqrt(negative @ negative / max(len(negative), 1)))


def warm_start(form: StandardForm, x: Vector, net: Vector, mu: float) -> Iterate:
    """Keep x and the `net` multiplier of each variable and row; raise only products under mu."""
    sides, multipliers = form.variable_sides, form.select(net)
    z = np.maximum(multipliers[: form.pairs], 0.0)
    least = mu / np.maximum(z, mu**0.5)
    least[sides] = np.minimum(least, MOST_ROOM_SHARE * _room(form))[sides]
    lacking = np.zeros(form.conditions)
    lacking[sides] = np.maximum(least[sides] - form.values(x, np.zeros(form.m))[sides], 0.0)
    point = Point(form, x + form.net(lacking)[: form.n], least.copy())
    point.set_slacks(np.maximum(point.values[: form.pairs], least))
    multipliers[: form.pairs] = np.maximum(z, mu / point.slacks)
    return Iterate(point, multipliers, Origin())


def with_estimated_duals(point: Point, kkt: KktSystem, z: Vector, origin: Origin) -> Iterate:
    """An iterate whose equalities have the least-squares multipliers, unless those are wild."""
    return _with_duals(point, LeastSquares(point.form, kkt, point.x, FIRM), z, origin)


def _cold_start(point: Point, system: LeastSquares, tuning: Tuning, room: float = 1.0) -> Iterate:
    z = tuning.first_multiplier * np.minimum(1.0, tuning.first_product * room / point.slacks)
    return _with_duals(point, system, z, Origin())


def _with_duals(point: Point, system: LeastSquares, z: Vector, origin: Origin) -> Iterate:
    form = point.form
    multipliers = np.zeros(form.conditions)
    multipliers[: form.pairs] = z
    if len(form.equality_rows):
        side = form.net(multipliers)
        side[: form.n] = form.problem.gradient(point.x) - side[: form.n]
        duals = system.duals(side)
        if largest(duals) <= WILD_DUAL:
            multipliers[form.pairs :] = duals[form.equality_rows]
    return Iterate(point, multipliers, origin)


def active_set_duals(form: StandardForm, kkt: KktSystem, x: Vector) -> Vector:
    """Least-squares duals, in which a side counts the less the farther x is from it."""
    problem, n = form.problem, form.n
    distances = np.maximum(form.values(x, problem.rows(x)), LEAST_DISTANCE)
    distances[form.pairs :] = LEAST_DISTANCE
    diagonal = form.total((ACTIVE_DISTANCE / distances) ** 2)
    diagonal[:n] += 1.0
    diagonal[n:] = 1.0 / diagonal[n:]
    side = np.concatenate([problem.gradient(x), np.zeros(form.m)])
    is_factored = _factor_without_hessian(form, kkt, x, diagonal)
    return kkt.solve(side)[n:] if is_factored else np.zeros(form.m)


def refitted_duals(iterate: Iterate, kkt: KktSystem) -> Vector:
    """Least-squares duals for an x that has come to rest before its multipliers have. Each side
    counts as much as it does in Newton's equations."""
    form, n = iterate.form, iterate.form.n
    weights = np.full(form.conditions, np.inf)
    weights[: form.pairs] = iterate.z / iterate.point.slacks
    diagonal = form.total(weights)
    diagonal[:n] += iterate.slope / np.maximum(1.0, np.abs(iterate.x))
    diagonal[n:] = 1.0 / diagonal[n:]
    if not _factor_without_hessian(form, kkt, iterate.x, diagonal):
        return iterate.y
    return kkt.solve(np.concatenate([iterate.gradient, np.zeros(form.m)]))[n:]


def _with_row_slacks(form: StandardForm, x: Vector, least: Vector, room_share: float) -> Point:
    least = np.minimum(least, np.maximum(room_share * _room(form), LEAST_SLACK))
    point, sides = Point(form, x, least), form.row_sides
    point.slacks[sides] = np.maximum(point.values[sides], least[sides])
    point.set_slacks(point.slacks)
    return point


def _room(form: StandardForm) -> Vector:
    """For each pair, the distance between the two bounds of its variable or row."""
    problem = form.problem
    widths = problem.x_upper - problem.x_lower, problem.row_upper - problem.row_lower
    return np.concatenate(widths).take(form.entries[: form.pairs])


def _factor_without_hessian(
    form: StandardForm, kkt: KktSystem, x: Vector, diagonal: Vector
) -> bool:
    kkt.load(np.zeros(len(form.problem.hessian_pattern)), form.problem.jacobian(x), diagonal)
    return kkt.factor(0.0)
