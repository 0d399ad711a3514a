"""One offline HTML page that says what a comparison found, for a reader who did not run it."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gmrflib.expressions.names import by_vector
from gmrflib.report.comparison.quantities import OBJECTIVE, Entry, others_of
from gmrflib.report.comparison.summary import ComparisonSummary, change
from gmrflib.report.rendering import rendered
from gmrflib.space.scenarios import Scenarios
from gmrflib.space.space import Values, coding

_MOST_ROWS = 5_000
"""Of differences in outputs. The objective's are always shown."""
_MOST_OPEN = 3
_MOST_CHANGES = 6
"""Of a vector's elements, to name one by one."""


class Bar(NamedTuple):
    """Where an interval and its estimate lie, in per cent of a quantity's scale."""

    zero: float
    low: float
    middle: float
    high: float


def page(
    summary: ComparisonSummary, title: str = "Comparison of scenarios", alive: bool | None = None
) -> str:
    found, scenarios = summary.found, summary.scenarios
    cells = [(condition, name) for condition, row in scenarios.cells.items() for name in row]
    outputs = [
        quantity
        for quantity in others_of(found)
        if not all(math.isnan(summary.entries[*cell, quantity].mean) for cell in cells)
    ]
    shown = outputs[: _MOST_ROWS // len(cells)]
    first = scenarios.settings[summary.first]
    return rendered(
        "comparison.html",
        title=title,
        alive=alive,
        summary=summary,
        found=found,
        change=change,
        bars={
            q: _bars({cell: summary.entries[*cell, q] for cell in cells})
            for q in [OBJECTIVE, *shown]
        },
        outputs=by_vector(shown, found.objective.lengths),
        most_open=_MOST_OPEN,
        left_out=len(outputs) - len(shown),
        settings={
            name: _values(scenarios, x, {} if x is first else first)
            for name, x in scenarios.settings.items()
        },
        conditions={name: _values(scenarios, x, {}) for name, x in scenarios.conditions.items()},
    )


def _bars(entries: Mapping[tuple[str, str], Entry]) -> dict[tuple[str, str], Bar]:
    """On one scale, which takes in zero."""
    known = {cell: one for cell, one in entries.items() if math.isfinite(one.high - one.low)}
    ends = [0.0, *(end for one in known.values() for end in (one.low, one.high))]
    least, width = min(ends), max(ends) - min(ends)
    return {
        cell: Bar(*(round(100 * (v - least) / width, 1) for v in (0, e.low, e.difference, e.high)))
        for cell, e in (known.items() if width else ())
    }


def _values(scenarios: Scenarios, x: Values, base: Values) -> dict[str, Any]:
    """Those that differ from the `base`. A vector is whole, unless few of its elements do."""
    vectors, shown = coding(scenarios.space).vectors, dict[str, Any]()
    for name, keys in by_vector(x, vectors).items():
        own = {key: x[key] for key in keys if key not in base or base[key] != x[key]}
        is_whole = len(keys) == len(vectors.get(name, ())) and len(own) >= min(
            len(keys), _MOST_CHANGES
        )
        shown |= {name: f"[{', '.join(str(x[key]) for key in keys)}]"} if is_whole else own
    return shown
