"""The paper's prior on a whole box, exactly, through sine transforms."""

from functools import reduce

import numpy as np
from scipy import fft

from gmrflib.arrays import Floats

_LONGEST_DENSE_AXIS = 512
"""Up to this length a matrix product beats the FFT, whose speed depends on the factors of N + 1."""


def path_eigenvalues(length: int) -> Floats:
    """Of the adjacency matrix of a path, largest first: 2 cos(πk / (N + 1))."""
    if length == 1:
        return np.zeros(1)
    return np.asarray(2 * np.cos(np.pi * np.arange(1, length + 1) / (length + 1)))


class TransformPrior:
    """On a box Q is a Kronecker sum, so the type-I sine transform S diagonalises it.

    K = S Λ⁻¹ S, with Λ = θ0 (1 − Σj 2θj cos(πkj / (Nj + 1))).
    """

    diagonal_is_exact = True

    def __init__(self, shape: tuple[int, ...], theta0: float, theta: tuple[float, ...]) -> None:
        axes = [(n, weight) for n, weight in zip(shape, theta, strict=True) if n > 1] or [(1, 0.0)]
        self._shape = tuple(n for n, _ in axes)
        adjacency = reduce(np.add.outer, [weight * path_eigenvalues(n) for n, weight in axes])
        self._spectrum = (1 / (theta0 * (1 - adjacency))).ravel()
        self._sines = {
            n: fft.dst(np.eye(n), 1, norm="ortho") for n in self._shape if n <= _LONGEST_DENSE_AXIS
        }

    def apply(self, vector: Floats) -> Floats:
        coefficients = self._transform(vector)
        coefficients *= self._spectrum
        return self._transform(coefficients)

    def _transform(self, vector: Floats) -> Floats:
        # Each pass transforms the first axis and moves it last, so d passes restore the order.
        for n in self._shape:
            lines = vector.reshape(n, -1).T
            vector = lines @ self._sines[n] if n in self._sines else fft.dst(lines, 1, norm="ortho")
        return vector.ravel()

    def diagonal(self) -> Floats:
        """Σk Λk⁻¹ Πj S[xj, kj]², one axis at a time, using 2 sin²(a) = 1 − cos(2a)."""
        values = self._spectrum
        for n in self._shape:
            lines = np.pad(values.reshape(n, -1).T, ((0, 0), (1, 0)))
            cosines = fft.fft(lines).real
            values = (cosines[:, :1] - cosines[:, 1:]) / (n + 1)
        return values.ravel()
