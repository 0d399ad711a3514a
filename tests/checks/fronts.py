"""Find the efficient settings of the fronts that have no formula, and keep their true means.

    python tests/checks/fronts.py shifts stages stages3

A Pareto local search looks at every step of one variable, and every swap between two, from each
efficient setting. A tenth of the days screens them, by their difference from that setting.
"""

import functools
import itertools
import sys
from pathlib import Path

import numpy as np

from gmrflib.space.space import coding
from gmrflib.study.harness.fronts.problems import DAYS, FRONTS
from gmrflib.study.harness.fronts.truth import Truth

STORED = Path(__file__).parents[2] / "workflow/stored/front_means.tsv"
STARTS = {"shifts": (7, 3, 5, 3), "stages": (2, 4, 6, 3, 3, 2, 1)}
APART = 0.5
"""The deltas between the settings that are searched around."""


@functools.cache
def rough(model, point):
    problem = FRONTS[model]
    return problem.means(coding(problem.space).values(point), DAYS // 10)


def neighbours(lattice, point):
    axes = np.eye(len(point), dtype=int)[~lattice.unordered]
    swaps = point + np.array([a - b for a, b in itertools.permutations(axes, 2)])
    steps = lattice.around(np.array([point]), 0, np.random.default_rng(0))
    return [*map(tuple, np.vstack([steps, swaps[lattice.holds(swaps)]]).tolist())]


def search(problem):
    truth, done, centres = Truth(problem, [STORED]), set(), []
    truth.of([STARTS[problem.model]])
    while todo := [p for spare in (0, 1) for p in truth.front(spare)[0] if p not in done]:
        done.add(centre := todo[0])
        fronts = [truth.front(spare)[1] for spare in (0, 1)]
        exact = truth.of([centre])
        if any(np.abs(exact[0] - other).max() < APART for other in centres):
            continue
        centres.append(exact[0])
        others = [
            p for p in neighbours(coding(problem.space).lattice, centre) if p not in truth.known
        ]
        seen = problem.measured([(p, rough(problem.model, p)) for p in [centre, *others]])
        costs, over = (e + s[:, 1:] - s[:, :1] for e, s in zip(exact, seen, strict=True))
        for point, cost, excess in zip(others, costs.T, over.T, strict=True):
            gains = [(front - cost[:, None]).max(axis=0).min() for front in fronts]
            if any(g > APART / 5 and (excess < 0.5 - s).all() for s, g in enumerate(gains)):
                truth.of([point])
                fronts = [truth.front(spare)[1] for spare in (0, 1)]
    return truth


if __name__ == "__main__":
    for name in sys.argv[1:]:
        truth = search(FRONTS[name]) if FRONTS[name].model in STARTS else Truth(FRONTS[name], [])
        print(
            f"{name}: {len(truth.front()[0])} efficient, of which {len(truth.fewest())} are needed"
        )
