"""Which of the simulated points to list.

A point l *reaches* x at max_k (cost_k(l) − cost_k(x) + a margin for the error of that), in deltas,
plus a price for l's risk of missing a limit. The list is the shortest that reaches every efficient
candidate at 1 or less, and of those the one with the most to spare.
"""

import math

import numpy as np

from gmrflib.arrays import Floats, Ints, among
from gmrflib.methods.auto.front.costs import Costs
from gmrflib.methods.auto.front.geometry import REACH, cover, efficient, shortfalls
from gmrflib.models import tuning
from gmrflib.models.smooth.training import thinned

_BISECTIONS = 5


def short_list(costs: Costs) -> Ints:
    """Positions, by the first objective. It is empty while no point probably meets the limits."""
    surrogates, candidates = costs.surrogates, costs.candidates
    likely = candidates.feasibility >= 0.5
    if not len(rows := np.flatnonzero(likely & among(costs.points, surrogates.points))):
        return rows
    prices = _prices(costs)[rows]
    priced = costs.means[:, rows] + prices
    behind = -shortfalls(priced[:, best := efficient(priced)], priced)
    kept = np.argsort(behind, kind="stable")[: tuning.CONTENDERS]
    if len(best) > tuning.CONTENDERS:
        kept = best[np.linspace(0, len(best) - 1, tuning.CONTENDERS).astype(int)]
    kept = kept[behind[kept] <= tuning.LIST_MARGIN]
    rows, prices, targets = rows[kept], prices[kept], _targets(costs, np.flatnonzero(likely))
    both = np.union1d(np.r_[rows, targets], [candidates.at])
    rows, targets = both.searchsorted(rows), both.searchsorted(targets)
    few = Costs(candidates.only(both))
    means = np.maximum(few.means, (surrogates.floors / surrogates.deltas)[:, None])
    worse = means[:, rows, None] - means[:, None]
    errors = np.sqrt(few.spreads(rows)) * few.scales[:, rows, None]
    # A point gives way to one that is better in every objective by a standard error.
    doubted = (worse - tuning.CAUTION * errors)[:, :, rows] + prices[:, None] - prices
    stays = ~((doubted.min(axis=0) >= 0) & (doubted.max(axis=0) > 0)).any(axis=1)
    margins = np.minimum(tuning.LIST_ERRORS * errors, tuning.LIST_MARGIN)
    reaches = ((worse + margins) + prices[:, None])[:, stays][:, :, targets]
    # One that probably lacks the tolerance is no reason to list a point that cannot be shown.
    spare = few.log_spare[targets]
    counts = (spare >= min(math.log(0.5), spare.max())) | (reaches.max(axis=0).min(axis=0) <= REACH)
    listed = rows[stays][_fewest(reaches[:, :, counts])]
    return np.asarray(both[listed[efficient(means[:, listed])]])


def _prices(costs: Costs) -> Floats:
    """In deltas, of the risk that a point misses a limit, or cannot soon show that it does not."""
    if not costs.surrogates.limits:
        return np.zeros(len(costs.points))
    shown = costs.candidates.chance_to_show(tuning.FRONT_PROOF_SHARE * costs.surrogates.spent)
    return np.asarray(tuning.LIST_RISK * (1 - (costs.candidates.feasibility + shown) / 2))


def _targets(costs: Costs, likely: Ints) -> Ints:
    """The efficient ones among the `likely` that have the tolerance to spare, and among those that
    just may. They are ordered along the front."""
    spare, found = np.exp(costs.log_spare[likely]), []
    for least in (0.5, tuning.MAY_HAVE_SPARE):
        own = likely[spare >= min(least, spare.max())]
        found.append(own[efficient(costs.means[:, own])])
    targets = np.union1d(*found)
    targets = targets[thinned(-costs.log_spare[targets], tuning.PROBES)]
    return np.asarray(targets[np.lexsort(costs.means[::-1, targets])])


def _fewest(reaches: Floats) -> list[int]:
    """From the reach by objective, contender and target. A target that none reaches gets the best
    there is, and the list grows no longer than `MOST_LISTED`."""
    worst = reaches.max(axis=0)
    least, high = worst.min(axis=0), REACH
    least += tuning.LIST_SLACK * (least > REACH)
    while len(chosen := cover(worst <= np.maximum(high, least))) > tuning.MOST_LISTED:
        high *= 1.25
    low = 0.0
    for _ in range(_BISECTIONS):
        tighter = cover(worst <= np.maximum(level := (low + high) / 2, least))
        chosen, low, high = (
            (tighter, low, level) if len(tighter) <= len(chosen) else (chosen, level, high)
        )
    # Each gives way to the contender that serves its own targets best, in all objectives.
    serves, allowed = worst[chosen].argmin(axis=0), worst <= np.maximum(high, least)
    strain = np.exp(4 * np.clip(reaches - np.maximum(least, 1), -50, 50)).sum(axis=0)
    return sorted(
        {
            int(np.where(allowed[:, own].all(axis=1), strain[:, own].max(axis=1), np.inf).argmin())
            for own in (serves == at for at in np.unique(serves))
        }
    )
