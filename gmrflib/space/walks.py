"""Random walks on a feasible set that is too large to list."""

from collections.abc import Callable

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, distinct
from gmrflib.space.boxes import Box
from gmrflib.space.moves import FEW_AXES, block_moves, chains, random_moves, shortest_moves, signs

_WALKERS = 600
_KEPT_PER_STEP = 100


class Walks:
    """A few feasible `starts` become a well-spread `pool`, and a stock of moves that work here.

    That is done once, so later walks can be short. `steps` are the shortest moves.
    """

    def __init__(
        self, holds: Callable[[Ints], Mask], box: Box, starts: Ints, rng: np.random.Generator
    ) -> None:
        self._holds = holds
        low, sizes = box[0], box[1] - box[0] + 1
        orders = chains(starts - low) if len(starts) >= 20 else []
        blocks = block_moves(orders, len(sizes))
        if len(sizes) > FEW_AXES:  # Starts that are close together seem sorted by chance.
            blocks = blocks[np.any([holds(start + blocks) for start in starts[:20]], axis=0)]
        self.steps = np.vstack([shortest_moves(starts), blocks])
        points = starts[np.arange(_WALKERS) % len(starts)]
        stock = [self.steps, np.zeros_like(points[:1])]
        for turn in range(min(100 + 25 * len(sizes), 800)):
            if orders and turn % 4 == 0:  # Small moves would take thousands of turns to do this.
                moved, chain = points - low, orders[rng.integers(len(orders))]
                # With its rank added to each, a sorted row is a set, which can be redrawn evenly.
                ranks = np.arange(len(chain))
                fresh = rng.integers(sizes[chain].max() + ranks[-1], size=(_WALKERS, len(chain)))
                redrawn = rng.random(fresh.shape) < rng.random((_WALKERS, 1)) ** 2
                members = np.where(redrawn, fresh, moved[:, chain] + ranks)
                moved[:, chain] = np.sort(members, axis=1) - ranks
                self._take(points, moved + low)
                continue
            if turn % 2 and len(self.steps):
                lengths = np.rint(float(sizes.max()) ** rng.random((_WALKERS, 1)) ** 2)
                moves = rng.choice(self.steps, _WALKERS) * lengths.astype(np.int64)
            else:
                moves = random_moves(sizes, _WALKERS, rng)
            worked = self._take(points, points + moves) & moves.any(axis=1)
            stock.append(moves[worked][:_KEPT_PER_STEP].astype(np.int32))
        self.pool = distinct(points)
        self._stock = np.vstack(stock, dtype=np.int32)

    def moves(self, count: int, rng: np.random.Generator) -> Ints:
        return self._stock[rng.integers(len(self._stock), size=count)] * signs(count, rng)[:, None]

    def wander(
        self, points: Ints, turns: int, rng: np.random.Generator, goals: Floats | None = None
    ) -> Ints:
        """Metropolis walks, which keep a uniform sample uniform; or only steps towards `goals`."""
        points = points.copy()
        for _ in range(turns):
            moves = self.moves(len(points), rng)
            if goals is not None:
                along = (moves * (goals - points)).sum(axis=1)
                moves *= np.sign(along).astype(np.int64)[:, None]
                moves[2 * np.abs(along) <= (moves**2.0).sum(axis=1)] = 0
            self._take(points, points + moves)
        return points

    def _take(self, points: Ints, moved: Ints) -> Mask:
        accepted = self._holds(moved)
        points[accepted] = moved[accepted]
        return accepted
