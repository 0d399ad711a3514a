"""Samples of a region's cheapest points, against a list of them all."""

import numpy as np
import pytest

from gmrflib.arrays import among
from gmrflib.space.lattice import Lattice
from gmrflib.space.nested import sample_below

PRICES = np.array([1.0, 2.0, 4.0, 0.5])


def cost(points):
    return points @ PRICES


@pytest.mark.parametrize(
    ("allows", "top"),
    [(None, (4, 4, 4, 4)), (lambda points: points.sum(axis=1) == 40, (10, 5, 2, 23))],
)
def test_it_is_spread_over_the_cheaper_points_as_a_uniform_sample_would_be(allows, top):
    lattice, top = Lattice((30,) * 4, allows), np.array(top)
    everyone = lattice.region.points()
    cheaper = everyone[cost(everyone) <= cost(top)]
    sample = sample_below(lattice, cost, top, 600, np.random.default_rng(0))
    assert len(cheaper) < 0.1 * len(everyone) and len(sample) > 300
    assert among(sample, cheaper).all()
    assert (np.abs(sample.mean(axis=0) - cheaper.mean(axis=0)) < 0.25 * cheaper.std(axis=0)).all()
    assert sample.std(axis=0) == pytest.approx(cheaper.std(axis=0), rel=0.2)


def test_it_finds_one_point_in_billions():
    lattice, top = Lattice((100,) * 8), np.full(8, 2)
    sample = sample_below(
        lattice, lambda p: p.sum(axis=1) * 1.0, top, 300, np.random.default_rng(0)
    )
    assert len(sample) > 200 and sample.sum(axis=1).max() <= 16 and sample.max() > 8


def test_nothing_is_below_the_cheapest_point():
    top = np.zeros(4, dtype=np.int64)
    sample = sample_below(Lattice((30,) * 4), cost, top, 100, np.random.default_rng(0))
    assert sample.tolist() == [[0, 0, 0, 0]]


def test_a_cost_that_is_not_a_number_is_too_dear():
    def partly(points):
        return np.where(points[:, 0] > 5, np.nan, cost(points))

    sample = sample_below(Lattice((30,) * 4), partly, np.full(4, 4), 100, np.random.default_rng(0))
    assert len(sample) > 50 and sample[:, 0].max() == 5
