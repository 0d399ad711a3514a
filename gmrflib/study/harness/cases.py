"""A problem as every solver in a comparison sees it."""

import contextlib
import itertools
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gmrflib import problems
from gmrflib.arrays import Floats, Point
from gmrflib.data.objective import Objective
from gmrflib.data.vectors import as_list, is_many
from gmrflib.errors import InputError, SimulationError
from gmrflib.execution.task import Failure, Simulator, Task
from gmrflib.problems import fleet, queues, rosters, staffing, supply
from gmrflib.problems.problem import Problem, best_points, output_lengths
from gmrflib.space.lattice import Lattice
from gmrflib.space.space import Space, Values, coding
from gmrflib.space.variables import Vector
from gmrflib.study.harness.drawn import DRAWN

_GOAL = ("objective", "output_constraints", "tolerance")
_HOMES = (problems, queues, staffing, rosters, fleet, supply)


@dataclass
class Case:
    """`sign` times the objective is a cost, which all solvers minimise."""

    space: Space
    simulator: Simulator
    sign: float = 1.0
    truth: Problem | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The objective, the limits and the outputs' lengths, as `Optimizer` takes them."""
    x0: Sequence[Values] = ()
    _numbers: Iterator[int] = field(
        default_factory=lambda: itertools.count(os.getpid() % 2000 * 10**6)
    )
    """For a program's {run}. Jobs that run side by side start far apart, and within 31 bits."""
    _seconds: float = 0.0
    _paused_at: float | None = None

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.space, **self.options)

    @property
    def direction(self) -> str:
        return "minimize" if self.sign > 0 else "maximize"

    @property
    def starts(self) -> list[Point]:
        return list(dict.fromkeys(map(coding(self.space).point, self.x0)))

    @property
    def lattice(self) -> Lattice:
        return coding(self.space).lattice

    @property
    def units(self) -> list[float]:
        """Of each limit's excess: its tolerance, or else a twentieth of its level."""
        limits = self.objective.limits
        return [limit.sign * (limit.tolerance or abs(limit.level) / 20 or 1) for limit in limits]

    def at(self, point: Sequence[int]) -> Values:
        return coding(self.space).values(point)

    def named(self, values: Sequence[Any]) -> Values:
        """The point that has these values, with a vector's either in a list or one by one."""
        code = coding(self.space)
        return code.nested(dict(zip(code.names, listed(values), strict=True)))

    def best_costs(self, cost: Callable[[Values], float]) -> tuple[float, float]:
        """The least that meets the limits, and that meets them with tolerance to spare; or NaN."""
        if self.truth is None:
            return math.nan, math.nan
        best, with_spare = best_points(self.truth)
        optimum = self.truth.optimum if best is None else cost(best)
        return optimum, optimum if with_spare is None else cost(with_spare)

    def own_clock(self) -> float:
        """The process's CPU time, which stands still during simulations."""
        return self._paused_at or time.process_time() - self._seconds

    def costs(self, x: Values, seeds: Sequence[int]) -> Floats:
        return self.measures(x, seeds)[:, 0]

    def measures(self, x: Values, seeds: Sequence[int]) -> Floats:
        """A row for each replication: its cost, and its excess over each limit."""
        outputs = self.outputs(x, seeds)
        with self._paused():
            return self.measured(x, outputs)

    def outputs(self, x: Values, seeds: Sequence[int]) -> list[Any]:
        """What the simulator returns. A vectorized one draws them all from the first seed."""
        groups = [tuple(seeds)] if self.simulator.vectorized else [(seed,) for seed in seeds]
        tasks, outputs = [Task(x, group, next(self._numbers)) for group in groups], []
        size = getattr(self.simulator.function, "batch", None) or 1
        with self._paused():
            for batch in (tasks[at : at + size] for at in range(0, len(tasks), size)):
                for task, outcome in zip(batch, self.simulator.run(batch).outcomes, strict=True):
                    if failure := next((o for o in outcome if isinstance(o, Failure)), None):
                        what = f"The simulation of {x} with seed {task.seeds[0]} failed"
                        raise SimulationError(f"{what}: {failure.reason}\n{failure.details}")
                    outputs += outcome
        return outputs

    def measured(self, x: Values, outputs: Sequence[Any]) -> Floats:
        objective = self.objective
        point = () if objective.is_plain else coding(self.space).point(x)
        rows = [objective.replication(point, None, output) for output in outputs]
        objective.check_names(rows)
        if failed := [row.reason for row in rows if row.output is None]:
            raise SimulationError(f"A simulation of {x} failed: {failed[0]}")
        levels = [limit.level for limit in objective.limits]
        excesses = (objective.left_sides(rows) - levels) / self.units
        return np.column_stack([self.sign * np.array([row.output for row in rows]), excesses])

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        self._paused_at = self.own_clock()
        try:
            yield
        finally:
            self._seconds = time.process_time() - self._paused_at
            self._paused_at = None


