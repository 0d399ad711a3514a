"""The feasible set in lattice positions: listed when it is small enough, sampled when not."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, distinct
from gmrflib.errors import InputError
from gmrflib.lattice.region import Region

MAX_LISTED = 2_000_000
"""Constrained points, or boxes that may hold some, kept at once while listing."""
_MAX_LISTED_ENTRIES = 10_000_000
_MAX_NUMBERED = 2**62
_CHUNK = 50_000
_NO_POINT = "No feasible point {}. Loosen the constraints or widen the variables."


class Lattice:
    """The points of the box `shape` that pass `allows`; with None, the whole box.

    `may_allow(low, high)` is false only for boxes that hold no feasible point. Halving boxes and
    dropping those finds points that blind sampling never would, as under an equality.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        allows: Callable[[Ints], Mask] | None = None,
        may_allow: Callable[[Ints, Ints], Mask] | None = None,
    ) -> None:
        self.shape = shape
        self.is_constrained = allows is not None
        self._allows, self._may_allow = allows, may_allow
        self._sizes = np.array(shape)

    @cached_property
    def region(self) -> Region | None:
        """All feasible points, or None when they are too many to number."""
        if self._allows is None:
            return Region(self.shape) if math.prod(self.shape) < _MAX_NUMBERED else None
        limit = min(MAX_LISTED, _MAX_LISTED_ENTRIES // len(self.shape))
        if self._may_allow is None and math.prod(self.shape) > limit:
            return None
        low = np.zeros((1, len(self.shape)), dtype=np.int32)
        high = low + self._sizes.astype(np.int32) - 1
        for axis in range(len(self.shape)):
            while (wide := low[:, axis] < high[:, axis]).any():
                upper_low, upper_high = low[wide], high[wide]
                high[:, axis] = low[:, axis] + (high[:, axis] - low[:, axis]) // 2
                upper_low[:, axis] = high[wide, axis] + 1
                low, high = np.vstack([low, upper_low]), np.vstack([high, upper_high])
                keep = self._promising(low, high)
                low, high = low[keep], high[keep]
                if len(low) > limit:
                    return None
        points = low[self._passes(low)]
        if not len(points):
            raise InputError(_NO_POINT.format("satisfies all the constraints"))
        return Region(self.shape, points)

    @property
    def size(self) -> int | None:
        if self._allows is None:
            return math.prod(self.shape)
        return None if self.region is None else self.region.size

    def holds(self, points: Ints) -> Mask:
        if self.region is not None:
            return self.region.holds(points)
        inside = np.asarray(((points >= 0) & (points < self._sizes)).all(axis=1))
        inside[inside] = self._passes(points[inside])
        return inside

    def sample(self, count: int, rng: np.random.Generator, known: Ints | None = None) -> Ints:
        """Up to `count` distinct random points: uniform, or nearly so under tight constraints.

        Feasible points that are `known` spare the search for somewhere to start.
        """
        if self.region is not None:
            size = self.region.size
            return self.region.points(rng.choice(size, min(count, size), replace=False))
        found = self._guess(8 * count, rng)
        if len(found) >= count:
            return distinct(found[:count])
        found = np.vstack([found, self._descend(count, rng), *([] if known is None else [known])])
        for _ in range(40):
            if len(found):
                return distinct(self._wander(found[np.arange(count) % len(found)], rng))
            found = np.vstack([self._guess(_CHUNK, rng), self._descend(2000, rng)])
        raise InputError(
            _NO_POINT.format("was found in two million tries")
            + " Constraints written as text are searched far better than functions."
        )

    def around(self, centres: Ints, count: int, rng: np.random.Generator) -> Ints:
        """Feasible points near `centres`: one step along each axis, and `count` random moves."""
        axes = np.eye(len(self.shape), dtype=np.int64)
        steps = (centres[:, None] + np.vstack([axes, -axes])).reshape(-1, len(self.shape))
        tries = count * (6 if self.is_constrained else 1)
        moved = centres[rng.integers(len(centres), size=tries)] + self._moves(tries, rng)
        if not self.is_constrained:
            moved = np.clip(moved, 0, self._sizes - 1)
        return distinct(np.vstack([steps[self.holds(steps)], moved[self.holds(moved)][:count]]))

    def project(self, targets: Floats, known: Ints, rng: np.random.Generator) -> Ints:
        """A feasible point near each target: the nearest, unless the region cannot be listed.

        Then it walks towards the target from the closest of the `known` feasible points.
        """
        if self.region is not None:
            return self.region.nearest(targets)
        rounded = np.clip(np.rint(targets), 0, self._sizes - 1).astype(np.int64)
        outside = ~self.holds(rounded)
        if outside.any():
            goals = targets[outside]
            closest = np.argmin((known**2).sum(axis=1) - 2 * goals @ known.T, axis=1)
            rounded[outside] = self._wander(known[closest], rng, goals)
        return rounded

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
        points = rng.integers(self._sizes, size=(count, len(self.shape)))
        return points[self._passes(points)]

    def _descend(self, count: int, rng: np.random.Generator) -> Ints:
        """Halve `count` boxes down to points, each time into a random half that is promising."""
        low = np.zeros((count, len(self.shape)), dtype=np.int64)
        high = low + self._sizes - 1
        if self._may_allow is None:
            return low[:0]
        while (wide := low < high).any():
            rows = np.arange(count)
            axis = np.argmax(wide * (high - low + rng.random(low.shape)), axis=1)
            middle = (low[rows, axis] + high[rows, axis]) // 2
            lower_high, upper_low = high.copy(), low.copy()
            lower_high[rows, axis] = middle
            upper_low[rows, axis] = np.minimum(middle + 1, high[rows, axis])
            lower, upper = self._promising(low, lower_high), self._promising(upper_low, high)
            go_up = (upper & (~lower | (rng.random(count) < 0.5)))[:, None]
            low, high = np.where(go_up, upper_low, low), np.where(go_up, high, lower_high)
        return low[self._passes(low)]

    def _moves(self, count: int, rng: np.random.Generator) -> Ints:
        """Random moves of every length, as likely as their opposites.

        A move shifts one variable, or transfers between two (which keeps a total), or does both
        or two transfers (which keeps some weighted totals), or shifts all (which keeps an order).
        """
        dimension, rows = len(self.shape), np.arange(count)
        moves = np.zeros((count, dimension), dtype=np.int64)
        kind = rng.integers(8, size=count)
        reach = rng.random(count) ** 2

        def step(axis: Ints) -> Ints:
            length = np.rint(self._sizes[axis] ** (reach * rng.random(count) ** 0.5))
            return np.asarray(length.astype(np.int64) * rng.choice([-1, 1], count))

        for shifts, transfers in ((kind < 2, (kind >= 2) & (kind < 7)), (kind == 4, kind == 5)):
            source, sink = rng.integers(dimension, size=(2, count))
            amount = step(source)
            moves[rows, source] += amount * (shifts | transfers)
            moves[rows, sink] -= amount * transfers
        spread = 0.5 * self._sizes ** reach[kind == 7, None]
        moves[kind == 7] = np.rint(rng.normal(0, spread)).astype(np.int64)
        return moves

    def _wander(self, points: Ints, rng: np.random.Generator, goals: Floats | None = None) -> Ints:
        """Metropolis walks on the feasible set; with `goals`, only steps that come closer."""
        points = points.copy()
        for _ in range(20 * len(self.shape)):
            moved = points + self._moves(len(points), rng)
            accept = self.holds(moved)
            if goals is not None:
                accept &= ((moved - goals) ** 2).sum(axis=1) < ((points - goals) ** 2).sum(axis=1)
            points[accept] = moved[accept]
        return points
