"""Stall detection: whether an attempt still gets anywhere."""

import math

from loqo_ampl._barrier.measures import Accuracy

# What counts as a gain since the last one of its kind: half the infeasibility or the error, or a
# share of the objective. By infeasibility, that has a record for nearly and for roughly feasible
# points, and the first earns more trust.
OBJECTIVE_GAINS = {1e-4: 1e-5, 1.0: 1e-2}
NO_GAIN = 1e-24  # of the objective's unit, so that an objective that tends to 0 comes to rest
CREEP = 1e-6  # of f, however small that is: a long valley may gain no more in many iterations


class StallDetector:
    def __init__(self, accuracy: Accuracy) -> None:
        self._accuracy = accuracy
        self.iterations = -1  # the start is none
        self.idle = 0  # iterations since the last gain
        self.settled = 0  # iterations in a row that have changed nothing that the user can see
        self.stuck = 0  # of those, the ones since f last crept down
        self._creep_mark = self._infeasibility_mark = self._error_mark = math.inf
        self._objective_marks = dict.fromkeys(OBJECTIVE_GAINS, math.inf)
        self._last_infeasibility = self._last_objective = self._settling_error = math.inf

    def note(self, infeasibility: float, objective: float, error: float) -> None:
        self.iterations += 1
        self.idle = 0 if self._gains(infeasibility, objective, error) else self.idle + 1
        accuracy = self._accuracy
        unchanged = abs(objective - self._last_objective) <= accuracy.allowed_gap(objective)
        unchanged &= (
            infeasibility <= accuracy.infeasibility or infeasibility >= self._last_infeasibility / 2
        )
        converging = error <= self._settling_error / 2 or error == math.inf
        self.settled = self.settled + 1 if unchanged and not converging else 0
        goal = self._creep_mark - CREEP * abs(objective) - NO_GAIN * accuracy.objective_unit
        if not self.settled or (objective < goal and infeasibility <= accuracy.infeasibility):
            self._creep_mark, self.stuck = objective, 0
        else:
            self.stuck += 1
        self._settling_error = min(error, self._settling_error) if unchanged else error
        self._last_infeasibility, self._last_objective = infeasibility, objective

    def _gains(self, infeasibility: float, objective: float, error: float) -> bool:
        gains = False
        if self._infeasibility_mark > max(2 * infeasibility, self._accuracy.infeasibility):
            self._infeasibility_mark, gains = infeasibility, True
        for most_infeasibility, share in OBJECTIVE_GAINS.items():
            goal = self._objective_marks[most_infeasibility] - share * abs(objective)
            goal -= NO_GAIN * self._accuracy.objective_unit
            if infeasibility <= most_infeasibility and objective < goal:
                self._objective_marks[most_infeasibility], gains = objective, True
        if error < self._error_mark / 2:
            self._error_mark, gains = error, True
        return gains
