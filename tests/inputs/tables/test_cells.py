"""How a cell is read: units, choices, gaps and decimal marks."""

import math

import pytest
from inputs.tables.shapes import HEAD, RUNS, SPACE, lines

from gmrflib import Choice, InputError, Space
from gmrflib.data.objective import Objective
from gmrflib.inputs.tables import table
from gmrflib.space.space import coding


@pytest.mark.parametrize(
    ("cells", "outputs"),
    [
        (["85.2%", "87 %", "0"], [0.852, 0.87, 0]),
        (["85,2 %"], [0.852]),
        (["0.15D+04"], [1500]),
        (["0:12:30", "26:00:01.5", "1 day, 0:00:01", "2.01:00:00"], [750, 93601.5, 86401, 176400]),
        (["4.5 min", "3 Minutes", "2mins", "1[min]"], [4.5, 3, 2, 1]),
        (["1,204.5 kWh"], [1204.5]),
        (["TRUE", "false"], [1, 0]),
        (["NA", "5"], [5]),
        (["12:30"], "hours or minutes"),
        (["4 min", "2 h"], "one unit"),
        (["85%", "87"], "one unit"),
        (["12k"], "not a number"),
        (["1.2 M"], "not a number"),
        (["$1.2 m"], "not a number"),
        (["0:75:00"], "not a number"),
    ],
)
def test_percentages_times_and_units(cells, outputs, read):
    text = f"{HEAD},cost\n" + "".join(f'3,1,"{cell}"\n' for cell in cells)
    if isinstance(outputs, str):
        with pytest.raises(InputError, match=outputs):
            read(text)
    else:
        assert [row.output for row in read(text).results] == outputs


@pytest.mark.parametrize(
    ("values", "cells", "meant"),
    [
        (["fifo", "Triage", "NA"], ["FIFO", '"""Triage"""', "NA"], ["fifo", "Triage", "NA"]),
        (["a", "A"], ["A", "a"], ["A", "a"]),
        ([False, True], ["TRUE", "false", "1", "0.0", "WAHR", "F"], [1, 0, 1, 0, 1, 0]),
        (Choice([3, 1, 2.5]), ["1", "3.0", '"2,5"'], [1, 3, 2.5]),
        (["007", "auto", 2], ["7", "2"], ["007", 2]),
        (["=up", "down"], ["'=up"], ["=up"]),
        ([0.1, 0.2], ["20%"], [0.2]),
        ([10, 20], ["20%"], [20]),
        (range(101), ["100%"], "could be 100 or 1"),
        ([1, 30], ["30 s", "1 min"], "one unit"),
        (["ab", "AB"], ["Ab"], "could be 'ab' or 'AB'"),
        (["fifo", "lifo"], ["fofo"], r"not one of its values \(fifo, lifo\)"),
        ([0, 1], ["TRUE"], "not a number"),
    ],
)
def test_a_variable_is_read_as_one_of_its_values(values, cells, meant, read):
    space, text = Space({"v": values}), "v,cost\n" + "".join(f"{cell},1\n" for cell in cells)
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            read(text, space=space)
    else:
        assert [
            coding(space).values(row.point)["v"] for row in read(text, space=space).results
        ] == meant


def test_the_choices_decide_the_code_page(read):
    found = read("v,cost\nюг,1\n".encode("cp1251"), space=Space({"v": ["север", "юг"]}))
    assert found.results[0].point == (1,)


def test_limits_without_an_objective_go_with_the_column_output(tmp_path):
    objective = Objective(SPACE, None, ["wait / tills <= 2"])
    (path := tmp_path / "t").write_text(lines(f"{HEAD},output,wait", "{t},{p},{c},{w}"))
    assert table.read(path, table.Schema(SPACE, objective)).results == [
        objective.replication((t - 1, p), None, {"output": c, "wait": w}) for t, p, _, c, w in RUNS
    ]


def test_only_an_output_in_use_must_be_a_number(read):
    text = f"{HEAD},cost,wait\n3,1,412.75,6.5\n3,1,398.25,#DIV/0!\n3,1,431.5,\n3,1,,\n"
    found = read(text, "cost")
    assert [math.isnan(row.outputs["wait"]) for row in found.results] == [False, True, True]
    assert len(found.unfilled) == 1
    with pytest.raises(InputError, match="Row 3, column 'wait': '#DIV/0!'"):
        read(text, "cost + wait")
    with pytest.raises(InputError, match="Row 3, column 'wait': it has no value"):
        read(text.replace("#DIV/0!", ""), "cost + wait")
    with pytest.raises(InputError, match="Row 2: 'cost / wait' came to inf"):
        read(f"{HEAD},cost,wait\n3,1,412.75,0\n", "cost / wait")


def test_an_unused_output_goes_by_the_decimal_mark_too(read):
    text = f"{HEAD},cost,wait\n3,1,412,4.125\n"
    assert read(text, "cost").results[0].outputs == {"cost": 412, "wait": 4.125}
    doubtful = read(text.replace(",", ";"), "cost")
    assert math.isnan(doubtful.results[0].outputs["wait"]) and "--decimal" in doubtful.warnings[0]
