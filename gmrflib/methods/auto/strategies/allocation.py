"""Share a round's replications among the answer and the points that tell on its rivals."""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Mask, among, as_point, looked_up
from gmrflib.methods.auto.assessment.candidates import Candidates, Difference, log_chance
from gmrflib.methods.cei import log_cei
from gmrflib.methods.method import Plan
from gmrflib.models import tuning
from gmrflib.models.kriging import JointPosterior
from gmrflib.models.output import OutputModel, Posterior
from gmrflib.models.smooth.surrogate import Surrogate


class FantasyPosterior:
    """One output's posterior as it will be once planned replications are in. Means stay.

    It follows both the means f, and what a replication on the round's `shared` seeds would show:
    f + g. An observation y at x takes Cov(·, y) Cov(y, ·) / Var y off each covariance, whatever its
    value. So after r planned observations, at m candidates,

        Cov f = Σ − AᵀA,    Cov(f, f + g) = Σ − AᵀB,    Cov(f + g) = Σ + Cov g − BᵀB,

    where Σ is the m × m posterior covariance now. A, `_of_means`, and B, `_of_runs`, are r × m, and
    gain the rows Cov(f, y) / sd y and Cov(f + g, y) / sd y.
    """

    def __init__(
        self, surrogate: OutputModel, posterior: Posterior, answer: int, shared: bool
    ) -> None:
        assert isinstance(surrogate, Surrogate)
        assert isinstance(posterior, JointPosterior)
        like, self._posterior = surrogate.nearest(posterior.points), posterior
        self._scale = surrogate.noise_scale(like)
        self._own = (self._scale * surrogate.noise.sd[like]) ** 2
        self._shared = (
            surrogate.noise.on_one_seed(posterior.points, like, answer) if shared else None
        )
        self.noise = self._scale**2 * self._shared.variance if self._shared else self._own
        """The variance of one replication."""
        self._of_means = self._of_runs = np.empty((0, len(like)))
        self._columns: dict[int, Floats] = {}
        self._floor = 1e-12 * posterior.kernel.variance(posterior.points)

    def _prior(self, at: int) -> Floats:
        if at not in self._columns:
            self._columns[at] = self._posterior.covariance(at)
        return self._columns[at]

    def noise_with(self, at: int) -> Floats:
        """The covariance of one replication's noise at each point with that in position `at`."""
        if not self._shared:
            return np.asarray(self._own * (np.arange(len(self._own)) == at))
        shared = self._shared.columns(np.array([at]))[:, 0]
        return np.asarray(shared * self._scale * self._scale[at])

    def expect(self, at: int, replications: int, apart: bool = False) -> None:
        """`apart` is for replications on other seeds than the round's."""
        means = (
            self._prior(at) - (self._of_means if apart else self._of_runs)[:, at] @ self._of_means
        )
        if apart:
            runs = self._prior(at) - self._of_means[:, at] @ self._of_runs
            variance = means[at] + self._own[at] / replications
        else:
            runs = self._prior(at) - self._of_runs[:, at] @ self._of_runs
            runs = runs + self.noise_with(at) / replications
            variance = runs[at]
        sd = math.sqrt(max(variance, 0) + self._floor[at])
        self._of_means = np.vstack([self._of_means, means / sd])
        self._of_runs = np.vstack([self._of_runs, runs / sd])

    def after(self, difference: Difference) -> Difference:
        rows = self._of_means - (
            0 if difference.against is None else self._of_means[:, [difference.against]]
        )
        variance = np.maximum(
            difference.variance - (rows**2).sum(axis=0), 1e-6 * difference.variance
        )
        return Difference(difference.mean, variance, difference.posterior, difference.against)

    def information(self, difference: Difference, target: int, replications: int) -> Floats:
        """The share of the `target`'s variance that replications at each point would remove.

        That is Cov(difference, y)² / (Var y · Var difference), with y their mean. Without shared
        seeds, y is taken to have `HORIZON` times as many replications.
        """
        covariance = self._prior(target) - self._of_means[:, target] @ self._of_runs
        if difference.against is not None:
            covariance -= (
                self._prior(difference.against)
                - self._of_means[:, difference.against] @ self._of_runs
            )
        variance = self._posterior.variance + self.noise / replications
        variance = np.maximum(variance - (self._of_runs**2).sum(axis=0), 0) + self._floor
        if not self._shared:
            variance -= self.noise / replications * (1 - 1 / tuning.HORIZON)
        return np.asarray(
            covariance
            / variance
            * (covariance / (difference.variance[target] + self._floor[target]))
        )


def replications_worth(
    target: int, doubts: list[tuple[float, Difference, FantasyPosterior]], shared: bool
) -> float:
    """Replications that would say as much about the target as is known of it now."""
    needed = 0.0
    for weight, difference, fantasy in doubts:
        noise = fantasy.noise[target]
        if shared and difference.against is not None:
            noise += (
                fantasy.noise[difference.against]
                - 2 * fantasy.noise_with(difference.against)[target]
            )
        needed += weight * noise / (difference.variance[target] + 1e-6 * noise + 1e-280)
    return needed


