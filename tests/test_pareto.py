import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gmrflib
from gmrflib import InputError
from gmrflib.methods.auto.front.geometry import shortfalls

SPACE = gmrflib.Space({"nurses": range(1, 13), "doctors": range(1, 7)})
COST = {"minimize": "40 * nurses + 90 * doctors", "delta": 60}
SERVED = {"maximize": "served", "delta": 0.05}
GOAL = {"cost": COST, "served": SERVED}
TODAY = {"nurses": 12, "doctors": 3}


def clinic(x, rng):
    calls, room = rng.poisson(60), min(6 * x["nurses"], 14 * x["doctors"])
    return {"served": min(room / calls, 1), "lost": max(calls - room, 0), "calls": calls}


def truth(xs):
    nurses, doctors = np.array([[x["nurses"], x["doctors"]] for x in xs]).T
    calls = np.arange(1, 200)
    shares = np.minimum(np.minimum(6 * nurses, 14 * doctors)[:, None] / calls, 1)
    return np.array([40 * nurses + 90 * doctors, shares @ stats.poisson.pmf(calls, 60)])


def gap(result, least=0.0):
    """In deltas, against the settings that serve this share."""
    every = truth([{"nurses": n, "doctors": d} for n in range(1, 13) for d in range(1, 7)])
    units = np.array([[60], [-0.05]])
    return shortfalls(truth(result.front["x"]) / units, every[:, every[1] >= least] / units).max()


def searched(simulate=clinic, space=SPACE, **options):
    usual = {"objectives": GOAL, "budget": 3000, "rng": 0, "common_random_numbers": True}
    return gmrflib.pareto(simulate, space, **usual | options)


LIMITED = {"output_constraints": ["served >= 0.45"], "tolerance": {"served": 0.03}, "x0": TODAY}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    journal = tmp_path_factory.mktemp("front") / "front.jsonl"
    return searched(journal=journal, **LIMITED), journal


def test_a_success_keeps_its_promise_with_a_short_list(done):
    result, front = done[0], done[0].front
    assert result.success and result.stop_reason == "converged" and result.confidence >= 0.95
    assert gap(result, 0.48) <= 1 and truth(front["x"])[1].min() >= 0.45 and len(front) <= 7
    assert list(front) == ["x", "cost", "cost_stderr", "served", "served_stderr"]
    assert front["cost"].is_monotonic_increasing and front["served"].is_monotonic_increasing
    assert (
        front["cost"].tolist() == truth(front["x"])[0].tolist() and not front["cost_stderr"].any()
    )
    assert (abs(front["served"] - truth(front["x"])[1]) < 3 * front["served_stderr"]).all()
    counts = result.history.value_counts(["nurses", "doctors"])
    assert all(counts[x["nurses"], x["doctors"]] >= 20 for x in front["x"])


def test_the_history_has_each_objective_and_serves_as_data(done):
    history = done[0].history
    assert list(history) == ["nurses", "doctors", "seed", "served", "lost", "calls", "cost"]
    assert (history["cost"] == 40 * history["nurses"] + 90 * history["doctors"]).all()
    again = gmrflib.Optimizer(SPACE, objectives=GOAL, data=history, **LIMITED).result()
    assert again.nfev == 0 and gap(again, 0.48) <= 1
    pd.testing.assert_frame_equal(again.history, history)


def test_an_unused_output_keeps_its_values_beside_an_objective_of_its_name():
    history = searched(objectives={"calls": COST, "served": SERVED}, budget=10).history
    assert (history["calls"] >= 130).all() and (history["simulator_calls"] < 130).all()


def test_a_search_that_was_cut_short_ends_as_a_whole_one(done, tmp_path):
    def stop(result):
        if result.nfev > 150:
            raise StopIteration

    options = {"journal": tmp_path / "cut.jsonl", **LIMITED}
    assert searched(callback=stop, **options).stop_reason == "callback"
    pd.testing.assert_frame_equal(searched(**options).front, done[0].front)


def test_one_level_is_settled_from_the_journal_and_the_front_again(done, tmp_path):
    (journal := tmp_path / "copy.jsonl").write_bytes(done[1].read_bytes())
    options = {"objective": COST["minimize"], "output_constraints": ["served >= 0.85"], "delta": 60}
    options |= {"common_random_numbers": True, "budget": 5000, "rng": 0}
    after = gmrflib.minimize(clinic, SPACE, journal=journal, **options)
    assert after.success and after.fun <= 720 + 60 and truth([after.x])[1] >= 0.85
    assert after.nfev - done[0].nfev < gmrflib.minimize(clinic, SPACE, **options).nfev
    again = searched(journal=journal, **LIMITED)
    assert again.success and gap(again, 0.48) <= 1 and again.nfev - after.nfev < done[0].nfev


