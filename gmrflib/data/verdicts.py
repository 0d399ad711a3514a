"""Whether a point meets a limit, by its own replications alone."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gmrflib.arrays import Floats
from gmrflib.data.limits import Limit
from gmrflib.data.means import SampleMean

MET, MISSED, TOO_CLOSE = "met", "missed", "too close to call"
FEWEST_ALIKE = 50
"""Replications that are mostly alike show nothing until there are so many. An event of one day in
ten has then been missed with a chance of 0.5%."""


class Verdict(NamedTuple):
    """The mean of a limit's left side, and bounds on its excess, sign · (mean − level)."""

    left: SampleMean
    low: float = -math.inf
    high: float = math.inf

    @property
    def word(self) -> str:
        return MET if self.high <= 0 else MISSED if self.low > 0 else TOO_CLOSE

    def is_settled(self, tolerance: float) -> bool:
        """Whether it is called, or known to be within the tolerance of the level."""
        return self.word != TOO_CLOSE or max(-self.low, self.high) < tolerance


def excesses(limit: Limit, lefts: Floats) -> Floats:
    """A replication that is on the level but for rounding error is on it."""
    over = limit.sign * (lefts - limit.level)
    return np.where(np.abs(over) <= 1e-13 * abs(limit.level), 0.0, over)


def has_room(every_excess: Floats, alike: int = FEWEST_ALIKE) -> bool:
    """False for a limit such as `served >= 1`, which `alike` replications reach and none beats.
    A verdict needs many. A search may go by one, since it judges again at each step."""
    return bool((every_excess < 0).any() or np.count_nonzero(every_excess == 0) < alike)


def may_hide_an_event(values: Floats) -> bool:
    """Whether most are alike, and they are too few for a rare one that is not to have shown."""
    if not 0 < len(values) < FEWEST_ALIKE:
        return False
    alike = np.abs(values - np.median(values)) <= 1e-9 * np.abs(values).max()
    return bool(2 * np.count_nonzero(alike) > len(values))


def verdict(limit: Limit, lefts: Floats, error_rate: float, room: bool = True) -> Verdict:
    """Each bound fails with about this chance. Without `room`, one breach is a miss."""
    left, over = SampleMean.of(lefts), excesses(limit, lefts)
    if left.size < 2:
        return Verdict(left)
    excess = SampleMean.of(over)
    low, high = -(-excess).upper(error_rate), excess.upper(error_rate)
    is_share = 0 < limit.level < 1 and np.isin(lefts, (0, 1)).all()
    if is_share:  # A sample's variance says little while events are few.
        ends = excesses(limit, _clopper_pearson(int(lefts.sum()), left.size, error_rate))
        low, high = min(low, float(ends.min())), max(high, float(ends.max()))
    if may_hide_an_event(over) and not (is_share and left.stderr):
        high = math.inf
    return Verdict(left, low if room else max(low, float(over.max()) / left.size), high)


def _clopper_pearson(events: int, size: int, error_rate: float) -> Floats:
    """Exact bounds on a probability."""

    def lower(count: int) -> float:
        return float(special.betaincinv(count, size - count + 1, error_rate)) if count else 0.0

    return np.array([lower(events), 1 - lower(size - events)])
