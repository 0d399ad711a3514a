"""`select_best`: ranking and selection on the user's own list."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gmrflib.errors import InputError, positive_number, whole_number
from gmrflib.optimizer import Optimizer
from gmrflib.records import Codec
from gmrflib.result import Result
from gmrflib.runner import Runner
from gmrflib.search.method import Method, Stop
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
    selector = Selector(
        items,
        whole_number("n0", n0, least=2),
        direction=direction,
        delta=positive_number("delta", delta),
        budget=budget,
        time_limit=time_limit,
        alpha=alpha,
        rng=rng,
        journal=journal,
    )
    return runner.run(selector, lambda x: items[x["candidate"]])


class Selector(Optimizer):
    """The search loop over one variable, `candidate`: a position in the list."""

    def __init__(self, candidates: list[Any], n0: int, **options: Any) -> None:
        self._candidates, self._n0 = candidates, n0
        super().__init__(Space({"candidate": range(len(candidates))}), **options)

    def _make_method(self, method: object) -> Method:
        return Sequential(len(self._candidates), self._n0)

    def _make_codec(self) -> Codec:
        return Codec(self.space, self._direction, [_describe(item) for item in self._candidates])

    def _result(self, cut_short: Stop | None) -> Result:
        result = super()._result(cut_short)
        result._candidates = self._candidates
        return result


def _describe(candidate: object) -> str:
    """Text for a candidate that is the same in every process, so without memory addresses."""

    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, set | frozenset):
            return sorted(map(_describe, value))
        return re.sub(r" at 0x\w+", "", repr(value))

    try:
        return json.dumps(candidate, default=plain, sort_keys=True)
    except (TypeError, ValueError):
        return str(plain(candidate))
