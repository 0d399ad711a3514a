"""If the cost is known, a stop must look at the cheaper points, since no others can win."""

from collections import Counter

import numpy as np

import gmrflib
from gmrflib.methods.auto.assessment.candidates import neighbours
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.assessment.short_list import short_list
from gmrflib.methods.auto.assessment.stopping import verdict_on
from gmrflib.methods.auto.method import next_strategy
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

SPACE = gmrflib.Space(dict.fromkeys("abc", range(60)))
PRICES = np.array([1, 2, 5])


def wait(a, b, c):
    return 25.5 - a - 2 * b - 5 * c


def tell(optimizer, points, count):
    rng = np.random.default_rng(0)
    for point in points:
        outputs = wait(*point) + rng.normal(0, 0.3, count)
        optimizer.tell(dict(zip("abc", map(int, point), strict=True)), {"wait": outputs})


def sure_of_an_answer():
    """It has seen the whole region, and the surroundings of (3, 4, 3)."""
    goal = {"objective": "a + 2 * b + 5 * c", "output_constraints": "wait <= 0", "delta": 2}
    optimizer = gmrflib.Optimizer(SPACE, rng=0, **goal)
    tell(optimizer, np.random.default_rng(0).integers(60, size=(170, 3)), 2)
    steps = np.vstack([np.zeros(3, int), -np.eye(3, dtype=int)])
    tell(optimizer, steps + np.array([3, 4, 3]), 30)
    return optimizer


def assessed(optimizer):
    return FieldAssessment(coding(SPACE).lattice, loop_of(optimizer).context({}))


def test_the_cheaper_points_are_covered_before_a_confirmation():
    optimizer, scouted = sure_of_an_answer(), Counter()
    assert assessed(optimizer).coverage == 1
    for _ in range(10):
        if (verdict := verdict_on(assessed(optimizer))).need is not Need.COVERAGE:
            break
        plan = next_strategy(verdict).step(1)[0].plan
        scouted.update(point for point in plan if PRICES @ point <= 26)
        tell(optimizer, plan, 1)
    assert verdict.need is Need.CONFIRMATION and len(scouted) > 100


def test_steps_that_save_too_little_are_repeated_and_paired():
    assessment = assessed(sure_of_an_answer())
    assert assessment.answer == (3, 4, 3)
    found = neighbours(assessment.surrogates, assessment.answer)
    winners = {(0, 4, 3), (3, 2, 3), (3, 4, 2), (2, 3, 3)}
    assert {*map(tuple, found[found @ PRICES < 24].tolist())} == winners
    listed = short_list(assessment.candidates)
    assert {point for point, role in listed.items() if role == "neighbour"} == winners
