import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

MODEL = """
def f(x, rng):
    return {"wait": 60 * x.get("demand", 1) / x["nurses"] * rng.gamma(100, 0.01)}
"""
SEARCH = """\
variables:
  nurses: {low: 10, high: 16}
  queue: [fifo, triage]
objective: 40 * nurses + 99 * (queue == "triage")
output_constraints: [wait <= 5.3]
constraints: [nurses < 20]
x0: {nurses: 16, queue: fifo}
delta: 20
budget: 400
"""
BY_HAND = SEARCH.replace("  queue:", "  demand: [1.0]\n  queue:")
PROBLEM = BY_HAND + "simulator: {python: m.py:f}\n"
SEASONS = "conditions: {usual: {}, winter: {demand: 1.2}}\n"
JOURNAL = Path("problem.compare.jsonl")


@pytest.fixture
def clinic(desk):
    desk.write(MODEL, "m.py")
    desk.write(PROBLEM)
    return desk


def compared(desk, command="compare", *more):
    return json.loads(desk(command, *more, "--json").stdout)


def filled(rows):
    def wait(nurses, demand, _, seed, __):
        return 60 * float(demand) / int(nurses) * np.random.default_rng(int(seed)).gamma(100, 0.01)

    return [rows[0], *([*row[:-1], wait(*row)] for row in rows[1:])]


def test_it_checks_the_answer_even_once_the_file_has_gained_an_input(clinic):
    clinic.write(SEARCH + "simulator: {python: m.py:f}\n")
    clinic.tell([["nurses", "queue", "wait"], *([12, "fifo", 5 + at / 99] for at in range(9))])
    before = clinic.journal.read_bytes()
    assert compared(clinic)["best"] == {"default": "answer"}
    clinic.write(PROBLEM + SEASONS)
    assert "Its variables were" in clinic("compare", code=2).stderr
    found = compared(clinic, "compare", "--afresh")
    assert found["best"] == {"usual": "answer", "winter": "today"} and found["success"]
    assert found["scenarios"]["answer"] == {"nurses": 12, "queue": "fifo", "demand": 1}
    assert [row["verdict"] for row in found["limits"]] == ["met", "met", "met", "missed"]
    assert found["table"][2] | {"mean": 0} == {
        **{"condition": "usual", "scenario": "answer", "quantity": "objective", "mean": 0},
        **{"stderr": 0, "difference": -160, "low": -160, "high": -160},
    }
    assert compared(clinic, "status", "--compare") == found
    assert clinic.journal.read_bytes() == before
    clinic.write(PROBLEM + "scenarios: {answer: false, today: false, B: {queue: triage}}")
    assert compared(clinic)["scenarios"] == {"B": {"nurses": 16, "queue": "triage", "demand": 1}}


def test_a_scenario_may_lie_outside_the_ranges_and_what_may_be_a_slip_is_named(clinic):
    clinic.write(PROBLEM + "scenarios: {many: {nurses: 25}, odd: {queue: triag}}\n" + SEASONS)
    run = clinic("compare")
    assert "nurses < 20 is broken by many" in run.stderr and "given 'triag'" in run.stderr
    rows = [line.split() for line in run.stdout.splitlines()]
    assert [row[2:5] for row in rows if row[:1] == ["many"]] == [["1,000", "+360", "met:"]] * 2
    page, history = "problem.compare.report.html", "h.csv"
    assert clinic("report", "--compare", "--history", history).stdout.split() == [history, page]
    assert "is broken by many" in Path(page).read_text(encoding="utf-8")
    assert set(pd.read_csv(history).demand) == {1, 1.2} and not clinic.journal.exists()


def test_a_changed_model_is_noticed(clinic):
    clinic("compare")
    clinic.write(MODEL.replace("60", "90"), "m.py")
    assert "`gmrflib compare --afresh`" in clinic("status", "--compare").stdout
    assert compared(clinic, "compare", "--afresh")["best"] == {"default": None}


