"""What the search for a front remembers between steps."""

from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from gmrflib.arrays import Point
from gmrflib.methods.auto.state import State
from gmrflib.methods.method import SearchContext

LISTED, RIVAL = "listed", "rival"
"""The roles of a confirmation's points."""


@dataclass(frozen=True)
class FrontState(State):
    """It has no one `answer`, and no `walk`."""

    listed: tuple[Point, ...] = ()
    """The last list, or the nearest miss while that is empty."""
    anchors: tuple[float, ...] = ()
    """For each objective, the least that its field gave any of those."""

    @classmethod
    def of(cls, context: SearchContext) -> "FrontState":
        """Under a new goal, only where the search had got to still holds."""
        state = _JSON.validate_python(context.state)
        kept = cls(scouts=state.scouts, listed=state.listed, anchors=state.anchors)
        return state if context.same_goal else kept

    def as_json(self) -> dict[str, Any]:
        return dict(_JSON.dump_python(self, mode="json"))


_JSON = TypeAdapter(FrontState)
