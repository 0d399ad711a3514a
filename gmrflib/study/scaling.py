"""The time and memory of one iteration, by lattice size and route.

Times are CPU seconds on one thread, so that other work on the machine distorts them little.
"""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from typing import Any

import loky
import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

from gmrflib.arrays import Floats
from gmrflib.field.cholesky import factorise
from gmrflib.field.graph import Graph
from gmrflib.optimizer import Optimizer
from gmrflib.problems.formulas import with_noise
from gmrflib.problems.problem import Problem
from gmrflib.search.settings import Settings

RECIPE = "recipe"
"""In place of a route: the paper's own way, a factorisation and then the full inverse."""


def cpu_seconds(work: Callable[[], object]) -> float:
    with threadpool_limits(1):
        start = time.process_time()
        work()
        return time.process_time() - start


def iteration_seconds(problem: Problem, settings: Settings, count: int, seed: int = 0) -> Floats:
    """`ask` plus `tell` for the first `count` requests, the initial design's included."""
    optimizer = Optimizer(problem.space, budget=10**12, method=settings, rng=seed)
    rng, seconds = np.random.default_rng(seed), np.empty(count)
    with threadpool_limits(1):
        for step in range(count):
            start = time.process_time()
            (request,) = optimizer.ask()
            asked = time.process_time()
            outputs = problem.simulate(request.x, rng, request.replications)
            simulated = time.process_time()
            optimizer.tell(request.x, outputs, seeds=request.seeds)
            seconds[step] = asked - start + time.process_time() - simulated
    return seconds


def basin(side: int, dimension: int) -> Problem:
    """A noisy bowl on the box side^dimension, equally deep at every size."""

    def means(values: Floats) -> Floats:
        return np.asarray(10 * ((values / side - 0.3) ** 2).mean(axis=-1))

    return with_noise("basin", [range(side)] * dimension, means, lambda _: 1.0, 0.1, optimum=0.0)


def basin_settings(dimension: int, route: str) -> Settings:
    """With a fixed field near the edge of definiteness, where fits land, so no fit is timed."""
    return Settings(
        design_points=10, parameters=(1, 1, *[0.4995 / dimension] * dimension), route=route
    )


def solve_seconds(problem: Problem, parameters: tuple[float, ...], columns: int) -> float:
    """One sparse factorisation of Q, and a solve for this many columns of its inverse."""
    region = problem.space._lattice.region
    assert region is not None
    precision = Graph(region).precision(parameters[1], parameters[2:])
    return cpu_seconds(lambda: factorise(precision)(np.eye(region.size, columns, order="F")))


def _median_seconds(route: str, side: int, dimension: int, iterations: int) -> float:
    problem, settings = (
        basin(side, dimension),
        basin_settings(dimension, "auto" if route == RECIPE else route),
    )
    assert settings.parameters is not None and settings.design_points is not None
    if route == RECIPE:
        return min(solve_seconds(problem, settings.parameters, side**dimension) for _ in range(2))
    first = settings.design_points + 1
    return float(np.median(iteration_seconds(problem, settings, first + iterations)[first:]))


def _process_id() -> int:
    return os.getpid()


def measure(route: str, side: int, dimension: int, iterations: int) -> dict[str, Any]:
    """The median iteration, and the most memory beyond the imports, in a process of its own."""
    with loky.ProcessPoolExecutor(1) as executor:
        worker = psutil.Process(executor.submit(_process_id).result())
        idle = peak = worker.memory_info().rss
        future = executor.submit(_median_seconds, route, side, dimension, iterations)
        while not wait([future], timeout=0.005).done:
            peak = max(peak, worker.memory_info().rss)
        peak = max(peak, worker.memory_info().rss)
    return {
        "route": route,
        "dimension": dimension,
        "points": float(side**dimension),
        "seconds": future.result(),
        "megabytes": (peak - idle) / 1e6,
    }


def scaling_table(cases: Iterable[tuple[str, int, int]], iterations: int) -> pd.DataFrame:
    """One row per (route, side, dimension)."""
    return pd.DataFrame([measure(*case, iterations) for case in cases])
