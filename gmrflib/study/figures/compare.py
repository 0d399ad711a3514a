"""Gap against replications, for several solvers on several problems."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, SymmetricalLogLocator

from gmrflib.study.figures.paper_style import COLOURS, INK, WIDTH
from gmrflib.study.harness.page import LABELS

_STYLES = {
    "auto": (COLOURS["auto"], "o"),
    "salemi2014": (COLOURS["c4950"], "s"),
    "gmia": (COLOURS["gmia"], "^"),
    "random": ("#888888", "x"),
    "dasso": ("#CC79A7", "D"),
    "tpe": ("#E69F00", "v"),
    "gp": ("#56B4E9", "P"),
    "compass": ("#000000", "+"),
    "centred": ("#8C510A", "1"),
    "released": ("#01665E", "."),
    "botorch": ("#7B3294", "*"),
}


def progress(
    figure: Figure, curves: pd.DataFrame, summary: pd.DataFrame, deltas: Mapping[str, float | None]
) -> None:
    """A panel for each problem, with each solver at its best setting."""
    shown = curves.merge(summary.loc[summary["best"], ["problem", "solver", "setting"]])
    columns = min(len(deltas), 3 if len(deltas) <= 12 else 4)
    rows = math.ceil(len(deltas) / columns)
    figure.set_size_inches(WIDTH * max(columns / 2.3, 1), 1.6 + 2.1 * rows)
    lines: dict[str, Artist] = {}
    for at, (problem, delta) in enumerate(deltas.items(), start=1):
        axes = figure.add_subplot(rows, columns, at, title=problem)
        _panel(axes, shown[shown["problem"] == problem], delta)
        lines |= {str(line.get_label()): line for line in axes.lines}
    if lines:
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, columnspacing=1)
    figure.supxlabel("Replications", fontsize="medium")
    figure.supylabel("Mean gap, with a 95% interval for auto", fontsize="medium")


def pooled_progress(figure: Figure, curves: pd.DataFrame) -> None:
    """A panel for each pool of `scores.pooled_curves`."""
    pools = list(curves.groupby("pool", sort=False))
    figure.set_size_inches(WIDTH * max(len(pools) / 2.3, 1), 3.9)
    lines: dict[str, Artist] = {}
    for at, (pool, table) in enumerate(pools, start=1):
        axes = figure.add_subplot(1, len(pools), at, title=f"{pool} ({table['problems'].iloc[0]})")
        for solver, (colour, marker) in _STYLES.items():
            if len(curve := table[table["solver"] == solver]):
                spent, score, margin = curve["replications"], curve["score"], 2 * curve["stderr"]
                width, label = 2 if solver == "auto" else 1, LABELS.get(solver, solver)
                axes.vlines(spent, score - margin, score + margin, color=colour, linewidth=0.8)
                (lines[label],) = axes.plot(
                    spent, score, color=colour, marker=marker, ms=4, lw=width
                )
        axes.set(xscale="log", xticks=table["replications"].unique(), ylim=(0, None))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.grid(color="#e8e8e8", linewidth=0.5)
    if lines:
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=6, columnspacing=1)
    figure.supxlabel("Replications", fontsize="medium")
    figure.supylabel("log2(1 + gap/δ), ± two standard errors", fontsize="medium")


def _panel(axes: Axes, curves: pd.DataFrame, delta: float | None) -> None:
    for solver, (colour, marker) in _STYLES.items():
        if len(curve := curves[curves["solver"] == solver]):
            spent, ours = curve["replications"], solver == "auto"
            if ours:
                axes.fill_between(spent, curve["low"], curve["high"], color=colour, alpha=0.2, lw=0)
            axes.plot(
                spent,
                curve["gap"],
                color=colour,
                marker=marker,
                markersize=3,
                linewidth=2 if ours else 1,
                zorder=2 + ours,
                clip_on=False,
                label=LABELS.get(solver, solver),
            )
    if delta is not None:
        axes.axhline(delta, color=INK, linestyle=":", linewidth=0.8, label="δ")
    # Linear near zero, since every run of a solver may find the optimum.
    largest = curves["gap"].max() if curves["gap"].max() > 0 else 1.0
    linear = 10 ** math.floor(math.log10(min(delta or largest / 10, largest)))
    axes.set_yscale("symlog", linthresh=linear, linscale=0.7)
    axes.set_ylim(0, max(largest, 1.5 * (delta or 0)))
    axes.set_xlim(left=0)
    subs = [1, 2, 5] if largest < 100 * linear else [1]
    axes.yaxis.set_major_locator(SymmetricalLogLocator(linthresh=linear, base=10, subs=subs))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid(color="#e8e8e8", linewidth=0.5)
