import importlib
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml

import gmrflib
from gmrflib.execution.task import Simulator
from gmrflib.study.harness import stored
from gmrflib.study.harness.cases import Case, load
from gmrflib.study.harness.guard import CannotRun, limited
from gmrflib.study.harness.runs import EARLY, Entry, checkpoints, judged_runs
from gmrflib.study.harness.solvers.search import search

PROBLEMS = yaml.safe_load((Path(__file__).parents[3] / "config.yaml").read_text())["compare"][
    "problems"
]
RNG = np.random.default_rng(0)
HOMES = {"random": "simopt", "dasso": "simopt", "tpe": "optuna", "botorch": "botorch"}
MODULES = {
    "compass": "compass",
    "centred": "compass",
    "botorch": "botorch_peer",
    "tpe": "optuna_peers",
}
MODULES |= dict.fromkeys(["random", "dasso"], "simopt_peers")


def solver_of(name):
    if name in HOMES:
        pytest.importorskip(HOMES[name])
    return importlib.import_module(
        f"gmrflib.study.harness.solvers.{MODULES.get(name, 'ours')}"
    ).solve


def runs(solve, problem, solver, setting, spec=None, seconds=60, count=2, **more):
    settings = {"seed": 0, "budget": 100, "runs": count, "problem": spec or {}} | more
    settings["limits"] = {"seconds": seconds, "megabytes": 1e6}
    return judged_runs(solve, {"problem": problem, "solver": solver, "setting": setting}, settings)


def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass
    return 0.0


@pytest.mark.parametrize(
    ("solver", "setting"),
    [("auto", "default"), ("random", "5"), ("tpe", "5"), ("compass", "2"), ("botorch", "20")],
)
def test_a_solver_spends_the_budget_at_feasible_points_and_maximises(solver, setting, grid, dish):
    case = Case(grid, Simulator(lambda x, rng: -dish(x, rng), False), sign=-1)
    path = solver_of(solver)(case, Entry(solver, setting, 200), np.random.default_rng(0))["path"]
    assert len(dish.calls) == 200 and all(x in grid for x in dish.calls)
    spent, answer = path[-1]
    assert spent <= 200 and abs(answer["a"] - 7) + abs(answer["b"] - 3) <= 2


def test_optunas_infeasible_trials_move_to_the_nearest_feasible_point(dish):
    case = Case(gmrflib.Space({"a": range(50), "b": range(50)}, ["a == b"]), Simulator(dish, False))
    solver_of("tpe")(case, Entry("tpe", "1", 12), np.random.default_rng(0))
    assert all(x["a"] == x["b"] for x in dish.calls) and len({x["a"] for x in dish.calls}) > 5


@pytest.mark.parametrize("solver", ["random", "tpe", "compass", "botorch"])
@pytest.mark.parametrize(("setting", "distinct"), [("4", 20), ("4-common", 4)])
def test_random_numbers_are_common_only_where_the_setting_says_so(solver, setting, distinct, grid):
    draws = []
    case = Case(grid, Simulator(lambda x, rng: draws.append(rng.random()) or 0.0, False))
    solver_of(solver)(case, Entry(solver, setting, 20), np.random.default_rng(0))
    assert (len(draws), len(set(draws))) == (20, distinct)


def test_the_compass_search_halves_its_step_and_then_doubles_its_seeds():
    calls = []
    simulator = Simulator(lambda x, rng: calls.append(x["a"]) or abs(x["a"] - 11), False)
    case = Case(gmrflib.Space({"a": range(16)}), simulator, x0=[{"a": 11}])
    solver_of("compass")(case, Entry("compass", "2-common", 24), np.random.default_rng(0))
    assert Counter(calls[:16]) == dict.fromkeys([11, 3, 15, 7, 9, 13, 10, 12], 2)
    assert Counter(calls[16:22]) == {11: 2, 10: 2, 12: 2}


@pytest.mark.parametrize("sense", ["==", "<="])
def test_the_compass_search_moves_along_a_constraint(sense):
    space = gmrflib.Space({"a": range(30), "b": range(30)}, [f"a + b {sense} 29"])
    simulator = Simulator(lambda x, rng: (x["a"] - 30) ** 2 + (x["b"] - 13) ** 2, False)
    case = Case(space, simulator, x0=[{"a": 2, "b": 27}])
    path = solver_of("compass")(case, Entry("compass", "1", 80), np.random.default_rng(0))["path"]
    assert path[-1][1] == {"a": 23, "b": 6}


