"""The tables of a comparison in Markdown."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gmrflib.study.harness.runs import MILESTONES

LABELS = {"random": "random search", "dasso": "DASSO", "tpe": "TPE", "gp": "GP sampler"}
LABELS |= {"compass": "compass search", "botorch": "qLogNEI", "centred": "centred compass"}


def page(summary: pd.DataFrame, verdicts: pd.DataFrame) -> str:
    best = summary[summary["best"]]
    sections = {
        "Mean final gap ± two standard errors (replications per point)": _by_solver(best, _gap),
        "The default method against the others": _verdicts(verdicts),
        "The solver's own CPU seconds in the median run": _by_solver(best, _seconds),
    }
    return _sections(sections)


def scorecard(pooled: pd.DataFrame, by_problem: pd.DataFrame) -> str:
    """The scores of `scores.py`. Figures are means ± two standard errors."""
    sections = {"Pooled": _scores(pooled, "pool"), "By problem": _scores(by_problem, "problem")}
    if len(large := by_problem.dropna(subset=f"above_{MILESTONES[0]}")):
        sections["The objective's gap alone in δ (limits missed)"] = _milestones(large)
    return _sections(sections)


def _sections(tables: dict[str, str]) -> str:
    return "\n".join(f"### {title}\n\n{table}\n" for title, table in tables.items())


def _solver(row: Any) -> str:
    return f"{LABELS.get(row['solver'], row['solver'])} ({row['setting']})"


def _milestones(table: pd.DataFrame) -> str:
    def cell(row: Any, spent: int) -> str:
        above, missed = row[f"above_{spent}"], row[f"missed_{spent}"]
        return "–" if pd.isna(above) else f"{above:.1f}" + f" ({missed:.1f})" * (missed > 0)

    return _table(
        ["Problem", "Solver", *(f"At {spent:,}" for spent in MILESTONES)],
        (
            [row["problem"], _solver(row), *(cell(row, spent) for spent in MILESTONES)]
            for row in table.to_dict("records")
        ),
    )


def _scores(table: pd.DataFrame, first: str) -> str:
    def mean(row: Any, name: str, style: str = ".2f") -> str:
        value, error = row[name], 2 * row[f"{name}_stderr"]
        return "–" if pd.isna(value) else f"{value:{style}}" + f" ± {error:{style}}" * (error > 0)

    def cells(row: Any) -> list[str]:
        wrong = f"{row['wrong']:.0f} of {row['successes']:.0f}" if row["successes"] else "–"
        return [
            *(row[first], _solver(row), f"{row['runs']:.0f}"),
            *(mean(row, name) for name in ("score", "late", "final")),
            *(mean(row, "success", ".0%"), wrong),
            f"{row['stop']:,.0f}" if np.isfinite(row["stop"]) else "–",
            *(
                mean(row, name, ".0%")
                for name in ("covered", "limits_covered", "bounded", "bound_holds", "foreseen")
            ),
            mean(row, "own_seconds", ".2g"),
        ]

    heads = [first.title(), "Solver", "Runs", "Score", "Late score", "Final gap / δ", "Successes"]
    heads += ["Wrong", "Median stop", "`fun` covered", "Limits covered"]
    heads += ["With a `gap_bound`", "Which holds", "Stop foreseen", "Own seconds"]
    return _table(heads, map(cells, table.to_dict("records")))


def _number(value: float | None, digits: int = 3) -> str:
    if value is None or pd.isna(value):
        return "–"
    return np.format_float_positional(round(value, 12), digits, fractional=False, trim="-")


def _gap(row: Any) -> str:
    if pd.isna(row.gap):
        return str(row.cannot)
    setting = "" if row.setting == "default" else f" ({row.setting.replace('-', ', ')})"
    broken = f", {row.infeasible} of {row.runs:.0f} infeasible" if row.infeasible else ""
    return f"{_number(row.gap)} ± {_number(2 * row.stderr, 2)}{setting}{broken}"


def _seconds(row: Any) -> str:
    return _number(row.own_seconds, 2)


def _by_solver(best: pd.DataFrame, cell: Callable[[Any], str]) -> str:
    heads = ["Problem", *(LABELS.get(name, name) for name in best["solver"].unique())]
    problems = best.groupby("problem", sort=False)
    return _table(heads, ([name, *map(cell, rows.itertuples())] for name, rows in problems))


def _verdicts(verdicts: pd.DataFrame) -> str:
    heads = ["Problem", "δ", "Best other", "Excess", "Upper bound", "Verdict", "Best peer"]
    columns = verdicts.replace({"rival": LABELS, "peer": LABELS})
    columns["reached"] = [
        "–" if pd.isna(peer) else "never" if pd.isna(spent) else f"{spent:,.0f}"
        for peer, spent in zip(columns["peer"], columns["reached"], strict=True)
    ]
    rows = ([v if isinstance(v, str) else _number(v) for v in row] for row in columns.to_numpy())
    return _table([*heads, "Matched after"], rows)


def _table(heads: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows])
