"""The noise of one output: how large it is at each point, and how much of it a seed shares.

A replication is y(x, s) = f(x) + g_s(x), with an independent g for each seed (Pearce, Poloczek and
Branke 2022). Within a block of points that share seeds, g has three independent parts:

    the seed's offset, which all points share;
    a rough field with the covariance rough² σ(x) σ(x') exp(−distance / length), less its value at
        the block's best-known point, the *pivot*;
    white noise with the variance white² σ(x)².

σ(x) is the spread that is left at x once each seed's offset is taken out, and the offset makes up
the rest of the pivot's variance. The likelihood weighs the parts, so useless seeds cost little.
The field is rough and pinned because least squares would otherwise read the level of f off the
differences between points, and be far too sure of it.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from gmrflib.arrays import Floats, Ints
from gmrflib.data.blocks import Layout, Moments
from gmrflib.models import tuning
from gmrflib.models.kriging import stable_cholesky
from gmrflib.space.lattice import Lattice

_LEAST_UNSHARED = 1e-4
"""Of the standard deviation. Less would make a block's covariance singular to rounding."""


class SeedEffect(NamedTuple):
    """The parameters of g. The defaults are the centre of their prior."""

    rough: float = 0.7
    white: float = 0.7
    length: float = tuning.TYPICAL_LENGTH


class SharedNoise(NamedTuple):
    """The variance of g at some points, and the columns of its covariance at given positions."""

    variance: Floats
    columns: Callable[[Ints], Floats]


def plausible_levels(moments: Moments, mean: Floats, error: Floats) -> Floats:
    """For each point, the value nearest to zero that its true mean could well have.

    One large loss among ordinary replications leaves this where it was. So whatever depends on it
    treats the loss as noise, and not as a sign that the point is far from the rest.
    """
    down = np.minimum(tuning.PLAUSIBLE * error, moments.mean - moments.lowest)
    up = np.minimum(tuning.PLAUSIBLE * error, moments.highest - moments.mean)
    return np.asarray(np.clip(0, mean - down, mean + up))


