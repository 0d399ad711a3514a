"""Our methods in a comparison."""

import numpy as np

from gmrflib.optimizer import Optimizer
from gmrflib.study.compare.cases import Case
from gmrflib.study.compare.runs import Entry, Path


def solve(case: Case, entry: Entry, rng: np.random.Generator) -> Path:
    """Without delta, so that it spends the budget as the peers do."""
    optimizer = Optimizer(case.space, budget=entry.budget, method=entry.solver, rng=rng)
    while not optimizer.done:
        for request in optimizer.ask():
            optimizer.tell(request.x, case.costs(request.x, request.seeds), seeds=request.seeds)
    result = optimizer.result()
    trace = result.trace
    return [*zip(trace["nfev"], trace["x"], strict=True), (result.nfev, result.x)]
