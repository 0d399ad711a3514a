"""The points that could beat the answer, and how likely each is to.

With the cost f, each limit's excess c_k and its tolerance t_k, a point x beats the answer a if

    f(a) − f(x) − δ > 0    and    −t_k − c_k(x) > 0 for every k.

Each left side is normal under its model, jointly over the m candidates, and the models are taken to
be independent. So the chance that x wins is a product of Φ(mean / sd), one factor for each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Point, among, distinct, looked_up
from gmrflib.data.means import SampleMean
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.cei import log_cei
from gmrflib.methods.method import Stream
from gmrflib.models import tuning
from gmrflib.models.output import Posterior
from gmrflib.models.smooth.training import thinned
from gmrflib.space.compass import halfway

_TINY = 1e-280


@dataclass(frozen=True)
class Difference:
    """By how much each candidate clears a bar: a joint normal, on a surrogate's own scale.

    Where the bar is set by the candidate in position `against`, that one's error counts too.
    Without a `posterior` it is known exactly.
    """

    mean: Floats
    variance: Floats
    posterior: Posterior | None = None
    against: int | None = None

    @property
    def z(self) -> Floats:
        """Φ(z) is the probability of clearing it. A tie does not."""
        z = np.clip(self.mean / np.sqrt(self.variance + _TINY), -1e6, 1e6)
        return np.where((self.mean == 0) & (self.variance == 0), -1e6, z)


class Candidates:
    """Distinct `points` under the surrogates. The answer that they rival is in position `at`."""

    def __init__(
        self,
        surrogates: Models,
        points: Ints,
        answer: Point,
        posteriors: list[Posterior] | None = None,
        delta: float | None = None,
    ) -> None:
        self.surrogates, self.points, self.answer = surrogates, points, answer
        self.posteriors = posteriors or [s.posterior(points) for s in surrogates.all]
        """One for each limit, and then the objective's."""
        self._delta = surrogates.context.delta if delta is None else delta
        self.at = int((points == answer).all(axis=1).argmax())
        self._known = surrogates.known(points)

    @classmethod
    def of(cls, surrogates: Models, points: Ints, answer: Point) -> "Candidates":
        """The answer, and those of `points` that are allowed."""
        points = distinct(np.vstack([answer, points[surrogates.allowed(points)]]))
        return cls(surrogates, points, answer)

    def including(self, points: Ints) -> "Candidates":
        points = distinct(points[~among(points, self.points)])
        if not len(points := points[self.surrogates.allowed(points)]):
            return self
        parts = zip(self.posteriors, self.surrogates.all, strict=True)
        posteriors = [known + surrogate.posterior(points) for known, surrogate in parts]
        return Candidates(
            self.surrogates, np.vstack([self.points, points]), self.answer, posteriors
        )

    def within(self, delta: float) -> "Candidates":
        """The same, if a rival had to win by this much."""
        return Candidates(self.surrogates, self.points, self.answer, self.posteriors, delta)

    def only(self, at: Ints) -> "Candidates":
        at = np.union1d(at, [self.at])
        posteriors = [posterior[at] for posterior in self.posteriors]
        return Candidates(self.surrogates, self.points[at], self.answer, posteriors)

    @cached_property
    def costs(self) -> Floats:
        objective = self.surrogates.objective
        return self._known + (objective.natural(self.posteriors[-1].mean) if objective else 0.0)

    @cached_property
    def _spread(self) -> Floats:
        posterior = self.posteriors[-1]
        spread = (
            posterior.variance + posterior.variance[self.at] - 2 * posterior.covariance(self.at)
        )
        spread[self.at] = 0
        return np.asarray(np.maximum(spread, 0))

    @property
    def _standard_error(self) -> float:
        """Of the answer's advantage over the runner-up. It stands in for a missing delta."""
        if self.surrogates.objective is None or len(self.points) < 2:
            return 0.0
        return float(np.sqrt(self._spread[np.argsort(self.costs)[:2]].max()))

    def gain(self, margin: float) -> Difference:
        """f(a) − f(x) − margin. Its variance is Var f(x) + Var f(a) − 2 Cov(f(x), f(a))."""
        bars, objective = self.costs[self.at] - margin - self._known, self.surrogates.objective
        if objective is None:
            return Difference(bars, np.zeros(len(bars)))
        mean = objective.warped(bars) - self.posteriors[-1].mean
        mean[self.at] *= margin != 0
        return Difference(mean, self._spread, self.posteriors[-1], self.at)

    def advantages(self, at: Ints, errors: Floats) -> Floats:
        """By how much the candidates in these positions cost less than the answer, if their `gain`
        is off by these errors. The last axis is theirs."""
        objective, own = self.surrogates.objective, self.costs[self.at] - self._known[at]
        rest = objective.natural(self.posteriors[-1].mean[at] - errors) if objective else errors
        return np.asarray(own - rest)

    def margins(self, spare: bool) -> list[Difference]:
        """−c_k(x) for each limit, less t_k if it is to be met with its tolerance to `spare`."""
        parts = zip(
            self.surrogates.limits, self.posteriors, self.surrogates.tolerances, strict=False
        )
        differences = []
        for surrogate, posterior, tolerance in parts:
            # An output without noise may lie exactly on its limit, and that meets it.
            exact = surrogate.noise.is_silent
            bar = surrogate.noise.rounding if exact else -tolerance * spare
            mean = surrogate.warped(np.array(bar)) - posterior.mean
            # Until some point has a second replication, the noise may be as large as any margin.
            unknown = (mean**2 + posterior.variance) * (surrogate.noise.degrees == 0)
            differences.append(Difference(mean, posterior.variance + unknown, posterior))
        return differences

    @cached_property
    def feasibility(self) -> Floats:
        """The probability that each meets every limit. Their errors are taken as independent."""
        chance, surrogates = (
            np.exp(log_chance(self.margins(spare=False), len(self.points))),
            self.surrogates,
        )
        if not any(surrogates.without_room):
            return chance
        # After n runs that kept such a limit, the next does with the chance (n + 1) / (n + 2).
        return np.asarray(
            chance * (1 - 1 / (2 + looked_up(self.points, surrogates.points, surrogates.counts)))
        )

    def limit_noise(self) -> list[tuple[Difference, Floats]]:
        """Each margin, and on its scale the standard deviation of one replication."""
        parts = zip(self.margins(spare=False), self.surrogates.limits, strict=True)
        return [
            (difference, s.noise_at(self.points) * (not s.noise.is_silent))
            for difference, s in parts
        ]

    def chance_to_show(self, replications: float) -> Floats:
        """The probability that so many of each point's own would show that it meets the limits."""
        count = max(replications, tuning.LEAST_CONFIRMATION)
        tests = [
            Difference(
                difference.mean - tuning.SHOWN_AT * sd / count**0.5,
                difference.variance + sd**2 / count,
            )
            for difference, sd in self.limit_noise()
        ]
        return np.exp(log_chance(tests, len(self.points)))

    def power(self, counts: Ints, rate: float) -> Floats:
        """For each count of the answer's own replications, the chance that they would pass the
        test of every limit at this error rate, given its predicted means and the skew so far."""
        surrogates, alone, log = self.surrogates, self.only(np.array([self.at])), 0.0 * counts
        own = surrogates.excesses[surrogates.layout.at == surrogates.nearest(alone.points)[0]]
        for (margin, sd), excesses in zip(alone.limit_noise(), own.T, strict=True):
            skewness = SampleMean.of(excesses).skewness
            bars = [SampleMean(0.0, 1.0, count, skewness).upper(rate) for count in counts.tolist()]
            errors = sd / np.sqrt(counts)
            test = Difference(margin.mean - errors * bars, errors**2)
            log += special.log_ndtr(test.z)
        return np.asarray(np.exp(log))

    def replications_to_show(self, least: float, most: float, rate: float) -> tuple[int, float]:
        """The fewest of the answer's own, within these bounds, that would show its limits nine
        times in ten, or else the most; and the chance that the most would."""
        counts = np.ceil(np.geomspace(least, max(most, least), 20)).astype(np.int64)
        power = self.power(counts, rate)
        return int(counts[(power >= min(tuning.POWER, power[-1])).argmax()]), float(power[-1])

    @cached_property
    def seeking(self) -> bool:
        """Whether the answer probably misses a limit, so that any feasible point would beat it."""
        return bool(self.feasibility[self.at] < 0.5)

    @cached_property
    def to_win(self) -> list[Difference]:
        """What a point must clear, all at once, to make the answer wrong."""
        gain = (
            []
            if self.seeking
            else [self.gain(self._standard_error if self._delta is None else self._delta)]
        )
        return [*self.margins(spare=True), *gain]

    @cached_property
    def log_win_chance(self) -> Floats:
        return log_chance(self.to_win, len(self.points))

    @cached_property
    def log_improvement(self) -> Floats:
        """CEI, times the probability of meeting the limits with their tolerance to spare."""
        feasible = log_chance(self.margins(spare=True), len(self.points))
        if self.seeking:
            return feasible
        gain = self.gain(0.0)
        return feasible + log_cei(gain.mean, gain.variance)

    @cached_property
    def merit(self) -> Floats:
        """By the predicted means alone: less cost where they meet the limits, else less excess."""
        misses = (np.minimum(difference.z, 0) for difference in self.margins(spare=False))
        return np.asarray(-np.lexsort((self.costs, -sum(misses, 0 * self.costs))).argsort(), float)


