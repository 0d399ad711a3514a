"""Random points among the cheapest of a region, however small a part of it they are."""

from collections.abc import Callable

import numpy as np

from gmrflib.arrays import Floats, Ints, distinct
from gmrflib.space.lattice import Lattice

_KEPT_SHARE = 0.2
_MOST_LEVELS = 20
_TURNS = 10


def sample_below(
    lattice: Lattice,
    cost: Callable[[Ints], Floats],
    top: Ints,
    count: int,
    rng: np.random.Generator,
) -> Ints:
    """Up to `count` distinct points that cost no more than the point `top`, roughly uniform.

    As in nested sampling (Skilling 2006), the dearer part of a sample is dropped, and Metropolis
    walks from the rest take its place, until none is too dear.
    """
    points = np.vstack([top, lattice.sample(count, rng)])
    costs = np.nan_to_num(cost(points), nan=np.inf)
    ceiling = costs[0]
    for _ in range(_MOST_LEVELS):
        if costs.max() <= ceiling:
            break
        level = max(np.sort(costs)[int(_KEPT_SHARE * len(costs))], ceiling)
        kept = np.resize(np.flatnonzero(costs <= level), count)
        points, costs = points[kept], costs[kept]
        for moves in lattice.moves(_TURNS * count, rng).reshape(_TURNS, count, -1):
            if len(at := np.flatnonzero(lattice.holds(moved := points + moves))):
                new = cost(moved[at])
                at, new = at[new <= level], new[new <= level]
                points[at], costs[at] = moved[at], new
    return distinct(points[costs <= ceiling])[:count]
