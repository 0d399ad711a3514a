"""What a search found, as Python's users get it."""

import math
import operator
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gmrflib.data.limits import squeezed
from gmrflib.data.objective import UNNAMED, output_column
from gmrflib.data.observations import OWN_OUTPUT
from gmrflib.engine.findings import RUNNING, Findings
from gmrflib.engine.loop import Loop
from gmrflib.errors import InputError, warn_once
from gmrflib.expressions.names import parted
from gmrflib.methods.method import Estimate, Stop
from gmrflib.report import files, matters, wording
from gmrflib.report.rendering import rendered
from gmrflib.report.summary import Summary
from gmrflib.space.space import Space, Values, coding

if TYPE_CHECKING:
    import pandas as pd


class Improvement(Estimate):
    """A `mean` and its `stderr`, by attribute or by name as in a row of `Result.outputs`."""

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else tuple(self)[key]


class Result:
    """The answer so far, with names as in `scipy.optimize`. Searches make these; users do not.

        result = gmrflib.minimize(simulate, space, delta=1, budget=1000)
        print(result.x, result.fun, result.stderr, result.warnings)

    Attributes:
        success: Whether the stopping rule was met.
        stop_reason: "converged", "infeasible", "budget", "time_limit", "callback",
            "interrupted", "flat", "exhausted", "failed" or "running".
        message: The reason in words.
        nfev: Replications made, failed ones included and `data` not.
        nit: Times that the method looked at new results.
        route: For "auto", whether every point is looked at before a stop ("transform") or only
            candidates are ("separable"). For the paper's procedure, how the field was computed:
            those, "cholesky" or "iterative". For `select_best`, "kn".
    """

    success: bool
    stop_reason: str
    message: str
    nfev: int
    nit: int
    route: str | None
    space: Space
    direction: str
    delta: float | None

    def __init__(self, found: Findings, issued: set[str]) -> None:
        self._found, self._summary, self._issued = found, Summary(found), issued
        self._model = found.recommendation
        self.space, self.delta = found.space, found.context.delta
        self.direction = "minimize" if found.context.sign > 0 else "maximize"
        self.stop_reason, self.message = found.stop.reason, self._summary.message()
        self.success, self.nfev, self.nit = self._summary.success, found.spent, len(found.trace)
        self.route = None if self._model is None else self._model.route

    @property
    def x(self) -> Any:
        """The recommended point, which has been simulated; None until some point has.

        A vector's value is a fresh NumPy array.
        """
        return None if self._model is None else self._found.label(self._model.answer)

    @property
    def fun(self) -> float:
        """The objective's mean at `x`. Neighbours share in the estimate, which discounts luck."""
        return self._found.estimate.mean

    @property
    def stderr(self) -> float:
        """The standard error of `fun`."""
        return self._found.estimate.stderr

    @property
    def confidence(self) -> float | None:
        """The probability that `x` meets any limits, and is within delta of the best point that
        meets them with their tolerance to spare. None without delta."""
        if self._model is None:
            return None if self.delta is None else 0.0
        return self._model.confidence

    @property
    def gap_bound(self) -> float | None:
        """The smallest delta that the model would vouch for now: with probability 1 − alpha, `x`
        meets the limits, and no point that meets them with their tolerance to spare beats it by
        more. None while the limits are in doubt, or too little of the region has been seen."""
        return None if self._model is None else self._model.gap_bound

    @property
    def replications_needed(self) -> int | None:
        """Roughly how many more replications a success would take; 0 after one. None without
        delta, or while no point probably meets the limits."""
        if self._model is None or self.success:
            return 0 if self.success else None
        return self._model.replications_needed

    @property
    def alternatives(self) -> list[Any]:
        """Up to 20 other points, very likely no more than delta worse than `x`, best first.
        Near-duplicates of `x` and of each other are left out."""
        points = [] if self._model is None else self._model.alternatives.tolist()
        return [self._found.label(point) for point in points]

    @property
    def sensitivity(self) -> "pd.DataFrame":
        """Which variables matter. Indexed by variable, with a row for a step down from `x`, for a
        step up, and for each other value of a choice. Empty for `select_best`.

        A row has the new `value`; what must `also` change to keep the constraints; the `cost`, by
        which the objective gets worse, with its `stderr`; the `feasibility` there; what it
        probably `breaks`; the `reach` of such steps within delta; and whether it is `guessed`.
        """
        rows = matters.rows(self._found)
        table = _table(rows, columns=matters.Row._fields, dtype=object).set_index("variable")
        return table.astype({"cost": float, "stderr": float, "feasibility": float, "guessed": bool})

    @cached_property
    def history(self) -> "pd.DataFrame":
        """One row per replication, as asked for: the variables, `seed`, each named output, and
        `output`, the objective's value. A failed replication has no `output`. A vector has a
        column for each element, such as `staff[3]`.

        The table can be another search's `data`.
        """
        import pandas as pd

        found, names = self._found, list(coding(self.space).names)
        rows = [found.context.replications[at] for at in np.argsort(found.ranks, kind="stable")]
        rows += found.incomplete
        values = {point: coding(self.space).flat(point) for point in {row.point for row in rows}}
        table = pd.DataFrame([values[row.point] for row in rows], columns=names)
        seeds = [row.seed for row in rows]
        large = any(seed is not None and seed >= 2**63 for seed in seeds)
        table["seed"] = pd.array(seeds, dtype="string" if large else "Int64")
        columns = {name: output_column(rows, name) for name in found.output_names(rows)}
        own = columns.pop(UNNAMED, None)
        if own is not None and squeezed(found.objective.text or UNNAMED) != UNNAMED:
            columns[OWN_OUTPUT] = own
        columns[UNNAMED] = np.array([row.output for row in rows], dtype=float)
        return pd.concat([table, pd.DataFrame(columns)], axis=1)

    @cached_property
    def outputs(self) -> "pd.DataFrame":
        """The `mean` and `stderr` of each output at `x`, indexed by the output's name."""
        outputs = self._found.outputs
        table = _table(list(outputs.values()), list(outputs), ["mean", "stderr"], dtype=float)
        return table.rename_axis("output")

    @property
    def feasibility(self) -> float:
        """The probability that `x` meets every limit: 1 if there are none, and 0 without an `x`."""
        if self._model is None:
            return 0.0
        return self._model.feasibility if self._found.objective.limits else 1.0

    @property
    def limits(self) -> "pd.DataFrame":
        """One row per limit: its `level`; the `estimate` of its left side at `x`, with `stderr`;
        the `margin` by which it is met; the `probability` that it is; the `tolerance` in use; and
        whether it `binds`, by ruling out a better point."""
        limits = self._found.limits
        rows = [
            (
                limit.level,
                *at.estimate,
                limit.margin(at.estimate.mean),
                at.probability,
                at.tolerance,
                at.binds,
            )
            for limit, at in limits
        ]
        columns = ["level", "estimate", "stderr", "margin", "probability", "tolerance", "binds"]
        return _table(rows, [str(limit) for limit, _ in limits], columns).rename_axis("limit")

    def tradeoff(self, limit: str | int = 0) -> "pd.DataFrame":
        """What a limit costs: for each `level` of it, the best `x` that probably meets all limits,
        and its `fun`. A row is `guessed` if that point has few replications of its own, or none.

        Args:
            limit: Its text, its left side or its position, as in `result.tradeoff("wait")`.
        """
        levels, points, costs, guessed = self._found.model.tradeoff(self._found.limit_number(limit))
        xs = [self._found.label(point) for point in points.tolist()]
        return _table(
            {"level": levels, "x": xs, "fun": self._found.context.sign * costs, "guessed": guessed}
        )

    @property
    def improvement(self) -> Improvement | None:
        """The `mean` and `stderr` of the objective's gain over the first point of `x0`, positive
        when `x` is better. None without `x0`."""
        gain = self._found.improvement
        return None if gain is None else Improvement(*map(float, gain))

    @property
    def confirmation(self) -> "pd.DataFrame | None":
        """What fresh replications showed of the short list, with no model. None until then.

        One row per point, the answer's first: `x`, its `role`, its `replications` and their `mean`;
        its `advantage` over the answer, with `stderr` and an upper confidence `bound`; whether it
        was `shown` not to win (for the answer, to meet the limits); and each limit's left side.
        """
        if self._model is None or not (rows := self._model.confirmation):
            return None
        label = self._found.label
        table = _table(
            [(label(r.point), r.role, r.replications, r.mean, *r.advantage, r.bound) for r in rows],
            columns=["x", "role", "replications", "mean", "advantage", "stderr", "bound"],
        )
        table["shown"] = [row.shown for row in rows]
        for at, limit in enumerate(self._found.objective.limits):
            table[str(limit)] = [row.limits[at].mean for row in rows]
        return table

    @property
    def variance_ratio(self) -> float | None:
        """By what factor common random numbers cut the variance of a comparison near `x`. None
        without them."""
        return self._found.variance_ratio

    @property
    def warnings(self) -> list[str]:
        """Signs that the answer may mislead, each with its cause and cure. Each is also issued as
        a `SearchWarning`, once: when the search ends, or when this is read before."""
        warn_once(self._summary.warnings, self._issued)
        return list(self._summary.warnings.values())

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The `x`, `seed` and `reason` of each replication that failed."""
        label, failed = self._found.label, self._found.failures
        return [{"x": label(r.point), "seed": r.seed, "reason": r.reason} for r in failed]

    @property
    def trace(self) -> "pd.DataFrame":
        """One row per iteration: `nfev`, and the incumbent's `x`, `fun` and `confidence`."""
        label, sign = self._found.label, self._found.context.sign
        rows = [
            (spent, label(point), sign * value, math.nan if sure is None else sure)
            for spent, (point, value, sure) in self._found.trace
        ]
        return _table(rows, columns=["nfev", "x", "fun", "confidence"])

    def predict(self, points: "Values | Iterable[Values] | pd.DataFrame") -> "pd.DataFrame":
        """The estimated `mean` output and its `stderr`, one row for each feasible point given.

            result.predict([{"staff": 15}, {"staff": 20}])

        Args:
            points: A dict of values, a list of them, or a DataFrame with the variables' columns.
        """
        import pandas as pd

        index, given = None, [points] if isinstance(points, Mapping) else points
        if isinstance(points, pd.DataFrame):
            code = coding(self.space)
            spare = [name for name in points if parted(str(name))[0] in code.vectors]
            names = (self._found.candidates or [tuple(dict.fromkeys([*code.names, *spare]))])[0]
            names = names if isinstance(names, tuple | Mapping) else points.columns
            columns = [name for name in names if name in points]
            index, given = points.index, points[columns].to_dict("records")
        positions = np.array([self._position(x) for x in given], dtype=np.int64)
        mean, error = self._found.predict(positions) if len(positions) else np.empty((2, 0))
        return pd.DataFrame({"mean": mean, "stderr": error}, index=index)

    def check(self) -> "pd.DataFrame":
        """The model against the data. For each simulated `x`: its `observed` mean, the mean
        `predicted` from the other points, and the `error` between them in standard deviations."""
        points, observed, predicted, errors = self._found.model.check()
        columns = {"observed": observed, "predicted": predicted, "error": errors}
        table = self._found.context.sign * _table(columns)
        table.insert(0, "x", [self._found.label(point) for point in points.tolist()])
        return table

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the findings as one HTML page that works offline.

        Args:
            path: A name that ends in .html.
        """
        from gmrflib.report.page import page  # matplotlib is slow to load.

        files.write_page(path, lambda: page(self._summary))

    def __repr__(self) -> str:
        return "\n".join(label + text for label, text in wording.rows(self._lines()))

    def _repr_html_(self) -> str:
        return rendered("notebook.html", lines=self._lines(), tables=(), notes=())

    def _lines(self) -> wording.Lines:
        warnings = {"Warnings": self._summary.further_warnings}
        return wording.explained(self._summary.lines(other_outputs=False) | warnings)

    def _position(self, x: Any) -> tuple[int, ...]:
        if self._found.candidates is None:
            return coding(self.space).point(x)
        for same in (operator.is_, np.array_equal, _same_row):
            for at, candidate in enumerate(self._found.candidates):
                if same(candidate, x):
                    return (at,)
        raise InputError(f"{x!r} is not one of the candidates.")


def result_of(loop: Loop, cut_short: Stop | None = None) -> Result:
    """The result so far. Once the search has ended, its warnings are issued too."""
    found = loop.findings(cut_short)
    result, broken_off = Result(found, loop.issued), found.stop.reason in ("interrupted", "failed")
    if found.stop != RUNNING and not (cut_short and broken_off):
        _ = result.warnings
    return result


def findings_of(result: Result) -> Findings:
    """The result's inside, which is no part of the public interface."""
    if not isinstance(result, Result):
        raise InputError(
            f"This takes the Result of a search with one objective, not a {type(result).__name__}. "
            "A front is drawn by plots.front."
        )
    return result._found  # noqa: SLF001


def _table(*arguments: Any, **options: Any) -> "pd.DataFrame":
    """pandas is slow to load, so a search whose tables are not read goes without it."""
    import pandas as pd

    return pd.DataFrame(*arguments, **options)


def _same_row(a: Any, b: Any) -> bool:
    """Equality of two rows of a DataFrame, in which one empty cell equals another."""
    if not (isinstance(a, Mapping) and isinstance(b, Mapping) and a.keys() == b.keys()):
        return False
    return all(repr(a[key]) == repr(b[key]) or np.array_equal(a[key], b[key]) for key in a)
