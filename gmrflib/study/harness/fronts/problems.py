"""Test problems with two or three objectives. Each has deltas at which its true front needs 6 to 12
settings, which were fixed before any search ran."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from gmrflib.arrays import Floats, Point
from gmrflib.data.criteria import Criteria
from gmrflib.problems import queues, staffing
from gmrflib.problems.stock import shortage
from gmrflib.space.space import Space, Values, coding

DAYS = 4_000
"""The common days whose means stand for the true ones, where those have no formula."""


@dataclass(frozen=True)
class FrontProblem:
    """`means(x, days)` has each output's true mean, from so many of the `DAYS`. Problems of one
    `model` have the same."""

    model: str
    space: Space
    simulate: Callable[[Values, np.random.Generator], Mapping[str, float]]
    means: Callable[[Values, int], Mapping[str, float]]
    objectives: dict[str, dict[str, Any]]
    output_constraints: tuple[str, ...] = ()
    tolerance: dict[str, float] = field(default_factory=dict)

    @property
    def options(self) -> dict[str, Any]:
        """As `pareto` takes them."""
        return {
            key: getattr(self, key) for key in ("objectives", "output_constraints", "tolerance")
        }

    @cached_property
    def criteria(self) -> Criteria:
        return Criteria(self.space, **self.options)

    def measured(self, rows: list[tuple[Point, Mapping[str, float]]]) -> tuple[Floats, Floats]:
        """With a column for each row: the costs in deltas, and the excesses in tolerances."""
        criteria, limits = self.criteria, self.criteria.limits
        runs = [criteria.replication(point, None, outputs) for point, outputs in rows]
        costs = criteria.values(runs).T * criteria.signs / criteria.deltas
        over = criteria.left_sides(runs) - [limit.level for limit in limits]
        return costs.T, (over * [limit.sign / (limit.tolerance or 1) for limit in limits]).T

    def run(self, point: Point, seeds: list[int]) -> tuple[Floats, Floats]:
        """`measured`, of a replication on each seed."""
        x = coding(self.space).values(point)
        return self.measured([(point, self.simulate(x, np.random.default_rng(s))) for s in seeds])


def _bowls(x: Values, draws: Floats, variance: float) -> dict[str, float]:
    """Problem A of Cooper and Hunter. With the draws' means and variance, these are the means."""
    a, b, (first, second, third) = x["x1"] / 10, x["x2"] / 10, draws.tolist()
    return {
        "g1": (a - 2 * first) ** 2 + (b - second) ** 2 + 5 * variance,
        "g2": a**2 + (b - 2 * third) ** 2 + 4 * variance,
    }


@cache
def _calls() -> Floats:
    return staffing.draw_days(np.random.default_rng(0), DAYS).astype(np.float32)


def _service(x: Values, days: int) -> dict[str, float]:
    staff = np.array([x[name] for name in staffing.SHIFTS], dtype=float)
    return {"service": float(staffing.service_together(staff, _calls()[..., :days]).mean())}


@cache
def _patients() -> queues.Days:
    return queues.draw_days(np.random.default_rng(0), DAYS)


def _waits(x: Values, days: int) -> dict[str, float]:
    every, servers = _patients(), [x[name] for name in queues.STAGES]
    some = queues.Days(every.arrivals[:days], every.urgent[:days], every.services[:, :days])
    outputs = queues.run_days(some, servers, queues.HEAD_STARTS[x["discipline"]])
    return {name: float(values.mean()) for name, values in outputs.items()}


_CLINIC = "stages", queues.stages_limits.space, queues.stages_limits.simulate, _waits

FRONTS = {
    "bowls": FrontProblem(
        "bowls",
        Space({"x1": range(51), "x2": range(51)}),
        lambda x, rng: _bowls(x, rng.chisquare(1, 3), 0.0),
        lambda x, _: _bowls(x, np.ones(3), 2.0),
        {"g1": {"minimize": "g1", "delta": 0.25}, "g2": {"minimize": "g2", "delta": 0.25}},
    ),
    "shortage": FrontProblem(
        "shortage",
        shortage.space,
        shortage.simulate,
        lambda x, _: shortage.means(x),
        {
            "cost": {"minimize": "cost", "delta": 1.0},
            "backlog": {"minimize": "backlog", "delta": 0.01},
        },
        ("backlog <= 0.3",),
        {"backlog": 0.02},
    ),
    "shifts": FrontProblem(
        "shifts",
        staffing.shifts_limit.space,
        staffing.shifts_limit.simulate,
        _service,
        {
            "wages": {"minimize": staffing.shifts_limit.objective, "delta": 2.0},
            "service": {"maximize": "service", "delta": 0.02},
        },
        ("service >= 0.6",),
        {"service": 0.02},
    ),
    "stages": FrontProblem(
        *_CLINIC,
        {
            "cost": {"minimize": queues.stages_limits.objective, "delta": 1.0},
            "routine_wait": {"minimize": "routine_wait", "delta": 1.0},
        },
        ("urgent_wait <= 10", "routine_wait <= 30"),
        {"urgent_wait": 1.0, "routine_wait": 2.0},
    ),
    "stages3": FrontProblem(
        *_CLINIC,
        {
            "cost": {"minimize": queues.stages_limits.objective, "delta": 4.0},
            "routine_wait": {"minimize": "routine_wait", "delta": 4.0},
            "urgent_wait": {"minimize": "urgent_wait", "delta": 2.0},
        },
        ("routine_wait <= 30",),
        {"routine_wait": 2.0},
    ),
}
