"""Every ending leads with what to do, what it gains and how sure that is."""

import re

import pytest

from gmrflib import Optimizer, SearchWarning, Space, Vector, compare, minimize

STAFF = Space({"staff": range(1, 13)})


def bowl(x, rng):
    return 100 + (x["staff"] - 6) ** 2 + rng.normal()


def desk(x, rng):
    return {"wait": 21 / x["staff"] + rng.normal(0, 0.3)}


def fragile(x, rng):
    return 1 / 0 if x["staff"] == 6 else bowl(x, rng)


def limited(level, today=None, budget=600):
    x0, limit = today and {"staff": today}, f"wait <= {level}"
    options = {"objective": "40 * staff", "output_constraints": limit, "delta": 1, "rng": 0}
    return minimize(desk, STAFF, x0=x0, budget=budget, **options)


def plans(level, **options):
    scenarios = {"today": {"staff": 3}, "B": {"staff": 8}}
    options = {"objective": "staff", "output_constraints": f"wait <= {level}", "delta": 1} | options
    return compare(desk, scenarios, rng=0, **options)


ENDINGS = {
    "saving": (
        lambda: limited(5, today=9),
        r"Use staff = 5\.\n.*from 360 today to 200, which is 160 \(44%\) better.*\n.*9\d% sure",
    ),
    "dearer": (lambda: limited(5, today=2), r"today's setting does not\. That has a price.*worse"),
    "as today": (lambda: limited(5, today=5), r"Keep things as they are.*\n.*Nothing changes"),
    "infeasible": (lambda: limited(0.5), r"Loosen a limit.*\n.*Nothing.*\n.*95% sure that no set"),
    "in doubt": (lambda: limited(1.7, budget=30), r"Do not use this yet: raise the budget"),
    "a bound": (
        lambda: minimize(lambda x, r: 100 + r.normal(), STAFF, delta=0.01, budget=200, rng=0),
        r"unless you need to be surer.*\n.*x0.*\n.*95% sure .* You asked for 0.01",
    ),
    "no delta": (lambda: minimize(bowl, STAFF, budget=150, rng=0), r"95% sure that no other"),
    "too few": (
        lambda: minimize(bowl, STAFF, delta=1, budget=3, rng=0),
        r"Raise the budget.*\n.*\n.*Not sure",
    ),
    "flat": (lambda: minimize(lambda x, r: 7, STAFF, budget=900), r"every replication gave 7"),
    "failures": (
        lambda: minimize(fragile, STAFF, delta=1, budget=600, on_error="skip", rng=0),
        r"Mend the simulator too.*\n.*\n.*leaves out 1 setting",
    ),
    "empty": (lambda: Optimizer(STAFF, budget=9).result(), "Get some results"),
    "compared": (lambda: plans(5), r"Choose .B.\.\n.*5 worse than today; but today misses a limit"),
    "none will do": (lambda: plans(1), "Choose none of these"),
    "cut short": (lambda: plans(2.6, budget=8), r"Raise the budget.*\n.*\n.*Not sure"),
}


@pytest.mark.parametrize("name", ENDINGS)
def test_an_ending_leads_with_three_lines(name):
    search, words = ENDINGS[name]
    lines = repr(search()).splitlines()
    assert [line[:14].strip() for line in lines[:3]] == ["What to do", "What it gains", "How sure"]
    assert re.search(words, "\n".join(lines[:3])) and lines[3][0] != " "
    text = "\n".join(lines)
    assert text.count("margin of error") == ("±" in text) and text.count("ran out") <= 1


@pytest.mark.parametrize(
    ("objective", "is_advised"), [("sum(staff)", False), ("sum(staff) + sum(lost)", True)]
)
def test_common_seeds_are_advised_only_where_a_search_would_share_them(objective, is_advised):
    def day(x, rng):
        return {"lost": (rng.poisson([12, 30, 45, 38]) - 4 * x["staff"]).clip(0)}

    space = Space({"staff": Vector(range(1, 21), length=4)})
    limits = {"output_lengths": {"lost": 4}, "output_constraints": ["lost <= 1"]}
    with pytest.warns(SearchWarning, match="budget ran out"):
        result = minimize(day, space, objective=objective, delta=0.1, budget=80, rng=0, **limits)
    assert ("common_random_numbers" in repr(result)) == is_advised
    assert any("common_random_numbers" in text for text in result.warnings) == is_advised
