"""BoTorch's qLogNEI in a comparison."""

import math
import warnings
from typing import Any

import numpy as np
import torch
from botorch.acquisition.logei import qLogNoisyExpectedImprovement
from botorch.acquisition.objective import GenericMCObjective
from botorch.exceptions import ModelFittingError
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.sampling import SobolQMCNormalSampler
from gpytorch.mlls import ExactMarginalLogLikelihood

from gmrflib.arrays import Floats, Ints, Point
from gmrflib.space.lattice import Lattice
from gmrflib.study.harness.cases import Case, draw_seeds, rank
from gmrflib.study.harness.runs import Entry, Record

_CANDIDATES = 256
"""Feasible points at which the acquisition is compared: so many anywhere, and near the best."""
_DRAWS = 128
SURE = 1.645
"""The answer should meet each limit by this many posterior standard deviations."""


def solve(case: Case, entry: Entry, rng: np.random.Generator) -> Record:
    """The model is given each point's mean and its variance, and answers by its posterior mean."""
    lattice, each = case.lattice, entry.replications
    trials, common = entry.budget // each, draw_seeds(rng, each)
    design = lattice.sample(min(2 * len(lattice.shape) + 2, math.ceil(trials / 2)), rng)
    waiting = list(dict.fromkeys([*case.starts, *map(tuple, design.tolist())]))
    seen: dict[Point, Floats] = {}
    path = []
    with torch.random.fork_rng(), warnings.catch_warnings(action="ignore"):
        torch.manual_seed(draw_seeds(rng, 1)[0])
        for trial in range(1, trials + 1):
            point = waiting.pop(0)
            seeds = common if entry.common else draw_seeds(rng, each)
            rows = case.measures(case.at(point), seeds)
            seen[point] = np.vstack([seen.get(point, rows[:0]), rows])
            points, model = np.array(list(seen)), None if waiting else fitted(lattice, seen)
            if model is None:
                means = np.array([rows.mean(axis=0) for rows in seen.values()])
            else:
                posterior = model.posterior(features(lattice, points))
                means = posterior.mean.detach().numpy()
                means[:, 1:] += SURE * posterior.variance.detach().numpy()[:, 1:] ** 0.5
            ranked = points[sorted(range(len(points)), key=lambda row: rank(means[row]))]
            path.append((trial * each, case.at(ranked[0].tolist())))
            if model is not None:
                if (chosen := _next(lattice, model, ranked, not entry.common, rng)) is None:
                    break
                waiting.append(chosen)
    return {"path": path}


def features(lattice: Lattice, points: Ints) -> Any:
    """Positions in the unit cube, with a column for each value of a choice."""
    columns = [
        np.eye(size)[at] if unordered else at / max(size - 1, 1)
        for at, size, unordered in zip(points.T, lattice.shape, lattice.unordered, strict=True)
    ]
    return torch.tensor(np.column_stack(columns))


def fitted(lattice: Lattice, seen: dict[Point, Floats]) -> Any:
    """With one replication at a point, the model learns the noise itself."""
    means = torch.tensor(np.array([rows.mean(axis=0) for rows in seen.values()]))
    variances = None
    if min(map(len, seen.values())) > 1:
        variances = torch.tensor(np.array([r.var(axis=0, ddof=1) / len(r) for r in seen.values()]))
    model = SingleTaskGP(features(lattice, np.array(list(seen))), means, variances)
    try:
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    except ModelFittingError:  # It goes on with the priors' modes.
        model.eval()
    return model


def _next(
    lattice: Lattice, model: Any, ranked: Ints, revisit: bool, rng: np.random.Generator
) -> Point | None:
    nearby = lattice.around(ranked[:3], _CANDIDATES, rng)
    found = dict.fromkeys(
        map(tuple, np.vstack([lattice.sample(_CANDIDATES, rng), nearby]).tolist())
    )
    barred = set() if revisit else set(map(tuple, ranked.tolist()))
    if not (candidates := [point for point in found if point not in barred]):
        return None
    acquisition = qLogNoisyExpectedImprovement(
        model,
        features(lattice, ranked),
        sampler=SobolQMCNormalSampler(torch.Size([_DRAWS])),
        objective=GenericMCObjective(lambda draws, X=None: -draws[..., 0]),
        constraints=[lambda draws, j=j: draws[..., j] for j in range(1, model.num_outputs)] or None,
    )
    with torch.no_grad():
        values = acquisition(features(lattice, np.array(candidates))[:, None])
    return candidates[int(values.argmax())]
