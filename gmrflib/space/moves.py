"""Ways to get from one feasible point to another. A move is a row to add to a point."""

import numpy as np
from scipy.spatial.distance import cdist

from gmrflib.arrays import Ints, distinct

FEW_AXES = 20
"""Above so many, feasible points and moves are found in ways whose cost grows more slowly."""
_TRADES = 200


def random_moves(sizes: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Moves of every length, as likely as their opposites.

    A move shifts one variable, or transfers between two (which keeps a total), or does both
    or two transfers, or shifts all.
    """
    dimension, rows = len(sizes), np.arange(count)
    moves = np.zeros((count, dimension), dtype=np.int64)
    kind = rng.integers(8, size=count)
    reach = rng.random(count) ** 2
    for shifts, transfers in ((kind < 2, (kind >= 2) & (kind < 7)), (kind == 4, kind == 5)):
        source, sink = rng.integers(dimension, size=(2, count))
        length = np.rint(sizes[source] ** (reach * rng.random(count) ** 0.5))
        amount = length.astype(np.int64) * signs(count, rng)
        moves[rows, source] += amount * (shifts | transfers)
        moves[rows, sink] -= amount * transfers
    spread = 0.5 * sizes ** reach[kind == 7, None] * (sizes > 1)
    moves[kind == 7] = np.rint(rng.normal(0, spread)).astype(np.int64)
    return moves


def signs(count: int, rng: np.random.Generator) -> Ints:
    return 2 * rng.integers(2, size=count) - 1


def shortest_moves(points: Ints) -> Ints:
    """Short moves, in both directions, that keep every linear equality that the points share,
    whatever its weights and however it was written.

    Among many axes, one that is in no equality moves alone, and those of equal weights trade with
    each other. Only the totals of such groups are left to `_shortened`, which would fail on all.
    """
    dimension = points.shape[1]
    offsets = distinct(points)[: 100 + 4 * dimension] - points[0]
    if dimension <= FEW_AXES or len(offsets) == 1:
        return _shortened(points)
    units = np.gcd.reduce(offsets, axis=0)
    axes, offsets = np.diag(units)[units > 0], offsets[:, units > 0] // units[units > 0]
    _, values, directions = np.linalg.svd(np.linalg.qr(offsets, mode="r"))
    weights = directions[(values > 1e-11 * values[0]).sum() :].T
    alone = np.abs(weights).sum(axis=1) < 1e-7
    alike = cdist(weights, weights) < 1e-7
    groups = [np.flatnonzero(alike[first]) for first in np.unique(alike[~alone].argmax(axis=1))]
    moves = [axes[alone]]
    for group in groups:
        reach = range(1, min(len(group), 2 + _TRADES // len(axes)))
        moves += [axes[group[apart:]] - axes[group[:-apart]] for apart in reach]
    if groups:
        totals = np.column_stack([offsets[:, group].sum(axis=1) for group in groups])
        moves.append(_shortened(totals) @ axes[[group[0] for group in groups]])
    return _both_ways(np.vstack(moves))


def _shortened(points: Ints) -> Ints:
    """The differences between `points` are shortened by each other, as in Euclid's algorithm."""
    dimension = points.shape[1]
    basis = np.diff(distinct(points)[: 100 + 2 * dimension], axis=0).astype(float)
    for _ in range(60):
        before = basis.copy()
        for row in np.argsort((basis**2).sum(axis=1), kind="stable"):
            if length := basis[row] @ basis[row]:
                times = np.rint(basis @ basis[row] / length)
                times[row] = 0
                basis -= times[:, None] * basis[row]
        if (basis == before).all():
            break
        basis = basis[basis.any(axis=1)]
    moves = _both_ways(basis.astype(np.int64))
    longest = (moves**2).sum(axis=1).max(initial=0)
    for _ in range(3):  # Sums that are no longer: from a chain of transfers, all transfers.
        lengths = (moves**2).sum(axis=1)
        first, second = np.nonzero(lengths[:, None] + lengths + 2 * moves @ moves.T <= longest)
        more = _both_ways(np.vstack([moves, moves[first[:5000]] + moves[second[:5000]]]))
        moves = more[np.argsort((more**2).sum(axis=1), kind="stable")[: min(12 * dimension, 400)]]
    return _both_ways(np.vstack([basis.astype(np.int64), moves]))


def _both_ways(moves: Ints) -> Ints:
    moves = moves[moves.any(axis=1)]
    return distinct(np.stack([moves, -moves], axis=1).reshape(-1, moves.shape[1]))


def block_moves(orders: list[list[int]], dimension: int) -> Ints:
    """One step for a run of a chain together. A variable between tied neighbours has no other."""
    runs = [c[at:end] for c in orders for at in range(len(c)) for end in range(at + 2, len(c) + 1)]
    runs = sorted(runs, key=len)[:300]
    moves = np.zeros((len(runs), dimension), dtype=np.int64)
    for move, run in zip(moves, runs, strict=True):
        move[run] = 1
    return np.vstack([moves, -moves])


def chains(points: Ints) -> list[list[int]]:
    """Groups of three or more axes along which every one of the points is sorted."""
    found: list[list[int]] = []
    for axis in np.argsort(points.sum(axis=0), kind="stable").tolist():
        if np.ptp(points[:, axis]):
            below = (c for c in found if (points[:, c[-1]] <= points[:, axis]).all())
            if (chain := max(below, key=len, default=None)) is None:
                found.append([axis])
            else:
                chain.append(axis)
    return [chain for chain in found if len(chain) > 2]
