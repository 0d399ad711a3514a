"""Events as journal records, and back. Points are stored as the variables' values."""

import json
import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from gmrflib.arrays import Point
from gmrflib.errors import InputError
from gmrflib.journal import FORMAT, Record
from gmrflib.ledger import Asked, Event, Goal, Planned, Told
from gmrflib.observations import LARGEST_OUTPUT
from gmrflib.samples import Replication
from gmrflib.search.method import Standing, Step, Stop
from gmrflib.space import Space

VERSION = 1


class Codec:
    """For one problem: a space, a direction, and the candidates if it is a selection."""

    def __init__(self, space: Space, direction: str, candidates: list[Any] | None = None) -> None:
        self._space = space
        self._points: dict[tuple[float, ...], Point] = {}
        self._problem = {
            "variables": [[name, _describe(values)] for name, values in space.variables.items()],
            "constraints": [c if isinstance(c, str) else None for c in space.constraints],
            "feasible_points": space.size if space.constraints else None,
            "direction": direction,
            "candidates": None if candidates is None else [*map(_text, candidates)],
        }

    def header(self, entropy: int) -> Record:
        return {"format": FORMAT, "version": VERSION, "entropy": str(entropy), **self._problem}

    def entropy(self, header: Record, name: object) -> int:
        """The seed of the journal's search, once it is known to be of this problem."""
        if header["version"] > VERSION:
            raise InputError(
                f"The journal {name} has format {header['version']}, and this gmrflib reads up to "
                f"{VERSION}. Upgrade gmrflib."
            )
        for key, ours in self._problem.items():
            theirs = header[key]
            if key == "constraints":
                same = _canonical(theirs) == _canonical(ours)
            else:
                # Whether the points can be counted is no part of the problem.
                same = theirs == ours or (key == "feasible_points" and None in (theirs, ours))
            if not same:
                raise InputError(
                    f"The journal {name} is of another problem. Its {key.replace('_', ' ')}: "
                    f"{json.dumps(theirs)[:300]}; here: {json.dumps(ours)[:300]}. "
                    "Restore the problem, or start a new journal."
                )
        return abs(int(header["entropy"]))

    def encode(self, event: Event) -> Record:
        if isinstance(event, Asked):
            requests = [[self._x(point), seeds] for point, seeds in event.requests.items()]
            return {"event": "ask", "requests": requests, "seeds_drawn": event.seeds_drawn}
        if isinstance(event, Told):
            rows = [
                [self._x(point), seed, output, *([reason] if output is None else [])]
                for point, seed, output, reason in event.replications
            ]
            return {"event": "tell", "source": event.source, "rows": rows}
        step, standing = event.step, event.step.standing
        return {
            "event": "plan",
            "goal": event.goal,
            "queue": [[self._x(point), count] for point, count in step.plan.items()],
            "standing": standing and [self._x(standing.point), *standing[1:]],
            "stop": step.stop,
            "state": step.state,
            "check": _checksum(step.state),
        }

    def decode(self, record: Record) -> Event:
        """Raises LookupError, TypeError or ValueError for a record that is not well formed."""
        if record["event"] == "ask":
            requests = {self._point(x): tuple(map(int, seeds)) for x, seeds in record["requests"]}
            if not all(requests.values()):
                raise ValueError
            return Asked(requests, int(record["seeds_drawn"]))
        if record["event"] == "tell":
            rows = [
                Replication(self._point(x), _seed(seed), _number(output), "".join(reason))
                for x, seed, output, *reason in record["rows"]
            ]
            return Told(rows, None if record["source"] is None else str(record["source"]))
        if record["event"] != "plan" or record["check"] != _checksum(record["state"]):
            raise ValueError
        standing, stop = record["standing"], record["stop"]
        step = Step(
            {self._point(x): max(int(count), 1) for x, count in record["queue"]},
            dict(record["state"]),
            None
            if standing is None
            else Standing(self._point(standing[0]), float(standing[1]), _number(standing[2])),
            None if stop is None else Stop(*map(str, stop)),
        )
        return Planned(Goal(*record["goal"]), step)

    def _x(self, point: Point) -> list[float]:
        return list(self._space._values(point).values())

    def _point(self, x: Sequence[float]) -> Point:
        if (key := tuple(x)) not in self._points:
            self._points[key] = self._space._point(dict(zip(self._space.names, x, strict=True)))
        return self._points[key]


def _checksum(state: object) -> int:
    """Methods trust their state, and only they know its form."""
    return zlib.crc32(json.dumps(state).encode())


def _seed(seed: Any) -> int | None:
    return None if seed is None else int(seed)


def _number(value: Any) -> float | None:
    if value is not None and not abs(value) <= LARGEST_OUTPUT:
        raise ValueError
    return None if value is None else float(value)


def _canonical(constraints: Any) -> list[str]:
    return sorted("".join(str(text).split()) for text in constraints)


def _describe(values: Sequence[float]) -> Any:
    """Evenly spaced whole numbers have one form, whether they came as a range or a list."""
    first, last = values[0], values[-1]
    step = values[1] - first if len(values) > 1 else 1
    even = isinstance(values, range) or (
        first % 1 == step % 1 == 0 and all(v == first + i * step for i, v in enumerate(values))
    )
    return {"low": first, "high": last, "step": step} if even else list(values)


def _text(candidate: object) -> str:
    """Text for a candidate that is the same in every process, so without memory addresses."""

    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, set | frozenset):
            return sorted(map(_text, value))
        return re.sub(r" at 0x\w+", "", repr(value))

    try:
        return json.dumps(candidate, default=plain, sort_keys=True)
    except (TypeError, ValueError):
        return str(plain(candidate))
