"""Local search on the screened models, from many starts at once.

A move changes only the models that hold one of its variables, and most moves look alike to any one
model. So all the moves are priced with a few evaluations of each, and many are made at a time.
"""

import numpy as np
from scipy import sparse

from gmrflib.arrays import Floats, Ints, Mask, distinct, row_keys
from gmrflib.methods.auto.structure.losses import Loss, total
from gmrflib.methods.auto.structure.surrogates import ScreenedSurrogates
from gmrflib.models import tuning
from gmrflib.space.boxes import Box


class Descent:
    """By these `moves`, each taken as many times as one of the `scales` says, the largest first."""

    def __init__(self, surrogates: ScreenedSurrogates, moves: Ints, scales: list[int]) -> None:
        self._surrogates, self.moves, self._scales = surrogates, moves, scales
        self._kinds: list[Ints] = []
        """For each part, the distinct moves on its axes. The first is no move."""
        self._parts = [0] * len(self.moves)
        """For each move, a bit for each part that it changes."""
        kinds, touched = list[Ints](), list[Ints]()
        for number, part in enumerate(surrogates.parts):
            touching = np.flatnonzero(self.moves[:, part.axes].any(axis=1))
            own = np.vstack([0 * part.axes, self.moves[np.ix_(touching, part.axes)]])
            first, kind = np.zeros((2, 1), dtype=np.int64)
            if len(touching):
                _, first, kind = np.unique(row_keys(2 * np.abs(own) + (own < 0)), True, True)
            kinds.append(sum(map(len, self._kinds)) + kind[1:])
            touched.append(touching)
            self._kinds.append(own[first])
            for move in touching.tolist():
                self._parts[move] |= 1 << number
        at, shape = (
            (np.hstack(kinds), np.hstack(touched)),
            (sum(map(len, self._kinds)), len(self.moves)),
        )
        self._of_kind = sparse.csc_array((np.ones(len(at[0])), at), shape=shape)
        self._axes = [int.from_bytes(row.tobytes()) for row in np.packbits(self.moves != 0, axis=1)]
        rows, axes = np.nonzero(self.moves)
        shifts, same = np.unique([axes, self.moves[rows, axes]], axis=1, return_inverse=True)
        self._shifts = shifts
        """The distinct shifts of one variable that the moves are made of: its axis, and how far."""
        shape = shifts.shape[1], len(self.moves)
        self._of_shift = sparse.csc_array((np.ones(len(rows)), (same.ravel(), rows)), shape=shape)

    def minimised(self, loss: Loss, points: Ints, box: Box) -> Ints:
        """A local minimum from each row of `points`."""
        points = points.copy()
        for scale in self._scales:
            if scale > (box[1] - box[0]).max():
                continue
            searches = np.arange(len(points))
            for _ in range(tuning.DESCENTS):
                moved = self._improved(loss, searches, points[searches], scale, box)
                changed = (moved != points[searches]).any(axis=1)
                points[searches] = moved
                if not len(searches := searches[changed]):
                    break
        return points

    def changes(self, loss: Loss, searches: Ints, points: Ints, scale: int) -> Floats:
        """In the total loss, for each search and each of the `moves` taken `scale` times."""
        found, pairs = [], zip(self._surrogates.parts, self._kinds, strict=True)
        for number, (part, kinds) in enumerate(pairs):
            positions = points[:, None, part.axes] + scale * kinds
            features = part.features(positions.reshape(len(points) * len(kinds), -1))
            values = loss(number, searches, features.reshape(len(points), len(kinds), -1))
            found.append(values - values[:, :1])
        return np.asarray(np.hstack(found) @ self._of_kind + self._known_changes(points[0], scale))

    def _known_changes(self, point: Ints, scale: int) -> Floats:
        """As if each variable's were its own. They only rank the moves, which are then checked."""
        (axes, lengths), top = self._shifts, np.array(self._surrogates.lattice.shape) - 1
        # Other searches may have room for a shift where this one has none. It then begins earlier.
        ends = np.clip(point[axes] + scale * lengths, 0, top[axes])
        points = np.tile(point, (2, len(axes), 1))
        points[:, np.arange(len(axes)), axes] = np.clip(ends - scale * lengths, 0, top[axes]), ends
        before, after = self._surrogates.known(points.reshape(-1, len(point))).reshape(2, -1)
        return np.asarray(np.nan_to_num(after - before, posinf=0, neginf=0) @ self._of_shift)

    def _improved(self, loss: Loss, searches: Ints, points: Ints, scale: int, box: Box) -> Ints:
        """Each point after its best move, or after several of its best if that is better still."""
        changes = self.changes(loss, searches, points, scale)
        axes, lengths = self._shifts
        ends = points[:, axes] + scale * lengths
        changes[((ends < box[0][axes]) | (ends > box[1][axes])) @ self._of_shift > 0] = np.inf
        best = np.argsort(changes, axis=1, kind="stable")[:, : tuning.TRIED_MOVES + 2 * len(box[0])]
        rows, ranks = np.nonzero(np.take_along_axis(changes, best, axis=1) < 0)
        moves = best[rows, ranks]
        fits = self._fit(points[rows] + scale * self.moves[moves], box)
        if not fits.any():
            return points
        trials = np.repeat(points[:, None], 6, axis=1)
        for row, own in enumerate(
            np.split(moves[fits], rows[fits].searchsorted(range(1, len(points))))
        ):
            if len(own):
                order, apart = self._compatible(own.tolist())
                counts = 1, (apart + 3) // 4, (apart + 1) // 2, apart, (apart + len(order)) // 2
                trials[row, 1:] += scale * self.moves[order].cumsum(axis=0)[np.subtract(counts, 1)]
        fits = self._fit(trials.reshape(-1, points.shape[1]), box).reshape(len(points), -1)
        trials = np.where(fits[..., None], trials, points[:, None])
        totals = total(self._surrogates, loss, searches, trials)
        return np.asarray(trials[np.arange(len(points)), totals.argmin(axis=1)])

    def _fit(self, points: Ints, box: Box) -> Mask:
        fit = np.asarray(((points >= box[0]) & (points <= box[1])).all(axis=1))
        fit[fit] = self._surrogates.lattice.holds(points[fit])
        fit[fit] = self._surrogates.allowed(points[fit])
        return fit

    def _compatible(self, moves: list[int]) -> tuple[list[int], int]:
        """Of these, in turn, moves that share no variable. First come those that share no part
        either, whose gains add up, and their number is returned too."""
        chosen, parts, axes = [], 0, 0
        for move in moves:
            if not (self._parts[move] & parts or self._axes[move] & axes):
                chosen.append(move)
                parts, axes = parts | self._parts[move], axes | self._axes[move]
        apart = len(chosen)
        for move in moves:
            if not self._axes[move] & axes:
                chosen.append(move)
                axes |= self._axes[move]
        return chosen, apart


