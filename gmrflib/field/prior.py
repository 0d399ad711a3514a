"""The two ways in which a prior covariance K = Q⁻¹ is offered."""

from typing import Protocol

from gmrflib.arrays import Floats, Ints


class Prior(Protocol):
    """K on a numbered region. It serves `Posterior`, which tracks every point."""

    diagonal_is_exact: bool

    def apply(self, vector: Floats) -> Floats:
        """K times a vector with one entry per point."""

    def diagonal(self) -> Floats:
        """The prior variance of every point; an upper bound unless `diagonal_is_exact`."""


class Kernel(Protocol):
    """Entries of K on a box of any size. It serves `Kriging`, which looks only where asked."""

    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The covariances between two arrays of points."""

    def variance(self, points: Ints) -> Floats: ...
