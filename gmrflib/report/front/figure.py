"""The front as a picture: a panel for each pair of objectives."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmrflib.arrays import Floats
from gmrflib.report.figures.style import ANSWER, DATA, MODEL, NotebookFigure, wrapped
from gmrflib.report.front.outline import Outline, Setting

_MOST_NUMBERED = 25
_PAD = 0.08


def figure_of(outline: Outline, stacked: bool = False) -> Figure:
    """With three objectives the panels stand side by side, or for a page above each other."""
    pairs = list(itertools.combinations(range(len(outline.criteria.criteria)), 2))
    shape = (len(pairs), 1) if stacked else (1, len(pairs))
    width = 6.4 if shape[1] == 1 else 4.4 * shape[1]
    figure = NotebookFigure(figsize=(width, 0.5 + 3.8 * shape[0]), layout="constrained")
    panels = figure.subplots(*shape, squeeze=False).ravel()
    for panel, pair in zip(panels, pairs, strict=True):
        _draw(panel, outline, [*pair])
    if outline.settings:
        handles = panels[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw(panel: Axes, outline: Outline, pair: list[int]) -> None:
    for side, at in zip((panel.xaxis, panel.yaxis), pair, strict=True):
        one = outline.criteria.criteria[at]
        better = "lower" if one.sign > 0 else "higher"
        side.set_label_text(
            f"{wrapped(one.name, 32, 2)} ({better} is better)", parse_math=False, usetex=False
        )
    if outline.model is None or not outline.settings:
        note = (
            "No results yet" if outline.model is None else "No setting is likely to meet the limits"
        )
        panel.text(0.5, 0.5, note, ha="center", transform=panel.transAxes)
        panel.set(xticks=[], yticks=[])
        return
    is_line = len(outline.criteria.criteria) == 2
    is_exact = all(outline.criteria.is_exact)
    label = "front" + " ± 2 standard errors" * (not is_exact)
    means = _mark(panel, outline.settings, pair, "o-" if is_line else "o", MODEL, label)
    every = -(-len(means) // _MOST_NUMBERED)
    # The numbers stand on the side of the front where nothing is.
    offset = (-7 * outline.criteria.signs[pair]).tolist()
    for number, (x, y) in [*enumerate(means.tolist(), 1)][::every]:
        text = panel.annotate(str(number), (x, y), offset, textcoords="offset points")
        text.set(ha="center", va="center", fontsize=8)
    if outline.today:
        _mark(panel, [outline.today], pair, "D", ANSWER, "today")
    panel.margins(_PAD)
    limits = panel.get_xlim(), panel.get_ylim()
    others = outline.model.simulated[outline.model.feasibility(outline.model.simulated) >= 0.5]
    cloud = outline.model.predict(others)[0][pair]
    panel.plot(*cloud, ".", ms=3, color=DATA, alpha=0.25, zorder=1, label="other settings tried")
    panel.set(xlim=limits[0], ylim=limits[1])


def _mark(
    panel: Axes, settings: list[Setting], pair: list[int], form: str, colour: str, label: str
) -> Floats:
    means, errors = np.moveaxis(np.array([one.means for one in settings])[:, pair], 2, 0)
    (x, y), (across, up) = means.T, 2 * np.nan_to_num(errors).T
    panel.errorbar(x, y, up, across, "none", ecolor=colour, elinewidth=1, alpha=0.45, zorder=2)
    panel.plot(*means.T, form, color=colour, ms=5, lw=1, zorder=3, label=label)
    return np.asarray(means)
