"""What a confirmation's fresh replications show of each point of its short list."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Point, as_point
from gmrflib.data.blocks import Layout
from gmrflib.data.means import SampleMean
from gmrflib.data.verdicts import verdict
from gmrflib.methods.auto.assessment.models import Models, outputs_of
from gmrflib.methods.auto.state import Confirmation
from gmrflib.methods.method import Comparison, Estimate
from gmrflib.models import tuning


@dataclass(frozen=True)
class Evidence:
    comparison: Comparison
    objects: bool
    """Whether the fresh replications lean against the claim, or at the last stage fail to show what
    may not rest on the model."""
    z: float
    """The standard errors by which they bear the claim out."""
    shortfall: float
    """About how many times as many of them would settle it."""
    coarseness: float
    """The same for a comparison that could catch a gross error of the model."""


def evidence_for(claim: Confirmation, surrogates: Models) -> list[Evidence]:
    """For each point of the list; none until the answer has a result."""
    context, listed = surrogates.context, set(claim.points)
    fresh = np.zeros(len(context.replications), dtype=bool)
    runs = context.replications[claim.start : claim.end]
    fresh[claim.start : claim.end] = [r.output is not None and r.point in listed for r in runs]
    if not any(run.point == claim.answer and run.output is not None for run in runs):
        return []
    judge = _Judge(claim, surrogates, Layout.of(context.replications, fresh))
    return [judge.of(point, role) for point, role in zip(claim.points, claim.roles, strict=True)]


class _Judge:
    def __init__(self, claim: Confirmation, surrogates: Models, layout: Layout) -> None:
        self._claim, self._surrogates, self._context = claim, surrogates, surrogates.context
        self._seeds, self._outputs = layout.seeds, outputs_of(self._context, layout)
        self._runs = [self._context.replications[at] for at in layout.source]
        self._lefts = self._context.objective.left_sides(self._runs)
        self._rate = claim.stage_share * self._context.alpha
        self._is_paired = surrogates.seeds_help and bool(layout.blocks)
        points = enumerate(map(as_point, layout.points))
        self._rows = {point: np.flatnonzero(layout.at == at) for at, point in points}

    def of(self, point: Point, role: str) -> Evidence:
        context, claim, own = self._context, self._claim, self._rows.get(point, np.empty(0, int))
        costs, *excesses = (SampleMean.of(column[own]) for column in self._outputs.T)
        advantage = self._advantage(own, self._rows[claim.answer])
        if role == "answer" or self._surrogates.objective is None:
            known = self._surrogates.known(np.array([claim.answer, point]))
            advantage = SampleMean(float(known[0] - known[1]), 0.0, len(own))
        # Each test is of a mean that should be at most some level.
        if is_proof := role == "answer" and not claim.infeasible:
            tests = [self._proof(at, self._outputs[own, 1 + at]) for at in range(len(excesses))]
            z, t = min(tests, key=lambda test: test[0] - test[1], default=(math.inf, 0.0))
        else:
            tests = [
                self._test(-mean, spare)
                for mean, spare in zip(excesses, claim.tolerances, strict=True)
            ]
            tests += [] if claim.infeasible else [self._test(advantage, context.delta or 0.0)]
            z, t = max(tests, key=lambda test: test[0] - test[1])
        lefts = tuple(self._left_side(at, mean, own) for at, mean in enumerate(excesses))
        difference, bound = Estimate(*advantage[:2]), advantage.upper(self._rate, wary=False)
        row = Comparison(
            point, role, len(own), context.sign * costs.mean, difference, bound, lefts, z >= t
        )
        # A last stage on shared seeds is sharp enough to be taken at its word, but not on a limit's
        # level. Others get the benefit of the doubt, or chance alone would fail most attempts.
        least = -2.0 if not claim.is_last else 0.0 if self._is_paired and not excesses else -1.0
        if (claim.is_last or claim.end is not None) and (is_proof or claim.infeasible):
            least = t
        seems_to_meet = all(mean.mean <= 0 for mean in excesses)
        objects = z < least or (claim.infeasible and seems_to_meet and len(own) > 0)
        is_exempt = claim.infeasible or self._is_paired or math.isnan(difference.stderr)
        error = 0.0 if is_exempt else difference.stderr
        coarseness = (error / (tuning.COARSEST * (context.delta or math.inf))) ** 2
        return Evidence(row, objects, z, ((t + 1) / max(z, 1e-3)) ** 2, min(coarseness, 1e3))

    def _left_side(self, number: int, excess: SampleMean, own: Ints) -> Estimate:
        objective = self._context.objective
        if (limit := objective.limits[number]).form is None:
            return Estimate(limit.level + limit.sign * excess.mean, excess.stderr)
        runs = [self._runs[at] for at in own]
        return Estimate(*limit.estimate(objective.arguments(runs, number)))

    def _test(self, mean: SampleMean, level: float) -> tuple[float, float]:
        """By how many standard errors it is under the level, and how many it needs to be."""
        if math.isnan(mean.stderr):
            return 0.0, float(-special.stdtrit(1, self._rate))
        if not mean.stderr:
            return math.inf if mean.mean <= level else -math.inf, 0.0
        z, unit = (level - mean.mean) / mean.stderr, mean._replace(mean=0.0, stderr=1.0)
        if z < 0:  # Skew makes a lean to one side as misleading as a lean to the other.
            z /= max((-unit).upper(float(special.ndtr(-1)), wary=False), 1)
        return z, unit.upper(self._rate, wary=False)

    def _proof(self, number: int, excesses: Floats) -> tuple[float, float]:
        """The same for a limit at the answer, by the test of a comparison's verdicts.

        Equal results leave an event a chance of up to 1 − rate^(1/n). It is taken to be as large as
        the smaller ones that other points have shown. A limit without room asks only for no event.
        """
        surrogates, limit = self._surrogates, self._context.objective.limits[number].averaged
        excess, noise = SampleMean.of(excesses), surrogates.limits[number].noise
        if excess.stderr > 0:
            high = verdict(
                limit, self._lefts[self._rows[self._claim.answer], number], self._rate
            ).high
            return self._test(excess, 0.0)[0], min((high - excess.mean) / excess.stderr, 1e3)
        above = surrogates.excesses[:, number] - excess.mean
        above = above[above > noise.rounding]
        if excess.stderr or not len(above) or noise.is_silent:
            return self._test(excess, 0.0)
        unseen = float(np.quantile(above, 0.1)) * (1 - self._rate ** (1 / excess.size))
        return -excess.mean / unseen, 1.0

    def _advantage(self, own: Ints, answer: Ints) -> SampleMean:
        """From differences on the same seeds if most are shared, and otherwise from the means."""
        costs: Floats = self._outputs[:, 0]
        seeds, mine, theirs = np.intersect1d(
            self._seeds[own], self._seeds[answer], return_indices=True
        )
        if 2 * (seeds >= 0).sum() > len(own):
            return SampleMean.of((costs[answer[theirs]] - costs[own[mine]])[seeds >= 0])
        ours, rival = SampleMean.of(costs[answer]), SampleMean.of(costs[own])
        error, size = math.hypot(ours.stderr, rival.stderr), min(ours.size, rival.size)
        if not error > 0:
            return SampleMean(ours.mean - rival.mean, error, size)
        # The third cumulants of independent means add up.
        third = sum(m.skewness * (m.stderr / error) ** 3 / m.size**0.5 for m in (ours, -rival))
        return SampleMean(ours.mean - rival.mean, error, size, third * size**0.5)