class BatchAllocator:
    """Plans a round a point at a time, counting what is planned or `busy` as if it were in.

    Its targets are, in turn, the candidate with the largest CEI and the one likeliest to make the
    answer wrong. It simulates, in turn, the target itself, which a wrong model cannot skip, and
    whichever point says most about it. That is often a third point, since a slope is measured best
    from some way off.
    """

    def __init__(self, candidates: Candidates, busy: Plan, shared: bool = False) -> None:
        surrogates = candidates.surrogates
        taken = np.array(list(busy), dtype=np.int64).reshape(-1, candidates.points.shape[1])
        self._candidates = candidates = candidates.including(taken)
        self._shared, self._equal = shared and surrogates.seeds_help, shared
        parts = zip(surrogates.all, candidates.posteriors, strict=True)
        self._fantasies = {
            id(p): FantasyPosterior(s, p, candidates.at, self._shared) for s, p in parts
        }
        self._free = ~among(candidates.points, taken)
        self._fresh = np.ones(len(self._free), dtype=bool)
        for at in np.flatnonzero(~self._free).tolist():
            for fantasy in self._fantasies.values():
                fantasy.expect(at, busy[as_point(candidates.points[at])], apart=True)
        self._counts = looked_up(candidates.points, surrogates.points, surrogates.counts)
        self._useful = (self._counts == 0) | (not all(s.noise.is_silent for s in surrogates.all))

    def plan(self, size: int, least: int, most: int, repeats: int, also: Ints) -> Plan:
        """About `size` replications at `least` to `most` points, among them the points `also`.

        With common numbers all get the same number. Each gets at least `repeats`.
        """
        candidates = self._candidates
        plan: Plan = {}
        bounds = max(repeats, math.ceil(size / most)), max(repeats, size // least)
        targets = [self._target(by_chance) for by_chance in (False, True)]
        each = int(np.clip(max(self._needed(*target) for target in targets), *bounds))
        first = np.flatnonzero(among(candidates.points, also)).tolist()
        if self._shared or self._counts[candidates.at] < max(repeats, size / tuning.FEWEST_POINTS):
            first.insert(0, candidates.at)
        for at in first:
            plan |= self._take(at, each) if self._free[at] else {}
        while self._free.any() and (len(plan) < least or sum(plan.values()) + each / 2 < size):
            turn = candidates.surrogates.spent + len(plan)
            target, differences = self._target(by_chance=turn % 2 == 1)
            self._fresh[target] = False
            each = each if self._equal else int(np.clip(self._needed(target, differences), *bounds))
            eligible = (
                self._free & self._useful if (self._free & self._useful).any() else self._free
            )
            itself = eligible & np.isin(np.arange(len(eligible)), [target, candidates.at])
            eligible = itself if turn % 4 < 2 and itself.any() else eligible
            plan |= self._take(_best(self._information(target, differences, each), eligible), each)
        return plan

    def _after(self, differences: list[Difference]) -> list[Difference]:
        return [
            difference
            if difference.posterior is None
            else self._fantasies[id(difference.posterior)].after(difference)
            for difference in differences
        ]

    def _target(self, by_chance: bool) -> tuple[int, list[Difference]]:
        """A position, and what is in doubt there."""
        candidates, count = self._candidates, len(self._free)
        fresh = self._fresh if self._fresh.any() else ~self._fresh
        if candidates.seeking or by_chance:
            differences = self._after(candidates.to_win)
            scores = log_chance(differences, count)
        else:
            differences = self._after([*candidates.margins(spare=True), candidates.gain(0.0)])
            scores = log_chance(differences[:-1], count) + log_cei(
                differences[-1].mean, differences[-1].variance
            )
        target = _best(scores, fresh)
        own = self._after(candidates.margins(spare=False))
        if own and not candidates.seeking and by_chance:
            doubt = 1 - np.exp(log_chance(own, count)[candidates.at])
            if doubt > np.exp(log_chance(differences, count)[target]):
                return candidates.at, own
        return target, differences

    def _weighted(
        self, target: int, differences: list[Difference]
    ) -> list[tuple[float, Difference, FantasyPosterior]]:
        """Each uncertain difference, by how much the target's chance depends on it."""
        uncertain = [difference for difference in differences if difference.posterior is not None]
        z = np.array([difference.z[target] for difference in uncertain])
        # φ(z) / Φ(z), the slope of the log chance by z.
        weights = special.softmax(-(z**2) / 2 - special.log_ndtr(z)) if len(z) else z
        parts = zip(weights.tolist(), uncertain, strict=True)
        return [
            (weight, difference, self._fantasies[id(difference.posterior)])
            for weight, difference in parts
        ]

    def _information(self, target: int, differences: list[Difference], replications: int) -> Floats:
        parts = (
            w * f.information(difference, target, replications)
            for w, difference, f in self._weighted(target, differences)
        )
        return np.asarray(sum(parts, 1e-9 * (np.arange(len(self._free)) == target)))

    def _needed(self, target: int, differences: list[Difference]) -> float:
        return replications_worth(target, self._weighted(target, differences), self._shared)

    def _take(self, at: int, replications: int) -> Plan:
        self._free[at] = False
        for fantasy in self._fantasies.values():
            fantasy.expect(at, replications)
        return {as_point(self._candidates.points[at]): replications}


def _best(scores: Floats, eligible: Mask) -> int:
    return int(np.flatnonzero(eligible)[scores[eligible].argmax()])
