"""The ways in which a list may break its promise, and the probability that it does not.

A candidate shows a gap if it meets the limits with their tolerance to spare and lies under a
*corner*: in each objective, it beats by delta the listed point that the corner names. So each
corner is a search with one answer, whose rivals must meet several conditions at once.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Mask, among, as_point
from gmrflib.methods.auto.assessment.candidates import Candidates, Difference
from gmrflib.methods.auto.assessment.confidence import draws
from gmrflib.methods.auto.front import geometry
from gmrflib.methods.auto.front.costs import Costs
from gmrflib.methods.cei import log_cei
from gmrflib.methods.method import Stream
from gmrflib.models import tuning
from gmrflib.models.smooth.training import thinned


class Gaps:
    """Of the `listed` points, which are among the candidates, in the positions `at`."""

    def __init__(self, candidates: Candidates, listed: Ints) -> None:
        self.candidates, self.listed, self.costs = candidates, listed, Costs(candidates)
        self.surrogates, self.points = self.costs.surrogates, candidates.points
        found = [(self.points == point).all(axis=1).argmax() for point in listed]
        self.at = np.array(found, dtype=np.int64)

    def including(self, points: Ints) -> "Gaps":
        more = self.candidates.including(points)
        return self if more is self.candidates else Gaps(more, self.listed)

    def only(self, at: Ints) -> "Gaps":
        return Gaps(self.candidates.only(np.union1d(at, self.at)), self.listed)

    @cached_property
    def corners(self) -> Ints:
        """A row for each objective, with places in the list; its length stands for no bound."""
        return geometry.corners(self.costs.means[:, self.at])

    @cached_property
    def differences(self) -> Difference:
        """By objective, listed point and candidate."""
        return self.costs.differences(self.at, geometry.REACH)

    def by_corner(self, values: Floats, unbounded: float) -> Floats:
        """From the shape of `differences` to (objectives, corners, candidates)."""
        padding = np.full((len(values), 1, values.shape[2]), unbounded)
        rows = np.arange(len(values))[:, None]
        return np.asarray(np.concatenate([values, padding], axis=1)[rows, self.corners])

    def chances(self, differences: Difference, log_spare: Floats) -> tuple[Floats, Floats]:
        """By corner and candidate, the logarithms of the chance of a gap and of its expected size
        beyond delta. That is about the least of the differences, given that all are positive."""
        logs = special.log_ndtr(differences.z)
        win_chances = self.by_corner(logs, 0.0).sum(axis=0) + log_spare
        sizes = np.where(
            differences.z > -30, log_cei(differences.mean, differences.variance) - logs, -np.inf
        )
        sizes = np.maximum(sizes + np.log(self.costs.scales[:, self.at, None]), -50)
        return win_chances, win_chances + self.by_corner(sizes, np.inf).min(axis=0) if len(
            self.at
        ) else win_chances

    @cached_property
    def scores(self) -> tuple[Floats, Floats]:
        return self.chances(self.differences, self.costs.log_spare)

    @cached_property
    def log_win_chance(self) -> Floats:
        """Of each candidate, at its likeliest corner."""
        logs = self.by_corner(special.log_ndtr(self.differences.z), 0.0).sum(axis=0)
        return np.asarray(logs.max(axis=0) + self.costs.log_spare)

    @cached_property
    def depths(self) -> Floats:
        """By corner and candidate, how many deltas under it the predicted means lie. Those that are
        predicted to miss a limit come after all others, by how surely they do."""
        means = self.costs.means
        depths = self.by_corner(means[:, self.at, None] - means[:, None], 1e12).min(axis=0)
        misses = sum(
            (np.minimum(difference.z, 0) for difference in self.candidates.margins(spare=False)),
            0.0,
        )
        return np.asarray(np.where(misses < 0, 1e13 * (misses - 1), depths))

    def may_show_gaps(self, points: Ints) -> Mask:
        """False for points that the exact objectives and the floors put under no corner."""
        surrogates = self.surrogates
        is_exact = np.array(surrogates.criteria.is_exact)[:, None]
        least = np.where(is_exact, surrogates.known_costs(points), surrogates.floors[:, None])
        room = self.costs.means[:, self.at, None] - (least / surrogates.deltas[:, None])[:, None]
        return np.asarray(self.by_corner(room, np.inf).min(axis=0).max(axis=0) > 1)

    @cached_property
    def feasibility(self) -> float:
        """That every listed point meets the limits. Their errors are taken as independent."""
        return float(self.candidates.feasibility[self.at].prod())

    @cached_property
    def rough_probability(self) -> float:
        """Without draws, as if each corner had one rival. That errs towards hope."""
        win_chances = self.scores[0]
        strongest = np.unique(win_chances.argmax(axis=1))
        return self.feasibility * float((-np.expm1(self.log_win_chance[strongest])).prod())

    def probability(self, share: float = 1.0) -> float:
        """That the list keeps its promise. The candidates hold this `share` of all points' chances
        to break it. Those that are not drawn count as more of the kind that are."""
        chance = np.exp(self.log_win_chance)
        order = np.argsort(chance, kind="stable")
        harmless = np.cumsum(chance[order]) < 1 / tuning.DRAWS
        ignored, rivals = float(chance[order[harmless]].sum()), order[~harmless]
        drawn = rivals[thinned(-chance[rivals], tuning.FRONT_RIVALS)]
        share *= float(chance[drawn].sum() / chance[rivals].sum()) if len(rivals) else 1
        drawn = drawn[np.argsort(-chance[drawn], kind="stable")]
        broken = self._drawn_gaps(drawn[~np.isin(drawn, self.at)]) > geometry.REACH
        safe = 1 - max(float(broken.mean()), float(chance.max()))
        return self.feasibility * max(0.0, math.pow(safe, 1 / share) - ignored)

    def _drawn_gaps(self, rivals: Ints) -> Floats:
        """The largest shortfall in each joint draw, among the list and these rivals. The draws are
        exact at the list, and at rivals that are early in the order or spread through it."""
        at, count = np.r_[self.at, rivals], len(self.at)
        if not len(at):
            return np.zeros(1)
        exact = np.r_[:count, count + thinned(np.arange(len(rivals)), tuning.EXACT_RIVALS)]
        rng, spare = self.surrogates.context.rng(Stream.DRAWS), np.ones((1, len(at)), dtype=bool)
        errors = [
            draws(Difference(0 * p.mean, p.variance, p), at, exact, rng)
            for p in self.candidates.posteriors
        ]
        for difference, error in zip(self.candidates.margins(spare=True), errors, strict=False):
            spare = spare & (difference.mean[at] > error)
        rows = [
            self.costs.means[row, at][None]
            if place is None
            else self.costs.natural(
                row, self.candidates.posteriors[place].mean[at] + errors[place], at
            )
            for row, place in enumerate(self.surrogates.places)
        ]
        values = np.maximum(np.broadcast_arrays(*rows), self.costs.floors[:, None, at])
        shortfalls = geometry.shortfalls(values[..., :count], values)
        return np.asarray(np.where(spare, shortfalls, 0).max(axis=1))


def gather(gaps: Gaps, is_local: bool) -> Gaps:
    """With all points of a small region. Otherwise with what local searches meet, one for each
    corner, and unless `is_local` with random points first."""
    lattice, simulated = gaps.surrogates.lattice, gaps.surrogates.points
    if lattice.region is not None and lattice.region.size <= tuning.LISTED_CANDIDATES:
        return gaps.including(lattice.region.points())
    rng, seen = gaps.surrogates.context.rng(Stream.CANDIDATES), set[tuple[int, ...]]()
    if not is_local:
        gaps = gaps.including(lattice.sample(tuning.PROBES, rng, simulated))
    for generation in range(tuning.LOCAL_GENERATIONS if is_local else tuning.CLIMB_GENERATIONS):
        bests = [gaps.depths.argmax(axis=1), gaps.scores[generation % 2].argmax(axis=1)]
        leaders = gaps.points[np.concatenate([*bests, gaps.at])]
        fresh = [point for point in dict.fromkeys(map(as_point, leaders)) if point not in seen]
        if not fresh:
            break
        seen.update(fresh)
        moved = lattice.around(np.array(fresh), 2 * tuning.CLIMB_MOVES, rng)
        moved = rng.permutation(moved[~among(moved, gaps.points)])[: 3 * tuning.CLIMB_MOVES]
        # What sets two leaders apart runs along the front, and often helps a third.
        first, second, third = leaders[
            rng.integers(len(leaders), size=(3, tuning.CLIMB_MOVES // 2))
        ]
        sums = np.vstack([first + second - third, (first + second) // 2])
        gaps = gaps.including(np.vstack([moved, sums[lattice.holds(sums)]]))
    return gaps


def swept(gaps: Gaps) -> tuple[Gaps, float] | None:
    """With the other points that have a chance of showing a gap, or a sample of them; and the share
    of all that chance which they hold. None if the region is too large."""
    surrogates, region = gaps.surrogates, gaps.surrogates.lattice.region
    if region is None or region.size > tuning.SWEPT_CANDIDATES:
        return None
    if region.size <= tuning.LISTED_CANDIDATES:
        return gaps, 1.0
    bare, parts = gaps.only(gaps.at), []
    least = math.log(surrogates.context.alpha / tuning.DRAWS / region.size**0.5)
    for numbers in np.array_split(np.arange(region.size), region.size // tuning.LISTED_CANDIDATES):
        part = bare.including((points := region.points(numbers))[bare.may_show_gaps(points)])
        parts.append(
            (
                part.points[part.log_win_chance > least],
                part.log_win_chance[part.log_win_chance > least],
            )
        )
    points, win_chances = (np.concatenate(column) for column in zip(*parts, strict=True))
    kept, chances = (
        gaps.including(points[thinned(-win_chances, tuning.DRAWN_RIVALS)]),
        np.exp(win_chances),
    )
    held = chances[among(points, kept.points)].sum()
    return kept, float(held / chances.sum()) if len(points) else 1.0
