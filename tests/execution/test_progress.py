import re
from functools import partial

import pytest

from gmrflib import minimize
from gmrflib.execution import progress
from gmrflib.report import wording


def test_the_bar_ends_on_the_summarys_figures(grid, dish, capsys):
    result = minimize(dish, grid, budget=101, delta=0.05, rng=0, progress=True)
    last = capsys.readouterr().err.strip().split("\r")[-1]
    sure, best = re.search(r"101/101 .*confidence (.+), best (\S+)", last).groups()
    assert sure == wording.percent(result.confidence)
    assert wording.estimate(result.fun, result.stderr).startswith(f"{best} ±")


@pytest.fixture
def slow(dish, monkeypatch):
    """A simulator that takes a minute on the progress bar's clock."""
    calls = []
    monkeypatch.setattr(progress, "monotonic", lambda: 60.0 * len(calls))
    return lambda x, rng: calls.append(x) or dish(x, rng)


def test_a_file_gets_a_plain_line_now_and_then(grid, slow, capsys):
    minimize(slow, grid, budget=60, delta=0.01, rng=0)
    lines = capsys.readouterr().err.split("\n")[:-1]
    counts = [int(re.search(r"gmrflib: (\d+) of 60 replications in", line)[1]) for line in lines]
    assert counts == [1, 2, 4, 8, 16, 26, 36, 46, 56] and all(map(str.isprintable, lines))
    assert re.search(r"in 46 min, up to 14 min left, confidence \d+%, best ", lines[-2])


def test_no_progress_means_no_lines(grid, slow, capsys):
    minimize(slow, grid, budget=9, rng=0, progress=False)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("options", "left"), [({}, "79 min"), ({"time_limit": 600}, "10 min")])
def test_the_bar_has_the_time_left(options, left, grid, slow, capsys, monkeypatch):
    def stop(result):
        raise StopIteration

    monkeypatch.setattr(progress, "tqdm", partial(progress.tqdm, mininterval=0))
    minimize(slow, grid, budget=80, rng=0, progress=True, callback=stop, **options)
    assert f"up to {left} left" in capsys.readouterr().err
