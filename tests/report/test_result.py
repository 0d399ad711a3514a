"""What a result says of outputs and limits, and when it warns."""

import copy
import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from gmrflib import (
    InputError,
    Optimizer,
    SearchWarning,
    Space,
    maximize,
    minimize,
    select_best,
)

STAFF = Space({"staff": range(1, 13)})


def desk(x, rng):
    wait = 21 / x["staff"] + rng.normal(0, 0.3) + rng.normal(size=13)[x["staff"]] / 20
    return {"wait": wait, "idle": x["staff"] + rng.normal(), "shifts": 2, "note": None}


@pytest.fixture(scope="module")
def limited():
    return maximize(
        desk,
        STAFF,
        objective="-10 * staff",
        output_constraints=["wait <= 5", "idle >= -20"],
        tolerance={"wait": 0.25},
        x0={"staff": 9},
        common_random_numbers=True,
        delta=1,
        budget=1000,
        rng=0,
    )


def test_each_output_and_limit_is_estimated_at_the_answer(limited):
    assert limited.success and limited.x == {"staff": 5} and limited.warnings == []
    assert (limited.fun, limited.stderr) == (-50, 0) and limited.improvement == (40, 0)
    outputs, limits = limited.outputs, limited.limits
    assert list(outputs.index) == ["wait", "idle", "shifts", "note"]
    assert (abs(outputs["mean"][:2] - [4.2, 5]) < 4 * outputs.stderr[:2]).all()
    assert outputs.loc["shifts"].tolist() == [2, 0] and outputs.loc["note"].isna().all()
    assert list(limits.index) == ["wait <= 5", "idle >= -20"]
    assert limits.estimate.tolist() == outputs["mean"].tolist()[:2]
    assert limits.margin.tolist() == pytest.approx([0.8, 25], abs=0.6)
    assert limits.binds.tolist() == [True, False] and limits.tolerance.iloc[0] == 0.25
    assert 0.95 < limited.feasibility <= limits.probability.min()


def test_the_confirmation_and_the_trade_off_are_in_the_users_own_sense(limited):
    answer = limited.confirmation.iloc[0]
    assert (answer.x, answer.role, answer["mean"]) == (limited.x, "answer", -50)
    assert answer["wait <= 5"] == pytest.approx(4.2, abs=0.4)
    table = limited.tradeoff("wait")
    assert table.fun.tolist() == [-10 * x["staff"] for x in table.x] and len(table) > 2
    assert table[table.level <= 5].fun.max() == -50
    pd.testing.assert_frame_equal(limited.tradeoff("wait<=5"), limited.tradeoff())
    with pytest.raises(InputError, match="wait <= 5"):
        limited.tradeoff("cost")


def test_the_printout_has_the_limits_the_gain_the_confirmation_and_the_seeds(limited):
    text = repr(pickle.loads(pickle.dumps(limited)))
    assert text == repr(limited) and limited.variance_ratio > 5
    assert text.startswith("What to do    Use staff = 5.\n")
    for words in (
        "wait averages 4.",
        "looser limit",
        "from -90 today to -50",
        "fresh replic",
        "Seeds ",
    ):
        assert words in text


def test_a_plain_search_has_plain_answers(grid, dish):
    optimizer = Optimizer(grid, budget=9)
    empty = optimizer.result()
    assert empty.outputs.empty and empty.feasibility == 0 and empty.warnings == []
    for result in (minimize(dish, grid, budget=40), select_best(dish, [{"a": 1, "b": 1}], delta=1)):
        assert result.outputs.to_dict("index") == {
            "output": {"mean": result.fun, "stderr": result.stderr}
        }
        assert result.feasibility == 1 and result.limits.empty
        assert result.improvement is result.confirmation is result.variance_ratio is None


def test_limits_that_nothing_meets_give_the_nearest_miss():
    options = {"objective": "staff", "output_constraints": "wait <= 0.5", "delta": 1, "rng": 0}
    result = minimize(desk, STAFF, budget=2000, **options)
    assert result.stop_reason == "infeasible" and not result.success and result.feasibility < 0.05
    miss = -result.limits.margin.iloc[0]
    assert result.x["staff"] >= 11 and miss == pytest.approx(21 / result.x["staff"] - 0.5, abs=0.3)
    assert float(result.message.split("misses wait <= 0.5 by ")[1].split()[0]) == pytest.approx(
        miss, abs=0.02
    )


def test_select_best_predicts_at_the_table_that_it_was_given():
    plans = pd.DataFrame({"staff": [3, 1, 2], "note": ["a", None, "c"], "rate": [1.5, math.nan, 2]})
    plans.index = list("xyz")
    result = select_best(lambda plan, rng: plan["staff"] + rng.normal(0, 0.1), plans, delta=0.5)
    for table in (plans, plans.iloc[::-1, ::-1].assign(extra=0)):
        assert (result.predict(table)["mean"] - table.staff).abs().max() < 0.3


