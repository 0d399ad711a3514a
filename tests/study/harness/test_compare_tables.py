import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from gmrflib.study.figures.compare import pooled_progress, progress
from gmrflib.study.harness import scores, tables
from gmrflib.study.harness.page import page, scorecard

OURS, TPE = [1.0, 2.0, 3.0, 2.0], [0.5, 2.5, 1.0, 2.0, 1.5]


def entry(solver, setting, costs, optimum=0.0):
    """`costs` maps replications to the cost in each run."""
    labels = {"problem": "p", "solver": solver, "setting": setting, "optimum": optimum}
    return pd.DataFrame(
        labels | {"run": run, "replications": spent, "cost": cost, "own_seconds": run**2}
        for spent, values in costs.items()
        for run, cost in enumerate(values)
    )


def judged(*entries, delta=1.0):
    runs = tables.with_gaps(pd.concat(entries, ignore_index=True))
    curves = tables.curves(runs)
    summary = tables.summary(runs, curves)
    return curves, summary, tables.verdicts(summary, curves, {"p": delta})


def test_intervals_and_bounds_agree_with_scipy():
    curves, _, verdicts = judged(entry("auto", "default", {9: OURS}), entry("tpe", "5", {9: TPE}))
    interval = stats.ttest_1samp(OURS, 0).confidence_interval()
    assert curves.iloc[0][["low", "high"]].tolist() == pytest.approx(list(interval))
    welch = stats.ttest_ind(OURS, TPE, equal_var=False, alternative="less")
    assert verdicts["bound"].item() == pytest.approx(welch.confidence_interval().high)


@pytest.mark.parametrize(
    ("shift", "delta", "verdict"),
    [(0, 3.1, "tied"), (0, 2.9, "behind"), (0, None, "behind"), (1, 0.1, "lowest")],
)
def test_a_tie_needs_a_bound_under_half_of_delta(shift, delta, verdict):
    entries = entry("auto", "default", {9: OURS}), entry("tpe", "5", {9: np.add(TPE, shift)})
    assert judged(*entries, delta=delta)[2]["verdict"].item() == verdict


def test_a_peer_counts_with_its_best_setting_and_is_matched_only_for_good():
    _, summary, verdicts = judged(
        entry("auto", "default", {1: [2, 2], 2: [9, 9], 3: [3, 3], 4: [1, 1]}),
        entry("gmia", "default", {4: [2, 2]}),
        entry("tpe", "5", {3: [0, 0], 4: [5, 5]}),
        entry("tpe", "9", {4: [2, 4]}),
    )
    assert summary["best"].tolist() == [True, True, False, True]
    assert verdicts.iloc[0][["rival", "peer", "reached"]].tolist() == ["gmia", "tpe", 3]


def test_without_an_optimum_gaps_are_from_the_best_point_and_curves_need_every_run():
    curves, summary, _ = judged(entry("auto", "default", {1: [-9], 2: [-7, -8, -3]}, np.nan))
    assert curves[["replications", "gap"]].to_numpy().tolist() == [[2, 3]]
    assert summary["own_seconds"].item() == 1


@pytest.mark.parametrize("others", [0, 1])
def test_a_solver_that_cannot_run_is_marked_in_the_tables_and_left_out_of_the_figure(others):
    cannot = pd.DataFrame(
        [{"problem": "p", "solver": "dasso", "setting": "3", "cannot": "too big"}]
    )
    curves, summary, verdicts = judged(cannot, *[entry("auto", "default", {9: OURS})] * others)
    assert "| p | too big |" + " 2 ± 0.82 |" * others in page(summary, verdicts)
    progress(figure := Figure(layout="constrained"), curves, summary, {"p": None})
    assert [line.get_label() for line in figure.axes[0].lines] == ["auto"] * others


def test_an_answer_that_breaks_a_limit_is_charged_and_is_never_the_best_point():
    runs = entry("auto", "default", {9: [1.0, 5.0, 6.0, 8.0]}, optimum=np.nan)
    runs = tables.with_gaps(runs.assign(excess=[2, 0, 0, 0.5]), {"p": 10})
    assert runs["gap"].tolist() == [30, 0, 1, 3 + 15]
    summary = tables.summary(runs, curves := tables.curves(runs))
    assert "2 of 4 infeasible" in page(summary, tables.verdicts(summary, curves, {"p": 10}))


def test_scores_are_pooled_with_equal_weights_and_beside_ours_on_shared_problems():
    gaps = {100: [6, 14], 200: [2, 6], 400: [0, 2], 1000: [0, 2]}  # Scores of 1 and 2.
    ends = {"stop_reason": ["converged"] * 2 * 4, "stop": 700, "end_excess": 0}
    runs = pd.concat(
        [
            entry("auto", "common", gaps).assign(**ends, end_cost=[1.9, 2.1] * 4),
            entry("auto", "common", dict.fromkeys(gaps, (0, 0, 0))).assign(problem="q"),
            entry("tpe", "5-common", dict.fromkeys(gaps, (6, 6))),
        ],
        ignore_index=True,
    )
    scored = scores.by_run(tables.with_gaps(runs), {"p": 2, "q": 2})
    ours, tpe = (pooled := scores.pooled(scored, {"all": ["p", "q"]})).to_dict("records")
    assert (ours["score"], ours["score_stderr"], ours["late"]) == (0.75, 0.25, 0.25)
    assert (ours["successes"], ours["wrong"], ours["stop"]) == (2, 1, 700)
    assert (tpe["score"], tpe["auto_score"], tpe["auto_late"]) == (2, 1.5, 0.5)
    assert "| all | auto (common) | 5 | 0.75 ± 0.50 |" in scorecard(
        pooled, scores.by_problem(scored)
    )


def test_the_pooled_curve_weighs_problems_alike_and_leaves_out_a_solver_that_lacks_one():
    rows = [("p", "auto", 1), ("p", "auto", 7), ("q", "auto", 0), ("p", "tpe", 3)]
    runs = pd.DataFrame(rows, columns=["problem", "solver", "gap"]).assign(replications=100)
    table = scores.pooled_curves(runs, {"p": 1, "q": 1}, {"both": ["p", "q"]})
    assert table[["solver", "score", "stderr"]].to_numpy().tolist() == [["auto", 1.0, 0.5]]
    pooled_progress(figure := Figure(layout="constrained"), table)
    assert figure.axes[0].get_title() == "both (2)"
