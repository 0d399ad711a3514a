"""Search again for the best setting of `bikes`. Exits 1 if it finds a better one than is stated.

    python tests/checks/fleet_optimum.py

From the stated setting, from an even spread and from a random one, it moves a bike between any two
stations for as long as that lowers the true mean. Moves are tried in the order of their two halves'
separate effects, and the last pass from the stated setting tries them all.
"""

import sys
from functools import cache

import numpy as np

from gmrflib.problems.fleet import DOCKS, FLEET, STATIONS, bikes
from gmrflib.problems.problem import best_points

ONE = np.eye(STATIONS, dtype=int)


@cache
def mean(*x):
    return bikes.mean({"bikes": x}) if min(x) >= 0 and max(x) <= DOCKS else np.inf


def descend(x, tries):
    while True:
        up, down = (np.array([mean(*y) for y in x + sign * ONE]) for sign in (1, -1))
        start = x
        for pair in np.argsort(up[:, None] + down, axis=None)[:tries]:
            y = x + ONE[pair // STATIONS] - ONE[pair % STATIONS]
            x = y if mean(*y) < mean(*x) else x
        if x is start:
            print(f"{mean(*x):.3f} at {x.tolist()}", flush=True)
            return mean(*x)


if __name__ == "__main__":
    stated, even = best_points(bikes)[0]["bikes"], np.full(STATIONS, FLEET // STATIONS)
    uneven = np.random.default_rng(0).multinomial(FLEET, even / FLEET)
    found = descend(stated, STATIONS**2), descend(even, 40), descend(uneven, 40)
    sys.exit(bool(min(found) < bikes.optimum))