def warned(simulate, space=STAFF, **options):
    """The result's warnings, once each has been seen to be issued once, at the caller."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = minimize(simulate, space, **{"budget": 200, "rng": 0} | options)
        sentences = result.warnings
    ours = [warning for warning in caught if warning.category is SearchWarning]
    assert [str(warning.message) for warning in ours] == sentences
    assert all(w.filename == __file__ for w in ours)
    for sentence in sentences:  # The lead has its own words for a budget that ran out.
        assert (sentence in repr(result)) != sentence.startswith("The budget ran out")
    return " ".join(sentences)


def bowl(x):
    return (x["staff"] - 6) ** 2


@pytest.mark.parametrize("shared", [False, True])
def test_a_fixed_seed_is_noticed(shared):
    def fixed(x, rng):
        return {"wait": bowl(x) + np.random.default_rng(42).normal(), "seconds": rng.random()}

    assert "own seed" in warned(fixed, objective="wait", delta=1, common_random_numbers=shared)


def test_a_stream_that_is_frozen_or_replayed_is_noticed():
    stream = np.random.default_rng(1)
    assert "rng" in warned(lambda x, rng: copy.deepcopy(stream).exponential(20), budget=12)
    copies = [copy.deepcopy(stream) for _ in range(3)]
    assert "rng" in warned(lambda x, rng: copies[rng.integers(3)].exponential(20), budget=60)

    def restarted(x, rng, n):
        return bowl(x) + np.random.default_rng(42).normal(size=n)

    assert "same outputs came back" in warned(restarted, vectorized=True, method="gmia", budget=400)


HONEST = {
    "normal": lambda x, rng: bowl(x) + rng.normal(),
    "exponential": lambda x, rng: bowl(x) + rng.exponential(3),
    "0 or 1": lambda x, rng: rng.random() < 0.05 + bowl(x) / 50,
    "count": lambda x, rng: rng.poisson(0.3 + bowl(x)),
    "share": lambda x, rng: rng.binomial(37, 0.1 + bowl(x) / 50) / 37,
    "priced count": lambda x, rng: math.sqrt(2 + bowl(x)) + math.pi * rng.poisson(4),
    "logged count": lambda x, rng: math.log1p(rng.poisson(5 + bowl(x))),
    "rounded": lambda x, rng: round(bowl(x) + rng.normal(), 1),
    "floor": lambda x, rng: math.sqrt(2 + bowl(x)) + max(rng.normal(), 0),
    "plateau": lambda x, rng: max(bowl(x), 9) + rng.normal(),
}


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("name", HONEST)
def test_outputs_that_rightly_repeat_raise_no_alarm(name, shared):
    assert warned(HONEST[name], common_random_numbers=shared) == ""


@pytest.mark.parametrize("noise", [0, 1])
def test_a_rare_large_loss_near_the_answer_is_noticed(noise):
    def cost(x, rng):
        return 20 * bowl(x) + noise * rng.normal() + 300 * (rng.random() < 0.03)

    rng = np.random.default_rng(0)
    data = pd.DataFrame([{"staff": n, "output": cost({"staff": n}, rng)} for n in [5, 6, 7] * 60])
    assert "heavy tails" in warned(cost, data=data, budget=20)


@pytest.mark.parametrize(
    ("runs", "rare", "size", "warns"),
    [(300, 1, 0.5, False), (300, 15, 3.5, False), (30, 1, 0.5, True), (300, 1, 30.5, True)],
)
def test_rare_runs_raise_no_alarm_once_they_are_measured(runs, rare, size, warns):
    rows = [{"staff": n, "late": size * (at < rare)} for n in (1, 2, 3) for at in range(runs)]
    text = warned(
        lambda x, rng: {"late": 0.0},
        Space({"staff": range(1, 4)}),
        objective="staff",
        output_constraints=["late <= 0.2"],
        tolerance={"late": 0.03},
        data=pd.DataFrame(rows),
        budget=3,
    )
    assert ("heavy tails" in text) == warns


@pytest.mark.parametrize("lowest", [-1, 0, 1])
def test_a_range_that_starts_at_zero_is_not_to_be_widened_downwards(lowest):
    space = Space({"staff": range(lowest, 9)})
    text = warned(lambda x, rng: 3 * x["staff"] + rng.normal(), space)
    assert ("the lowest value" in text) == (lowest != 0)


def test_an_answer_on_an_edge_that_slopes_outward_is_noticed():
    space = Space({"staff": range(1, 5), "stock": range(9), "queue": ["a", "b", "c"]})

    def cost(x, rng):
        return bowl(x) + (x["stock"] - 4) ** 2 + 3 * (x["queue"] != "a") + rng.normal()

    text = warned(cost, space)
    assert "staff = 4, the highest" in text and text.count("edge") == 1


def test_a_budget_that_ends_early_says_what_to_do():
    assert "first design" in warned(HONEST["normal"], method="salemi2014", budget=50)
    text = warned(lambda x, rng: bowl(x) / 9 + rng.normal(0, 3), delta=0.01)
    assert "more replications" in text and "common_random_numbers" in text
    text = warned(HONEST["count"], delta=1e-3, budget=60, common_random_numbers=True)
    assert "larger delta" in text and "common_random_numbers" not in text


def test_failures_are_noticed_when_they_are_most_or_at_the_answer():
    def fragile(share):
        return lambda x, rng: 1 / 0 if rng.random() < share else bowl(x) + rng.normal()

    assert "All 5 replications failed" in warned(fragile(1), on_error="skip", budget=5)
    assert "ZeroDivisionError" in warned(fragile(0.7), on_error="skip")
    assert warned(fragile(0.2), on_error="skip").startswith("At the answer")
    assert warned(fragile(0.003), on_error="skip") == ""


def test_an_optimizer_issues_each_warning_once():
    optimizer = Optimizer(STAFF, budget=12)
    optimizer.tell({"staff": 5}, [2.5] * 12)
    with pytest.warns(SearchWarning) as caught:
        sentences = [optimizer.result().warnings for _ in range(3)]
    assert [str(warning.message) for warning in caught] == sentences[-1]
