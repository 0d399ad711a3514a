import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gmrflib
from gmrflib import InputError, SimulationError, Space, compare

PLANS = {"today": {"nurses": 16}, "lean": {"nurses": 10}, "proposed": {"nurses": 13}}
SEASONS = {"usual": {"demand": 1.0}, "winter": {"demand": 1.2}}
GOAL = {"objective": "40 * nurses + wait", "output_constraints": ["wait <= 5"], "rng": 0}


def clinic(x, rng):
    wait = 60 * x.get("demand", 1) / x["nurses"] * rng.gamma(100, 0.01)
    return {"wait": wait, "objective": x["nurses"] + rng.normal(), "note": "text"}


def plans(*means):
    return {chr(ord("a") + at): {"mean": mean, "place": at} for at, mean in enumerate(means)}


def noisy(x, rng, n=None):
    return x["mean"] + 3 * rng.normal(size=(9, n) if n else 9)[x["place"]]


def counts(comparison, by="place"):
    return comparison.history.groupby(by).size().tolist()


def test_it_names_the_best_and_calls_each_limit_under_each_condition():
    found = compare(clinic, PLANS, conditions=SEASONS, delta=20, **GOAL)
    assert found.success and found.stop_reason == "converged" and not found.warnings
    assert found.best == {"usual": "proposed", "winter": "today"}
    assert found.limits.verdict.tolist() == ["met", "missed", "met", "met", "missed", "missed"]
    assert found.limits.index[0] == ("usual", "today", "wait <= 5")
    assert found.table.index.names == ["condition", "scenario", "quantity"]
    rows = found.table.loc["winter", "proposed"]
    assert list(rows.index) == ["objective", "wait", "simulator_objective", "note"]
    runs = found.history.query("demand == 1.2").pivot(index="seed", columns="nurses", values="wait")
    expected = [runs[13].mean(), runs[13].sem(), (runs[13] - runs[16]).mean()]
    assert rows.loc["wait"].tolist()[:3] == pytest.approx(expected)
    assert rows.low.wait < 72 / 13 - 72 / 16 < rows.high.wait
    assert found.nfev == len(found.history)
    assert pickle.loads(pickle.dumps(found)).table.equals(found.table)


def test_replications_go_where_the_verdict_is_open():
    found = compare(noisy, plans(40, 0, 0.1), delta=1, rng=0)
    assert counts(found)[0] == 10 and counts(found)[1] == counts(found)[2] > 50
    assert compare(noisy, plans(40, 0, 0.1), delta=1, rng=0, direction="maximize").best == {
        "default": "a"
    }


def test_it_keeps_its_error_rates():
    runs = [
        compare(noisy, plans(2, 2, 0), delta=2, rng=s, alpha=0.2, vectorized=True)
        for s in range(40)
    ]
    assert sum(found.best["default"] != "c" for found in runs) <= 4
    ends = [found.table[["low", "high"]].to_numpy().T for found in runs]
    assert sum(((low <= [0, 0, -2]) & (high >= [0, 0, -2])).all() for low, high in ends) >= 34


def test_a_budget_alone_is_spent_evenly_and_its_intervals_are_for_one_look():
    found = compare(noisy, plans(40, 0, 0.1), budget=200, rng=0)
    assert counts(found) == [67, 67, 66] and (found.success, found.stop_reason) == (False, "budget")
    runs = found.history.pivot(index="seed", columns="place", values="output")
    half = stats.t.isf(0.05 / 4, 66) * (runs[1] - runs[0]).sem()
    assert (found.table.high - found.table.low).iloc[1] == pytest.approx(2 * half)
    assert not found.warnings and "95% sure that no scenario beats the one chosen by" in repr(found)


def test_a_budget_that_runs_out_names_what_is_open_and_one_that_just_suffices_succeeds():
    found = compare(noisy, plans(40, 0, 0.1), delta=1, budget=45, rng=0)
    assert counts(found) == [10, 18, 17] and not found.success
    assert "open, on b, c." in found.warnings[0] or "open, on c, b." in found.warnings[0]
    assert compare(noisy, plans(90, 0), delta=1, budget=20, rng=0).success


def test_rounds_share_the_budget():
    seen = []
    compare(noisy, plans(90, 0, 0), delta=0.1, budget=300, rounds=2, rng=0, callback=seen.append)
    assert [counts(one) for one in seen] == [[50, 50, 50], [50, 125, 125]]


