"""Which variables matter: the steps from the answer as rows, as cells and as a few sentences."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from gmrflib.arrays import Point
from gmrflib.engine.findings import Findings
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Move
from gmrflib.report.names import Names
from gmrflib.report.wording import amount, counted, estimate, point
from gmrflib.space.space import coding

_MOST_LINES, _MOST_CHOICES = 6, 3
_FEWEST = 50
"""Replications, under which the steps are left unsaid."""
_DOUBTFUL, _UNLIKELY, _HOPELESS = 0.9, 0.5, 0.1
"""Probabilities of meeting the limits."""
GUESS = "* is a guess from similar settings, since that one has hardly been simulated"


class Row(NamedTuple):
    """Of `Result.sensitivity`."""

    variable: str
    value: Any
    also: dict[str, Any]
    cost: float
    stderr: float
    feasibility: float
    breaks: str | None
    reach: Any
    guessed: bool


class Variable(NamedTuple):
    """One in words. `steps` has a sentence for each new position, and `free` is its range."""

    name: str
    value: Any
    steps: list[str]
    free: str
    weight: tuple[bool, float]


def rows(found: Findings) -> list[Row]:
    return [] if found.recommendation is None else [_row(found, m) for m in found.model.moves]


def _row(found: Findings, move: Move) -> Row:
    code, answer = coding(found.space), found.model.answer
    values = code.variables[name := code.names[move.axis]]
    moved = zip(code.variables.items(), move.point or answer, answer, strict=True)
    also = {other: own[to] for (other, own), to, at in moved if to != at and other != name}
    breaks = "simulator" if move.fails else "constraints" if move.point is None else None
    if move.weakest is not None and move.feasibility < _UNLIKELY:
        breaks = str(found.objective.limits[move.weakest])
    reach = None if move.reach is None else values[move.reach]
    mean, error = move.cost
    return Row(
        name, values[move.to], also, mean, error, move.feasibility, breaks, reach, move.guessed
    )


def is_worth_saying(found: Findings) -> bool:
    """Steps from a setting that is a mere first sample, or misses a limit, say nothing of use."""
    is_early = len(found.worked) < _FEWEST and found.stop.reason not in (CONVERGED, "exhausted")
    if is_early or found.stop.reason in ("flat", INFEASIBLE):
        return False
    return not found.objective.limits or found.model.feasibility >= _UNLIKELY


def _by_axis(found: Findings) -> dict[int, list[Move]]:
    groups = defaultdict[int, list[Move]](list)
    for move in found.model.moves if is_worth_saying(found) else ():
        groups[move.axis].append(move)
    return groups


def variables(names: Names) -> dict[int, Variable]:
    """By axis."""
    return {axis: _variable(names, axis, own) for axis, own in _by_axis(names.found).items()}


def _variable(names: Names, axis: int, moves: list[Move]) -> Variable:
    code, at = coding(names.found.space), names.found.model.answer[axis]
    name, values = code.names[axis], code.variables[code.names[axis]]
    ends = sorted({at, *(move.reach for move in moves if move.reach is not None)})
    if len(ends) == 1:
        free = ""
    elif code.lattice.unordered[axis]:
        free = " or ".join(str(values[end]) for end in ends)
    else:
        free = f"{values[ends[0]]} to {values[ends[-1]]}"
    sizes = [abs(move.cost.mean) for move in moves if not math.isnan(move.cost.mean)]
    is_held = any(move.feasibility < _UNLIKELY for move in moves)
    if code.lattice.unordered[axis]:
        moves = sorted(moves, key=lambda m: (not m.feasibility >= _UNLIKELY, m.cost.mean))
    steps = [_step(names, move) for move in moves]
    weight = is_held, max(sizes, default=0.0)
    return Variable(names.labels.get(name, name), values[at], steps, free, weight)


def _step(names: Names, move: Move) -> str:
    row, (mean, error) = _row(names.found, move), move.cost
    value = f"{row.value}" + f" (with {point(row.also, names.labels)})" * bool(row.also)
    if move.point is None:
        return f"{value} {_barred(move)}"
    size, star = estimate(abs(mean), error), "*" * move.guessed
    if not abs(mean) > 2 * error:
        effect = f"is about the same ({size} {'worse' if mean > 0 else 'better'})"
        effect = effect if mean else "makes no difference"
    else:
        effect = f"is {size} {'worse' if mean > 0 else 'better'}"
    if move.weakest is None or move.feasibility >= _DOUBTFUL:
        return f"{value} {effect}{_caveat(names.found) * (mean < -2 * error)}{star}"
    limit = names.found.objective.limits[move.weakest]
    if move.feasibility < _UNLIKELY:
        return f"{value} {'probably ' * (move.feasibility > _HOPELESS)}misses {limit}{star}"
    return f"{value} {effect}, and may miss {limit}{star}"


def _caveat(found: Findings) -> str:
    """For a step that gains, which would otherwise read as advice to take it."""
    return " but not shown to meet the limits" * bool(found.objective.limits)


def _barred(move: Move) -> str:
    return "is where the simulator fails" if move.fails else "breaks a constraint"


def sentences(names: Names) -> list[str]:
    """A line for each of the weightiest variables, and one for each vector."""
    found = names.found
    code, groups, said = coding(found.space), _by_axis(found), []
    for name, axes in code.vectors.items():
        if moves := [move for axis in axes for move in groups.pop(axis, ())]:
            said.append(f"{names.labels.get(name, name)}: {_of_vector(found, moves)}")
    plain = (_variable(names, axis, moves) for axis, moves in groups.items())
    for one in sorted(plain, key=lambda one: one.weight, reverse=True):
        parts, more = one.steps[:_MOST_CHOICES], len(one.steps[_MOST_CHOICES:])
        parts += [f"and {more} more"] * bool(more)
        parts += [f"{one.free} will do nearly as well"] * bool(one.free)
        said.append(f"{one.name}: {'; '.join(parts)}")
    said, rest = said[:_MOST_LINES], len(said[_MOST_LINES:])
    notes = [f"the report has {rest} more"] * bool(rest)
    notes += ["the ranges hold for one change at a time"] * (
        sum(text.endswith("as well") for text in said) > 1
    )
    notes += [GUESS] * any("*" in text for text in said)
    return said + ["; ".join(notes)] * bool(notes)


def _of_vector(found: Findings, moves: Sequence[Move]) -> str:
    answer, unordered = found.model.answer, coding(found.space).lattice.unordered
    ways = defaultdict[str, list[Move]](list)
    for move in moves:
        way = "a step down" if move.to < answer[move.axis] else "a step up"
        ways["another choice" if unordered[move.axis] else way].append(move)
    parts = [f"{way} in one element {_tally(found, ways[way])}" for way in sorted(ways)]
    return "; ".join(parts) + "*" * any(move.guessed for move in moves)


def _tally(found: Findings, moves: Sequence[Move]) -> str:
    """What these steps do, and how many of them do so."""
    kinds = defaultdict[str, list[float]](list)
    for move in moves:
        if move.point is None:
            kind = _barred(move)
        elif move.feasibility < _DOUBTFUL:
            kind = "may miss a limit" if move.feasibility >= _UNLIKELY else "misses a limit"
        elif abs(move.cost.mean) > 2 * move.cost.stderr:
            kind = "worse" if move.cost.mean > 0 else "better"
        else:
            kind = "is about the same"
        kinds[kind].append(abs(move.cost.mean))
    parts = []
    for kind, sizes in sorted(kinds.items(), key=lambda item: -len(item[1])):
        if kind in ("worse", "better"):
            ends = (amount(float(f"{size:.2g}")) for size in (min(sizes), max(sizes)))
            caveat = _caveat(found) * (kind == "better")
            kind = f"is {' to '.join(dict.fromkeys(ends))} {kind}{caveat}"
        parts.append(kind + f" ({counted(len(sizes), 'case')})" * (len(kinds) > 1))
    swaps = any(_row(found, move).also for move in moves)
    return "(with a swap to keep the constraints) " * swaps + " or ".join(parts)


def beyond_reach(found: Findings, points: list[Point]) -> list[Point]:
    """Those with some variable outside its own range, by more than a first step."""
    unordered, answer = coding(found.space).lattice.unordered, found.model.answer
    ends = [{at} for at in answer]
    for move in found.model.moves:
        if move.reach is not None or not unordered[move.axis]:
            ends[move.axis].add(move.to if move.reach is None else move.reach)

    def is_within(axis: int, at: int) -> bool:
        return at in ends[axis] if unordered[axis] else min(ends[axis]) <= at <= max(ends[axis])

    return [one for one in points if not all(map(is_within, range(len(one)), one))]
