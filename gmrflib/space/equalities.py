"""Whole solutions of linear equalities, which neither guessing nor halving finds when there are
several. The method is lattice basis reduction."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.expressions.tree import Node
from gmrflib.space.boxes import Box
from gmrflib.space.moves import FEW_AXES

_MOST_SWAPS = 20_000


def differences(trees: Iterable[Node]) -> Iterator[Node]:
    """Left minus right, for each equality that must hold."""
    for tree in trees:
        if tree.operator == "==":
            yield Node("-", tree.operands)
        elif tree.operator in ("and", "least"):
            yield from differences(tree.operands)


def solutions(
    residuals: Callable[[Ints], Floats], box: Box, count: int, rng: np.random.Generator
) -> Ints:
    """Points in or near the box at which the linear ones among the `residuals` are zero.

    `residuals` has a column for each equality. The points are guesses, for the caller to check.
    """
    low, high = box
    free = np.flatnonzero(low < high)
    weights, totals = _linear(residuals, box, free, rng)
    points = np.tile(low, (count, 1))
    if not len(totals):
        return points[:0]
    # Short vectors of this lattice have zeros in the heavy columns, and so solve the equalities.
    size, mark = len(free), 1e3
    heavy = 1e6 * np.vstack([weights, -totals])
    rows = _reduced(np.hstack([np.diag([1.0] * size + [mark]), heavy]))
    rows = rows[~rows[:, size + 1 :].any(axis=1)]
    kernel, offsets = rows[rows[:, size] == 0, :size], rows[abs(rows[:, size]) == mark]
    if not len(offsets):
        return points[:0]
    start, widths = offsets[0, :size] * np.sign(offsets[0, size]), (high - low)[free]
    targets, inverse = rng.random((count, size)) * widths, np.linalg.pinv(weights)
    # Of many axes, some would always be rounded out of the box.
    edge = np.minimum(widths / 4, 2) * np.linspace(0, size > FEW_AXES, count)[:, None]
    ends = edge, widths - edge
    for _ in range(50):  # Alternate between the box and the plane, and then round within the plane.
        targets = np.clip(targets - 1.8 * (targets @ weights - totals) @ inverse, *ends)
    found = start + np.rint((targets - start) @ np.linalg.pinv(kernel)) @ kernel
    points[:, free] += found.astype(np.int64)
    return points


def _linear(
    residuals: Callable[[Ints], Floats], box: Box, free: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Whole weights and totals for offsets from the low corner, of the equalities that fit any."""
    low, high = box
    probes = rng.integers(low, high + 1, size=(20, len(low)))
    origin = residuals(low[None])[0]
    slopes = residuals(low + np.eye(len(low), dtype=np.int64)[free]) - origin
    fitted = origin + (probes - low)[:, free] @ slopes
    whole = [np.empty((0, len(free) + 1))]
    for at in np.flatnonzero(np.isclose(fitted, residuals(probes)).all(axis=0)):
        scaled = np.r_[slopes[:, at], -origin[at]] * 10.0 ** np.arange(5)[:, None]
        fits = ((abs(scaled - np.rint(scaled)) < 1e-6) & (abs(scaled) < 1e9)).all(axis=1)
        whole.append(np.rint(scaled[fits][:1]))
    table = np.vstack(whole).T
    return table[:-1], table[-1]


def _reduced(rows: Floats) -> Floats:
    """A basis of short rows for the same lattice (the LLL algorithm)."""
    at, fresh = 1, 1 if len(rows) <= FEW_AXES + 1 else len(rows)
    for turn in range(_MOST_SWAPS):
        if at == len(rows):
            break
        if turn % fresh == 0:  # In between it is updated, and gathers rounding errors.
            r = np.asarray(np.linalg.qr(rows.T, mode="r"))
        earlier = at
        while (times := np.rint(r[:earlier, at] / r.diagonal()[:earlier])).any():
            earlier = int(np.flatnonzero(times)[-1])
            rows[at] -= times[earlier] * rows[earlier]
            r[:, at] -= times[earlier] * r[:, earlier]
        if r[at, at] ** 2 + r[at - 1, at] ** 2 < 0.9 * r[at - 1, at - 1] ** 2:
            rows[[at - 1, at]] = rows[[at, at - 1]]
            r[:, [at - 1, at]] = r[:, [at, at - 1]]
            a, b = (pair := r[at - 1 : at + 1])[:, at - 1]
            pair[:] = np.array([[a, b], [-b, a]]) / np.hypot(a, b) @ pair
            at = max(at - 1, 1)
        else:
            at += 1
    return rows
