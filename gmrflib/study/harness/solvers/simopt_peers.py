"""SimOpt's random search and DASSO in a comparison."""

import importlib
import logging
from typing import Any

import numpy as np
from pydantic import BaseModel
from simopt.base import ConstraintType, Model, Objective, Problem, RepResult, VariableType

from gmrflib.errors import SimulationError
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import Case
from gmrflib.study.harness.guard import CannotRun
from gmrflib.study.harness.runs import Entry, Record
from gmrflib.study.harness.simopt_models import generators

_HOMES = {"random": ("randomsearch", "RandomSearch"), "dasso": ("dasso", "DASSO")}


class _NoFactors(BaseModel):
    pass


class _Factors(BaseModel):
    initial_solution: tuple[int, ...] = ()
    budget: int


class _Model(Model):  # type: ignore[misc]
    config_class, n_rngs = _NoFactors, 1

    def before_replicate(self, rng_list: list[Any]) -> None:
        pass

    def replicate(self) -> None:
        raise NotImplementedError("The problem simulates whole batches itself.")


class _Posed(Problem):  # type: ignore[misc]
    """A case as a SimOpt problem. Its variables are the positions in the lattice."""

    class_name_abbr, config_class, model_class = "CASE", _Factors, _Model
    n_objectives, n_stochastic_constraints, minmax = 1, 0, (-1,)
    variable_type, gradient_available = VariableType.DISCRETE, False
    model_default_factors: Any = {}  # noqa: RUF012
    model_decision_factors: Any = frozenset()

    def __init__(self, case: Case, budget: int, rng: np.random.Generator) -> None:
        self._case, self._lattice, self._rng = case, case.lattice, rng
        self.constraint_type = ConstraintType["DETERMINISTIC" if case.space.constraints else "BOX"]
        start = (*case.starts, self.get_random_solution())[0]
        super().__init__("", {"budget": budget, "initial_solution": start})

    @property
    def dim(self) -> int:
        return len(self._lattice.shape)

    @property
    def lower_bounds(self) -> tuple[int, ...]:
        return (0,) * self.dim

    @property
    def upper_bounds(self) -> tuple[int, ...]:
        return tuple(size - 1 for size in self._lattice.shape)

    def vector_to_factor_dict(self, vector: tuple[int, ...]) -> dict[str, Any]:
        return self._case.at([int(at) for at in vector])

    def factor_dict_to_vector(self, factor_dict: dict[str, Any]) -> tuple[int, ...]:
        return coding(self._case.space).point(factor_dict)

    def get_random_solution(self, rand_sol_rng: Any = None) -> tuple[int, ...]:
        return tuple(self._lattice.sample(1, self._rng)[0].tolist())

    def replicate(self, x: tuple[int, ...]) -> None:
        self.model.replicate()

    def simulate(self, solution: Any, num_macroreps: int = 1) -> None:
        """The seeds come from the solution's stream, so SimOpt decides whether they are common."""
        seeds = [int(solution.rng_list[0].random() * 2**31) for _ in range(num_macroreps)]
        for cost in self._case.costs(solution.decision_factors, seeds):
            solution.add_replicate_result(RepResult([Objective(cost, 0.0)]))


def solve(case: Case, entry: Entry, rng: np.random.Generator) -> Record:
    if case.objective.limits:
        raise CannotRun("takes no limits")
    module, name = _HOMES[entry.solver]
    factors: dict[str, Any] = {"sample_size": entry.replications}
    factors["crn_across_solns"] = entry.common
    if entry.solver == "dasso" and (dimension := len(case.lattice.shape)) > 4:
        # Its default took over a minute a run with ten variables; in pairs it takes a second.
        factors["decomposition"] = [[*range(dimension)][j : j + 2] for j in range(0, dimension, 2)]
    solver = getattr(importlib.import_module(f"simopt.solvers.{module}"), name)("", factors)
    problem = _Posed(case, entry.budget, rng)
    if problem.constraint_type.value > solver.constraint_type.value:
        raise CannotRun("takes no constraints")
    solver.attach_rngs(generators(rng, 3))
    solver.solution_progenitor_rngs = generators(rng, 1)
    try:
        steps = solver.run(problem)
    except SimulationError:
        raise
    except Exception as error:
        logging.exception("%s failed.", name)
        raise CannotRun(f"fails with {type(error).__name__}") from error
    points = map(problem.vector_to_factor_dict, steps["solution"])
    return {"path": list(zip(steps["budget"], points, strict=True))}