def test_the_printout_and_the_page_have_today_and_each_step(done, tmp_path):
    result = pickle.loads(pickle.dumps(done[0]))
    result.report(tmp_path / "front.html")
    for text in (repr(result), result._repr_html_(), (tmp_path / "front.html").read_text("utf-8")):
        assert f"Choose among the {len(result.front)} settings" in text
        assert re.search(r"Against today, setting \d gives cost -\d+ and served \+0\.", text)
        assert "nurses = 12, doctors = 3" in text and "1 to 2" in text
        assert f"show the limits to hold at {len(result.front)} of" in text


def test_the_figure_has_the_list_and_today(done):
    (panel,) = gmrflib.plots.front(done[0]).axes
    lines = {line.get_label().split()[0]: line.get_xydata() for line in panel.lines}
    assert lines["front"] == pytest.approx(done[0].front[["cost", "served"]].to_numpy())
    assert lines["today"] == pytest.approx(truth([TODAY]).T, rel=0.1)
    with pytest.raises(InputError, match=r"plots\.front"):
        gmrflib.plots.maps(done[0])
    with pytest.raises(InputError, match=r"plots\.tradeoff"):
        gmrflib.plots.front(gmrflib.Optimizer(SPACE, budget=1).result())


def test_scales_and_independent_seeds_do_no_harm():
    goal = {
        "cost": {"minimize": "4e10 * nurses + 9e10 * doctors", "delta": 6e10},
        "lack": {"minimize": "-served * 1e-9", "delta": 5e-11},
    }
    result = searched(objectives=goal, common_random_numbers=False)
    assert result.success and gap(result) <= 1


def test_objectives_that_agree_give_one_setting():
    result = searched(objectives={"lost": {"minimize": "lost", "delta": 2}, "served": SERVED})
    assert result.success and len(result.front) == 1 and truth(result.front["x"])[1] > 0.96
    assert "Nothing has to be traded off" in repr(result)


def test_exact_objectives_that_mirror_each_other_give_the_shortest_list():
    goal = {
        name: {way: "nurses", "delta": 1} for name, way in (("a", "minimize"), ("b", "maximize"))
    }
    result = searched(objectives=goal)
    assert result.success and result.front["a"].tolist() == [2, 5, 8, 11]


def test_three_objectives_with_a_choice_and_a_constraint():
    space = gmrflib.Space({**SPACE.variables, "rule": ["slow", "quick"]}, ["doctors <= nurses"])
    goal = {name: {"minimize": name, "delta": 2} for name in SPACE.names} | {"served": SERVED}

    def ruled(x, rng):
        return {"served": clinic(x, rng)["served"] - 0.3 * (x["rule"] == "slow")}

    result = searched(ruled, space, objectives=goal)
    assert result.success and all(x in space and x["rule"] == "quick" for x in result.front["x"])
    assert result.front["served"].max() > 0.93 and result.front["nurses"].min() <= 3
    assert len(gmrflib.plots.front(result).axes) == 3


def test_vectors_on_workers_that_overlap():
    def day(x, rng):
        return {"lost": np.maximum(rng.poisson([2, 9, 4]) - x["staff"], 0)}

    goal = {
        "pay": {"minimize": "sum(staff)", "delta": 2},
        "all": {"minimize": "sum(lost)", "delta": 1},
    }
    space = gmrflib.Space({"staff": gmrflib.Vector(range(12), length=3)})
    options = {"output_lengths": {"lost": 3}, "output_constraints": ["lost <= 3"], "budget": 200}
    with ThreadPoolExecutor(2) as pool:
        result = searched(day, space, objectives=goal, workers=pool, asynchronous=True, **options)
    assert result.nfev == 200 and all(x["staff"][1] >= 5 for x in result.front["x"])
    assert "staff = [" in repr(result) and "lost <= 3: setting" in repr(result)


def test_limits_that_nothing_meets():
    result = searched(output_constraints=["calls <= 50"])
    assert result.stop_reason == "infeasible" and not result.success and result.front.empty
    assert result.confidence == 0 and "the nearest misses calls <= 50 by" in repr(result)


def test_a_quantile_cuts_the_front_in_its_own_units():
    result = searched(output_constraints=["quantile(lost, 0.9) <= 20"], budget=500)
    assert 0.8 < truth(result.front["x"])[1].min() < 0.95  # Room for 50 calls is needed.


def test_settings_that_fail_are_left_out():
    def fragile(x, rng):
        return clinic(x, rng) | ({"served": np.nan} if x["doctors"] > 3 else {})

    result = searched(fragile, on_error="skip")
    assert result.success and "left out" in result.message and result.failures
    assert max(x["doctors"] for x in result.front["x"]) == 3