@pytest.fixture
def limited_file(tmp_path):
    """The cheapest point that meets the limit has 4 servers and the discipline b."""
    (tmp_path / "model.py").write_text(
        "def day(x, rng):\n"
        "    work = {'a': 30, 'b': 18, 'c': 36}[x['queue']]\n"
        "    return {'wait': rng.normal(work / x['servers'], 0.1)}\n"
    )
    (tmp_path / "problem.yaml").write_text("""
        variables: {servers: {low: 1, high: 8}, queue: [a, b, c]}
        simulator: {python: "model.py:day"}
        objective: 10 * servers
        output_constraints: [wait <= 5]
        tolerance: {wait: 0.5}
        x0: {servers: 1, queue: a}
        delta: 1
    """)
    return {"file": str(tmp_path / "problem.yaml"), "judge": 50}


@pytest.mark.parametrize(
    ("solver", "setting"),
    [("auto", "common"), ("compass", "2-common"), ("tpe", "2"), ("botorch", "8-common")],
)
def test_a_solver_finds_the_cheapest_point_that_meets_a_files_limit(solver, setting, limited_file):
    table = runs(solver_of(solver), "mine", solver, setting, limited_file, count=1)
    last = table.iloc[-1]
    assert json.loads(last["x"]) == {"servers": 4, "queue": "b"}
    assert (last["cost"], last["excess"]) == (40, 0)


def test_a_broken_limit_is_judged_in_tolerances(limited_file):
    table = runs(
        lambda case, *_: {"path": [(0, case.x0[0])]}, "mine", "lazy", "default", limited_file
    )
    assert table["excess"].tolist() == pytest.approx([(30 - 5) / 0.5] * len(table), abs=0.2)


@pytest.mark.parametrize("solver", ["gmia", "random"])
def test_a_solver_without_limits_is_marked(solver):
    assert runs(solver_of(solver), "shortage", solver, "2")["cannot"].tolist() == [
        "takes no limits"
    ]


def test_dasso_runs_boxes_and_is_marked_under_constraints():
    assert runs(solver_of("dasso"), "peaks", "dasso", "2")["replications"].max() == 100
    assert runs(solver_of("dasso"), "inventory", "dasso", "2")["cannot"].tolist() == [
        "takes no constraints"
    ]


def test_runs_repeat_differ_from_each_other_and_are_judged_by_true_means():
    first, again = (runs(solver_of("random"), "cliff", "random", "5") for _ in range(2))
    assert first["x"].equals(again["x"]) and first.groupby("run")["x"].last().nunique() == 2
    assert first["cost"].tolist() == [
        gmrflib.problems.cliff.mean(json.loads(x)) for x in first["x"]
    ]


def test_a_judge_gives_every_point_the_same_fresh_numbers():
    table = runs(solver_of("random"), "EXAMPLE-2", "random", "5", {"judge": 100})
    errors = table["cost"] - [gmrflib.problems.bowl.mean(json.loads(x)) for x in table["x"]]
    assert table["x"].nunique() > 2 and np.ptp(errors) < 1e-9 and 0 < abs(errors[0]) < 0.4


@pytest.mark.parametrize("name", [name for name, spec in PROBLEMS.items() if "judge" in spec])
def test_the_configured_regions_and_senses_are_simopts(name):
    pytest.importorskip("simopt")
    from gmrflib.study.harness.simopt_models import simopt_problem

    case, problem, rng = (
        load(name, PROBLEMS[name], RNG),
        simopt_problem(name),
        np.random.default_rng(0),
    )
    assert case.sign == (-1 if "Max" in problem.class_name else 1)
    for _ in range(300):
        x = {name: rng.choice(values).item() for name, values in case.space.variables.items()}
        assert (x in case.space) == problem.check_deterministic_constraints(tuple(x.values()))


def test_a_checkpoint_sees_nothing_of_what_came_later():
    path = [(15, "a"), (50, "b"), (51, "c"), (101, "d")]
    assert dict(checkpoints(path, 100)) == {20: "a", 30: "a", 40: "a", 50: "b", 70: "c", 100: "c"}


def test_a_solvers_own_clock_stands_still_during_simulations(grid):
    case, readings = Case(grid, Simulator(lambda x, rng: burn(0.2), False)), []
    readings.append(case.own_clock())
    case.costs({"a": 0, "b": 0}, [1])
    assert 0 <= case.own_clock() - readings[0] < 0.1


def test_a_solver_is_stopped_and_marked_beyond_the_limits():
    table = runs(lambda *_: burn(60), "bowl", "slow", "default", seconds=0.1)
    assert table["cannot"].tolist() == ["over 0.1 s a run"]
    with pytest.raises(CannotRun, match="over 1 MB"), limited(lambda: 0, 1, 1):
        burn(60)


def test_a_failing_simulator_is_an_error_and_no_mark_against_the_solver(grid):
    case = Case(grid, Simulator(lambda x, rng: float("nan"), False))
    with pytest.raises(gmrflib.SimulationError, match="with seed"):
        solver_of("random")(case, Entry("random", "2", 10), np.random.default_rng(0))


