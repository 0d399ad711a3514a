"""Whether a run is alive, and when its last result came."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from gmrflib.report.wording import Lines, duration

_STATES = {
    True: "alive",
    False: "none is going on",
    None: "whether one is alive cannot be told on this file system",
}


class Activity(NamedTuple):
    """Times are Unix's. Where the journal lacks that of its last result, `written` stands in."""

    alive: bool | None
    last_result: float | None
    written: float | None

    def lines(self) -> Lines:
        said = _STATES[self.alive]
        if self.last_result is not None:
            said += f"; the last result came {_when(self.last_result)}"
        elif self.written is not None:
            said += f"; the journal was last written {_when(self.written)}"
        return {"Run": [said]}

    def as_json(self) -> dict[str, Any]:
        last = self.last_result and datetime.fromtimestamp(self.last_result, UTC).isoformat()
        return {"alive": self.alive, "last_result": last}


def _when(time: float) -> str:
    ago = duration(datetime.now().timestamp() - time)
    return f"{ago} ago, at {datetime.fromtimestamp(time):%Y-%m-%d %H:%M}"
