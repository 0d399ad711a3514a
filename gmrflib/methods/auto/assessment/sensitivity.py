"""What moving away from the answer would cost. Points go to the surrogates in a few batches."""

import math
from dataclasses import replace

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, Point, among, as_point, looked_up
from gmrflib.methods.auto.assessment.candidates import Candidates, log_chance
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import Estimate, Move, Stream
from gmrflib.models import tuning

_VERY_LIKELY = 0.9
_BATCH = 1500
"""About the most swaps, or points along lines, that are looked at together."""
_PASSES, _MOST_PER_PASS = 3, 40
_UNKNOWN = Estimate(math.nan, math.nan)


def as_good(candidates: Candidates, delta: float) -> Mask:
    """Which very likely meet the limits, and cost at most delta more than the answer."""
    # No fresh replications have tested their limits, so the model's errors count double.
    differences = [replace(m, variance=4 * m.variance) for m in candidates.margins(spare=False)]
    differences.append(candidates.gain(-delta * (1 + 1e-9)))
    chance = np.exp(log_chance(differences, len(candidates.points)))
    return np.asarray(np.minimum(chance, candidates.feasibility) > _VERY_LIKELY)


def alternatives(candidates: Candidates, delta: float, most: int) -> Ints:
    """Points that are as good, best first. Each differs from the answer, and from those before it,
    in a choice, or in some variable by a quarter of what such points span and by two steps. Where
    they span less than three, one step is all there is to differ by."""
    rows = np.flatnonzero(as_good(candidates, delta))
    points = candidates.points[rows[np.argsort(candidates.costs[rows], kind="stable")]]
    lattice, kept = candidates.surrogates.lattice, np.array([candidates.answer])
    spans = np.ptp(np.vstack([kept, points]), axis=0)
    apart = np.where(lattice.unordered | (spans < 3), 1, np.maximum(spans / 4, 2))
    for _ in range(most):
        points = points[(np.abs(points - kept[-1]) >= apart).any(axis=1)]
        kept = np.vstack([kept, points[:1]])
    return kept[1:]


def moves(known: Candidates) -> tuple[Move, ...]:
    """One step down and one up in each variable, and to each other value of a choice. Points that
    are `known` are not worked out again."""
    surrogates, answer = known.surrogates, known.answer
    lattice, delta = surrogates.lattice, surrogates.context.delta
    steps = [
        (axis, to)
        for axis, (at, size) in enumerate(zip(answer, lattice.shape, strict=True))
        for to in (range(size) if lattice.unordered[axis] else (at - 1, at + 1))
        if to != at and 0 <= to < size
    ]
    if not steps:
        return ()
    ways = _ways(surrogates, answer, steps)
    seen = known.including(np.vstack(ways))  # Less those where simulations fail.
    rows = {tuple(point): at for at, point in enumerate(seen.points.tolist())}
    costs, errors = seen.costs - seen.costs[seen.at], _errors(seen)
    # The best way is the cheapest that probably meets the limits, or else the likeliest to.
    ranks = np.lexsort((costs, -np.minimum(seen.feasibility, 0.5))).argsort()
    options = ([rows[p] for p in map(as_point, way) if p in rows] for way in ways)
    best = [min(own, key=ranks.item, default=-1) for own in options]
    is_good = as_good(seen, delta) if delta else np.zeros(len(costs), dtype=bool)
    lines = [
        n
        for n, at in enumerate(best)
        if at >= 0 and is_good[at] and not lattice.unordered[seen.points[at] != answer].any()
    ]
    shifts = seen.points[[best[n] for n in lines]] - answer
    times = dict(zip(lines, _repeats(surrogates, answer, shifts), strict=True))
    margins = np.array([difference.z for difference in seen.margins(spare=False)])
    fewest = max(
        (1 if s.noise.is_silent else tuning.FEW_DEGREES for s in surrogates.all), default=0
    )
    guessed = looked_up(seen.points, surrogates.points, surrogates.counts) < fewest
    found = []
    for number, ((axis, to), at) in enumerate(zip(steps, best, strict=True)):
        if at < 0:
            found.append(Move(axis, to, None, _UNKNOWN, fails=len(ways[number]) > 0))
            continue
        point = as_point(seen.points[at])
        reach = answer[axis] + times.get(number, 1) * (point[axis] - answer[axis])
        move = Move(
            axis,
            point[axis],
            point,
            Estimate(float(costs[at]), float(errors[at])),
            float(seen.feasibility[at]),
            int(margins[:, at].argmin()) if len(margins) else None,
            reach if is_good[at] else None,
            bool(guessed[at]),
        )
        found.append(move)
    return tuple(found)