def test_a_scenario_on_its_limit_is_passed_over_and_named():
    near = {"today": {"nurses": 16}, "edge": {"nurses": 12}}
    found = compare(clinic, near, delta=20, tolerance={"wait": 0.3}, **GOAL)
    assert found.success and found.best == {"default": "today"}
    assert found.limits.verdict.tolist() == ["met", "too close to call"]
    assert "edge may or may not meet wait <= 5, and would be better by 15" in repr(found)
    assert "within 0.3 of the limit" in repr(found)
    assert compare(clinic, near, delta=20, **GOAL).nfev > found.nfev


def test_no_scenario_may_meet_the_limits():
    found = compare(clinic, {"lean": {"nurses": 5}}, delta=1, **GOAL)
    assert found.success and found.best == {"default": None}
    assert found.message.startswith("There is no other scenario to compare with, and every limit")
    assert "Nothing, since every scenario misses a limit" in repr(found)


def test_a_limit_with_no_room_is_met_where_no_replication_breaks_it():
    def shop(x, rng):
        return {"served": min(x["stock"] / rng.uniform(0, 100), 1)}

    stocks = {"full": {"stock": 100}, "less": {"stock": 90}}
    found = compare(
        shop, stocks, objective="stock", output_constraints="served >= 1", delta=1, rng=0
    )
    assert found.limits.verdict.tolist() == ["met", "missed"] and found.nfev < 150
    assert "met where none of 57 replications or more broke it" in repr(found)


def test_a_rare_loss_is_waited_for():
    def cost(x, rng):
        return 1000 * (rng.random() < 0.1) * x["risky"] - 10 * x["risky"]

    both = {"safe": {"risky": False}, "risky": {"risky": True}}
    assert {compare(cost, both, delta=5, budget=200, rng=s).best["default"] for s in range(12)} == {
        "safe"
    }


def test_vectors_and_choices_reach_the_simulator_and_equal_scenarios_share_their_runs():
    def desk(x, rng):
        assert x["staff"].dtype == np.int64 and x["queue"] in ("fifo", None)
        return {"late": x["calls"] / x["staff"] + rng.normal(0, 0.1, 2)}

    found = compare(
        desk,
        {
            "a": {"staff": np.array([4, 4]), "queue": "fifo"},
            "b": {"queue": None, "staff": [4, 1]},
            "again": {"staff": (4, 4), "queue": "fifo"},
        },
        conditions={"peak": {"calls": [2.0, 3.0]}},
        objective="sum(staff)",
        output_lengths={"late": 2},
        output_constraints="late <= 2",
        delta=1,
        rng=0,
    )
    assert found.best == {"peak": "a"} and len(counts(found, "staff[1]")) == 2
    assert found.limits.loc["peak", "b"].verdict.to_dict() == {
        "late[0] <= 2": "met",
        "late[1] <= 2": "missed",
    }
    assert not found.table.loc["peak", "again"][["difference", "low", "high"]].to_numpy().any()


@pytest.mark.parametrize("options", [{"batch_size": 3}, {"asynchronous": True}])
def test_workers_change_nothing(options):
    alone = compare(noisy, pd.DataFrame(plans(2, 0, 1)).T.astype(int), delta=2, rng=0)
    with ThreadPoolExecutor(2) as pool:
        assert compare(noisy, plans(2, 0, 1), delta=2, rng=0, workers=pool, **options).table.equals(
            alone.table
        )


def test_an_interrupted_comparison_resumes_as_if_it_had_not_been(journal):
    calls = []

    def broken_off(x, rng):
        calls.append(x)
        if len(calls) == 37:
            raise KeyboardInterrupt
        return noisy(x, rng)

    with pytest.raises(KeyboardInterrupt) as caught:
        compare(broken_off, plans(2, 0, 1), delta=2, rng=0, journal=journal)
    assert caught.value.result.stop_reason == "interrupted" and caught.value.result.nfev == 36
    found = compare(broken_off, plans(2, 0, 1), delta=2, rng=5, journal=journal)
    assert found.table.equals(compare(noisy, plans(2, 0, 1), delta=2, rng=0).table)
    assert len(calls) == found.nfev + 1


def test_a_journal_knows_a_run_by_its_values(journal):
    def run(scenarios):
        calls = []
        found = compare(
            lambda x, rng: calls.append(x) or noisy(x, rng), scenarios, delta=1, journal=journal
        )
        return found.table["mean"].round(-2).tolist(), found.nfev, len(calls)

    low, high = {"mean": 0, "place": 0}, {"mean": 300, "place": 1}
    assert run({"a": low, "b": high}) == ([0, 300], 20, 20)
    assert run({"a": dict(reversed(high.items())), "renamed": low}) == ([300, 0], 20, 0)
    # The values of the old b are still those of the variables, though of no scenario.
    assert run({"a": low | {"place": 1}, "b": low | {"mean": 300}})[1:] == (20, 20)
    assert run({"a": low, "b": high}) == ([0, 300], 20, 0)


