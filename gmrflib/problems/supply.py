"""`chain`: the base stocks of ten stages in series, from raw material to the shop.

Each day's Poisson demand is ordered at once by every stage from the one before it. A stage that is
out of stock delays the next, so stock at one stage stands in for stock at its neighbours. The
output is the mean daily cost of the stock on hand, which is dearer downstream, and of the shop's
backlog. The model is Clark and Scarf's (1960), and its means are exact.
"""

import numpy as np
from scipy import special

from gmrflib.arrays import Floats
from gmrflib.problems.problem import Problem
from gmrflib.space.space import Space
from gmrflib.space.variables import Vector

DEMAND, DAYS, BACKLOG_COST = 4.0, 365, 60.0
LEAD_TIMES = (4, 2, 3, 1, 4, 2, 1, 3, 2, 1)
HOLDING_COSTS = (0.4, 1.0, 1.2, 2.0, 2.2, 3.2, 3.6, 3.8, 5.0, 6.0)
_COUNTS = np.arange(250)
"""Of units on order. More have no chance worth counting."""


def daily_costs(stocks: Floats, demands: Floats) -> Floats:
    """A row for each row of `demands`, less its first days, which fill the chain."""
    ordered = demands.cumsum(axis=1)
    owed, costs = np.zeros((2, *demands.shape))
    for stock, lead, holding in zip(stocks, LEAD_TIMES, HOLDING_COSTS, strict=True):
        short = owed[:, :-lead] + ordered[:, lead:] - ordered[:, :-lead] - stock
        ordered, owed = ordered[:, lead:], np.maximum(short, 0)
        costs = costs[:, lead:] + holding * (owed - short)
    return np.asarray(costs + BACKLOG_COST * owed)


def lead_time_demand(lead: int) -> Floats:
    """The chance of each count."""
    mean = DEMAND * lead
    return np.asarray(np.exp(_COUNTS * np.log(mean) - mean - special.gammaln(_COUNTS + 1)))


def _draw(stocks: Floats, rng: np.random.Generator, n: int) -> Floats:
    demands = rng.poisson(DEMAND, (n, sum(LEAD_TIMES) + DAYS)).astype(float)
    return np.asarray(daily_costs(stocks, demands).mean(axis=1))


def _mean(stocks: Floats) -> Floats:
    """A stage waits for what the last one owes, and for the demand of its own lead time."""
    owed, cost = 1.0 * (_COUNTS == 0), 0.0
    for stock, lead, holding in zip(stocks.astype(int), LEAD_TIMES, HOLDING_COSTS, strict=True):
        waiting = np.convolve(owed, lead_time_demand(lead))[: len(_COUNTS)]
        cost += holding * waiting @ np.maximum(stock - _COUNTS, 0)
        owed = np.bincount(np.maximum(_COUNTS - stock, 0), waiting, len(_COUNTS))
    return np.asarray(cost + BACKLOG_COST * owed @ _COUNTS)


chain = Problem(
    "chain",
    Space({"stock": Vector(range(25), length=10)}),
    1.0,
    _mean,
    _draw,
    _best=(18, 7, 16, 1, 21, 8, 3, 18, 10, 9),
)