def listed(values: Iterable[Any]) -> list[Any]:
    """With each vector's elements in its place."""
    return [item for value in values for item in (as_list(value) if is_many(value) else [value])]


def rank(means: Floats) -> tuple[float, float]:
    """The order of points by their mean `measures`: by how far they break limits, then by cost."""
    return float(np.maximum(means[1:], 0).sum()), float(means[0])


def draw_seeds(rng: np.random.Generator, count: int) -> list[int]:
    return [int(seed) for seed in rng.integers(2**31, size=count)]


def load(name: str, spec: Mapping[str, Any], rng: np.random.Generator) -> Case:
    """The problem of one run, whose ranges differ from the next run's if `spec` says so.

    With `widen`, each range ends between once and twice as far up. With `shift`, each moves so that
    those values, the optimum's, may lie anywhere in it.
    """
    case, variables = _plain(name, spec, rng), {}
    if not spec.get("widen") and not spec.get("shift"):
        return case
    for at, (variable, given) in enumerate(case.space.variables.items()):
        values = given.values if isinstance(given, Vector) else given
        if spec.get("shift"):
            steps = values.index(spec["shift"][at]) - int(rng.integers(len(values)))
            values = [round(value + steps * (values[1] - values[0]), 12) for value in values]
        elif isinstance(values, range):
            values = range(values[0], round(values[-1] * rng.uniform(1, 2)) + 1)
        variables[variable] = Vector(values, given.length) if isinstance(given, Vector) else values
    return replace(case, space=Space(variables, case.space.constraints))


def _plain(name: str, spec: Mapping[str, Any], rng: np.random.Generator) -> Case:
    """A problem `file`, or by `name` one of our test problems or of SimOpt's."""
    if "file" in spec:
        from gmrflib.inputs.problem.file import load as load_file

        file = load_file(spec["file"])
        if file.spec.objectives is not None:
            raise InputError(f"{spec['file']}: A study takes one objective, and not objectives.")
        function, section = file.simulator(), file.spec.simulator
        lengths = file.spec.output_lengths or {}
        simulator = Simulator(function, section is not None and section.vectorized, lengths)
        sign = 1.0 if file.spec.direction == "minimize" else -1.0
        options = file.spec.model_dump(include={*_GOAL, "output_lengths"}, exclude_defaults=True)
        return Case(file.space, simulator, sign, options=options, x0=file.x0)
    found = (getattr(module, name, None) for module in _HOMES)
    ours = next((problem for problem in found if isinstance(problem, Problem)), None)
    if ours := DRAWN[name](rng) if name in DRAWN else ours:
        options = {key: value for key in _GOAL if (value := getattr(ours, key))}
        if lengths := dict(output_lengths(ours) or {}):
            options["output_lengths"] = lengths
        simulator = Simulator(ours.simulate, True, lengths)
        return Case(ours.space, simulator, 1.0, ours, options)
    from gmrflib.study.harness.simopt_models import bounded

    space, simulate, sign = bounded(name, spec.get("upper"), spec.get("constraints", ()))
    return Case(space, Simulator(simulate, True), sign)
