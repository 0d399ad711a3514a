"""The conditional distribution (equation 6) at every point, kept current by rank-one updates."""

import copy

import numpy as np
from scipy.linalg import blas

from gmrflib.arrays import Floats, Ints
from gmrflib.field.prior import Prior


class Posterior:
    """Mean and variance of the field at every point, given noisy sample means at m of them.

    With design D and M = K[D, D] + noise, the conditional covariance is K − K[:, D] M⁻¹ K[D, :].
    Only M⁻¹ is stored, as a packed triangle that grows in place. A new point costs two products
    with K and O(m²); a revisit costs one. Points are known by their numbers in the region.
    """

    def __init__(self, prior: Prior, mean: float) -> None:
        self._prior, self._prior_mean = prior, mean
        self._prior_variance = prior.diagonal()
        self.variance = self._prior_variance.copy()
        self.mean = np.full(len(self.variance), mean)
        self._exact: set[int] = set()
        self._rows: dict[int, int] = {}
        self._design: Ints = np.empty(0, dtype=np.int64)
        self._values: list[float] = []
        self._noise: list[float] = []
        self._inverse = np.empty(1024)
        self._followed: tuple[int, Floats] | None = None

    def copy(self) -> "Posterior":
        return copy.deepcopy(self, {id(self._prior): self._prior})

    def observe(self, point: int, value: float, noise: float) -> None:
        """Condition on a sample mean with this noise variance, in place of any earlier one."""
        if point in self._rows:
            direction, shrink, shift = self._revisit(self._rows[point], value, noise)
        else:
            direction, shrink, shift = self._visit(point, value, noise)
        blas.daxpy(direction, self.mean, a=shift)
        if self._followed is not None:
            followed, column = self._followed
            blas.daxpy(direction, column, a=-shrink * direction[followed])
        np.square(direction, out=direction)
        blas.daxpy(direction, self.variance, a=-shrink)

    def covariance(self, point: int) -> Floats:
        """The covariance of `point` with every point. The last one asked for is kept current."""
        if self._followed is None or self._followed[0] != point:
            self._followed = point, self._column(point)[0]
        return self._followed[1]

    def refine(self, point: int) -> bool:
        """Replace a bound on this point's variance by its value. False if it was exact already."""
        if self._prior.diagonal_is_exact or point in self._exact:
            return False
        self._column(point)
        return True

    def _spread(self, weights: Floats) -> Floats:
        vector = np.zeros(len(self.mean))
        vector[self._design] = weights
        return vector

    def _solve(self, vector: Floats) -> Floats:
        return blas.dspmv(len(vector), 1.0, self._inverse, vector) if len(vector) else vector

    def _column(self, point: int) -> tuple[Floats, Floats]:
        """K (e_x − P u) and u = M⁻¹ K[D, x], where P scatters the design onto the region."""
        unit = np.zeros(len(self.mean))
        unit[point] = 1.0
        column = self._prior.apply(unit)
        if not self._prior.diagonal_is_exact and point not in self._exact:
            self.variance[point] += column[point] - self._prior_variance[point]
            self._exact.add(point)
        weights = self._solve(column[self._design])
        unit[self._design] -= weights
        del column
        return self._prior.apply(unit), weights

    def _visit(self, point: int, value: float, noise: float) -> tuple[Floats, float, float]:
        column, weights = self._column(point)
        shrink, size = 1 / (max(column[point], 0.0) + noise), len(weights)
        start = size * (size + 1) // 2
        if start + size + 1 > len(self._inverse):
            self._inverse = np.concatenate([self._inverse, np.empty_like(self._inverse)])
        if size:
            blas.dspr(size, shrink, weights, self._inverse, overwrite_ap=True)
        self._inverse[start : start + size] = -shrink * weights
        self._inverse[start + size] = shrink
        self._rows[point] = size
        self._design = np.append(self._design, point)
        self._values.append(value)
        self._noise.append(noise)
        return column, shrink, shrink * (value - self.mean[point])

    def _revisit(self, row: int, value: float, noise: float) -> tuple[Floats, float, float]:
        """Sherman-Morrison for one changed diagonal entry of M; the noise may rise or fall."""
        unit = np.zeros(len(self._design))
        unit[row] = 1.0
        weights = self._solve(unit)
        added, moved = noise - self._noise[row], value - self._values[row]
        gain = added / (1 + added * weights[row])
        self._values[row], self._noise[row] = value, noise
        residual = weights @ (np.array(self._values) - self._prior_mean)
        blas.dspr(len(weights), -gain, weights, self._inverse, overwrite_ap=True)
        return self._prior.apply(self._spread(weights)), -gain, moved - gain * residual
