"""The true worth of what each run listed, and the tables of that."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gmrflib.study.harness.fronts.problems import FRONTS
from gmrflib.study.harness.fronts.trials import OURS
from gmrflib.study.harness.fronts.truth import Truth

LABELS = {OURS: "gmrflib", "qlognehvi": "qLogNEHVI", "nsga2": "NSGA-II", "rperle": "R-PERLE"}


def judged(runs: pd.DataFrame, checkpoints: Sequence[int], means: Sequence[str]) -> pd.DataFrame:
    """A row for each run, with its gap at each checkpoint and, if it is ours, with how it ended."""
    rows = []
    for name, own in runs.groupby("problem", sort=False):
        problem, records = FRONTS[str(name)], [*map(json.loads, own["record"])]
        truth = Truth(problem, means)
        lists = [[*map(tuple, points)] for record in records for _, points in record["path"]]
        worths = iter(truth.worth(lists))
        for row, record in zip(
            own[["problem", "solver", "run"]].to_dict("records"), records, strict=True
        ):
            row |= {f"gap_{checkpoint}": next(worths).gap for checkpoint in checkpoints}
            if end := record.get("end"):
                listed, criteria = [*map(tuple, record["path"][-1][1])], problem.criteria
                estimates = np.reshape(end["estimates"], (len(criteria.signs), -1, 2))
                truths = truth.of(listed)[0].T * [one.delta for one in criteria.criteria]
                misses = (truths - estimates[..., 0].T * criteria.signs).T
                z = (misses / np.where(estimates[..., 1] > 0, estimates[..., 1], np.nan)).ravel()
                row |= {"success": end["stop_reason"] == "converged", "nfev": end["nfev"]}
                row |= {"kept": next(worths).keeps_promise, "listed": len(listed)}
                row |= {"needed": len(truth.fewest()), "seconds": record["seconds"][-1]}
                row |= {"flattery": np.nanmean(z), "covered": (abs(z[~np.isnan(z)]) <= 2).mean()}
            rows.append(row)
    return pd.DataFrame(rows)


def page(table: pd.DataFrame, checkpoints: Sequence[int]) -> str:
    """In Markdown. Each problem counts alike in the last row."""
    parts = []
    for checkpoint in checkpoints:
        logs = np.log(table[f"gap_{checkpoint}"]).groupby([table["solver"], table["problem"]])
        means, variances = logs.mean().unstack(0), (logs.var() / logs.size()).unstack(0)
        cells = means.map("{:.2f}".format)
        errors = 2 * variances.sum() ** 0.5 / len(means)
        cells.loc["All"] = [f"{m:.2f} ± {e:.2f}" for m, e in zip(means.mean(), errors, strict=True)]
        cells = cells[[name for name in LABELS if name in cells]].rename(columns=LABELS)
        parts.append(_markdown(f"Mean logarithm of the gap at {checkpoint:,} replications", cells))
    rows = {}
    for name, own in table[table["solver"] == OURS].groupby("problem"):
        won = own[own["success"].astype(bool)]
        rows[name] = {
            "Successes": f"{len(won)} of {len(own)}",
            "Promise broken": str(len(won) - won["kept"].sum()),
            "Replications": f"{own['nfev'].median():,.0f}",
            "Listed": f"{own['listed'].median():.0f}",
            "Needed": f"{own['needed'].median():.0f}",
            "Within two standard errors": f"{own['covered'].mean():.0%}",
            "Flattery": f"{own['flattery'].mean():+.2f}",
            "Own seconds": f"{own['seconds'].median():.0f}",
        }
    parts.append(
        _markdown("The stop: medians, and flattery in standard errors", pd.DataFrame(rows).T)
    )
    return "\n".join(parts)


def _markdown(title: str, cells: pd.DataFrame) -> str:
    rows = [["Problem", *cells], ["---"] * (1 + cells.shape[1]), *cells.reset_index().to_numpy()]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
