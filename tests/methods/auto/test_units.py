"""A result speaks of a quantile or a ratio in its own units."""

import math

import numpy as np
import pytest

import gmrflib
from gmrflib.errors import InputError
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

STAFF = gmrflib.Space({"staff": range(1, 9)})
TAIL, RATIO = "quantile(wait, 0.95) <= 10", "mean(lost) / mean(calls) <= 0.05"


def day(x, rng):
    """Busy days lose a larger share, so the ratio of totals is 1.64 times the mean ratio."""
    scale, calls = 2.0 ** (5 - x["staff"]), rng.choice([20.0, 180.0])
    wait = rng.exponential(2.2 * scale)
    lost = calls**2 / 164 * rng.exponential(0.033 * scale)
    return {"wait": wait, "served": 1 - wait / 50, "calls": calls, "lost": lost}


def solve(limit, simulate=day, **options):
    options = {"objective": "staff", "delta": 0.5, "budget": 3000, "rng": 0} | options
    return gmrflib.minimize(simulate, STAFF, output_constraints=limit, **options)


@pytest.mark.parametrize(
    ("limit", "truth", "tolerance"),
    [
        (TAIL, lambda scale: 2.2 * scale * math.log(20), 1),
        ("quantile(served, 0.05) >= 0.8", lambda scale: 1 - 0.044 * scale * math.log(20), 0.02),
        (RATIO, lambda scale: 0.033 * scale, 0.01),
    ],
)
def test_a_search_reports_in_the_limits_own_units(limit, truth, tolerance):
    result = solve(limit, x0={"staff": 3})
    row, steps = result.limits.loc[limit], result.tradeoff().query("not guessed")
    assert result.success and result.x == {"staff": 5}
    assert abs(row["estimate"] - truth(1)) < 2 * row["stderr"] < 2 * row["margin"]
    assert tolerance / 3 < row["tolerance"] < 3 * tolerance
    assert result.confirmation[limit][0] == pytest.approx(truth(1), abs=3 * row["stderr"])
    assert len(steps) > 1
    for level, x in zip(steps["level"], steps["x"], strict=True):
        true = truth(2.0 ** (5 - x["staff"]))
        assert abs(level - true) < 1.5 * abs(true - truth(0))
    missed = float(str(result).split(f"misses {limit} by ")[1].split()[0])
    assert missed == pytest.approx(abs(truth(4) - row["level"]), rel=0.9)


def test_a_quantile_is_searched_for_as_its_probability_is(tmp_path):
    one, other = solve(TAIL, budget=600), solve("(wait > 10) <= 0.05", budget=600)
    assert one.history.equals(other.history)
    assert one.tradeoff("wait").equals(one.tradeoff(0))
    assert one.outputs.loc["wait", "mean"] == pytest.approx(2.2, rel=0.25)
    one.report(tmp_path / "page.html")
    assert "on a quantile" in (tmp_path / "page.html").read_text(encoding="utf-8")


def told(limit, tolerance, outputs):
    options = {"objective": "staff", "output_constraints": limit, "tolerance": tolerance}
    optimizer = gmrflib.Optimizer(STAFF, delta=1, **options)
    optimizer.tell({"staff": 5}, outputs)
    surrogates = FieldAssessment(coding(STAFF).lattice, loop_of(optimizer).context({})).surrogates
    return optimizer.result().limits.iloc[0], surrogates.tolerances[0]


def test_a_stated_tolerance_of_a_quantile_becomes_a_share():
    """Moved down by 2, these waits exceed 10 with a chance of 0.05 · 20^(−0.2)."""
    waits = -np.log((np.arange(2000) + 0.5) / 2000) * 10 / math.log(20)
    row, share = told(TAIL, 2, {"wait": waits})
    assert row["tolerance"] == 2 and row["estimate"] == pytest.approx(10, abs=0.02)
    assert share == pytest.approx(0.05 * (1 - 20**-0.2), rel=0.03)


def test_a_quantile_with_nothing_inside_its_level_has_no_tolerance():
    row, share = told("quantile(wait, 0.95) <= 0", None, {"wait": [0.0] * 390 + [3.0] * 10})
    assert (row["estimate"], row["tolerance"], share) == (0, 0, 0)


def test_a_ratio_has_the_delta_methods_error_and_a_tolerance_per_denominator():
    calls = np.resize([20.0, 20.0, 180.0, 180.0], 400)
    lost = 0.1 * calls + np.resize([-2.0, 2.0], 400)
    row, excess = told(RATIO, 0.01, {"calls": calls, "lost": lost})
    assert row["estimate"] == pytest.approx(0.1) and excess == pytest.approx(1)
    assert row["stderr"] == pytest.approx(2 / 20 / 100, rel=0.02)


@pytest.mark.parametrize(("first", "others"), [(0, 0), (-100, -100), (-100, 100)])
def test_a_denominator_that_is_not_positive_is_an_error(first, others):
    """Over a negative one, a ratio of 0.2 has an excess that seems to meet the limit."""

    def empty(x, rng):
        calls = first if x["staff"] == 1 else others
        return {"calls": calls, "lost": calls * rng.uniform(0.1, 0.3)}

    with pytest.raises(InputError, match="needs a positive denominator"):
        solve(RATIO, empty)


def test_a_comparison_says_what_to_write():
    with pytest.raises(InputError, match=r"Write it as '\(wait > 10\) <= 0.05'"):
        plans = {"a": {"staff": 4}, "b": {"staff": 5}}
        gmrflib.compare(day, plans, objective="staff", output_constraints=TAIL, budget=20)
