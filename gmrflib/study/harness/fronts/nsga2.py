"""Optuna's NSGA-II."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from gmrflib.space.space import coding
from gmrflib.study.harness.cases import draw_seeds
from gmrflib.study.harness.fronts.problems import FrontProblem
from gmrflib.study.harness.fronts.trials import Trials


def solve(
    problem: FrontProblem, own: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    """A trial is a mean on common seeds. One outside the region moves to the nearest inside."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    code, trials, path = coding(problem.space), Trials(problem), []
    lattice, (seed, *common) = code.lattice, draw_seeds(rng, 1 + own["replications"])
    sampler = optuna.samplers.NSGAIISampler(population_size=own["population"], seed=seed)
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * trials.count)
    ranges: dict[str, BaseDistribution] = {
        name: CategoricalDistribution(range(size)) if unordered else IntDistribution(0, size - 1)
        for name, size, unordered in zip(code.names, lattice.shape, lattice.unordered, strict=True)
    }
    for checkpoint in own["checkpoints"]:
        # A point that it has tried before costs nothing, since the seeds are the same.
        for _ in range(checkpoint):
            if trials.spent + len(common) > checkpoint:
                break
            trial = study.ask(ranges)
            wanted = np.array([[trial.params[name] for name in code.names]])
            point = tuple(lattice.project(wanted, wanted[:0], rng)[0].tolist())
            if point not in trials.seen:
                trials.run(point, common)
            means = np.mean([*trials.seen[point].values()], axis=0).tolist()
            for limit, excess in enumerate(means[trials.count :]):
                trial.set_constraint(str(limit), excess)
            study.tell(trial, means[: trials.count])
        path.append((trials.spent, trials.listed()))
    return {"path": path}
