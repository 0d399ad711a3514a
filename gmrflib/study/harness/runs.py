"""The runs of one solver with one setting on one problem, and their judged costs."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gmrflib.space.space import Values
from gmrflib.study.harness import stored
from gmrflib.study.harness.cases import Case, listed, load
from gmrflib.study.harness.guard import CannotRun, limited
from gmrflib.study.harness.judge import Judge
from gmrflib.study.streams import stream

SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
"""Of the budget, at which a run's recommendation is judged."""
EARLY, LATE = (100, 200, 400), 1000
"""The replications at which it is scored."""
MILESTONES = (125, 250, 500, 1000)
"""Those at which cost and limits are told apart, on a problem that asks for `milestones`."""


@dataclass(frozen=True)
class Entry:
    """A peer's `setting` is its replications per point: "10" or "10-common". Ours is "default" or
    "common", perhaps with a batch size: "common-batch8"."""

    solver: str
    setting: str
    budget: int
    delta: float | None = None
    stop: int | None = None
    """With `delta`, one of our methods may go on to so many replications to reach its stop."""
    revision: str | None = None
    """Of this project, whose code is to make the search."""

    @property
    def replications(self) -> int:
        return min(int(self.setting.removesuffix("-common")), self.budget)

    @property
    def common(self) -> bool:
        return "common" in self.setting


Path = list[tuple[int, Values]]
"""Each recommendation, after the replications that had been spent when it was made."""
Record = dict[str, Any]
"""A run's `path`. Our methods add their `seconds`, and under `end` what they claimed there."""
Solve = Callable[[Case, Entry, np.random.Generator], Record]


def judged_runs(
    solve: Solve, names: Mapping[str, str], settings: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each run and checkpoint; or one row that says why it `cannot` run.

    `names` has the problem, the solver and the setting, and `settings` is from `Plan.job`.
    """
    labels = {key: names[key] for key in ("problem", "solver", "setting")}
    name, spec, seed = names["problem"], settings["problem"], settings["seed"]
    entry = Entry(names["solver"], names["setting"], settings["budget"], **settings.get("own", {}))
    judge, rows = Judge(name, spec, seed, settings.get("means", [])), []
    version, first = stored.version(settings), settings.get("first_run", 0)
    known = stored.records(settings.get("stored"), labels | {"version": version})
    also = MILESTONES if spec.get("milestones") else ()
    for run in range(first, first + settings["runs"]):
        case = load(name, spec, stream(seed, name, run))
        rng = stream(seed, "/".join(labels.values()), run)
        record = known.get(run) or _recorded(solve, case, entry, rng, settings["limits"], also)
        text = json.dumps(record, separators=(",", ":"), default=np.ndarray.tolist)
        kept = {"version": version, "run": run, "record": text}
        if "cannot" in record:
            return pd.DataFrame([labels | kept | record])
        shared = labels | kept | {"own_seconds": record["seconds"]} | _claims(case, record, judge)
        for spent, values in checkpoints(record["path"], entry.budget, also):
            worth = judge(case, x := case.named(values))
            found = {"x": json.dumps(x, default=np.ndarray.tolist), "cost": worth.cost}
            found |= {"excess": worth.excess, "missed": worth.missed}
            rows.append(shared | {"replications": spent} | found)
    return pd.DataFrame(rows)


def checkpoints(
    path: list[Any], budget: int, also: Iterable[int] = ()
) -> Iterable[tuple[int, Any]]:
    """What was recommended at each share of the budget and each score, if anything was yet."""
    scored = (spent for spent in (*EARLY, LATE, *also) if spent < budget)
    for spent in sorted({*(math.ceil(share * budget) for share in SHARES), *scored}):
        if made := [x for at, x in path if at <= spent]:
            yield spent, made[-1]


def _recorded(
    solve: Solve,
    case: Case,
    entry: Entry,
    rng: np.random.Generator,
    limits: Mapping[str, float],
    also: Iterable[int],
) -> Record:
    """With its path cut down to the changes between checkpoints, and points as lists."""
    start = case.own_clock()

    def own_seconds() -> float:
        return case.own_clock() - start

    try:
        with threadpool_limits(1), limited(own_seconds, **limits):
            record = solve(case, entry, rng)
    except CannotRun as reason:
        return {"cannot": str(reason)}
    path: list[tuple[int, list[Any]]] = []
    for spent, x in checkpoints(record["path"], entry.budget, also):
        if not path or path[-1][1] != listed(x.values()):
            path.append((spent, listed(x.values())))
    if not path:
        return {"cannot": "gives no answer within the budget"}
    return record | {"path": path, "seconds": round(record.get("seconds", own_seconds()), 3)}


def _claims(case: Case, record: Record, judge: Judge) -> dict[str, Any]:
    """The least cost there is, and how a search's own account of its end compares with the truth.

    An estimate is `covered` if it is within two standard errors, the judge's own included.
    """
    optimum, with_spare = case.best_costs(lambda x: judge(case, x).cost)
    found = {"optimum": optimum, "with_spare": with_spare}
    if (end := record.get("end")) is None:
        return found

    def covers(estimate: list[float], truth: float, error: float = 0.0) -> bool:
        return abs(estimate[0] - truth) <= 2 * math.hypot(estimate[1], error) + 1e-7 * abs(truth)

    worth = judge(case, case.named(end["x"]))
    limits = [covers(*pair) for pair in zip(end["limits"], worth.lefts, strict=True)]
    early, late = (end.get("said", {}).get(at, {}) for at in ("400", "1000"))
    if early.get("replications_needed") and end["stop_reason"] == "converged":
        found["forecast"] = early["replications_needed"] / max(end["nfev"] - early["nfev"], 1)
    if late:
        then, bound = judge(case, case.named(late["x"])), late["gap_bound"]
        found |= {"bound_cost": then.cost, "bound_excess": then.excess}
        found["bound"] = math.nan if bound is None else bound
    return found | {
        "stop_reason": end["stop_reason"],
        "stop": end["nfev"],
        "end_cost": worth.cost,
        "end_excess": worth.excess,
        "covered": float(covers(end["fun"], case.sign * worth.cost, worth.error)),
        "limits_covered": float(np.mean(limits)) if limits else math.nan,
    }