def log_chance(differences: list[Difference], count: int) -> Floats:
    return np.asarray(
        sum((special.log_ndtr(difference.z) for difference in differences), np.zeros(count))
    )


def neighbours(surrogates: Models, answer: Point) -> Ints:
    """The shortest steps from the answer. One that is known to save no more than delta cannot win,
    so it is also repeated until it could: alone, and together with another such step."""
    lattice, context, centre = surrogates.lattice, surrogates.context, np.array([answer])
    steps = lattice.around(centre, 0, rng := context.rng(Stream.NEIGHBOURS))
    if surrogates.objective or not context.delta or not len(steps):
        return steps
    savings = surrogates.known(centre) - surrogates.known(steps)
    small = np.flatnonzero((savings > 0) & (savings <= context.delta))
    pairs = rng.permutation(np.column_stack(np.triu_indices(len(small), 1)))[: tuning.CLIMB_MOVES]
    moves, savings = steps[small] - centre, savings[small]
    moves = np.vstack([moves, moves[pairs].sum(axis=1)])
    times = context.delta // np.r_[savings, savings[pairs].sum(axis=1)] + 1
    further = centre + np.minimum(times, max(lattice.shape)).astype(np.int64)[:, None] * moves
    return np.vstack([steps, further[lattice.holds(further)]])


