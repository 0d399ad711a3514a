"""The answer under screened surrogates, and how sure they are of it.

Among dozens of variables, gains too small to matter alone add up, and no list of rivals holds all
their sums. So whole problems are drawn from the posterior, and each is solved by local search. The
answer is right in those draws where nothing beats it by delta.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints, Point, among, as_point, distinct, looked_up
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.state import Bet, State
from gmrflib.methods.auto.structure.descent import Descent, along_axes, by_steps
from gmrflib.methods.auto.structure.losses import Cautious, Drawn, total
from gmrflib.methods.auto.structure.radii import radii
from gmrflib.methods.auto.structure.relaxation import relaxed
from gmrflib.methods.auto.structure.surrogates import ScreenedSurrogates
from gmrflib.methods.method import SearchContext, Stream
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


def is_screened(lattice: Lattice, context: SearchContext, state: State) -> bool:
    """Whether there are outputs and variables enough for each output to have few of its own, and
    the variables have not proved to be coupled."""
    outputs = len(context.objective.limits) + context.objective.term_count
    is_large = min(outputs, lattice.moving) >= tuning.SCREENED_FROM
    return is_large and state.lost_bets <= lattice.moving // tuning.MANY_VARIABLES


class Solved(NamedTuple):
    """The best point found in each drawn problem, and by how much it beats the answer there. That
    is −∞ if it does not meet the limits with their tolerance to spare."""

    points: Ints
    gaps: Floats


class ScreenedAssessment(Assessment[ScreenedSurrogates]):
    def _fitted(self, state: State) -> ScreenedSurrogates:
        return ScreenedSurrogates(self.lattice, self.context, state, self._is_step)

    @property
    def compares(self) -> bool:
        return self.context.common_random_numbers

    @property
    def has_use_for_seeds(self) -> bool:
        """If the objective is known there are only levels to learn, which need distinct seeds."""
        return not self.context.objective.is_known

    @cached_property
    def coverage(self) -> float:
        """Each scout shows every output a new place in its few variables, so few are needed."""
        return min(self._state.scouts / tuning.SURVEY, 1.0)

    @cached_property
    def radii(self) -> Floats:
        return radii(self.surrogates)

    @cached_property
    def _cautious(self) -> Cautious:
        return Cautious(self.surrogates)

    def _losses(self, points: Ints) -> Floats:
        """By the models, unless a point's own results refute them."""
        surrogates, loss = self.surrogates, self._cautious
        losses = total(surrogates, loss, np.arange(1), points[None])[0]
        is_run = among(points, surrogates.points)
        if objective := surrogates.objective:
            refuted = np.maximum(objective.floors - objective.fitted, 0)
            losses += looked_up(points, surrogates.points, refuted)
        rows = looked_up(points, surrogates.points, np.arange(len(surrogates.points)))
        for number, limit in enumerate(surrogates.limits):
            missed = surrogates.refuted[number][rows] * is_run
            losses += loss.price_of_miss(missed, limit.noise.typical)
        return np.where(surrogates.allowed(points), losses, np.inf)

    @cached_property
    def _ranked(self) -> Ints:
        """The best first, of the simulated points that were repeated, are near or came last."""
        surrogates = self.surrogates
        order = np.lexsort((surrogates.ranks, surrogates.counts < 2))[: tuning.ANSWER_CONTENDERS]
        latest = [run.point for run in self.context.replications[-tuning.ANSWER_CONTENDERS :]]
        points = distinct(np.vstack([surrogates.centre, surrogates.points[order], *latest]))
        points = points[among(points, surrogates.points)]
        return np.asarray(points[np.argsort(self._losses(points), kind="stable")])

    @property
    def choice(self) -> Point:
        return as_point(self._ranked[0])

    @cached_property
    def _descent(self) -> Descent:
        return by_steps(self.surrogates, self.context.rng(Stream.CANDIDATES))

    @cached_property
    def proposal(self) -> Point:
        """The best point under the models, simulated or not, within a trust region."""
        surrogates, top = self.surrogates, np.array(self.lattice.shape) - 1
        centre, rng = surrogates.centre, self.context.rng(Stream.NEIGHBOURS)
        spread = np.median(np.abs(surrogates.points - centre), axis=0)
        reach = np.ceil(tuning.LEAP * np.maximum(self.radii, spread)).astype(np.int64)
        reach = np.where(self.lattice.unordered, top, reach)
        low, high = surrogates.working
        box = np.maximum(centre - reach, low), np.minimum(centre + reach, high)
        rounded = relaxed(surrogates, self._cautious, 0, box, tuning.ROUNDINGS, rng)
        starts = distinct(np.vstack([self._ranked[: tuning.RESTARTS], rounded]))
        found = np.vstack([self._descent.minimised(self._cautious, starts, box), self._ranked[:1]])
        return as_point(found[self._losses(found).argmin()])

    @property
    def bet(self) -> Bet:
        """That the proposal does not lose by far more than it is predicted to gain."""
        before, after = self.surrogates.predicted_costs(np.array([self.answer, self.proposal]))
        margin = tuning.LOST_BY * max(abs(before - after), self.surrogates.unit)
        return Bet(self.proposal, float(max(before, after) + margin))

    @property
    def has_lost_its_bet(self) -> bool:
        """Whether the last proposal's own results refute the models grossly, or it has failed
        although each of its values has worked."""
        if (bet := self._state.bet) is None:
            return False
        surrogates, summary, point = self.surrogates, self.context.summary, np.array([bet.point])
        if not among(point, surrogates.points)[0]:
            is_inside = (point >= surrogates.points.min(0)) & (point <= surrogates.points.max(0))
            return bool(is_inside.all() and among(point, summary.points[summary.failed])[0])
        if (
            surrogates.objective is None
            or looked_up(point, surrogates.points, surrogates.counts) < 2
        ):
            return False
        least = looked_up(point, surrogates.points, surrogates.objective.floors)
        return bool((surrogates.known(point) + least)[0] > bet.cost)

    def _solved(self, count: int) -> Solved:
        surrogates, rng = self.surrogates, self.context.rng(Stream.DRAWS, count)
        drawn, top = Drawn(surrogates, count, rng), np.array(self.lattice.shape) - 1
        box, everyone, answers = (0 * top, top), np.arange(count), np.tile(self.answer, (count, 1))
        leapt = along_axes(surrogates).minimised(drawn, answers, box)
        found = [self._descent.minimised(drawn, leapt, box)]
        rounded = [relaxed(surrogates, drawn, at, box, 2, rng) for at in range(int(count**0.5))]
        if len(starts := np.vstack(rounded)):
            found.append(self._descent.minimised(drawn, np.resize(starts, answers.shape), box))
        # What is best in one draw may be in another too.
        pool = distinct(
            np.vstack([part[: tuning.POOLED_RIVALS] for part in (*found, self._ranked)])
        )
        tried = np.concatenate([np.stack(found, axis=1), np.tile(pool, (count, 1, 1))], axis=1)
        best = tried[everyone, total(surrogates, drawn, everyone, tried).argmin(axis=1)]
        (own, _), (costs, met) = drawn.judged(answers), drawn.judged(best)
        return Solved(best, np.where(met & surrogates.allowed(best), own - costs, -np.inf))

    @cached_property
    def _few(self) -> Solved:
        return self._solved(tuning.FEW_PROBLEMS)

    @cached_property
    def _many(self) -> Solved:
        finer = min(max(round(0.05 / self.context.alpha), 1), tuning.MOST_FINER)
        return self._solved(tuning.PROBLEMS * finer)

    @cached_property
    def _near(self) -> Candidates:
        steps = self.lattice.around(np.array([self.answer]), 0, self.context.rng(Stream.NEIGHBOURS))
        points = np.vstack([self.proposal, steps, self._ranked[: tuning.CHALLENGERS]])
        return Candidates.of(self.surrogates, points, self.answer)

    @cached_property
    def rivals(self) -> Ints:
        """The best points of a few drawn problems. None are drawn while a better point is plain."""
        is_open = self._near.log_win_chance.max() < np.log(0.5)
        return self._few.points if is_open else self._ranked[:0]

    @cached_property
    def candidates(self) -> Candidates:
        return self._near.including(self.rivals)

    @cached_property
    def probability(self) -> float:
        seeking = self.candidates.seeking
        bar = -np.inf if seeking else self.context.delta or 0.0
        right = 1 - float(np.exp(self.candidates.log_win_chance.max()))
        if len(self.rivals):  # Many draws are made only if a few leave room for a stop.
            few = float((self._few.gaps <= bar).mean())
            is_close = min(right, few) > 1 - 2 * tuning.EARLY_CONFIRMATION * max(
                self.context.alpha, 0.05
            )
            right = min(right, float((self._many.gaps <= bar).mean()) if is_close else few)
        return right * (1.0 if seeking else self.feasibility)

    def gap_at(self, level: float) -> float:
        return max(float(np.quantile(self._many.gaps, level, method="higher")), 0.0)
