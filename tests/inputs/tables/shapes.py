"""Tables in the shapes that simulation tools give them. The numbers are made up."""

import csv
import io
import re

import openpyxl

from gmrflib import Space
from gmrflib.space.space import coding

SPACE = Space({"tills": range(1, 10), "bag-packers": range(10)})
POINT = {"tills": "3", "bag-packers": "1"}
# The tills, the packers, the replication's number, its cost and its wait.
RUNS = [
    (3, 1, 1, 412.75, 6.5),
    (3, 1, 2, 398.25, 4.25),
    (3, 1, 3, 431.5, 7.75),
    (5, 2, 1, 520.5, 1.5),
    (5, 2, 2, 507.25, 2.25),
    (5, 2, 3, 533.75, 0.75),
]
HEAD = "tills,bag-packers"


def lines(header, form, runs=RUNS, each=(None,)):
    """A line for each run, or for each of `each` within it."""
    rows = (
        form.format(t=t, p=p, n=n, c=c, w=w, id=10 * t + n, e=e, part=c * (e or 0) / 4)
        for t, p, n, c, w in runs
        for e in each
    )
    return "\n".join([header, *rows]) + "\n"


def costs(found):
    return sorted((*coding(SPACE).values(row.point).values(), row.output) for row in found.results)


def workbook(text):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(io.StringIO(text)) if isinstance(text, str) else text:
        cells = [float(c) if re.fullmatch(r"[\d.]+", str(c)) else c or None for c in row]
        book.active.append(cells)
    book.save(file)
    return file.getvalue()


NETLOGO = (
    '"BehaviorSpace results (NetLogo 6.4.0)"\n"shop.nlogo"\n"min-pxcor","max-pxcor"\n"-9","9"\n'
)
STEPS = '"[run number]","tills","bag-packers","[step]","cost"', '"{id}","{t}","{p}","{e}","{part}"'
EVERY_STEP = lines(*STEPS, each=range(5))
SPREADSHEET = NETLOGO + "\n".join(
    [
        "[run number]," + ",".join(f"{n},{n},{n}" for n in range(1, 7)),
        "tills," + ",".join(f"{run[0]},," for run in RUNS),
        "bag-packers," + ",".join(f"{run[1]},," for run in RUNS),
        "[reporter]" + ",[step],cost,wait" * 6,
        "[final]," + ",".join(f"40,{run[3]},{run[4]}" for run in RUNS),
        "[min]" + ",0" * 18,
    ]
)
JAAMSIM = (
    lines("Scenario,Replication,tills,bag-packers,cost,,wait,", "1,{n},{t},{p},{c},,{w},", RUNS[:3])
    + "1,,3,1,414.1666666666667,41.4,6.166666666666667,4.4"
    + lines("", "2,{n},{t},{p},{c},,{w},", RUNS[3:])
    + "2,,5,2,520.5,32.9,1.5,1.8\n"
).replace(",", "\t")
WIDE = "3,1,412.75,398.25,431.5\n5,2,520.5,507.25,533.75\n"
LONG = "{t},{p},{n},cost,{c}\n{t},{p},{n},wait,{w}"

