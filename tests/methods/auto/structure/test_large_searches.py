"""Searches of problems with an output for each period, item or station."""

import numpy as np
import pytest

import gmrflib
from gmrflib import Space, Vector

LOAD = np.array([3, 5, 9, 14, 11, 6])
STAFF = Space({"staff": Vector(range(1, 25), length=6)})
LIMITS = {"output_lengths": {"late": 6}, "output_constraints": ["late <= 0.2"], "tolerance": 0.03}
ROTA = {"objective": "sum(staff)", **LIMITS}
LEAST = LOAD + 3
"""It has 0.12 late, and one fewer has 0.21."""


def late(staff):
    return 1 / (1 + np.exp((staff - LOAD) / 1.5))


def day(x, rng):
    return {"late": late(x["staff"]) * rng.gamma(4, 1 / 4, 6)}


def test_a_rota_is_found_and_confirmed():
    result = gmrflib.minimize(day, STAFF, delta=1, budget=3_000, rng=0, **ROTA)
    assert result.success
    assert (late(result.x["staff"]) <= 0.2).all()
    assert result.x["staff"].sum() <= LEAST.sum() + 1
    truth = late(result.x["staff"])
    assert (np.abs(result.limits["estimate"] - truth) < 4 * result.limits["stderr"]).all()


def test_separate_names_do_as_well_as_vectors():
    names = [f"s{at}" for at in range(6)]

    def named(x, rng):
        lates = day({"staff": np.array([x[name] for name in names])}, rng)["late"]
        return {f"late_{name}": value for name, value in zip(names, lates, strict=True)}

    result = gmrflib.minimize(
        named,
        Space(dict.fromkeys(names, range(1, 25))),
        objective=" + ".join(names),
        output_constraints=[f"late_{name} <= 0.2" for name in names],
        budget=150,
        rng=0,
    )
    staff = np.array([result.x[name] for name in names])
    assert np.abs(staff - LEAST).sum() <= 3


def test_a_sum_of_outputs_is_maximised_under_a_total():
    worth = np.array([1.0, 2, 3, 4, 5, 6, 7, 8])

    def sales(x, rng):
        return {"sold": worth * np.sqrt(x["stock"]) * rng.normal(1, 0.05) + rng.normal(0, 0.3, 8)}

    result = gmrflib.maximize(
        sales,
        Space({"stock": Vector(range(81), length=8)}, ["sum(stock) == 204"]),
        objective="sum(sold)",
        output_lengths={"sold": 8},
        common_random_numbers=True,
        budget=250,
        rng=0,
    )
    best = worth @ worth  # At a stock of worth² each.
    assert best - worth @ np.sqrt(result.x["stock"]) < 1
    assert abs(result.fun - worth @ np.sqrt(result.x["stock"])) < 4 * result.stderr


def test_shifts_are_traded_for_others_that_cover_the_same_hours():
    """Long shifts are cheaper than the three short ones that they replace, all at once."""

    def shifts(x, rng):
        return day({"staff": x["short"] + np.repeat(x["long"], 3)}, rng)

    space = Space({"short": Vector(range(21), length=6), "long": Vector(range(21), length=2)})
    result = gmrflib.minimize(
        shifts, space, objective="sum(short) + 2.1 * sum(long)", budget=400, rng=0, **LIMITS
    )
    assert result.fun <= (0 + 2 + 6) + (8 + 5 + 0) + 2.1 * (6 + 9) + 3


def test_a_choice_that_moves_every_output_is_made():
    def routed(x, rng):
        return day({"staff": x["staff"] + 2 * (x["routing"] == "skills")}, rng)

    space = Space(
        {"staff": Vector(range(1, 25), length=6), "routing": ["first", "skills", "random"]}
    )
    result = gmrflib.minimize(routed, space, budget=250, rng=0, **ROTA)
    assert result.x["routing"] == "skills"
    assert np.abs(result.x["staff"] + 2 - LEAST).sum() <= 3


def test_wide_ranges_and_waits_that_explode():
    load = 40 * LOAD

    def waits(staff):
        return np.where(
            staff > load + 1, 60 / np.maximum(staff - load, 1), 60 + 30 * (load - staff + 1)
        )

    result = gmrflib.minimize(
        lambda x, rng: {"wait": waits(x["staff"]) * rng.gamma(4, 1 / 4, 6)},
        Space({"staff": Vector(range(1, 1001), length=6)}),
        objective="sum(staff)",
        output_lengths={"wait": 6},
        output_constraints=["wait <= 2"],
        budget=800,
        rng=0,
    )
    assert (waits(result.x["staff"]) < 2.1).all()
    assert (result.x["staff"] - load).mean() < 45  # 30 are needed.


def test_outputs_without_noise():
    result = gmrflib.minimize(
        lambda x, rng: {"late": late(x["staff"])}, STAFF, delta=0.5, budget=1_000, rng=0, **ROTA
    )
    assert result.success
    assert result.x["staff"].tolist() == LEAST.tolist()


def test_limits_that_can_only_be_met_exactly():
    def stockouts(x, rng):
        return {"short": np.maximum(LOAD + rng.integers(3, size=6) - x["staff"], 0)}

    result = gmrflib.minimize(
        stockouts,
        STAFF,
        objective="sum(staff)",
        output_lengths={"short": 6},
        output_constraints=["short <= 0"],
        delta=1,
        budget=800,
        rng=0,
    )
    assert (result.x["staff"] >= LOAD + 2).all()
    assert result.x["staff"].sum() <= (LOAD + 2).sum() + 3


