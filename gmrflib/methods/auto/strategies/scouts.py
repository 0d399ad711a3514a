"""Points that the model did not choose, which guard against it."""

import numpy as np

from gmrflib.arrays import Point, among, as_point
from gmrflib.methods.auto.assessment.coverage import Area
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import Plan, Stream
from gmrflib.models import tuning


def scouts(area: Area, count: int, busy: Plan) -> list[Point]:
    """Points in the widest gaps, where a gap counts for more the better its nearest point did.

    As in DIRECT (Jones, Perttunen and Stuckman 1993), that follows up every dip without a model.
    """
    surrogates = area.surrogates
    lattice, summary = surrogates.lattice, surrogates.context.summary
    waiting = np.array(list(busy), dtype=np.int64).reshape(-1, len(lattice.shape))
    taken = np.vstack([summary.points[summary.count + summary.failures > 0], waiting])
    pool = area.sample(tuning.PROBES + count, surrogates.context.rng(Stream.SCOUTS), taken)
    pool = pool[~among(pool, taken)]
    order = surrogates.observed_order[lattice.squared_distances(pool, surrogates.points).argmin(1)]
    ranks = np.searchsorted(np.sort(order), order) / max(len(pool), 1)
    weights = (ranks + tuning.SCOUT_EVENNESS) ** (-2 / max(lattice.moving, 1))
    gaps, chosen = lattice.squared_distances(pool, taken).min(axis=1, initial=np.inf), []
    for _ in range(min(count, len(pool))):
        chosen.append(pool[(gaps * weights).argmax()])
        gaps = np.minimum(gaps, lattice.squared_distances(pool, chosen[-1][None])[:, 0])
    return [*map(as_point, chosen)]


def retrials(surrogates: Models, busy: Plan) -> list[Point]:
    """Points that failed too seldom to be given up, and single replications that did far better
    than the other points predict. Only a second one tells noise from a well."""
    summary, odd = surrogates.context.summary, np.zeros(len(surrogates.points), dtype=bool)
    if len(surrogates.points) > 2:
        for surrogate in surrogates.all:
            odd |= -surrogate.leave_one_out()[1] > tuning.SURPRISE
    retried = (summary.failures > 0) & (summary.count == 0) & ~summary.failed
    points = np.vstack([summary.points[retried], surrogates.points[odd & (surrogates.counts == 1)]])
    return [p for p in map(as_point, points[surrogates.allowed(points)]) if p not in busy]
