"""The feasible set in lattice positions: listed when it is small enough, sampled when not."""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gmrflib.arrays import Floats, Ints, Mask, distinct
from gmrflib.errors import InputError
from gmrflib.space.boxes import Box, Promising, halvings, shaved
from gmrflib.space.equalities import solutions
from gmrflib.space.moves import FEW_AXES, random_moves
from gmrflib.space.region import MAX_NUMBERED, Region
from gmrflib.space.walks import Walks

MAX_LISTED = 2_000_000
"""Constrained points, or boxes that may hold some, kept at once while listing."""
_MAX_LISTED_ENTRIES = 10_000_000
_MAX_LISTING_WORK = 20_000_000
_CHUNK = 20_000
_MOST_GUESSED = 1_000_000
"""Positions, in one batch of guesses."""
_NO_POINT = "No feasible point {}. Loosen the constraints or widen the variables."
_EMPTY = _NO_POINT.format("satisfies all the constraints")


def _fixed_rng() -> np.random.Generator:
    """For what is worked out once per space: it must not depend on which search came first."""
    return np.random.default_rng(0)


class Lattice:
    """The points of the box `shape` that pass `allows`; with None, the whole box.

    `may_allow(low, high)` is false only for boxes that hold no feasible point. Halving boxes and
    dropping those finds points that blind sampling never would, as under an equality.
    `residuals(points)` has a column for each equality, which is zero where that holds.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        allows: Callable[[Ints], Mask] | None = None,
        may_allow: Promising | None = None,
        residuals: Callable[[Ints], Floats] | None = None,
        unordered: tuple[bool, ...] | None = None,
    ) -> None:
        self.shape = shape
        self.unordered = np.array(unordered or [False] * len(shape))
        """Which variables are choices, whose values are all equally far apart."""
        self.moving = sum(n > 1 for n in shape)
        """The number of variables with more than one value."""
        self.is_constrained = allows is not None
        self._allows, self._may_allow, self._residuals = allows, may_allow, residuals
        self._sizes = np.array(shape)

    def require_a_point(self) -> None:
        """Raise InputError unless a feasible point can be found."""
        if self.region is None and self.is_constrained and not len(self._starts):
            raise InputError(
                _NO_POINT.format("was found in a long search")
                + " Constraints written as text are searched far better than functions."
            )

    @cached_property
    def region(self) -> Region | None:
        """All feasible points, or None when they are too many to number."""
        if self._allows is None:
            return Region(self.shape) if math.prod(self.shape) < MAX_NUMBERED else None
        (low, high), limit = self._box, min(MAX_LISTED, _MAX_LISTED_ENTRIES // len(self.shape))
        if math.prod(sides := tuple((high - low + 1).tolist())) <= limit:
            points: Ints = low + Region(sides).points()
        elif self._may_allow is None:
            return None
        else:
            # A narrow beam estimates the work, so that a hopeless listing is never begun.
            for beam in (self._beam, limit):
                work = 0.0
                for points, weight in halvings(self._box, self._promising, beam, _fixed_rng()):
                    work += weight * points.size
                    if weight * len(points) > limit or work > _MAX_LISTING_WORK:
                        return None
        points = points[self._passes(points)]
        if not len(points):
            raise InputError(_EMPTY)
        return Region(self.shape, points)

    @property
    def size(self) -> int | None:
        if self._allows is None:
            return math.prod(self.shape)
        return None if self.region is None else self.region.size

    def squared_distances(
        self, rows: Ints | Floats, columns: Ints | Floats, lengths: Floats | None = None
    ) -> Floats:
        """Σj (steps along axis j / lengths[j])², by default with each range as its length.

        Two values of a choice are one step apart, and by default that is half a range.
        """
        lengths = self.spans if lengths is None else lengths
        ordered = ~self.unordered
        scaled = (points[:, ordered] / lengths[ordered] for points in (rows, columns))
        squares = cdist(*scaled, "sqeuclidean")
        for axis in np.flatnonzero(self.unordered):
            squares += (rows[:, axis, None] != columns[:, axis]) / lengths[axis] ** 2
        return np.asarray(squares)

    @property
    def spans(self) -> Floats:
        """The steps along each axis that count as a distance of one."""
        return np.where(self.unordered, 2.0, self._sizes)

    def steps(
        self, first: Floats, second: Floats, axes: Ints | int | slice = slice(None)
    ) -> Floats:
        """The steps between positions on these axes. The three are broadcast together."""
        return np.where(self.unordered[axes], first != second, np.abs(first - second))

    @property
    def shortest_moves(self) -> Ints:
        """Under constraints, the shortest moves that keep their equalities and orders."""
        return self._walks.steps

    def holds(self, points: Ints) -> Mask:
        if self.region is not None:
            return self.region.holds(points)
        inside = np.asarray(((points >= 0) & (points < self._sizes)).all(axis=1))
        inside[inside] = self._passes(points[inside])
        return inside

    def sample(self, count: int, rng: np.random.Generator, known: Ints | None = None) -> Ints:
        """Up to `count` distinct random points: uniform, or nearly so under tight constraints.

        A few walks start from `known` feasible points, which may lie in a piece of their own.
        """
        if self.region is not None:
            size = self.region.size
            return self.region.points(rng.choice(size, min(count, size), replace=False))
        if not self._is_tight:
            tries = math.ceil(1.2 * count / self._share) + 50
            return distinct(self._guess(tries, rng))[:count]
        pool = self._walks.pool
        starts = pool[np.resize(rng.permutation(len(pool)), count)]
        if known is not None and len(known):
            starts[: count // 30] = rng.choice(known, count // 30)
        return distinct(self._walks.wander(starts, 16, rng))

    def moves(self, count: int, rng: np.random.Generator) -> Ints:
        """Random moves, as likely as their opposites, of kinds that tend to stay feasible."""
        if self._is_tight:
            return self._walks.moves(count, rng)
        return random_moves(self._sizes, count, rng)

    def around(self, centres: Ints, count: int, rng: np.random.Generator) -> Ints:
        """Feasible points near `centres`: the shortest steps, and `count` random moves.

        Every other value of a choice is a shortest step, and as likely as the next in a move.
        """
        axes = np.eye(len(self.shape), dtype=np.int64)
        shortest, tries = np.vstack([axes, -axes]), count * (6 if self.is_constrained else 1)
        if self._is_tight:
            shortest = np.vstack([shortest, self._walks.steps])
        moves = self.moves(tries, rng)
        steps = (centres[:, None] + shortest).reshape(-1, len(self.shape))
        starts = centres[rng.integers(len(centres), size=tries)]
        moved = starts + moves
        for axis in np.flatnonzero(self.unordered & (self._sizes > 2)):
            size = self.shape[axis]
            switched = np.repeat(centres, size - 1, axis=0)
            switched[:, axis] += np.tile(np.arange(1, size), len(centres))
            switched[:, axis] %= size
            steps = np.vstack([steps, switched])
            shifts = rng.integers(1, size, tries) * (moves[:, axis] != 0)
            moved[:, axis] = (starts[:, axis] + shifts) % size
        if not self.is_constrained:
            moved = np.clip(moved, 0, self._sizes - 1)
        return distinct(np.vstack([steps[self.holds(steps)], moved[self.holds(moved)][:count]]))

    def project(self, targets: Floats, known: Ints, rng: np.random.Generator) -> Ints:
        """A feasible point near each target: the nearest, unless the region cannot be listed.

        Then it walks towards the target from the closest feasible point, `known` or sampled.
        """
        if self.region is not None:
            return self.region.nearest(targets)
        rounded = np.clip(np.rint(targets), 0, self._sizes - 1).astype(np.int64)
        outside = ~self.holds(rounded)
        if outside.any():
            goals, starts = targets[outside], np.vstack([known, self._walks.pool])
            closest = np.argmin((starts**2.0).sum(axis=1) - 2 * goals @ starts.T, axis=1)
            rounded[outside] = self._walks.wander(starts[closest], 10 * len(self.shape), rng, goals)
        return rounded

    @cached_property
    def _box(self) -> Box:
        box = shaved((0 * self._sizes, self._sizes - 1), self._promising)
        if box is None:
            raise InputError(_EMPTY)
        return box

    @property
    def _beam(self) -> int:
        return 20_000 // max(len(self.shape), 10)

    @cached_property
    def _share(self) -> float:
        """About how much of the box is feasible."""
        return len(self._guess(2000, _fixed_rng())) / 2000

    @property
    def _is_tight(self) -> bool:
        """Whether blind guesses are so seldom feasible that walks must take their place."""
        return self._share < 0.1

    @cached_property
    def _starts(self) -> Ints:
        """Some feasible points, however badly spread; none if none can be found."""
        rng, dimension = _fixed_rng(), len(self.shape)
        wanted, many = 100 + 4 * dimension, dimension > FEW_AXES
        if self.region is not None:
            return self.sample(wanted, rng)
        guesses = min(_CHUNK // 2, _MOST_GUESSED // dimension)
        found = self._guess(guesses // 2, rng)
        if len(found) < wanted and self._residuals is not None:
            with np.errstate(all="ignore"):
                points = solutions(self._residuals, self._box, max(self._beam, many * wanted), rng)
            found = distinct(np.vstack([found, points[self.holds(points)]]))
        for attempt in range(30 * guesses // (_CHUNK // 2)):
            if len(found) >= wanted / (1 + attempt / 4) or (many and attempt and len(found)):
                break
            more = [found, self._guess(guesses, rng), self._lopsided_guess(guesses, rng)]
            # Among many axes halving is so dear that it is the last resort.
            if self._may_allow and attempt % 8 == 0 and not (many and any(map(len, more))):
                rounds = halvings(self._box, self._promising, self._beam << attempt // 4, rng)
                points = deque(rounds, maxlen=1)[0][0]
                more.append(rng.permutation(points[self._passes(points)])[:_CHUNK])
            found = distinct(np.vstack(more))
        if many and 0 < len(found) < wanted:
            found = distinct(np.vstack([found, self._scattered(found, wanted, rng)]))
        return rng.permutation(found)

    def _scattered(self, found: Ints, count: int, rng: np.random.Generator) -> Ints:
        """The ends of short walks from the points that were `found`."""
        points = np.resize(found, (count, len(self.shape)))
        for _ in range(40):
            moved = points + random_moves(self._sizes, count, rng)
            points = np.where(self.holds(moved)[:, None], moved, points)
        return points

    @cached_property
    def _walks(self) -> Walks:
        self.require_a_point()
        return Walks(self.holds, self._box, self._starts, _fixed_rng())

    def _passes(self, points: Ints) -> Mask:
        if self._allows is None or not len(points):
            return np.ones(len(points), dtype=bool)
        parts = range(0, len(points), _CHUNK)
        return np.concatenate([self._allows(points[at : at + _CHUNK]) for at in parts])

    def _promising(self, low: Ints, high: Ints) -> Mask:
        if self._may_allow is None or not len(low):
            return np.ones(len(low), dtype=bool)
        parts = [slice(at, at + _CHUNK) for at in range(0, len(low), _CHUNK)]
        return np.concatenate([self._may_allow(low[part], high[part]) for part in parts])

    def _guess(self, count: int, rng: np.random.Generator) -> Ints:
        low, high = self._box
        points = rng.integers(low, high + 1, size=(count, len(self.shape)))
        return points[self.holds(points)]

    def _lopsided_guess(self, count: int, rng: np.random.Generator) -> Ints:
        """Guesses that lean low or high, or are sorted, meet totals and orders far more often."""
        low, high = self._box
        shares = rng.random((count, len(self.shape))) ** np.exp(rng.normal(0, 1.5, (count, 1)))
        shares[::4] = np.sort(shares[::4], axis=1)
        shares[::8] = shares[::8, ::-1]
        points: Ints = np.minimum(low + (shares * (high - low + 1)).astype(np.int64), high)
        return points[self._passes(points)]