def test_a_program_gets_conditions_and_vectors_in_its_placeholders(desk):
    desk.write(
        "import sys\nprint(sum(map(int, sys.argv[1].split(','))) * float(sys.argv[2]))", "p.py"
    )
    desk.write(
        "variables: {staff: {low: 1, high: 9, length: 3}, demand: [1]}\nbudget: 4\n"
        f"simulator: {{command: ['{sys.executable}', -S, p.py, '{{staff}}', '{{demand}}']}}\n"
        "x0: {staff: [1, 2, 3]}\nscenarios: {B: {'staff[1]': 12}}\nconditions: {w: {demand: 1.5}}"
    )
    assert [row["mean"] for row in compared(desk)["table"]] == [9, 24]


def test_a_tool_that_is_run_by_hand_gets_what_a_function_would(clinic):
    plans = "scenarios: {B: {nurses: 13}}\n" + SEASONS
    clinic.write(BY_HAND + plans)
    assert "no results yet" in clinic("status", "--compare").stdout
    assert "FILE --compare" in clinic("ask", "--compare").stderr
    while len(rows := clinic.ask("--compare")) > 1:
        clinic.tell(filled(rows), "--compare")
    by_hand = compared(clinic, "status", "--compare")
    JOURNAL.unlink()
    clinic.write(PROBLEM + plans)
    untimed = {"last_result": None}
    assert by_hand["success"] and by_hand | untimed == compared(clinic) | untimed


def test_results_cannot_go_into_the_wrong_journal(clinic):
    clinic.write(BY_HAND + "scenarios: {B: {nurses: 13}}\n" + SEASONS)
    rows, searched = filled(clinic.ask("--compare")), filled(clinic.ask("-n", 1))
    before = clinic.journal.read_bytes(), JOURNAL.read_bytes()
    assert "Tell it with --compare" in clinic.tell(rows[:11], code=2).stderr
    assert "tell them with --compare" in clinic.tell(rows, code=2).stderr
    assert "Tell it without --compare" in clinic.tell(searched, "--compare", code=2).stderr
    stray = [rows[0], [13, 1, "triage", 5, 4.0]]
    assert "which is no scenario" in clinic.tell(stray, "--compare", code=2).stderr
    assert (clinic.journal.read_bytes(), JOURNAL.read_bytes()) == before


def test_a_seed_that_was_told_unasked_is_not_asked_for(clinic):
    clinic.write(BY_HAND)
    first = filled(clinic.ask("--compare"))
    JOURNAL.unlink()
    clinic.tell([first[0], first[5]], "--compare")
    seeds = [row[3] for row in clinic.ask("--compare")[1:]]
    assert len(seeds) == 9 and first[5][3] not in seeds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios: {B: {nurse: 3}}", "'nurse', which is no variable. Did you mean 'nurses'?"),
        ("conditions: {w: {rain: 3}}", "a variable with one value"),
        ("scenarios: {B: {nurses: many}}", "takes numbers, not 'many'"),
        ("scenarios:\n  B: {nurses: 3}\n  B: {nurses: 4}", "'B'"),
        ("scenarios: {B: }", "Line 12: scenarios.B must have the values"),
        ("scenarios: {B: false}", "Give its values, or remove it"),
        ("scenarios: {today: false}", "nothing to compare"),
        ("scenarios: {B: {nurses: 3}}\nconditions: {w: {nurses: 9}}", "the scenarios differ"),
        ("journal: problem.compare.jsonl", "Choose another journal"),
    ],
)
def test_a_faulty_comparison_is_refused_before_anything_runs(clinic, text, message):
    clinic.write(PROBLEM + text)
    assert message in clinic("compare", code=2).stderr and not JOURNAL.exists()


def test_without_todays_setting_a_scenario_names_every_variable(clinic):
    clinic.write(PROBLEM.replace("x0:", "#") + "scenarios: {B: {nurses: 3}}")
    assert "'B' has no value of queue" in clinic("compare", code=2).stderr
