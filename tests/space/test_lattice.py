import numpy as np
import pytest

from gmrflib import InputError, Space, Vector
from gmrflib.space import lattice as lattices
from gmrflib.space.equalities import _reduced
from gmrflib.space.space import coding


def box(dimension, values):
    return {f"x{i}": range(values) for i in range(dimension)}


def total(weights, value):
    return " + ".join(f"{weight} * x{i}" for i, weight in enumerate(weights)) + f" == {value}"


PRIMES = [3, 7, 11, 13, 17, 19, 23, 29, 31, 37]
PRICES = [13.1, 7.2, 11.5, 1.3, 17, 1.9, 23, 2.9, 31.1, 3.7]
HUGE = {
    "total": (box(10, 41), total([1] * 10, 165), lambda p: p.sum(axis=1) == 165),
    "stations": (box(10, 101), total([1] * 10, 100), lambda p: p.sum(axis=1) == 100),
    "function": (box(10, 101), lambda x: sum(x.values()) == 100, lambda p: p.sum(axis=1) == 100),
    "ordered": (box(20, 60), " < ".join(box(20, 1)), lambda p: np.diff(p) > 0),
    "weighted": (box(10, 41), total(PRIMES, 3000), lambda p: p @ PRIMES == 3000),
    "two": (
        box(10, 41),
        [total(PRIMES, 3000), total(PRICES, 1500)],
        lambda p: (p @ PRIMES == 3000) & np.isclose(p @ PRICES, 1500),
    ),
    "loose": (box(10, 41), "x0 < x1", lambda p: p[:, 0] < p[:, 1]),
}
UNIFORM = {  # The means and the mean variance of the uniform distribution.
    "stations": (10, 90),
    "function": (10, 90),
    "ordered": (np.arange(1, 21) * 61 / 21 - 1, 40 * 61 / 6 / 21),
}


@pytest.mark.parametrize("name", HUGE)
def test_unlisted_spaces_give_feasible_and_well_spread_points(name):
    variables, constraints, feasible = HUGE[name]
    space, rng = Space(variables, constraints), np.random.default_rng(0)
    lattice = coding(space).lattice
    points = lattice.sample(600, rng)
    assert space.size is None
    assert len(np.unique(points, axis=0)) > 590
    assert points.std(axis=0).min() > 1.5
    if name in UNIFORM:
        mean, variance = UNIFORM[name]
        assert np.abs(points.mean(axis=0) - mean).max() < 0.2 * np.sqrt(variance)
        assert points.var(axis=0).mean() == pytest.approx(variance, rel=0.15)
    near = lattice.around(points[:1], 100, rng)
    assert len(near) > 20
    assert np.ptp(near, axis=0).all()
    targets = points[:50] + rng.normal(0, 1, points[:50].shape)
    projected = lattice.project(targets, points[300:], rng)
    assert np.linalg.norm(projected - points[:50], axis=1).mean() < 7
    for found in (points, near, projected):
        assert feasible(found).all()
        assert ((found >= 0) & (found < lattice.shape)).all()


def test_samples_depend_on_the_seed_and_not_on_earlier_calls():
    used, fresh = (coding(Space(*HUGE["total"][:2])).lattice for _ in range(2))
    other = used.sample(50, np.random.default_rng(1))
    first, second = (lattice.sample(50, np.random.default_rng(2)) for lattice in (used, fresh))
    np.testing.assert_array_equal(first, second)
    assert not np.array_equal(first, other)


def test_few_points_in_a_huge_box_are_counted():
    assert Space(box(10, 1000), total([1] * 10, 3)).size == 220
    assert Space(box(20, 22), " < ".join(box(20, 1))).size == 231


@pytest.mark.parametrize("constraint", [total([1] * 10, 401), "x0 < x1 < x2 < x0", lambda x: False])
def test_an_empty_huge_space_is_refused(constraint):
    with pytest.raises(InputError, match="No feasible point"):
        Space(box(10, 41), constraint)


WEIGHTS = [3 + 7 * at % 23 for at in range(40)]
MANY = {  # The rank of the moves that keep each one's equalities.
    "sum(a) <= 320": 40,
    "sum(a) == 400": 39,
    "sum(a[:15]) == 100 and sum(a[15:30]) == 200 and a[35] == 4": 37,
    f"sum({WEIGHTS} * a) == 6000": 39,
    "max(abs(a[1:] - a[:-1])) <= 3 and sum(a) == 480": 39,
    "sum(a[:30]) == 300 and a[35] % 3 == 0": 39,
}


@pytest.mark.parametrize("constraint", MANY)
def test_the_shortest_moves_among_many_axes_are_short_and_go_every_way(constraint):
    lattice = coding(Space({"a": Vector(range(1, 31), 40)}, constraint)).lattice
    moves, points = lattice.shortest_moves, lattice.sample(100, np.random.default_rng(0))
    assert len(points) == 100 and lattice.holds(points).all()
    assert np.median(np.abs(moves).sum(axis=1)) <= 3
    assert np.linalg.matrix_rank(moves) == MANY[constraint]
    assert all(lattice.holds(points + move).any() for move in moves)


@pytest.mark.parametrize(
    "constraint", ["sum(a) <= 1600", "sum(a) == 2000", "abs(a[1:] - a[:-1]) <= 3"]
)
def test_a_long_vector_opens_without_halving_it_down_to_points(constraint, monkeypatch):
    rounds, halvings = [], lattices.halvings
    counted = lambda *given: (rounds.append(1) or one for one in halvings(*given))  # noqa: E731
    monkeypatch.setattr(lattices, "halvings", counted)
    assert Space({"a": Vector(range(1, 31), 200)}, constraint).size is None
    assert len(rounds) < 100


def test_a_long_basis_is_reduced_as_a_fresh_factorisation_shows():
    weights = np.random.default_rng(0).integers(1, 999, (60, 2))
    rows = _reduced(np.hstack([np.eye(60), 1e6 * weights]))
    assert abs(np.linalg.det(rows[:, :60])) == pytest.approx(1)
    assert np.array_equal(rows[:, :60] @ weights * 1e6, rows[:, 60:])
    r = np.linalg.qr(rows.T, mode="r")
    sizes = r.diagonal()
    assert np.abs(np.triu(r, 1) / sizes[:, None])[:58, :58].max() < 0.501
    assert (sizes[1:] ** 2 + r.diagonal(1) ** 2 > 0.899 * sizes[:-1] ** 2).all()
