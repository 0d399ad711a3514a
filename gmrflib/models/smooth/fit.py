"""Fit the smooth field by restricted likelihood, with weak log-normal priors."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize

from gmrflib.arrays import Floats
from gmrflib.models import tuning
from gmrflib.models.kriging import stable_cholesky
from gmrflib.models.smooth.kernel import Pairs, SmoothKernel
from gmrflib.models.smooth.training import TrainingData, Warp
from gmrflib.space.lattice import Lattice


class Hyperparameters(NamedTuple):
    """Those of `SmoothKernel` and of the warp. `noise` scales the noise's standard deviations."""

    lengths: list[float]
    bends: list[float]
    across: list[float]
    joint: float
    additive: float
    trend: float
    stretch: float
    rough: float
    nugget: float
    slack: float
    knee: float
    noise: float

    @property
    def jitter(self) -> float:
        """A variance that lets outputs without noise be factorised."""
        return 1e-13 * (self.joint**2 + self.additive**2 + self.trend**2)

    def kernel(self, lattice: Lattice) -> SmoothKernel:
        vectors: dict[str, Any] = {name: np.array(getattr(self, name)) for name in _BY_AXIS}
        return SmoothKernel(lattice, **vectors, **{name: getattr(self, name) for name in _SCALES})


_BY_AXIS = ("lengths", "bends", "across")
_SCALES = ("joint", "additive", "trend", "stretch", "rough", "nugget")
_UNLOGGED = ("bends", "across")


class Prior(NamedTuple):
    """Normal, of a hyperparameter's logarithm; for `bends` and `across`, of the value itself."""

    centre: Floats | float
    sd: float
    low: Floats | float
    high: Floats | float

    @classmethod
    def around(cls, typical: Floats | float) -> "Prior":
        centre = np.log(typical)
        return cls(centre, tuning.PRIOR_SD, centre - tuning.REACH, centre + tuning.REACH)

    @classmethod
    def within(cls, reach: Floats | float, sd: float) -> "Prior":
        return cls(0 * reach, sd, -reach, reach)


def priors(
    lattice: Lattice, data: TrainingData, sd: float, degrees: float, resolution: float
) -> dict[str, Prior]:
    """`sd` is the noise near the anchor, from `degrees` degrees of freedom, and `resolution` is the
    smallest difference that matters."""
    heights = np.sort(np.abs(data.levels))
    fifth = float(heights[heights > 0][:5].max(initial=0))
    least_knee = max(tuning.NOISE_BAND * sd, fifth, resolution)
    middle = max(float(np.median(heights)), least_knee)
    spread = max(float(data.warped(Warp(middle)).values.std()), resolution)
    faint = min(sd, spread) * resolution / spread**2
    nugget = resolution * max(tuning.TYPICAL_NUGGET, tuning.FAINT_NUGGET * faint)
    field, reach = Prior.around(spread), tuning.REACH * ~lattice.unordered
    few = lattice.moving <= tuning.MANY_VARIABLES
    # A noise that is well measured is left alone, which spares the search a narrow valley.
    noise_reach = tuning.REACH * (degrees < tuning.POOLED_DEGREES)
    return {
        "lengths": Prior.around(tuning.TYPICAL_LENGTH * lattice.spans),
        "bends": Prior.within(reach, tuning.BEND_SD),
        "across": Prior.within(reach * tuning.REACH * few, math.inf),  # The loss makes it Cauchy.
        "joint": field,
        "additive": field,
        "trend": field,
        "stretch": Prior.around(1.0),
        "rough": Prior.around(tuning.TYPICAL_ROUGHNESS)._replace(high=0.0),
        "nugget": Prior.around(nugget)._replace(high=field.high),
        "slack": Prior.around(tuning.MOST_SLACK / 10)._replace(high=math.log(tuning.MOST_SLACK)),
        "knee": Prior.around(middle)._replace(low=math.log(least_knee)),
        "noise": Prior.within(noise_reach, min(tuning.PRIOR_SD, (2 * degrees + 1e-9) ** -0.5)),
    }


