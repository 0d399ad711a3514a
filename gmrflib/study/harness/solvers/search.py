"""One search through the public interface, which every release has.

Run as a script, it serves the code on its path to another process, which makes the simulations.
"""

import pickle
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from gmrflib.optimizer import Optimizer
from gmrflib.space.space import Space

FIRST_SCORED = 100
"""A search whose trace has no answer by then, since its first design is longer, is asked."""
PROBES = 400, 1000, 2000
"""A search that may go on past the budget is asked what it can say at these replications."""


def search(
    space: Space,
    options: dict[str, Any],
    batch: int,
    timed: int,
    simulate: Callable[[dict[str, Any], tuple[int, ...]], list[Any]],
    clock: Callable[[], float],
) -> dict[str, Any]:
    """A `Record`. Its `seconds` are the `clock`'s for the first `timed` replications."""
    spent, seconds, said, early = 0, 0.0, {}, []
    due = [*PROBES] if options["budget"] > timed else []
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        optimizer = Optimizer(space, **options)
        start = clock()
        while not optimizer.done:
            is_timed = spent < timed
            for request in optimizer.ask(batch):
                optimizer.tell(request.x, simulate(request.x, request.seeds), seeds=request.seeds)
                spent += request.replications
            seconds = clock() - start if is_timed else seconds
            paused = clock()
            if spent == FIRST_SCORED and (so_far := optimizer.result()).trace.empty:
                early = [(spent, so_far.x)]
            if due and spent >= due[0]:
                said[due.pop(0)] = _said(optimizer.result())
            start += clock() - paused
        result = optimizer.result()
        path = [*zip(result.trace["nfev"].tolist(), result.trace["x"], strict=True)]
        record = {"path": [*early, *path, (spent, result.x)], "seconds": seconds}
        if options["delta"] is None:
            return record
        limits = result.limits[["estimate", "stderr"]].to_numpy().tolist()
        end = {"x": [*result.x.values()], "stop_reason": result.stop_reason, "nfev": spent}
        end |= {"fun": _short([result.fun, result.stderr]), "limits": [*map(_short, limits)]}
        said |= dict.fromkeys(due, _said(result)) if due and result.success else {}
    return record | {"end": end | {"said": {str(at): it for at, it in said.items() if it}}}


def _said(result: Any) -> dict[str, Any]:
    """What it promises and foresees, if its release does."""
    if not hasattr(type(result), "gap_bound"):
        return {}
    found = {name: getattr(result, name) for name in ("nfev", "gap_bound", "replications_needed")}
    return found | {"x": [*result.x.values()]}


def _short(values: list[float]) -> list[float]:
    return [float(f"{value:.8g}") for value in values]


def _asked(message: object) -> Any:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.flush()
    return pickle.load(sys.stdin.buffer)


if __name__ == "__main__":
    problem, options, batch, timed = _asked(None)
    _asked(search(Space(*problem), options, batch, timed, lambda *r: _asked(r), time.process_time))
