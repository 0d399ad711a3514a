"""Choose an index model's form: the columns that it has, in what roles, and its direction.

A column may turn the index, or have a slope, a square or a product of its own. The likeliest are
tried side by side in one regression, and those stay that are more probably there than not.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.models import tuning
from gmrflib.models.screened.index import Form, IndexModel
from gmrflib.models.screened.regression import Fit, inclusion, left_out


class _Chosen(NamedTuple):
    """Columns with their `weights` in the index, and `terms` with their coefficients."""

    turns: Ints
    weights: Floats
    terms: Ints
    coefficients: Floats
    variances: Floats
    """The terms' prior."""


def kept_columns(models: list[IndexModel]) -> list[Ints]:
    """For each model, the columns that it should have, however little they seem to do there.

    A variable that no model held would be known to do nothing, so each stays in the model that it
    seems to matter most to.
    """
    owners = np.argmax([_relevance(model) for model in models], axis=0)
    return [np.flatnonzero(owners == at) for at in range(len(models))]


def _relevance(model: IndexModel) -> Floats:
    """Of each column, roughly as a squared z-score."""
    found = _scores(model)
    found[model.basis.columns] += (_strengths(model) / 2) ** 2 * (model.sd**-2).sum()
    return found


def rescreened(model: IndexModel, kept: Ints) -> IndexModel:
    """With a better form. It has the columns `kept`, however little they seem to do."""
    form = _turned(model, _chosen(model, *_promising(model, kept), kept))
    return IndexModel(model.runs, model.values, model.is_level, form)


def _scores(model: IndexModel) -> Floats:
    """How well each column goes with the errors: as a squared z-score, in its best role."""
    runs, weights, pulls = model.runs, model.sd**-2, model.white / model.sd

    def scores(plain: Floats, squared: Floats, by: Floats | float) -> Floats:
        sizes = (weights * by**2) @ squared - ((weights * by) @ plain) ** 2 / weights.sum()
        return np.asarray(((pulls * by) @ plain) ** 2 / np.where(sizes > 0, sizes, np.inf))

    turn, slope = (scores(runs.z, runs.squares, by) for by in (model.slopes, 1.0))
    square = scores(runs.squares, runs.fourths, 1.0) * ~runs.is_choice
    return np.asarray(np.max([turn, slope, square], axis=0))


def _strengths(model: IndexModel) -> Floats:
    """How far a usual move of each column in use, up and down, moves f."""
    moves = np.diag(model.runs.spread[model.basis.columns])
    up, down, here = (model.basis(sign * moves) @ model.mean for sign in (1, -1, 0))
    return np.asarray(np.abs(up - here) + np.abs(down - here))


def _main(form: Form) -> list[tuple[int, float]]:
    """The column whose weight sets the index's scale, if there is an index."""
    return [(column, weight) for column, weight, variance in form.weights if not variance]


def _promising(model: IndexModel, kept: Ints) -> tuple[Ints, Ints]:
    """The columns to try in the index, and the terms to try."""
    runs, in_use = model.runs, model.basis.columns
    columns = np.union1d(in_use, kept)
    best = np.argsort(-_scores(model), kind="stable")[: tuning.SCREENED + 2 * len(columns)]
    columns = np.union1d(columns, best)
    strongest = in_use[np.argsort(-_strengths(model), kind="stable")[: tuning.INTERACTING]]
    pairs = itertools.combinations(sorted(strongest.tolist()), 2)
    terms = {
        *(term[:2] for term in model.form.terms),
        *((column, -1) for column in columns.tolist()),
        *((column, column) for column in columns[~runs.is_choice[columns]].tolist()),
        *((first, second) for first, second in pairs if runs.axes[first] != runs.axes[second]),
    }
    main = _main(model.form)
    terms -= {(column, -1) for column, _ in main}  # With the others', it would repeat the index.
    turns = columns[columns != main[0][0]] if main else columns[:0]
    return turns, np.array(sorted(terms), dtype=np.int64).reshape(-1, 2)


