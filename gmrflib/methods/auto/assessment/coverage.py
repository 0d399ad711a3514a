"""How much of the region has been seen."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Ints, Point
from gmrflib.methods.auto.assessment.candidates import Candidates, log_chance
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import Stream
from gmrflib.models import tuning
from gmrflib.space.nested import sample_below


@dataclass(frozen=True)
class Area:
    """What simulated points should be spread over: the whole region, or else the more promising of
    the points whose known cost is no higher than that of `top`."""

    surrogates: Models
    top: Point | None = None

    def sample(self, count: int, rng: np.random.Generator, known: Ints | None = None) -> Ints:
        """Up to `count` random points. `known` are feasible ones that a walk may start from."""
        surrogates, lattice = self.surrogates, self.surrogates.lattice
        if self.top is None:
            points = lattice.sample(count, rng, known)
            return points[surrogates.allowed(points)]
        drawn = sample_below(lattice, surrogates.known, np.array(self.top), tuning.CHEAPER, rng)
        cheaper = Candidates.of(surrogates, drawn, self.top)
        chances = log_chance(cheaper.margins(spare=True), len(cheaper.points))
        return cheaper.points[np.argsort(-chances, kind="stable")[: min(count, tuning.PROMISING)]]

    @cached_property
    def spread_points(self) -> tuple[int, float]:
        """How many simulated points are the nearest to some probe, and how many a stop needs.

        The probes are drawn from one seed at every step, or each would find new gaps. Those below
        a `top` still change with it, and with the fit.
        """
        lattice, context = self.surrogates.lattice, self.surrogates.context
        probes = self.sample(tuning.PROBES, replace(context, replications=[]).rng(Stream.PROBES))
        if not len(probes):
            return 1, 1.0
        simulated = context.summary.points[context.summary.usable]
        nearest = lattice.squared_distances(probes, simulated).argmin(axis=1)
        needed = tuning.COVERAGE * max(math.log(context.alpha, 0.05), 1)
        needed *= min(tuning.COVERED_VARIABLES / max(lattice.moving, 1), 1)
        most = min(len(probes), max(len(probes) / 2, tuning.COVERAGE))
        return len(np.unique(nearest)), min(needed, most)

    @property
    def coverage(self) -> float:
        """The share that has been simulated of the well-spread points that a stop needs."""
        found, needed = self.spread_points
        return min(found / needed, 1.0)
