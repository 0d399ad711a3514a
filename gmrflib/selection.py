"""`select_best`: ranking and selection on the user's own list."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from gmrflib.errors import InputError, positive_number, whole_number
from gmrflib.loop import Loop
from gmrflib.result import Result
from gmrflib.runner import Runner
from gmrflib.search.sequential import Sequential
from gmrflib.seeds import RandomSource
from gmrflib.simulators.workers import Workers
from gmrflib.space import Space


def select_best(
    simulate: Callable[..., Any],
    candidates: Iterable[Any],
    *,
    delta: float,
    alpha: float = 0.05,
    direction: str = "minimize",
    n0: int = 10,
    budget: int | None = None,
    time_limit: float | None = None,
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Select the best of `candidates` by KN (Kim and Nelson 2001), with common random numbers.

    If outputs are normal and the best mean leads by `delta`, it is selected with probability at
    least 1 − `alpha`. Each candidate, which may be any object, gets `n0` replications first, and
    then one at a time until it is ruled out. The result's `x` is the candidate itself. The other
    options are those of `minimize`.
    """
    table = hasattr(candidates, "columns") and hasattr(candidates, "to_dict")
    given: Any = candidates
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"candidates must be a list, not {type(given).__name__}.")
    items = given.to_dict("records") if table else list(given)  # type: ignore[attr-defined]
    if not items:
        raise InputError("candidates is empty. Give at least one.")
    runner = Runner(
        simulate,
        vectorized=vectorized,
        workers=workers,
        batch_size=batch_size,
        on_error=on_error,
        callback=callback,
        progress=progress,
    )
    n0 = whole_number("n0", n0, least=2)
    loop = Loop(
        Space({"candidate": range(len(items))}),
        lambda: Sequential(len(items), n0),
        direction=direction,
        delta=positive_number("delta", delta),
        budget=budget,
        time_limit=time_limit,
        alpha=alpha,
        rng=rng,
        journal=journal,
        candidates=items,
    )
    return runner.run(loop)
