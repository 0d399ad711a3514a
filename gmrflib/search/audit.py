"""Replications that a stop must wait for, because they would expose a wrong model."""

import numpy as np

from gmrflib.arrays import Ints, as_point
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.method import Plan, Situation
from gmrflib.search.survey import Survey

_LEAST_AT_ANSWER = 6
MOST_AT_ANSWER = 32
_SURPRISE = -2.5
_MOST_LEADS = 3


def debts(lattice: Lattice, survey: Survey, situation: Situation, delta: float) -> Plan:
    """What is still owed to the answer, to leads, and to the nearest neighbours of both.

    The answer is seen for itself, to a standard error of delta / 2 if that is cheap. A lead is a
    point that did far better than the others predict, so that as much again would rival the answer:
    it may be the edge of a well that the model has smoothed away. A point whose own mean is clearly
    below the answer's is simulated until the data or the model give way.
    """
    data, noise = survey.evidence.data, survey.evidence.noise
    counts = dict(zip(map(as_point, data.points), data.count.tolist(), strict=True))
    needed = np.clip(4 * noise / delta**2, _LEAST_AT_ANSWER, MOST_AT_ANSWER).astype(int)
    errors, variances = survey.model.leave_one_out
    surprise = errors / np.sqrt(variances)
    best = survey.warp.undo(survey.model.fitted.min())
    error = np.sqrt(noise / data.count)
    reach = survey.warp.undo(survey.warp(data.mean) + errors)
    leads = np.flatnonzero((surprise < _SURPRISE) & (reach < best + delta))
    leads = leads[np.argsort(surprise[leads], kind="stable")[:_MOST_LEADS]]
    disputed = (data.mean + 2 * error < best - delta / 2) & (error > 0)
    owed = {
        as_point(data.points[row]): 2 * int(data.count[row]) for row in np.flatnonzero(disputed)
    }
    for rank, row in enumerate([int(survey.model.fitted.argmin()), *leads.tolist()]):
        centre, own = data.points[row], int(needed[row]) // (2 if rank else 1)
        steady = not rank and not data.squares[row]  # Equal outputs may hide a rare event.
        owed.setdefault(as_point(centre), MOST_AT_ANSWER if steady else own)
        for neighbour in _neighbours(lattice, survey, centre, situation.rng(4)):
            owed.setdefault(as_point(neighbour), max(2, own // 6))
    short = {point: count - counts.get(point, 0) for point, count in owed.items()}
    return {point: count for point, count in short.items() if count > 0}


def _neighbours(lattice: Lattice, survey: Survey, centre: Ints, rng: np.random.Generator) -> Ints:
    """Two for each variable at most; the most promising, where constraints offer more."""
    near = lattice.around(centre[None], 0, rng)
    near = near[survey.allowed(near)]
    if len(near) <= 2 * len(centre):
        return near
    return near[np.argsort(survey.model.mean(near), kind="stable")[: 2 * len(centre)]]
