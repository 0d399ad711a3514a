"""Tables that are refused or doubted, and how the user overrules that."""

import re

import pytest
from inputs.tables.shapes import (
    EVERY_STEP,
    FORMS,
    HEAD,
    LONG,
    POINT,
    RUNS,
    SIMUL8,
    WIDE,
    costs,
    lines,
)

from gmrflib import InputError

MEANS = f"{HEAD},cost,"
REFUSED = [
    (MEANS + "Reps\n3,1,414.2,30\n", "table of means: row 2 stands for 30 replications"),
    (f"{HEAD},kind,cost\n3,1,mean,414.2\n3,1,sd,9.5\n", "table of means: it has 'mean'"),
    (f"{HEAD},Rep 1,Rep 2,cost\n3,1,4,6,5.0\n5,2,1,2,7.0\n", "`columns: {output: 'Rep {n}'}`"),
    (
        "tills\tbag-packers\tcost\n3\t1\t7\t0.31\n5\t2\t4\t0.29\n",
        "['1', '7', '0.31'] with --row-names",
    ),
    (
        lines(f"time,{HEAD},cost", "{e},{t},{p},{part}", RUNS[::3], range(5)),
        "a row for every 'time'",
    ),
    (MEANS + "Half Width\n3,1,414.2,9.5\n", "table of means, by its column 'Half Width'"),
    (MEANS + "sd,n\n3,1,414.2,9.5,12\n", "stands for 12 replications"),
    (MEANS + "Reps,95% CI\n3,1,414.2,9,4\n3,1,410.1,9,5\n", "stands for 9 replications"),
    (MEANS + "Replication\n3,1,414.2,Mean\n", "table of means: it has 'Mean'"),
    ("Scenario\ttills\tbag-packers\tcost\t\n1\t3\t1\t414.2\t41.4\n", "table of means"),
    (f"{HEAD},Data Item,Average,Half Width\n3,1,cost,414.2,9.5\n", "table of means"),
    (f"{HEAD},Statistic,output\n3,1,cost,414.2\n3,1,Half Width,9.5\n", "table of means"),
    (lines(f"{HEAD},Run,Response,output", LONG.replace("cost", "spend")), "'spend', 'wait'"),
    (f"{HEAD},KPI,Rep 1,Rep 2\n3,1,wait,6.5,4.25\n", "none is 'cost'. They are 'wait'"),
    (f"{HEAD},x,Rep 1,Rep 2\n3,1,a,6.5,4.25\n3,1,b,1,2\n", "differ in 'x'"),
    (f"{HEAD},Rep 1,Rep 2,Rep 1,Rep 2\n3,1,1,2,3,4\n", "Several columns have the number"),
    (f"{HEAD},Rep 1,Rep 2\n3,1,6.5,oops\n", "Row 2, column 'Rep 2': 'oops'"),
    (f"{HEAD},cost 1,cost 2\n3,1,6.5,7\n", "no column for 'output' or 'cost'"),
    (EVERY_STEP.replace("[step]", "day"), "`columns: {step: 'day'}`"),
    (EVERY_STEP.replace("[step]", "frame"), "same '[run number]' 31, and differ in 'frame'"),
    (EVERY_STEP.replace("[run number]", "k"), "no column that numbers the runs"),
    (lines(f"RunId,{HEAD},AgentID,cost", "{id},{t},{p},{e},{part}", each=(1, 2)), "'AgentID'"),
    ('"tills" "bag-packers" "cost"\n3 1 1 234,5\n3 1 5\n', "Row 2 has 4 cells"),
    (SIMUL8, "'Run 1', '2', '3'"),
    (SIMUL8, "--at tills="),
    (f",,cost,cost\n,,mean,std\n{HEAD},,\n3,1,414.2,9.5\n", "a table with one row of headings"),
    (f"{HEAD},cost\n3,1,412.75\n,,398.25\n", "If it is merged, or stands for the value above"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[m for _, m in REFUSED])
def test_what_is_no_table_of_runs_is_refused_with_the_cause(content, message, read):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Measure,Average,Min,Max\ncost,414.2,398,431\n", "no column"),
        ("Measure,Average\ncost,414.2\n", "table of means"),
        ("cost,414.2,398,431\n", "no column"),
        (",cost\ncount,30\nmean,414.2\nstd,9.5\n", "table of means"),
        ("Scenario,cost\nA,414.2\nB,520.5\n", "2 scenarios"),
        ("tills,cost\n5,520.5\n", "not the value that --at gives"),
    ],
)
def test_a_given_point_does_not_make_runs_of_other_things(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content, at=POINT)


