import json
import re
import shutil
import sys
from pathlib import Path

import pytest

VARIABLES = "variables:\n  staff: {low: 1, high: 9, label: Staff}\n"
OBJECTIVES = """\
objectives:
  pay: {minimize: 10 * staff, delta: 10}
  =service: {maximize: served, delta: 0.1}
"""


def test_the_example_goes_from_a_front_to_a_decision(desk):
    shutil.copytree(Path(__file__).parents[2] / "examples/tradeoff", ".", dirs_exist_ok=True)
    desk.write(Path("problem.yaml").read_text().replace("delta: 0.03", "delta: 0.06"))
    answer = json.loads(desk("run", "--json").stdout)
    assert answer["success"] and answer["front"] == desk.status()["front"]
    assert any(row["daily cost"] <= 2560 and row["on time"] > 0.82 for row in answer["front"])
    assert re.search(r"(?m)^\d to \d .*Test benches \d to \d", desk("status").stdout)
    desk("report", "--history", "history.csv")
    assert "What does service cost" in Path("problem.report.html").read_text(encoding="utf-8")
    assert Path("history.csv").read_text().startswith("technicians,benches,seed,on_time,daily cost")
    assert "for on time, unless" in desk("check").stdout
    text = re.sub(r"(?s)objectives:.*run again:\n", "", Path("problem.yaml").read_text())
    desk.write(text.replace("# ", ""))
    after = json.loads(desk("run", "--json").stdout)
    assert after["success"] and after["nfev"] - answer["nfev"] < 500 and after["fun"] <= 2560


def test_a_front_by_ask_and_tell(desk):
    desk.write(VARIABLES + OBJECTIVES + "budget: 60\nrounds: 2\n")
    for _ in range(2):
        header, *rows = desk.ask()
        assert header == ["staff", "seed", "served"]
        desk.tell([header, *([n, s, int(n) / 10 + int(s) % 7 / 1000] for n, s, _ in rows)])
    front = desk.status()["front"]
    assert 3 <= len(front) <= 9 and all(row["pay"] == 10 * row["x"]["staff"] for row in front)
    assert [row["=service"] for row in front] == pytest.approx(
        [r["pay"] / 100 for r in front], abs=0.01
    )
    desk("report", "--history", "history.csv")
    assert Path("history.csv").read_text().splitlines()[0].endswith("pay,'=service")


def test_a_program_gives_every_objective(desk):
    outputs = "{'served': n / 10, 'idle': n % 3}"
    desk.write(f"import json, sys; n = int(sys.argv[1]); print(json.dumps({outputs}))", "m.py")
    command = json.dumps([sys.executable, "-S", "m.py", "{staff}", "{seed}"])
    idle = "  idle: {minimize: idle, delta: 0.5}\n"
    desk.write(f"{VARIABLES}{OBJECTIVES}{idle}budget: 6\nsimulator:\n  command: {command}\n")
    front = json.loads(desk("run", "--json").stdout)["front"]
    assert len(front) > 1 and len(desk.told) == 6
    assert all(
        row.outputs == {"served": (row.point[0] + 1) / 10, "idle": (row.point[0] + 1) % 3}
        for row in desk.told
    )


@pytest.mark.parametrize(
    ("text", "command", "cure"),
    [
        (OBJECTIVES + "objective: served\n", "ask", "Keep objectives for the whole front"),
        (OBJECTIVES + "delta: 1\n", "ask", "each has its own delta"),
        (OBJECTIVES + "method: salemi2014\n", "ask", "cannot work with objectives"),
        (OBJECTIVES.replace("minimize", "minimise"), "ask", "Line 4.*Did you mean 'minimize'"),
        (OBJECTIVES.replace("minimize: 10 * staff, ", ""), "ask", "Line 4.*either minimize"),
        ("objectives: [pay, served]\nbudget: 9\n", "ask", "Line 3.*a line for each objective"),
        (re.sub(r", delta: [\d.]+", "", OBJECTIVES), "ask", "Say when to stop"),
        (OBJECTIVES, "compare", "Replace objectives by objective"),
    ],
)
def test_refusals_name_the_cure(desk, text, command, cure):
    desk.write(VARIABLES + text)
    assert re.search(cure, desk(command, code=2).stderr)
