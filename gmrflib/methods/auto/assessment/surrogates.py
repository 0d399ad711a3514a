"""A smooth field for the objective, and one for each limit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gmrflib.arrays import Floats, Point
from gmrflib.data.blocks import Layout
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import Fits, State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.models.smooth.surrogate import Surrogate
from gmrflib.space.lattice import Lattice


def by_point(layout: Layout, excesses: Floats) -> Floats:
    """Values without noise for a limit without room, which a point meets until a run breaks it.

    A model would put a mean of exactly 0 on either side of the level. So those points go as far
    below it as the slightest misses are above.
    """
    means = layout.moments(excesses).mean
    unit = np.quantile(means[means > 0], tuning.SLIGHT_MISS)
    return np.asarray(np.where(means > 0, np.maximum(means, unit), -unit)[layout.at])


class Surrogates(Models):
    """`fits` keeps their parameters, which are fitted again when the data have outgrown them."""

    limits: list[Surrogate]

    def __init__(
        self,
        lattice: Lattice,
        context: SearchContext,
        state: State,
        refit: bool = False,
        front: Sequence[Point] = (),
    ) -> None:
        super().__init__(lattice, context, state, tuning.MODELLED_POINTS, front)
        layout, ranks, stored = self.layout, self.ranks, state.surrogates
        names = [limit.left for limit in context.objective.limits]
        if stored and stored.limits != names:
            stored = None
        self.fitted_to = stored.replications if stored else 0
        refit = refit or self.spent >= tuning.REFIT_GROWTH * self.fitted_to
        self.fitted_to = self.spent if refit else self.fitted_to

        def surrogate(
            column: int, values: Floats, anchor: float | None, fine: float | None
        ) -> Surrogate:
            last = stored.parameters[column] if stored else None
            return Surrogate(lattice, layout, values, anchor, ranks, fine, last, refit)

        self.limits = [
            surrogate(at, self._limit_values(at), 0.0, limit.averaged.tolerance)
            for at, limit in enumerate(context.objective.limits)
        ]
        self.objective: Surrogate | None = None
        if not context.objective.is_known:
            values = self.costs - self.known(self.points)[layout.at]
            self.objective = surrogate(-1, values, None, context.delta)

    def _limit_values(self, limit: int) -> Floats:
        values = self.excesses[:, limit].copy()
        return by_point(self.layout, values) if self.without_room[limit] else values

    @property
    def all(self) -> list[Surrogate]:
        return [*self.limits, *([self.objective] if self.objective else [])]

    @property
    def fits(self) -> Fits:
        lefts = [limit.left for limit in self.context.objective.limits]
        return Fits(lefts, self.fitted_to, [surrogate.parameters for surrogate in self.all])

    def kept_in(self, state: State) -> State:
        return replace(state, surrogates=self.fits, forms=None)
