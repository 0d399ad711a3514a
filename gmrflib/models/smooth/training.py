"""The means that a field is fitted to, and the warp that tames them.

Outputs often explode away from the level that matters, the *anchor*, and no stationary field fits
that. Two devices leave the ground near the anchor as it is and ask less of the field elsewhere.
The warp is linear near the anchor and logarithmic beyond a `knee`. And a warped mean may miss the
field by a fraction, the `slack`, of its height. The likelihood sets both.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.models import tuning
from gmrflib.models.smooth.noise import NoiseModel, plausible_levels


@dataclass(frozen=True)
class Warp:
    """knee · asinh(height / knee), of heights above the anchor."""

    knee: float

    def __call__(self, heights: Floats) -> Floats:
        return np.asarray(self.knee * np.arcsinh(heights / self.knee))

    def slope(self, heights: Floats) -> Floats:
        return np.asarray(1 / np.hypot(1, heights / self.knee))

    def undo(self, warped: Floats) -> Floats:
        return np.asarray(self.knee * np.sinh(np.clip(warped / self.knee, -300, 300)))


class Warped(NamedTuple):
    values: Floats
    slope: Floats
    heights: Floats
    """Less what noise could account for."""


@dataclass(frozen=True)
class TrainingData:
    """Estimated `means` above the anchor at m distinct `points`.

    Their errors are split into that of a pivot, which they all share, and the rest, whose m × m
    `covariance` this is. The shared error has a variance, and a covariance with each of the others.
    `levels` are the means' `plausible_levels`, at which the warp is linearised.
    """

    points: Ints
    means: Floats
    covariance: Floats
    levels: Floats
    with_pivot: Floats
    pivot_variance: float

    @classmethod
    def of(
        cls, points: Ints, noise: NoiseModel, centre: int | None, has_pivot: bool = True
    ) -> "TrainingData":
        """The anchor is the mean at the point in position `centre`, which is then the pivot.
        Without one it is zero, and the pivot is the point with most runs, if seeds are shared."""
        means, covariance = noise.means
        pivot = int(noise.moments.count.argmax()) if centre is None else centre
        means = means if centre is None else means - means[centre]
        with_pivot, variance = np.zeros(len(means)), 0.0
        if centre is not None or (noise.shares and has_pivot):
            variance = float(covariance[pivot, pivot])
            with_pivot = covariance[pivot] - variance
            covariance = covariance - covariance[pivot] - with_pivot[:, None]
        errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
        # Pooling spreads a lone large loss thinly, and it must not then pass for a high level.
        own = noise.moments.sd
        errors = np.where(own > tuning.PLAUSIBLE * noise.sd, own / noise.moments.count**0.5, errors)
        levels = plausible_levels(noise.moments, means, errors)
        return cls(points, means, covariance, levels, with_pivot, variance)

    def __getitem__(self, at: Ints) -> "TrainingData":
        parts = self.points[at], self.means[at], self.covariance[np.ix_(at, at)], self.levels[at]
        return TrainingData(*parts, self.with_pivot[at], self.pivot_variance)

    @cached_property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    @cached_property
    def heights(self) -> Floats:
        return np.asarray(np.maximum(np.abs(self.means) - tuning.PLAUSIBLE * self.errors, 0))

    def warped_covariance(self, slope: Floats) -> Floats:
        """The pivot's error moves all warped values alike, whatever the slope at each."""
        shared = slope * self.with_pivot + self.pivot_variance / 2
        return np.asarray(self.covariance * np.outer(slope, slope) + shared + shared[:, None])

    def warped(self, warp: Warp) -> Warped:
        """By the warp's tangent at each point's plausible level. That is linear in the
        replications, so the target stays their mean, and a rare loss counts in full."""
        slope = warp.slope(self.levels)
        return Warped(
            warp(self.levels) + slope * (self.means - self.levels), slope, warp(self.heights)
        )


def thinned(scores: Floats | Ints, most: int) -> Ints:
    """At most `most` positions: half with the lowest scores, and half evenly from the rest."""
    order = np.argsort(scores, kind="stable")
    if len(order) <= most:
        return np.sort(order)
    rest = order[most // 2 :]
    spread = rest[np.linspace(0, len(rest) - 1, most - most // 2).astype(int)]
    return np.sort(np.r_[order[: most // 2], spread])