def test_a_program_gets_the_seeds_as_they_are_and_a_new_run_number_each_time(tmp_path):
    command = [sys.executable, "-c", "import sys; print(sys.argv[2], sys.argv[3])"]
    simulator = {"command": [*command, "{a}", "s={seed}", "r={run}"]}
    simulator["outputs"] = {"given": {"after": "s="}, "number": {"after": "r="}}
    file = {"variables": {"a": [1, 2]}, "simulator": simulator, "objective": "given", "budget": 9}
    (tmp_path / "problem.yaml").write_text(yaml.safe_dump(file))
    case = load("mine", {"file": str(tmp_path)}, RNG)
    outputs = case.outputs({"a": 1}, [5, 6]) + case.outputs({"a": 2}, [5])
    assert [output["given"] for output in outputs] == [5, 6, 5]
    assert len({output["number"] for output in outputs}) == 3


def test_the_centred_compass_search_starts_in_the_middle_with_a_quarter_of_the_range():
    calls = []
    simulator = Simulator(lambda x, rng: calls.append(x["a"]) or abs(x["a"] - 8), False)
    case = Case(gmrflib.Space({"a": range(17)}), simulator)
    solver_of("centred")(case, Entry("centred", "1-common", 3), np.random.default_rng(0))
    assert calls[0] == 8 and sorted(calls) == [4, 8, 12]


@pytest.mark.parametrize("name", ["zakharov", "griewank", "stages", "inventory"])
def test_the_middle_of_a_varied_problem_is_nothing_special(name):
    cases = [load(name, PROBLEMS[name], np.random.default_rng(run)) for run in range(12)]
    middles = {tuple(v[len(v) // 2] for v in case.space.variables.values()) for case in cases}
    assert len(middles) > 9
    for case in cases:
        if "shift" in PROBLEMS[name]:
            best = case.named(PROBLEMS[name]["shift"])
            assert best in case.space and case.truth.gap(best) == pytest.approx(0, abs=1e-12)
        else:
            for variable, values in case.truth.space.variables.items():
                assert values[-1] <= case.space.variables[variable][-1] <= 2 * values[-1]


def test_stored_runs_serve_until_their_version_changes(tmp_path):
    first, file = runs(solver_of("compass"), "cliff", "compass", "2"), tmp_path / "runs.tsv"
    file.write_text(stored.merged(None, first))
    again = runs(None, "cliff", "compass", "2", stored=str(file))
    assert again.equals(first) and "cost" not in file.read_text()
    for change in ({"version": 2}, {"spec": {"version": 2}}, {"seed": 1}, {"runs": 3}):
        with pytest.raises(TypeError, match="not callable"):
            runs(None, "cliff", "compass", "2", stored=str(file), **change)


def test_a_slow_judges_findings_are_kept(tmp_path):
    file = tmp_path / "means.tsv"

    def judged():
        return runs(solver_of("compass"), "cliff", "compass", "2", {"keep": True}, means=[file])

    first = judged()
    lines = [line.rpartition("\t")[0] + "\t[0, 7]" for line in file.read_text().splitlines()]
    file.write_text("\n".join([*lines, lines[0][:-4]]))
    assert first["cost"].min() > 7 and set(judged()["cost"]) == {7}


def test_a_search_with_delta_goes_on_to_its_stop_and_its_claims_are_judged():
    own = {"delta": 1, "stop": 3000}
    last = runs(solver_of("auto"), "shortage", "auto", "common", count=1, own=own).iloc[-1]
    x = json.loads(last["record"])["end"]["x"]
    assert last["stop_reason"] == "converged" and last["stop"] > last["replications"] == 100
    assert last["end_cost"] == gmrflib.problems.shortage.mean(dict(zip("sS", x, strict=True)))
    assert (last["optimum"], last["with_spare"]) == pytest.approx((107.430, 107.947), abs=1e-3)


def test_a_search_that_is_still_in_its_first_design_is_scored():
    def simulate(x, seeds):
        return [sum(x.values()) + np.random.default_rng(seed).normal() for seed in seeds]

    space = gmrflib.Space({f"x{at}": range(9) for at in range(56)})
    options = {"budget": 101, "delta": None, "rng": 0}
    (spent, x), _ = search(space, options, 1, 101, simulate, time.process_time)["path"]
    assert spent == EARLY[0] and x.keys() == {f"x{at}" for at in range(56)}


def test_an_earlier_revision_runs_its_own_code():
    def at(revision):
        return runs(solver_of("auto"), "bowl", "released", "default", own={"revision": revision})

    assert "revision" in at("0000000")["cannot"].item()
    if subprocess.run(["git", "cat-file", "-e", "bfa0a39"], capture_output=True).returncode:
        pytest.skip("This clone lacks the release.")
    assert at("bfa0a39")["cost"].iloc[-1] <= 1
