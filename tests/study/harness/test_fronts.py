import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from gmrflib.space.space import coding
from gmrflib.study.harness.fronts.problems import FRONTS
from gmrflib.study.harness.fronts.runs import recorded
from gmrflib.study.harness.fronts.tables import judged, page
from gmrflib.study.harness.fronts.truth import WORST_GAP, Truth

ROOT = Path(__file__).parents[3]
MEANS, RUNS = (ROOT / "workflow/stored" / name for name in ("front_means.tsv", "fronts.tsv"))
CONFIG = yaml.safe_load((ROOT / "config.yaml").read_text())


@pytest.mark.parametrize("name", ["bowls", "shifts", "stages", "stages3"])
def test_a_true_front_needs_six_to_twelve_settings(name):
    truth = Truth(FRONTS[name], [MEANS])
    assert 6 <= len(truth.fewest()) <= 12
    assert name != "bowls" or len(truth.front()[0]) == 49


def test_the_means_of_the_bowls_are_those_of_their_replications():
    problem, x, rng = FRONTS["bowls"], {"x1": 40, "x2": 3}, np.random.default_rng(0)
    rows = np.array([[*problem.simulate(x, rng).values()] for _ in range(20_000)])
    assert rows.mean(axis=0) == pytest.approx([*problem.means(x, 0).values()], abs=0.8)


def test_a_gap_counts_holes_and_broken_limits(tmp_path):
    problem = FRONTS["shifts"]
    truth, lone = Truth(problem, [tmp_path / "means.tsv", MEANS]), (0, 0, 0, 0)
    whole = truth.fewest()
    good, holed, broken, none = truth.worth([whole, whole[:2] + whole[5:], [lone, *whole], [lone]])
    assert good.gap == pytest.approx(1) and good.keeps_promise
    assert holed.gap > 1.5 and broken.gap == pytest.approx(2) and none.gap == WORST_GAP
    assert not (holed.keeps_promise or broken.keeps_promise)
    stored = Truth(problem, [tmp_path / "means.tsv"]).known[lone]
    assert stored == pytest.approx(problem.means(coding(problem.space).values(lone), 400), abs=0.01)


def test_every_peers_run_is_stored():
    fronts, stored = CONFIG["fronts"], RUNS.read_text()
    for name in fronts["problems"]:
        for solver in fronts["solvers"].keys() - {"auto"}:
            runs = recorded(name, solver, CONFIG["seed"], fronts, RUNS)
            assert all(record in stored for record in runs["record"])


def test_runs_are_judged_at_their_checkpoints():
    pytest.importorskip("optuna")
    solvers = {
        "auto": {"runs": 1, "stop": 70},
        "nsga2": {"runs": 1, "replications": 5, "population": 4},
    }
    config = {"checkpoints": [30, 60], "first_run": 1000, "solvers": solvers}
    ours, theirs = (recorded("bowls", solver, 0, config, None) for solver in solvers)
    assert [spent for spent, _ in json.loads(ours["record"][0])["path"]] == [30, 60, 70]
    assert [spent for spent, _ in json.loads(theirs["record"][0])["path"]] == [30, 60]
    table = judged(ours, [30, 60], [])
    assert table["gap_60"][0] >= 1 and "| bowls | 0 of 1 | 0 | 70 |" in page(table, [30, 60])
