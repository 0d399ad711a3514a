"""`minimize` and `maximize`: a whole search in one call."""

import os
from collections.abc import Callable
from typing import Any

from gmrflib import observations
from gmrflib.optimizer import Optimizer
from gmrflib.result import Result
from gmrflib.runner import Runner, RunOptions
from gmrflib.search.settings import Settings
from gmrflib.seeds import RandomSource
from gmrflib.simulators.workers import Workers
from gmrflib.space import Space


def minimize(
    simulate: Callable[..., Any],
    space: Space,
    *,
    delta: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    method: str | Settings = "auto",
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the point of `space` with the smallest mean output.

    Args:
        simulate: `simulate(x, rng)` runs one replication at the dict of values `x`, drawing its
            randomness from the numpy Generator `rng`, and returns a number.
        space: The options to choose from.
        delta: The smallest difference in mean output that matters.
        budget: The most replications to make.
        time_limit: Seconds after which no replication starts. Give at least one of these three.
        alpha: "auto" succeeds once its confidence of being within `delta` reaches 1 − alpha.
        method: "auto", "salemi2014", "gmia" or a `Settings`.
        rng: The seed. It and `batch_size` determine the search.
        vectorized: Call `simulate(x, rng, n)` for n outputs at once.
        workers: A number of processes, or any `concurrent.futures.Executor`.
        batch_size: Points simulated between looks at the results; by default the worker count.
        data: Earlier replications, as a DataFrame with the variables and `output`.
        journal: A file that records every result. Calling again with it resumes the search.
        on_error: "raise" a `SimulationError` when a replication fails, or "skip" it and go on.
        callback: Gets the `Result` so far after each batch, and may raise `StopIteration`.
        progress: Whether to show a bar; by default on terminals and in notebooks.
    """
    return _search("minimize", **locals())


def maximize(
    simulate: Callable[..., Any],
    space: Space,
    *,
    delta: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    method: str | Settings = "auto",
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the point of `space` with the largest mean output. The options are `minimize`'s."""
    return _search("maximize", **locals())


def _search(direction: str, simulate: Callable[..., Any], space: Space, **options: Any) -> Result:
    runner = Runner(simulate, **{name: options.pop(name) for name in RunOptions.__annotations__})
    data = options.pop("data")
    loop = Optimizer(space, direction=direction, **options)._loop
    return runner.run(loop, observations.from_table(space, data))