def _errors(candidates: Candidates) -> Floats:
    """The standard errors of the costs less the answer's."""
    every, sd = np.arange(len(candidates.points)), np.sqrt(candidates.gain(0.0).variance)
    errors = np.abs(candidates.advantages(every, sd) - candidates.advantages(every, -sd)) / 2
    surrogates = candidates.surrogates
    if surrogates.objective and surrogates.objective.noise.is_silent:
        errors *= ~among(candidates.points, surrogates.points)
    return np.asarray(errors * (1 if surrogates.spent > 1 else math.nan))


def _ways(surrogates: Models, answer: Point, steps: list[tuple[int, int]]) -> list[Ints]:
    """For each step, the feasible points that take it: it alone if the constraints allow, or else
    with one step of another variable, or else the shortest moves that keep the constraints."""
    lattice, units = surrogates.lattice, np.eye(len(answer), dtype=np.int64)
    alone = np.array([answer + (to - answer[axis]) * units[axis] for axis, to in steps])
    ways = [point[None] for point in alone]
    if not len(barred := np.flatnonzero(~lattice.holds(alone))):
        return ways
    near = lattice.around(np.array([answer]), 0, surrogates.context.rng(Stream.NEIGHBOURS))
    near = np.vstack([near, answer + lattice.shortest_moves])
    near = near[lattice.holds(near)]
    for number in barred.tolist():
        axis, to = steps[number]
        others = np.argsort(np.abs(np.arange(len(answer)) - axis), kind="stable")[1:]
        swaps = alone[number] + np.stack([units[others], -units[others]], 1).reshape(-1, len(units))
        if not len(swaps := swaps[lattice.holds(swaps)]):
            beyond = (near[:, axis] - to) * np.sign(to - answer[axis])
            fits = beyond == 0 if lattice.unordered[axis] else beyond >= 0
            swaps = near[fits & (beyond == beyond[fits].min(initial=lattice.shape[axis]))]
        ways[number] = swaps[: max(_BATCH // len(barred), 2)]
    return ways


def _repeats(surrogates: Models, answer: Point, shifts: Ints) -> list[int]:
    """How many times each shift can be made before a point is not as good. Once is known to be."""
    lattice, delta, start = surrogates.lattice, surrogates.context.delta, np.array(answer)
    rooms = np.where(shifts > 0, np.array(lattice.shape) - 1 - start, start)
    bad = [1 + int((r[s != 0] // abs(s[s != 0])).min()) for r, s in zip(rooms, shifts, strict=True)]
    good = [1] * len(shifts)
    for _ in range(_PASSES):
        if not delta or not (unsettled := [n for n, low in enumerate(good) if bad[n] > low + 1]):
            break
        count = min(max(_BATCH // len(unsettled), 2), _MOST_PER_PASS)
        tries = [
            (n, good[n] + further)
            for n in unsettled
            for further in sorted({*map(round, np.geomspace(1, bad[n] - good[n] - 1, count))})
        ]
        points = np.array([start + times * shifts[n] for n, times in tries])
        seen = Candidates.of(surrogates, points[lattice.holds(points)], answer)
        passed = set(map(as_point, seen.points[as_good(seen, delta)]))
        for (n, times), point in zip(tries, points, strict=True):
            if times < bad[n]:
                (good if as_point(point) in passed else bad)[n] = times
    return good
