"""What the models of a search's outputs have in common, whatever their kind."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, Point, among
from gmrflib.data.blocks import Layout
from gmrflib.data.tolerance import default_tolerance
from gmrflib.data.verdicts import has_room
from gmrflib.methods.auto.assessment.units import Units
from gmrflib.methods.auto.state import State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.models.output import OutputModel
from gmrflib.models.smooth.training import thinned
from gmrflib.space.lattice import Lattice


def outputs_of(context: SearchContext, layout: Layout) -> Floats:
    """A row for each run: its cost, and then each limit's excess."""
    return context.costs_and_excesses([context.replications[at] for at in layout.source])


class Models(ABC):
    """The cost is a `known` part plus what `objective` models, which is None if all is known.
    Each of `limits` models an excess, which must be at most zero.

    They rest on the runs of `layout`, at `most` points. `ranks` has those points' squared distances
    from the last answer, or from the settings of a `front`, where the models look hardest. So
    `ranks.argmin()` is the last answer's position. A limit is `without_room` if no replication does
    better than to meet it exactly, and some do worse.
    """

    limits: Sequence[OutputModel]
    objective: OutputModel | None

    def __init__(
        self,
        lattice: Lattice,
        context: SearchContext,
        state: State,
        most: int | None = None,
        front: Sequence[Point] = (),
    ) -> None:
        self.lattice, self.context = lattice, context
        self._last = [state.answer] if state.answer else front
        worked = np.array([run.output is not None for run in context.replications])
        layout = Layout.of(context.replications, worked)
        layout = layout.only(among(layout.points, context.summary.points[context.summary.usable]))
        ranks = self._ranks(layout)
        if most and len(ranks) > most:
            # Half are the nearest to the last answer, or have the lowest means, or are x0.
            means = layout.moments(outputs_of(context, layout)[:, 0]).mean
            scores = np.minimum(ranks.argsort().argsort(), means.argsort().argsort())
            starts = np.array(context.starts, dtype=np.int64).reshape(-1, len(lattice.shape))
            scores[among(layout.points, starts)] = 0
            kept = np.isin(np.arange(len(ranks)), thinned(scores, most))
            layout, ranks = layout.only(kept), ranks[kept]
        self.layout, self.points, self.ranks = layout, layout.points, ranks
        self.counts, self.spent = np.bincount(layout.at), int(worked.sum())
        outputs = outputs_of(context, layout)
        self.costs, self.excesses, self._held = outputs[:, 0], outputs[:, 1:], state.confirmation
        self._attempts = state.attempts
        self.without_room = [
            bool(c.max() > 0 and not has_room(c, alike=1)) for c in self.excesses.T
        ]

    @abstractmethod
    def kept_in(self, state: State) -> State:
        """With what has been fitted, for the next step to start from."""

    def _ranks(self, layout: Layout) -> Floats:
        """Squared distances from the last answer, or from the best point without a model."""
        if self._last and among(last := np.array(self._last), layout.points).any():
            return np.asarray(self.lattice.squared_distances(layout.points, last).min(axis=1))
        moments = [layout.moments(column) for column in outputs_of(self.context, layout).T]
        costs, *limits = moments
        degrees = costs.count - 1
        repeated = np.flatnonzero(degrees)
        low = repeated[np.argsort(costs.mean[repeated], kind="stable")[: tuning.NOISE_NEIGHBOURS]]
        variance = float(np.median(costs.squares[low] / degrees[low])) if len(low) else 0.0
        cautious = costs.mean + tuning.PLAUSIBLE * np.sqrt(variance / costs.count)
        misses = sum((limit.mean > 0 for limit in limits), np.zeros(len(cautious)))
        order = np.lexsort((cautious, misses))
        return np.asarray(
            self.lattice.squared_distances(layout.points, layout.points[order[:1]])[:, 0]
        )

    @property
    def all(self) -> Sequence[OutputModel]:
        return [*self.limits, *([self.objective] if self.objective else [])]

    def released(self) -> Self:
        """The same, after the confirmation has been given up."""
        other = copy.copy(self)
        vars(other).update(_held=None)
        vars(other).pop("tolerances", None)
        return other

    @cached_property
    def tolerances(self) -> list[float]:
        """Of each limit's excess. A confirmation holds them fixed."""
        if self._held is not None:
            return self._held.tolerances
        return [self._tolerance(at) for at in range(len(self.limits))]

    @property
    def has_failed(self) -> bool:
        """Whether a confirmation has been given up."""
        return self._attempts > (self._held is not None)

    @cached_property
    def units(self) -> dict[int, Units]:
        """For the limits that are on a quantile or a ratio of means, by position."""
        pairs = enumerate(zip(self.context.objective.limits, self.limits, strict=True))
        return {
            at: Units(self.context, at, self.layout, surrogate.fitted)
            for at, (limit, surrogate) in pairs
            if limit.form
        }

    def _tolerance(self, limit: int) -> float:
        stated, units = self.context.objective.limits[limit].tolerance, self.units.get(limit)
        if stated is not None:
            return units.in_excess(stated) if units else stated
        default = self._default_tolerance(limit)
        return units.default(default) if units else default

    def _default_tolerance(self, limit: int) -> float:
        """From the repeated points that the model puts nearest the level, and within the noise."""
        surrogate, values = self.limits[limit], self.excesses[:, limit]
        moments, away = (
            self.layout.moments(values),
            np.abs(surrogate.fitted),
        )
        order = np.flatnonzero(self.counts > 1)
        order = order[np.argsort(away[order], kind="stable")]
        degrees = np.cumsum(self.counts[order] - 1)
        sd = np.sqrt(np.cumsum(moments.squares[order]) / degrees)
        enough = (sd[:-1] > 0) & (
            (away[order[1:]] > away[order[:1]] + sd[:-1])
            | (degrees[:-1] > tuning.TOLERANCE_DEGREES)
        )
        near = order[: 1 + int(np.r_[enough, True].argmax())]
        return default_tolerance([values[self.layout.at == at] for at in near], moments.mean)

    @property
    def seeds_help(self) -> bool:
        """Whether the search shares seeds, and has not found that they do nothing."""
        noises = [surrogate.noise for surrogate in self.all]
        useful = any(noise.shares or not noise.shared_degrees for noise in noises)
        return self.context.common_random_numbers and useful

    def seeds_near(self, point: Point) -> int:
        """The chances that a rare event has had to show, at and beside `point`. Runs on one seed
        count once, unless seeds do nothing."""
        distances = self.lattice.squared_distances(self.points, np.array([point]))[:, 0]
        runs = np.flatnonzero(np.isin(self.layout.at, distances.argsort()[: 1 + 2 * len(point)]))
        are_idle = self.context.common_random_numbers and not self.seeds_help
        return len(runs) if are_idle else self.layout.distinct_seeds(runs)

    def nearest(self, points: Ints) -> Ints:
        """The position of the simulated point that is nearest to each."""
        return np.asarray(self.lattice.squared_distances(points, self.points).argmin(axis=1))

    def known(self, points: Ints) -> Floats:
        return self.context.sign * self.context.objective.known(points)

    @cached_property
    def observed_order(self) -> Ints:
        """Each simulated point's rank by its own results: by limits missed, and then by cost."""
        costs = self.known(self.points) + (self.objective.observed if self.objective else 0)
        excess = (np.maximum(limit.observed, 0) / limit.noise.typical for limit in self.limits)
        return np.asarray(np.lexsort((costs, sum(excess, 0 * costs))).argsort())

    @cached_property
    def _failed(self) -> Ints:
        return self.context.summary.points[self.context.summary.failed]

    def allowed(self, points: Ints) -> Mask:
        """Points that have not failed, and that failures do not surround."""
        if not len(self._failed) or not len(points):
            return np.ones(len(points), dtype=bool)
        summary = self.context.summary
        to_failed = self.lattice.squared_distances(points, self._failed)
        to_working = self.lattice.squared_distances(points, summary.points[summary.usable])
        closer = (to_failed < to_working.min(axis=1, keepdims=True) * (1 - 1e-9)).sum(axis=1)
        return np.asarray((closer < tuning.FAILED_NEIGHBOURS) & (to_failed.min(axis=1) > 0))
