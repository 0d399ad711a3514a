"""Sets of vectors that are to be minimised: a row for each objective, and a column for each."""

import functools

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask

REACH = 1 + 1e-9
"""One delta. A difference of exactly that, but for rounding error, is within it."""


def efficient(values: Floats) -> Ints:
    """The columns that no other matches or beats in every row, by their first rows. Of equal ones,
    the first stays."""
    left, kept = np.lexsort(values[::-1]), []
    while len(left):
        kept.append(left[0])
        left = left[(values[:, left] < values[:, left[:1]]).any(axis=0)]
    return np.array(kept, dtype=np.int64)


def corners(values: Floats) -> Ints:
    """The local upper bounds of n columns.

    No column matches or beats v in every row just where, for some corner c, v[k] < values[k, c[k]]
    in each row k. A corner is a column here too, and its entry n stands for no bound.
    """
    rows, count = values.shape
    padded, found = np.column_stack([values, np.full(rows, np.inf)]), np.full((rows, 1), count)
    for at in range(count):
        cut = (values[:, [at]] < np.take_along_axis(padded, found, 1)).all(axis=0)
        parts = [np.where(np.arange(rows)[:, None] == k, at, found[:, cut]) for k in range(rows)]
        found = np.hstack([found[:, ~cut], *parts])
        found = found[:, efficient(-np.take_along_axis(padded, found, 1))]
    return found


def shortfalls(listed: Floats, others: Floats) -> Floats:
    """For each of the `others`, the least ε at which the list keeps its promise to it:

        max(min_l max_k (l[k] − x[k]),  max_l min_k (l[k] − x[k])).

    Some listed one is at most ε worse in each row, and none is more than ε worse in all. Axes
    between the first and the last are kept.
    """
    nearest, beaten = np.full(others.shape[1:], np.inf), np.full(others.shape[1:], -np.inf)
    for at in range(listed.shape[-1]):
        worse = [own[..., [at]] - theirs for own, theirs in zip(listed, others, strict=True)]
        np.minimum(nearest, functools.reduce(np.maximum, worse), out=nearest)
        np.maximum(beaten, functools.reduce(np.minimum, worse), out=beaten)
    return np.asarray(np.maximum(nearest, beaten))


def cover(covers: Mask) -> list[int]:
    """Few rows that have a true entry in every column between them.

    Each serves the first column that is left, and as many others as it can. If the columns are
    ordered along a front of two objectives, a row's are an interval, and no list is shorter.
    """
    left, chosen = np.ones(covers.shape[1], dtype=bool), []
    while left.any():
        rows = np.flatnonzero(covers[:, left.argmax()])
        chosen.append(int(rows[covers[rows][:, left].sum(axis=1).argmax()]))
        left &= ~covers[chosen[-1]]
    counts = covers[chosen].sum(axis=0)
    for row in list(chosen):
        if (counts[covers[row]] > 1).all():
            chosen.remove(row)
            counts -= covers[row]
    return chosen
