"""The score of each solver and the record of its stops, by problem and pooled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmrflib.study.harness.runs import EARLY, LATE, MILESTONES

_ENTRY = ["problem", "solver", "setting"]
MEANS = ["score", "late", "final", "success", "covered", "limits_covered", "own_seconds"]
MEANS += ["bounded", "bound_holds", "foreseen"]
MEANS += [f"{name}_{spent}" for name in ("above", "missed") for spent in MILESTONES]
_ENDS = ["missed", "stop_reason", "stop", "end_cost", "end_excess", "covered", "limits_covered"]
_ENDS += ["bound", "bound_cost", "bound_excess", "forecast"]


def by_run(runs: pd.DataFrame, deltas: Mapping[str, float | None]) -> pd.DataFrame:
    """A run's `score` is the mean of log2(1 + gap/δ) at the `EARLY` replications, and `late` the
    same at `LATE`. `final` is gap/δ at the end of the budget. A success is `wrong` if it breaks a
    limit, or is more than δ from the best point that meets them with their tolerance to spare.

    At 1,000 replications a search is `bounded` if it has a `gap_bound`. Its stop was `foreseen` if
    the replications that it still needed at 400 were within a factor of 3 of its estimate.

    `above_250` is the objective's gap alone at 250 replications, in deltas above the best point
    that has the tolerance to spare, and `missed_250` counts the limits that are truly broken there.
    So for all `MILESTONES`.
    """
    runs = runs.reindex(columns=runs.columns.union(_ENDS)).dropna(subset="gap")
    runs = runs.assign(delta=runs["problem"].map(deltas).astype(float))
    runs["final"] = runs["gap"] / runs["delta"]
    runs["above"] = (runs["cost"] - runs["with_spare"]).clip(lower=0) / runs["delta"]

    def along(name: str, spent: Sequence[int]) -> pd.DataFrame:
        wide = runs.pivot(index=[*_ENTRY, "run"], columns="replications", values=name)
        return wide.reindex(columns=spent)

    at = np.log2(1 + along("final", [*EARLY, LATE]))
    table = runs.drop_duplicates([*_ENTRY, "run"], keep="last").set_index([*_ENTRY, "run"])
    table = table.assign(score=at[list(EARLY)].mean(axis=1, skipna=False), late=at[LATE])
    for name in ("above", "missed"):
        table = table.join(along(name, MILESTONES).add_prefix(f"{name}_"))
    stops, won = table["stop_reason"].notna(), table["stop_reason"] == "converged"
    off = (table["end_cost"] - table["with_spare"] > table["delta"]) | (table["end_excess"] > 0)
    table = table.assign(success=won.astype(float).where(stops), wrong=won & off)
    table["stop"] = table["stop"].where(won, np.inf).where(stops)
    holds = (table["bound_cost"] - table["with_spare"] <= table["bound"]) & (
        table["bound_excess"] == 0
    )
    table["bounded"] = table["bound"].notna().astype(float).where(table["bound_cost"].notna())
    table["bound_holds"] = holds.astype(float).where(table["bound"].notna())
    table["foreseen"] = (
        table["forecast"].between(1 / 3, 3).astype(float).where(table["forecast"] > 0)
    )
    return table.reset_index()[[*_ENTRY, "run", *MEANS, "wrong", "stop"]]


def by_problem(runs: pd.DataFrame) -> pd.DataFrame:
    """Of `by_run`: means with standard errors, counts of successes, and the median `stop`, which
    is infinite unless most searches succeed."""
    groups = runs.groupby(_ENTRY, sort=False)
    table = groups.agg(
        runs=("run", "size"),
        successes=("success", "sum"),
        wrong=("wrong", "sum"),
        stop=("stop", "median"),
    )
    errors = groups[MEANS].sem().add_suffix("_stderr")
    return table.join(groups[MEANS].mean()).join(errors).reset_index()


def pooled(runs: pd.DataFrame, pools: Mapping[str, list[str]]) -> pd.DataFrame:
    """Of `by_run`, with equal weights for a pool's problems. `stop` is the median of all its runs.

    `auto_score` and `auto_late` are the default method's on just the problems that the solver ran,
    with common seeds if it had them.
    """
    rows = []
    for pool, names in pools.items():
        table = by_problem(inside := runs[runs["problem"].isin(names)])
        ours = table[table["solver"] == "auto"]
        for (solver, setting), own in table.groupby(["solver", "setting"], sort=False):
            row: dict[str, Any] = {"pool": pool, "solver": solver, "setting": setting}
            row |= {"problems": len(own), **own[["runs", "successes", "wrong"]].sum()}
            mine = inside[(inside["solver"] == solver) & (inside["setting"] == setting)]
            row |= {"stop": mine["stop"].dropna().median(), **own[MEANS].mean()}
            for name in MEANS:
                variance = (own[f"{name}_stderr"] ** 2).sum(min_count=1)
                row[f"{name}_stderr"] = variance**0.5 / max(own[name].count(), 1)
            like = ours[ours["setting"] == ("common" if "common" in setting else "default")]
            like = like.set_index("problem").reindex(own["problem"])[["score", "late"]]
            rows.append(row | dict(like.mean(skipna=False).add_prefix("auto_")))
    return pd.DataFrame(rows)


def pooled_curves(
    runs: pd.DataFrame, deltas: Mapping[str, float | None], pools: Mapping[str, list[str]]
) -> pd.DataFrame:
    """The mean `score` of a pool's `problems` at each of the scored `replications`, with its
    `stderr`. `runs` has one setting for a solver on a problem. A solver that lacks a problem of the
    pool there is left out."""
    runs = runs[runs["replications"].isin([*EARLY, LATE])]
    runs = runs.assign(score=np.log2(1 + runs["gap"] / runs["problem"].map(deltas).astype(float)))
    keys, tables = ["solver", "replications"], []
    own = runs.dropna(subset="score").groupby(["problem", *keys])["score"].agg(["mean", "sem"])
    for pool, names in pools.items():
        inside = own[own.index.get_level_values("problem").isin(names)]
        groups = inside.assign(variance=inside["sem"] ** 2).groupby(keys)
        table = groups.agg(score=("mean", "mean"), problems=("mean", "size"))
        table = table.assign(pool=pool, stderr=groups["variance"].sum() ** 0.5 / table["problems"])
        tables.append(table[table["problems"] == table["problems"].max()].reset_index())
    return pd.concat(tables, ignore_index=True)
