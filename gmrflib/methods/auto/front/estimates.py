"""What a result says of a front, in the user's own units. Each part is computed when needed."""

import math
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints, among, as_point, distinct, looked_up
from gmrflib.methods.auto.assessment import limits
from gmrflib.methods.auto.assessment.failures import without_unreliable
from gmrflib.methods.auto.front.assessment import FrontAssessment
from gmrflib.methods.auto.front.confirmation import Finding
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.method import Estimate, SearchContext, Stream
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


class FrontEstimates:
    """Some point must have a usable result. Arrays have a row for each objective."""

    def __init__(self, lattice: Lattice, context: SearchContext) -> None:
        self._lattice, self._context = lattice, context

    @cached_property
    def _assessment(self) -> FrontAssessment:
        context = without_unreliable(self._lattice, self._context)
        assessment = FrontAssessment(self._lattice, context, FrontState.of(context))
        # The search may have ended in a stage that has just spoken against the list.
        # A fit to part of a stage can mislead, so that takes more than a low probability.
        if (claim := assessment.claim) and claim.end is None and assessment.probability < 0.5:
            is_safe = assessment.gaps.candidates.feasibility[assessment.gaps.at] >= 0.5
            if not is_safe.all() or any(one.leans_against for one in assessment.findings):
                return assessment.without_claim()
        return assessment

    @cached_property
    def listed(self) -> Ints:
        """From the best in the first objective to the worst."""
        points = self._assessment.listed
        costs = self._assessment.surrogates.criteria.signs[:, None] * self.predict(points)[0]
        return np.asarray(points[np.lexsort(costs[::-1])])

    @property
    def confidence(self) -> float | None:
        return self._assessment.confidence

    @property
    def findings(self) -> list[Finding]:
        """Empty unless this list is being, or has been, confirmed."""
        return self._assessment.findings

    @property
    def is_cut_short(self) -> bool:
        """Whether the list is about as long as one may be, and leaves a predicted gap."""
        gaps = self._assessment.gaps
        return len(gaps.at) >= tuning.MOST_LISTED * 2 / 3 and gaps.depths.max() > 1

    @property
    def nearest_miss(self) -> Ints:
        return self._assessment.nearest_miss

    @property
    def simulated(self) -> Ints:
        return self._assessment.surrogates.points

    @property
    def tolerances(self) -> list[float]:
        """In each limit's own units."""
        surrogates = self._assessment.surrogates
        found = [*surrogates.tolerances]
        for at, units in surrogates.units.items():
            stated = surrogates.criteria.limits[at].tolerance
            found[at] = units.in_own(found[at]) if stated is None else stated
        return found

    def feasibility(self, points: Ints) -> Floats:
        """The probability that each of these simulated points meets every limit."""
        simulated = self._assessment.simulated
        return np.asarray(looked_up(points, simulated.points, simulated.feasibility))

    def left_sides(self, points: Ints) -> list[list[Estimate]]:
        """By limit, at each of these simulated points."""
        surrogates, found = self._assessment.surrogates, []
        means, errors = limits.excesses(surrogates, points) if surrogates.limits else ((), ())
        for at, limit in enumerate(surrogates.criteria.limits):
            own = map(Estimate, means[at].tolist(), errors[at].tolist())
            if units := surrogates.units.get(at):
                found.append([*map(units.left_side, map(as_point, points), own)])
            else:
                found.append([Estimate(limit.level + limit.sign * e.mean, e.stderr) for e in own])
        return found

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """The means and their standard errors. Those of listed points allow for selection bias."""
        surrogates, listed = self._assessment.surrogates, self._assessment.listed
        means, errors = (
            surrogates.known_costs(points),
            np.zeros((len(self._selection_bias), len(points))),
        )
        for row, surrogate in enumerate(surrogates.objectives if len(points) else ()):
            if surrogate:
                rest, errors[row] = surrogate.predict(points)
                means[row] += rest
                errors[row] *= 1 if surrogates.spent > 1 else math.nan
        means = np.maximum(means, surrogates.floors[:, None])
        bias = np.minimum(
            self._selection_bias @ (listed[:, None] == points).all(axis=2), np.nan_to_num(errors)
        )
        return surrogates.criteria.signs[:, None] * (means + bias) + 0.0, np.hypot(errors, bias)

    def difference_errors(self, first: Ints, second: Ints) -> Floats:
        """The standard errors of the differences between pairs of points. Much of a mean's error is
        shared by its neighbours, and cancels."""
        surrogates, both = self._assessment.surrogates, distinct(np.vstack([first, second]))
        errors = np.zeros((len(surrogates.objectives), len(first)))
        weights = 1.0 * (first[:, None] == both).all(axis=2) - (second[:, None] == both).all(axis=2)
        for row, surrogate in enumerate(surrogates.objectives if len(first) else ()):
            if surrogate and not surrogate.noise.is_silent:
                posterior = surrogate.posterior(both)
                scaled = weights / surrogate.slope(posterior.mean)
                variances = (scaled @ posterior.covariances(np.arange(len(both))) * scaled).sum(1)
                errors[row] = np.sqrt(np.maximum(variances, 0))
        return errors

    @cached_property
    def _selection_bias(self) -> Floats:
        """By how much each listed point's costs should be too low for its having been chosen.

        A bootstrap takes the estimates as the truth, and draws the noise again. Each time, some
        point seems to fill a listed one's place best, and its bias is the error of its estimate.
        """
        surrogates, simulated = self._assessment.surrogates, self._assessment.simulated
        listed, rng = self._assessment.listed, self._context.rng(Stream.DRAWS)
        known, count = surrogates.known_costs(surrogates.points), tuning.DRAWS // 4
        truths, again = known.copy(), np.repeat(known[:, :, None], count, axis=2)
        for row, surrogate in enumerate(surrogates.objectives):
            if surrogate:
                truths[row] += surrogate.natural(surrogate.field.fitted)
                again[row] += surrogate.resampled(count, rng)
        runs = (simulated.feasibility >= 0.5) | among(surrogates.points, listed)
        bias = np.zeros((len(known), len(listed)))
        places = looked_up(listed, surrogates.points, np.arange(len(runs)))
        for column, place in enumerate(places.tolist()):
            worse = (again[:, runs] - truths[:, [place], None]) / surrogates.deltas[:, None, None]
            winners = np.flatnonzero(runs)[worse.max(axis=0).argmin(axis=0)]
            bias[:, column] = (truths[:, winners] - again[:, winners, np.arange(count)]).mean(
                axis=1
            )
        return np.asarray(np.maximum(bias, 0))
