"""What a list of settings is truly worth."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Point, as_point
from gmrflib.methods.auto.front.geometry import REACH, cover, efficient, shortfalls
from gmrflib.space.space import coding
from gmrflib.study.harness.fronts.problems import DAYS, FrontProblem

WORST_GAP = 32.0
"""No list counts as worse than this, and one with nothing that meets the limits counts so."""
_EXACT = "bowls", "shortage"


class Worth(NamedTuple):
    gap: float
    """The least multiple of the deltas by which the listed settings that meet the limits reach
    every efficient one, plus 1 if any does not. It is 1 at least."""
    keeps_promise: bool


class Truth:
    """Means that have no formula are looked up in the `files`, and new ones are added to the first.
    The efficient settings of such a problem are taken to be among those."""

    def __init__(self, problem: FrontProblem, files: Sequence[str | Path]) -> None:
        self._problem, self._code = problem, coding(problem.space)
        self._files = [] if problem.model in _EXACT else [*map(Path, files)]
        self.known: dict[Point, Mapping[str, float]] = {}
        texts = (file.read_text(encoding="utf-8") for file in self._files if file.exists())
        for row in (line.split("\t") for text in texts for line in text.splitlines()):
            if row[0] == problem.model and row[-1].endswith(
                "}"
            ):  # A killed job leaves half a line.
                self.known[tuple(json.loads(row[1]))] = json.loads(row[2])
        if problem.model in _EXACT and (region := self._code.lattice.region):
            self.of(map(as_point, region.points()))

    def of(self, points: Iterable[Point]) -> tuple[Floats, Floats]:
        """As `FrontProblem.measured`."""
        for point in (points := list(points)):
            if point not in self.known:
                means = self._problem.means(self._code.values(point), DAYS)
                self.known[point] = means = {k: float(f"{v:.7g}") for k, v in means.items()}
                for file in self._files[:1]:
                    file.parent.mkdir(parents=True, exist_ok=True)
                    cells = (json.dumps(cell, separators=(",", ":")) for cell in (point, means))
                    with file.open("a", encoding="utf-8") as out:
                        print(self._problem.model, *cells, sep="\t", file=out)
        return self._problem.measured([(point, self.known[point]) for point in points])

    def front(self, spare: float = 0.0) -> tuple[list[Point], Floats]:
        """The efficient settings, and their costs, among those with so many tolerances to spare."""
        costs, excesses = self.of(points := list(self.known))
        meeting = np.flatnonzero((excesses <= -spare).all(axis=0))
        best = meeting[efficient(costs[:, meeting])]
        return [points[at] for at in best], costs[:, best]

    def fewest(self) -> list[Point]:
        """The settings that the deltas need."""
        points, costs = self.front()
        return [points[at] for at in cover((costs[:, :, None] - costs[:, None]).max(0) <= REACH)]

    def worth(self, lists: Sequence[Sequence[Point]]) -> list[Worth]:
        """All are judged against one front, which has the settings of them all."""
        measures = [self.of(listed) for listed in lists]
        best, with_spare, found = self.front()[1], self.front(1)[1], []
        for costs, excesses in measures:
            meets = (excesses <= 0).all(axis=0)
            reach = (costs[:, meets, None] - best[:, None]).max(axis=0).min(0, initial=np.inf).max()
            gap = min(max(float(reach), 1.0) + (not meets.all()), WORST_GAP)
            is_complete = shortfalls(costs, with_spare).max() <= REACH
            found.append(Worth(gap, bool(meets.all() and is_complete)))
        return found
