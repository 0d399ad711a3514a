"""Whole searches with common random numbers, small budgets, limits and choices."""

import numpy as np
import pytest

import gmrflib
from gmrflib import Space
from gmrflib.problems import inventory, shortage

GRID = Space({"a": range(1, 31), "b": range(1, 31)})


def bowl(x):
    return ((x["a"] - 9) ** 2 + (x["b"] - 20) ** 2) / 20


def solve(simulate, space=GRID, **options):
    return gmrflib.minimize(simulate, space, **{"rng": 0, "budget": 3000, "delta": 1} | options)


def test_seeds_that_remove_all_noise_leave_the_level_uncertain():
    result = solve(
        lambda x, rng: bowl(x) + 50 * rng.normal(), delta=0.04, common_random_numbers=True
    )
    assert result.success and result.x == {"a": 9, "b": 20} and result.variance_ratio > 1e4
    assert result.stderr == pytest.approx(50 / result.history.seed.nunique() ** 0.5, rel=0.5)
    assert abs(result.fun) < 3 * result.stderr


def test_seeds_that_do_nothing_are_found_out():
    def simulate(x, rng):
        return bowl(x) + np.random.default_rng([rng.integers(2**31), *x.values()]).normal()

    result = solve(simulate, delta=0.5, common_random_numbers=True)
    assert result.success and bowl(result.x) <= 0.5 and result.variance_ratio < 1.6


def test_shared_seeds_let_a_confirmation_show_its_claim():
    x0 = {"s": 60, "S": 90}
    options = {"common_random_numbers": True, "x0": x0}
    results = [
        solve(inventory.simulate, inventory.space, rng=seed, **options) for seed in range(10)
    ]
    result = results[0]
    assert all(one.success and inventory.is_right(one.x) for one in results)
    assert np.mean([one.confirmation.shown.all() for one in results]) >= 0.5
    gain = inventory.mean(x0) - inventory.mean(result.x)
    assert abs(result.improvement.mean - gain) < 3 * result.improvement.stderr < gain / 5


@pytest.mark.parametrize("variables", [2, 6])
def test_ten_replications_a_variable_beat_random_search(variables):
    space, ours, chance = Space(dict.fromkeys("abcdef"[:variables], range(30))), [], []
    for seed in range(4):
        rng, budget = np.random.default_rng(seed), 10 * variables
        best = rng.integers(5, 25, variables)

        def gap(values, best=best):
            return ((np.array([*values]) - best) ** 2).sum() / 10

        result = solve(
            lambda x, rng: gap(x.values()) + rng.normal(), space, budget=budget, rng=seed
        )
        ours.append(gap(result.x.values()))
        chance.append(min(map(gap, rng.integers(30, size=(budget, variables)))))
    assert np.mean(ours) < np.mean(chance)


def test_a_service_level_is_met_at_the_least_cost():
    goal = {key: getattr(shortage, key) for key in ("objective", "output_constraints", "tolerance")}
    result = solve(shortage.simulate, shortage.space, common_random_numbers=True, **goal)
    assert result.success and shortage.is_right(result.x)
    assert result.feasibility >= result.confidence >= 0.95 and result.limits.binds.all()


def limited(outputs, limits, **options):
    return solve(outputs, objective="a + b", output_constraints=limits, **options)


def test_no_point_meets_the_limit():
    result = limited(lambda x, rng: {"wait": 3 + bowl(x) + 0.3 * rng.normal()}, ["wait <= 2"])
    assert result.stop_reason == "infeasible" and not result.success and bowl(result.x) < 0.5
    assert result.limits.margin.iloc[0] == pytest.approx(-1, abs=0.5)
    assert result.feasibility < 0.01 and result.confidence < 0.01


def test_feasible_ground_of_one_percent_far_from_the_cheapest_is_found():
    def wait(x):
        return np.hypot(x["a"] - 25, x["b"] - 26)

    result = limited(lambda x, rng: {"wait": wait(x) + 0.3 * rng.normal()}, ["wait <= 1.7"])
    assert result.success and wait(result.x) <= 1.7 and sum(result.x.values()) <= 50


@pytest.mark.parametrize(
    ("output", "level", "cheapest", "with_spare"),
    [
        (lambda x, rng: rng.normal(), 100, 2, 2),
        (lambda x, rng: 0.0, 1, 2, 2),
        (lambda x, rng: 144 / (x["a"] * x["b"]), 1, 24, 24),
        (lambda x, rng: rng.random() < np.exp(-x["a"] / 4), 0.1, 11, 12),
        (lambda x, rng: rng.exponential(20 / max(x["a"] - 10, 0.01)), 4.5, 16, 17),
    ],
    ids=["never binds", "constant", "no noise", "zero or one", "explodes"],
)
def test_awkward_limits(output, level, cheapest, with_spare):
    result = limited(lambda x, rng: {"y": output(x, rng)}, [f"y <= {level}"], budget=8000)
    assert result.success and cheapest <= sum(result.x.values()) <= with_spare + 1


def test_a_budget_that_ends_first_gives_a_point_that_probably_meets_the_limit():
    def wait(x):
        return 100 / (x["a"] * x["b"])

    result = limited(lambda x, rng: {"y": wait(x) * rng.exponential()}, ["y <= 1"], budget=150)
    assert result.stop_reason == "budget" and wait(result.x) <= 1 and 0.5 < result.feasibility < 1


def test_one_replication_does_not_make_a_limit_certain():
    result = limited(lambda x, rng: {"y": rng.normal()}, ["y <= 3"], budget=1)
    assert result.feasibility < 0.9


@pytest.mark.parametrize("order", ["pqrs", "srpq"])
def test_a_choice_that_moves_the_optimum(order):
    best = {"p": (5, 5, 2), "q": (20, 8, 0), "r": (12, 25, 3), "s": (25, 22, 1.5)}

    def cost(x):
        a, b, floor = best[x["kind"]]
        return floor + ((x["a"] - a) ** 2 + (x["b"] - b) ** 2) / 20

    space = Space({**GRID.variables, "kind": list(order)})
    result = solve(lambda x, rng: cost(x) + rng.normal(), space)
    assert result.success and cost(result.x) <= 1 and result.nfev < 1000


def test_dear_and_noisy_points_do_not_inflate_the_correction_for_luck():
    optimizer = gmrflib.Optimizer(Space({"a": range(20)}), budget=1000, x0={"a": 8}, rng=0)
    rng = np.random.default_rng(0)
    for a in range(20):
        optimizer.tell({"a": a}, rng.normal(a, 0.1, 20) if a < 10 else rng.exponential(500, 2))
    result = optimizer.result()
    assert abs(result.fun - result.x["a"]) < 1 and result.stderr < 5
    assert abs(result.improvement.mean - 8 + result.x["a"]) < 3 * result.improvement.stderr


def test_failed_attempts_do_not_starve_the_later_ones():
    """Its first ones fail by chance. Were each as short as the last, none would ever pass."""
    p = gmrflib.problems.shortage
    limit = {"output_constraints": ["backlog <= 0.05"], "tolerance": 0.01}
    options = {"delta": 1, "common_random_numbers": True, "budget": 3_000, "rng": 0}
    result = gmrflib.minimize(p.simulate, p.space, objective=p.objective, **limit, **options)
    assert result.success and p.means(result.x)["backlog"] <= 0.05