def test_a_search_and_a_comparison_share_neither_journal_nor_seeds(tmp_path):
    space, one, other = Space({"mean": [0, 1], "place": [0, 1]}), tmp_path / "s", tmp_path / "c"
    search = gmrflib.minimize(noisy, space, budget=20, rng=0, journal=one)
    found = compare(noisy, plans(0, 1), budget=20, rng=0, journal=other)
    assert not set(search.history.seed) & set(found.history.seed)
    before = one.read_bytes(), other.read_bytes()
    for misuse in (
        lambda: compare(noisy, plans(0, 1), budget=40, journal=one),
        lambda: gmrflib.minimize(noisy, space, budget=40, journal=other),
        lambda: gmrflib.carry_over(other, space),
    ):
        with pytest.raises(InputError, match="cannot share a journal"):
            misuse()
    assert (one.read_bytes(), other.read_bytes()) == before


def test_failures_end_it_or_are_named_and_a_scenario_that_mostly_fails_is_left_out():
    def fragile(x, rng):
        return noisy(x, rng) if rng.random() > [0, 0.85, 0.25][x["place"]] else 1 / 0

    with pytest.raises(SimulationError, match="ZeroDivision") as caught:
        compare(fragile, plans(5, -90, 0), delta=1, rng=0)
    assert caught.value.result.stop_reason == "failed"
    found = compare(fragile, plans(5, -90, 0), delta=1, rng=0, on_error="skip")
    assert found.success and found.best == {"default": "c"}
    assert "in b, which is left out; " in found.warnings[0] and " in c. " in found.warnings[0]
    nothing = compare(lambda x, rng: 1 / 0, plans(0, 1), delta=1, on_error="skip")
    assert (nothing.stop_reason, nothing.best, len(nothing.failures)) == (
        "failed",
        {"default": None},
        20,
    )
    assert nothing.table.isna().all(axis=None)


def test_a_simulator_that_ignores_its_seed_is_warned_of():
    with pytest.warns(gmrflib.SearchWarning, match="No replication differed"):
        compare(lambda x, rng: x["mean"] + 0.123, plans(0, 1), delta=1)


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ([{"a": 1}], {}, "must be a dict from each name"),
        ({}, {}, "must be a dict from each name"),
        ({"a": 1, "b": 2}, {}, "'a' must be a dict from variables"),
        ({3: {"a": 1}}, {}, "one line of text"),
        (pd.DataFrame({"a": [1, 2]}, ["A", "A"]), {}, "Two scenarios are called 'A'"),
        (
            {"A": {"nurses": 1}, "B": {"nurse": 2}},
            {},
            "'A' has no value of nurse.*slip for 'nurses'",
        ),
        (PLANS, {"conditions": {"usual": {}, "winter": {"demand": 2}}}, "demand under .* 'usual'"),
        (PLANS, {"conditions": {"strike": {"nurses": 3}}}, "sets nurses, in which the scenarios"),
        ({"A": {"v": [1, 2]}, "B": {"v": [1]}}, {}, "'B' has v = .* vector of length 2"),
        ({"A": {"a": float("nan")}}, {}, "finite number"),
        ({"A": {"a": {"b": 1}}}, {}, "look that up in the simulator"),
        (
            {str(at): {"a": at} for at in range(501)},
            {"conditions": SEASONS},
            "1,002 .* the most is 1,000",
        ),
        (PLANS, {"budget": 5}, "at least 6"),
        (PLANS, {"delta": None}, "Say when to stop"),
        (PLANS, {"direction": "up"}, "direction must be"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(scenarios, options, message, journal):
    with pytest.raises(InputError, match=message):
        compare(lambda x, rng: 1 / 0, scenarios, **{"delta": 1, "journal": journal} | options)
    assert not journal.exists()


@pytest.mark.parametrize(("candidates", "output"), [(PLANS, 1.0), ([1, 2], {"a": 1, "b": 2})])
def test_the_errors_of_select_best_point_here(candidates, output):
    with pytest.raises(InputError, match=r"gmrflib\.compare"):
        gmrflib.select_best(lambda x, rng: output, candidates, delta=1)
