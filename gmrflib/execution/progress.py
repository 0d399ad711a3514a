"""A progress bar on terminals and in notebooks, and elsewhere a plain line now and then."""

import contextlib
import math
import sys
from datetime import datetime
from time import monotonic
from typing import Any

from tqdm import tqdm

from gmrflib.engine.loop import Loop
from gmrflib.report.front.result import ParetoResult, front_summary
from gmrflib.report.result import Result
from gmrflib.report.wording import amount, counted, duration, percent
from gmrflib.space.variables import with_lists

_SHORTEST_PAUSE, _LONGEST_PAUSE = 30.0, 600.0
"""Seconds between the lines of a log. Within these, a pause is as long as the run so far."""
_SPARE_COLUMNS = 6
"""For a comma, and for the counts and times to grow."""


def _has_viewer() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


class ProgressBar:
    def __init__(self, loop: Loop, show: bool | None) -> None:
        self._loop = loop
        self._bar: Any = None
        self._shown: object = None
        self._start, self._spent_before = monotonic(), loop.state.spent
        self._next_line = _SHORTEST_PAUSE if show is None else math.inf
        self._best = ""
        if _has_viewer() if show is None else show:
            counts = "{n_fmt}" if loop.budget is None else "|{bar:5}| {n_fmt}/{total_fmt}"
            self._bar = tqdm(
                total=loop.budget,
                initial=loop.state.spent,
                bar_format=counts + " replications {elapsed}{desc}{postfix}",
                dynamic_ncols=True,
                miniters=0,
            )

    def update(self) -> None:
        state, elapsed = self._loop.state, monotonic() - self._start
        if self._bar is None and elapsed < self._next_line:
            return
        if self._bar is not None:
            self._bar.set_description_str(self._time_left(elapsed), refresh=False)
        if state.trace and state.trace[-1] is not self._shown:
            self._shown = state.trace[-1]
            point, value, confidence = state.trace[-1][1]
            if self._loop.is_front:
                self._show(None, counted(int(value), "setting"), confidence)
            else:
                self._show(self._loop.label(point), f"best {state.sign * value:.5g}", confidence)
        if self._bar is None:
            self._log(elapsed)
        else:
            self._bar.update(state.spent - self._bar.n)

    def _time_left(self, elapsed: float) -> str:
        """Until the budget or the time runs out, at this run's pace. A stop may come sooner."""
        loop, left = self._loop, self._loop.seconds_left
        if loop.budget is not None and (made := loop.state.spent - self._spent_before) > 0:
            left = min(left, elapsed / made * (loop.budget - loop.state.spent))
        return f", up to {duration(left)} left" if 0 < left < math.inf else ""

    def _log(self, elapsed: float) -> None:
        self._next_line = elapsed + min(elapsed, _LONGEST_PAUSE)
        loop, best = self._loop, f", {self._best}" * bool(self._best)
        count = f"{loop.state.spent:,}" + (f" of {loop.budget:,}" if loop.budget else "")
        line = f"{count} replications in {duration(elapsed)}{self._time_left(elapsed)}{best}"
        if sys.stderr is not None:
            with contextlib.suppress(OSError, ValueError):  # A lost log must not end the run.
                now = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
                print(f"{now} gmrflib: {line}", file=sys.stderr, flush=True)

    def finish(self, result: Result) -> None:
        """End on the result's figures, which count the results since the last plan too."""
        if self._bar is not None and result.x is not None:
            self.update()
            self._bar.set_description_str("", refresh=False)
            self._show(result.x, f"best {amount(result.fun, 2 * result.stderr)}", result.confidence)

    def finish_front(self, result: ParetoResult) -> None:
        if self._bar is not None:
            self.update()
            count = len(front_summary(result).settings)
            self._show(None, counted(count, "setting"), result.confidence)

    def _show(self, x: Any, value: str, confidence: float | None) -> None:
        sure = "" if confidence is None else f"confidence {percent(confidence)}, "
        self._best = f"{sure}{value}"
        if self._bar is None:
            return
        where = (
            " ".join(f"{name}={v}" for name, v in with_lists(x).items())
            if isinstance(x, dict)
            else x
        )
        full = " ".join(f"{self._best} at {where}".split()) if x is not None else self._best
        # tqdm would cut a long line anywhere, and show s=17 as s=1.
        self._bar.set_postfix_str("", refresh=False)
        room = (self._bar.ncols or math.inf) - len(f"{self._bar}") - _SPARE_COLUMNS
        fitting = (text for text in (full, self._best, sure[:-2]) if len(text) <= room)
        self._bar.set_postfix_str(next(fitting, ""), refresh=False)

    def close(self) -> None:
        if self._bar is not None:
            self.update()
            self._bar.set_description_str("", refresh=False)
            self._bar.close()
