"""The model of one output's mean, as a sum of index models. It takes no decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints, among, looked_up
from gmrflib.data.blocks import Moments
from gmrflib.models import tuning
from gmrflib.models.screened.index import IndexModel


@dataclass(frozen=True)
class FactorPosterior:
    """Means at m points, whose covariance is `factors` · `factors`ᵀ. `factors` is m × p."""

    mean: Floats
    factors: Floats
    rounding: float = 0.0

    @cached_property
    def variance(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.factors, self.factors))

    def covariances(self, at: Ints) -> Floats:
        return self.factors[at] @ self.factors.T

    def covariance(self, at: int) -> Floats:
        return np.asarray(self.factors @ self.factors[at])

    def __getitem__(self, at: Ints) -> "FactorPosterior":
        return FactorPosterior(self.mean[at], self.factors[at])

    def __add__(self, other: "FactorPosterior") -> "FactorPosterior":
        return FactorPosterior(
            np.r_[self.mean, other.mean], np.vstack([self.factors, other.factors])
        )


@dataclass(frozen=True)
class ResidualNoise:
    """A `Noise`. Every run adds to the `degrees`, repeated or not."""

    is_silent: bool
    degrees: float
    rounding: float
    typical: float
    shares: bool
    shared_degrees: int


def _is_silent(moments: Moments) -> bool:
    """Few runs are repeats. Those of a rare event are often all alike, and that shows nothing."""
    repeated = moments.count > 1
    if moments.squares.any() or (moments.count - 1).sum() < tuning.FEW_DEGREES:
        return False
    return not np.ptp(moments.mean) or bool(
        np.ptp(moments.mean[repeated]) and len(np.unique(moments.mean)) > 2
    )


class ScreenedSurrogate:
    """An `OutputModel`. The `parts` are taken to be independent, and nothing is warped."""

    def __init__(self, parts: Sequence[IndexModel]) -> None:
        self.parts, runs = parts, parts[0].runs
        self._layout = layout = runs.layout
        self._values = np.sum([part.values for part in parts], axis=0)
        self._moments = moments = layout.moments(self._values)
        self.observed = moments.mean
        self.fitted = np.sum([part.fitted[runs.is_first] for part in parts], axis=0)
        typical = float(self.noise_at(runs.centre[None])[0])
        self.noise = ResidualNoise(
            is_silent=_is_silent(moments),
            degrees=max(len(layout.at) - max(len(part.mean) for part in parts), 0),
            rounding=1e-5
            * (float(np.median(np.abs(moments.mean))) or float(np.abs(moments.mean).max()) or 1.0),
            typical=typical,
            shares=any(part.correlation > tuning.SHARED_CORRELATION for part in parts),
            shared_degrees=int((runs.seed_sizes - 1).sum()),
        )

    def warped(self, values: Floats) -> Floats:
        return values

    def natural(self, warped: Floats) -> Floats:
        return warped

    def slope(self, warped: Floats) -> Floats:
        return np.ones_like(warped)

    def _features(self, points: Ints) -> list[tuple[IndexModel, Floats]]:
        return [(part, part.features(points[:, part.axes])) for part in self.parts]

    def mean(self, points: Ints) -> Floats:
        return np.asarray(sum(features @ part.mean for part, features in self._features(points)))

    def posterior(self, points: Ints) -> FactorPosterior:
        parts = self._features(points)
        return FactorPosterior(
            np.sum([features @ part.mean for part, features in parts], axis=0),
            np.hstack([features @ part.factor for part, features in parts]),
        )

    def noise_at(self, points: Ints) -> Floats:
        variances = [part.noise_at(features) for part, features in self._features(points)]
        return np.asarray(np.sqrt(np.sum(variances, axis=0) * self._dependence))

    @cached_property
    def _dependence(self) -> float:
        """The variance of the parts' sum over the sum of their variances. A busy day is busy for
        all of them, which hardly touches their slopes and does touch the level of their sum."""
        errors = np.array([part.errors for part in self.parts])
        apart = float((errors**2).sum())
        return max(float((errors.sum(axis=0) ** 2).sum()) / apart, 1.0) if apart else 1.0

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """A mean stays within what the point's own results allow, and its error takes in any gap
        to them that their noise leaves over."""
        posterior, design = self.posterior(points), self._layout.points
        is_run, own = among(points, design), looked_up(points, design, self.observed)
        counts = np.maximum(looked_up(points, design, self._moments.count), 1)
        by_chance = tuning.PLAUSIBLE**2 * self.noise_at(points) ** 2 / counts
        gaps = (own - posterior.mean) ** 2 - by_chance
        errors = np.sqrt(posterior.variance * self._dependence + np.maximum(gaps, 0) * is_run)
        reach = np.where(is_run, own - looked_up(points, design, self.floors), np.inf)
        return np.clip(posterior.mean, own - reach, own + reach), errors * (reach > 0)

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        draws = np.repeat(self.fitted[:, None], count, axis=1)
        for part, features in self._features(self._layout.points):
            draws += features @ (part.factor @ rng.standard_normal((len(part.mean), count)))
        return draws

    def leave_one_out(self) -> tuple[Floats, Floats]:
        points = self._layout.points
        noise = self.noise_at(points) ** 2 / self._moments.count
        variance = sum(((f @ part.factor) ** 2).sum(axis=1) for part, f in self._features(points))
        kept = np.maximum(1 - variance / noise, 0.01)
        errors = (self.observed - self.fitted) / kept
        return self.observed - errors, errors * np.sqrt(kept / noise)

    def variance_ratio(self, points: Ints) -> float | None:
        if not self.noise.shared_degrees or self.noise.is_silent:
            return None
        noises = np.array([part.noise_at(f)[0] for part, f in self._features(points[:1])])
        return float(noises.sum() / (noises @ [1 - part.correlation for part in self.parts]))

    @cached_property
    def floors(self) -> Floats:
        """For each simulated point, the least that its mean could be by its own results.

        A model takes what it cannot explain for noise, so this uses only repeated points' spread.
        """
        moments = self._moments
        repeated = moments.sd[moments.sd > 0]
        usual = np.quantile(repeated, 0.5, method="lower") if len(repeated) else self.noise.typical
        errors = np.maximum(moments.sd, usual * (not self.noise.is_silent)) / np.sqrt(moments.count)
        return np.asarray(moments.mean - tuning.REFUTING * errors)
