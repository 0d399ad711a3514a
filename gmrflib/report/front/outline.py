"""A front's numbers: the listed settings, the steps between them, and today's setting."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from gmrflib.arrays import Point, among, as_point
from gmrflib.data.criteria import Criteria
from gmrflib.engine.findings import Findings
from gmrflib.engine.threads import Guarded, OneThread
from gmrflib.methods.auto.front.estimates import FrontEstimates
from gmrflib.methods.method import Estimate
from gmrflib.space.space import coding


class Setting(NamedTuple):
    """A simulated point, with each objective's mean and each limit's left side."""

    point: Point
    means: list[Estimate]
    lefts: list[Estimate]
    feasibility: float


def estimates_of(found: Findings) -> FrontEstimates | None:
    """None until a replication has worked."""
    if not found.context.summary.usable.any():
        return None
    lazy = FrontEstimates(coding(found.space).lattice, found.context)
    return cast(FrontEstimates, Guarded(lazy, OneThread()))


@dataclass(frozen=True)
class Outline:
    found: Findings
    model: FrontEstimates | None
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the user calls the variables."""

    @property
    def criteria(self) -> Criteria:
        assert isinstance(self.found.objective, Criteria)
        return self.found.objective

    @cached_property
    def settings(self) -> list[Setting]:
        return [] if self.model is None else self._at([*map(as_point, self.model.listed)])

    @cached_property
    def today(self) -> Setting | None:
        """None without `x0`, or until it has a result."""
        starts = self.found.context.starts[:1]
        if self.model is None or not starts or not among(np.array(starts), self.model.simulated)[0]:
            return None
        return self._at([*starts])[0]

    @cached_property
    def nearest_miss(self) -> Setting | None:
        """While the list is empty."""
        if self.model is None or self.settings:
            return None
        return self._at([as_point(self.model.nearest_miss)])[0]

    @property
    def confidence(self) -> float | None:
        if self.model is None or self.found.stop.reason == "flat":
            return None if self.found.context.delta is None else 0.0
        return self.model.confidence

    def differences(self, before: list[Setting], after: list[Setting]) -> list[list[Estimate]]:
        """For each pair, what going from one to the other does to each objective."""
        if self.model is None or not before:
            return []
        points = (np.array([one.point for one in side]) for side in (before, after))
        errors = self.model.difference_errors(*points).T.tolist()
        return [
            [
                Estimate(b.mean - a.mean, e)
                for a, b, e in zip(old.means, new.means, own, strict=True)
            ]
            for old, new, own in zip(before, after, errors, strict=True)
        ]

    def _at(self, points: list[Point]) -> list[Setting]:
        if self.model is None or not points:
            return []
        at = np.array(points)
        (means, errors), lefts = self.model.predict(at), self.model.left_sides(at)
        rows = zip(points, means.T.tolist(), errors.T.tolist(), strict=True)
        return [
            Setting(point, [*map(Estimate, mean, error)], [left[row] for left in lefts], chance)
            for row, ((point, mean, error), chance) in enumerate(
                zip(rows, self.model.feasibility(at).tolist(), strict=True)
            )
        ]
