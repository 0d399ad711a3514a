"""A linear programme that stands in for the screened models, to start a local search from.

Where several variables serve one limit, as shifts serve an hour, a cheaper plan may differ in a
dozen of them, and no short move leads there. But a limit on a curve along one index is a linear
constraint on that index, so the programme sees the whole region at once.
"""

import numpy as np
from scipy import optimize

from gmrflib.arrays import Floats, Ints
from gmrflib.methods.auto.structure.losses import Loss
from gmrflib.methods.auto.structure.surrogates import ScreenedSurrogates
from gmrflib.models.screened.index import IndexModel
from gmrflib.space.boxes import Box

_LINE = np.sinh(np.linspace(-4, 4, 129))
"""Values of an index, in units of its knots."""


def relaxed(
    surrogates: ScreenedSurrogates,
    loss: Loss,
    search: int,
    box: Box,
    count: int,
    rng: np.random.Generator,
) -> Ints:
    """So many random roundings of the programme's solution in this box, or none if it has none.

    The cost is taken to be linear, and choices stay as they are.
    """
    centre, lattice = surrogates.centre, surrogates.lattice
    tangents = [
        tangent
        for number, part in enumerate(surrogates.parts[: len(surrogates.limits)])
        for tangent in _tangents(part, number, loss, search)
    ]
    if not tangents:
        return surrogates.points[:0]
    up, down = surrogates.step_costs
    slopes = np.nan_to_num(
        np.where(np.isnan(up), -down, np.where(np.isnan(down), up, (up - down) / 2))
    )
    ends = (np.array(box) - centre).T * ~lattice.unordered[:, None]
    rows, bounds = map(np.array, zip(*tangents, strict=True))
    found = optimize.linprog(slopes / (np.abs(slopes).max() or 1.0), rows, bounds, bounds=ends)
    if not found.success:
        return surrogates.points[:0]
    targets = np.floor(centre + found.x + rng.uniform(0.01, 0.99, (count, len(centre))))
    return lattice.project(targets, centre[None], rng)


def _tangents(
    model: IndexModel, number: int, loss: Loss, search: int
) -> list[tuple[Floats, float]]:
    """Constraints row · (x − centre) ≤ bound, at each end of the nearest stretch of the index on
    which the limit is met."""
    runs, basis = model.runs, model.basis
    along = basis.weights * runs.spread[basis.columns] ** 2 * ~runs.is_choice[basis.columns]
    if not along.any():
        return []
    line = np.outer(_LINE, along / (along @ basis.weights))
    met, coefficients = loss.meets(number, search, basis(line)), loss.coefficients(number, search)
    if not met.any():
        return []
    nearest, missed = np.where(met, np.abs(_LINE), np.inf).argmin(), np.flatnonzero(~met)
    steps, found = np.diag(runs.step[basis.columns]), []
    for end in (*(missed[missed < nearest][-1:] + 1), *(missed[missed > nearest][:1] - 1)):
        gradient = (basis(line[end] + steps) - basis(line[end] - steps)) @ coefficients
        gradient /= np.abs(gradient).max() or 1.0
        row = np.bincount(runs.axes[basis.columns], gradient, len(runs.centre)).astype(float)
        found.append((row, float(gradient @ (line[end] / steps.diagonal()))))
    return found
