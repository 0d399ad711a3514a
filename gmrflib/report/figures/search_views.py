"""The numbers behind the figures of a search: the model along lines and planes through `x`."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Mask
from gmrflib.engine.findings import Findings
from gmrflib.errors import InputError
from gmrflib.expressions.names import in_short
from gmrflib.space.space import coding
from gmrflib.space.variables import Choice

_CHUNK = 2000


class View(NamedTuple):
    """A grid with one axis per variable shown. Points that break a constraint have NaN.

    `missed` is where some limit is predicted to be missed, and `feasibility` is the probability of
    meeting them all.
    """

    values: list[Floats]
    mean: Floats
    stderr: Floats
    missed: Mask
    feasibility: Floats


class Line(NamedTuple):
    axis: int
    view: View
    others_move: bool
    """Whether they must, to keep the constraints."""


class Visits(NamedTuple):
    points: Ints
    values: list[Floats]
    replications: Ints
    mean: Floats


def axis_of(found: Findings, name: str) -> int:
    if name not in (names := coding(found.space).names):
        raise InputError(f"{name!r} is not one of the variables {in_short(names)}.")
    return names.index(name)


def varying(found: Findings) -> list[int]:
    """The axes with more than one value, or else the first."""
    return [axis for axis, size in enumerate(coding(found.space).lattice.shape) if size > 1] or [0]


def view(found: Findings, axes: list[int], most: int) -> View:
    """The other variables stay at the answer. At most about `most` values are shown per axis."""
    points = _grid(found, axes, most)
    return _view(found, points, axes, _figures(found, points))


def lines(found: Findings, axes: list[int], most: int) -> list[Line]:
    """A view along each axis. They go to the model together, since each limit makes a call slow."""
    grids, lattice = [_grid(found, [axis], most) for axis in axes], coding(found.space).lattice
    stuck = [lattice.holds(grid).sum() == 1 < len(grid) for grid in grids]
    grids = [
        _exchanges(found, axis, most) if is_stuck else grid
        for axis, grid, is_stuck in zip(axes, grids, stuck, strict=True)
    ]
    ends = np.cumsum([len(grid) for grid in grids])[:-1]
    parts = zip(
        axes, grids, np.split(_figures(found, np.vstack(grids)), ends, 1), stuck, strict=True
    )
    return [Line(axis, _view(found, grid, [axis], own), moves) for axis, grid, own, moves in parts]


def _grid(found: Findings, axes: list[int], most: int) -> Ints:
    lattice, answer = coding(found.space).lattice, np.array(found.model.answer)
    ticks = [
        np.union1d(np.linspace(0, lattice.shape[axis] - 1, most).round(), answer[axis]).astype(int)
        for axis in axes
    ]
    points = np.tile(answer, (math.prod(map(len, ticks)), 1))
    points[:, axes] = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, len(axes))
    return points


def _figures(found: Findings, points: Ints) -> Floats:
    """A row for each grid of a `View`, and a column for each point."""
    grids = np.full((4, len(points)), np.nan)
    allowed = np.flatnonzero(coding(found.space).lattice.holds(points))
    for start in range(0, len(allowed), _CHUNK):
        rows = allowed[start : start + _CHUNK]
        excess, error = found.excesses(points[rows])
        chance = special.ndtr((1e-140 - excess) / np.fmax(error, 1e-150)).prod(axis=0)
        grids[:, rows] = *found.predict(points[rows]), (excess > 0).any(axis=0), chance
    return grids


def _view(found: Findings, points: Ints, axes: list[int], figures: Floats) -> View:
    shape = [len(np.unique(points[:, axis])) for axis in axes]
    mean, stderr, missed, feasibility = figures.reshape(4, *shape)
    columns = coordinates(found, points)
    values = [np.unique(columns[axis]) for axis in axes]
    return View(values, mean, stderr, missed == 1, feasibility)


def coordinates(found: Findings, points: Ints) -> list[Floats]:
    """Where the points are drawn along each axis: a number at its value, a choice in its place."""
    code = coding(found.space)
    axes = zip(code.variables.values(), points.T, code.columns(points), strict=True)
    return [at + 0.0 if isinstance(values, Choice) else column for values, at, column in axes]


def _exchanges(found: Findings, axis: int, most: int) -> Ints:
    """Along one axis, with the others at the closest feasible values that can be found.

    Under an equality no variable can move alone, and a plain slice would be one point.
    """
    lattice, answer = coding(found.space).lattice, np.array(found.model.answer)
    rng, points = np.random.default_rng(0), answer[None]  # The same picture every time.
    for _ in range(min(lattice.shape[axis], 40)):
        ends = points[[0, len(points) // 2, -1]]
        points = np.vstack([points, lattice.around(np.vstack([ends, answer]), 100, rng)])
        points = points[np.argsort(((points - answer) ** 2.0).sum(axis=1), kind="stable")]
        points = points[np.unique(points[:, axis], return_index=True)[1]]
    return points[:: 1 + len(points) // most]


def visits(found: Findings) -> Visits:
    """Each point with a result: how many it has, and their mean."""
    worked = found.worked
    points, which, count = np.unique(
        [row.point for row in worked], axis=0, return_inverse=True, return_counts=True
    )
    totals = np.bincount(which.ravel(), np.array([row.output for row in worked], dtype=float))
    return Visits(points, coordinates(found, points), count, totals / count)
