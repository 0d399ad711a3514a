import numpy as np
import pytest

from gmrflib.problems import inventory
from gmrflib.problems.stock import Inventory

COSTS = {
    (18, 53): 106.1684,
    (17, 53): 106.1750,
    (20, 40): 114.1763,
    (20, 80): 112.7424,
    (40, 60): 130.5498,
    (40, 100): 130.6992,
    (60, 100): 147.3821,
}
ODD = Inventory(
    periods=7, mean_demand=9, order_cost=11, unit_cost=2, holding_cost=3, backlog_cost=4
)


@pytest.mark.parametrize(("policy", "cost"), COSTS.items())
def test_the_exact_cost_has_the_reference_value(policy, cost):
    assert inventory.mean(dict(zip("sS", policy, strict=True))) == pytest.approx(cost, abs=5e-5)


def test_the_optimum_is_the_papers_and_58_policies_are_within_one_of_it():
    policies = np.array([(s, big_s) for big_s in range(2, 101) for s in range(1, big_s)])
    costs = Inventory().expected_cost(policies)
    assert len(policies) == inventory.space.size == 4950
    assert tuple(policies[costs.argmin()]) == (18, 53)
    assert inventory.optimum == costs.min()
    assert np.sum(costs <= costs.min() + 1) == 58


@pytest.mark.parametrize("model", [Inventory(), ODD])
def test_the_simulator_follows_the_story_period_by_period(model):
    policies = np.array([(18, 53), (1, 2), (99, 100), (1, 100)])
    actual = model.simulate(policies, np.random.default_rng(0), 5)
    demands = np.random.default_rng(0).poisson(model.mean_demand, (model.periods, 5))
    for (row, replication), value in np.ndenumerate(actual):
        s, big_s = policies[row]
        level, total = big_s, 0
        for demand in demands[:, replication]:
            if level < s:
                total += model.order_cost + model.unit_cost * (big_s - level)
                level = big_s
            level -= demand
            total += model.holding_cost * max(level, 0) + model.backlog_cost * max(-level, 0)
        assert value == pytest.approx(total / model.periods)


@pytest.mark.parametrize("model", [Inventory(), ODD])
def test_simulated_means_agree_with_the_exact_cost(model):
    policies = np.array([*COSTS, (1, 2), (99, 100)])
    outputs = model.simulate(policies, np.random.default_rng(0), 10_000)
    error = outputs.mean(axis=1) - model.expected_cost(policies)
    assert (np.abs(error) < 4 * outputs.std(axis=1) / 100).all()
