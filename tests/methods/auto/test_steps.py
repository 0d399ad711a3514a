"""The steps of the default method, on data that is laid out by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import gmrflib
from gmrflib.methods.auto.assessment import field
from gmrflib.methods.auto.assessment.candidates import Candidates, swept
from gmrflib.methods.auto.assessment.confidence import probability_of_right
from gmrflib.methods.auto.assessment.evidence import evidence_for
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.short_list import short_list
from gmrflib.methods.auto.state import Confirmation
from gmrflib.methods.auto.strategies.allocation import FantasyPosterior
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

SPACE = gmrflib.Space({"a": range(40), "b": range(40)})


def bowl(a, b):
    return ((a - 12) ** 2 + (b - 21) ** 2) / 30


def told(mean=bowl, step=3, sd=0.2, **options):
    """An optimizer that knows a grid, on three seeds that every point shares."""
    rng, optimizer = np.random.default_rng(0), gmrflib.Optimizer(SPACE, delta=0.5, rng=0, **options)
    offset = rng.normal(0, sd, 3)
    for a in range(0, 40, step):
        for b in range(0, 40, step):
            optimizer.tell({"a": a, "b": b}, offset + rng.normal(mean(a, b), sd, 3), seeds=range(3))
    return optimizer


def viewed(optimizer, **changes):
    context = dataclasses.replace(loop_of(optimizer).context({}), **changes)
    return FieldAssessment(coding(optimizer.space).lattice, context)


def serve(optimizer, requests, mean=bowl):
    for request in requests:
        noise = [np.random.default_rng(seed).normal(0, 0.2) for seed in request.seeds]
        optimizer.tell(request.x, mean(**request.x) + np.array(noise), request.seeds)


@pytest.mark.parametrize("shared", [False, True])
def test_a_fantasy_is_the_posterior_after_the_planned_replications(shared):
    view = viewed(told(step=8))
    candidates = view.candidates.only(np.arange(40))
    posterior, planned = candidates.posteriors[0], [0, 5, 30]
    fantasy = FantasyPosterior(view.surrogates.objective, posterior, candidates.at, shared)
    noise = np.array([fantasy.noise_with(at)[planned] for at in planned]) / 4
    for at in planned:
        fantasy.expect(at, 4)
    prior = posterior.covariances(np.arange(40))
    gain = np.linalg.solve(prior[np.ix_(planned, planned)] + noise, prior[planned])
    after, at = prior - prior[:, planned] @ gain, candidates.at
    expected = after.diagonal() + after[at, at] - 2 * after[at]
    np.testing.assert_allclose(fantasy.after(candidates.gain(0.0)).variance, expected, atol=1e-7)


def test_the_probability_is_that_of_plain_joint_draws():
    candidates = viewed(told(step=8, sd=3)).candidates.only(np.arange(400))
    posterior, difference = candidates.posteriors[0], candidates.gain(0.5)
    covariance, rng = posterior.covariances(np.arange(400)), np.random.default_rng(0)
    errors = rng.multivariate_normal(np.zeros(400), covariance, 5000, method="eigh")
    expected = (difference.mean - errors + errors[:, [candidates.at]] <= 0).all(axis=1).mean()
    assert 0.1 < expected < 0.9
    assert probability_of_right(candidates) == pytest.approx(expected, abs=0.05)


def test_a_sweep_finds_a_threat_that_the_candidates_lack():
    surrogates = viewed(told()).surrogates
    blind = Candidates.of(surrogates, np.array([[39, 39]]), (21, 21))
    assert probability_of_right(blind) > 0.99
    assert probability_of_right(*swept(blind)) < 0.01


def test_a_threat_that_only_the_sweep_finds_prevents_success(monkeypatch):
    def succeeds():
        def simulate(x, rng):
            return bowl(**x) + 0.2 * rng.normal()

        return gmrflib.minimize(simulate, SPACE, delta=0.5, budget=500, rng=0).success

    assert succeeds()
    # A sweep that sees a far point as the answer stands for one that finds a better point.
    monkeypatch.setattr(
        field, "swept", lambda c: swept(Candidates.of(c.surrogates, c.points, (39, 0)))
    )
    assert not succeeds()


def test_only_points_that_were_told_count_as_coverage():
    optimizer = told(step=8)
    before = viewed(optimizer).coverage
    assert len(optimizer.ask(300)) == 300
    assert viewed(optimizer).coverage == before < 0.3


def test_a_smaller_alpha_asks_for_wider_coverage():
    assert viewed(told(), alpha=0.05).coverage == 1
    assert viewed(told(), alpha=0.001).coverage < 0.7


def test_the_short_list_has_neighbours_the_baseline_and_another_valley():
    def two_valleys(a, b):
        return min(bowl(a, b), 3 + bowl(a - 20, b + 15))

    listed = short_list(viewed(told(two_valleys, x0={"a": 0, "b": 0})).candidates)
    assert listed[12, 21] == "answer" and listed[0, 0] == "baseline"
    assert {p for p, role in listed.items() if role == "neighbour"} == {
        *[(11, 21), (13, 21), (12, 20), (12, 22)]
    }
    assert any(abs(a - 32) + abs(b - 6) <= 4 for a, b in listed)


@pytest.mark.parametrize("shared", [False, True])
def test_a_confirmation_keeps_its_error_rate_when_a_rival_wins_by_delta(shared):
    """An early look of the first attempt, at alpha = 0.625, may clear such a rival 1 time in 20."""
    points, cleared = [(0, 0), (0, 1)], []
    claim = Confirmation(1, points[0], points, ["answer", "rival"], [], False, 0, [8, 8])
    surrogates = viewed(told(step=8), alpha=0.625).surrogates
    for trial in range(400):
        rng, optimizer = np.random.default_rng(trial), gmrflib.Optimizer(SPACE, delta=0.5)
        offset = 5 * rng.normal(size=8) * shared
        for (a, b), mean in zip(points, (0.5, 0), strict=True):
            seeds = np.arange(8) + 8 * b * (not shared)
            optimizer.tell({"a": a, "b": b}, offset + rng.normal(mean, 1, 8), seeds)
        surrogates.context = dataclasses.replace(loop_of(optimizer).context({}), alpha=0.625)
        cleared.append(evidence_for(claim, surrogates)[1].comparison.shown)
    assert 0.02 < np.mean(cleared) < 0.075


def test_fresh_replications_overrule_the_old_data():
    """The old results at (12, 21) came from a model that has since been corrected."""
    optimizer = told(budget=3000, common_random_numbers=True)
    optimizer.tell({"a": 12, "b": 21}, np.random.default_rng(0).normal(-1, 0.2, 100))
    while not optimizer.done:
        serve(optimizer, optimizer.ask(), lambda a, b: bowl(a, b) + 2 * ((a, b) == (12, 21)))
    result = optimizer.result()
    assert result.x != {"a": 12, "b": 21} and bowl(**result.x) <= 0.5


def test_thinned_data_with_one_dent_does_not_block_the_stop():
    def mean(a, b):
        return ((a - 20) ** 2 + (b - 40) ** 2) / 100 - 6 * ((a, b) == (44, 44))

    space, rng = gmrflib.Space({"a": range(64), "b": range(64)}), np.random.default_rng(0)
    rows = [(a, b, mean(a, b) + 0.2 * rng.normal()) for a, b in np.ndindex(64, 64) for _ in "12"]
    data = pd.DataFrame(rows, columns=["a", "b", "output"])
    result = gmrflib.minimize(
        lambda x, rng: mean(**x) + 0.2 * rng.normal(),
        space,
        delta=0.5,
        budget=4000,
        data=data,
        rng=0,
    )
    assert result.success and mean(**result.x) <= mean(44, 44) + 0.5


def test_a_lost_request_does_not_hold_up_the_stop_for_ever():
    optimizer, lost = gmrflib.Optimizer(SPACE, delta=0.5, budget=1500, rng=0), {(12, 20), (11, 21)}
    while not optimizer.done:
        serve(optimizer, [r for r in optimizer.ask(8) if tuple(r.x.values()) not in lost])
    assert optimizer.result().success and optimizer.pending


def test_a_small_space_gives_work_while_a_request_is_out():
    optimizer = gmrflib.Optimizer(gmrflib.Space({"a": range(10), "b": [21]}), budget=500, rng=0)
    serve(optimizer, optimizer.ask(10)[1:])
    assert len(optimizer.ask(4)) == 4


def test_looking_at_a_search_does_not_change_it():
    def history(stage):
        optimizer = gmrflib.Optimizer(SPACE, budget=500, rng=0)
        for _ in range(3):
            if stage:
                assert not optimizer.done and repr(optimizer.result())
            serve(optimizer, optimizer.ask(25))
        return optimizer.result().history

    assert history(stage=True).equals(history(stage=False))


def test_a_result_does_not_change_with_later_data():
    first, second = told(step=5, sd=2), told(step=5, sd=2)
    assert not first.done and not second.done
    early, late = first.result(), second.result()
    serve(second, second.ask(3))
    assert (early.fun, early.confidence) == (late.fun, late.confidence)


def test_a_rival_that_wins_by_the_same_amount_on_every_seed_objects():
    optimizer, offset = gmrflib.Optimizer(SPACE, delta=0.5), np.random.default_rng(0).normal(size=9)
    for b, mean in enumerate([1e4 + 0.1, 0.3]):
        optimizer.tell({"a": 0, "b": b}, offset + mean, range(9))
    claim = Confirmation(1, (0, 0), [(0, 0), (0, 1)], ["answer", "rival"], [], False, 0, [9, 9])
    assert evidence_for(claim, viewed(optimizer).surrogates)[1].objects
