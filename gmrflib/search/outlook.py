"""Steps 2 to 4 of the paper's procedure: the incumbent, the candidates and the largest CEI.

`Sweep` follows every point of a listed region. `Probe` looks at candidates only.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gmrflib.arrays import Floats, Ints, Point, among, as_point, distinct
from gmrflib.field.graph import Parameters
from gmrflib.field.kriging import Beliefs, Kriging
from gmrflib.field.posterior import Posterior
from gmrflib.field.routes import Route
from gmrflib.field.separable import SeparableKernel
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.candidates import far_and_random, group_sizes
from gmrflib.search.cei import largest_cei, log_cei
from gmrflib.search.climb import climb, lowest_means
from gmrflib.search.settings import Settings

_PROBED_CANDIDATES = 500


class Choice(NamedTuple):
    incumbent: Point
    value: float
    challenger: Point | None
    cei: float


@dataclass(frozen=True)
class Question:
    design: Ints
    failed: Ints
    """Neither incumbent nor challenger."""
    busy: Ints
    """Not the challenger."""
    rng: Callable[[], np.random.Generator]


class Sweep:
    def __init__(self, lattice: Lattice, settings: Settings, route: Route, fit: Parameters) -> None:
        self._lattice, self._settings, self._region = lattice, settings, route.region
        self._posterior = Posterior(route.prior(fit), fit.beta0)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._posterior = self._posterior.copy()
        return twin

    def observe(self, points: Ints, values: Floats, noise: Floats) -> None:
        for row in zip(self._numbers(points).tolist(), values, noise, strict=True):
            self._posterior.observe(*row)

    def mean(self, points: Ints) -> Floats:
        return self._posterior.mean[self._numbers(points)]

    def _numbers(self, points: Ints) -> Ints:
        return self._region.numbers(points) if len(points) else np.empty(0, dtype=np.int64)

    def choose(self, question: Question) -> Choice:
        posterior, failed = self._posterior, self._numbers(question.failed)
        mean = posterior.mean
        if len(failed):
            mean = mean.copy()
            mean[failed] = np.inf
        incumbent = int(mean.argmin())
        barred = np.concatenate([failed, self._numbers(question.busy)])
        looked_at: Ints | slice = slice(None)
        position, count = incumbent, self._settings.candidates
        if count is not None and count < self._region.size:
            low = group_sizes(count, self._settings.random_candidates)[0]
            arguments = self._lattice, question.design, count, self._settings, question.rng()
            others = self._numbers(far_and_random(*arguments))
            looked_at = np.unique(np.r_[incumbent, np.argpartition(mean, low)[:low], others])
            position = int(np.searchsorted(looked_at, incumbent))
            barred = np.flatnonzero(np.isin(looked_at, barred))
        covariance = posterior.covariance(incumbent)[looked_at]
        while True:
            variance = posterior.variance[looked_at]
            best, cei = largest_cei(mean[looked_at], variance, covariance, position, barred)
            if best is not None and not isinstance(looked_at, slice):
                best = int(looked_at[best])
            if best is None or not posterior.refine(best):
                break
        first, second = map(as_point, self._region.points(np.array([incumbent, best or 0])))
        return Choice(first, float(mean[incumbent]), None if best is None else second, cei)


class Probe:
    def __init__(self, lattice: Lattice, settings: Settings, fit: Parameters) -> None:
        self._lattice, self._settings, self._beta0 = lattice, settings, fit.beta0
        self._kernel = SeparableKernel(lattice.shape, fit.theta0, fit.theta)
        self._observed: dict[Point, tuple[float, float]] = {}
        self._gram: Floats = np.empty((0, 0))

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._observed = dict(self._observed)
        return twin

    def observe(self, points: Ints, values: Floats, noise: Floats) -> None:
        if not len(points):
            return
        self._observed |= zip(map(as_point, points), zip(values, noise, strict=True), strict=True)
        design, known = np.array(list(self._observed)), len(self._gram)
        if len(design) > known:
            added = self._kernel.block(design[known:], design)
            self._gram = np.block([[self._gram, added[:, :known].T], [added]])
        means, variances = np.array(list(self._observed.values())).T
        self._model = Kriging(self._kernel, design, means, variances, self._beta0, self._gram)

    def mean(self, points: Ints) -> Floats:
        return self._model.mean(points)

    def choose(self, question: Question) -> Choice:
        model, rng = self._model, question.rng()
        count = self._settings.candidates or _PROBED_CANDIDATES
        low = group_sizes(count, self._settings.random_candidates)[0]
        leaders = model.design[np.argsort(model.fitted, kind="stable")[: low + 1]]
        points = np.vstack(
            [
                lowest_means(self._lattice, model, leaders, low + 1, rng),
                far_and_random(self._lattice, question.design, count, self._settings, rng),
                question.design[:1],
            ]
        )
        beliefs = model.at(distinct(points[~among(points, question.failed)]))
        at = int(beliefs.mean.argmin())
        barred = np.vstack([question.failed, question.busy, beliefs.points[at]])

        def score(seen: Beliefs) -> Floats:
            spread = seen.variance + seen.variance[at] - 2 * seen.covariance(at)
            scores = log_cei(seen.mean[at] - seen.mean, spread)
            return np.where(among(seen.points, barred), -np.inf, scores)

        beliefs = climb(self._lattice, model, beliefs, score, rng, rounds=4)
        scores = score(beliefs)
        challenger = as_point(beliefs.points[scores.argmax()]) if scores.max() > -np.inf else None
        incumbent = as_point(beliefs.points[at])
        return Choice(incumbent, float(beliefs.mean[at]), challenger, float(np.exp(scores.max())))
