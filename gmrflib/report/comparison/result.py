"""What a comparison found, as Python's users get it."""

import os
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gmrflib.engine.findings import RUNNING
from gmrflib.engine.loop import Loop
from gmrflib.errors import warn_once
from gmrflib.methods.compare.standing import Standing
from gmrflib.methods.method import Stop
from gmrflib.report import files, wording
from gmrflib.report.comparison.grid import grid_of
from gmrflib.report.comparison.page import page
from gmrflib.report.comparison.quantities import Entry
from gmrflib.report.comparison.summary import ComparisonSummary
from gmrflib.report.rendering import rendered
from gmrflib.report.result import Result

if TYPE_CHECKING:
    import pandas as pd


class Comparison:
    """Named settings side by side. `compare` makes these; users do not.

        comparison = gmrflib.compare(simulate, scenarios, delta=1, budget=1000)
        print(comparison.best["default"], comparison.table.loc["default"])

    Attributes:
        best: For each condition, the name of the best scenario among those shown to meet the
            limits, or None. Without `conditions` there is one, "default".
        success: Whether each best is known to within delta, and every limit is called or within
            its tolerance.
        stop_reason: "converged", "budget", "time_limit", "callback", "interrupted", "failed" or
            "running".
        message: The reason in words.
        nfev: Replications made of these scenarios, failed ones included.
    """

    best: dict[str, str | None]
    success: bool
    stop_reason: str
    message: str
    nfev: int

    def __init__(self, summary: ComparisonSummary, issued: set[str]) -> None:
        self._summary, self._issued = summary, issued
        self._runs = Result(summary.found, issued)
        self.best, self.success, self.nfev = dict(summary.best), summary.success, self._runs.nfev
        self.stop_reason, self.message = summary.found.stop

    @cached_property
    def table(self) -> "pd.DataFrame":
        """By condition, scenario and quantity, which is `objective` and then each output: the
        `mean` and its `stderr`, and the `difference` from the first scenario on the seeds that
        both had. All the intervals from `low` to `high` hold with probability 1 − alpha."""
        return _table(self._summary.entries, "quantity", Entry._fields)

    @cached_property
    def limits(self) -> "pd.DataFrame":
        """By condition, scenario and limit: the `estimate` of its left side, with `stderr`, and a
        `verdict` of "met", "missed" or "too close to call"."""
        standing, limits = self._summary.standing, self._summary.found.objective.limits
        rows = {
            (condition, name, str(limit)): (*one.left[:2], one.word)
            for condition, row in standing.scenarios.cells.items()
            for name, point in row.items()
            for limit, one in zip(limits, standing.verdicts[point], strict=True)
        }
        return _table(rows, "limit", ("estimate", "stderr", "verdict"))

    @property
    def history(self) -> "pd.DataFrame":
        """One row per replication, as in `Result.history`. The variables tell whose it is."""
        return self._runs.history

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The `x`, `seed` and `reason` of each replication that failed."""
        return self._runs.failures

    @property
    def warnings(self) -> list[str]:
        """Signs that the comparison may mislead, as in `Result.warnings`."""
        warn_once(self._summary.warnings, self._issued)
        return list(self._summary.warnings.values())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the findings as one HTML page that works offline.

        Args:
            path: A name that ends in .html.
        """
        files.write_page(path, lambda: page(self._summary))

    def __repr__(self) -> str:
        summary = self._summary
        lines = summary.lines() | {"Warnings": summary.further_warnings}
        return "\n".join([*map("".join, wording.rows(lines)), *grid_of(summary).text()])

    def _repr_html_(self) -> str:
        summary = self._summary
        lines = summary.lines() | {"Warnings": summary.further_warnings}
        return rendered("notebook.html", lines=lines, **grid_of(summary)._asdict())


def comparison_of(loop: Loop, cut_short: Stop | None = None, **words: Any) -> Comparison:
    """The comparison so far, with its warnings issued if it has ended. `words` are a summary's."""
    assert loop.scenarios is not None
    with loop.store.reading():
        found, is_whole = loop.findings(cut_short), not loop.queue() and not loop.state.pending
    standing = Standing(loop.scenarios, found.context)
    if is_whole and (stop := standing.stop):  # The loop has not looked at the last results.
        found = replace(found, stop=stop)
    comparison = Comparison(ComparisonSummary(found, standing, **words), loop.issued)
    if found.stop != RUNNING and not (cut_short and cut_short.reason in ("interrupted", "failed")):
        _ = comparison.warnings
    return comparison


def summary_of(comparison: Comparison) -> ComparisonSummary:
    """The comparison's inside, which is no part of the public interface."""
    return comparison._summary  # noqa: SLF001


def _table(rows: dict[tuple[str, str, str], Any], last: str, columns: Any) -> "pd.DataFrame":
    """In the user's order. Levels in that order too spare `loc` its warning about sorting."""
    import pandas as pd

    coded = [pd.factorize(pd.Index([key[at] for key in rows], dtype=object)) for at in range(3)]
    codes, levels = zip(*coded, strict=True)
    index = pd.MultiIndex(levels, codes, names=["condition", "scenario", last])
    return pd.DataFrame([*map(tuple, rows.values())], index, list(columns))
