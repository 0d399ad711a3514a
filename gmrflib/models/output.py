"""What the default method asks of a model of one output's mean, be it a field or screened."""

from typing import Protocol, Self

import numpy as np

from gmrflib.arrays import Floats, Ints


class Posterior(Protocol):
    """The joint normal distribution of the means at m points, on the model's own scale."""

    @property
    def mean(self) -> Floats: ...

    @property
    def variance(self) -> Floats: ...

    @property
    def rounding(self) -> float:
        """A variance too small to be real."""

    def covariances(self, at: Ints) -> Floats:
        """Of the points in these positions, one row each, with all the points."""

    def covariance(self, at: int) -> Floats: ...

    def __getitem__(self, at: Ints) -> Self: ...

    def __add__(self, other: Self) -> Self:
        """Of the points of both."""


class Noise(Protocol):
    @property
    def typical(self) -> float:
        """The standard deviation of one replication, near the level that matters."""

    @property
    def is_silent(self) -> bool:
        """Whether points were repeated, and none showed noise."""

    @property
    def rounding(self) -> float:
        """A difference in the output that is too small to be real."""

    @property
    def degrees(self) -> float:
        """The degrees of freedom with which it is known."""

    @property
    def shared_degrees(self) -> int:
        """The same for what points share on one seed."""

    @property
    def shares(self) -> bool:
        """Whether points have shared seeds, unless those were seen to do nothing."""


class OutputModel(Protocol):
    """Posteriors are on a scale to which `warped` and from which `natural` translate."""

    @property
    def noise(self) -> Noise: ...

    @property
    def observed(self) -> Floats:
        """The mean at each simulated point, by the replications alone."""

    @property
    def fitted(self) -> Floats:
        """The same by the model."""

    def warped(self, values: Floats) -> Floats: ...

    def natural(self, warped: Floats) -> Floats: ...

    def slope(self, warped: Floats) -> Floats:
        """Of the warp, where it has these values."""

    def posterior(self, points: Ints) -> Posterior: ...

    def noise_at(self, points: Ints) -> Floats:
        """The standard deviation of one replication, on the warped scale."""

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """The mean at each point in the output's own units, and its standard error."""

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        """`fitted` as other noise would have made it, a column for each time."""

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each simulated mean as the others predict it, and the error in standard deviations."""

    def variance_ratio(self, points: Ints) -> float | None:
        """By what factor a shared seed cuts the variance of a difference from the first point."""
