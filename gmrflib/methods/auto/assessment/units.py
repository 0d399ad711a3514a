"""Between the excess that the search sees, and the units of a quantile or of a ratio of means.

quantile:  excess = 1[beyond the level] − share,   tolerance t ↔ share · (1 − exp(−hazard · t))
ratio:     excess = ±(top − level · bottom),       tolerance t ↔ t · mean(bottom)
"""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Point, looked_up
from gmrflib.data import quantiles
from gmrflib.data.blocks import Layout
from gmrflib.data.means import SampleMean
from gmrflib.data.tolerance import rounded
from gmrflib.errors import OutputError
from gmrflib.methods.method import Estimate, SearchContext
from gmrflib.models import tuning


class Units:
    """For one such limit, from the runs of `layout`. `fitted` is the excess at its points."""

    def __init__(self, context: SearchContext, number: int, layout: Layout, fitted: Floats) -> None:
        self._limit, self._layout = context.objective.limits[number], layout
        assert self._limit.form is not None
        self._form, self._share = self._limit.form, self._limit.averaged.level
        runs = [context.replications[at] for at in layout.source]
        self._values = context.objective.arguments(runs, number)
        self._counts = np.bincount(layout.at)
        self._means = layout.moments(self._values[:, -1]).mean
        # An overloaded point says nothing of the tail at the level.
        order = np.argsort(np.abs(fitted), kind="stable")
        least = tuning.TOLERANCE_DEGREES
        if not self._form.is_ratio:
            order = order[: max(int((np.abs(fitted) <= 2 * self._share).sum()), 1)]
            least = max(least, int(tuning.POOLED_TAIL / self._share))
        self._near = order[: 1 + int((np.cumsum(self._counts[order]) < least).sum())]

    def _slope(self, width: float = 0.0) -> float:
        """A quantile's hazard, or the least denominator that is well measured, near the level."""
        values = self._values[np.isin(self._layout.at, self._near), -1]
        if not self._form.is_ratio:
            return quantiles.hazard(self._limit.sign * (values - self._limit.level), width)
        measured = self._means[self._near[self._counts[self._near] >= tuning.FEW_DEGREES]]
        return max(float(measured[measured > 0].min(initial=values.mean())), 0.0)

    def in_excess(self, tolerance: float) -> float:
        """The excess that a point has to spare, if its left side has this much."""
        fall = self._slope(tolerance) * tolerance
        return fall if self._form.is_ratio else -self._share * math.expm1(-fall)

    def default(self, tolerance: float) -> float:
        """This tolerance of the excess, as far as the left side has room for it."""
        if self._form.is_ratio:
            return tolerance * (self._slope() > 0)
        room = float((self._limit.sign * (self._limit.level - self._values)).max(initial=0))
        most = -self._share * math.expm1(-self._slope() * tuning.QUANTILE_ROOM * room)
        return min(tolerance, most, self._share / 2)

    def in_own(self, tolerance: float) -> float:
        """The inverse of `in_excess`, as a round figure."""
        if not (slope := self._slope()):
            return 0.0
        fall = tolerance if self._form.is_ratio else -math.log1p(-tolerance / self._share)
        return rounded(tuning.ROUND_UP * fall / slope)

    def _at(self, row: int) -> Floats:
        return np.asarray(self._values[self._layout.at == row])

    def _row(self, point: Point) -> int:
        return int((self._layout.points == point).all(axis=1).argmax())

    def left_side(self, point: Point, excess: Estimate) -> Estimate:
        """At a simulated point. Its own replications speak, unless they are too few to overrule
        the model's `excess`, which is then carried over to first order."""
        limit, values = self._limit, self._at(row := self._row(point))
        own = Estimate(*limit.estimate(values))
        if self._form.is_ratio:
            is_enough = len(values) >= tuning.LEAST_CONFIRMATION and own.stderr > 0
            slope = float(self._means[row])
        else:
            slope = self._share * self._slope()
            is_enough = (limit.margin(own.mean) < 0) == (excess.mean > 0) or not slope
        if is_enough or slope <= 0:
            return own
        return Estimate(limit.level + limit.sign * excess.mean / slope, excess.stderr / slope)

    def reach(
        self, points: Ints, nearest: Ints, z: Floats, excess: Floats, error: Floats
    ) -> tuple[Floats, Floats]:
        """How far beyond the level each point's left side may lie, at `z` standard errors, and one
        standard error; NaN if that is unknown. `excess` and `error` are the same for the excess.

        The model knows only the share beyond this level, and so nothing of a quantile far from it.
        """
        if self._form.is_ratio:
            bottom = np.where(self._means > 0, self._means, np.nan)[nearest]
            return excess / bottom, error / bottom
        found, limit = np.full((2, len(points)), np.nan), self._limit
        counts = looked_up(points, self._layout.points, self._counts)
        for at in np.flatnonzero(counts >= tuning.FEWEST_IN_A_TAIL).tolist():
            over = limit.sign * (self._at(self._row(points[at]))[:, 0] - limit.level)
            bound = quantiles.upper(over, self._share, float(special.ndtr(-z[at])))
            found[:, at] = bound, quantiles.quantile(over, self._share)[1]
        return found[0], found[1]

    @property
    def fewest(self) -> float:
        """Replications of a point, under which its left side is a guess."""
        return max(tuning.FEW_DEGREES, 0 if self._form.is_ratio else 1 / self._share)

    def check(self, answer: Point, is_last: bool) -> None:
        """Only over a positive denominator does the excess have the sign of the ratio's."""
        if not self._form.is_ratio:
            return
        for where, values in (
            ("", self._values),
            (" at the best point", self._at(self._row(answer))),
        ):
            bottom = SampleMean.of(values[:, 1])
            is_clear = bottom.size >= tuning.LEAST_CONFIRMATION and bottom.upper(0.01) <= 0
            if is_clear or (is_last and where and bottom.mean <= 0):
                raise OutputError(
                    f"The limit {self._limit} needs a positive denominator, but the mean of "
                    f"{self._form.texts[1]} is {bottom.mean:.3g}{where}. Rule out such points with "
                    "a constraint of the space, or write the limit without a division: "
                    f"'{self._limit.averaged}'."
                )