class NegativeLogPosterior:
    """Of a vector of the hyperparameters in their order, each on the scale of its `Prior`.

    With M the covariance of the warped values, and r their residuals from the best constant,

        loss = (log det M + rᵀM⁻¹r + log 1ᵀM⁻¹1) / 2 − Σ log slope − log prior.

    The slopes are the warp's Jacobian. `pull` is d loss / dM, and `pressure` the prior's gradient.
    """

    def __init__(self, lattice: Lattice, data: TrainingData, priors: dict[str, Prior]) -> None:
        self._lattice, self._data, self._pairs = lattice, data, Pairs(lattice, data.points)
        rows, self._at = list[Floats](), dict[str, slice]()
        for name in Hyperparameters._fields:
            own = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, priors[name])))
            self._at[name] = slice(len(rows), len(rows) + len(own))
            rows += list(own)
        self.centre, self._sds, low, high = np.array(rows).T.copy()
        self.bounds = np.column_stack([low, high])

    def named(self, vector: Floats) -> Hyperparameters:
        parts: dict[str, Any] = {
            n: vector[at] if n in _UNLOGGED else np.exp(vector[at]) for n, at in self._at.items()
        }
        return Hyperparameters(
            **{n: v.tolist() if n in _BY_AXIS else v.item() for n, v in parts.items()}
        )

    def _vector(self, found: Hyperparameters) -> Floats:
        return np.hstack([v if n in _UNLOGGED else np.log(v) for n, v in found._asdict().items()])

    def __call__(self, logs: Floats) -> tuple[float, Floats]:
        found, data = self.named(logs), self._data
        values, slope, heights = data.warped(warp := Warp(found.knee))
        # The pivot's error shifts every value alike, so the restricted likelihood ignores it.
        noise = data.covariance * np.outer(found.noise * slope, found.noise * slope)
        loose = (found.slack * heights) ** 2
        matrix = self._pairs.covariance(found.kernel(self._lattice)) + noise
        matrix[np.diag_indices_from(matrix)] += loose + found.jitter
        factor = stable_cholesky(matrix)
        ones = linalg.cho_solve((factor, True), np.ones(len(values)), check_finite=False)
        residual = values - ones @ values / ones.sum()
        weights = linalg.cho_solve((factor, True), residual, check_finite=False)
        loss = (
            np.log(factor.diagonal() / slope).sum() + (residual @ weights + np.log(ones.sum())) / 2
        )

        lower = linalg.lapack.dpotri(factor, lower=True)[0]
        inverse = lower + np.tril(lower, -1).T
        pull = (inverse - np.outer(weights, weights) - np.outer(ones, ones / ones.sum())) / 2
        by_noise, own = 2 * (pull * noise).sum(axis=1), 2 * pull.diagonal()
        # By log knee, log slope changes by 1 − slope², and warp(h) by itself less slope · h.
        log_slopes, tangent = 1 - slope**2, warp(data.levels)
        by_values = tangent - slope * data.levels + log_slopes * (values - tangent)
        by_heights = heights - warp.slope(data.heights) * data.heights
        by_knee = weights @ by_values + (by_noise - 1) @ log_slopes
        by_knee += found.slack**2 * own @ (heights * by_heights)
        gradient = np.r_[self._pairs.gradient(pull), own @ loose, by_knee, by_noise.sum()]

        away = logs - self.centre
        lengths, pressure = away[self._at["lengths"]], away / self._sds**2
        level = lengths.mean() / (tuning.PRIOR_SD**2 * len(lengths))
        pressure[self._at["lengths"]] = (lengths - lengths.mean()) / tuning.LENGTH_SD**2 + level
        loss += away @ pressure / 2
        # The direction across the axes is Cauchy: absent as a rule, and steep if it is there.
        across, weight = np.array(found.across), len(lengths) + 1
        loss += weight / 2 * math.log1p(across @ across)
        pressure[self._at["across"]] = weight * across / (1 + across @ across)
        return float(loss), gradient + pressure

    def minimum(self, previous: Hyperparameters | None) -> Hyperparameters:
        """From the last fit, or from the prior at long or short lengths, whichever is best."""
        starts = [self.centre.copy(), self.centre.copy()]
        starts[1][self._at["lengths"]] -= tuning.PRIOR_SD
        if previous is not None:
            starts.append(self._vector(previous))
        # At zero the direction across the axes has no gradient, and from elsewhere a short search
        # seldom gets back there. So there is one search without it, and one with it.
        across, without = self._at["across"], self.bounds.copy()
        without[across] = 0
        found = [self._search(starts, without)]
        if self.bounds[across].any():
            for start in starts:
                if not start[across] @ start[across] > 0.1:
                    start[across] = len(self._lattice.shape) ** -0.5
            found.append(self._search(starts, self.bounds))
        return self.named(min(found, key=lambda result: result.fun).x)

    def _search(self, starts: list[Floats], bounds: Floats) -> optimize.OptimizeResult:
        start = min((np.clip(logs, *bounds.T) for logs in starts), key=lambda logs: self(logs)[0])
        options = {"maxfun": tuning.FIT_EVALUATIONS, "gtol": tuning.FIT_GRADIENT, "ftol": 0}
        return optimize.minimize(self, start, jac=True, bounds=bounds, options=options)