class NoiseModel:
    """Of `values`, one for each run of `layout`, measured from the level that matters most.

    Attributes:
        sd: Of one replication at each point.
        typical: The same, near that level.
        is_silent: Whether points were repeated, and none showed noise.
        rounding: A difference in the output that is too small to be real.
        degrees: The degrees of freedom behind `sd`.
        shared_degrees: Those behind `effect`.
        shares: Whether points have shared seeds, unless those were seen to do nothing.
    """

    def __init__(
        self, lattice: Lattice, layout: Layout, values: Floats, effect: SeedEffect | None = None
    ) -> None:
        self._lattice, self._layout, self._values = lattice, layout, values
        self.moments = moments = layout.moments(values)
        degrees = moments.count - 1.0
        self.degrees = float(degrees.sum())
        error = np.sqrt(moments.squares / np.maximum(degrees, 1) / moments.count)
        levels = plausible_levels(moments, moments.mean, error)
        nearest = np.lexsort((np.abs(moments.mean), np.abs(levels)))
        heights = np.abs(moments.mean[moments.mean != 0])
        self._floor = 1e-9 * (float(np.quantile(heights, 0.1)) if len(heights) else 1.0)
        self.rounding = 1e4 * self._floor
        self.is_silent = self.degrees > 0 and not moments.squares.any()
        varied = nearest[moments.squares[nearest] > 0][: tuning.NOISE_NEIGHBOURS // 2]
        if len(varied):
            # A point whose every run is far off is overloaded, and says nothing of the noise at the
            # level. One that is near it but for a lone loss says much.
            weights = degrees[varied] / np.arange(1, len(varied) + 1)
            usual = np.quantile(moments.sd[varied], 0.5, weights=weights, method="inverted_cdf")
            away = np.abs(levels[varied])
            varied = varied[away <= away[0] + 2 * tuning.NOISE_BAND * usual]
            self.typical = float(np.sqrt(moments.squares[varied].sum() / degrees[varied].sum()))
        else:  # Without a second replication anywhere, noise and signal start with half each.
            self.typical = 0.0 if self.degrees else float(moments.mean.std()) / math.sqrt(2)
        self.typical = max(self.typical, self._floor)
        self._orders = np.arcsinh(levels / (tuning.NOISE_BAND * self.typical))
        self.sd, self._excess = np.full(len(levels), self.typical), 0.0
        self.sd = np.maximum(self._pooled(moments.squares, degrees, self.sd), self._floor)
        self._excess, seeds = self._tails()
        self.sd = np.maximum(self._pooled(moments.squares, degrees, self.sd), self._floor)
        self._repeated = layout.repeats
        self.shared_degrees = sum(
            (len(at) - 1) * (runs.shape[1] - 1) for at, runs in self._repeated
        )
        self.shares = bool(layout.blocks) and not self._seeds_do_nothing()
        # Points whose events agree on a few seeds may well disagree on the next.
        least = tuning.UNSHARED_EVENTS if len(np.unique(values)) == 2 else _LEAST_UNSHARED
        self.unshared = np.maximum(self._without_offsets(), least * self.sd)
        self.effect = effect or self._fitted_effect()
        # With heavy tails a sample's standard deviation is usually too small, so it is raised by
        # the standard errors that they add.
        self._tail = min(self._excess / seeds, 1.0)
        """About 1/k if k rare events make most of the variance, and zero for normal noise."""
        doubt = 1 + tuning.PLAUSIBLE * math.sqrt(self._tail) / 2
        self.sd, self.unshared = doubt * self.sd, doubt * self.unshared

    def _tails(self) -> tuple[float, int]:
        """The excess kurtosis of the noise, and the number of distinct seeds behind it."""
        layout, moments = self._layout, self.moments
        runs = np.flatnonzero(moments.count[layout.at] > 2)
        errors = np.abs((self._values - moments.mean[layout.at]) / self.sd[layout.at])[runs]
        if not errors.any():
            return 0.0, 1
        squares = (errors / errors.max()) ** 2
        excess = max(float((squares**2).mean() / squares.mean() ** 2) - 3, 0)
        return excess, layout.distinct_seeds(runs)

    def _pooled(self, squares: Floats, degrees: Floats, default: Floats) -> Floats:
        """Each standard deviation, shrunk towards those of nearby points with like means."""
        points, lenders = self._layout.points, np.flatnonzero(degrees > 0)
        if not len(lenders):
            return default
        # Under heavy tails a sample variance is worth fewer degrees of freedom.
        squares, degrees = (part / (1 + self._excess / 2) for part in (squares, degrees))
        distance = self._lattice.squared_distances(points, points[lenders])
        rank = min(tuning.NOISE_NEIGHBOURS, len(lenders) - 1)
        reach = np.partition(distance, rank, axis=1)[:, rank, None] + 1e-30
        unlike = distance / reach + 2 * (self._orders[:, None] - self._orders[lenders]) ** 2
        likeness = np.exp(np.maximum(unlike.min(axis=1, keepdims=True) - unlike, -500))
        lent = np.minimum(degrees[lenders], tuning.POOLED_DEGREES)
        pool = likeness @ (lent * squares[lenders] / degrees[lenders]) / (likeness @ lent)
        pooled = (squares + tuning.POOLED_DEGREES * pool) / (degrees + tuning.POOLED_DEGREES)
        return np.asarray(np.sqrt(pooled))

    def _deviations(self, runs: Ints) -> Floats:
        values = self._values[runs]
        return np.asarray(values - values.mean(axis=1, keepdims=True))

    def _seeds_do_nothing(self) -> bool:
        """By an analysis of variance: taking out each seed's mean leaves the noise as it was."""
        before = after = 0.0
        for at, runs in self._repeated:
            deviations = self._deviations(runs) / self.sd[at, None]
            before += (deviations**2).sum() * (1 - 1 / len(at))
            after += ((deviations - deviations.mean(axis=0)) ** 2).sum()
        return self.shared_degrees >= tuning.FEW_DEGREES and before < tuning.LEAST_SEED_GAIN * after

    def _without_offsets(self) -> Floats:
        """σ. A seed's offset is the median over its block, which one wild point does not move."""
        squares, degrees = np.zeros((2, len(self.sd)))
        for at, runs in self._repeated:
            deviations = self._deviations(runs)
            squares[at] += ((deviations - np.median(deviations, axis=0)) ** 2).sum(axis=1)
            degrees[at] += (runs.shape[1] - 1) * (1 - 1 / len(at))
        return self._pooled(squares, degrees, self.sd)

    def _fitted_effect(self) -> SeedEffect:
        """By the likelihood of the deviations from each block's means, in which f cancels."""
        most, prior = tuning.SEED_FIT_SIZE, np.log(SeedEffect())
        blocks = sorted(self._repeated, key=lambda block: -block.runs.shape[1])[:most]
        if not blocks:
            return SeedEffect()
        # The blocks are padded to one size, and measured in units of σ.
        size = min(max(len(block.at) for block in blocks), most)
        common, distances, scatter, inside = np.zeros((4, len(blocks), size, size))
        weights = np.zeros((len(blocks), 1, 1))
        for number, (at, runs) in enumerate(blocks):
            points = self._layout.points[at[:size]]
            own = np.maximum(self.unshared[at[:size]], _LEAST_UNSHARED * np.median(self.sd[at]))
            part, degrees = (number, slice(len(own)), slice(len(own))), runs.shape[1] - 1
            deviations = self._deviations(runs[:size]) / own[:, None]
            common[part] = np.median(self.sd[at]) ** 2 / np.outer(own, own)
            distances[part] = np.sqrt(self._lattice.squared_distances(points, points))
            scatter[part], inside[part] = deviations @ deviations.T / degrees, 1
            weights[number] = min(degrees, most)
        white, padding = inside * np.eye(size), (1 - inside) * np.eye(size)

        def loss(logs: Floats) -> tuple[float, Floats]:
            variances = np.exp(2 * logs)
            scaled = distances / np.exp(logs[2])
            parts = inside * np.exp(-scaled), white
            covariance = (
                padding + common + sum(v * part for v, part in zip(variances, parts, strict=False))
            )
            inverse = np.linalg.inv(covariance)
            pull = weights * (inverse - inverse @ scatter @ inverse)
            misfits = np.linalg.slogdet(covariance)[1] + (inverse * scatter).sum(axis=(1, 2))
            gradient = [v * np.vdot(pull, part) for v, part in zip(variances, parts, strict=False)]
            gradient.append(variances[0] * np.vdot(pull, parts[0] * scaled) / 2)
            away = (logs - prior) / tuning.PRIOR_SD
            return (weights.ravel() @ misfits + away @ away) / 2, gradient + away / tuning.PRIOR_SD

        bounds = prior[:, None] + np.array([-0.5, 0.5]) * tuning.REACH
        bounds[2, 0] = prior[2] - tuning.PRIOR_SD  # Shorter, the field would pass for white noise.
        options = {"maxfun": tuning.FIT_EVALUATIONS, "gtol": tuning.FIT_GRADIENT}
        found = optimize.minimize(loss, prior, jac=True, bounds=bounds, options=options)
        return SeedEffect(*np.exp(found.x).tolist())

    def _rough(self, rows: Ints, columns: Ints, like: tuple[Ints, Ints]) -> Floats:
        distances = np.sqrt(self._lattice.squared_distances(rows, columns))
        scales = np.outer(self.unshared[like[0]], self.unshared[like[1]])
        return np.asarray(self.effect.rough**2 * scales * np.exp(-distances / self.effect.length))

    def on_one_seed(self, points: Ints, like: Ints, pivot: int) -> "SharedNoise":
        """g at `points`, which are as noisy as the simulated points in the positions `like`.

        With R the rough field's covariance and p the point in position `pivot`, Cov g(x, x') is
        offset + R(x, x') − R(x, p) − R(p, x') + R(p, p), and the white variance if x = x'.
        """
        rough, white = ((part * self.unshared[like]) ** 2 for part in self.effect[:2])
        # The next rare event may not be shared. After k of them, 1/k of the noise's standard
        # deviation is taken to be each point's own.
        white = white + (self._tail * self.sd[like]) ** 2
        with_pivot = self._rough(points, points[[pivot]], (like, like[[pivot]]))[:, 0]
        offset = max(float(self.sd[like[pivot]] ** 2 - white[pivot]), 0.0)
        shift = (offset + rough[pivot]) / 2 - with_pivot

        def columns(at: Ints) -> Floats:
            covariance = (
                self._rough(points, points[at], (like, like[at])) + shift[:, None] + shift[at]
            )
            covariance[at, np.arange(len(at))] += white[at]
            return np.asarray(covariance)

        return SharedNoise(rough + white + 2 * shift, columns)

    @cached_property
    def means(self) -> tuple[Floats, Floats]:
        """The estimate of f at each point by generalised least squares, and their covariance.

        They hold all that the replications say of f, with one number for each point.
        """
        layout, moments = self._layout, self.moments
        if not self.shares:
            return moments.mean, np.diag(self.sd**2 / moments.count)
        alone, deviations = ~layout.shared, self._values - moments.mean[layout.at]
        precision = np.diag(np.bincount(layout.at, alone) / self.sd**2)
        pulls = np.bincount(layout.at, alone * deviations) / self.sd**2
        for at, runs in layout.blocks:
            noise = self.on_one_seed(layout.points[at], at, int(moments.count[at].argmax()))
            inverse = _inverse(noise.columns(np.arange(len(at))))
            precision[np.ix_(at, at)] += runs.shape[1] * inverse
            pulls[at] += inverse @ deviations[runs].sum(axis=1)
        covariance = _inverse(precision)
        return moments.mean + covariance @ pulls, covariance


def _inverse(matrix: Floats) -> Floats:
    scales = np.outer(*[matrix.diagonal() ** -0.5] * 2)
    lower = linalg.lapack.dpotri(stable_cholesky(matrix * scales), lower=True)[0]
    return np.asarray((lower + np.tril(lower, -1).T) * scales)
