"""A front, as Python's users get it."""

import os
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gmrflib.data.criteria import STDERR
from gmrflib.data.objective import UNNAMED
from gmrflib.engine.findings import RUNNING
from gmrflib.engine.loop import Loop
from gmrflib.errors import warn_once
from gmrflib.methods.method import Stop
from gmrflib.report import files, wording
from gmrflib.report.front.outline import estimates_of
from gmrflib.report.front.summary import FrontSummary
from gmrflib.report.rendering import rendered
from gmrflib.report.result import Result

if TYPE_CHECKING:
    import pandas as pd


class ParetoResult:
    """The trade-off between two or three objectives so far. `pareto` makes these; users do not.

        result = gmrflib.pareto(simulate, space, objectives=objectives, budget=5000)
        print(result.front, result.confidence)

    Attributes:
        success: Whether the search became sure of its front, and fresh replications bore that out.
        stop_reason: As in `Result`.
        message: The reason in words.
        nfev: Replications made, failed ones included and `data` not.
    """

    success: bool
    stop_reason: str
    message: str
    nfev: int

    def __init__(self, summary: FrontSummary, issued: set[str]) -> None:
        self._summary, self._issued = summary, issued
        self._runs = Result(summary.found, issued)
        self.success, self.nfev = summary.success, summary.found.spent
        self.stop_reason, self.message = summary.found.stop

    @property
    def front(self) -> "pd.DataFrame":
        """One row per setting, from the best in the first objective to the worst: `x`, and for
        each objective its mean under its name, with `NAME_stderr`. The index counts from 1, as the
        printout does. It is empty while no setting probably meets the limits."""
        import pandas as pd

        summary, settings = self._summary, self._summary.settings
        index = pd.RangeIndex(1, len(settings) + 1, name="setting")
        columns = {"x": pd.Series([summary.found.label(s.point) for s in settings], index, object)}
        for at, one in enumerate(summary.criteria.criteria):
            for part, name in enumerate((one.name, one.name + STDERR)):
                columns[name] = pd.Series([s.means[at][part] for s in settings], index, float)
        return pd.DataFrame(columns)

    @property
    def confidence(self) -> float | None:
        """The probability that every listed setting meets the limits; and that for every setting
        which meets them with their tolerance to spare, some listed one is at most delta worse in
        each objective, and none is over delta worse in all. None without deltas."""
        return self._summary.confidence

    @cached_property
    def history(self) -> "pd.DataFrame":
        """As `Result.history`, with a column for each objective in place of `output`. An output
        that has an objective's name and other values is called `simulator_NAME`."""
        found, criteria = self._summary.found, self._summary.criteria
        table = self._runs.history.drop(columns=UNNAMED)
        rows = [found.context.replications[at] for at in np.argsort(found.ranks, kind="stable")]
        worked = [at for at, row in enumerate(rows) if row.output is not None]
        columns = np.full((len(criteria.criteria), len(table)), np.nan)
        columns[:, worked] = criteria.values([rows[at] for at in worked])
        for one, values in zip(criteria.criteria, columns, strict=True):
            if one.name in table and not (table[one.name].to_numpy() == values)[worked].all():
                table = table.rename(columns={one.name: f"simulator_{one.name}"})
            if one.name not in table:
                table[one.name] = values
        return table

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The `x`, `seed` and `reason` of each replication that failed."""
        return self._runs.failures

    @property
    def warnings(self) -> list[str]:
        """Signs that the front may mislead, as in `Result.warnings`."""
        warn_once(self._summary.warnings, self._issued)
        return list(self._summary.warnings.values())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the findings as one HTML page that works offline.

        Args:
            path: A name that ends in .html.
        """
        from gmrflib.report.front.page import page  # matplotlib is slow to load.

        files.write_page(path, lambda: page(self._summary))

    def __repr__(self) -> str:
        return "\n".join([*map("".join, wording.rows(self._lines())), *self._summary.grid.text()])

    def _repr_html_(self) -> str:
        return rendered("notebook.html", lines=self._lines(), **self._summary.grid._asdict())

    def _lines(self) -> wording.Lines:
        return self._summary.lines() | {"Warnings": self._summary.further_warnings}


def front_of(loop: Loop, cut_short: Stop | None = None) -> ParetoResult:
    """The front so far. Once the search has ended, its warnings are issued too."""
    found = loop.findings(cut_short)
    result = ParetoResult(FrontSummary(found, estimates_of(found)), loop.issued)
    if found.stop != RUNNING and not (cut_short and cut_short.reason in ("interrupted", "failed")):
        _ = result.warnings
    return result


def front_summary(result: ParetoResult, **words: Any) -> FrontSummary:
    """The result's inside, which is no part of the public interface. `words` are a summary's."""
    summary = result._summary  # noqa: SLF001
    return replace(summary, **words) if words else summary
