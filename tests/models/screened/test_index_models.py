import numpy as np
import pytest

from gmrflib.data.blocks import Layout
from gmrflib.data.samples import Replication
from gmrflib.models.screened.index import Form, IndexModel
from gmrflib.models.screened.regression import Fit, inclusion, left_out
from gmrflib.models.screened.runs import Runs
from gmrflib.models.screened.screening import rescreened
from gmrflib.models.screened.surrogate import ScreenedSurrogate
from gmrflib.space.lattice import Lattice

LATTICE, CENTRE = Lattice((21,) * 30), np.full(30, 10)
NONE = np.empty(0, dtype=int)


def runs_of(rng, count, on_one_seed=1):
    points = rng.integers(6, 15, (count, 30)).tolist()
    runs = [Replication(tuple(p), at // on_one_seed, 0.0) for at, p in enumerate(points)]
    return Runs(LATTICE, Layout.of(runs, np.ones(count, bool)), CENTRE)


def fitted(function, seed=0, count=300, noise=0.1, kept=NONE):
    rng = np.random.default_rng(seed)
    runs = runs_of(rng, count)
    values = function(runs.layout.points[runs.layout.at] - 10) + rng.normal(0, noise, count)
    model = IndexModel(runs, values, False, Form())
    for _ in range(4):
        model = rescreened(model, kept)
    return model


def test_a_regression_is_the_textbook_one():
    rng = np.random.default_rng(0)
    rows, y, variances = rng.normal(size=(20, 5)), rng.normal(size=20), rng.random(5)
    fit = Fit.of(rows.T @ rows, rows.T @ y, variances)
    covariance = np.linalg.inv(rows.T @ rows + np.diag(1 / variances))
    marginal = np.eye(20) + rows * variances @ rows.T
    assert np.allclose(fit.factor @ fit.factor.T, covariance)
    assert np.allclose(fit.mean, covariance @ rows.T @ y)
    evidence = (y @ y - y @ np.linalg.solve(marginal, y) - np.linalg.slogdet(marginal)[1]) / 2
    assert fit.evidence == pytest.approx(evidence)


def test_each_term_is_judged_as_if_it_had_been_left_out():
    rng = np.random.default_rng(1)
    rows, y, variances = rng.normal(size=(20, 5)), rng.normal(size=20), np.array([1, 0, 2, 0, 0.1])
    z, errors = left_out(rows.T @ rows, rows.T @ y, variances)
    for at, column in enumerate(rows.T):
        others = variances * (np.arange(5) != at)
        solved = np.linalg.solve(np.eye(20) + rows * others @ rows.T, column)
        assert errors[at] == pytest.approx(1 / (column @ solved))
        assert z[at] == pytest.approx(y @ solved / (column @ solved) ** 0.5)


def test_a_weak_term_passes_among_strong_ones_and_not_among_idle_ones():
    assert inclusion(np.r_[2.0, np.full(20, 5.0)], 0)[0] > 0.5
    assert inclusion(np.r_[2.0, np.zeros(20)], 100)[0] < 0.1


def test_whitening_undoes_what_a_seed_shares():
    runs = runs_of(np.random.default_rng(2), 14, on_one_seed=4)
    sd, same = np.linspace(1, 3, 14), runs.seeds[:, None] == runs.seeds
    covariance = np.outer(sd, sd) * (0.7 * same + 0.3 * np.eye(14))
    whitener = runs.whitened(np.eye(14), sd, 0.7)
    assert np.allclose(whitener @ covariance @ whitener.T, np.eye(14))


def test_one_sum_of_shifts_is_found_among_many_variables():
    model = fitted(lambda x: np.exp(-x[:, [3, 4, 17]].sum(axis=1) / 6))
    weights = {column: weight for column, weight, _ in model.form.weights if abs(weight) > 0.1}
    assert weights == pytest.approx({3: 1, 4: 1, 17: 1}, abs=0.1)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.abs(x[:, 5] - 1.0),
        lambda x: x[:, 5] ** 2 / 4 + x[:, 9] / 2,
        lambda x: (x[:, 5] ** 2 + x[:, 9] ** 2 + x[:, 5] * x[:, 9]) / 6,
    ],
    ids=["a crease", "a bowl and a slope", "a tilted bowl"],
)
def test_shapes_without_a_slope_or_with_two_directions(function):
    surrogate = ScreenedSurrogate([fitted(function)])
    points = np.random.default_rng(9).integers(7, 14, (200, 30))
    assert np.abs(surrogate.mean(points) - function(points - 10)).mean() < 0.1


def test_noise_alone_names_few_variables_but_keeps_those_that_it_must():
    sizes = [len(fitted(lambda x: 0.0 * x[:, 0], seed).axes) for seed in range(6)]
    assert np.mean(sizes) < 1
    assert 7 in fitted(lambda x: 0.0 * x[:, 0], kept=np.array([7])).axes


def test_the_errors_of_a_sum_of_parts_cover_the_truth():
    parts = [lambda x, j=j: np.exp(-x[:, j] / 3) for j in range(3)]
    points, scores = np.random.default_rng(9).integers(8, 13, (20, 30)), []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        runs, models = runs_of(rng, 200), []
        for part in parts:
            values = part(runs.layout.points[runs.layout.at] - 10) * rng.gamma(9, 1 / 9, 200)
            model = IndexModel(runs, values, False, Form())
            models.append(rescreened(rescreened(model, NONE), NONE))
        means, errors = ScreenedSurrogate(models).predict(points)
        scores += list((means - sum(part(points - 10) for part in parts)) / errors)
    assert 0.6 < np.std(scores) < 1.4


def test_the_errors_allow_for_a_surface_that_is_no_curve_and_no_quadratic():
    def function(x):
        return 6 * np.maximum(x[:, 2], x[:, 8]) / (x[:, 8] + 6)

    points = np.random.default_rng(9).integers(7, 14, (200, 30))
    means, errors = ScreenedSurrogate([fitted(function, count=600)]).predict(points)
    assert np.std((means - function(points - 10)) / errors) < 2
