"""How near an iterate is to a solution of the problem that the loop sees."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from loqo_ampl._barrier.iterate import Iterate
from loqo_ampl._linalg.vectors import largest, largest_ratio, sum_magnitudes
from loqo_ampl._vocabulary.optimality import NEARLY

MOST_FIGURES = 16.0  # a double has no more
# Multipliers of a larger mean than this are a sign of degeneracy; errors count relative to them.
USUAL_MULTIPLIER = 100.0
GAP_SHARE = 0.03  # a mu whose products fill only this much of the allowed gap is small enough
LEAST_GAP_SHARE = 1e-40  # mu's square stays a number


@dataclass(eq=False, repr=False)
class Accuracy:
    """The user's tolerances, in the units of the problem that the loop sees."""

    infeasibility: float
    figures: int
    objective_unit: float = 1.0  # the user's 1, or less
    gap_share: float = GAP_SHARE

    def tighten(self, cut: float) -> None:
        """Let mu fall this many times further."""
        self.gap_share = max(self.gap_share / cut, LEAST_GAP_SHARE)

    def allowed_gap(self, objective: float) -> float:
        return 10.0**-self.figures * (abs(objective) + self.objective_unit)

    def least_mu(self, objective: float, slope: float, pairs: int) -> float:
        """Small enough for the figures and, however few those are, for the optimality test."""
        size = abs(objective) + self.objective_unit
        gap = min(self.allowed_gap(objective), self.infeasibility * size)
        beside_slope = NEARLY * self.infeasibility * (slope + self.objective_unit)
        return self.gap_share * min(gap / max(pairs, 1), beside_slope)


class Measures(NamedTuple):
    """The quantities of LOQO's stopping rule."""

    primal_infeasibility: float
    dual_infeasibility: float
    dual_objective: float
    figures: float
    lagrangian_figures: float  # without the term in the dual residual, which rounding can swamp

    def meet(self, accuracy: Accuracy) -> bool:
        worst = max(self.primal_infeasibility, self.dual_infeasibility)
        return worst <= accuracy.infeasibility and self.figures >= accuracy.figures

    @property
    def error(self) -> float:
        return max(self.primal_infeasibility, self.dual_infeasibility, 10.0**-self.figures)


def measure(iterate: Iterate, unit: float) -> Measures:
    point, form = iterate.point, iterate.form
    # The products bound the gap from below, so that terms of opposite sign cannot hide it.
    products = sum_magnitudes(iterate.products[form.sides])
    lagrangian_gap = products + float(iterate.multipliers.dot(point.residual))
    gap = lagrangian_gap + float(iterate.x.dot(iterate.dual_residual))
    size = abs(point.objective) + unit
    return Measures(
        largest_ratio(point.residual, form.bound_sizes),
        iterate.imbalance / (unit + iterate.slope),
        point.objective - gap,
        _figures(max(abs(gap), products) / size),
        _figures(max(abs(lagrangian_gap), products) / size),
    )


def barrier_error(iterate: Iterate, mu: float) -> float:
    """The error in the first-order conditions of the barrier problem."""
    mean = sum_magnitudes(iterate.multipliers) / max(iterate.form.conditions, 1)
    dual = max(iterate.imbalance, largest(iterate.products - mu))
    return max(largest(iterate.point.residual), dual / max(1.0, mean / USUAL_MULTIPLIER))


def _figures(relative_gap: float) -> float:
    if not relative_gap < 1:
        return 0.0
    return -math.log10(max(relative_gap, 10.0**-MOST_FIGURES))
