"""Moving many variables at once, which no local search among the candidates would try.

From a listed point, each variable is moved alone. Under weights w on the objectives, the gains of
the best such moves add up to T(w). The weights with the least T are those of the front's tangent.
"""

import itertools

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, distinct
from gmrflib.methods.auto.assessment.candidates import Difference
from gmrflib.methods.auto.front.gaps import Gaps
from gmrflib.methods.cei import log_cei
from gmrflib.methods.method import Stream
from gmrflib.models import tuning

_ODDS = 2.0 ** np.arange(-4, 4.5, 0.5)
"""Of the other objectives' weights to the first's."""


def many_moves(gaps: Gaps, most: int | None = None) -> tuple[Ints, float]:
    """From `most` listed points, or all: the sums of the moves that are predicted to gain, and the
    chance that no T exceeds what the candidates leave of delta. A long sum is about normal."""
    rng = gaps.surrogates.context.rng(Stream.NEIGHBOURS)
    places = rng.permutation(len(gaps.at))[:most]
    found = [_from(gaps.only(gaps.at), int(place), rng) for place in places]
    points = np.vstack([gaps.points[:0], *(points for points, _ in found)])
    return points, min((chance for _, chance in found), default=1.0)


def _from(gaps: Gaps, place: int, rng: np.random.Generator) -> tuple[Ints, float]:
    lattice, origin = gaps.surrogates.lattice, gaps.listed[place]
    sizes = np.array(lattice.shape)
    lengths = (np.maximum(sizes // parts, 1) * sign for parts in (10, 4, 1) for sign in (1, -1))
    lines = np.vstack([np.clip(origin + np.diag(length), 0, sizes - 1) for length in lengths])
    gaps = gaps.including(
        np.vstack([lattice.around(origin[None], 0, rng), lines[lattice.holds(lines)]])
    )
    costs, at = gaps.costs, gaps.at[[place]]
    if not len(rows := np.setdiff1d(np.arange(len(gaps.points)), [*gaps.at, gaps.candidates.at])):
        return gaps.points[:0], 1.0
    moves, weights = gaps.points[rows] - origin, _weights(len(costs.means))
    axes = (moves != 0).argmax(axis=1)
    gains = weights @ (costs.means[:, at] - costs.means[:, rows])
    variances = weights**2 @ (costs.spreads(at)[:, 0, rows] * costs.scales[:, at] ** 2)
    expected = np.exp(log_cei(gains, variances) + costs.log_spare[rows])
    totals = sum(expected[:, axes == axis].max(axis=1) for axis in np.unique(axes))
    tangent = int(np.argmin(totals))
    sums = []
    for scores in (
        np.where(costs.log_spare[rows] > np.log(0.5), gains[tangent], 0),
        expected[tangent],
    ):
        order = np.argsort(-scores, kind="stable")
        firsts = np.sort(np.unique(axes[order], return_index=True)[1])
        best = order[firsts][scores[order[firsts]] > 0]
        sums.append(origin + np.cumsum(moves[best], axis=0))
    points = distinct(np.vstack(sums))
    # E[max(X, 0)²] = mean · E[max(X, 0)] + variance · P(X > 0), for a normal X.
    difference = Difference(gains[tangent, best], variances[tangent, best])
    squares = difference.mean * expected[tangent, best] + difference.variance * special.ndtr(
        difference.z
    )
    spread = np.maximum(squares - expected[tangent, best] ** 2, 0).sum()
    total = Difference(np.array(1 / tuning.CANDIDATES_SHARE - 1 - np.min(totals)), spread)
    return points[lattice.holds(points)], float(special.ndtr(total.z))


def _weights(count: int) -> Floats:
    odds = np.array([(1, *others) for others in itertools.product(_ODDS, repeat=count - 1)])
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
