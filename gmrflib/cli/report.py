"""One offline HTML page that says what a search found, for a reader who did not run it."""

import base64
import datetime
import io
import warnings
from collections import Counter
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

import gmrflib
from gmrflib import plots
from gmrflib.cli import wording
from gmrflib.cli.problem import Problem
from gmrflib.plots.search import predictions
from gmrflib.plots.search_views import varying
from gmrflib.result import Result

MOST_SLICES = 12
_MOST_OPTIONS = 8
_LEAST_CHECKED = 10


def page(problem: Problem, result: Result, pending: int) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gmrflib.cli"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        f.__name__: f for f in (wording.amount, wording.counted, wording.percent, wording.point)
    }
    tried = Counter(row.point for row in result._replications if row.output is not None)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        findings = {} if result.x is None else _findings(result, tried, problem.spec.measure)
    return environment.get_template("report.html").render(
        findings,
        title=problem.spec.title or f"Simulation search: {problem.path.stem}",
        spec=problem.spec,
        result=result,
        pending=pending,
        tried=len(tried),
        ranges={name: _range(values) for name, values in result.space.variables.items()},
        today=datetime.date.today().isoformat(),
        version=gmrflib.__version__,
    )


def _findings(result: Result, tried: Counter[tuple[int, ...]], measure: str) -> dict[str, Any]:
    space = result.space
    others = result.alternatives
    if not others:  # The runners-up, with no claim that they are as good.
        seen = [
            x for point, _ in tried.most_common(2000) if (x := space._values(point)) != result.x
        ]
        means = result._sign * result.predict(seen)["mean"].to_numpy()
        others = [seen[at] for at in np.argsort(means, kind="stable")[:4]]
    listed = [result.x, *others[:_MOST_OPTIONS]]
    options = [
        {"x": x, "estimate": wording.estimate(*row), "runs": tried[space._point(x)]}
        for x, row in zip(listed, result.predict(listed).to_numpy(), strict=True)
    ]
    names = [space.names[axis] for axis in varying(result)]
    errors = np.abs(result.check()["error"].to_numpy(dtype=float))
    figures = {"slices": plots.slices(result, names[:MOST_SLICES])}
    if len(names) == 2:
        figures["maps"] = plots.maps(result)
    if result.nit > 1:
        figures["convergence"] = plots.convergence(result)
    if len(errors) >= _LEAST_CHECKED:
        figures["check"] = predictions(result)
    return {
        "options": options,
        "sliced": min(len(names), MOST_SLICES),
        "varying": len(names),
        "checked": len(errors),
        "close": int((errors <= 2).sum()),
        "figures": {name: _image(figure, measure) for name, figure in figures.items()},
    }


def _image(figure: Figure, measure: str) -> dict[str, Any]:
    for panel in figure.axes:
        for label in (panel.title, panel.yaxis.label, panel.xaxis.label):
            if label.get_text().lower().endswith("mean output") and len(measure) <= 24:
                label.set(text=label.get_text().removesuffix("output") + measure, parse_math=False)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=160)
    return {"data": base64.b64encode(file.getvalue()).decode(), "width": 96 * figure.get_figwidth()}


def _range(values: Any) -> str:
    if len(values) <= 6:
        return ", ".join(map(str, values))
    return f"{values[0]} to {values[-1]} ({len(values):,} values)"
