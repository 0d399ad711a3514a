"""What the surrogates say of each objective at some candidates."""

from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.methods.auto.assessment.candidates import Candidates, Difference, log_chance
from gmrflib.methods.auto.front.surrogates import FrontSurrogates


class Costs:
    """The objectives at the `candidates`, as costs in units of their deltas: a row for each.

    The candidates answer for the limits. Their own `answer` plays no part.
    """

    def __init__(self, candidates: Candidates) -> None:
        surrogates = candidates.surrogates
        assert isinstance(surrogates, FrontSurrogates)
        self.candidates, self.surrogates, self.points = candidates, surrogates, candidates.points
        self.posteriors = [
            None if place is None else candidates.posteriors[place] for place in surrogates.places
        ]
        self._known = surrogates.known_costs(self.points)

    def natural(self, row: int, warped: Floats, at: Ints | slice = slice(None)) -> Floats:
        """One objective in these positions, where its field has the `warped` values."""
        surrogate = self.surrogates.objectives[row]
        rest = surrogate.natural(warped) if surrogate else warped
        return np.asarray((self._known[row, at] + rest) / self.surrogates.deltas[row])

    @cached_property
    def means(self) -> Floats:
        zeros = np.zeros(len(self.points))
        rows = enumerate(self.posteriors)
        return np.array([self.natural(row, p.mean if p else zeros) for row, p in rows])

    @cached_property
    def floors(self) -> Floats:
        """The least that each cost can be. One that is predicted to be under a floor that is not
        firm may be there, and so gets simulated."""
        floors = (self.surrogates.floors / self.surrogates.deltas)[:, None]
        return np.where(self.surrogates.is_firm[:, None], floors, np.minimum(floors, self.means))

    @cached_property
    def scales(self) -> Floats:
        """The deltas in one unit of each field, where it stands at each candidate."""
        parts = zip(self.surrogates.objectives, self.posteriors, strict=True)
        slopes = [s.slope(p.mean) if s and p else np.ones(len(self.points)) for s, p in parts]
        return np.asarray(1 / (np.array(slopes) * self.surrogates.deltas[:, None]))

    @cached_property
    def log_spare(self) -> Floats:
        """The chance that each meets the limits with their tolerance to spare."""
        return log_chance(self.candidates.margins(spare=True), len(self.points))

    def spreads(self, at: Ints) -> Floats:
        """The variance of the fields' differences between these positions and all, with the shape
        (objectives, len(at), candidates)."""
        spreads = np.zeros((len(self.posteriors), len(at), len(self.points)))
        for spread, posterior in zip(spreads, self.posteriors, strict=True):
            if posterior and len(at):
                spread += posterior.variance + posterior.variance[at, None]
                spread -= 2 * posterior.covariances(at)
        spreads[:, np.arange(len(at)), at] = 0
        return np.asarray(np.maximum(spreads, 0))

    def differences(self, at: Ints, margin: float) -> Difference:
        """Of every candidate, over costing `margin` deltas less than those in these positions.
        The shape is that of `spreads`."""
        bars = (self.means[:, at, None] - margin) * self.surrogates.deltas[:, None, None]
        means = bars - self._known[:, None]
        for row, surrogate in enumerate(self.surrogates.objectives):
            if surrogate and (posterior := self.posteriors[row]):
                means[row] = surrogate.warped(means[row]) - posterior.mean
        is_open = self.means[:, at, None] - margin > self.floors[:, None]
        return Difference(np.where(is_open, means, -1.0), self.spreads(at) * is_open)
