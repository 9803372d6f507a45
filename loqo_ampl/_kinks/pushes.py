"""The way in which a model presses on the body of each row."""

from typing import NamedTuple

import numpy as np

from loqo_ampl._base.arrays import Mask, Places, Vector, first_places
from loqo_ampl._kinks import trees as op
from loqo_ampl._kinks.terms import BOTH, DOWN, UP
from loqo_ampl._kinks.trees import Trees

_LONGEST_CHAIN = 100  # of equations; each link costs a pass over the linear terms


class LinearTerms(NamedTuple):
    rows: Places
    columns: Places
    values: Vector

    def only(self, chosen: Mask | Places) -> "LinearTerms":
        return LinearTerms(self.rows[chosen], self.columns[chosen], self.values[chosen])


def linear_terms(trees: Trees, formulas: np.ndarray) -> LinearTerms:
    starts, ends = formulas["terms"].T
    rows = np.repeat(np.arange(len(starts)), ends - starts)
    terms = trees.terms[np.arange(len(rows)) + (ends - np.cumsum(ends - starts))[rows]]
    columns, values = terms["index"].astype(np.intp), terms["value"]
    return LinearTerms(rows, columns, values).only(values != 0)


def row_pushes(trees: Trees, objective_push: int) -> tuple[list[int], list[LinearTerms]]:
    """The pushes, and the carriers that they rest on, from the objective inward.

    An equation is pressed both ways, unless it only defines a linear variable, its carrier, that
    all else presses one way: `cost = abs(x)` acts as `cost >= abs(x)` where cost is minimised.
    """
    problem = trees.problem
    pushes = DOWN * (problem.row_upper < np.inf) + UP * (problem.row_lower > -np.inf)
    is_equation = problem.row_lower == problem.row_upper
    can_carry = problem.x_lower < problem.x_upper
    if problem.complements is not None:
        is_paired = problem.complements >= 0
        pushes[is_paired] = BOTH
        is_equation[is_paired] = can_carry[problem.complements[is_paired]] = False
    is_kinked = np.frombuffer(trees.kinked, np.bool_)[trees.rows["nodes"][:, 0]]
    if not (is_equation & is_kinked).any():
        return pushes.tolist(), []
    nonlinear = trees.nodes["index"][trees.nodes["opcode"] == op.VARIABLE]
    can_carry[nonlinear[nonlinear < problem.n]] = False
    terms, costs = linear_terms(trees, trees.rows), linear_terms(trees, trees.objective)
    terms, carriers = terms.only(can_carry[terms.columns]), list[LinearTerms]()
    columns = np.concatenate([terms.columns, costs.columns])
    is_negative = np.concatenate([terms.values, costs.values]) < 0
    for _ in range(_LONGEST_CHAIN):
        felt = np.concatenate([pushes[terms.rows], np.full(len(costs.rows), objective_push)])
        felt = np.where(is_negative & (felt % BOTH > 0), BOTH - felt, felt)
        # The equation in question counts once each way.
        down, up = (np.bincount(columns, felt & way > 0)[terms.columns] > 1 for way in (DOWN, UP))
        fit = np.flatnonzero((down != up) & (is_equation & (pushes == BOTH))[terms.rows])
        if not len(fit):
            break
        fit = fit[first_places(terms.rows[fit])]
        carriers.append(found := terms.only(fit))
        pushes[found.rows] = np.where(down[fit] == (found.values > 0), UP, DOWN)
    return pushes.tolist(), carriers
