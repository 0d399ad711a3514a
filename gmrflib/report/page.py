"""One offline HTML page that says what a search found, for a reader who did not run it."""

import base64
import io
import warnings
from collections import Counter, defaultdict
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from gmrflib.arrays import Ints, Point
from gmrflib.engine.findings import Findings
from gmrflib.report import matters, roster
from gmrflib.report.figures import search
from gmrflib.report.figures.roster import roster as roster_figure
from gmrflib.report.figures.search_views import axis_of, lines, varying, view
from gmrflib.report.figures.style import rename_axes
from gmrflib.report.rendering import rendered
from gmrflib.report.summary import Summary
from gmrflib.report.wording import amount, counted, estimate
from gmrflib.space.space import coding
from gmrflib.space.variables import Choice, Vector

MOST_SLICES = 12
_MOST_OPTIONS = 8
_RUNNERS_UP, _MOST_COMPARED = 4, 500
_MOST_TRADEOFFS = 4
_STEPS_EACH_WAY = 2
_LEAST_CHECKED = 10
_MOST_PANELS = 6
"""Of vectors in the roster, and again of limits."""
_PLAIN = {
    "Mean output": "Average {}",
    "Estimated mean output": "Average {}",
    "Predicted mean output": "Predicted {}",
    "Simulated mean output": "Simulated {}",
    "Standard error": "Uncertainty (standard error)",
    "Replications at visited points": "Replications",
    "Points": "Settings",
    "± 2 standard errors": "margin of error",
    "answer ± 2 standard errors": "answer, with its margin of error",
    "sample mean": "average of the replications",
    "visited off this slice": "tried with other settings",
}


def page(summary: Summary, title: str = "Simulation search") -> str:
    found = summary.found
    tried = Counter(row.point for row in found.worked)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        details = {} if found.recommendation is None else _details(summary, tried)
    return rendered(
        "search.html",
        **details,
        title=title,
        summary=summary,
        found=found,
        tried=tried,
        vectors=coding(found.space).vectors,
        services=roster.services(found),
        tightest=roster.tightest,
        ranges={name: range_of(values) for name, values in found.space.variables.items()},
    )


def _details(summary: Summary, tried: Counter[Point]) -> dict[str, Any]:
    found = summary.found
    others = summary.alternatives or ([] if found.model.is_likely else _runners_up(found, tried))
    names = [coding(found.space).names[axis] for axis in varying(found)]
    if found.objective.is_known:  # Then the roster says all that there is to say of an element.
        names = [name for name in names if name in found.space.variables]
    errors = np.abs(found.model.check()[3] if found.candidates is None else [])
    axes, figures, narrow = [axis_of(found, name) for name in names], {}, {}
    if names:
        along = lines(found, axes[:MOST_SLICES], search.SLICE_TICKS)
        figures["slices"] = search.drawn_slices(found, along)
        if len(names) > 2:  # A row of three is too small to read on a phone.
            narrow["slices"] = search.drawn_slices(found, along, stacked=True)
    if len(names) == 2:
        plane = view(found, axes, search.MAP_TICKS)
        figures["maps"] = search.drawn_maps(found, axes, plane)
        narrow["maps"] = search.drawn_maps(found, axes, plane, stacked=True)
    if len(found.trace) > 1:
        figures["convergence"] = search.convergence(found)
    if len(errors) >= _LEAST_CHECKED:
        figures["check"] = search.predictions(found)
    binding = [
        at for at, (one, status) in enumerate(found.limits) if status.binds and not one.whole
    ]
    tradeoffs = [_tradeoff(summary, at) for at in binding[:_MOST_TRADEOFFS]]
    return {
        "options": _estimates(found, np.array([found.model.answer, *others[:_MOST_OPTIONS]])),
        "tradeoffs": [tradeoff for tradeoff in tradeoffs if tradeoff],
        "roster": _roster(summary),
        "matters": matters.variables(summary),
        "guess": matters.GUESS,
        "sliced": min(len(names), MOST_SLICES),
        "varying": len(names),
        "checked": len(errors),
        "close": int((errors <= 2).sum()),
        "figures": {name: _image(figure, summary) for name, figure in figures.items()},
        "narrow": {name: _image(figure, summary) for name, figure in narrow.items()},
    }