def gather(surrogates: Models, answer: Point) -> Candidates:
    """All points of a small region. Otherwise the simulated ones nearby, random ones, and what
    local searches from the most promising of those meet."""
    lattice, context = surrogates.lattice, surrogates.context
    if lattice.region is not None and lattice.region.size <= tuning.LISTED_CANDIDATES:
        return Candidates.of(surrogates, lattice.region.points(), answer)
    rng = context.rng(Stream.CANDIDATES)
    simulated = surrogates.points[np.argsort(surrogates.ranks, kind="stable")[: tuning.PROBES]]
    near = lattice.around(np.array([answer]), tuning.CLIMB_MOVES, rng)
    probes = lattice.sample(tuning.PROBES, rng, surrogates.points)
    points = np.vstack([simulated, near, probes, neighbours(surrogates, answer)])
    candidates = Candidates.of(surrogates, points, answer)
    for score in (lambda c: c.merit, lambda c: c.log_improvement, lambda c: c.log_win_chance):
        candidates = _climb(candidates, score, rng)
    return candidates


def trust_region(simulated: Candidates) -> tuple[Ints, Ints]:
    """The corners of a box around the answer, somewhat wider than the best simulated points are
    spread. So it grows along a valley, and shrinks as they gather."""
    lattice, answer = simulated.surrogates.lattice, np.array(simulated.answer)
    count = max(lattice.moving + 2, int(tuning.BEST_SHARE * len(simulated.points)))
    best = simulated.points[np.argsort(-simulated.merit, kind="stable")[:count]]
    reach = np.maximum(tuning.TRUST * np.abs(best - answer).max(axis=0), 1).astype(np.int64)
    down, up = np.minimum(reach, halfway(lattice, answer))
    top = np.array(lattice.shape) - 1
    return np.where(lattice.unordered, 0, answer - down), np.where(
        lattice.unordered, top, answer + up
    )


