"""Share a round's replications among the corners of a front."""

import math
from collections import Counter

import numpy as np
from scipy import special

from gmrflib.arrays import Ints, Point, among, as_point, looked_up
from gmrflib.methods.auto.assessment.candidates import Difference, log_chance
from gmrflib.methods.auto.front.gaps import Gaps
from gmrflib.methods.auto.strategies.allocation import FantasyPosterior, replications_worth
from gmrflib.methods.method import Plan
from gmrflib.models import tuning

Doubts = list[tuple[float, Difference, FantasyPosterior]]
"""The uncertain differences of a target, each with how much its chance depends on it."""


def most_points(gaps: Gaps) -> int:
    """Among which a round is shared."""
    return int(tuning.MOST_POINTS + gaps.surrogates.lattice.moving + gaps.corners.shape[1])


class FrontAllocator:
    """Plans a round a point at a time, counting what is planned or `busy` as if it were in.

    Its target is the candidate with the likeliest gap, or in turn the largest expected one, or a
    listed point whose limits are in more doubt. A corner counts for less each time that it is
    served. It simulates, in turn, the target or the listed point that it rivals, which a wrong
    model cannot skip, and whichever point says most about it.
    """

    def __init__(self, gaps: Gaps, busy: Plan, also: Ints, shared: bool) -> None:
        surrogates = gaps.surrogates
        taken = np.array(list(busy), dtype=np.int64).reshape(-1, gaps.points.shape[1])
        most = tuning.ALLOCATED + 2 * len(busy)
        orders = (np.argsort(-scores, axis=1, kind="stable") for scores in gaps.scores)
        each = math.ceil(most / 4 / gaps.corners.shape[1])
        kept = [order[:, :each].ravel() for order in orders]
        kept += [np.argsort(-gaps.log_win_chance, kind="stable")[: most // 4]]
        kept += [np.linspace(0, len(gaps.points) - 1, most // 4).astype(np.int64)]
        self._gaps = gaps = gaps.only(np.concatenate(kept)).including(np.vstack([taken, also]))
        self._counts = looked_up(gaps.points, surrogates.points, surrogates.counts)
        self._shared, self._also = shared and surrogates.seeds_help, among(gaps.points, also)
        parts = zip(surrogates.all, gaps.candidates.posteriors, strict=True)
        pivot = int(self._counts.argmax())
        self._fantasies = [FantasyPosterior(s, p, pivot, self._shared) for s, p in parts]
        places = enumerate(surrogates.places)
        self._of_objectives = {row: self._fantasies[at] for row, at in places if at is not None}
        self._free = ~among(gaps.points, taken)
        for at in np.flatnonzero(~self._free).tolist():
            for fantasy in self._fantasies:
                fantasy.expect(at, busy[as_point(gaps.points[at])], apart=True)
        self._useful = (self._counts == 0) | (not all(s.noise.is_silent for s in surrogates.all))
        self._served = np.zeros(gaps.corners.shape[1])
        shown = gaps.candidates.chance_to_show(surrogates.spent / 2)[gaps.at]
        self._unshown = surrogates.context.alpha * (1 - shown)
        self._fresh = np.ones(len(self._free), dtype=bool)

    def plan(self, size: int, wanted: int, repeats: int) -> tuple[Plan, set[Point]]:
        """About `size` replications at `wanted` points or more, each with `repeats` or more; and
        those of the points that should have seeds of their own."""
        plan, apart, taken = Counter[Point](), set[Point](), 0
        least, most = (
            max(min(tuning.FEWEST_POINTS, size), wanted),
            max(most_points(self._gaps), wanted),
        )
        bounds = max(repeats, math.ceil(size / most)), max(repeats, size // least)
        each, due = 0, np.flatnonzero(self._also & self._free).tolist()
        while self._free.any() and (len(plan) < wanted or plan.total() + each / 2 < size):
            turn = self._gaps.surrogates.spent + taken
            target, doubts = self._target(turn % 2)
            if not (each and self._shared):
                each = int(np.clip(self._needed(target, doubts), *bounds))
            point, taken = as_point(self._gaps.points[target]), taken + 1
            # Shared seeds sharpen a difference, and only distinct ones a limit's level.
            of_level = (
                sum(weight for weight, difference, _ in doubts if difference.against is None) > 0.5
            )
            is_apart = self._shared and of_level and not due and each > 1 and repeats == 1
            if is_apart := is_apart and (self._free[target] or point in apart):
                at, self._fresh[target] = target, len(plan) >= wanted
                apart.add(point)
            else:
                at = due.pop() if due else self._informant(target, doubts, each, turn % 4 < 2)
            self._free[at] = False
            plan[as_point(self._gaps.points[at])] += each
            for fantasy in self._fantasies:
                fantasy.expect(at, each, is_apart)
        return dict(plan), apart

    def _informant(self, target: int, doubts: Doubts, replications: int, is_direct: bool) -> int:
        """The free point that says most about the target; if `is_direct`, among the target itself
        and the listed points that it rivals."""
        if self._free[target] and self._is_missing(target):
            return target
        eligible = self._free & (self._useful | ~(self._free & self._useful).any())
        places = np.arange(len(eligible))
        rivalled = [
            difference.against for _, difference, _ in doubts if difference.against is not None
        ]
        itself = eligible & np.isin(places, [target, *rivalled])
        eligible = itself if is_direct and itself.any() else eligible
        shares = (
            w * fantasy.information(difference, target, replications)
            for w, difference, fantasy in doubts
        )
        scores = sum(shares, 1e-9 * (places == target))
        return int(places[eligible][scores[eligible].argmax()])

    def _is_missing(self, target: int) -> bool:
        """Whether the list may well need it, which takes a replication of its own."""
        depth = self._gaps.depths[:, target].max()
        return not self._counts[target] and depth > 1 - tuning.LIST_MARGIN

    def _margins(self, spare: bool) -> list[Difference]:
        parts = zip(self._fantasies, self._gaps.candidates.margins(spare), strict=False)
        return [fantasy.after(difference) for fantasy, difference in parts]

    def _difference(self, row: int, place: int) -> Difference:
        gaps = self._gaps
        means, variances = gaps.differences.mean[row, place], gaps.differences.variance[row, place]
        difference = Difference(means, variances, gaps.costs.posteriors[row], int(gaps.at[place]))
        return self._of_objectives[row].after(difference)

    def _target(self, kind: int) -> tuple[int, Doubts]:
        gaps, count = self._gaps, len(self._free)
        variances, margins = gaps.differences.variance.copy(), self._margins(spare=True)
        for row, place in ((k, at) for k in self._of_objectives for at in range(len(gaps.at))):
            variances[row, place] = self._difference(row, place).variance
        chances = gaps.chances(
            Difference(gaps.differences.mean, variances), log_chance(margins, count)
        )
        fresh = self._fresh if self._fresh.any() else ~self._fresh
        scores = np.where(
            fresh, chances[kind] - tuning.CORNER_FATIGUE * self._served[:, None], -np.inf
        )
        corner, target = map(int, np.unravel_index(scores.argmax(), scores.shape))
        own = self._margins(spare=False)
        risks = (self._unshown - np.expm1(log_chance(own, count)[gaps.at])) * fresh[gaps.at]
        if not kind and risks.max(initial=0) > math.exp(scores[corner, target]):
            target, differences = (
                int(gaps.at[risks.argmax()]),
                list(zip(own, self._fantasies, strict=False)),
            )
            self._unshown[risks.argmax()] *= math.exp(-tuning.CORNER_FATIGUE)
        else:
            self._served[corner] += 1
            differences = list(zip(margins, self._fantasies, strict=False))
            for row, fantasy in self._of_objectives.items():
                if (place := gaps.corners[row, corner]) < len(gaps.at):
                    differences.append((self._difference(row, place), fantasy))
        self._fresh[target] = False
        z = np.array([difference.z[target] for difference, _ in differences])
        weights = special.softmax(-(z**2) / 2 - special.log_ndtr(z)) if len(z) else z
        return target, [(w, *pair) for w, pair in zip(weights.tolist(), differences, strict=True)]

    def _needed(self, target: int, doubts: Doubts) -> float:
        return replications_worth(target, doubts, self._shared)