def _chosen(model: IndexModel, turns: Ints, terms: Ints, kept: Ints) -> _Chosen:
    """One regression on g's features, the `turns` and the `terms`. Each role in turn has its prior
    variances set given the others', and a variance of 0 drops a column from that role."""
    runs, curved = model.runs, model.basis.curved
    old = {column: (weight, variance) for column, weight, variance in model.form.weights}
    weights, turning = np.array([old.get(c, (0.0, 0.0)) for c in turns.tolist()]).reshape(-1, 2).T
    turned = model.slopes[:, None] * runs.z[:, turns] / model.unit
    products = runs.z[:, terms[:, 0]] * np.where(terms[:, 1] < 0, 1, runs.z[:, terms[:, 1]])
    target = model.values - model.values.mean() + turned @ weights
    jumps = len(model.mean) - model.basis.bumps - np.arange(len(model.basis.jumps)) - 1
    target -= model.design[:, jumps] @ model.mean[jumps]
    rows = np.column_stack([model.design[:, :curved], turned, products, target])
    rows = runs.whitened(rows, model.sd, model.correlation)
    whole = rows.T @ rows
    gram, moments = whole[:-1, :-1], whole[-1, :-1]
    # A few large errors must not pass for an effect, so each z-score has a sandwich's doubt.
    tried = rows[:, curved:-1] - np.outer(rows[:, 0], gram[0, curved:] / gram[0, 0])
    sandwich = ((runs.by_seed @ (tried * model.white[:, None])) ** 2).sum(axis=0)
    doubt = np.maximum(sandwich / np.maximum((tried**2).sum(axis=0), 1e-300), 1)

    # A slope must earn its place anew, since a turn of the index may do its work.
    before = {term[:2]: term[2] for term in model.form.terms if term[1] >= 0}
    own = [before.get((first, second), 0.0) for first, second in terms.tolist()]
    variances = np.concatenate([model.variances[:curved], turning, own])
    chosen, main = variances[curved:], _main(model.form)  # A view: the loop sets `variances`.
    is_turn, columns = np.arange(len(chosen)) < len(turns), np.append(turns, terms[:, 0])
    is_slope = np.append(np.zeros(len(turns), bool), terms[:, 1] < 0)
    roles = is_turn, is_slope, ~is_turn & ~is_slope, is_turn, is_slope, is_slope
    for number, role in enumerate(roles, 1):
        if not role.any():
            continue
        z, errors = (part[curved:][role] for part in left_out(gram, moments, variances))
        z, errors = z / np.sqrt(doubt[role]), errors * doubt[role]
        chances = inclusion(z, max(len(runs.axes) - len(z), 0))
        if role is is_slope:  # A product needs its factors' slopes, since the centre moves.
            factors = terms[(chosen[~is_turn] > 0) & (terms[:, 1] >= 0)]
            indexed = {*(column for column, _ in main), *turns[chosen[is_turn] > 0].tolist()}
            needed = {*factors.ravel().tolist(), *({*kept.tolist()} - indexed)}
            chances[[column in needed for column in columns[role].tolist()]] = 1
        wanted = chances * np.maximum(z**2, 1) * errors * (chances > 0.5)
        # Two terms that stand in for each other would both be dropped, so the last pass only adds.
        chosen[role] = np.maximum(wanted, chosen[role]) if number == len(roles) else wanted
    used, mean = np.flatnonzero(variances), np.zeros(len(variances))
    mean[used] = Fit.of(gram[np.ix_(used, used)], moments[used], variances[used]).mean
    mean, turning, staying = mean[curved:], is_turn & (chosen > 0), ~is_turn & (chosen > 0)
    return _Chosen(
        np.append(columns[turning], [column for column, _ in main]).astype(np.int64),
        np.append(mean[turning], [weight for _, weight in main]),
        terms[staying[~is_turn]],
        mean[staying],
        chosen[staying],
    )


def _turned(model: IndexModel, chosen: _Chosen) -> Form:
    """The form whose index is the direction in which the fitted f varies most: the leading
    eigenvector of its gradients' outer products (Xia, Tong, Li and Zhu 2002)."""
    runs, terms = model.runs, chosen.terms
    columns = np.union1d(chosen.turns, terms[terms >= 0])
    if not len(columns):
        return Form()
    at, spread = (
        np.where(terms < 0, len(columns), columns.searchsorted(terms)),
        runs.spread[columns],
    )
    quadratic = np.zeros((len(columns) + 1,) * 2)
    quadratic[at[:, 0], at[:, 1]] = chosen.coefficients
    padded = np.column_stack([runs.z[:, columns], np.ones(len(runs.z))])
    gradients = padded @ (quadratic + quadratic.T)[:, :-1]
    turned = np.outer(model.slopes / model.unit, chosen.weights)
    gradients[:, columns.searchsorted(chosen.turns)] += turned
    slopes = np.average(gradients, axis=0, weights=model.sd**-2)
    gradients *= spread / model.sd[:, None]
    leading = np.linalg.eigh(gradients.T @ gradients)[1][:, -1]
    found = dict(zip(map(tuple, terms.tolist()), chosen.variances.tolist(), strict=True))
    # What the old index did and the new one does not must find a place among the terms.
    is_lost = np.abs(leading * (leading @ (slopes * spread))) < np.abs(slopes * spread) / 2
    for column, slope in zip(columns[is_lost].tolist(), slopes[is_lost].tolist(), strict=True):
        found.setdefault((column, -1), slope**2)
    main = int(np.abs(leading).argmax())
    scales = spread[main] / spread
    weights = leading / leading[main] * scales
    prior = 2 * np.maximum(weights**2, (tuning.LEAST_WEIGHT * scales) ** 2)
    prior[main] = 0
    effects = np.linalg.norm(gradients, axis=0) + 1e-300
    effects, order = effects / effects.max(), np.argsort(-effects, kind="stable")
    strongest = order[:2][effects[order[:2]] > tuning.PAIRED]
    are_few = effects.sum() ** 2 / (effects @ effects) <= tuning.MOST_PAIRED
    return Form(
        tuple(zip(columns.tolist(), weights.tolist(), prior.tolist(), strict=True)),
        tuple((first, second, variance) for (first, second), variance in found.items()),
        tuple(columns[strongest].tolist()) if are_few else (),
    )