def test_a_limit_that_nothing_meets_is_never_a_success():
    space = Space({"staff": Vector(range(1, 15), length=6)})
    result = gmrflib.minimize(day, space, delta=1, budget=1_500, rng=0, **ROTA)
    assert result.stop_reason == "infeasible"
    assert result.x["staff"][3] == 14


def test_a_simulator_that_fails_when_overloaded():
    def fragile(x, rng):
        if (x["staff"] < LOAD - 2).any():
            raise OverflowError
        return day(x, rng)

    result = gmrflib.minimize(
        fragile, STAFF, x0={"staff": [18] * 6}, on_error="skip", budget=400, rng=0, **ROTA
    )
    assert (late(result.x["staff"]) < 0.22).all()
    assert result.x["staff"].sum() <= LEAST.sum() + 5


def test_coupled_variables():
    """The slowest stage sets the pace, so no stage's stock does anything alone."""

    def cost(stock):
        return {"held": 1.0 * stock, "short": 400 * np.exp(-stock.min() / 2)}

    def line(x, rng):
        return {name: value * rng.normal(1, 0.02) for name, value in cost(x["stock"]).items()}

    result = gmrflib.minimize(
        line,
        Space({"stock": Vector(range(25), length=6)}),
        objective="sum(held) + short",
        output_lengths={"held": 6},
        common_random_numbers=True,
        budget=300,
        rng=0,
    )
    found, best = (sum(map(np.sum, cost(s).values())) for s in (result.x["stock"], np.full(6, 7)))
    assert found < best + 10


@pytest.mark.parametrize("options", [{"rounds": 5}, {"batch_size": 16}])
def test_in_rounds_and_batches(options):
    result = gmrflib.minimize(day, STAFF, budget=300, rng=0, **options, **ROTA)
    assert result.nfev == 300
    assert np.abs(result.x["staff"] - LEAST).sum() <= 3


def test_a_resumed_search_ends_as_an_uninterrupted_one(tmp_path):
    options = {"delta": 1, "rng": 3, "x0": {"staff": [20] * 6}, **ROTA}
    whole = gmrflib.minimize(day, STAFF, budget=130, **options)
    for budget in (20, 70, 130):
        resumed = gmrflib.minimize(day, STAFF, budget=budget, journal=tmp_path / "j", **options)
    assert resumed.history.equals(whole.history)
    assert whole.improvement.mean == 120 - whole.fun


def summed(simulate, space, **options):
    return gmrflib.minimize(
        simulate, space, objective="sum(cost)", output_lengths={"cost": 4}, rng=0, **options
    )


def test_a_better_well_in_one_variable_is_found_before_a_stop():
    def cost(v):
        return np.minimum((v - np.array([8, 10, 6, 12])) ** 2, (v - 31) ** 2 + 30) / 10

    result = summed(
        lambda x, rng: {"cost": cost(x["v"]) + rng.normal(0, 0.5, 4)},
        Space({"v": Vector(range(41), length=4)}),
        x0={"v": [31] * 4},
        delta=1,
        budget=700,
    )
    assert cost(result.x["v"]).sum() <= 1


def test_an_item_with_a_fixed_charge_is_dropped():
    def cost(stock):
        return (stock - 30) ** 2 / 40 - np.array([80, 80, 30, 30]) + 50

    result = summed(
        lambda x, rng: {"cost": (cost(x["stock"]) + rng.normal(0, 2, 4)) * (x["stock"] > 0)},
        Space({"stock": Vector(range(61), length=4)}),
        delta=3,
        budget=400,
    )
    assert (result.x["stock"] > 0).tolist() == [True, True, False, False]


def test_an_event_that_the_answers_few_runs_lack_is_still_estimated():
    result = gmrflib.minimize(
        lambda x, rng: {"late": 1.0 * (rng.random(6) < 0.1 + late(x["staff"]))},
        STAFF,
        budget=100,
        rng=0,
        **ROTA,
    )
    assert (result.limits["stderr"] > 0.005).all()


def test_rounds_of_two_replications_still_experiment():
    result = gmrflib.minimize(day, STAFF, budget=80, rounds=40, rng=0, **ROTA)
    assert len(result.history.filter(like="staff").tail(40).drop_duplicates()) > 25


@pytest.mark.parametrize("seed", [0, 1])
def test_an_hour_that_only_just_meets_its_limit_is_passed_over(seed):
    def calls(x, rng):  # With 7 agents, the fifth hour loses 0.87 ± 2.
        return {"lost": (rng.poisson([12, 30, 45, 38, 25, 40, 22, 8]) - 4 * x["staff"]).clip(0)}

    space = Space({"staff": Vector(range(1, 21), length=8)})
    goal = {"objective": "sum(staff)", "output_constraints": "lost <= 1", "delta": 2}
    result = gmrflib.minimize(
        calls, space, output_lengths={"lost": 8}, budget=3_000, rng=seed, **goal
    )
    assert result.success and result.x["staff"][4] == 8 and result.fun <= 69
