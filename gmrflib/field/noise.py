"""The noise of one replication at each point, from few replications per point."""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from gmrflib.arrays import Floats
from gmrflib.samples import Summary

_POOLED_DEGREES = 24
_PRIOR_DEGREES = 12


def noise_variances(data: Summary, shape: tuple[int, ...]) -> Floats:
    """Each sample variance, shrunk towards the pooled variance of similar points.

    Similar means nearby and with a mean of the same order, since noise often grows with the mean.
    Pooling goes on until it has met some variation, so equal outputs count as certainty only when
    no point at all has varied.
    """
    degrees, varied = data.count - 1.0, data.squares > 0
    if not varied.any():
        return np.zeros(len(data))
    own = data.squares / np.maximum(degrees, 1)
    best = np.flatnonzero(varied)[np.argsort(data.mean[varied], kind="stable")[:7]]
    level = np.log1p((data.mean - data.mean.min()) / (4 * np.sqrt(np.median(own[best]))))
    features = np.c_[data.points / shape, 0.3 * level]
    replicated = np.flatnonzero(degrees > 0)
    distance = cdist(features, features[replicated], "sqeuclidean")
    order = replicated[np.argsort(distance, axis=1, kind="stable")]
    weight = np.minimum(degrees, _POOLED_DEGREES / 3)[order]
    met = varied[order]
    wanted = (np.cumsum(weight, axis=1) - weight < _POOLED_DEGREES) | (
        np.cumsum(met, axis=1) - met < 2
    )
    pooled = (wanted * weight * own[order]).sum(axis=1) / (wanted * weight).sum(axis=1)
    # A far noisier neighbour must not swamp a point whose own replications rule that out.
    ceiling = own * degrees / special.chdtri(np.maximum(degrees, 1), 0.999)
    pooled = np.where(varied, np.minimum(pooled, ceiling), pooled)
    return np.asarray((data.squares + _PRIOR_DEGREES * pooled) / (degrees + _PRIOR_DEGREES))
