"""The page and the printout of a result that has no problem file behind it."""

import numpy as np
import pandas as pd
import pytest

from gmrflib import InputError, Optimizer, Space, maximize, select_best
from gmrflib.report.page import page
from gmrflib.report.result import findings_of
from gmrflib.report.summary import Summary


def page_of(result):
    return page(Summary(findings_of(result)))


@pytest.mark.parametrize("method", ["auto", "gmia"])
def test_a_search_from_python_has_a_page(method):
    space = Space({"<i>": range(9)}, lambda x: x["<i>"] != 2)
    result = maximize(
        lambda x, rng: rng.normal() - (x["<i>"] - 5) ** 2, space, method=method, budget=200, rng=0
    )
    text = page_of(result)
    assert "<dt>&lt;i&gt;</dt><dd>5</dd>" in text and "<i>" not in text
    assert "highest average output?" in text and f"the method “{method}”" in text
    assert "a function in Python" in text and "of a budget of 200" in text


@pytest.mark.parametrize("budget", [12, None])
def test_a_selection_names_its_candidate_and_claims_no_model(budget):
    plans = [np.array([4, 4]), np.array([1, 2]), np.array([9, 9])]
    result = select_best(
        lambda c, rng: c.sum() + rng.normal(), plans, delta=1, budget=budget, rng=0
    )
    assert "candidate = [1 2]" in repr(result) and "<dd>[1 2]</dd>" in page_of(result)
    assert ("95% sure" in repr(result)) == result.success == (budget is None)
    assert "model" not in repr(result) and "Can the estimates be trusted" not in page_of(result)


def test_earlier_data_are_results_though_none_was_made(grid):
    assert "no results yet" in repr(Optimizer(grid, budget=9).result())
    data = pd.DataFrame({"a": 1, "b": [1, 2, 3], "output": [3.0, 1.0, 2.0]})
    assert "has not finished" in repr(Optimizer(grid, budget=9, data=data).result())


def test_a_result_writes_its_page_and_shows_itself_in_a_notebook(tmp_path):
    result = select_best(lambda c, rng: len(c) + rng.normal(), ["<i>", "longer"], delta=1, rng=0)
    result.report(tmp_path / "new" / "page.html")
    assert (tmp_path / "new" / "page.html").read_text(encoding="utf-8") == page_of(result)
    assert "candidate = &lt;i&gt;" in result._repr_html_() and "<style" not in result._repr_html_()
    with pytest.raises(InputError, match="must end in"):
        result.report(tmp_path / "run.jsonl")
