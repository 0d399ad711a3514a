"""HTML from the templates. Users' text is always escaped."""

import datetime
import functools
from importlib import metadata
from typing import TYPE_CHECKING, Any

from gmrflib.report.wording import MARGIN, amount, counted, estimate, percent

if TYPE_CHECKING:
    import jinja2


@functools.cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gmrflib.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=amount, counted=counted, estimate=estimate, percent=percent)
    return environment


def rendered(template: str, **names: Any) -> str:
    today, version = datetime.date.today().isoformat(), metadata.version("gmrflib")
    return (
        _environment()
        .get_template(template)
        .render(names, today=today, margin=MARGIN, version=version)
    )
