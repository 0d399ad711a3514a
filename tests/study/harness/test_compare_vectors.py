"""Problems with vectors, in a comparison and in a study."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import gmrflib
from gmrflib.data.objective import Objective
from gmrflib.execution.task import Simulator
from gmrflib.problems.rosters import tours
from gmrflib.space.space import coding
from gmrflib.study.harness import scores, stored, tables
from gmrflib.study.harness.cases import Case, load
from gmrflib.study.harness.page import scorecard
from gmrflib.study.harness.plan import Plan
from gmrflib.study.harness.runs import judged_runs
from gmrflib.study.harness.solvers import compass, flat, ours

CONFIG = yaml.safe_load((Path(__file__).parents[3] / "config.yaml").read_text())


def judged(solve, problem, solver, setting, config=CONFIG, **changes):
    job = Plan(config).job(SimpleNamespace(problem=problem, solver=solver))
    job |= {"runs": 1, "stored": None, "means": []} | changes
    return judged_runs(solve, {"problem": problem, "solver": solver, "setting": setting}, job)


@pytest.fixture
def study(tmp_path):
    """The cheapest staff that meets the limits is 3 and 2."""
    (tmp_path / "model.py").write_text(
        "def day(x, rng):\n    return {'late': rng.normal([5, 3] / x['staff'], 0.01)}\n"
    )
    (tmp_path / "problem.yaml").write_text("""
        variables: {staff: {low: 1, high: 5, length: 2}}
        constraints: [sum(staff) <= 9]
        simulator: {python: "model.py:day"}
        objective: sum(staff)
        output_lengths: {late: 2}
        output_constraints: [late <= 2]
        tolerance: {late: 0.1}
        x0: {staff: [4, 4]}
        delta: 0.5
        budget: 150
    """)
    solvers = {"auto": {"stop": 150}, "released": {"stop": 150}, "centred": {}, "tpe": {}}
    file = str(tmp_path / "problem.yaml")
    return CONFIG | {"study": {"name": "mine", "problem": file, "judge": 5, "solvers": solvers}}


@pytest.mark.parametrize("solver", ["auto", "released", "centred", "tpe"])
def test_a_study_of_a_vector_problem_finds_its_optimum(solver, study):
    solve, setting = (compass.solve, "1-common") if solver == "centred" else (ours.solve, "default")
    if solver == "tpe":
        pytest.importorskip("optuna")
        from gmrflib.study.harness.solvers.optuna_peers import solve

        setting = "3"
    last = judged(solve, "mine", solver, setting, study).iloc[-1]
    if "needs a clone" in last.get("cannot", ""):
        pytest.skip("This clone lacks the release.")
    assert (json.loads(last["x"]), last["cost"], last["missed"]) == ({"staff": [3, 2]}, 5, 0)


def test_a_spelled_out_problem_has_the_same_points_objective_and_limits():
    variables = {"a": gmrflib.Vector(range(5), 4), "m": gmrflib.Vector(["x", "y"], 2), "b": [1, 2]}
    constraints = ["abs(a[1:] - a[:-1]) <= 3", "sum(m == 'x') <= b", "not min(a) > -b + 4"]
    options = {
        "objective": "sum([1.5, -1, 2, 1] * a) + max(late) ** 2 - `mean wait`",
        "output_constraints": ["late - a[:2] <= [1, 2]", "`mean wait` >= 3"],
        "tolerance": {"mean wait": 0.5},
        "output_lengths": {"late": 2},
    }
    case = Case(gmrflib.Space(variables, constraints), Simulator(print, False), options=options)
    problem, stated = flat.stated(case, options)
    space, rng = gmrflib.Space(*problem), np.random.default_rng(0)
    assert stated.pop("x0") is None and not coding(space).vectors
    points = case.lattice.region.points()
    assert np.array_equal(coding(space).lattice.region.points(), points)
    goal = Objective(space, **stated)
    for limit, same in zip(goal.limits, case.objective.limits, strict=True):
        assert (limit.sign, limit.level, limit.tolerance) == (same.sign, same.level, same.tolerance)
    for point in map(tuple, rng.choice(points, 10)):
        outputs = dict(zip(["late[0]", "late[1]", "mean wait"], rng.random(3), strict=True))
        row = goal.replication(point, None, flat.outputs(outputs))
        same = case.objective.replication(point, None, outputs)
        assert row.output == pytest.approx(same.output)
        assert goal.left_sides([row]) == pytest.approx(case.objective.left_sides([same]))


def test_milestones_tell_the_cost_from_the_limits_missed():
    dear, short = ({"long": [8, 5, 2, 0, 4, n], "short": [0] * 6 + [2, 0]} for n in (10, 2))
    path = [(0, dear), (126, short)]
    runs = judged(lambda *_: {"path": path}, "tours", "centred", "1-common")
    scored = scores.by_run(tables.with_gaps(runs, {"tours": 3}), {"tours": 3})
    missed = sum(late > 0.2 for late in tours.means(short).values())
    assert scored[["above_125", "above_250"]].iloc[0].tolist() == pytest.approx([4, 0])
    assert scored[["missed_125", "missed_250"]].iloc[0].tolist() == [0, missed] != [0, 0]
    card = scorecard(scores.pooled(scored, {}), scores.by_problem(scored))
    assert f"| tours | centred compass (1-common) | 4.0 | 0.0 ({missed}.0) |" in card


def test_a_stored_run_keeps_to_a_vectors_total_and_is_judged_alike(tmp_path):
    first = judged(compass.solve, "bikes", "centred", "1-common", budget=20)
    (file := tmp_path / "runs.tsv").write_text(stored.merged(None, first))
    assert judged(None, "bikes", "centred", "1-common", budget=20, stored=str(file)).equals(first)
    assert all(sum(json.loads(x)["bikes"]) <= 360 for x in first["x"])


def test_a_vectors_range_is_widened():
    case = load("chain", {"widen": True}, np.random.default_rng(0))
    assert case.lattice.shape == (40,) * 10


def test_a_solvers_exceptions_hold_for_a_pool_and_then_for_a_problem():
    plan = Plan(CONFIG)

    def sizes(problem, solver):
        job = plan.job(SimpleNamespace(problem=problem, solver=solver))
        return job["runs"], job["own"]["stop"]

    assert [sizes(name, "released") for name in ("bowl", "chain", "rota")] == [
        (10, 5000),
        (5, 1000),
        (2, 1000),
    ]
    assert [sizes(name, "auto") for name in ("bowl", "rota")] == [(20, 5000), (10, 6000)]
    assert [Path(f).stem for f in plan.tables() if "/rota/released/" in f] == ["common"]


def test_planning_imports_nothing_numerical():
    code = "import sys, gmrflib.study.harness.plan; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
