"""How much of the region has been seen."""

import math
from dataclasses import replace

import numpy as np

from gmrflib.arrays import Ints
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import Stream
from gmrflib.models import tuning


def _probes(surrogates: Models) -> Ints:
    """The same random points at every step, or each would find new gaps."""
    rng = replace(surrogates.context, replications=[]).rng(Stream.PROBES)
    probes = surrogates.lattice.sample(tuning.PROBES, rng)
    return probes[surrogates.allowed(probes)]


def spread_points(surrogates: Models) -> tuple[int, float]:
    """How many simulated points are the nearest to some probe, and how many a stop needs."""
    summary, probes = surrogates.context.summary, _probes(surrogates)
    if not len(probes):
        return 1, 1.0
    distances = surrogates.lattice.squared_distances(probes, summary.points[summary.usable])
    needed = tuning.COVERAGE * max(math.log(surrogates.context.alpha, 0.05), 1)
    needed *= min(tuning.COVERED_VARIABLES / max(surrogates.lattice.moving, 1), 1)
    return len(np.unique(distances.argmin(axis=1))), min(
        needed, len(probes), max(len(probes) / 2, tuning.COVERAGE)
    )


def coverage(surrogates: Models) -> float:
    """The share that has been simulated of the well-spread points that a stop needs."""
    found, needed = spread_points(surrogates)
    return min(found / needed, 1.0)