def _roster(summary: Summary) -> dict[str, Any] | None:
    """The figure, for wide and for narrow screens, and a table for each length of vector."""
    plans, services = roster.plans(summary.found), roster.services(summary.found, with_today=True)
    if not plans and not services:
        return None
    tables = defaultdict[int, list[tuple[str, dict[int, tuple[Any, str]]]]](list)
    for plan in plans:
        name = summary.labels.get(plan.name, plan.name)
        for heading, row in ((f"{name} today", plan.today), (name, plan.answer)):
            if row is not None:
                tables[len(row)].append((heading, {at: (v, "") for at, v in enumerate(row)}))
    for text, length, levels in services:
        own = len({one.limit.level for one in levels}) > 1
        cells = {
            one.period: (
                estimate(*one.status.estimate) + f" (limit {amount(one.limit.level)})" * own,
                one.verdict,
            )
            for one in levels
        }
        tables[length].append((text, cells))
    drawn = plans[:_MOST_PANELS], services[:_MOST_PANELS]
    return {
        "wide": _image(roster_figure(*drawn, summary.labels, 9.5), summary),
        "narrow": _image(roster_figure(*drawn, summary.labels, 4), summary),
        "tables": tables,
        "has_plans": bool(plans),
        "has_services": bool(services),
        "left_out": len(plans[_MOST_PANELS:]) + len(services[_MOST_PANELS:]),
    }


def _estimates(found: Findings, points: Ints) -> list[tuple[Point, str]]:
    texts = map(estimate, *found.predict(points))
    return list(zip(map(tuple, points.tolist()), texts, strict=True))


def _runners_up(found: Findings, tried: Counter[Point]) -> list[Point]:
    """The next best that were tried and seem to meet the limits. They need not be as good."""
    points, model = np.array([point for point, _ in tried.most_common(_MOST_COMPARED)]), found.model
    others = (points != model.answer).any(axis=1) & (found.excesses(points)[0] <= 0).all(axis=0)
    order = np.argsort(model.predict(points)[0], kind="stable")
    return list(map(tuple, points[order[others[order]][:_RUNNERS_UP]].tolist()))


def _tradeoff(summary: Summary, number: int) -> dict[str, Any] | None:
    """The figure, and the steps on either side of the limit as it stands."""
    found = summary.found
    (levels, points, _, guessed), (limit, status) = (
        found.model.tradeoff(number),
        found.limits[number],
    )
    if not len(levels):
        return None
    within = int((limit.sign * (levels - limit.level) <= 0).sum())
    steps = slice(max(within - 1 - _STEPS_EACH_WAY, 0), within + _STEPS_EACH_WAY)
    texts = [amount(level, 2 * status.estimate.stderr) for level in levels[steps]]
    texts = [
        text + " (a guess)" * bool(mark) for text, mark in zip(texts, guessed[steps], strict=True)
    ]
    rows = zip(texts, _estimates(found, points[steps]), strict=True)
    return {"limit": limit, "rows": rows, "image": _image(search.tradeoff(found, number), summary)}


def _image(figure: Figure, summary: Summary) -> dict[str, Any]:
    what = summary.measure if len(summary.measure) <= 24 else "output"
    for label in figure.findobj(Text):
        # The user's own words are the labels that are not parsed.
        if label.get_parse_math() and (plain := _PLAIN.get(label.get_text())):
            known = summary.found.objective.is_known and plain == "Average {}"
            label.set(text=what if known else plain.format(what), parse_math=False)
    rename_axes(figure, summary.labels)
    return embedded(figure)


def embedded(figure: Figure) -> dict[str, Any]:
    """SVG, whose text the browser draws, in any script."""
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gmrflib"}):
        figure.savefig(file, format="svg", dpi=160, metadata={"Date": None})
    return {"data": base64.b64encode(file.getvalue()).decode(), "width": 96 * figure.get_figwidth()}


def range_of(values: Any) -> str:
    if isinstance(values, Vector):
        return f"{counted(values.length, 'element')}, each {range_of(values.values)}"
    if len(values) <= 6 or isinstance(values, Choice):
        return ", ".join(map(str, values))
    return f"{values[0]} to {values[-1]} ({len(values):,} values)"
