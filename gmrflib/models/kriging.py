"""The conditional distribution at chosen points only, for lattices too large to sweep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from gmrflib.arrays import Floats, Ints
from gmrflib.models.prior import Kernel


def stable_cholesky(matrix: Floats) -> Floats:
    """The lower factor, after adding to the diagonal what rounding error makes necessary."""
    jitter = 0.0
    while True:
        try:
            shifted = matrix + jitter * np.eye(len(matrix)) if jitter else matrix
            return np.asarray(linalg.cholesky(shifted, lower=True, check_finite=False))
        except linalg.LinAlgError:
            jitter = max(100 * jitter, 1e-14 * matrix.diagonal().min())
            if not 0 < jitter < matrix.diagonal().max():
                raise


@dataclass(frozen=True)
class JointPosterior:
    """The joint conditional distribution of some points.

    Their covariance is K − explainedᵀ explained + driftᵀ drift; `drift` is one row, which carries
    the uncertainty of an estimated constant mean.
    """

    kernel: Kernel
    points: Ints
    mean: Floats
    variance: Floats
    explained: Floats
    drift: Floats

    @property
    def rounding(self) -> float:
        """A variance too small to be real."""
        return 1e-13 * float(self.kernel.variance(self.points[:1])[0])

    def covariances(self, at: Ints) -> Floats:
        """Of the points in these positions, one row each, with all the points."""
        prior = self.kernel.block(self.points[at], self.points)
        explained = self.explained[:, at].T @ self.explained
        return np.asarray(prior - explained + np.outer(self.drift[at], self.drift))

    def covariance(self, at: int) -> Floats:
        return np.asarray(self.covariances(np.array([at]))[0])

    def __getitem__(self, at: Ints) -> "JointPosterior":
        parts = self.mean[at], self.variance[at], self.explained[:, at], self.drift[at]
        return JointPosterior(self.kernel, self.points[at], *parts)

    def __add__(self, other: "JointPosterior") -> "JointPosterior":
        return JointPosterior(
            self.kernel,
            np.vstack([self.points, other.points]),
            np.r_[self.mean, other.mean],
            np.r_[self.variance, other.variance],
            np.hstack([self.explained, other.explained]),
            np.r_[self.drift, other.drift],
        )


class Kriging:
    """A field conditioned on `values` at `design`.

    With the kernel K, the m points D of the design and M = K[D, D] + noise, the posterior has

        mean(x) = constant + K[x, D] M⁻¹ (values − constant)
        Cov(x, x') = K[x, x'] − K[x, D] M⁻¹ K[D, x'] + r(x) r(x') / 1ᵀM⁻¹1

    where r(x) = 1 − K[x, D] M⁻¹ 1. The last term is there only if the constant is estimated.

    `noise` has the values' variances, or is their covariance matrix.
    With `mean` None the constant is estimated. `gram` is K[D, D], if the caller has it.
    """

    def __init__(
        self,
        kernel: Kernel,
        design: Ints,
        values: Floats,
        noise: Floats,
        mean: float | None = None,
        gram: Floats | None = None,
    ) -> None:
        self.kernel, self.design, self.noise = kernel, design, noise
        gram = kernel.block(design, design) if gram is None else gram
        self._factor = stable_cholesky(gram + (np.diag(noise) if noise.ndim == 1 else noise))
        self._ones = self._whiten(np.ones(len(design)))
        self._mean_error = 0.0
        if mean is None:
            self._mean_error = float(self._ones @ self._ones) ** -0.5
            mean = float(self._ones @ self._whiten(values)) * self._mean_error**2
        self.constant = mean
        self.weights: Floats = linalg.cho_solve((self._factor, True), values - mean)
        """M⁻¹ (values − constant): the mean anywhere is constant + K[x, D] weights."""
        self.fitted = values - (noise * self.weights if noise.ndim == 1 else noise @ self.weights)
        """The conditional mean at the design."""

    def _whiten(self, columns: Floats) -> Floats:
        solved = linalg.solve_triangular(self._factor, columns, lower=True, check_finite=False)
        return np.asarray(solved)

    def mean(self, points: Ints) -> Floats:
        return self.constant + self.weights @ self.kernel.block(self.design, points)

    def at(self, points: Ints) -> JointPosterior:
        block = self.kernel.block(self.design, points)
        explained = self._whiten(block)
        drift = (1 - self._ones @ explained) * self._mean_error
        prior = self.kernel.variance(points)
        variance = prior - np.einsum("ij,ij->j", explained, explained) + drift**2
        mean = self.constant + self.weights @ block
        return JointPosterior(self.kernel, points, mean, np.maximum(variance, 0), explained, drift)

    def refitted(self, values: Floats) -> Floats:
        """`fitted` as it would be for other values, one set per column. The mean is estimated."""
        centred = values - self._ones @ self._whiten(values) / (self._ones @ self._ones)
        weights = linalg.cho_solve((self._factor, True), centred, check_finite=False)
        noise = np.diag(self.noise) if self.noise.ndim == 1 else self.noise
        return np.asarray(values - noise @ weights)

    @cached_property
    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each value minus its prediction from all the others, and that error's variance."""
        inverse = linalg.lapack.dtrtri(self._factor, lower=True)[0]
        precision = np.einsum("ij,ij->j", inverse, inverse)
        through_mean = (self._ones @ inverse * self._mean_error) ** 2
        precision = np.maximum(precision - through_mean, 1e-12 * precision)
        return self.weights / precision, 1 / precision
