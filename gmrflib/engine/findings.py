"""What the loop knows of a search at one moment: numbers, for `report/` to put into words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask
from gmrflib.data.limits import Limit, squeezed, unquoted
from gmrflib.data.objective import UNNAMED, Objective, output_column
from gmrflib.data.samples import LARGEST_OUTPUT, Replication
from gmrflib.errors import InputError
from gmrflib.expressions.names import in_order, in_short
from gmrflib.methods.method import (
    MANY_LIMITS,
    Estimate,
    Incumbent,
    LimitStatus,
    Recommendation,
    SearchContext,
    Stop,
)
from gmrflib.space.space import Space, coding

RUNNING = Stop("running", "The search has not finished.")


@dataclass(frozen=True)
class Findings:
    """Later results leave it as it is. Points are positions, as everywhere below `Space`."""

    space: Space
    candidates: list[Any] | None
    """What the points of a selection stand for."""
    context: SearchContext
    recommendation: Recommendation | None
    """None until a replication has worked."""
    stop: Stop
    method: str
    budget: int | None
    spent: int
    pending: int
    ranks: list[int]
    trace: list[tuple[int, Incumbent]]
    incomplete: list[Replication]
    in_first_design: bool
    changes: list[str]
    """A sentence if the simulator is no longer the one that made the results."""
    cautions: list[str]
    """What else puts the journal's results in doubt."""
    read: dict[str, str]
    """For each output of a program, a value and where it was read."""

    @property
    def objective(self) -> Objective:
        return self.context.objective

    @property
    def might_share_seeds(self) -> bool:
        """Whether common random numbers are off, and a search would use them."""
        is_off = not self.context.common_random_numbers and self.candidates is None
        return is_off and (self.recommendation is None or self.recommendation.has_use_for_seeds)

    @property
    def model(self) -> Recommendation:
        """The recommendation, for questions that make no sense without one."""
        if self.recommendation is None:
            raise InputError("There is no model yet. Simulate some points first.")
        return self.recommendation

    def label(self, point: Iterable[int]) -> Any:
        return label(self.space, self.candidates, point)

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """The objective's means in the user's own sense, and their standard errors."""
        means, errors = self.model.predict(points)
        return self.context.sign * means, errors

    @cached_property
    def estimate(self) -> Estimate:
        """The objective's mean at the answer."""
        if self.recommendation is None:
            return Estimate(math.nan, math.nan)
        (mean,), (error,) = self.predict(np.array([self.model.answer]))
        return Estimate(float(mean), float(error))

    @property
    def limits(self) -> list[tuple[Limit, LimitStatus]]:
        if self.recommendation is None or not self.objective.limits:
            return []
        return list(zip(self.objective.limits, self.model.limits, strict=True))

    def excesses(self, points: Ints) -> Floats:
        """By how much each limit is missed at each point, and the standard errors of that."""
        return (
            self.model.excesses(points) if self.objective.limits else np.zeros((2, 0, len(points)))
        )

    @cached_property
    def todays_excesses(self) -> Floats:
        """At the baseline: a row of means, and one of standard errors."""
        return self.excesses(np.array(self.context.starts[:1]))[..., 0]

    @cached_property
    def todays_misses(self) -> list[Estimate]:
        """By how much the baseline misses each limit, in the limit's own units; at most 0 if not.
        For a quantile or a ratio, its own replications must agree, and they give the size."""
        point = self.context.starts[0]
        found = [Estimate(*pair) for pair in self.todays_excesses.T.tolist()]
        runs = [row for row in self.worked if row.point == point]
        for at, limit in enumerate(self.objective.limits):
            if limit.form and found[at].mean > 0:
                left, error = limit.estimate(self.objective.arguments(runs, at))
                found[at] = Estimate(-limit.margin(left), error)
        return found

    def limit_number(self, limit: str | int) -> int:
        """A limit is known by its text, its left side or its position."""
        limits, wanted = self.objective.limits, squeezed(str(limit))
        for at, one in enumerate(limits):
            if wanted in (str(at), squeezed(one.left), squeezed(one.output), squeezed(str(one))):
                return at
        for at, one in enumerate(limits):
            if one.subject and squeezed(unquoted(one.subject)) == unquoted(wanted):
                return at
        known = in_short(one.left if one.whole else str(one) for one in limits)
        cure = " Name one element of a vector." * any(one.whole for one in limits)
        raise InputError(f"{limit!r} is not among the limits: {known}.{cure}")

    @property
    def improvement(self) -> Estimate | None:
        return self.model.improvement if self.recommendation and self.context.starts else None

    @property
    def rough_need(self) -> int | None:
        """`replications_needed`, unless it would be both a wild guess and slow to make."""
        is_wild = len(self.objective.limits) > MANY_LIMITS and not self.model.is_likely
        return None if is_wild else self.model.replications_needed

    @property
    def variance_ratio(self) -> float | None:
        shared = self.recommendation and self.context.common_random_numbers
        return self.model.variance_ratio if shared else None

    @property
    def failures(self) -> list[Replication]:
        return [row for row in self.context.replications if row.output is None]

    @property
    def worked(self) -> list[Replication]:
        return [row for row in self.context.replications if row.output is not None]

    def output_names(self, rows: Iterable[Replication]) -> list[str]:
        seen = dict.fromkeys(name for row in rows for name in row.outputs or ())
        names = in_order(seen, self.objective.lengths)
        return [n for n in names if n not in coding(self.space).variables and n != "seed"]

    @cached_property
    def outputs(self) -> dict[str, Estimate]:
        """At the answer. The objective, or a limit's left side, has the same estimate as there."""
        if self.recommendation is None:
            return {}
        return self.estimates(self.output_names(self.context.replications) or [UNNAMED])

    def estimates(self, names: list[str]) -> dict[str, Estimate]:
        """Of some outputs. Each that has no surrogate yet takes a fit."""
        rows, answer = self.context.replications, self.model.answer
        every = self.output_names(rows)
        known = {limit.output: status.estimate for limit, status in self.limits}
        sought = self.objective.text or (every[0] if len(every) == 1 else UNNAMED)
        known[unquoted(sought)] = self.estimate
        worked = np.array([row.output is not None for row in rows])
        own = np.array([row.point == answer for row in rows])
        return {
            name: known.get(name)
            or self._mean(np.where(worked, output_column(rows, name), math.nan), own)
            for name in names
        }

    def _mean(self, values: Floats, own: Mask) -> Estimate:
        seen, at_answer = values[~np.isnan(values)], values[own & ~np.isnan(values)]
        if not len(at_answer):
            return Estimate(math.nan, math.nan)
        if len(seen) > 1 and (seen == seen[0]).all():
            return Estimate(float(seen[0]), 0.0)
        if np.abs(at_answer).max() > LARGEST_OUTPUT:
            return Estimate(sum(at_answer.tolist()) / len(at_answer), math.nan)
        return self.model.estimate(np.where(np.abs(values) <= LARGEST_OUTPUT, values, math.nan))


def label(space: Space, candidates: list[Any] | None, point: Iterable[int]) -> Any:
    """A point as the user knows it: a dict of values, or a candidate of `select_best`."""
    at = tuple(point)
    return coding(space).values(at) if candidates is None else candidates[at[0]]
