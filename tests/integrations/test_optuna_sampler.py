import pickle

import numpy as np
import pytest

optuna = pytest.importorskip("optuna")

from gmrflib import InputError, Space  # noqa: E402
from gmrflib.integrations.optuna import GMRFSampler  # noqa: E402

BEST = {"a": 14, "b": 0.3}


def dish(trial):
    a, b = trial.suggest_int("a", 0, 22, step=2), trial.suggest_float("b", 0, 0.8, step=0.1)
    return (a / 2 - 7) ** 2 + 200 * (b - 0.3) ** 2 + np.random.default_rng(trial.number).normal()


def run(objective, trials, sampler=None, direction="minimize", **options):
    study = optuna.create_study(sampler=sampler or GMRFSampler(rng=0), direction=direction)
    study.optimize(objective, n_trials=trials, **options)
    return study


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_it_recommends_the_best_point_without_the_best_trials_luck(direction, sign):
    study = run(lambda trial: sign * dish(trial), 200, direction=direction)
    result = study.sampler.result(study)
    assert (result.x, result.nfev) == (BEST, 200)
    assert abs(result.fun) < min(3 * result.stderr, 0.5) < -sign * study.best_value


def test_a_seed_repeats_the_study(method):
    studies = [run(dish, 50, GMRFSampler(method=method, rng=rng)) for rng in (1, 1, 2)]
    first, again, other = ([trial.params for trial in study.trials] for study in studies)
    assert first == again != other


def test_a_new_sampler_continues_from_storage():
    storage = optuna.storages.RDBStorage("sqlite:///:memory:")  # A file would take 20 s.
    study = optuna.create_study(storage=storage, study_name="s", sampler=GMRFSampler(rng=0))
    study.optimize(dish, n_trials=70)
    dish(study.ask())  # As a crash leaves it: running for ever.
    study = optuna.load_study(storage=storage, study_name="s", sampler=GMRFSampler(rng=0))
    assert study.sampler.result(study).nfev == 70
    twin = optuna.create_study(sampler=GMRFSampler(rng=0))
    twin.add_trials(study.trials)
    for continued in (study, twin):
        continued.optimize(dish, n_trials=40)
    points = [trial.params for trial in study.trials]
    assert study.sampler.result(study).nfev == 110
    assert points == [trial.params for trial in twin.trials]
    assert study.sampler.result(study).x == BEST
    assert points[72:82] != points[1:11]


def test_a_space_keeps_every_trial_feasible_across_threads_and_a_pickle():
    space = Space({"a": range(0, 23, 2), "b": [k / 10 for k in range(9)]}, ["a + 10 * b <= 12"])
    study = run(dish, 60, GMRFSampler(space, rng=0), n_jobs=3)
    study.sampler = pickle.loads(pickle.dumps(study.sampler))
    study.optimize(dish, n_trials=10)
    assert all(trial.params in space for trial in study.trials)
    history = study.sampler.result(study).history
    assert sorted(history["output"]) == sorted(trial.value for trial in study.trials)


def test_failed_pruned_infinite_and_enqueued_trials_each_count_once():
    def fragile(trial):
        value = dish(trial)
        if trial.params["a"] == 0:
            raise ZeroDivisionError
        if trial.params["a"] == 2:
            raise optuna.TrialPruned
        return np.inf if trial.params["a"] == 22 else value

    study = run(fragile, 60, catch=[ZeroDivisionError])
    for a in (0, 2, 22, 14):
        study.enqueue_trial({"a": a, "b": 0.7})
    study.optimize(fragile, n_trials=30, catch=[ZeroDivisionError])
    result = study.sampler.result(study)
    assert result.nfev == 90
    assert len(result.failures) == sum(t.params["a"] in (0, 2, 22) for t in study.trials)


def test_it_follows_a_range_that_is_changed():
    study = run(lambda trial: -trial.suggest_int("a", 0, 5), 20)
    study.optimize(lambda trial: -trial.suggest_int("a", 3, 9), n_trials=30)
    assert study.sampler.result(study).x == {"a": 9}


def test_with_delta_it_stops_the_study():
    study = run(dish, 3000, GMRFSampler(delta=3, rng=0))
    assert study.sampler.result(study).success and len(study.trials) < 1500


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: run(lambda trial: trial.suggest_float("x", 0, 1), 1), "step="),
        (lambda: run(lambda trial: trial.suggest_categorical("x", [1, 2]), 1), "step="),
        (lambda: run(dish, 1, GMRFSampler(Space({"a": [1, 3]}))), "same names and values"),
        (lambda: run(dish, 1, GMRFSampler(Space({"a": [24, 26]}))), "asks for 'a'"),
        (lambda: run(dish, 1, GMRFSampler(Space({"a": [2], "b": [0.15, 0.25]}))), "asks for 'b'"),
        (lambda: GMRFSampler(method="best"), "method"),
        (lambda: GMRFSampler().result(optuna.create_study()), "Run it first"),
        (
            lambda: dish(
                optuna.create_study(sampler=GMRFSampler(), directions=["minimize"] * 2).ask()
            ),
            "one objective",
        ),
        (
            lambda: dish(
                optuna.create_study(
                    sampler=GMRFSampler(), pruner=optuna.pruners.HyperbandPruner()
                ).ask()
            ),
            "another pruner",
        ),
    ],
)
def test_what_it_cannot_search_is_refused(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
