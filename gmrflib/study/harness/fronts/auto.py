"""Our search for a front, through the public interface."""

import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from gmrflib.optimizer import Optimizer
from gmrflib.space.space import coding
from gmrflib.study.harness.fronts.problems import FrontProblem
from gmrflib.study.harness.fronts.trials import Path


def solve(
    problem: FrontProblem, own: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    """It goes on to its stop, or to `stop` replications. The list at a checkpoint is that of the
    results up to exactly there. `seconds` are its own, up to each checkpoint and to the end."""
    code, due, spent, seconds = coding(problem.space), [*own["checkpoints"]], 0, [0.0]
    options = {"budget": own["stop"], "rng": int(rng.integers(2**63)), **problem.options}
    optimizer = Optimizer(problem.space, common_random_numbers=True, **options)
    path: Path = []
    result: Any
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        while True:
            start = time.process_time()
            requests = optimizer.ask()
            seconds[-1] += time.process_time() - start
            if not requests:
                break
            for x, seed in ((request.x, seed) for request in requests for seed in request.seeds):
                optimizer.tell(x, problem.simulate(x, np.random.default_rng(seed)), seeds=seed)
                if due[:1] == [spent := spent + 1]:
                    result = optimizer.result()
                    path.append((due.pop(0), [*map(code.point, result.front["x"])]))
                    seconds.append(seconds[-1])
        result = optimizer.result()
    path.append((spent, [*map(code.point, result.front["x"])]))
    estimates = [
        result.front[[name, f"{name}_stderr"]].to_numpy().tolist() for name in problem.objectives
    ]
    end = {"stop_reason": result.stop_reason, "nfev": spent, "estimates": estimates}
    return {"path": path, "seconds": seconds, "end": end}
