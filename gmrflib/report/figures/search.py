"""Figures of one search: its convergence, what it believes, and what its limits cost."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import ListedColormap, LogNorm, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from gmrflib.arrays import Floats, Point
from gmrflib.engine.findings import Findings
from gmrflib.errors import InputError
from gmrflib.report.figures.search_views import (
    Line,
    View,
    Visits,
    axis_of,
    coordinates,
    lines,
    varying,
    view,
    visits,
)
from gmrflib.report.figures.style import ANSWER, DATA, MODEL, NotebookFigure, name_axis, wrapped
from gmrflib.space.space import coding
from gmrflib.space.variables import Choice

MAP_TICKS, SLICE_TICKS = 100, 200
"""About the most values that are drawn along an axis."""
_MOST_TICKS = 15
_MISSED = "predicted to miss a limit"


def convergence(found: Findings) -> Figure:
    # The last standing holds until the end.
    steps = [*found.trace, *((found.spent, last) for _, last in found.trace[-1:])]
    standings = [(n, at.value, at.confidence) for n, at in steps]
    spent, costs, sure = np.array(standings, dtype=float).reshape(-1, 3).T
    rows = 1 if np.isnan(sure).all() else 2
    figure = NotebookFigure(figsize=(7, 1.6 + 1.8 * rows), layout="constrained")
    panels = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
    top, bottom = panels[0], panels[-1]
    top.step(spent, found.context.sign * costs, where="post", color=MODEL, label="best so far")
    label = "answer" if found.objective.is_known else "answer ± 2 standard errors"
    (fun,), errors = found.predict(np.array([found.model.answer]))
    error = np.nan_to_num(2 * errors, posinf=0)
    top.errorbar(found.spent, fun, error, fmt="*", ms=11, color=ANSWER, label=label)
    top.set_ylabel("Estimated mean output")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    if rows == 2:
        bottom.step(spent, sure, where="post", color=MODEL)
        bottom.set(ylabel=f"Confidence\n(within {found.context.delta:g})", ylim=(-0.03, 1.03))
        bottom.yaxis.set_major_formatter(PercentFormatter(1))
    bottom.set_xlabel("Replications")
    bottom.set_xlim(left=0)
    return figure


def maps(found: Findings, variables: Sequence[str] | None = None) -> Figure:
    axes = varying(found)[:2] if variables is None else [axis_of(found, v) for v in variables]
    if len(axes) != 2 or axes[0] == axes[1]:
        raise InputError("A map needs two different variables. Use slices for other numbers.")
    return drawn_maps(found, axes, view(found, axes, MAP_TICKS))


def drawn_maps(found: Findings, axes: list[int], plane: View, stacked: bool = False) -> Figure:
    """Panels are `stacked` for a narrow screen."""
    edges, seen = [_edges(values) for values in plane.values], visits(found)
    figure = NotebookFigure(figsize=(5, 11) if stacked else (12, 4), layout="constrained")
    shape = (3, 1) if stacked else (1, 3)
    mean, error, visited = panels = figure.subplots(*shape, sharex=not stacked, sharey=not stacked)
    # The scales give most of their colours to the good and to the well-known points.
    smaller = found.context.sign > 0
    titles = ["Estimated mean output", "Standard error", "Replications at visited points"]
    doubt = plane.stderr, "cividis_r", PowerNorm(0.5)
    if found.objective.is_known and found.objective.limits:
        titles[1] = "Probability of meeting the limits"
        doubt = plane.feasibility, "cividis", PowerNorm(1, 0, 1)
    merit = ("viridis_r", PowerNorm(0.5)) if smaller else ("viridis", PowerNorm(2))
    for panel, grid, colours, norm in ((mean, plane.mean, *merit), (error, *doubt)):
        figure.colorbar(panel.pcolormesh(*edges, grid.T, cmap=colours, norm=norm, rasterized=True))
    if plane.missed.any():
        veil = np.where(plane.missed, 1, np.nan).T
        mean.pcolormesh(*edges, veil, cmap=ListedColormap(["0.85"]), alpha=0.9, rasterized=True)
    visited.pcolormesh(*edges, 0 * plane.mean.T, cmap="Greys", vmin=-1, vmax=9, rasterized=True)
    order = np.argsort(seen.replications, kind="stable")
    dots = visited.scatter(
        *(seen.values[axis][order] for axis in axes),
        c=seen.replications[order],
        s=14,
        rasterized=len(order) > 2000,
        cmap="copper_r",
        norm=LogNorm(1, max(seen.replications.max(), 10)),
    )
    bar = figure.colorbar(dots, ticks=LogLocator(subs=(1, 2, 5)), format="%g")
    bar.ax.yaxis.set_minor_locator(NullLocator())
    best = [_at_answer(found, axis) for axis in axes]
    for panel, title in zip(panels, titles, strict=True):
        (star,) = panel.plot(*best, "*", ms=13, color=ANSWER, mec="white", label="answer")
        panel.set_title(title)
        _name(panel.xaxis, found, axes[0])
        if stacked or panel is mean:
            _name(panel.yaxis, found, axes[1])
    rest = "; the other variables are at its values" if len(varying(found)) > 2 else ""
    keys = {f"answer{rest}": star} | ({_MISSED: Patch(color="0.85")} if plane.missed.any() else {})
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=2 - stacked, frameon=False)
    return figure


def slices(found: Findings, variables: Sequence[str] | None = None) -> Figure:
    names = [variables] if isinstance(variables, str) else variables
    vectors = coding(found.space).vectors
    named = (vectors.get(name) or [axis_of(found, name)] for name in names or ())
    axes = [axis for some in named for axis in some] or varying(found)
    return drawn_slices(found, lines(found, axes, SLICE_TICKS))


def drawn_slices(found: Findings, along: list[Line], stacked: bool = False) -> Figure:
    columns = 1 if stacked else min(len(along), 3 if len(along) in (5, 6, 9) else 4)
    rows, width = math.ceil(len(along) / columns), 5 if stacked else max(3 * columns, 7)
    figure = NotebookFigure(figsize=(width, 1 + 2.4 * rows), layout="constrained")
    answer, seen = found.model.answer, visits(found)
    for number, line in enumerate(along):
        panel = figure.add_subplot(rows, columns, number + 1)
        _slice(panel, found, line, answer, seen)
        if number % columns == 0:
            panel.set_ylabel("Mean output")
    keys = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3 - stacked, frameon=False)
    return figure


def tradeoff(found: Findings, limit: str | int = 0) -> Figure:
    number = found.limit_number(limit)
    (levels, _, costs, guessed), (stated, status) = (
        found.model.tradeoff(number),
        found.limits[number],
    )
    figure = NotebookFigure(figsize=(5.5, 3.6), layout="constrained")
    panel = figure.subplots()
    if not len(levels):
        note = "No point is likely to meet the other limits"
        panel.text(0.5, 0.8, note, ha="center", transform=panel.transAxes, backgroundcolor="white")
    else:  # The last step holds for every looser level.
        values = found.context.sign * costs
        ends = stated.sign * np.r_[levels, stated.level]
        edge = stated.sign * (ends.max() + 0.05 * np.ptp(ends))
        line = np.r_[levels, edge], np.r_[values, values[-1]]
        marked = np.r_[~guessed, False].tolist()
        panel.step(*line, ".-", where="post", markevery=marked, color=MODEL, label="best setting")
        if guessed.any():
            panel.plot(
                levels[guessed],
                values[guessed],
                "o",
                ms=4,
                mfc="white",
                color=MODEL,
                label="a guess",
            )
    panel.axvline(stated.level, color=DATA, ls="--", lw=1, label=f"limit: {stated.level:g}")
    met = stated.margin(status.estimate.mean) >= 0
    at, word = (stated.level, "answer") if met else (status.estimate.mean, "nearest miss")
    panel.plot(at, found.estimate.mean, "*", ms=14, color=ANSWER, mec="white", label=word)
    what = "value" if stated.form else "mean"
    side = f"{'Highest' if stated.sign > 0 else 'Lowest'} {what} allowed for {stated.left}"
    panel.set_xlabel(wrapped(side, 60), parse_math=False, usetex=False)
    panel.set_ylabel("Mean output")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def predictions(found: Findings) -> Figure:
    """Each point's sample mean against its prediction from the others, and the errors' sizes."""
    observed, predicted, errors = found.context.sign * np.array(found.model.check()[1:])
    figure = NotebookFigure(figsize=(8, 3.6), layout="constrained")
    scatter, sizes = figure.subplots(1, 2)
    close, edges = np.abs(errors) <= 2, np.arange(-5, 5.1, 0.5)
    for rows, colour, word in ((close, MODEL, "within"), (~close, ANSWER, "outside")):
        label = f"{word} the margin of error"
        scatter.plot(predicted[rows], observed[rows], ".", c=colour, label=label)
        sizes.hist(errors[rows & ~np.isnan(errors)].clip(-5, 5), edges, color=colour, rwidth=0.9)
    middle = float(np.nanmedian(observed))
    scatter.axline((middle, middle), slope=1, c="0.6", lw=1, zorder=0, label="perfect prediction")
    scatter.set(xlabel="Predicted mean output", ylabel="Simulated mean output")
    sizes.set(xlabel="Error, in standard deviations", ylabel="Points")
    sizes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _slice(panel: Axes, found: Findings, along: Line, answer: Point, seen: Visits) -> None:
    axis, line, others_move = along
    if others_move:
        panel.set_title("the others adjust to the constraints", fontsize="small")
    (values,), margin = line.values, 2 * line.stderr
    low, high = line.mean - margin, line.mean + margin
    known, edges = found.objective.is_known, _edges(values)
    band: dict[str, Any] = {"color": MODEL, "alpha": 0.2, "label": "± 2 standard errors"}
    if found.candidates is not None or coding(found.space).lattice.unordered[axis]:
        panel.plot(values, line.mean, "_", ms=14, mew=2, color=MODEL, label="estimate")
        panel.set_xlim(edges[0], edges[-1])
        if not known:
            panel.vlines(values, low, high, lw=10, **band)
    else:
        panel.plot(values, line.mean, ".-", ms=2, color=MODEL, label="estimate")
        if not known:
            panel.fill_between(values, low, high, lw=0, **band)
    for start, end in np.flatnonzero(np.diff(np.r_[0, line.missed, 0])).reshape(-1, 2):
        panel.axvspan(edges[start], edges[end], color="0.9", lw=0, zorder=0, label=_MISSED)
    on_line = np.delete(seen.points == answer, axis, axis=1).all(axis=1)
    if not known:
        sampled = seen.values[axis][on_line], seen.mean[on_line]
        panel.plot(*sampled, "o", ms=4, color=DATA, label="sample mean")
    if not on_line.all():
        elsewhere = np.unique(seen.values[axis][~on_line])
        edge, label = panel.get_xaxis_transform(), "visited off this slice"
        panel.plot(elsewhere, 0 * elsewhere + 0.02, "|", c="0.6", transform=edge, label=label)
    best = _at_answer(found, axis)
    panel.plot(best, found.estimate.mean, "*", ms=13, color=ANSWER, mec="white", label="answer")
    _name(panel.xaxis, found, axis)


def _at_answer(found: Findings, axis: int) -> float:
    return float(coordinates(found, np.array([found.model.answer]))[axis][0])


def _name(side: Axis, found: Findings, axis: int) -> None:
    name = coding(found.space).names[axis]
    values = coding(found.space).variables[name]
    name_axis(side, name)
    if isinstance(values, Choice):
        shown = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
        crowded = isinstance(side, XAxis) and len(shown) > 3
        texts = [wrapped(str(values[at]), 24 if crowded else 12, 3 - 2 * crowded) for at in shown]
        upright = crowded and sum(len(text) + 1 for text in texts) > 24
        side.set_ticks(shown, texts, parse_math=False, usetex=False, rotation=90 * upright)
    else:
        whole = all(isinstance(value, int) for value in values[:100])
        side.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))


def _edges(values: Floats) -> Floats:
    """Cell boundaries, halfway between values that need not be evenly spaced."""
    gaps = np.diff(values) if len(values) > 1 else np.ones(1)
    return np.asarray(
        np.r_[values[0] - gaps[0] / 2, values + np.r_[gaps, gaps[-1]][: len(values)] / 2]
    )
