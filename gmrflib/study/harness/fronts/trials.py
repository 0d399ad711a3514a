"""What the peers share: the replications that they make, and a list from their means."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gmrflib.arrays import Floats, Point
from gmrflib.methods.auto.front.geometry import efficient
from gmrflib.study.harness.fronts.problems import FrontProblem

OURS = "auto"
Path = list[tuple[int, list[Point]]]
"""Each list, after the replications that had been spent when it was made."""


class Trials:
    """A measure has a row for each cost, in deltas, and then for each excess, in tolerances."""

    def __init__(self, problem: FrontProblem) -> None:
        self.problem, self.spent, self.count = problem, 0, len(problem.objectives)
        self.seen: dict[Point, dict[int, Floats]] = defaultdict(dict)

    def run(self, point: Point, seeds: list[int]) -> Floats:
        """With a column for each seed."""
        measures = np.vstack(self.problem.run(point, seeds))
        self.seen[point].update(zip(seeds, measures.T, strict=True))
        self.spent += len(seeds)
        return measures

    def listed(
        self, points: Iterable[Point] | None = None, means: Floats | None = None
    ) -> list[Point]:
        """The efficient ones among those that meet the limits, by default by their sample means."""
        points = list(self.seen if points is None else points)
        if means is None:
            means = np.array([np.mean([*self.seen[point].values()], axis=0) for point in points]).T
        meeting = np.flatnonzero((means[self.count :] <= 0).all(axis=0))
        return [points[at] for at in meeting[efficient(means[: self.count, meeting])]]
