"""Service levels that can be believed."""

import math

import numpy as np
import pytest

import gmrflib
from gmrflib.methods.auto.assessment.evidence import evidence_for
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.state import Confirmation
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

STAFF = gmrflib.Space({"staff": range(1, 13)})


def solve(simulate, limit="wait <= 5", space=STAFF, **options):
    options = {"objective": "staff", "delta": 1, "budget": 3000, "rng": 0} | options
    return gmrflib.minimize(simulate, space, output_constraints=limit, **options)


def last_look(own, limit="wait <= 5", elsewhere=(9.0, 11.0)):
    optimizer = gmrflib.Optimizer(STAFF, delta=1, objective="staff", output_constraints=limit)
    optimizer.tell({"staff": 4}, {"wait": own})
    optimizer.tell({"staff": 1}, {"wait": elsewhere})
    claim = Confirmation(1, (3,), [(3,)], ["answer"], [0.25], False, 0, [len(own)], is_last=True)
    assessment = FieldAssessment(coding(STAFF).lattice, loop_of(optimizer).context({}))
    (row,) = evidence_for(claim, assessment.surrogates)
    assert row.objects != row.comparison.shown
    return row.comparison.shown


@pytest.mark.parametrize(("margin", "shown"), [(0.1, False), (0.3, False), (0.5, True)])
def test_a_last_look_must_show_the_limit_by_itself(margin, shown):
    assert last_look(5 - margin + np.resize([-1.0, 1.0], 26)) == shown


def test_skew_towards_the_limit_makes_it_harder_to_show():
    """Both samples are 2 standard errors inside it."""
    spiked = np.random.default_rng(0).lognormal(0, 1.2, 100)
    spiked = (spiked - spiked.mean()) / spiked.std(ddof=1)
    assert last_look(4.8 - spiked) and not last_look(4.8 + spiked)


@pytest.mark.parametrize(("runs", "shown"), [(100, False), (400, True)])
def test_an_event_that_never_came_may_still_be_too_common(runs, shown):
    """0.99 ** 100 is 0.37, and 0.99 ** 400 is 0.02."""
    assert last_look(np.zeros(runs), "(wait > 10) <= 0.01") == shown


@pytest.mark.parametrize("shared", [False, True])
def test_a_point_on_the_limit_is_passed_over_and_named(shared):
    def day(x, rng):
        return {"wait": 30 / x["staff"] - 0.1 + rng.normal()}

    result = solve(day, common_random_numbers=shared, delta=1.5)
    own = result.confirmation.iloc[0]
    assert result.success and result.x == {"staff": 7} and own["shown"]
    assert own["replications"] >= 100 and result.history.query("staff == 7")["seed"].is_unique
    text = " ".join(str(result).split())
    assert "staff = 6 would be 1 better, but is so near a limit" in text
    assert f"{own['replications']} fresh replications of this setting show" in text
    assert f'"safely" means wait <= {5 - result.limits["tolerance"].item():g}' in text

    steps = result.tradeoff()
    assert steps["level"].is_monotonic_increasing and steps["fun"].is_monotonic_decreasing
    assert steps.query("level <= 5")["x"].iloc[-1] == result.x
    counts = result.history["staff"].value_counts()
    assert steps["guessed"].tolist() == [counts[x["staff"]] < 12 for x in steps["x"]]
    assert all(x["staff"] > 6 for x in result.alternatives)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("limit", "output"),
    [("y <= 0", lambda room: max(-room, 0)), ("y >= 1", lambda room: min(1 + room / 50, 1))],
)
def test_a_limit_without_room_is_met_where_no_replication_breaks_it(limit, output, shared):
    def day(x, rng):
        return {"y": output(4 * x["staff"] - rng.uniform(10, 32))}

    result = solve(day, limit, common_random_numbers=shared)
    assert result.success and result.x["staff"] in (8, 9)
    assert result.limits[["margin", "tolerance"]].to_numpy().tolist() == [[0, 0]]
    own = (result.history["staff"] == result.x["staff"]).sum()
    assert own >= 100 and f"never broken in this setting's {own} " in str(result)


def test_the_default_tolerance_of_a_rare_event_leaves_room():
    def day(x, rng):
        return {"wait": rng.exponential(15 / x["staff"])}

    results = [solve(day, "(wait > 10) <= 0.05", budget=400, rng=seed) for seed in range(3)]
    assert {result.limits["tolerance"].item() for result in results} == {0.01}


def test_an_overloaded_start_neither_widens_the_tolerance_nor_blurs_its_neighbours():
    def day(x, rng):
        return {
            "wait": 24 / x["staff"] + rng.normal(0, 0.3) + rng.lognormal(6, 1.5) * (x["staff"] < 5)
        }

    result = solve(day, space=gmrflib.Space({"staff": range(1, 7)}), x0={"staff": 4})
    limit = result.limits.iloc[0]
    assert result.success and result.x["staff"] >= 5 and limit["tolerance"] < 0.1
    assert limit["estimate"] == pytest.approx(24 / result.x["staff"], abs=0.1)


def test_infeasible_rests_on_the_nearest_misses_own_replications():
    result = solve(lambda x, rng: {"wait": 5.3 + 6 / x["staff"] + rng.normal()})
    assert result.stop_reason == "infeasible" and result.confirmation["shown"].all()
    assert (result.confirmation["wait <= 5"] > 5).all()


def test_a_point_whose_bad_days_fail_is_not_the_answer():
    def day(x, rng):
        demand = rng.uniform(0, 100)
        return {"wait": math.inf if demand > 10 * x["staff"] else demand / x["staff"] / 2}

    space = gmrflib.Space({"staff": range(6, 21)})
    result = solve(day, space=space, on_error="skip", budget=None)
    assert result.success and result.x["staff"] in (10, 11) and "failed" in result.message


def test_failures_that_strike_everywhere_allow_a_success_with_a_warning():
    def day(x, rng):
        return {"wait": math.nan if rng.random() < 0.15 else 26 / x["staff"] + rng.normal()}

    result = solve(day, on_error="skip", budget=None)
    assert result.success and result.x["staff"] in (6, 7)
    assert any(text.startswith("At the answer") and "%" in text for text in result.warnings)
