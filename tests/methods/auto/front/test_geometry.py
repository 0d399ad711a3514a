import itertools

import numpy as np
import pytest

from gmrflib.methods.auto.front.geometry import corners, cover, efficient, shortfalls


def cloud(rows, seed, count=30):
    """Whole numbers, so that ties are common."""
    return np.random.default_rng(seed).integers(8, size=(rows, count)).astype(float)


@pytest.mark.parametrize("rows", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_efficient_columns_are_those_that_none_dominates(rows, seed):
    values = cloud(rows, seed)
    columns = set(map(tuple, values.T))
    expected = [v for v in columns if not any(np.less_equal(u, v).all() for u in columns - {v})]
    assert [*map(tuple, values[:, efficient(values)].T)] == sorted(expected)


@pytest.mark.parametrize("rows", [2, 3])
@pytest.mark.parametrize("count", [0, 1, 12])
def test_a_vector_lies_under_a_corner_just_if_no_column_reaches_it(rows, count):
    values = cloud(rows, count, count)
    bounds = np.take_along_axis(np.column_stack([values, [np.inf] * rows]), corners(values), 1)
    for vector in itertools.product(np.arange(-1, 9), repeat=rows):
        column = np.array(vector)[:, None]
        assert (column < bounds).all(axis=0).any() != (values <= column).all(axis=0).any()


@pytest.mark.parametrize("rows", [2, 3])
def test_a_shortfall_is_the_least_delta_at_which_both_promises_hold(rows):
    listed, others = cloud(rows, 1, 4), cloud(rows, 2)

    def holds(x, delta):
        is_reached = any((one <= x + delta).all() for one in listed.T)
        return is_reached and not any((one > x + delta).all() for one in listed.T)

    expected = [min(delta for delta in range(-9, 9) if holds(x, delta)) for x in others.T]
    assert shortfalls(listed, others).tolist() == expected


@pytest.mark.parametrize("seed", range(10))
def test_no_cover_of_a_line_is_shorter(seed):
    ends = np.sort(cloud(2, seed, 7), axis=0)
    covers = (ends[0, :, None] <= np.arange(8)) & (np.arange(8) <= ends[1, :, None])
    covers = np.vstack([covers, np.eye(8, dtype=bool)])
    chosen = cover(covers)
    assert covers[chosen].any(axis=0).all()
    shorter = itertools.combinations(covers, len(chosen) - 1)
    assert not any(rows and np.any(rows, axis=0).all() for rows in shorter)
