"""The assessment of a front, on replications that are laid out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gmrflib
from gmrflib.methods.auto.front import confirmation
from gmrflib.methods.auto.front.assessment import FrontAssessment
from gmrflib.methods.auto.front.gaps import Gaps
from gmrflib.methods.auto.front.geometry import shortfalls
from gmrflib.methods.auto.front.many_moves import many_moves
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

LINE = gmrflib.Space({"a": range(21)})
GOAL = {"cost": {"minimize": "a", "delta": 2}, "worth": {"maximize": "y", "delta": 2}}


def told(rows, space=LINE, objectives=GOAL, **options):
    return gmrflib.Optimizer(
        space, objectives=objectives, data=pd.DataFrame(rows), rng=0, **options
    )


def assessed(optimizer, state=None):
    context = loop_of(optimizer).context({})
    return FrontAssessment(coding(optimizer.space).lattice, context, state or FrontState())


def rising(sd, count=4, seed=0, values=range(21)):
    rng = np.random.default_rng(seed)
    return [{"a": a, "y": 200 + a + sd * rng.normal()} for a in values for _ in range(count)]


def test_without_noise_the_list_is_the_shortest_there_is():
    assessment = assessed(told(rising(0)))
    assert len(assessment.listed) == 5  # Each reaches two values on either side, of 21.
    assert assessment.probability == pytest.approx(1)


def test_noise_makes_the_list_keep_a_margin():
    assert 5 < len(assessed(told(rising(2))).listed) <= 8


@pytest.mark.parametrize("listed", [(1, 4, 7, 10, 13, 16, 19), (2, 6, 11, 15, 19), (2, 10, 19)])
def test_the_probability_is_that_of_plain_draws_at_every_point(listed):
    assessment = assessed(told(rising(3)))
    gaps = Gaps(assessment.simulated, np.array(listed)[:, None])
    (surrogate,), (posterior,) = assessment.surrogates.all, assessment.simulated.posteriors
    covariance = posterior.covariances(np.arange(21))
    draws = np.random.default_rng(1).multivariate_normal(posterior.mean, covariance, 4000)
    kept = [
        shortfalls(costs[:, listed], costs).max() <= 1
        for draw in draws
        for costs in [np.array([np.arange(21), surrogate.natural(draw)]) / 2]
    ]
    assert gaps.probability() == pytest.approx(np.mean(kept), abs=0.05)
    assert gaps.rough_probability >= np.mean(kept) - 0.05


def test_a_share_is_not_hoped_to_pass_one():
    rng = np.random.default_rng(0)
    rows = [{"a": a, "y": min(a / 3 + rng.normal(0, 0.1), 1)} for a in range(7) for _ in range(20)]
    goal = GOAL | {"worth": {"maximize": "y", "delta": 0.02}}
    for shift, is_open in ((0, False), (200, True)):
        gaps = assessed(told([r | {"y": r["y"] + shift} for r in rows], objectives=goal)).gaps
        far = gaps.points[:, 0] > 12
        assert (np.exp(gaps.log_win_chance[far]).max() > 0.01) == is_open
        assert gaps.may_show_gaps(gaps.points[far]).any() == is_open


def test_a_field_is_right_far_from_the_best_end():
    """The best end has few replications, and its error must not pass for every point's."""
    rng, rows = np.random.default_rng(0), []
    for seed in range(300):
        offset, values = rng.normal(), range(21) if seed < 2 else [0, 1, 2]
        rows += [{"a": a, "seed": seed, "y": -(1.3 ** (20 - a)) + 3 * offset} for a in values]
    optimizer = told(rows, common_random_numbers=True)
    surrogates = assessed(optimizer, FrontState(listed=((0,), (10,), (20,)))).surrogates
    assert surrogates.objectives[1].fitted[:3] == pytest.approx(1.3 ** np.r_[20, 19, 18], abs=0.6)


def test_a_point_on_its_limit_is_not_listed_for_the_little_that_it_saves():
    limit = {"output_constraints": ["y >= 205"], "tolerance": {"y": 1}}
    assert assessed(told(rising(1, 30), **limit)).listed[0, 0] in (6, 7, 8)


@pytest.mark.parametrize(("lie", "objects"), [(0, False), (8, True)])
def test_fresh_replications_object_to_a_rival_that_the_model_missed(lie, objects):
    optimizer = told(rising(1, 10))
    claim = confirmation.begin(assessed(optimizer).gaps, 1, 1.0)
    rival, rng = claim.points[claim.roles.index("rival")], np.random.default_rng(1)
    for (a,), count in zip(claim.points, claim.due, strict=True):
        optimizer.tell({"a": a}, {"y": 200 + a + lie * ((a,) == rival) + rng.normal(size=count)})
    findings = assessed(optimizer, FrontState(confirmation=claim)).findings
    assert [one.point for one in findings if confirmation.objects(one, claim)] == [rival] * objects


def test_a_listed_point_must_show_its_limit_by_its_own_fresh_replications():
    optimizer = told(rising(1, 30), output_constraints=["y >= 203"], tolerance={"y": 1})
    claim, rng = confirmation.begin(assessed(optimizer).gaps, 1, 1.0), np.random.default_rng(1)
    for (a,), count in zip(claim.points, claim.due, strict=True):
        noise = rng.normal(size=count)
        level = 203.05 if (a,) == claim.points[0] else 200 + a
        optimizer.tell({"a": a}, {"y": level + noise - noise.mean()})
    assessment = assessed(optimizer, FrontState(confirmation=claim))
    first = assessment.findings[0]
    assert confirmation.is_open(first, claim) and not confirmation.objects(first, claim)
    assert confirmation.extended(claim, assessment.findings, assessment.gaps).due[0] > claim.due[0]
    assert confirmation.objects(first, replace(claim, is_last=True))


def test_small_gains_in_many_variables_are_added_up():
    """Each odd variable is worth 2 and each even one 1/2, and all cost the same."""
    space, rng = gmrflib.Space({"v": gmrflib.Vector(range(9), length=10)}), np.random.default_rng(0)
    rows = [{"v": v, "y": 200.0 + v @ ([0.5, 2] * 5)} for v in rng.integers(9, size=(60, 10))]
    goal = {"cost": {"minimize": "sum(v)", "delta": 8}, "worth": {"maximize": "y", "delta": 8}}
    simulated = assessed(told([*rows, *rows], space, goal)).simulated
    middle = np.full((1, 10), 4)
    points, chance = many_moves(Gaps(simulated.including(middle), middle))
    assert [0, 4] * 5 in points.tolist() and chance < 0.01
