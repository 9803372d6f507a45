"""The ten lines of counts that open a `.nl` file."""

import math

import numpy as np

from loqo_ampl._mod.expansion.layout import (
    BINARY,
    IN_BOTH,
    IN_CONSTRAINTS,
    IN_OBJECTIVES,
    INTEGER,
    LINEAR,
    Layout,
)
from loqo_ampl._mod.expansion.program import Program


def header(program: Program, layout: Layout, name_lengths: tuple[int, int]) -> str:
    nonlinear_rows = [*_nonlinear_rows(program, layout), *_complementarities(program)]
    lines = {
        "variables, constraints, objectives, ranges, equations": _sizes(program, layout),
        "nonlinear constraints, objectives; complementarities": nonlinear_rows,
        "network constraints: nonlinear, linear": [0, 0],
        "nonlinear variables in constraints, objectives, both": _nonlinear_variables(layout),
        "network variables; functions; arithmetic, flags": [0, len(program.functions), 0, 1],
        "binary, integer, nonlinear integer (b,c,o)": _integer_variables(layout),
        "nonzeros: Jacobian, gradients": [len(layout.jacobian.rows), len(layout.gradients.rows)],
        "longest names: constraints, variables": [*name_lengths],
        "defined variables (b,c,o,c1,o1)": [*map(len, layout.definition_groups), 0, 0],
    }
    counts = (f" {' '.join(map(str, numbers))}\t# {words}\n" for words, numbers in lines.items())
    return "g3 1 1 0\t# written by loqo-ampl\n" + "".join(counts)


def _sizes(program: Program, layout: Layout) -> list[int]:
    rows = program.constraints
    lower, upper = np.array(rows.lower), np.array(rows.upper)
    equations = int((lower == upper).sum())
    ranges = int((np.isfinite(lower) & np.isfinite(upper)).sum()) - equations
    return [len(layout.variables), len(rows), len(program.objectives), ranges, equations]


def _nonlinear_rows(program: Program, layout: Layout) -> list[int]:
    """The objectives keep their order, since `objno` counts in it: so all up to the last count."""
    objectives = (number for number, text in enumerate(program.objectives.texts, 1) if text)
    return [int(layout.is_nonlinear_row.sum()), max(objectives, default=0)]


def _complementarities(program: Program) -> list[int]:
    """Linear ones, nonlinear ones, those with two bounds, those with a nonzero lower bound."""
    pairs, columns = program.complements, program.columns
    if not pairs:
        return []
    nonlinear = sum(bool(program.constraints.texts[row]) for row in pairs)
    ends = [(columns.lower[column], columns.upper[column]) for column in pairs.values()]
    double = sum(math.isfinite(upper - lower) for lower, upper in ends)
    shifted = sum(lower not in (0, -math.inf) for lower, _ in ends)
    return [len(pairs) - nonlinear, nonlinear, double, shifted]


def _nonlinear_variables(layout: Layout) -> list[int]:
    """Each count reaches from the first variable to the last one of its kind."""
    ends = IN_CONSTRAINTS, IN_OBJECTIVES, LINEAR
    in_both, in_constraints, in_any = (sum(layout.group_sizes[:end]) for end in ends)
    return [in_constraints, in_any if in_any > in_constraints else in_both, in_both]


def _integer_variables(layout: Layout) -> list[int]:
    groups = BINARY, INTEGER, IN_BOTH + 1, IN_CONSTRAINTS + 1, IN_OBJECTIVES + 1
    return [layout.group_sizes[group] for group in groups]
