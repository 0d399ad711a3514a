"""Optuna's TPE and GP samplers in a comparison."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from scipy.spatial import KDTree

from gmrflib.arrays import Point
from gmrflib.space.lattice import Lattice
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import Case, draw_seeds, rank
from gmrflib.study.harness.guard import CannotRun
from gmrflib.study.harness.runs import Entry, Record

_SAMPLED = 100_000
"""Feasible points to choose the nearest from, where they cannot all be listed."""


def solve(case: Case, entry: Entry, rng: np.random.Generator) -> Record:
    """A trial is a mean of replications, and the answer is the best trial that met the limits."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    kind = optuna.samplers.GPSampler if entry.solver == "gp" else optuna.samplers.TPESampler
    study = optuna.create_study(sampler=kind(seed=draw_seeds(rng, 1)[0]))
    if case.objective.limits and not hasattr(optuna.Trial, "set_constraint"):
        raise CannotRun("needs Optuna 5 for limits")
    names, lattice, each = coding(case.space).names, case.lattice, entry.replications
    ranges: dict[str, BaseDistribution] = {
        name: CategoricalDistribution(range(size)) if unordered else IntDistribution(0, size - 1)
        for name, size, unordered in zip(names, lattice.shape, lattice.unordered, strict=True)
    }
    for start in case.starts:
        study.enqueue_trial(dict(zip(names, start, strict=True)))
    common, best, path = draw_seeds(rng, each * entry.common), (np.inf, np.inf), []
    for spent in range(each, entry.budget + 1, each):
        trial = study.ask(ranges)
        point = tuple(trial.params[name] for name in names)
        if not lattice.holds(np.array([point]))[0]:
            point = _nearest_feasible(lattice)(point)
        x = case.at(point)
        means = case.measures(x, common or draw_seeds(rng, each)).mean(axis=0)
        for limit, excess in enumerate(means[1:]):
            trial.set_constraint(str(limit), excess)
        study.tell(trial, means[0])
        if rank(means) < best:
            best = rank(means)
            path.append((spent, x))
    return {"path": path}


@lru_cache(maxsize=1)
def _nearest_feasible(lattice: Lattice) -> Callable[[Point], Point]:
    """The samplers know only boxes. With this repair, they waste no trial outside the region."""
    region, sizes = lattice.region, np.array(lattice.shape)
    points = (
        region.points()
        if region is not None
        else lattice.sample(_SAMPLED, np.random.default_rng(0))
    )
    tree = KDTree(points / sizes, balanced_tree=False)
    return lambda point: tuple(points[tree.query(point / sizes)[1]].tolist())
