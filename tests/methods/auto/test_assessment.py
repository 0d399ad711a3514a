"""The answer, the stop and the allocation, each on data that is laid out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import gmrflib
from gmrflib.data.means import SampleMean
from gmrflib.methods.auto.assessment.confidence import probability_of_right
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.assessment.stopping import verdict_on
from gmrflib.methods.auto.method import next_strategy
from gmrflib.methods.auto.state import Confirmation, State
from gmrflib.methods.auto.strategies.allocation import BatchAllocator
from gmrflib.methods.auto.strategies.confirm import Confirm, Repeat
from gmrflib.methods.auto.strategies.search import Search
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

LINE = gmrflib.Space({"a": range(12)})


def around(mean, count, sd=1.0):
    """Outputs with exactly this mean."""
    return mean + sd * np.resize([-1.0, 1.0], count)


def laid_out(means, count, space=LINE, **options):
    optimizer = gmrflib.Optimizer(space, rng=0, **{"delta": 1} | options)
    for a, mean in means.items():
        outputs = around(mean, count)
        optimizer.tell({"a": a}, {"wait": outputs} if "objective" in options else outputs)
    return optimizer


def assessed(optimizer, state=None):
    return FieldAssessment(coding(optimizer.space).lattice, loop_of(optimizer).context({}), state)


VALLEY = {a: 2 * (a - 5) ** 2 for a in range(12)}


def test_the_answer_is_the_lowest_point():
    assert assessed(laid_out(VALLEY, 4)).answer == (5,)


@pytest.mark.parametrize(("difference", "answer"), [(0.02, 5), (1.5, 6)])
def test_the_answer_changes_only_on_evidence(difference, answer):
    means = {a: (a - 5.5) ** 2 - difference * (a - 5.5) for a in range(12)}
    assert assessed(laid_out(means, 10), State(answer=(5,))).answer == (answer,)


@pytest.mark.parametrize(("level", "answer"), [(13, 6), (12.01, 7), (-5, 11)])
def test_with_a_limit_it_is_the_cheapest_that_is_safe_or_else_the_nearest_miss(level, answer):
    goal = {"objective": "a", "output_constraints": f"wait <= {level}", "delta": None, "budget": 9}
    assert assessed(laid_out({a: 24 - 2 * a for a in range(12)}, 10, **goal)).answer == (answer,)


def test_noisy_ties_need_a_search():
    verdict = verdict_on(assessed(laid_out(dict.fromkeys(range(12), 0), 2, delta=0.05)))
    assert verdict.need is Need.CERTAINTY and isinstance(next_strategy(verdict), Search)


def test_a_sure_model_needs_coverage_first():
    means = {a: abs(a - 500) for a in range(0, 1001, 50)}
    verdict = verdict_on(assessed(laid_out(means, 20, gmrflib.Space({"a": range(1001)}), delta=99)))
    assert verdict.need is Need.COVERAGE and verdict.confidence < 0.3


@pytest.mark.parametrize("fresh_lead", [0, 5])
def test_a_confirmation_ends_in_a_stop_unless_a_rival_wins_it(fresh_lead):
    optimizer = laid_out(VALLEY, 40)
    verdict = verdict_on(assessed(optimizer))
    assert isinstance(next_strategy(verdict), Confirm)
    step, state = next_strategy(verdict).step(1)
    assert {(4,), (5,), (6,)} <= set(step.plan)
    for (a,), count in step.plan.items():
        optimizer.tell({"a": a}, around(VALLEY[a] - fresh_lead * (a == 6), count + count % 2))
    verdict = verdict_on(assessed(optimizer, state))
    assert (verdict.stop is not None) == (not fresh_lead)


def test_a_region_without_noise_ends_only_after_repeats_at_the_answer():
    optimizer = gmrflib.Optimizer(LINE, budget=999)
    for a, mean in VALLEY.items():
        optimizer.tell({"a": a}, [mean] * 2)
    verdict = verdict_on(assessed(optimizer))
    assert isinstance(next_strategy(verdict), Repeat) and verdict.lacking == {(5,): 38}
    optimizer.tell({"a": 5}, [0] * 38)
    assert verdict_on(assessed(optimizer)).stop.reason == "exhausted"


def test_replications_go_to_the_rival_in_doubt_and_not_where_requests_are_out():
    means = {a: 6 * min(abs(a - 2), abs(a - 9) + 0.02) for a in range(12)}
    candidates, none = assessed(laid_out(means, 6, delta=0.2)).candidates, np.empty((0, 1), int)
    plan = BatchAllocator(candidates, {}).plan(40, 2, 4, 1, none)
    assert {(2,), (9,)} <= set(plan) <= {(a,) for a in (1, 2, 3, 8, 9, 10)}
    assert (9,) not in BatchAllocator(candidates, {(9,): 50}).plan(40, 2, 4, 1, none)


def test_a_state_survives_json_and_a_new_goal_keeps_only_the_way_so_far():
    optimizer = laid_out(VALLEY, 4)
    claim = Confirmation(1, (5,), [(5,), (6,)], ["answer", "rival"], [], False, 48, [9, 9])
    state = replace(assessed(optimizer).learned(), confirmation=claim, attempts=1, scouts=12)
    context = replace(loop_of(optimizer).context({}), state=state.as_json())
    assert State.of(replace(context, same_goal=True)) == state
    assert State.of(context) == State(answer=(5,), scouts=12)


def test_the_gap_bound_is_the_delta_at_which_the_model_is_just_sure():
    means = {a: (a - 5) ** 2 / 40 for a in range(12)}
    assessment = assessed(laid_out(means, 4, delta=None, budget=999))
    bound, candidates = assessment.gap_bound, assessment.candidates
    assert probability_of_right(candidates.within(bound)) == pytest.approx(0.95, abs=0.015)
    assert 0 < assessed(laid_out(means, 400, delta=None, budget=9999)).gap_bound < bound / 3


def test_there_is_no_gap_bound_while_a_limit_is_in_doubt_or_the_region_unseen():
    def bound(level, known=12):
        goal = {"objective": "a", "output_constraints": f"wait <= {level}"}
        return laid_out({a: 24 - 2 * a for a in range(known)}, 10, **goal).result().gap_bound

    assert bound(13) == 0 and bound(2.01) is None and bound(13, known=9) is None


def test_a_search_that_is_not_sure_says_what_it_can_promise_and_what_more_would_take():
    few, many = (laid_out(dict.fromkeys(range(12), 0), n, delta=0.01).result() for n in (20, 200))
    assert (
        "95% sure that no other setting beats it by more than 0." in str(few)
        and few.gap_bound > many.gap_bound > 0.01
    )
    assert few.replications_needed > few.nfev * few.gap_bound / 0.01


def test_a_step_looks_only_near_the_answer_until_the_region_is_covered():
    space = gmrflib.Space({"a": range(1001)})
    optimizer = laid_out({a: abs(a - 500) / 99 for a in range(440, 561, 10)}, 2, space, delta=0.01)
    context = loop_of(optimizer).context({})
    near = FieldAssessment(coding(space).lattice, context, is_step=True).candidates.points
    assert (
        np.abs(near - 500).max() < 100 < np.abs(assessed(optimizer).candidates.points - 500).max()
    )


@pytest.mark.parametrize(
    ("gains", "seeded", "answer"),
    [([-1] * 7 + [400], True, 5), ([49] * 8, True, 9), ([49] * 8, False, 9)],
    ids=["one lucky day", "every day", "seeds not told"],
)
def test_on_shared_seeds_the_answer_changes_only_if_the_runs_agree(gains, seeded, answer):
    optimizer = gmrflib.Optimizer(LINE, delta=1, rng=0, common_random_numbers=True)
    offset, seeds = np.random.default_rng(0).normal(0, 3, 8), range(8) if seeded else None
    for a in range(12):
        gain = np.array(gains) if a == 9 else -abs(a - 5) + around(0, 8, a / 50)
        optimizer.tell({"a": a}, offset - gain, seeds)
    assert assessed(optimizer, State(answer=(5,))).answer == (answer,)


def test_one_large_loss_near_the_answer_is_a_doubt_about_all_the_calm_days():
    optimizer = laid_out({a: a for a in range(25)}, 4, gmrflib.Space({"a": range(25)}))
    for a in range(6):
        optimizer.tell({"a": a}, around(a, 14))
    assert assessed(optimizer).probability > 0.95
    optimizer.tell({"a": 2}, 800)
    assert assessed(optimizer).probability < 0.8


def test_the_forecast_for_a_plain_answer_is_little_more_than_its_confirmation():
    optimizer = laid_out(VALLEY, 40)
    forecast, made = optimizer.result().replications_needed, 0
    while requests := optimizer.ask():
        for request in requests:
            optimizer.tell(request.x, around(VALLEY[request.x["a"]], request.replications))
            made += request.replications
    assert optimizer.result().success and made / 1.5 < forecast < 1.5 * made


@pytest.mark.parametrize("rate", [0.04, 1e-4])
def test_the_power_of_a_stage_is_how_often_skewed_replications_pass(rate):
    rng, counts = np.random.default_rng(0), np.array([150, 400, 900])
    goal = {"objective": "a", "output_constraints": "wait <= 1.25", "delta": 1}
    optimizer = gmrflib.Optimizer(LINE, rng=0, **goal)
    for a in (4, 5, 6):
        optimizer.tell({"a": a}, {"wait": rng.gamma(0.5, 2, 20_000 if a == 5 else 50) + 5 - a})
    power = assessed(optimizer).alone.power(counts, rate)
    for count, chance in zip(counts, power, strict=True):
        passes = [SampleMean.of(x).upper(rate) <= 1.25 for x in rng.gamma(0.5, 2, (400, count))]
        assert chance == pytest.approx(np.mean(passes), abs=0.15)
