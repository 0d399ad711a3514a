"""Verdicts follow the data, whichever way they fall."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gmrflib.study import claims, gaps
from gmrflib.study.verdicts import FAILED, OPEN, REPRODUCED, Judge


@pytest.fixture
def judge():
    return Judge(0.95, 4000, np.random.default_rng(0))


@pytest.mark.parametrize("hits", [0, 1, 46, 50])
def test_intervals_for_shares_are_scipys(judge, hits):
    expected = stats.binomtest(hits, 50).proportion_ci()
    assert judge.clopper_pearson(hits, 50) == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize(("limit", "verdict"), [(2.5, REPRODUCED), (1.5, OPEN), (-2.5, FAILED)])
def test_a_verdict_needs_the_whole_interval_on_one_side(judge, limit, verdict):
    sample = np.random.default_rng(1).normal(size=200)
    limit = sample.mean() + limit * stats.sem(sample)
    assert judge.statistic(lambda x: x.mean(axis=-1), sample, high=limit).verdict == verdict


def checked(judge, agreeing):
    """Every claim, on 100 made-up runs that are just as the paper says or just the opposite."""

    def pick(good, bad):
        return good if agreeing else bad

    def runs(procedure, **columns):
        return pd.DataFrame({"procedure": procedure, "run": range(100), **columns})

    paper = {"revisits": pick(0, 1), "gap": pick(0.3, 2.0)}
    fewer = paper | {"gap": pick(0.4, 3.0), "replications": pick(8100, 20_000)}
    summary = pd.concat(
        [
            runs("c4950", candidates=4950, replications=8000, points_visited=400, **paper),
            runs("c500", candidates=500, points_visited=pick(405, 1000), **fewer),
            runs("kn", gap=pick(0.0, 4.0), replications=pick(55_000, 30_000), points_visited=4950),
        ]
    )
    path = np.r_[9.0, np.full(49, pick(0.3, 3.0)), pick(0.3, 1.0)]
    incumbents = pd.concat(runs("c4950", iteration=at, gap=gap) for at, gap in enumerate(path, 1))
    incumbents = incumbents.iloc[: pick(None, -1)]
    best = {"s": pick(18, 17), "S": 53, "true_cost": pick(106.17, 106.0), "deviation": 4.0}
    seconds = {"step": ["inverse", "iteration"], "seconds": [pick(0.97, 0.5), 1.0]}
    return claims.table(
        claims.of_the_problem(pd.DataFrame([best | {"feasible_points": pick(4950, 5050)}])),
        claims.of_convergence(incumbents, judge, 50, 1, 0.25),
        claims.of_the_answers(summary, judge, 1, {"delta": 1, "alpha": 0.05}),
        claims.of_the_effort(summary, judge, 1, 0.25),
        claims.of_the_timings(pd.DataFrame({"repeat": 0, "route": "recipe", **seconds})),
    )


@pytest.mark.parametrize(("agreeing", "verdict"), [(True, REPRODUCED), (False, FAILED)])
def test_every_claim_can_hold_and_can_fail(judge, agreeing, verdict):
    table = checked(judge, agreeing)
    assert len(table) == 21
    assert table.loc[table["verdict"] != verdict, "claim"].tolist() == []


def test_a_run_that_has_stopped_keeps_its_last_incumbent():
    steps = pd.DataFrame({"run": [0, 0, 1], "iteration": [1, 2, 1], "gap": [5.0, 3.0, 4.0]})
    assert gaps.by_iteration(steps, "gap", 3).to_numpy().tolist() == [[5, 4], [3, 4], [3, 4]]


def test_a_curve_follows_the_incumbents_and_then_the_answers():
    columns = ["procedure", "run", "replications", "gap"]
    steps = [("a", 0, 10, 8.0), ("a", 0, 12, 6.0), ("a", 1, 10, 4.0), ("a", 1, 13, 3.0)]
    ends = [("a", 0, 12, 2.0), ("a", 1, 14, 1.0), ("kn", 0, 99, 0.0)]
    curve = gaps.curves(pd.DataFrame(steps, columns=columns), pd.DataFrame(ends, columns=columns))
    assert curve["replications"].tolist() == [10, 11, 12, 13, 14]
    assert curve["gap"].tolist() == [6, 6, 3, 2.5, 1.5]
    assert curve["stderr"].tolist() == pytest.approx([2, 2, 1, 0.5, 0.5])
