"""One offline HTML page that shows a front, for a reader who did not run the search."""

import warnings

from gmrflib.report.front.figure import figure_of
from gmrflib.report.front.summary import FrontSummary
from gmrflib.report.page import embedded, range_of
from gmrflib.report.rendering import rendered


def page(summary: FrontSummary, title: str = "Trade-off between objectives") -> str:
    found = summary.found
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        image = embedded(figure_of(summary, stacked=True)) if summary.settings else None
    return rendered(
        "front.html",
        title=title,
        summary=summary,
        found=found,
        image=image,
        tried=len({row.point for row in found.worked}),
        ranges={name: range_of(values) for name, values in found.space.variables.items()},
    )
