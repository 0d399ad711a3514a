"""Each tool's shape of table gives the same replications."""

import math
import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs.tables.shapes import (
    EVERY_STEP,
    FORMS,
    HEAD,
    NETLOGO,
    POINT,
    RUNS,
    SIMUL8,
    WIDE,
    WITH_WAITS,
    costs,
    lines,
    workbook,
)

from gmrflib import InputError, Space
from gmrflib.data.objective import Objective
from gmrflib.inputs.tables import table


@pytest.mark.parametrize("form", FORMS)
def test_each_shape_gives_the_same_replications(form, read):
    found = read(FORMS[form])
    assert costs(found) == sorted((t, p, c) for t, p, _, c, _ in RUNS)
    assert found.warnings == []


@pytest.mark.parametrize("form", [f for f in FORMS if f[0] != "R" and f != "aligned"])
def test_a_workbook_gives_what_its_text_does(form, read):
    assert costs(read(workbook(FORMS[form].replace("\t", ",")))) == costs(read(FORMS[form]))


@pytest.mark.parametrize("objective", ["cost", "cost + 10 * wait"])
@pytest.mark.parametrize("form", WITH_WAITS)
def test_every_output_is_kept_used_or_not(form, objective, read):
    found = read(FORMS[form], objective)
    assert [row.outputs for row in found.results] == [{"cost": r[3], "wait": r[4]} for r in RUNS]
    weight = 10 * ("wait" in objective)
    assert [row.output for row in found.results] == [r[3] + weight * r[4] for r in RUNS]


@pytest.mark.parametrize(
    "content",
    [
        SIMUL8,
        "cost\n412.75\n398.25\n431.5\n",
        "cost\n\nRun,cost\n1,412.75\n2,398.25\n3,431.5\nMean,414.17\nStd Dev,16.7\n",
        "Replication,1,2,3\ncost,412.75,398.25,431.5\n",
        lines("tills,cost", "{t},{c}", RUNS[:3]),
    ],
)
def test_the_point_can_be_given_apart(content, read):
    assert costs(read(content, at=POINT)) == sorted((3, 1, run[3]) for run in RUNS[:3])


def test_a_list_of_names_and_values_is_one_replication(read):
    (row,) = read("cost,412.75\nwait,6.5\n", "cost", at=POINT).results
    assert row.outputs == {"cost": 412.75, "wait": 6.5}


def test_a_label_may_span_columns(read):
    found = read(SIMUL8, "wait", {"wait": "Queue 1.Average Queuing Time"}, at=POINT)
    assert found.results[1].outputs == {
        "wait": 4.25,
        "Shop cost": 398.25,
        "Queue 2 Average Queuing Time": 2,
    }
    with pytest.raises(InputError, match=r"Several kinds of row.*'Queue 2 Average Queuing Time'"):
        read(SIMUL8, "wait", {"wait": "Average Queuing Time"}, at=POINT)


def test_columns_gives_the_headings(read):
    columns = {"tills": "[Till].Count", "cost": "c[2]", "seed": "Replication"}
    text = lines("Replication,[Till].Count,bag-packers,c[1],c[2]", "{n},{t},{p},{w},{c}")
    assert [row[1:3] for row in read(text, columns=columns).results] == [r[2:4] for r in RUNS]
    with pytest.raises(InputError, match=re.escape("no column for 'c[2]'")):
        read(text.replace("c[2]", "d"), columns=columns)
    found = read(f"{HEAD},y1,y2,y3\n{WIDE}", columns={"output": "y{n}", "seed": "Replication"})
    assert [row[1:3] for row in found.results] == [run[2:4] for run in RUNS]
    days = EVERY_STEP.replace("[step]", "day").replace("[run number]", "world")
    found = read(days, columns={"step": "day", "replication": "world"})
    assert [row.output for row in found.results] == [run[3] for run in RUNS]
    with pytest.raises(InputError, match=r"columns has 'till'.*'tills'"):
        read(text, columns={"till": "[Till].Count"})


@pytest.mark.parametrize("runs", [1, 3])
def test_a_netlogo_spreadsheet_of_one_point_gives_its_final_values(runs, read):
    finals = [run[3] for run in RUNS[:runs]]
    rows = [["[run number]", *range(1, runs + 1)], ["[reporter]", *["cost"] * runs]]
    rows += [["[final]", *finals], ["[max]", *[900] * runs], ["[steps]", *[40] * runs]]
    text = NETLOGO + "".join(",".join(map(str, row)) + "\n" for row in rows)
    for content in (text, workbook(text)):
        assert [row.output for row in read(content, at=POINT).results] == finals


@given(rng=st.randoms(use_true_random=True), form=st.sampled_from([*FORMS.values(), SIMUL8]))
def test_any_damage_gives_replications_or_an_input_error(read, rng, form):
    parts = re.split(r"([,\t\n ])", form)
    for _ in range(rng.randint(1, 4)):
        odd = ["", "\n", '"', "NA", "1e999", "Mean", "Rep 2", "seed", "output", "step", "9" * 350]
        parts[rng.randrange(len(parts))] = rng.choice(rng.choice([odd, parts]))
    options = {"objective": rng.choice([None, "cost"]), "at": rng.choice([None, POINT])}
    try:
        found = read("".join(parts), **options)
    except InputError as error:
        assert str(error).endswith("Nothing was recorded.")
    else:
        assert all(math.isfinite(row.output) for row in found.results)


MESA = """
import mesa, pandas as pd

class Shop(mesa.Model):
    def __init__(self, tills, seed=None):
        super().__init__(seed=seed)
        self.cost = 0
        for _ in range(tills):
            mesa.Agent(self).served = 0
        self.datacollector = mesa.DataCollector({"cost": "cost"}, {"served": "served"})

    def step(self):
        for till in self.agents:
            till.served += self.random.randrange(5)
            self.cost += self.random.expovariate(1)
        self.datacollector.collect(self)

def batch(period):
    settings = {"tills": [2, 4], "seed": [11, 12, 13]}
    options = {"max_steps": 6, "data_collection_period": period, "display_progress": False}
    return pd.DataFrame(mesa.batch_run(Shop, settings, **options))

batch(-1).to_csv("final.csv")
batch(1).to_csv("steps.csv", index=False)
batch(1).drop(columns="seed").to_csv("unseeded.csv")
for tills in (2, 4):
    for seed in (11, 12, 13):
        shop = Shop(tills, seed)
        for _ in range(7):
            shop.step()
        print(shop.cost)
"""


def test_mesa_gives_one_replication_a_run(tmp_path):
    # Importing Mesa changes how the process starts others.
    truth = subprocess.check_output([sys.executable, "-c", MESA], cwd=tmp_path, text=True)
    space = Space({"tills": range(1, 9)})
    for name in ("final.csv", "steps.csv", "unseeded.csv"):
        found = table.read(tmp_path / name, table.Schema(space, Objective(space, "cost")))
        assert [row.outputs for row in found.results] == [{"cost": float(t)} for t in truth.split()]
        assert [row.seed for row in found.results[:3]] == (
            [None] * 3 if "un" in name else [11, 12, 13]
        )
        assert found.warnings == []
    with pytest.raises(InputError, match="differ in 'AgentID'"):
        table.read(tmp_path / "steps.csv", table.Schema(space, measure="served"))
