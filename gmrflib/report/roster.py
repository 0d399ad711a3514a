"""Vectors as a reader wants them: by period, and with a vector's limits in a few sentences."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gmrflib.arrays import Point
from gmrflib.data.limits import Limit
from gmrflib.engine.findings import Findings
from gmrflib.expressions.names import in_short
from gmrflib.methods.method import Estimate, LimitStatus
from gmrflib.report.wording import chance, estimate, some
from gmrflib.space.space import coding

_MOST_NAMED = 4


class Plan(NamedTuple):
    """A vector among the variables. `today` is None without `x0`."""

    name: str
    values: Sequence[Any]
    answer: list[Any]
    today: list[Any] | None


class Level(NamedTuple):
    """The limit on one element. `today` is None unless today's setting has a result."""

    period: int
    limit: Limit
    status: LimitStatus
    today: Estimate | None

    @property
    def margin(self) -> float:
        return self.limit.margin(self.status.estimate.mean)

    @property
    def verdict(self) -> str:
        return "missed" if self.margin < 0 else "binds" if self.status.binds else "met"


class Service(NamedTuple):
    """A limit on a vector, or on a slice of one whose whole has this `length`."""

    text: str
    length: int
    levels: list[Level]

    def sentences(self, sure: float) -> list[str]:
        missed = sorted((one for one in self.levels if one.margin < 0), key=lambda one: one.margin)
        binding = [one.limit.left for one in self.levels if one.verdict == "binds"]
        count = len(self.levels)
        if missed:
            named = [f"{one.limit.left} {estimate(*one.status.estimate)}" for one in missed]
            said = f"is missed in {len(missed)} of {count}: {some(named, _MOST_NAMED)}"
        else:
            weakest = min(self.levels, key=lambda one: (one.status.probability, one.margin))
            odds = weakest.status.probability
            said = (
                f"{'is' if odds >= sure else 'seems'} met in all {count}; the least sure is "
                f"{weakest.limit.left}, at {estimate(*weakest.status.estimate)}"
            ) + f" ({chance(odds)} likely to be met)" * (odds < sure)
        where = some(in_short(binding), 2 * _MOST_NAMED)
        looser = f"a looser limit on {where} would allow a better result"
        return [f"{self.text} {said}", *[looser] * bool(binding)]


def plans(found: Findings) -> list[Plan]:
    code, starts = coding(found.space), found.context.starts

    def values(point: Point, name: str) -> list[Any]:
        return [code.declared[name].values[point[axis]] for axis in code.vectors[name]]

    return [
        Plan(
            name,
            code.declared[name].values,
            values(found.model.answer, name),
            values(starts[0], name) if starts else None,
        )
        for name in code.vectors
    ]


def services(found: Findings, with_today: bool = False) -> list[Service]:
    pairs, starts = found.limits, found.context.starts
    if not (groups := grouped(found.objective.limits)) or not pairs:
        return []
    today: list[Estimate | None] = [None] * len(pairs)
    if with_today and starts and any(row.point == starts[0] for row in found.worked):
        rows = zip(found.objective.limits, *found.todays_excesses, strict=True)
        today = [Estimate(limit.level + limit.sign * by, error) for limit, by, error in rows]
    lengths = {n: len(axes) for n, axes in coding(found.space).vectors.items()}
    result = []
    for text, numbers in groups.items():
        name, periods = _periods([pairs[at][0].left for at in numbers])
        levels = [Level(p, *pairs[at], today[at]) for p, at in zip(periods, numbers, strict=True)]
        length = (lengths | found.objective.lengths).get(name, max(periods) + 1)
        result.append(Service(text, length, levels))
    return result


def grouped(limits: Sequence[Limit]) -> dict[str, list[int]]:
    """The places of the limits on each vector's elements."""
    groups: dict[str, list[int]] = {}
    for at, limit in enumerate(limits):
        if limit.whole:
            groups.setdefault(limit.whole, []).append(at)
    return groups


def tightest(limits: Sequence[Limit], lefts: Sequence[Estimate]) -> set[int]:
    """For each vector, the place of the limit that these left sides meet by least."""
    groups = grouped(limits).values()
    return {min(group, key=lambda at: limits[at].margin(lefts[at].mean)) for group in groups}


def _periods(lefts: list[str]) -> tuple[str, list[int]]:
    """The first vector whose index differs between these left sides, and that index in each."""
    named = [re.findall(r"(?:`([^`]+)`|(\w+))\[(\d+)\]", left) for left in lefts]
    for column in zip(*named, strict=False):
        if len(set(column)) == len(lefts):
            return column[0][0] or column[0][1], [int(index) for *_, index in column]
    return "", list(range(len(lefts)))


def misses(limits: Sequence[Limit], excesses: Iterable[tuple[float, str]]) -> str:
    """Given by how much each limit is missed, as a number and in words. Empty if none is."""
    by, groups, parts = list(excesses), grouped(limits), {}
    for at, limit in enumerate(limits):
        if by[at][0] > 0 and not limit.whole:
            parts[str(at)] = f"{limit} by {by[at][1]}"
        elif by[at][0] > 0 and limit.whole not in parts:
            missed = [number for number in groups[limit.whole] if by[number][0] > 0]
            worst = max(missed, key=lambda number: by[number][0])
            parts[limit.whole] = (
                f"{limit.whole} in {len(missed)} of {len(groups[limit.whole])} "
                f"(most at {limits[worst].left}, by {by[worst][1]})"
            )
    return " and ".join(parts.values())