def test_one_gap_does_not_turn_a_mean_into_a_run(read):
    for form in ("JaamSim", "wide with its mean", "long"):
        found = read(FORMS[form].replace("398.25", "").replace("3,1,2,cost,\n", ""))
        assert costs(found) == sorted((t, p, c) for t, p, _, c, _ in RUNS if c != 398.25)
        assert len(found.unfilled) == 1


def test_each_row_overrules_the_doubts(read):
    assert len(read(MEANS + "Reps\n3,1,414.2,30\n", each_row=True).results) == 1
    assert len(read(EVERY_STEP, each_row=True).results) == 30


@pytest.mark.parametrize(
    ("content", "count", "message"),
    [
        (lines(f"Rep,{HEAD},cost", "{n},{t},{p},{c}", RUNS + RUNS[:2]), 6, "restarts"),
        (
            lines(f"Rep,{HEAD},cost", "1,{t},{p},{c}"),
            6,
            "row 3 have the same values and the same 'Rep'",
        ),
        (EVERY_STEP.rsplit("\n", 3)[0], 6, "1 of the runs end before '[step]' 4"),
        (MEANS + "sd\n3,1,414.2,9.5\n", 1, "table of means, by its column 'sd'"),
        (MEANS + "(std) cost\n3,1,414.2,9.5\n", 1, "table of means, by its column '(std) cost'"),
        (MEANS + "n\n3,1,414.2,30\n5,2,520.5,30\n", 2, "stands for 30 replications, by 'n'"),
        (MEANS + "N Rows\n3,1,414.2,4\n5,2,520.5,4\n", 2, "stands for 4 replications, by 'N Rows'"),
        (MEANS + "_FREQ_\n3,1,414.2,4\n5,2,520.5,4\n", 2, "stands for 4 replications, by '_FREQ_'"),
        (MEANS + "\n3,1,414.2,9.5\n5,2,520.5,8.5\n", 2, "table of means"),
        (lines(f"{HEAD},cost (max)", "{t},{p},{c}"), 6, "'cost (max)' was read as 'output'"),
        (lines(f"{HEAD},rate,cost", "{t},{p},{e},{part}", each=(10, 30)), 12, "Column 'rate'"),
        (lines(f"{HEAD},Scenario,cost", "{t},{p},s{n},{c}", RUNS[:5]), 5, "Column 'Scenario'"),
        (
            lines(
                f"rate,{HEAD},KPI,value",
                "{e}," + LONG.replace("{n},", "").replace("\n", "\n{e},"),
                each=(10, 30),
            ),
            12,
            "Column 'rate'",
        ),
    ],
)
def test_what_is_in_doubt_is_warned_of(content, count, message, read):
    found = read(content)
    assert len(found.results) == count and message in found.warnings[0]


