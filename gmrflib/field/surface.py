"""The response surface of the default method: the smooth field, fitted to warped sample means.

Costs often explode away from the best points, and no stationary field fits that. Two devices
leave the good region as it is and ask less of the model elsewhere. The warp grows linearly near
the best mean and logarithmically beyond a `knee`. And a warped mean may miss the field by a
fraction, the `slack`, of its height above the best. The likelihood sets both.
"""

from dataclasses import dataclass

import numpy as np

from gmrflib.arrays import Floats
from gmrflib.field.noise import noise_variances
from gmrflib.field.smooth import SmoothKernel
from gmrflib.samples import Summary


@dataclass(frozen=True)
class Warp:
    """knee · asinh(height / knee) above the anchor, and the height itself below it."""

    anchor: float
    knee: float

    def __call__(self, values: Floats) -> Floats:
        height = values - self.anchor
        return np.where(height > 0, self.knee * np.arcsinh(height / self.knee), height)

    def slope(self, values: Floats) -> Floats:
        return np.asarray(1 / np.hypot(1, np.maximum(values - self.anchor, 0) / self.knee))

    def undo(self, warped: Floats) -> Floats:
        high = self.knee * np.sinh(np.clip(warped / self.knee, 0, 200))
        return np.asarray(self.anchor + np.where(warped > 0, high, warped))


@dataclass(frozen=True)
class Fit:
    """The surface's parameters. `amplitude`, `roughness` and `knee` are in the output's units."""

    lengths: tuple[float, ...]
    power: int
    amplitude: float
    roughness: float
    slack: float
    knee: float

    def kernel(self, shape: tuple[int, ...]) -> SmoothKernel:
        lengths = np.array(self.lengths)
        return SmoothKernel(shape, lengths, self.power, self.amplitude, self.roughness)


@dataclass(frozen=True)
class Evidence:
    """Sample means, with the noise variance of one replication at each."""

    data: Summary
    noise: Floats
    anchor: float

    @classmethod
    def of(cls, data: Summary, shape: tuple[int, ...]) -> "Evidence":
        noise = noise_variances(data, shape)
        return cls(data, noise, float((data.mean + np.sqrt(noise / data.count)).min()))

    def warped(self, knee: float) -> tuple[Floats, Floats, Floats]:
        """The warped means, the noise variance of each, and the warp's slope there."""
        warp = Warp(self.anchor, knee)
        slope = warp.slope(self.data.mean)
        return warp(self.data.mean), self.noise / self.data.count * slope**2, slope
