"""BoTorch's qLogNEHVI."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.acquisition.multi_objective.objective import WeightedMCMultiOutputObjective
from botorch.sampling import SobolQMCNormalSampler

from gmrflib.arrays import Floats, Ints, Point, among, as_point, distinct
from gmrflib.methods.auto.front.geometry import efficient
from gmrflib.space.lattice import Lattice
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import draw_seeds
from gmrflib.study.harness.fronts.problems import FrontProblem
from gmrflib.study.harness.fronts.trials import Trials
from gmrflib.study.harness.solvers.botorch_peer import SURE, features, fitted

_CANDIDATES = 128
"""Feasible points at which the acquisition is compared: so many anywhere, and more nearby."""
_DRAWS = 32
_BEYOND = 0.1
"""The reference point lies this share of the front's extent beyond its worst values, or a delta."""


def solve(
    problem: FrontProblem, own: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    """The model is given each point's means on common seeds, with their variances. It lists by its
    posterior means, and by the exact value of an objective that has one."""
    lattice, trials, path = coding(problem.space).lattice, Trials(problem), []
    seed, *common = draw_seeds(rng, 1 + own["replications"])
    waiting = [*map(as_point, lattice.sample(2 * len(lattice.shape) + 2, rng))]
    seen: dict[Point, Floats] = {}
    with torch.random.fork_rng(), warnings.catch_warnings(action="ignore"):
        torch.manual_seed(seed)
        while True:
            seen |= {point: trials.run(point, common).T for point in waiting}
            points, model = np.array(list(seen)), fitted(lattice, seen)
            posterior = model.posterior(features(lattice, points))
            means = posterior.mean.detach().numpy().T
            means[trials.count :] += (
                SURE * posterior.variance.detach().numpy().T[trials.count :] ** 0.5
            )
            exact = np.flatnonzero(problem.criteria.is_exact)
            means[exact] = np.array([rows[0, exact] for rows in seen.values()]).T
            path.append((trials.spent, trials.listed(seen, means)))
            room = [(checkpoint - trials.spent) // len(common) for checkpoint in own["checkpoints"]]
            if not (count := min((min(n, own["batch"]) for n in room if n > 0), default=0)):
                return {"path": path}
            excess = np.maximum(means[trials.count :], 0).sum(axis=0)
            best = np.flatnonzero(excess == excess.min())
            best = best[efficient(means[: trials.count, best])]
            waiting = _next(
                lattice, model, points, points[best], means[: trials.count, best], count, rng
            )


def _next(
    lattice: Lattice,
    model: Any,
    points: Ints,
    best: Ints,
    costs: Floats,
    count: int,
    rng: np.random.Generator,
) -> list[Point]:
    """A batch, one point at a time."""
    nearby = rng.permutation(lattice.around(best, _CANDIDATES, rng))[: 2 * _CANDIDATES]
    pool = distinct(np.vstack([lattice.sample(_CANDIDATES, rng), nearby]))
    pool, chosen, rows = pool[~among(pool, points)], list[int](), len(costs)
    reference = costs.max(axis=1) + np.maximum(_BEYOND * np.ptp(costs, axis=1), 1)
    limits = [lambda draws, j=j: draws[..., j] for j in range(rows, model.num_outputs)]
    acquisition = qLogNoisyExpectedHypervolumeImprovement(
        model,
        (-reference).tolist(),
        features(lattice, points),
        sampler=SobolQMCNormalSampler(torch.Size([_DRAWS])),
        objective=WeightedMCMultiOutputObjective(-torch.ones(rows), outcomes=[*range(rows)]),
        constraints=limits or None,
        prune_baseline=True,
    )
    with torch.no_grad():
        for _ in range(count):
            if chosen:
                acquisition.set_X_pending(features(lattice, pool[chosen]))
            values = acquisition(features(lattice, pool)[:, None])
            values[chosen] = -torch.inf
            chosen.append(int(values.argmax()))
    return [*map(as_point, pool[chosen])]
