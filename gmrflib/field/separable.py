"""Entries of K on a box of any size, as short sums of products of one-dimensional tables.

For a Kronecker sum A = s I + Σj Aj,  A^−α = ∫ t^(α−1) e^(−ts) ⊗j exp(−t Aj) dt / Γ(α).
The trapezoid rule in log t leaves a few dozen terms. Each Aj has a smallest eigenvalue of zero,
so no table overflows. Every term is positive definite, whatever the rule's error.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft, special

from gmrflib.arrays import Floats, Ints
from gmrflib.field.transform import path_eigenvalues

_TOLERANCE = 1e-8
_CACHE_ENTRIES = 2**16


def quadrature(power: int, smallest: float, largest: float) -> tuple[Floats, Floats]:
    """Times t and log-weights with Σ w e^(−t (λ − smallest)) = λ^−power over the given range."""
    step = 0.5
    while (special.loggamma(power + 2j * np.pi / step).real - math.lgamma(power)) > math.log(
        _TOLERANCE * 5
    ):
        step *= 0.95
    last = math.log(special.gammainccinv(power, _TOLERANCE) / smallest)
    first = math.log(special.gammaincinv(power, _TOLERANCE) / largest)
    logs = np.arange(last, first - step, -step)
    times = np.exp(logs)
    return times, math.log(step) + power * logs - smallest * times - math.lgamma(power)


def chunks(count: int, entries_each: int) -> Iterator[slice]:
    """Slices of `count` items, each small enough to stay in the processor's cache."""
    size = max(1, _CACHE_ENTRIES // max(entries_each, 1))
    return (slice(start, start + size) for start in range(0, count, size))


def sum_of_products(
    weights: Floats, factor: Callable[[int, Ints, Ints], Floats], rows: Ints, columns: Ints
) -> Floats:
    """The block Σt weights[t] Πj factor(j, row_j, column_j)[t].

    Positions repeat, so each axis is evaluated once per distinct position among the columns.
    """
    block = np.empty((len(columns), len(rows)))
    positions = [np.unique(column, return_inverse=True) for column in columns.T]
    widest = max(len(values) for values, _ in positions)
    height = max(1, min(64, 2**22 // (max(widest, 1) * len(weights) * len(positions))))
    for start in range(0, len(rows), height):
        band = rows[start : start + height]
        tables = [
            factor(axis, values[:, None], band[None, :, axis])
            for axis, (values, _) in enumerate(positions)
        ]
        for part in chunks(len(columns), len(band) * len(weights)):
            product = tables[0][positions[0][1][part]]
            for table, (_, which) in zip(tables[1:], positions[1:], strict=True):
                product *= table[which[part]]
            block[part, start : start + height] = product @ weights
    return block.T


class SeparableKernel:
    """The paper's prior (Figure 2a) on a box.

    On a path, exp(−t Aj)[a, b] = g(|a − b|) − g(a + b + 2): a wave and its mirror image.
    """

    def __init__(self, shape: tuple[int, ...], theta0: float, theta: tuple[float, ...]) -> None:
        spectra = [weight * path_eigenvalues(n) for n, weight in zip(shape, theta, strict=True)]
        top = sum(spectrum[0] for spectrum in spectra)
        times, log_weights = quadrature(1, 1 - top, 1 + top)
        self._weights = np.exp(log_weights) / theta0
        self._waves = []
        for spectrum in spectra:
            decay = np.pad(np.exp(np.outer(spectrum - spectrum[0], times)), ((1, 1), (0, 0)))
            half = fft.dct(decay, 1, axis=0) / (2 * len(spectrum) + 2)
            self._waves.append(np.vstack([half, half[-2:0:-1]]))

    def _factor(self, axis: int, a: Ints, b: Ints) -> Floats:
        wave = self._waves[axis]
        return np.asarray(wave[np.abs(a - b)] - wave[a + b + 2])

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return sum_of_products(self._weights, self._factor, rows, columns)

    def variance(self, points: Ints) -> Floats:
        factors = (self._factor(axis, at, at) for axis, at in enumerate(points.T))
        return np.asarray(math.prod(factors) @ self._weights)
