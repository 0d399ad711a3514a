"""What a result says of the answer. Each part is computed when it is first needed."""

import math
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints, Point, among
from gmrflib.data.blocks import Layout
from gmrflib.methods.auto.assessment import limits, sensitivity
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.assessment.confirmation import owed
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import (
    MANY_LIMITS,
    CloseCall,
    Comparison,
    Estimate,
    LimitStatus,
    Move,
    Stream,
    Tradeoff,
)
from gmrflib.models import tuning
from gmrflib.models.smooth.surrogate import Surrogate

_MOST_ALTERNATIVES = 20
_NEAREST = 200
_CHUNK = 2000


class FieldRecommendation:
    """A `Recommendation` from an assessment."""

    def __init__(self, assessment: Assessment[Models], route: str | None = None) -> None:
        self._assessment = assessment
        self._lattice, self._context = assessment.lattice, assessment.context
        sweeps = (self._lattice.size or math.inf) <= tuning.SWEPT_CANDIDATES
        self.route = route or ("transform" if sweeps else "separable")

    @property
    def answer(self) -> Point:
        return self._assessment.answer

    @property
    def confidence(self) -> float | None:
        return self._assessment.confidence

    @property
    def is_likely(self) -> bool:
        assessment = self._assessment
        is_confirmed = assessment.claim is not None and assessment.claim.end is not None
        if assessment.feasibility < 0.5 or (not is_confirmed and assessment.coverage < 0.5):
            return False
        if (
            self._has_many_limits
            and not is_confirmed
            and self._nearby.log_win_chance.max() > math.log(0.5)
        ):
            return False
        return (self.confidence or 0) >= 0.5

    @property
    def left_out(self) -> int:
        return int(self._context.summary.failed.sum())

    @cached_property
    def _nearby(self) -> Candidates:
        """The rivals that a result describes. Searching for them takes many calls to each limit's
        surrogate, so with many limits they are just the nearest simulated points and the steps."""
        surrogates, answer = self._assessment.surrogates, self.answer
        if not self._has_many_limits:
            return self._assessment.candidates
        distances = self._lattice.squared_distances(surrogates.points, np.array([answer]))[:, 0]
        simulated = surrogates.points[np.argsort(distances, kind="stable")[:_NEAREST]]
        steps = self._lattice.around(np.array([answer]), 0, self._context.rng(Stream.NEIGHBOURS))
        return Candidates.of(surrogates, np.vstack([simulated, steps]), answer)

    @property
    def _has_many_limits(self) -> bool:
        return len(self._context.objective.limits) > MANY_LIMITS

    @property
    def gap_bound(self) -> float | None:
        return self._assessment.gap_bound

    @cached_property
    def alternatives(self) -> Ints:
        if (delta := self._context.delta) is None:
            return self._context.summary.points[:0]
        return sensitivity.alternatives(self._nearby, delta, _MOST_ALTERNATIVES)

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        return sensitivity.moves(self._nearby if self._has_many_limits else self._assessment.alone)

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        means, errors = self._assessment.surrogates.known(points) + 0.0, np.zeros(len(points))
        if (objective := self._assessment.surrogates.objective) is not None:
            for start in range(0, len(points), _CHUNK):
                part = slice(start, start + _CHUNK)
                mean, errors[part] = objective.predict(points[part])
                means[part] += mean
            # The correction applies in full to the answer, and fades with the distance.
            cost, bias = self._selection_bias
            if bias > 0:
                share = np.exp(-np.abs(means - cost) / (tuning.SURPRISE * bias))
                means, errors = means + bias * share, np.hypot(errors, bias * share)
            errors *= 1 if self._assessment.surrogates.spent > 1 else math.nan
        return means, errors

    @cached_property
    def _selection_bias(self) -> tuple[float, float]:
        """The answer's cost, and by how much that should be too low for having been the lowest."""
        surrogates, objective = self._assessment.surrogates, self._assessment.surrogates.objective
        assert objective is not None
        known, cost = surrogates.known(surrogates.points), float(self._assessment.alone.costs[0])
        if objective.noise.is_silent:
            return cost, 0.0
        truths = known + objective.fitted
        again = known[:, None] + objective.resampled(
            tuning.DRAWS // 4, self._context.rng(Stream.DRAWS)
        )
        if surrogates.limits:  # Points that look cheaper were not in the running.
            again[truths < truths[np.abs(truths - cost).argmin()]] = np.inf
        posterior = self._assessment.alone.posteriors[-1]
        error = math.sqrt(posterior.variance[0]) / objective.slope(posterior.mean)[0]
        # A far noisier point may win a draw by a mile, but would never have been made the answer.
        bias = (truths[again.argmin(axis=0)] - again.min(axis=0)).mean()
        return cost, float(min(bias, error))

    def check(self) -> tuple[Ints, Floats, Floats, Floats]:
        surrogates, objective = self._assessment.surrogates, self._assessment.surrogates.objective
        if objective is None or len(surrogates.points) < 2:
            return surrogates.points[:0], np.empty(0), np.empty(0), np.empty(0)
        predicted, errors = objective.leave_one_out()
        known = surrogates.known(surrogates.points)
        return surrogates.points, known + objective.observed, known + predicted, errors

    @property
    def feasibility(self) -> float:
        return self._assessment.feasibility

    @cached_property
    def improvement(self) -> Estimate | None:
        if not self._context.starts:
            return None
        if (baseline := self._context.starts[0]) == self.answer:
            return Estimate(0.0, 0.0)
        points = np.array([baseline, self.answer])
        (before, after), objective = self.predict(points)[0], self._assessment.surrogates.objective
        if objective is None:
            return Estimate(float(before - after), 0.0)
        if not among(points[:1], self._assessment.surrogates.points)[0]:
            return Estimate(math.nan, math.nan)
        posterior = objective.posterior(points)
        weights = np.array([1, -1]) / objective.slope(posterior.mean)
        variance = weights @ posterior.covariances(np.arange(2)) @ weights
        return Estimate(
            float(before - after), math.hypot(math.sqrt(max(variance, 0)), self._selection_bias[1])
        )

    @cached_property
    def limits(self) -> tuple[LimitStatus, ...]:
        return limits.statuses(self._nearby) if self._context.objective.limits else ()

    def excesses(self, points: Ints) -> Floats:
        return limits.excesses(self._assessment.surrogates, points)

    @cached_property
    def close_call(self) -> CloseCall | None:
        return limits.close_call(self._nearby) if self._context.objective.limits else None

    @property
    def claims_infeasible(self) -> bool:
        return self._assessment.claim is not None and self._assessment.claim.infeasible

    @property
    def confirmation(self) -> tuple[Comparison, ...]:
        return tuple(row.comparison for row in self._assessment.evidence)

    @property
    def has_use_for_seeds(self) -> bool:
        return self._assessment.has_use_for_seeds

    @cached_property
    def variance_ratio(self) -> float | None:
        answer, rng = np.array([self.answer]), self._context.rng(Stream.NEIGHBOURS)
        points = np.vstack([answer, self._lattice.around(answer, 0, rng)])
        models = self._assessment.surrogates.all if len(points) > 1 else []
        ratios = [ratio for model in models if (ratio := model.variance_ratio(points))]
        return float(np.median(ratios)) if ratios else None

    @cached_property
    def replications_needed(self) -> int | None:
        """As if the bound on the gap fell with the root of the replications. Until the region is
        covered, that is the bound near the answer. A confirmation follows, whose later stages are
        the shorter the further that bound is under delta."""
        assessment, context, claim = self._assessment, self._context, self._assessment.claim
        if context.delta is None or assessment.feasibility < 0.5:
            return None
        ratio = min(assessment.foreseen_gap / context.delta, 1e9)
        spent, (found, needed) = assessment.surrogates.spent, assessment.whole.spread_points
        over = max(ratio, 1)
        search = spent * over**2 / min(over**0.5, tuning.HEAD_START) + max(needed - found, 0)
        if claim is not None and claim.end is not None:
            return int(search * (1 + tuning.ROUND_SHARE) - spent)
        stage = sum(owed(claim, context).values()) if claim else tuning.LEAST_CONFIRMATION
        later = tuning.CONFIRMATION_SHARE / 2 * min(ratio, 1) ** 2
        return max(int(search * (1 + later) - spent) + stage, 1)

    def estimate(self, values: Floats) -> Estimate:
        replications, answer = self._context.replications, np.array([self.answer])
        layout = Layout.of(replications, np.isfinite(values))
        if not len(layout.points) or not among(answer, layout.points)[0]:
            return Estimate(math.nan, math.nan)
        ranks = self._lattice.squared_distances(layout.points, answer)[:, 0]
        layout = layout.only(ranks <= np.sort(ranks)[: tuning.FITTED_POINTS][-1])
        ranks = self._lattice.squared_distances(layout.points, answer)[:, 0]
        values = values[layout.source]
        own = values[layout.at == ranks.argmin()]
        if not np.ptp(values):
            return Estimate(float(own[0]), 0.0 if len(values) > 1 else math.nan)
        (mean,), (error,) = Surrogate(self._lattice, layout, values, None, ranks, None).predict(
            answer
        )
        return Estimate(float(mean), float(error))

    def tradeoff(self, limit: int) -> Tradeoff:
        steps = limits.tradeoff(self._assessment, limit, _MOST_ALTERNATIVES)
        return steps._replace(costs=self.predict(steps.points)[0])
