"""A screened surrogate for each limit, and one for the objective with a part for each term."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import Forms, State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.models.screened.index import Form, IndexModel
from gmrflib.models.screened.runs import Runs
from gmrflib.models.screened.screening import kept_columns, rescreened
from gmrflib.models.screened.surrogate import ScreenedSurrogate
from gmrflib.space.boxes import Box
from gmrflib.space.lattice import Lattice


class ScreenedSurrogates(Models):
    """`parts` has an index model for each limit, and then the objective's. Their forms are chosen
    again in a step once the runs have grown a little, or whenever they have far outgrown them."""

    limits: list[ScreenedSurrogate]
    objective: ScreenedSurrogate | None

    def __init__(
        self, lattice: Lattice, context: SearchContext, state: State, is_step: bool
    ) -> None:
        super().__init__(lattice, context, state)
        objective, layout, count = context.objective, self.layout, len(context.objective.limits)
        self.centre: Ints = self.points[self.ranks.argmin()]
        runs, outputs = Runs(lattice, layout, self.centre), [*map(self._limit_values, range(count))]
        if not objective.is_known:
            terms = objective.terms([context.replications[at] for at in layout.source])
            outputs += list(context.sign * np.ascontiguousarray(terms.T))
        self._names = [objective.text or "", *(limit.left for limit in objective.limits)]
        stored = state.forms
        if not stored or stored.names != self._names or len(stored.forms) != len(outputs):
            stored = Forms(self._names, 0, [Form()] * len(outputs))
        passes = int(is_step and self.spent > tuning.RESCREEN_GROWTH * stored.replications)
        passes = (
            tuning.FIRST_SCREENINGS
            if self.spent > tuning.OUTGROWN * stored.replications
            else passes
        )
        self._screened_on = self.spent if passes else stored.replications
        self.parts = [
            IndexModel(runs, values, at < count, form)
            for at, (values, form) in enumerate(zip(outputs, stored.forms, strict=True))
        ]
        for _ in range(passes):
            self.parts = [*map(rescreened, self.parts, kept_columns(self.parts))]
        self.limits = [ScreenedSurrogate([part]) for part in self.parts[:count]]
        self.objective = ScreenedSurrogate(self.parts[count:]) if self.parts[count:] else None

    def _limit_values(self, limit: int) -> Floats:
        """A limit without room gets a little: what a breach too rare to have shown would take."""
        values = self.excesses[:, limit]
        if not self.without_room[limit]:
            return values.copy()
        # The rule of three: n clean runs bound a breach's chance by 3 / n, here at most 1 in 20.
        slight = np.quantile(values[values > 0], tuning.SLIGHT_MISS)
        return np.asarray(values - slight * 3 / max(self.spent, 60))

    @cached_property
    def refuted(self) -> list[Floats]:
        """For each limit, by how much each simulated point's own results show that it misses."""
        return [
            self.layout.moments(self.excesses[:, at]).highest
            if self.without_room[at]
            else limit.floors - limit.noise.rounding
            for at, limit in enumerate(self.limits)
        ]

    @cached_property
    def working(self) -> Box:
        """The whole box, but only half way from runs that worked to any that failed beyond them."""
        summary, top = self.context.summary, np.array(self.lattice.shape) - 1
        failed = summary.points[(summary.failures > 0) & ~summary.usable]
        least, most = self.points.min(axis=0), self.points.max(axis=0)
        low = np.where(failed < least, (failed + least + 1) // 2, 0).max(axis=0, initial=0)
        high = np.where(failed > most, (failed + most) // 2, top).min(axis=0, initial=top.max())
        free = self.lattice.unordered
        return np.where(free, 0, low), np.where(free, top, np.minimum(high, top))

    def kept_in(self, state: State) -> State:
        forms = Forms(self._names, self._screened_on, [part.form for part in self.parts])
        return replace(state, surrogates=None, forms=forms)

    def predicted_costs(self, points: Ints) -> Floats:
        return self.known(points) + (self.objective.mean(points) if self.objective else 0.0)

    @cached_property
    def step_costs(self) -> Floats:
        """Of a step up from the centre in each variable, and of a step down; NaN at an end."""
        steps = np.eye(len(self.centre), dtype=np.int64)
        ends = self.centre + np.vstack([steps, -steps])
        inside = np.clip(ends, 0, np.array(self.lattice.shape) - 1)
        costs = self.predicted_costs(np.vstack([self.centre, inside]))
        return np.where((ends == inside).all(axis=1), costs[1:] - costs[0], np.nan).reshape(2, -1)

    @cached_property
    def unit(self) -> float:
        """What risks are priced in: delta, or what a step typically costs if that is more."""
        costs = np.abs(self.step_costs[np.isfinite(self.step_costs)])
        step = float(costs.mean()) if len(costs) else 0.0
        return max(self.context.delta or tuning.STEPS_AS_DELTA * step, step) or 1.0

    def bar(self, limit: int, share: float) -> float:
        """The excess at which a limit is met with this share of its tolerance to spare. An output
        without noise may lie exactly on its limit."""
        noise = self.limits[limit].noise
        return noise.rounding if noise.is_silent else -share * self.tolerances[limit]
