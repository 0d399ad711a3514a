"""PyMOSO's R-PERLE, and for three objectives its R-MinRLE."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoso import chnutils
from pymoso.chnbase import Oracle
from pymoso.solvers.rminrle import RMINRLE
from pymoso.solvers.rperle import RPERLE

from gmrflib.arrays import Point
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import draw_seeds
from gmrflib.study.harness.fronts.problems import FrontProblem
from gmrflib.study.harness.fronts.trials import Path, Trials


class _Spent(BaseException):
    """The solver would finish its iteration, however far beyond the budget. It catches errors."""


def solve(
    problem: FrontProblem, own: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    """From the middle, on common seeds. It takes no limits, so those only filter its list: that of
    its last whole iteration or, before there is one, of all that it has tried."""
    lattice, trials, due = coding(problem.space).lattice, Trials(problem), [*own["checkpoints"]]
    solutions: list[list[Point]] = []
    path: Path = []

    class Posed(Oracle):  # type: ignore[misc]
        def __init__(self, stream: Any) -> None:
            self.num_obj, self.dim = trials.count, len(lattice.shape)
            super().__init__(stream)

        def g(self, x: Point, stream: Any) -> tuple[bool, tuple[float, ...]]:
            if not lattice.holds(np.array([x]))[0]:
                return False, ()
            measures = trials.run(tuple(map(int, x)), [int(stream.random() * 2**31)])
            if trials.spent == due[0]:
                path.append((due.pop(0), trials.listed(solutions[-1] if solutions else None)))
                if not due:
                    raise _Spent
            return True, tuple(measures[: trials.count, 0].tolist())

    base: Any = RPERLE if trials.count == 2 else RMINRLE

    class Watched(base):  # type: ignore[misc]
        def spsolve(self, warm_start: Any) -> Any:
            found = super().spsolve(warm_start)
            solutions.append(sorted(tuple(map(int, x)) for x in found))
            return found

    middle = (np.array([lattice.shape]) - 1) / 2
    start = tuple(lattice.project(middle, lattice.sample(1, rng), rng)[0].tolist())
    seed = tuple(1 + seed for seed in draw_seeds(rng, 6))
    with contextlib.suppress(_Spent):
        chnutils.solve(Posed, Watched, start, budget=2 * due[-1], seed=seed, crn=True)
    if due:
        raise RuntimeError(f"PyMOSO stopped after {trials.spent} replications.")
    return {"path": path}