def along_axes(surrogates: ScreenedSurrogates) -> Descent:
    """Leaps of one variable from the centre to anywhere in its range, which cross ridges."""
    centre, shape = surrogates.centre, surrogates.lattice.shape
    ends = np.linspace(0, np.array(shape) - 1, tuning.LEAPS).round().astype(np.int64)
    moves = ((ends - centre)[..., None] * np.eye(len(centre), dtype=np.int64)).reshape(
        -1, len(centre)
    )
    return Descent(surrogates, distinct(moves[moves.any(axis=1)]), [1])


def by_steps(surrogates: ScreenedSurrogates, rng: np.random.Generator) -> Descent:
    """Single steps; transfers between two variables that share a part or a constraint; and what
    the lattice itself offers, which keeps its constraints."""
    lattice, centre = surrogates.lattice, surrogates.centre
    steps = np.eye(len(centre), dtype=np.int64)
    linked = np.full(steps.shape, lattice.is_constrained)
    for model in surrogates.parts:
        linked[np.ix_(model.axes, model.axes)] = True
    pairs = rng.permutation(np.argwhere(linked & (steps == 0)))[: tuning.TRANSFERS]
    offered = (
        lattice.around(centre[None], tuning.CLIMB_MOVES * lattice.is_constrained, rng) - centre
    )
    moves = distinct(np.vstack([steps, -steps, steps[pairs[:, 0]] - steps[pairs[:, 1]], offered]))
    # Where a constraint bars the leaps of one variable, transfers must cross the ridges.
    doublings = max(lattice.shape).bit_length() - 2 * (not lattice.is_constrained)
    scales = [2**power for power in range(max(doublings, 1))]
    return Descent(surrogates, moves[moves.any(axis=1)], scales[::-1])
