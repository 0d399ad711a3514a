"""The first design, where a walk cannot serve or has seen too little for a fit."""

import math
from dataclasses import replace

import numpy as np

from gmrflib.arrays import Point, as_point
from gmrflib.methods.auto.strategies.strategy import block
from gmrflib.methods.design import GIVE_UP_AFTER, untried
from gmrflib.methods.method import ALL_FAILED, SearchContext, Step, Stop, Stream
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


def middle(lattice: Lattice, context: SearchContext) -> Point:
    """Of the ranges, or near it under constraints. Knowing nothing, it is the safest guess."""
    rng = replace(context, replications=[]).rng(Stream.PROBES)
    halfway = (np.array([lattice.shape]) - 1) / 2
    return as_point(lattice.project(halfway, lattice.sample(1, rng), rng)[0])


def first_design(
    lattice: Lattice, context: SearchContext, wanted: int, centre: Point | None, size: int
) -> Step | None:
    """The starting points and the walk's `centre` with their surroundings, or else the middle, and
    points spread out, up to `size`. It goes on while every output is the same."""
    summary = context.summary
    data = summary[summary.usable]
    if not len(data) and summary.failed.sum() >= GIVE_UP_AFTER:
        return Step(stop=ALL_FAILED)
    varied = len(data) and (data.squares.any() or np.ptp(data.mean) or lattice.size == 1)
    flat = not (varied or (len(data) and context.objective.limits))
    points_left = (lattice.size or math.inf) - int(summary.failed.sum())
    enough = min(tuning.FLAT_AFTER, tuning.FLAT_AT_ONE_POINT * points_left)
    if flat and len(data) and np.minimum(data.count, tuning.FLAT_AT_ONE_POINT).sum() >= enough:
        message = (
            f"All {data.count.sum():,} outputs were equal, so no point is known to be better "
            "than another. If the output counts rare events, make each replication longer."
        )
        return Step(stop=Stop("flat", message))
    size = int(min(size, points_left))
    tried = {*map(as_point, summary.points[summary.count + summary.failures > 0])}
    starts = list(dict.fromkeys([*context.starts, *([centre] if centre else [])]))
    points = [p for p in starts if p not in tried and p not in context.outstanding]
    missing = size - len(data) - len(context.outstanding)
    if not points and missing <= 0 and len(data) >= size / 2 and not flat:
        return None
    count, each = max(missing, wanted, len(data) // 4 if flat else 0), 1
    if context.allowance is not None:
        count = min(max(count, min(context.allowance // 2, 2 * tuning.COVERAGE)), context.allowance)
    if (points or centre) and missing > 0:  # Half the design explores their surroundings.
        near = lattice.around(np.array(points or starts), count, context.rng(Stream.NEIGHBOURS))[
            ::-1
        ]
        taken = {*tried, *points, *context.outstanding}
        points += [p for p in map(as_point, near) if p not in taken][: (count - len(points)) // 2]
    if not (starts or tried or context.outstanding):
        points = [middle(lattice, context)]
    taken_too = replace(context, outstanding={**context.outstanding, **dict.fromkeys(points, 1)})
    points += map(as_point, untried(lattice, taken_too, max(count - len(points), 0), spread=True))
    if not points and not context.outstanding:
        if len(data) and not flat:
            return None
        points = [*map(as_point, summary.points[~summary.failed])]
        if not points:
            return Step(stop=ALL_FAILED)
    if context.allowance is not None:
        each = max(context.allowance // max(len(points), 1), 1)
    return Step(dict.fromkeys(points, each), blocks=block(context, points))