def test_without_deltas_the_budget_is_spent():
    goal = {"cost": {"minimize": COST["minimize"]}, "served": {"maximize": "served"}}
    result = searched(objectives=goal, budget=300, rounds=5)
    assert (result.stop_reason, result.success, result.confidence) == ("budget", False, None)
    assert 280 < result.nfev <= 300
    assert gap(result) < 2 and "nothing is promised" in repr(result)


def test_deltas_too_fine_for_a_list_get_a_warning():
    goal = {"a": {"minimize": "q", "delta": 0.5}, "b": {"maximize": "q", "delta": 0.5}}
    data = pd.DataFrame({"q": range(200), "output": 0.0})
    result = gmrflib.Optimizer(
        gmrflib.Space({"q": range(200)}), objectives=goal, data=data
    ).result()
    assert len(result.front) <= 50 and result.confidence == 0
    assert "Give larger deltas" in result.warnings[-1]


@pytest.mark.parametrize("budget", [1, 3, 12])
def test_a_tiny_budget_promises_nothing(budget, tmp_path):
    result = searched(budget=budget, **LIMITED)
    result.report(tmp_path / "front.html")
    assert (
        result.confidence < 0.5 and "ran out" in result.warnings[-1] and "Not sure" in repr(result)
    )


def test_outputs_that_never_change_promise_nothing():
    goal = {name: {"minimize": name, "delta": 1} for name in "ab"}
    result = searched(lambda x, rng: {"a": 1, "b": 2}, objectives=goal)
    assert (result.stop_reason, result.confidence) == ("flat", 0)


def test_before_any_result():
    result = gmrflib.Optimizer(SPACE, objectives=GOAL).result()
    assert result.front.empty and result.history.empty and "no results yet" in repr(result)


def test_names_stay_text(tmp_path):
    result = searched(objectives={"<b>$x^{": COST, "served": SERVED}, budget=30)
    result.report(tmp_path / "front.html")
    for text in (result._repr_html_(), (tmp_path / "front.html").read_text("utf-8")):
        assert "<b>" not in text and "&lt;b&gt;$x^{" in text


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"objectives": {"cost": COST}}, "give objective, direction and delta instead"),
        ({"objectives": dict.fromkeys("abcd", COST)}, "Turn the others into limits"),
        ({"objectives": ["cost", "served"]}, "must be a dict from a name"),
        ({"objectives": GOAL | {"cost": "nurses"}}, "must be like"),
        ({"objectives": GOAL | {"cost": {"minimise": "nurses"}}}, "Did you mean 'minimize'"),
        ({"objectives": GOAL | {"cost": COST | SERVED}}, "either minimize or maximize"),
        ({"objectives": GOAL | {"cost": {"minimize": "nurses"}}}, "'cost' has no delta"),
        ({"objectives": GOAL | {"cost": COST | {"delta": 0}}}, "delta of 'cost' must be"),
        ({"objectives": GOAL | {"nurses": COST}}, "another name"),
        ({"objectives": GOAL | {"cost_stderr": COST}}, "another name"),
        ({"objectives": GOAL | {"wait": SERVED | {"maximize": "serevd"}}}, "Did you mean 'served'"),
        ({"objective": "served"}, "Keep objectives for the whole front"),
        ({"delta": 1}, "each has its own delta"),
        ({"direction": "maximize"}, "each has its own direction"),
        ({"method": "gmia"}, 'cannot work with objectives.*Use method="auto"'),
        ({"method": gmrflib.Settings()}, 'cannot work with objectives.*Use method="auto"'),
    ],
)
def test_refusals_name_the_cure(options, cure):
    with pytest.raises(InputError, match=cure):
        searched(**options)


def test_a_budget_that_cuts_a_confirmation_short_keeps_its_list():
    def shop(x, rng):  # Sales are the same for any staff, which a fit to half a stage can mistake.
        customers, demand = rng.poisson(60), rng.poisson(45)
        return {"served": min(4 * x["staff"] / customers, 1), "sold": min(x["stock"], demand)}

    objectives = {
        "profit": {"maximize": "5 * sold - 2 * stock - 4 * staff", "delta": 6},
        "served": {"maximize": "served", "delta": 0.05},
    }
    space = gmrflib.Space({"staff": range(8, 31), "stock": range(101)})
    with pytest.warns(gmrflib.SearchWarning, match="budget ran out"):
        result = gmrflib.pareto(
            shop, space, objectives=objectives, common_random_numbers=True, budget=1_000, rng=0
        )
    assert all(44 <= x["stock"] <= 49 for x in result.front["x"])
