"""Which variables matter, against formulas whose truth is known."""

import itertools
import json

import numpy as np
import pytest

from gmrflib import Optimizer, Space, Vector, select_best
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.report.json_form import as_json


def told(space, points, outputs, count=12, noise=0.1, **options):
    """The result of so many replications at each point."""
    optimizer, rng = Optimizer(space, budget=10**6, rng=0, **options), np.random.default_rng(0)
    for x in points:
        means = outputs(x).items()
        optimizer.tell(x, {n: v + rng.normal(0, noise, (count, *np.shape(v))) for n, v in means})
    return optimizer.result()


def every(space, keep=lambda x: True):
    rows = itertools.product(*space.variables.values())
    return [x for row in rows if keep(x := dict(zip(space.names, row, strict=True)))]


def cost(x):
    return 3 * (x["a"] - 2) ** 2 + (x["b"] - 50) ** 2 / 400 + {"p": 0, "q": 0.4, "r": 5}[x["c"]]


@pytest.mark.parametrize("sign", [1, -1])
def test_steps_and_ranges_agree_with_the_truth(sign):
    space = Space({"a": range(1, 5), "b": range(10, 91, 10), "c": [*"pqr"], "fixed": [1]})
    direction = "minimize" if sign > 0 else "maximize"
    result = told(
        space, every(space), lambda x: {"y": sign * cost(x)}, delta=1.5, direction=direction
    )
    table = result.sensitivity
    assert [*zip(table.index, table.value, table.reach, strict=True)] == [
        *[("a", 1, None), ("a", 3, None), ("b", 40, 30), ("b", 60, 70)],
        *[("c", "q", "q"), ("c", "r", None)],
    ]
    truth = [cost(result.x | {name: row.value}) for name, row in table.iterrows()]
    assert (abs(table.cost - truth) < 4 * table.stderr).all() and table.stderr.max() < 0.1
    assert not table.guessed.any() and table.breaks.isna().all() and not any(table.also)
    assert "30 to 70 will do" in repr(result) and "p or q will do" in repr(result)
    records = json.loads(as_json(result))["sensitivity"]
    assert records == table.reset_index().to_dict("records")


def test_a_step_that_misses_a_limit_names_it_and_an_untried_one_is_a_guess():
    space = Space({"n": range(1, 9)})
    points = every(space, lambda x: x["n"] != 6)
    limits = {"objective": "10 * n", "output_constraints": ["idle <= 99", "wait <= 5"]}
    result = told(space, points, lambda x: {"wait": 22 / x["n"], "idle": 1}, delta=25, **limits)
    down, up = result.sensitivity.loc["n"].itertuples()
    assert (down.cost, down.breaks, down.reach, down.guessed) == (-10, "wait <= 5", None, False)
    assert (up.cost, up.stderr, up.breaks, up.reach, up.guessed) == (10, 0, None, 7, True)
    assert "n: 4 misses wait <= 5; 6 is 10 worse*" in repr(result)


def test_a_step_that_gains_says_that_its_limits_are_not_shown():
    space = Space({"n": range(1, 12)})
    points = every(space, lambda x: x["n"] != 5)
    limits = {"objective": "10 * n", "output_constraints": "wait <= 5.5"}
    result = told(space, points, lambda x: {"wait": 10 - x["n"]}, delta=25, **limits)
    assert "n: 5 is 10 better but not shown to meet the limits*; 7 is 10 worse;" in repr(result)


def test_under_a_total_a_step_comes_with_its_best_swap():
    space = Space(dict.fromkeys("abc", range(7)), ["a + b + c == 9"])

    def outputs(x):
        return {"y": 9 * (x["a"] - 3) ** 2 + 3 * (x["b"] - 3) ** 2 + (x["c"] - 3) ** 2}

    result = told(space, every(space, lambda x: sum(x.values()) == 9), outputs, delta=5)
    table = result.sensitivity
    assert table.also.tolist() == [{"c": 4}, {"c": 2}, {"c": 4}, {"c": 2}, {"b": 4}, {"b": 2}]
    assert table.cost.tolist() == pytest.approx([10, 10, 4, 4, 4, 4], abs=0.2)
    assert table.reach.tolist() == [None, None, 2, 4, 2, 4] and "a: 2 (with c = 4)" in repr(result)


def test_weights_need_longer_moves_and_some_steps_have_none():
    space = Space(dict.fromkeys("abc", range(10)), ["2 * a + 3 * b == 18", "c <= 1"])
    points = every(space, lambda x: 2 * x["a"] + 3 * x["b"] == 18 and x["c"] <= 1)
    table = told(space, points, lambda x: {"y": abs(x["a"] - 3) - x["c"]}).sensitivity
    assert table.loc["a"].value.tolist() == [0, 6] and table.loc["a"].also.iloc[0] == {"b": 6}
    assert table.loc["c"].breaks.tolist() == [None, "constraints"] and table.reach.isna().all()


def test_a_selection_and_an_empty_result_have_no_steps(grid):
    chosen = select_best(lambda c, rng: c + rng.normal(), [1, 9], delta=1, rng=0)
    for result in (chosen, Optimizer(grid, budget=9).result()):
        assert result.sensitivity.empty and "cost" in result.sensitivity


def test_alternatives_are_far_apart_and_only_surprises_are_printed():
    space = Space({"n": range(41)})

    def outputs(x):
        return {"y": min((x["n"] - 8) ** 2 / 10, 0.3 + (x["n"] - 32) ** 2 / 10)}

    result = told(space, every(space), outputs, noise=0.02, delta=1.2)
    assert result.x == {"n": 8} and result.alternatives == [{"n": 32}]
    assert "5 to 11 will do" in repr(result) and "As good       if you change to n = 32\n" in repr(
        result
    )


def test_many_limits_take_a_few_lines_and_a_few_batches(monkeypatch):
    length, rng, batches = 12, np.random.default_rng(0), []
    points = [{"v": [5] * length}, *({"v": rng.integers(3, 8, length)} for _ in range(5))]
    result = told(
        Space({"v": Vector(range(1, 10), length)}),
        points,
        lambda x: {"late": 4.5 / np.array(x["v"])},
        noise=0.01,
        objective="sum(v)",
        output_lengths={"late": length},
        output_constraints="late <= 1",
        delta=3,
    )
    assert (result.x["v"] == 5).all()
    made = Candidates.__init__
    monkeypatch.setattr(Candidates, "__init__", lambda *a, **k: batches.append(a) or made(*a, **k))
    text = repr(result)
    assert len(text.splitlines()) < 16 and "v: a step down in one element" in text
    assert len(result.sensitivity) == 2 * length and len(batches) <= 8
