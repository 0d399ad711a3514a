"""What a local search on the screened models minimises: the known cost, and a loss for each part.

A loss takes the part's number, the numbers of r searches, and the part's r × m × p features at m
points of each search. It gives r × m values.
"""

from typing import Protocol

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Mask
from gmrflib.methods.auto.structure.surrogates import ScreenedSurrogates
from gmrflib.models import tuning


class Loss(Protocol):
    def __call__(self, part: int, searches: Ints, features: Floats) -> Floats: ...

    def coefficients(self, part: int, search: int) -> Floats: ...

    def meets(self, part: int, search: int, features: Floats) -> Mask:
        """Whether a limit is met well enough, at m × p features."""


def total(surrogates: ScreenedSurrogates, loss: Loss, searches: Ints, points: Ints) -> Floats:
    """At r × m × d points."""
    flat = points.reshape(-1, points.shape[-1])
    found = surrogates.known(flat).reshape(points.shape[:2])
    for number, part in enumerate(surrogates.parts):
        features = part.features(flat[:, part.axes])
        found = found + loss(number, searches, features.reshape(*points.shape[:2], -1))
    return np.where(np.isnan(found), np.inf, found)


class Cautious:
    """The predicted cost, with a price on the doubt of each gain, and on the risk that a limit
    could not be shown to hold with as many replications as the search has made. Once a
    confirmation has failed, a share of those must do, and the whole tolerance may go to that."""

    def __init__(self, surrogates: ScreenedSurrogates) -> None:
        self._surrogates, centre = surrogates, surrogates.centre[None]
        spare, share = (1.0, tuning.PROOF_SHARE) if surrogates.has_failed else (tuning.SPARE, 1.0)
        self._spare, self._proof = spare, max(share * surrogates.spent, tuning.LEAST_CONFIRMATION)
        self._here = [part.features(centre[:, part.axes])[0] for part in surrogates.parts]

    def __call__(self, part: int, searches: Ints, features: Floats) -> Floats:
        surrogates, model = self._surrogates, self._surrogates.parts[part]
        mean = features @ model.mean
        if part >= len(surrogates.limits):
            errors = (features - self._here[part]) @ model.factor
            return np.asarray(mean + tuning.PART_CAUTION * np.sqrt((errors**2).sum(axis=-1)))
        own = model.noise_at(features) / self._proof
        bar = np.maximum(-tuning.SHOWN_AT * np.sqrt(own), surrogates.bar(part, self._spare))
        sd = np.sqrt(((features @ model.factor) ** 2).sum(axis=-1) + own)
        return self.price(mean - bar, sd) + self.price_of_miss(mean - surrogates.bar(part, 0), sd)

    def price(self, excess: Floats, sd: Floats | float) -> Floats:
        return np.asarray(
            tuning.PRICE_OF_DOUBT * self._surrogates.unit * -special.log_ndtr(-excess / sd)
        )

    def price_of_miss(self, excess: Floats, sd: Floats | float) -> Floats:
        return np.asarray(tuning.PRICE_OF_MISS * self._surrogates.unit * np.maximum(excess, 0) / sd)

    def coefficients(self, part: int, search: int) -> Floats:
        return self._surrogates.parts[part].mean

    def meets(self, part: int, search: int, features: Floats) -> Mask:
        return self(part, np.arange(1), features) < tuning.WELL_MET * self._surrogates.unit


class Drawn:
    """Each search has a problem of its own, drawn from the posterior in antithetic pairs. Missing a
    limit, with its tolerance to spare, has a price that no step's saving makes up for."""

    def __init__(
        self, surrogates: ScreenedSurrogates, count: int, rng: np.random.Generator
    ) -> None:
        self._surrogates, self._drawn = surrogates, list[Floats]()
        for part in surrogates.parts:
            errors = rng.standard_normal((count // 2, len(part.mean))) @ part.factor.T
            self._drawn.append(part.mean + np.vstack([errors, -errors]))
        self._bars = [surrogates.bar(limit, 1) for limit in range(len(surrogates.limits))]

    def __call__(self, part: int, searches: Ints, features: Floats) -> Floats:
        values, surrogates = self._values(part, searches, features), self._surrogates
        if part >= len(self._bars):
            return values
        scale = max(surrogates.limits[part].noise.typical, abs(self._bars[part]))
        over = (values - self._bars[part]) / scale
        return np.asarray(
            tuning.PRICE_OF_MISS * surrogates.unit * (over > 0) * (tuning.LEAST_MISS + over)
        )

    def _values(self, part: int, searches: Ints, features: Floats) -> Floats:
        return np.asarray((features @ self._drawn[part][searches, :, None])[..., 0])

    def coefficients(self, part: int, search: int) -> Floats:
        return np.asarray(self._drawn[part][search])

    def meets(self, part: int, search: int, features: Floats) -> Mask:
        return np.asarray(features @ self._drawn[part][search] <= self._bars[part])

    def judged(self, points: Ints) -> tuple[Floats, Mask]:
        """The cost of each problem's own point, and whether that meets its limits."""
        surrogates, everyone = self._surrogates, np.arange(len(points))
        costs, met = surrogates.known(points), np.ones(len(points), dtype=bool)
        for number, part in enumerate(surrogates.parts):
            values = self._values(number, everyone, part.features(points[:, part.axes])[:, None])[
                :, 0
            ]
            if number < len(self._bars):
                met &= values <= self._bars[number]
            else:
                costs = costs + values
        return costs, met
