"""A smooth field for each objective of a front, and one for each limit."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints, among
from gmrflib.data.criteria import Criteria, Criterion
from gmrflib.data.limits import squeezed
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.assessment.surrogates import by_point
from gmrflib.methods.auto.front.geometry import efficient, shortfalls
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.auto.state import Fits, State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.models.smooth.surrogate import Surrogate
from gmrflib.space.lattice import Lattice


def _floor(costs: Floats, sign: float) -> float:
    bounds = (0.0,) if sign > 0 else (-1.0, -100.0)
    return next((bound for bound in bounds if costs.min() >= bound), -math.inf)


class FrontSurrogates(Models):
    """Each objective is a cost: its row of `known_costs`, plus what its entry of `objectives`
    models. That is None if all is known. A limit on the objective itself, which cuts off one end of
    the front, has the same surrogate. `places` says where each stands in `all`.

    A share saturates at 1 and a wait at 0, but a field would hope for more wherever it is unsure.
    So such a bound is among the `floors` of the costs, while no replication has passed it. It
    `is_firm` if replications pile up there.
    """

    limits: list[Surrogate]
    objective = None

    def __init__(
        self, lattice: Lattice, context: SearchContext, state: FrontState, refit: bool = False
    ) -> None:
        criteria = context.objective
        assert isinstance(criteria, Criteria)
        alone = replace(context, objective=criteria.limits_alone())
        super().__init__(lattice, alone, state, tuning.MODELLED_POINTS, state.listed)
        self.criteria, layout = criteria, self.layout
        runs = [context.replications[at] for at in layout.source]
        costs = criteria.signs[:, None] * criteria.values(runs)
        self.floors = np.array([*map(_floor, costs, criteria.signs)])
        self.is_firm = (costs == self.floors[:, None]).sum(axis=1) >= tuning.FEW_DEGREES
        self._cut = [self._limit_on(one) for one in criteria.criteria]
        rests = costs - self.known_costs(self.points)[:, layout.at]

        # For each field: its values, its anchor, and the difference that matters.
        fields: list[tuple[Floats, float, float | None]] = []
        for at, limit in enumerate(criteria.limits):
            values = self.excesses[:, at]
            values = by_point(layout, values) if self.without_room[at] else values
            fields.append((values, 0.0, limit.averaged.tolerance))
        self.places, self._names = [*self._cut], [limit.left for limit in criteria.limits]
        for row in (row for row, is_exact in enumerate(criteria.is_exact) if not is_exact):
            # A warp from the front's best end is logarithmic along one on which values explode.
            best = float(layout.moments(rests[row]).mean[self.ranks == self.ranks.min()].min())
            field = (
                rests[row],
                state.anchors[row] if state.anchors else best,
                criteria.criteria[row].delta,
            )
            if (place := self._cut[row]) is None:
                self.places[row] = len(fields)
                fields.append(field)
                self._names.append(criteria.criteria[row].text)
            else:
                fields[place] = field

        stored = (
            state.surrogates
            if state.surrogates and state.surrogates.limits == self._names
            else None
        )
        self._fitted_to = stored.replications if stored else 0
        refit = refit or self.spent >= tuning.REFIT_GROWTH * self._fitted_to
        self._fitted_to = self.spent if refit else self._fitted_to
        lasts = stored.parameters if stored else [None] * len(fields)
        self._all = [
            Surrogate(lattice, layout, values, anchor, self.ranks, fine, last, refit, is_wide=True)
            for (values, anchor, fine), last in zip(fields, lasts, strict=True)
        ]
        self.limits = self._all[: len(criteria.limits)]
        self.objectives = [None if place is None else self._all[place] for place in self.places]

    def _limit_on(self, criterion: Criterion) -> int | None:
        for at, limit in enumerate(self.criteria.limits):
            is_same = squeezed(limit.left) == squeezed(criterion.text) and not limit.form
            if is_same and limit.sign == criterion.sign and not self.without_room[at]:
                return at
        return None

    @property
    def all(self) -> list[Surrogate]:
        return self._all

    @property
    def fits(self) -> Fits:
        return Fits(self._names, self._fitted_to, [one.parameters for one in self._all])

    def anchors(self, listed: Ints) -> tuple[float, ...]:
        own = among(self.points, listed)
        return tuple(
            float(s.fitted[own].min()) if s and own.any() else 0.0 for s in self.objectives
        )

    def kept_in(self, state: State) -> State:
        return replace(state, surrogates=self.fits)

    def known_costs(self, points: Ints) -> Floats:
        """A row for each objective."""
        known = self.criteria.known_parts(points).copy()
        for row, at in enumerate(self._cut):
            if at is not None:
                known[row] = self.criteria.limits[at].level
        return np.asarray(self.criteria.signs[:, None] * known)

    @cached_property
    def observed(self) -> Floats:
        """The costs of the simulated points by their own results."""
        rests = [s.observed if s else np.zeros(len(self.points)) for s in self.objectives]
        return np.asarray(self.known_costs(self.points) + rests)

    @cached_property
    def _excess(self) -> Floats:
        parts = (np.maximum(limit.observed, 0) / limit.noise.typical for limit in self.limits)
        return np.asarray(sum(parts, np.zeros(len(self.points))))

    @property
    def meeting(self) -> int:
        """The number of simulated points whose own results meet the limits."""
        return int((self._excess == 0).sum())

    @property
    def is_wide(self) -> bool:
        """Whether there are many variables, and too many points to sweep."""
        is_large = (self.lattice.size or math.inf) > tuning.SWEPT_CANDIDATES
        return is_large and self.lattice.moving > tuning.FEW_VARIABLES

    @cached_property
    def deltas(self) -> Floats:
        """The user's, or if the space `is_wide` the share that is left for the candidates. Without
        them, a share of the extent of the front as it was observed."""
        if (stated := self.criteria.deltas) is not None:
            return stated * (tuning.CANDIDATES_SHARE if self.is_wide else 1)
        best = self.observed[:, self._excess == self._excess.min()]
        extent = np.ptp(best[:, efficient(best)], axis=1)
        extent = np.where(extent > 0, extent, np.ptp(self.observed, axis=1) / tuning.FRONT_STEPS)
        return np.asarray(np.where(extent > 0, extent, 1.0) / tuning.FRONT_STEPS)

    @cached_property
    def observed_order(self) -> Ints:
        """Each simulated point's rank by its own results: by limits missed, and then by how far it
        lies behind the front."""
        costs = self.observed / self.deltas[:, None]
        best = costs[:, self._excess == self._excess.min()]
        behind = -shortfalls(best[:, efficient(best)], costs)
        return np.asarray(np.lexsort((behind, self._excess)).argsort())
