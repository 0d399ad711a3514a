"""The bike stations and the supply chain."""

import numpy as np
import pytest

from gmrflib.problems import fleet, supply
from gmrflib.problems.fleet import DOCKS, STATIONS, bikes
from gmrflib.problems.problem import best_points
from gmrflib.problems.supply import HOLDING_COSTS, LEAD_TIMES, chain


def rider_by_rider(stock, riders, returns, coins):
    lost = [0] * STATIONS

    def served(station, change):
        if fits := 0 <= stock[station] + change <= DOCKS:
            stock[station] += change
        return fits

    for changes, odd in zip((returns - riders).tolist(), coins.tolist(), strict=True):
        left = [
            sum(not served(at, np.sign(c)) for _ in range(abs(c))) for at, c in enumerate(changes)
        ]
        for at, change in enumerate(changes):
            going = left[at] if change > 0 else (left[at] + 1 - odd[at]) // 2
            saved = sum(served((at + 1) % STATIONS, np.sign(change)) for _ in range(going))
            lost[at] += left[at] - saved
    return lost


def test_bikes_are_lost_as_when_each_rider_is_followed():
    rng = np.random.default_rng(0)
    days, x = fleet.draw_days(rng, 5), rng.integers(DOCKS + 1, size=STATIONS)
    slow = [rider_by_rider(x.tolist(), *(part[..., day] for part in days)) for day in range(5)]
    assert fleet.lost(x, days).tolist() == slow and np.sum(slow) > 100


def test_the_chain_costs_the_same_when_each_shipment_is_followed():
    rng = np.random.default_rng(0)
    stocks, demands = rng.integers(4, 16, 10), rng.poisson(4, 80)
    net, on_the_way, costs = stocks.copy(), [[0] * lead for lead in LEAD_TIMES], []
    for demand in demands:
        shipped = demand
        for stage, road in enumerate(on_the_way):
            road.append(shipped)
            owed = max(-net[stage], 0) + demand
            net[stage] += road.pop(0) - demand
            shipped = owed - max(-net[stage], 0)
        costs.append(np.maximum(net, 0) @ HOLDING_COSTS + supply.BACKLOG_COST * max(-net[-1], 0))
    fast = supply.daily_costs(1.0 * stocks, 1.0 * demands[None])[0]
    np.testing.assert_allclose(fast, costs[sum(LEAD_TIMES) :])


def test_the_chains_best_setting_is_that_of_clark_and_scarfs_recursion():
    levels, echelons = np.arange(-400, 300), []
    at = np.arange(len(levels))
    cost = (supply.BACKLOG_COST + HOLDING_COSTS[-1]) * np.maximum(-levels, 0)
    for lead, added in zip(LEAD_TIMES[::-1], np.diff([0, *HOLDING_COSTS])[::-1], strict=True):
        cost = np.convolve(added * levels + cost, supply.lead_time_demand(lead))[at]
        best = 400 + cost[400:].argmin()
        cost, echelons = cost[np.minimum(at, best)], [levels[best], *echelons]
    stocks = -np.diff([*np.minimum.accumulate(echelons), 0])
    assert stocks.tolist() == best_points(chain)[0]["stock"].tolist()


@pytest.mark.parametrize("problem", [bikes, chain])
def test_replications_average_to_the_truth_and_the_middle_is_far_off(problem):
    best = best_points(problem)[0]
    middle = {name: np.full_like(values, 12) for name, values in best.items()}
    assert best in problem.space and 20 < problem.gap(middle) / problem.delta < 60
    for x in (best, middle):
        outputs = problem.simulate(x, np.random.default_rng(1), 1000)
        totals = outputs["lost"].sum(axis=1) if problem is bikes else outputs
        assert abs(totals.mean() - problem.mean(x)) < 4 * totals.std() / 1000**0.5
