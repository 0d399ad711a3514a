import numpy as np
import pytest

from gmrflib.models.smooth.noise import NoiseModel


def lucky(point, seeded, own):
    return sum(point) + 10 * seeded.normal() + own.normal()


def test_the_means_are_those_of_least_squares_on_every_replication(lattice, laid_out):
    layout, values = laid_out(lucky, blocks=4, seeds=3)
    noise = NoiseModel(lattice, layout, values)
    covariance = np.zeros((len(values),) * 2)
    for at, runs in layout.blocks:
        shared = noise.on_one_seed(layout.points[at], at, noise.moments.count[at].argmax())
        block = shared.columns(np.arange(len(at)))
        np.testing.assert_allclose(block.diagonal(), shared.variance)
        for column in runs.T:
            covariance[np.ix_(column, column)] = block
    design = np.eye(len(layout.points))[layout.at]
    weighted = np.linalg.solve(covariance, design)
    expected = np.linalg.inv(design.T @ weighted)
    np.testing.assert_allclose(noise.means[1], expected, rtol=1e-6)
    np.testing.assert_allclose(noise.means[0], expected @ weighted.T @ values, rtol=1e-6)


@pytest.mark.parametrize(("offset", "ratio"), [(0, 1), (3, 10), (30, 901)])
def test_it_learns_how_much_the_seeds_share(lattice, laid_out, offset, ratio):
    layout, values = laid_out(lambda point, seeded, own: offset * seeded.normal() + own.normal())
    noise, pair = NoiseModel(lattice, layout, values), np.array([[10, 10], [10, 11]])
    like = np.full(2, noise.moments.count.argmax())
    covariance = noise.on_one_seed(pair, like, 0).columns(np.arange(2))
    difference = np.array([1, -1]) @ covariance @ [1, -1]
    assert difference == pytest.approx(2, rel=0.4)
    assert 2 * covariance[0, 0] / difference == pytest.approx(ratio, rel=0.5)


def test_the_errors_that_it_states_are_the_errors_that_it_makes(lattice, laid_out):
    layout, values = laid_out(lucky, blocks=20)
    means, covariance = NoiseModel(lattice, layout, values).means
    errors = np.linalg.solve(np.linalg.cholesky(covariance), means - layout.points.sum(axis=1))
    assert 0.7 < errors.std() < 1.3


def test_one_large_loss_is_evidence_about_its_neighbours(lattice, laid_out):
    layout, values = laid_out(lambda point, seeded, own: own.normal(), shared=False)
    struck = int(lattice.squared_distances(layout.points, np.array([[3, 3]])).argmin())
    beside = lattice.squared_distances(layout.points, layout.points[[struck]])[:, 0].argsort()[1]
    assert NoiseModel(lattice, layout, values).sd[beside] < 1.5
    values[np.flatnonzero(layout.at == struck)[0]] += 1000
    assert NoiseModel(lattice, layout, values).sd[beside] > 30


def test_a_point_that_explodes_does_not_deafen_its_neighbours(lattice, laid_out):
    def cliff(point, seeded, own):
        return 1e5 * own.normal(1, 0.1) if point[0] < 10 else own.normal()

    layout, values = laid_out(cliff, shared=False)
    assert NoiseModel(lattice, layout, values).sd[layout.points[:, 0] >= 10].max() < 2


def test_events_that_agree_on_a_few_seeds_are_not_taken_to_agree_on_all(lattice, laid_out):
    def ratio(simulate):
        noise = NoiseModel(lattice, *laid_out(simulate))
        return np.median(noise.unshared / noise.sd)

    assert ratio(lambda point, seeded, own: float(seeded.random() < 0.3)) >= 0.5
    assert ratio(lambda point, seeded, own: seeded.random()) < 0.01
