"""`bikes`: where to put a fleet at dawn, among 30 stations along a ring road.

Riders and returns come to each station as Poisson streams. Homes empty in the morning and fill in
the evening, and offices do the reverse. Half of the riders who find no bike try the next station,
and so does every return that finds no dock. `lost` has, for each station, the riders and the
returns that came to it first, and that neither it nor the next could take.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.problems.problem import Problem
from gmrflib.space.space import Space
from gmrflib.space.variables import Vector

STATIONS, DOCKS, FLEET = 30, 30, 360
TRUE_DAYS = 20_000

_AT = np.arange(STATIONS)
_NEXT, _PREVIOUS = np.roll(_AT, -1), np.roll(_AT, 1)
_TRAFFIC = np.outer([0.9, 1.6, 1.2, 0.7, 0.8, 0.8, 1.1, 1.6, 1.1, 0.5], 7 + 3 * np.cos(2.4 * _AT))
"""By period and station, the mean of its riders and its returns."""
_OUTFLOW = np.outer(
    [0.8, 1, 0.6, 0.1, 0, -0.1, -0.5, -0.9, -0.7, -0.3],
    0.33 * np.sin(4 * np.pi * _AT / STATIONS) + 0.14 * np.cos(1.7 * _AT),
)


class Days(NamedTuple):
    """Each is by period, station and day."""

    riders: Ints
    returns: Ints
    coins: Ints
    """Whether the odd one among the riders who find no bike walks on."""


def draw_days(rng: np.random.Generator, n: int) -> Days:
    riders, returns, coins = rng.spawn(3)
    shape = (*_TRAFFIC.shape, n)
    return Days(
        riders.poisson((_TRAFFIC * (1 + _OUTFLOW))[..., None], shape).astype(np.int16),
        returns.poisson((_TRAFFIC * (1 - _OUTFLOW))[..., None], shape).astype(np.int16),
        coins.integers(2, size=shape, dtype=np.int16),
    )


def lost(at_dawn: Floats, days: Days) -> Floats:
    """A row for each day. Within a period, a station's returns serve its riders."""
    stock, total = at_dawn.astype(np.int16)[:, None], np.zeros_like(days.riders[0])
    for change, coins in zip(days.returns - days.riders, days.coins, strict=True):
        wanted = stock + change
        stock = np.minimum(np.maximum(wanted, 0), DOCKS)
        over = wanted - stock  # Returns without a dock, or less the riders without a bike.
        sent = np.maximum(over, (over + coins) >> 1)
        after = np.minimum(np.maximum(stock + sent[_PREVIOUS], 0), DOCKS)
        total += np.abs(over - (after - stock)[_NEXT])
        stock = after
    return np.asarray(total.T, float)


@cache
def _true_days() -> list[Days]:
    return [draw_days(rng, TRUE_DAYS // 10) for rng in np.random.default_rng(0).spawn(10)]


def _true_lost(x: Floats) -> Floats:
    return np.asarray(np.mean([lost(x, days).mean(axis=0) for days in _true_days()], axis=0))


# fmt: off
BEST = (
    18, 11, 12, 26, 16, 20, 12, 14, 13, 6, 8, 5, 7, 7, 4,
    13, 14, 10, 27, 23, 12, 18, 12, 10, 9, 4, 9, 5, 6, 9,
)
# fmt: on
bikes = Problem(
    "bikes",
    Space({"bikes": Vector(range(DOCKS + 1), length=STATIONS)}, f"sum(bikes) <= {FLEET}"),
    0.75,
    lambda x: np.asarray(_true_lost(x).sum()),
    lambda x, rng, n: {"lost": lost(x, draw_days(rng, n))},
    objective="sum(lost)",
    _output_means=lambda x: {"lost": _true_lost(x)},
    _best=BEST,
    _lengths={"lost": STATIONS},
)
