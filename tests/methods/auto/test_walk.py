"""The opening, through ask and tell."""

import numpy as np
import pytest

import gmrflib
from gmrflib.optimizer import loop_of
from gmrflib.space.compass import poll
from gmrflib.space.space import coding

BOX = gmrflib.Space(dict.fromkeys("abc", range(41)))


def slope(x):
    return abs(x["a"] - 5) + abs(x["b"] - 30) + abs(x["c"] - 10)


def walked(simulate, space=BOX, batch=1, **options):
    """The optimizer at the end of its walk, and the walk's requests."""
    options = {"budget": 999, "rng": 0, "common_random_numbers": True} | options
    optimizer, made = gmrflib.Optimizer(space, **options), []
    while (requests := optimizer.ask(batch)) and loop_of(optimizer).context({}).state["walk"]:
        for request in requests:
            (seed,) = request.seeds
            optimizer.tell(request.x, simulate(request.x, np.random.default_rng(seed)), seed)
        made += requests
    return optimizer, made


def centre(optimizer):
    return optimizer.result().trace["x"].iloc[-2]


@pytest.mark.parametrize("batch", [1, 4])
def test_it_walks_downhill_from_the_middle_on_two_seeds(batch):
    optimizer, made = walked(lambda x, rng: slope(x) + 100 * rng.normal(), batch=batch)
    assert made[0].x == {"a": 20, "b": 20, "c": 20} and slope(centre(optimizer)) <= 3
    assert len({request.seeds for request in made}) == 2


def test_without_shared_seeds_or_x0_a_spread_design_begins_with_the_middle():
    requests = gmrflib.Optimizer(BOX, budget=99, rng=0).ask(10)
    points = np.array([[*request.x.values()] for request in requests])
    assert points[0].tolist() == [20, 20, 20] and np.ptp(points, axis=0).min() > 20


def test_so_it_does_with_shared_seeds_among_too_many_variables_for_a_walk():
    space = gmrflib.Space({"v": gmrflib.Vector(range(41), length=30)})
    requests = gmrflib.Optimizer(space, budget=99, rng=0, common_random_numbers=True).ask(40)
    middle, *others = np.array([request.x["v"] for request in requests])
    assert (middle == 20).all() and (others != middle).sum(axis=1).min() > 20


def test_it_starts_from_the_best_of_x0():
    x0 = [{"a": 40, "b": 0, "c": 40}, {"a": 6, "b": 30, "c": 10}]
    optimizer, made = walked(lambda x, rng: slope(x) + rng.normal(), x0=x0)
    assert [request.x for request in made[:2]] == x0 and slope(centre(optimizer)) <= 1


def test_it_ends_once_the_second_seed_has_overturned_the_first_twice():
    seen = set()

    def simulate(x, rng):  # Whatever a point's first replication says, its second says more back.
        is_first = (point := tuple(x.values())) not in seen
        seen.add(point)
        return slope(x) * (1 if is_first else -2)

    optimizer, made = walked(simulate)
    assert centre(optimizer) == made[0].x and len(made) - len(seen) == 3 and len(made) <= 9


def test_substitutes_come_down_together_and_not_into_a_corner():
    optimizer, _ = walked(lambda x, rng: sum(x.values()) + 9 * max(30 - sum(x.values()), 0))
    assert centre(optimizer) == {"a": 10, "b": 10, "c": 10}


def test_with_a_limit_it_first_meets_it_and_then_saves_and_tries_each_choice():
    def simulate(x, rng):
        return {"wait": {"p": 900, "q": 400}[x["kind"]] / (x["n"] + 1) + 0.01 * rng.normal()}

    space = gmrflib.Space({"n": range(41), "kind": ["p", "q"]})
    optimizer, made = walked(simulate, space, objective="n", output_constraints="wait <= 15")
    assert {request.x["kind"] for request in made} == {"p", "q"}
    assert centre(optimizer)["kind"] == "q" and 26 <= centre(optimizer)["n"] <= 28


def test_it_moves_along_an_equality():
    space = gmrflib.Space(BOX.variables, "a + b + c == 45")
    optimizer, _ = walked(lambda x, rng: slope(x) + rng.normal(), space)
    assert slope(centre(optimizer)) <= 4


def test_a_start_that_fails_is_left():
    def simulate(x, rng):
        return np.nan if x["a"] >= 20 else slope(x) + rng.normal()

    result = gmrflib.minimize(simulate, BOX, budget=60, on_error="skip", rng=0)
    assert slope(result.x) <= 6


def test_a_poll_halves_its_steps_and_goes_at_most_half_the_way():
    lattice = coding(gmrflib.Space({"a": range(41)})).lattice

    def points(at, halvings=(), known=()):
        known = np.array([at, *known])[:, None]
        return poll(lattice, (at,), dict(halvings), known).points.ravel().tolist()

    assert points(20) == [30, 10] and points(4) == [14, 2] and points(0) == [10]
    assert points(20, {(1,): 1}) == points(20, known=[30]) == [25, 10]
    assert points(20, {(1,): 4}) == [10]


def test_a_vectorized_simulator_gives_a_seed_the_same_luck_at_every_point():
    def simulate(x, rng, n):
        return slope(x) + rng.normal(size=(2, n))[1]

    options = {"budget": 300, "vectorized": True, "common_random_numbers": True}
    history = gmrflib.minimize(simulate, BOX, rng=0, **options).history
    offset = (history["output"] - slope(history)).groupby(history["seed"])
    # The budget cuts the last request short, which then has seeds of its own.
    assert offset.size().max() > 5 and (offset.max() - offset.min()).max() < 1e-9
