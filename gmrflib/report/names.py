"""A search's objective and settings, as its user calls them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gmrflib.arrays import Point
from gmrflib.data.limits import unquoted
from gmrflib.engine.findings import Findings
from gmrflib.methods.paper.settings import NAMED, name_of
from gmrflib.report.wording import point
from gmrflib.space.space import coding

_MOST_CHANGES, _MOST_SHOWN = 6, 24
"""Of a vector's elements, in a setting that differs from the answer."""


@dataclass(frozen=True)
class Names:
    found: Findings
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the user calls the variables."""
    caption: str | None = None
    """What the user calls the objective."""

    @property
    def measure(self) -> str:
        """What to call the objective."""
        if self.caption is not None:
            return re.sub(r"(?i)^(mean|average) (?!of )", "", self.caption)  # We add "average".
        text = self.found.objective.text or "output"
        return unquoted(text) if len(text) <= 24 else "objective"

    @property
    def average(self) -> str:
        """The same within a sentence, as what an answer is judged by."""
        if not self.found.objective.is_known:
            return f"the average {self.measure}"
        return "the objective" if self.measure == "objective" else self.measure

    @property
    def method(self) -> str:
        """As the user named it. The paper's procedures know themselves by their settings."""
        names = {name_of(settings): name for name, settings in NAMED.items()}
        return names.get(self.found.method, self.found.method)

    def values(self, at: Point, changed: bool = False) -> dict[str, Any]:
        """By variable; if `changed`, only those in which the point differs from the answer."""
        found = self.found
        if found.candidates is not None:
            return {} if changed and at == found.model.answer else {"candidate": found.label(at)}
        code = coding(found.space)
        flat, other = code.flat(at), found.model.answer if changed else [-1] * len(at)
        shown = {n: flat[n] for n, a, b in zip(flat, at, other, strict=True) if a != b}
        for name, axes in code.vectors.items():
            mine = [code.names[axis] for axis in axes if code.names[axis] in shown]
            if not changed or len(mine) > _MOST_CHANGES:
                texts = [str(flat[code.names[axis]]) for axis in axes]
                cut = changed and len(texts) > _MOST_SHOWN
                whole = f"[{', '.join([*texts[:_MOST_SHOWN], '...'] if cut else texts)}]"
                whole += f" ({len(mine)} of {len(texts)} differ)" * cut
                shown = {
                    name if n in mine else n: whole if n in mine else v for n, v in shown.items()
                }
        return shown

    def setting(self, at: Point) -> str:
        return point(self.values(at), self.labels)

    def change(self, at: Point) -> str:
        return point(self.values(at, changed=True), self.labels)
