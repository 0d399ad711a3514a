"""The model of one output's mean. It answers questions, and takes no decision."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints, among, looked_up, row_keys
from gmrflib.data.blocks import Layout
from gmrflib.models import tuning
from gmrflib.models.kriging import JointPosterior, Kriging, stable_cholesky
from gmrflib.models.smooth.fit import Hyperparameters, NegativeLogPosterior, priors
from gmrflib.models.smooth.kernel import SmoothKernel
from gmrflib.models.smooth.noise import NoiseModel, SeedEffect
from gmrflib.models.smooth.training import TrainingData, Warp, thinned
from gmrflib.space.lattice import Lattice


class Parameters(NamedTuple):
    """All that is fitted of one output."""

    field: Hyperparameters
    effect: SeedEffect


@dataclass(frozen=True)
class _WithSlack:
    """A kernel, plus a variance of their own at the sorted points of a design."""

    smooth: SmoothKernel
    design: Ints
    slack: Floats

    def block(self, rows: Ints, columns: Ints) -> Floats:
        block = self.smooth.block(rows, columns)
        keys = row_keys(rows)
        order = keys.argsort()
        at = order[np.minimum(keys[order].searchsorted(row_keys(columns)), len(rows) - 1)]
        same = np.flatnonzero((rows[at] == columns).all(axis=1))
        block[at[same], same] += looked_up(columns[same], self.design, self.slack)
        return block

    def variance(self, points: Ints) -> Floats:
        return np.asarray(self.smooth.variance(points) + looked_up(points, self.design, self.slack))


class Surrogate:
    """The smooth field, conditioned on `values`, one for each run of `layout`.

    It is most exact near the level `anchor`, or if that is None near the mean at the point of
    lowest rank. Posteriors are on a warped scale, to which `warped` and from which `natural`
    translate. `parameters` are fitted unless they are given. A fit starts from them if `refit`, and
    looks hardest at the points with the lowest `ranks`.

    An error that all points share is taken to shift their warped values alike, which holds near the
    anchor. A field that `is_wide`, as along a front, must be right far from it, and does without.
    """

    def __init__(
        self,
        lattice: Lattice,
        layout: Layout,
        values: Floats,
        anchor: float | None,
        ranks: Floats,
        resolution: float | None,
        parameters: Parameters | None = None,
        refit: bool = False,
        is_wide: bool = False,
    ) -> None:
        self._lattice, centre = lattice, int(ranks.argmin())
        relative = anchor is None
        if anchor is None:
            anchor = float(values[layout.at == centre].mean())
        effect = parameters.effect if parameters and not refit else None
        self.noise = noise = NoiseModel(lattice, layout, values - anchor, effect)
        self._first_values = values[np.unique(layout.at, return_index=True)[1]]
        self.observed = anchor + noise.means[0]
        self._anchor = float(self.observed[centre]) if relative else anchor
        self.data = data = TrainingData.of(
            layout.points, noise, centre if relative else None, has_pivot=not is_wide
        )
        if parameters is None or refit:
            most = tuning.FITTED_POINTS + tuning.FITTED_PER_VARIABLE * lattice.moving
            fitted = data[thinned(ranks, most)]
            sd = min(noise.typical, noise.unshared[centre])
            fine = resolution or tuning.RESOLUTION * sd
            loss = NegativeLogPosterior(
                lattice, fitted, priors(lattice, fitted, sd, noise.degrees, fine)
            )
            parameters = Parameters(loss.minimum(parameters and parameters.field), noise.effect)
        self.parameters, self._field = parameters, parameters.field
        self._warp = Warp(self._field.knee)
        self._warped = data.warped(self._warp)

    @cached_property
    def field(self) -> Kriging:
        found, (values, slope, heights) = self._field, self._warped
        slack = (found.slack * heights) ** 2 + found.jitter
        kernel = _WithSlack(found.kernel(self._lattice), self.data.points, slack)
        noise = found.noise**2 * self.data.warped_covariance(slope)
        return Kriging(kernel, self.data.points, values, noise)

    @property
    def fitted(self) -> Floats:
        """The posterior mean at each simulated point."""
        return self.natural(self.field.fitted)

    def noise_at(self, points: Ints) -> Floats:
        """The standard deviation of one replication, on the warped scale."""
        like = self.nearest(points)
        return np.asarray(self.noise_scale(like) * self.noise.sd[like])

    def warped(self, values: Floats) -> Floats:
        return self._warp(values - self._anchor)

    def natural(self, warped: Floats) -> Floats:
        return self._anchor + self._warp.undo(warped)

    def slope(self, warped: Floats) -> Floats:
        """Of the warp, where it has these values."""
        return self._warp.slope(self._warp.undo(warped))

    def posterior(self, points: Ints) -> JointPosterior:
        return self.field.at(points)

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """The mean at each point in the output's own units, and its standard error."""
        posterior = self.posterior(points)
        means, errors = self.natural(posterior.mean), np.sqrt(posterior.variance)
        errors = np.hypot(errors / self.slope(posterior.mean), self._discrepancy(points, means))
        exact = among(points, self.data.points) & self.noise.is_silent
        own = looked_up(points, self.data.points, self._first_values)
        return np.where(exact, own, means), errors * ~exact

    def _discrepancy(self, points: Ints, means: Floats) -> Floats:
        """By how much each point's own results differ from these means, beyond their own error.
        It is zero where there are none. A field that is wrong there is wrong by about so much."""
        design, errors = self.data.points, np.sqrt(self.noise.means[1].diagonal())
        gaps = np.abs(looked_up(points, design, self.observed) - means) * among(points, design)
        errors = np.minimum(looked_up(points, design, errors), gaps)
        return np.asarray(np.sqrt(gaps - errors) * np.sqrt(gaps + errors))

    def nearest(self, points: Ints) -> Ints:
        """The position of the simulated point that each is taken to be as noisy as."""
        return np.asarray(self._lattice.squared_distances(points, self.data.points).argmin(axis=1))

    def noise_scale(self, like: Ints) -> Floats:
        """From the noise's units to the field's, at the simulated points in these positions."""
        return np.asarray(self._field.noise * self._warped.slope[like])

    def variance_ratio(self, points: Ints) -> float | None:
        """By what factor a shared seed cuts the variance of a difference from the first point."""
        noise, like = self.noise, self.nearest(points)
        if not noise.shared_degrees or noise.is_silent:
            return None
        shared = noise.on_one_seed(points, like, 0)
        together = shared.variance[0] + shared.variance - 2 * shared.columns(np.arange(1))[:, 0]
        apart = noise.sd[like[0]] ** 2 + noise.sd[like] ** 2
        return float(np.median(apart[1:] / together[1:]))

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        """A bootstrap: take the estimates at the simulated points as the truth, draw the noise
        again, and estimate again. It has a column for each time."""
        field = self.field
        noise = stable_cholesky(field.noise) @ rng.standard_normal((len(field.fitted), count))
        return self.natural(field.refitted(field.fitted[:, None] + noise))

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each simulated mean as the others predict it, and the error in standard deviations."""
        errors, variances = self.field.leave_one_out
        return self.natural(self._warped.values - errors), errors / np.sqrt(variances)
