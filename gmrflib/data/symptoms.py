"""Signs, read from the replications alone, that a simulator's outputs are not what they seem.

These are heuristics. Each errs towards silence on outputs that rightly repeat, such as counts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gmrflib.arrays import Floats, Point
from gmrflib.data.samples import Replication

_SMALL_COUNT = 10
"""Whole outputs that span no more than this often agree by chance."""
_DENOMINATOR = 10_000
"""A count, an average of counts or a rounded figure is a fraction with no larger denominator."""
_MOST_EXAMINED = 2_000
FEWEST_FOR_TAILS = 10
_OUTLYING = 12
"""Times the 90th percentile of the deviations. Thousands of exponential draws reach about 6.
Fewer than 30 outputs give a rough percentile, and need more."""
_MANY_RUNS, _OFTEN, _TO_BREAK = 100, 10, 20
"""Replications in all; rare runs among them; and further ones that it must take to miss a limit."""


def never_differ(replications: Sequence[Replication], values: Floats, sure: bool) -> bool:
    """Whether every point always gave the same row of `values`, too often for chance.

    A search that is `sure` of its answer rests on them, however few they are.
    """
    first: dict[Point, list[float]] = {}
    for replication, row in zip(replications, values.tolist(), strict=True):
        if first.setdefault(replication.point, row) != row:
            return False
    # A seed that points share is one draw of luck, however many of them it repeats at.
    labels = [-1 - at if r.seed is None else r.seed for at, r in enumerate(replications)]
    firsts = {r.point: label for r, label in zip(replications[::-1], labels[::-1], strict=True)}
    repeats = len({s for r, s in zip(replications, labels, strict=True) if s != firsts[r.point]})
    spans = np.ptp(values, axis=0)
    if not spans.any() and not all(map(_is_fraction, values[0].tolist())):
        repeats = len(set(labels)) - 1  # One odd number everywhere: other points are repeats too.
    small_counts = not (values % 1).any() and spans.max() <= _SMALL_COUNT
    return repeats >= (2 if sure else 30 if small_counts else 4)


def echoes(replications: Sequence[Replication], values: Floats) -> int:
    """How many replications repeat, to the last digit, what another seed gave; 0 unless most do.

    Rows that a seed shared between points do not count, nor a point's usual or extreme row,
    which may be a floor such as "no penalty", nor anything if the outputs come from counts.
    """
    rows = [tuple(row) for row in values[:_MOST_EXAMINED].tolist()]
    seeds, at_point = defaultdict(set), defaultdict[Point, Counter[tuple[float, ...]]](Counter)
    for at, (replication, row) in enumerate(zip(replications, rows, strict=False)):
        seeds[row].add(-1 - at if replication.seed is None else replication.seed)
        at_point[replication.point][row] += 1
    natural = set()
    for counts in at_point.values():
        usual, times = counts.most_common(1)[0]
        natural |= {usual} if times > max(counts.total() / 2, 1) else set()
        natural |= {min(counts), max(counts)} if len(counts) > 2 else set()
    rest = [row for row in rows if row not in natural]
    repeated = {row for row in rest if len(seeds[row]) > 1}
    count = sum(row in repeated for row in rest)
    if len(repeated) < 3 or count < len(rest) / 2:
        return 0
    varied = [np.array(sorted(counts)) for counts in at_point.values() if len(counts) > 1]
    round_rows = [all(map(_is_fraction, row)) for row in sorted(repeated)[:50]]
    counted = [all(map(_is_from_counts, table.T)) for table in varied[:50]]
    if np.mean(round_rows) > 0.5 or 2 * sum(counted) > len(counted):
        return 0
    return sum(len(seeds[row]) > 1 for row in rows)


def spread(values: Floats) -> float:
    """The 90th percentile of the deviations from the median."""
    deviations = np.abs(values - np.quantile(values, 0.5, method="lower"))
    return float(np.quantile(deviations, 0.9, method="lower"))


def outlier(values: Floats, least_scale: float = 0.0) -> tuple[float, float] | None:
    """The median of one point's outputs and the furthest from it, if that dwarfs the others."""
    if len(values) < FEWEST_FOR_TAILS:
        return None
    median = float(np.quantile(values, 0.5, method="lower"))
    deviations = np.abs(values - median)
    unit = float(np.allclose(deviations, np.rint(deviations), rtol=0, atol=1e-9))
    scale = max(spread(values), unit, least_scale)
    if scale and deviations.max() > _OUTLYING * scale * max(30 / len(values), 1):
        return median, float(values[deviations.argmax()])
    return None


def is_measured(values: Floats, size: float, room: float = 0.0) -> bool:
    """Whether one point's outputs tell enough of rare runs that stray from the usual by `size`.

    They do if runs of at least half that size came often, or if the mean has so much `room` to its
    limit that far more of them would be needed than chance could have hidden.
    """
    if len(values) < _MANY_RUNS:
        return False
    deviations = np.abs(values - np.median(values))
    seen = int((deviations >= size / 2).sum())
    return seen >= _OFTEN or len(values) * room >= _TO_BREAK * size


def _is_fraction(value: float, size: float = 0.0) -> bool:
    """Whether it is a simple fraction, but for the rounding error of numbers of this `size`."""
    if not math.isfinite(value):
        return False
    nearest = Fraction(value).limit_denominator(_DENOMINATOR)
    return abs(value - nearest) <= 1e-14 * max(abs(value), size)


def _is_from_counts(column: Floats) -> bool:
    """Whether one point's outputs are a count, shifted or scaled, or its logarithm or root."""
    values = np.unique(column)[:3].tolist()
    if len(values) < 2:
        return True
    low, gap, size = values[0], values[1] - values[0], max(map(abs, values))
    tries = [(gap, size), (gap * (values[1] + low), size**2), (math.exp(-gap), 1 + size)]
    tries += [(low / values[1], 1.0)] if values[1] else []
    tries += [(gap / (values[2] - low), size / gap)] if len(values) > 2 else []
    return any(_is_fraction(*attempt) for attempt in tries)
