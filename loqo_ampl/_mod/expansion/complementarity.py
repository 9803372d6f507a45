"""`complements` in all its forms, reduced to the one that a stub has.

There a row complements a variable: it is >= 0 where the variable is at its lower bound, <= 0 at
its upper bound, and 0 between.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from loqo_ampl._mod.expansion.program import Form, Label
from loqo_ampl._mod.expansion.workspace import Workspace


class Side(NamedTuple):
    """lower <= form <= upper, of which the model states `inequalities`."""

    form: Form
    lower: float
    upper: float
    inequalities: int
    start: Callable[[], float | None]  # the form's value at the variables' current values


class Pairing:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._columns = workspace, workspace.program.columns
        self._paired: set[int] = set()

    def add(self, label: Label, first: Side, second: Side) -> None:
        if first.inequalities != 1:
            bounded, free = (first, second) if first.inequalities else (second, first)
            self._pair(label, bounded, free.form)
            return
        is_simple = [side.form.is_constant or self._as_variable(side) for side in (first, second)]
        bounded, other = (first, second) if is_simple[0] and not is_simple[1] else (second, first)
        has_lower = other.lower > -math.inf
        excess = other.form.constant - (other.lower if has_lower else other.upper)
        same_way = has_lower == (bounded.lower > -math.inf)
        row = other.form._replace(constant=excess)
        self._pair(label, bounded, row if same_way else row.times(-1))

    def _pair(self, label: Label, bounded: Side, row: Form) -> None:
        add_constraint = self._workspace.add_constraint
        form, lower, upper = bounded.form, bounded.lower, bounded.upper
        value = form.constant
        if lower >= upper or (form.is_constant and not lower <= value <= upper):
            add_constraint(label, form, lower, upper)
        elif form.is_constant or (lower == -math.inf and upper == math.inf):
            below, above = value == upper, value == lower
            add_constraint(label, row, -math.inf if below else 0.0, math.inf if above else 0.0)
        elif variable := self._as_variable(bounded):
            column, self._columns.lower[column], self._columns.upper[column] = variable
            self._add_row(label, row if form.coefficients[0] > 0 else row.times(-1), column)
        else:
            name, key = label
            column = self._columns.add((f"{name}.side", key), lower, upper)
            if self._columns.starts and (start := bounded.start()) is not None:
                self._columns.starts[column] = start
            add_constraint((f"{name}.link", key), form.plus(column, -1.0), 0.0, 0.0)
            self._add_row(label, row, column)

    def _as_variable(self, side: Side) -> tuple[int, float, float] | None:
        """The side as bounds on one unpaired variable, if its own bounds are no tighter."""
        form, columns = side.form, self._columns
        if form.terms or len(form.columns) != 1 or not form.coefficients[0]:
            return None
        column = form.columns[0]
        if column in self._paired or column in columns.definitions:
            return None
        ends = [(end - form.constant) / form.coefficients[0] for end in (side.lower, side.upper)]
        lower, upper = sorted(ends)
        fits = columns.lower[column] <= lower and upper <= columns.upper[column]
        return (column, lower, upper) if fits else None

    def _add_row(self, label: Label, row: Form, column: int) -> None:
        program = self._workspace.program
        number = len(program.constraints)
        self._workspace.add_row(program.constraints, label, row, -math.inf, math.inf)
        program.constraints.constants[number] = row.constant
        program.complements[number] = column
        self._paired.add(column)
