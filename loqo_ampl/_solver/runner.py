"""Runs the attempts of method=auto, each with those that must go on where it has left off."""

from contextlib import suppress

import numpy as np

from loqo_ampl._base.arrays import Vector
from loqo_ampl._base.errors import EvaluationError
from loqo_ampl._solver.attempt import FEASIBLE_SHARE, Attempt, Ending
from loqo_ampl._solver.attempt_setup import Start, begin, begin_square, local_start
from loqo_ampl._solver.context import Context
from loqo_ampl._solver.convex_attempt import begin_convex_qp
from loqo_ampl._solver.evidence import Evidence
from loqo_ampl._solver.retries import MONOTONE, NEARBY, Changes
from loqo_ampl._transform.scaling import factors_of
from loqo_ampl._transform.wrapper import guess_within
from loqo_ampl._vocabulary.optimality import Assessment
from loqo_ampl._vocabulary.problem import Guess, Problem, ScalingFactors

ELASTIC_GROWTH, MOST_ELASTIC_WEIGHT = 100.0, 1e7
MOST_PARAMETERS = 100  # of a fit; a larger model is mostly flat by a symmetry, and dear to repeat
MOST_CONTINUATIONS = 8  # in one solve; a staircase of shelves is rare

Budget = tuple[int, int]  # iterations without a gain, and in all


