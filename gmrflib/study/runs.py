"""Runs of a search method, through `minimize` as a user would call it."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import pandas as pd

from gmrflib.api import minimize
from gmrflib.methods.paper.settings import Settings
from gmrflib.problems.problem import Problem
from gmrflib.report.result import Result
from gmrflib.space.space import coding
from gmrflib.study.streams import stream

Tables = tuple[pd.DataFrame, pd.DataFrame]
"""One row for each run, and one for each iteration of each run."""

PAPER = "salemi2014"
"""The stream of every variant of the paper's procedure, so that run i of each starts alike."""


def designs(problem: Problem, settings: Settings, seed: int, runs: Iterable[int]) -> pd.DataFrame:
    """Step 1 of each run: its points, with their `replications`, `mean` and `variance` (s²)."""
    assert settings.design_points is not None
    budget = min(settings.design_points, problem.space.size or 2**62) * settings.replications
    tables = []
    for run in runs:
        history = _search(problem, seed, PAPER, run, method=settings, budget=budget).history
        outputs = history.groupby(list(coding(problem.space).names), sort=False)["output"]
        columns = {"replications": outputs.size(), "mean": outputs.mean()}
        table = pd.DataFrame(columns | {"variance": outputs.var(ddof=0)}).reset_index()
        table.insert(0, "run", run)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def with_fit(settings: Settings, fit: "pd.Series[float]") -> Settings:
    """`settings` with the parameters in one row of a table of fits."""
    theta = fit[fit.index.str.startswith("theta_")]
    return dataclasses.replace(settings, parameters=(fit["beta0"], fit["theta0"], *theta))


def fitted_runs(
    problem: Problem, name: str, settings: Settings, fits: pd.DataFrame, seed: int, delta: float
) -> Tables:
    """A run for each row of `fits`. Its seed gives it the design that the row was fitted to."""
    size = problem.space.size or 2**62
    tables = []
    for run, fit in fits.set_index("run").iterrows():
        result = _search(problem, seed, PAPER, run, method=with_fit(settings, fit), delta=delta)
        outcome, trace = _tables(name, run, result)
        # A batch is one point, so the replications beyond r at a point were revisits.
        revisits = outcome["replications"] // settings.replications - outcome["points_visited"]
        candidates = min(settings.candidates or size, size)
        tables.append((outcome.assign(revisits=revisits, candidates=candidates), trace))
    return _joined(tables)


def method_runs(
    problem: Problem, name: str, seed: int, runs: Iterable[int], **options: Any
) -> Tables:
    """Runs of a method, with common numbers if "_common" follows its name.

    The options are those of `minimize`.
    """
    method = name.removesuffix("_common")
    options |= {"method": method, "common_random_numbers": method != name}
    return _joined(_tables(name, run, _search(problem, seed, name, run, **options)) for run in runs)


def _search(problem: Problem, seed: int, purpose: str, run: int, **options: Any) -> Result:
    rng = stream(seed, purpose, run)
    return minimize(
        problem.simulate, problem.space, rng=rng, vectorized=True, progress=False, **options
    )


def _tables(procedure: str, run: int, result: Result) -> Tables:
    labels, trace = {"procedure": procedure, "run": run}, result.trace
    outcome = {
        "replications": result.nfev,
        "iterations": result.nit,
        "points_visited": len(result.history.drop_duplicates(list(coding(result.space).names))),
        "stop_reason": result.stop_reason,
    }
    steps = [
        labels | {"iteration": iteration, "replications": spent} | x
        for iteration, (spent, x) in enumerate(zip(trace["nfev"], trace["x"], strict=True), 1)
    ]
    return pd.DataFrame([labels | result.x | outcome]), pd.DataFrame(steps)


def _joined(tables: Iterable[Tables]) -> Tables:
    outcomes, traces = zip(*tables, strict=True)
    return pd.concat(outcomes, ignore_index=True), pd.concat(traces, ignore_index=True)
