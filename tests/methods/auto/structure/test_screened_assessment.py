import itertools

import numpy as np
import pytest

import gmrflib
from gmrflib import Space, Vector
from gmrflib.data.objective import Objective
from gmrflib.methods.auto.state import Bet, State
from gmrflib.methods.auto.structure.assessment import ScreenedAssessment, is_screened
from gmrflib.methods.auto.structure.descent import by_steps
from gmrflib.methods.auto.structure.losses import Cautious, Drawn, total
from gmrflib.optimizer import loop_of
from gmrflib.space.space import coding

SPACE = Space({"x": Vector(range(7), length=4)})
LATTICE, EVERY = coding(SPACE).lattice, np.array(list(itertools.product(range(7), repeat=4)))


def told(simulate, count, **options):
    optimizer, rng = (
        gmrflib.Optimizer(SPACE, budget=999, rng=0, **options),
        np.random.default_rng(0),
    )
    for x in rng.integers(7, size=(count, 4)):
        optimizer.tell({"x": x}, simulate(x, rng))
    return optimizer


@pytest.fixture(scope="module")
def rota():
    def day(x, rng):
        return {"late": np.exp(-(x + 0.3 * np.roll(x, 1)) / 2) + rng.normal(0, 0.08, 4)}

    limits = {"output_lengths": {"late": 4}, "output_constraints": ["late <= 0.2"]}
    optimizer = told(day, 150, objective="sum(x)", tolerance=0.01, delta=1, **limits)
    return ScreenedAssessment(LATTICE, loop_of(optimizer).context({}))


def test_moves_are_priced_as_whole_points_are(rota):
    surrogates, rng = rota.surrogates, np.random.default_rng(0)
    descent, points, searches = (
        by_steps(surrogates, rng),
        np.array([[3, 3, 2, 4], [2, 4, 4, 3]]),
        np.arange(2),
    )
    for loss in (Cautious(surrogates), Drawn(surrogates, 2, rng)):
        moved = total(surrogates, loss, searches, points[:, None] + 2 * descent.moves)
        slow = moved - total(surrogates, loss, searches, points[:, None])
        assert np.allclose(descent.changes(loss, searches, points, 2), slow)


def test_the_confidence_is_that_of_looking_at_every_point(rota):
    surrogates, count = rota.surrogates, 300
    drawn = Drawn(surrogates, count, np.random.default_rng(1))
    met = np.ones((count, len(EVERY)), bool)
    for number, part in enumerate(surrogates.parts):
        features = part.features(EVERY[:, part.axes])
        met &= [drawn.meets(number, at, features) for at in range(count)]
    gaps = np.where(met, sum(rota.answer) - EVERY.sum(axis=1), 0).max(axis=1)
    for level in (0.5, 0.95):
        assert rota.gap_at(level) == np.quantile(gaps, level, method="higher")
    assert rota.probability == pytest.approx(rota.feasibility * (gaps <= 1).mean(), abs=0.2)


def test_a_points_own_results_overrule_the_models():
    def cost(x, rng):
        return {"part": x + rng.normal(0, 0.1, 4) + 1000 * (not x.any())}

    optimizer = told(cost, 60, objective="sum(part)", output_lengths={"part": 4})
    rng = np.random.default_rng(1)
    for x in np.array([[0, 0, 0, 0], [1, 1, 0, 0], [5, 5, 5, 5]]).repeat(2, axis=0):
        optimizer.tell({"x": x}, cost(x, rng))
    context = loop_of(optimizer).context({})
    lost, won = (State(bet=Bet(point, 10.0)) for point in [(0, 0, 0, 0), (1, 1, 0, 0)])
    assert ScreenedAssessment(LATTICE, context, lost).has_lost_its_bet
    assert not ScreenedAssessment(LATTICE, context, won).has_lost_its_bet
    assert any(ScreenedAssessment(LATTICE, context).answer)
    assert is_screened(LATTICE, context, State())
    assert not is_screened(LATTICE, context, State(lost_bets=1))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("sum(lost)", 4),
        ("3 * sum(x) - (sum([1, 2, 3, 4] * lost + x) + wait) / 2", 5),
        ("sum(lost + wait) + x[0] * wait", 6),
        ("max(lost) + wait * wait", 2),
        ("sum(x)", 0),
    ],
)
def test_the_terms_and_the_known_part_add_up_to_the_objective(text, count):
    objective, rng = Objective(SPACE, text, output_lengths={"lost": 4}), np.random.default_rng(0)
    names, points = [*(f"lost[{at}]" for at in range(4)), "wait"], EVERY[::500]
    runs = [
        objective.replication(tuple(p), None, dict(zip(names, rng.random(5), strict=True)))
        for p in points.tolist()
    ]
    terms = objective.terms(runs)
    assert (objective.term_count, terms.shape[1]) == (count, max(count, 1))
    assert np.allclose(terms.sum(axis=1) + objective.known(points), [run.output for run in runs])


def test_an_output_that_is_called_like_a_sum_is_one_term():
    objective = Objective(SPACE, "sum(lost)", output_lengths={"lost": 4})
    outputs = {f"lost[{at}]": 1.0 for at in range(4)} | {"sum(lost)": 9.0}
    assert objective.terms([objective.replication((0,) * 4, None, outputs)]).tolist() == [[9.0]]