class Runner:
    def __init__(
        self, problem: Problem, start: Start, context: Context, evidence: Evidence
    ) -> None:
        """The `start` is the user's."""
        self._problem, self._start = problem, start
        self._context, self._evidence = context, evidence
        progress, self._tuning = context.progress, context.tuning
        self._last_retry = progress.iterations + self._tuning.retry_share * progress.remaining
        self.is_retrying, self._continuations = False, 0
        self._rival: Assessment | None = None  # the last from which an attempt went on
        self._promising: Attempt | None = None
        self.conflict_factors: ScalingFactors | None = None  # of the first that ended infeasible

    @property
    def is_late(self) -> bool:
        return self.is_retrying and self._context.progress.iterations >= self._last_retry

    def start_at(self, x: Vector) -> Start:
        return Start(x, self._start.sizes)

    def x_of(self, point: Assessment) -> Vector:
        return self._guess_at(point).x

    def _guess_at(self, point: Assessment) -> Guess:
        return guess_within(self._problem, self._evidence.problem, Guess.at(point.x, point.duals))

    def run_convex_qp(self, guess: Guess) -> None:
        """Mehrotra's method, if the model allows it. It is quick, or of no use."""
        with suppress(EvaluationError):
            if attempt := begin_convex_qp(self._problem, guess, self._context, self._evidence):
                self._follow(attempt, self._tuning.first_budget)
                self._promising = None

    def run_first(self, start: Start) -> None:
        """Raises `EvaluationError` if the model is undefined all around the start."""
        attempt = begin(self._problem, start, self._context, self._evidence)
        self._follow(attempt, self._tuning.first_budget)

    def run(self, start: Start, changes: Changes, elastic_weight: float = 0.0) -> None:
        tuning = self._tuning
        context = self._context._replace(tuning=tuning._replace(**changes))
        try:
            attempt = begin(self._problem, start, context, self._evidence, elastic_weight)
        except EvaluationError:
            return
        budget = tuning.retry_budget if self.is_retrying else tuning.first_budget
        ending = self._follow(attempt, budget)
        # An elastic attempt gives no verdict but optimal, so a rigid one finishes for it.
        if elastic_weight and ending not in (Ending.OPTIMAL, Ending.DIVERGED):
            weight = ELASTIC_GROWTH * elastic_weight
            is_too_light = ending is Ending.REJECTED and weight <= MOST_ELASTIC_WEIGHT
            start = self.start_at(attempt.carried_to(self._problem, attempt.iterate.x))
            self.run(start, {**changes, **NEARBY}, weight * is_too_light)

    def run_square(self, start: Start) -> Start | None:
        """Newton's method. An objective still needs its multipliers, so give the start for those.
        Raises `EvaluationError` as `run_first` does."""
        problem, budget = self._problem, self._tuning.square_budget
        attempt = begin_square(problem, start, self._context, self._evidence)
        if not problem.objective_degree:
            promising = self._promising
            self._follow(attempt, budget)
            self._promising = promising  # Newton's method is quick, or of no use
            return None

        def is_solved() -> bool:
            tolerance = FEASIBLE_SHARE * self._context.options.inftol
            return attempt.iterate.point.infeasibility() <= tolerance

        attempt.run(lambda: is_solved() or attempt.exceeds(budget))
        x = attempt.carried_to(problem, attempt.iterate.x)
        root = Start(x, start.sizes, guess=Guess.at(x))
        return root if is_solved() else None

    def resume(self, budget: Budget | None) -> None:
        """Let the most promising of the attempts that were set aside go on."""
        attempt, self._promising = self._promising, None
        if attempt:
            attempt.renew_budget()
            self._follow(attempt, budget)

    def finish(self, point: Assessment) -> None:
        """A warm start at a point that is nearly optimal."""
        guess = self._guess_at(point)
        self.run(Start(guess.x, self._start.sizes, guess=guess), NEARBY)

    def _follow(self, attempt: Attempt, budget: Budget | None) -> Ending:
        incumbent = self._evidence.incumbent
        ending = attempt.run(lambda: bool(budget and attempt.exceeds(budget)) or self.is_late)
        if not attempt.is_elastic:
            self._note(attempt, ending, is_best=self._evidence.incumbent is not incumbent)
        x = self._where_to_go_on(attempt, ending)
        if x is not None and self._continuations < MOST_CONTINUATIONS:
            self._continuations += 1
            self.run(self._start_after(attempt, x), NEARBY)
        if not self.is_retrying and self._tuning.second_opinion:
            self._seek_second_opinion(attempt)
        attempt.claim_optimum()
        return ending

    def _seek_second_opinion(self, attempt: Attempt) -> None:
        """An optimum that leaves variables undetermined may have lost its hold on them."""
        if attempt.is_idle:
            self.is_retrying = True
            self.run(self.start_at(self._start.x), MONOTONE)
        elif self._problem.n <= MOST_PARAMETERS and (is_lost := attempt.undetermined).any():
            self.is_retrying = True
            x = attempt.carried_to(self._problem, attempt.iterate.x)
            self.run(local_start(np.where(is_lost, self._start.x, x), 0.0), NEARBY)

    def _note(self, attempt: Attempt, ending: Ending, *, is_best: bool) -> None:
        self._evidence.has_diverged |= ending is Ending.DIVERGED
        if ending is Ending.INFEASIBLE and not self.conflict_factors:
            # A variable's size at that one point could keep it from ever moving away.
            factors = factors_of(attempt.problem)
            self.conflict_factors = ScalingFactors(1.0, np.ones(self._problem.n), factors.rows)
        has_no_rival = not (self._promising or self._evidence.near_optimum)
        if ending is Ending.PAUSED and (is_best or has_no_rival):
            self._promising = attempt

    def _where_to_go_on(self, attempt: Attempt, ending: Ending) -> Vector | None:
        """At a point that is not yet precise, at one below a false minimum, or at one that was
        seen earlier and is better than a true minimum."""
        if ending is Ending.IMPRECISE:
            return attempt.carried_to(self._problem, attempt.iterate.x)
        if attempt.lower_x is not None:
            return attempt.carried_to(self._problem, attempt.lower_x)
        rival = self._evidence.best_feasible
        if rival and rival is not self._rival and attempt.is_beaten:
            self._rival = rival
            return self.x_of(rival)
        return None

    def _start_after(self, attempt: Attempt, x: Vector) -> Start:
        """An attempt that could not pass the error test had the wrong units for this point."""
        estimate = attempt.final_test.estimate
        if estimate is None or max(estimate.error, estimate.row_error) <= 1:
            return self.start_at(x)
        moved = attempt.carried_to(self._problem, attempt.iterate.x + estimate.dx)
        return local_start(x, np.minimum(np.abs(moved - x), 1.0))