WITH_WAITS = {
    "columns": lines(f"Iteration,Replication,{HEAD},Cost,wait,note", "{t},{n},{t},{p},{c},{w},ok"),
    "long": lines(f"{HEAD},Replication,Response,Value", LONG),
    "long, any heading": lines(f"{HEAD},Replication,what,output", LONG),
    "long, unnumbered": lines(f"{HEAD},KPI,value", LONG.replace("{n},", "")),
    "wide and long": f"{HEAD},Measure,Rep 1,Rep 2,Rep 3,Mean\n3,1,cost,412.75,398.25,431.5,414.2\n"
    "3,1,wait,6.5,4.25,7.75,6.2\n5,2,cost,520.5,507.25,533.75,520.5\n5,2,wait,1.5,2.25,0.75,1.5\n",
    "wide by name": f"{HEAD},cost_rep1,cost_rep2,cost_rep3,Run 1 wait,Run 2 wait,Run 3 wait\n"
    "3,1,412.75,398.25,431.5,6.5,4.25,7.75\n5,2,520.5,507.25,533.75,1.5,2.25,0.75\n",
    "sideways": "\n".join(
        ",".join(map(str, row))
        for row in zip(("tills", "bag-packers", "run", "cost", "wait"), *RUNS, strict=True)
    ),
    "NetLogo spreadsheet": SPREADSHEET,
    "NetLogo spreadsheet of final values": SPREADSHEET.replace(
        "[reporter]", "[total steps],40\n\n[final value]"
    ).replace("[final],", ","),
    "JaamSim": JAAMSIM,
    "JaamSim with no half-widths": re.sub(r"\t(41\.4|4\.4|32\.9|1\.8)\b", "\t", JAAMSIM),
    "agents": lines(
        f"RunId,Step,{HEAD},cost,wait,AgentID,basket", "{id},9,{t},{p},{c},{w},{e},{e}", each=(1, 2)
    ),
    "R": lines('"tills" "bag.packers" "cost" "wait"', '"{id}" {t} {p} {c} {w}'),
}
COSTS_ONLY = {
    "NetLogo table": NETLOGO + lines(*STEPS, each=[4]),
    "every step": NETLOGO + EVERY_STEP,
    "steps in any order": "\n".join([STEPS[0], *sorted(EVERY_STEP.split("\n")[1:], key=hash)]),
    "two exports joined": lines(STEPS[0], STEPS[1].replace("{id}", "1"), each=range(5)),
    "steps by seed": lines(f"{HEAD},seed,tick,cost", "{t},{p},{n},{e},{part}", each=range(5)),
    "wide": f"{HEAD},Replication 1,Replication 2,Replication 3\n{WIDE}",
    "wide with its mean": f"{HEAD},R,Run1,Run2,Run3,cost\n3,1,3,412.75,398.25,431.5,414.17\n"
    "5,2,3,520.5,507.25,533.75,520.5\n",
    "wide with an empty output": f"{HEAD},Rep 1,Rep 2,Rep 3,output\n{WIDE}",
    "a row of averages": lines(f"{HEAD},Run,cost", "{t},{p},{n},{c}") + "5,2,Average,520.5\n",
    "R with tabs": lines("tills\tbag-packers\tcost", "r{id}\t{t}\t{p}\t{c}"),
    "R with some of its rows": lines("tills\tbag-packers\tcost\t", "{id}\t{t}\t{p}\t{c}\t"),
    "labels in either case": WITH_WAITS["long"].replace("cost", "Cost", 1),
    "R with commas": lines('"tills","bag-packers","cost"', '"{id}",{t},{p},{c}'),
    "R's write.csv": lines('"","tills","bag.packers","seed","cost"', '"{id}",{t},{p},NA,{c}'),
    "aligned": lines("  tills  bag-packers   cost ", "      {t}            {p} {c}"),
    "a run's own statistics": lines(f"{HEAD},Rep,cost,Half Width,n", "{t},{p},{n},{c},2.5,900"),
    "a count that is a setting": lines(f"{HEAD},Replications,cost", "{t},{p},3,{c}"),
    "a count that is a number": lines(f"{HEAD},Reps,cost", "{t},{p},{n},{c}"),
    "only an iteration": lines(f"Iteration,{HEAD},cost,time", "{t},{t},{p},{c},{w}"),
    "two rounds": lines(f"Round,Replication,{HEAD},cost", "{n},1,{t},{p},{c}"),
    "a remark": lines(f"{HEAD},output,Response", "{t},{p},{c},r{id}"),
    "a remark that is the measure": lines(f"{HEAD},output,note", "{t},{p},{c},r{n}").replace(
        "r2", "cost", 1
    ),
    "final steps that differ": lines(f"batch,{HEAD},step,cost", "1,{t},{p},{id},{c}"),
    "scenarios called Average": lines(f"Demand,{HEAD},cost", "Average,{t},{p},{c}"),
    "a variable spelt in two ways": EVERY_STEP.replace('"31","3"', '"31","3.0"', 1),
    "a last column with no heading": lines("tills\tbag-packers\toutput", "{t}\t{p}\t{c}\t{w}"),
    "an output of shared seeds": lines(f"{HEAD},seed,output,arrivals", "{t},{p},{n},{c},9{n}"),
    "output wins": lines(f"{HEAD},cost,Output", "{t},{p},{w},{c}"),
}
FORMS = WITH_WAITS | COSTS_ONLY


SIMUL8 = (
    "Simulation Object\tPerformance Measure\tRun 1\t2\t3\t-95%\tAverage\t95%\n"
    "Shop\tcost\t412.75\t398.25\t431.5\t372.7\t414.2\t455.6\n"
    "Queue 1\tAverage Queuing Time\t6.5\t4.25\t7.75\t1.8\t6.2\t10.6\n"
    "Queue 2\tAverage Queuing Time\t1\t2\t3\t-0.5\t2\t4.5\n"
)
