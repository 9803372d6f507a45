"""The projected search: a step that a few bounds cut short goes on, and only they are held back.

What is held back misses the linearised rows, so such a point must beat the one at the boundary.
"""

from collections.abc import Iterator

import numpy as np

from loqo_ampl._barrier.filter import Ray
from loqo_ampl._barrier.iterate import Point
from loqo_ampl._options.tuning import Tuning

CUT, LEAST_STRETCH = 3.0, 1.5  # from one trial to the next, and over the length at the boundary
KEPT_SLACK = 0.1  # of a slack that is held back; with less, the next steps are blocked too
NEARER = 0.3  # of the further fall in violation that the linearised rows promise
PENALTY = 4.0  # over the multipliers, which are only estimates


def projected_lengths(ray: Ray, tuning: Tuning) -> Iterator[float]:
    """The longest first; none if the step is not blocked."""
    length = min(1.0, tuning.most_stretch * ray.longest)
    shortest = max(LEAST_STRETCH * ray.longest, tuning.jammed_length)
    while ray.longest < tuning.blocked_step and length >= shortest:
        yield length
        length /= CUT


def improves_on(trial: Point, further: Point, ray: Ray, length: float, feasible: float) -> bool:
    """Whether the projected point is nearer to the rows than `trial`, or lower and no farther."""
    iterate, violation = ray.iterate, ray.iterate.point.violation
    goal = trial.violation - NEARER * (length - ray.longest) * violation
    if feasible < trial.violation < violation and further.violation < goal:
        return True
    gain = trial.barrier(ray.step.mu) - further.barrier(ray.step.mu)
    if further.violation <= max(trial.violation, feasible):
        return gain > 0
    # A later step can mend linear rows exactly, so missing them only has a price.
    if not (gain > 0 and iterate.form.problem.linear_rows.all()):
        return False
    missed = np.abs(further.residual) - np.abs(trial.residual)
    return gain > PENALTY * float(np.abs(iterate.multipliers) @ missed)