@pytest.mark.parametrize(
    ("extra", "cells", "named"),
    [
        ("se", "{w}", "se"),
        ("Reps", "30", "Reps"),
        ("Replication", "Mean", "Mean"),
        ("step", "{n}", "step"),
        ("round,step", "1,{n}", "step"),
        ("run,day", "1,{n}", "day"),
        ("run,customer id", "1,{id}", "customer id"),
        ("Replication,demand", "1,{n}0", "demand"),
        ("KPI", "k{n}", "KPI"),
        ("Run 1,Run 2", "{c},{c}", "Run 1"),
    ],
)
def test_our_own_layout_is_read_as_it_stands_and_a_doubt_is_a_warning(extra, cells, named, read):
    runs = RUNS[::3] if extra == "Reps" else RUNS
    text = lines(f"{HEAD},output,{extra}", "{t},{p},{c}," + cells, runs)
    found, stated = read(text), read(text, each_row=True)
    assert costs(found) == costs(stated) == sorted((t, p, c) for t, p, _, c, _ in runs)
    assert repr(named) in found.warnings[0] and stated.warnings == []


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("arrival_date", "{w}"), ("Customer", "c{id}"), ("patient id", "{n}{n}{n}")],
)
def test_a_log_of_customers_is_doubted_and_its_last_row_is_no_cure(heading, cell, read):
    text = lines(f"{heading},cost", cell + ",{c}", RUNS[:2] + RUNS[5:])
    (warning,) = read(text, at=POINT).warnings
    assert f"a row for every {heading!r}" in warning and "the mean over its customers" in warning
    assert f"step: {heading!r}" not in warning
    assert read(text, at=POINT, each_row=True).warnings == []


def test_a_stated_step_holds_for_one_run_that_starts_late(read):
    text = lines("tick,cost", "{e}0,{part}", RUNS[:1], each=(2, 3, 4))
    with pytest.raises(InputError, match=re.escape("`columns: {step: 'tick'}`")):
        read(text, at=POINT)
    assert costs(read(text, columns={"step": "tick"}, at=POINT)) == [(3, 1, 412.75)]


def test_a_cure_names_the_problems_own_output(read):
    text = f"{HEAD},x,Rep 1,Rep 2\n3,1,a,6.5,4.25\n3,1,b,1,2\n"
    with pytest.raises(InputError, match=re.escape("`columns: {cost: LABEL}`")):
        read(text.replace("Rep", "cost rep"), "cost")


def test_bare_numbers_head_replications_once_columns_says_so(read):
    text = f"{HEAD},1,2,3\n{WIDE}"
    with pytest.raises(InputError, match=re.escape("{cost: HEADING}`, with '{n}' for the number")):
        read(text, "cost")
    assert costs(read(text, "cost", {"cost": "{n}"})) == sorted((t, p, c) for t, p, _, c, _ in RUNS)


def test_what_the_user_says_overrules_our_own_layout(read):
    right = sorted((t, p, c) for t, p, _, c, _ in RUNS)
    wide = f"{HEAD},Run 1,2,3,output\n" + WIDE.replace("\n", ",7\n")
    assert "`columns: {output: 'Run {n}'}`" in read(wide).warnings[0]
    steps = lines(f"{HEAD},day,output", "{t},{p},{e},{part}", each=(2, 4))
    brackets = lines(f"{HEAD},output (net)", "{t},{p},{c}")
    for text, columns in (
        (wide, {"output": "Run {n}"}),
        (steps, {"step": "day"}),
        (brackets, {"output": "output (net)"}),
    ):
        found = read(text, columns=columns)
        assert (costs(found), found.warnings) == (right, [])


@pytest.mark.parametrize(("heading", "likelier"), [("output", False), ("cost", True)])
def test_a_flag_picks_between_row_names_and_a_last_column(heading, likelier, read):
    text = f"tills\tbag-packers\t{heading}\n1\t3\t7\t0.5\n2\t5\t4\t0.25\n"
    readings = {False: [(1, 3, 7), (2, 5, 4)], True: [(3, 7, 0.5), (5, 4, 0.25)]}
    assert costs(found := read(text)) == readings[likelier] and "--row-names" in found.warnings[0]
    for flag, reading in readings.items():
        assert costs(read(text, row_names=flag)) == reading