def gather_near(surrogates: Models, answer: Point) -> Candidates:
    """The same within the trust region, with all the answer's neighbours."""
    lattice, rng = surrogates.lattice, surrogates.context.rng(Stream.CANDIDATES)
    simulated = Candidates.of(surrogates, surrogates.points, answer)
    low, high = trust_region(simulated)

    def inside(points: Ints) -> Ints:
        return points[((points >= low) & (points <= high)).all(axis=1)]

    steps = lattice.around(np.array([answer]), 0, rng)
    drawn = rng.integers(low, high + 1, (tuning.CLIMB_MOVES * 2, len(low)))
    near = inside(lattice.around(np.array([answer]), 2 * tuning.CLIMB_MOVES, rng))
    kept = simulated.only(np.flatnonzero(among(simulated.points, inside(simulated.points))))
    candidates = kept.including(np.vstack([steps, near, drawn[lattice.holds(drawn)]]))
    if np.prod(high - low + 1.0) > 2 * tuning.CLIMB_MOVES:
        for score in (lambda c: c.merit, lambda c: c.log_improvement):
            candidates = _climb(candidates, score, rng, inside)
    return candidates


def _climb(
    candidates: Candidates,
    score: Callable[[Candidates], Floats],
    rng: np.random.Generator,
    keep: Callable[[Ints], Ints] = lambda points: points,
) -> Candidates:
    """Each generation makes moves from the leaders, and sums the moves that worked for the best.

    Those sums change many variables at once, and follow a valley that runs across the axes.
    """
    lattice, leader = candidates.surrogates.lattice, None
    for _ in range(tuning.CLIMB_GENERATIONS):
        ranked = candidates.points[np.argsort(-score(candidates), kind="stable")]
        if leader is not None and (ranked[0] == leader).all():
            break
        best = ranked[: tuning.CLIMB_MOVES // tuning.CLIMB_LEADERS]
        first, second, third = best[(len(best) * rng.random((3, len(best))) ** 2).astype(int)]
        steps = lattice.around(ranked[:1], tuning.CLIMB_MOVES // 2, rng)
        moved = lattice.around(ranked[: tuning.CLIMB_LEADERS], tuning.CLIMB_MOVES // 2, rng)
        sums = [first + second - third, (first + second) // 2]
        if leader is not None:
            sums.append(leader + np.cumsum(best - leader, axis=0))
        inside = np.clip(np.vstack(sums), 0, np.array(lattice.shape) - 1)
        fresh = np.vstack([steps, moved[-tuning.CLIMB_MOVES // 2 :], inside[lattice.holds(inside)]])
        leader, candidates = ranked[0], candidates.including(keep(fresh))
    return candidates


def swept(candidates: Candidates) -> tuple[Candidates, float] | None:
    """With the other points that have a chance of making the answer wrong, or a sample of them;
    and the share of all that chance which they hold. None if the region is too large."""
    surrogates, region = candidates.surrogates, candidates.surrogates.lattice.region
    if region is None or region.size > tuning.SWEPT_CANDIDATES:
        return None
    if region.size <= tuning.LISTED_CANDIDATES:
        return candidates, 1.0
    parts = []
    for numbers in np.array_split(np.arange(region.size), region.size // tuning.LISTED_CANDIDATES):
        part = Candidates.of(surrogates, region.points(numbers), candidates.answer)
        matters = part.log_win_chance > np.log(
            surrogates.context.alpha / tuning.DRAWS / region.size**0.5
        )
        parts.append((part.points[matters], part.log_win_chance[matters]))
    points, win_chances = (np.concatenate(column) for column in zip(*parts, strict=True))
    kept = candidates.including(points[thinned(-win_chances, tuning.DRAWN_RIVALS)])
    chances = np.exp(win_chances)
    return kept, float(chances[among(points, kept.points)].sum() / chances.sum()) if len(
        points
    ) else 1.0
