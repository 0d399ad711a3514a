"""Spend one round of replications: on the incumbent, on its rivals, and on the unknown."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from gmrflib.arrays import Floats, among, as_point
from gmrflib.field.kriging import Beliefs
from gmrflib.search.cei import log_cei
from gmrflib.search.method import Plan, Situation
from gmrflib.search.survey import Survey

_ROUND_SHARE = 0.08
_SMALLEST_ROUND = 8
_LARGEST_PLAN = 40


class Forecast:
    """Beliefs as they will be once planned replications are in: variances fall, means stay."""

    def __init__(self, beliefs: Beliefs, incumbent: int) -> None:
        self._beliefs, self._incumbent = beliefs, incumbent
        self._learned = np.empty((0, len(beliefs.mean)))
        self.variance = beliefs.variance.copy()
        self.with_incumbent = beliefs.covariance(incumbent)

    def covariance(self, at: int) -> Floats:
        return self._beliefs.covariance(at) - self._learned[:, at] @ self._learned

    def expect(self, at: int, noise: float) -> None:
        column = self.covariance(at)
        column /= math.sqrt(max(column[at], 0) + noise)
        self._learned = np.vstack([self._learned, column])
        self.variance = np.maximum(self.variance - column**2, 0)
        self.with_incumbent -= column * column[self._incumbent]

    def spread(self) -> Floats:
        """The variance of each point's difference from the incumbent."""
        spread = self.variance + self.variance[self._incumbent] - 2 * self.with_incumbent
        return np.asarray(np.maximum(spread, 0))


def allocate(
    survey: Survey, beliefs: Beliefs, situation: Situation, turn: int, wanted: int
) -> Plan:
    busy = situation.outstanding_points()
    absent = busy[~among(busy, beliefs.points)]
    if len(absent):
        beliefs += survey.model.at(absent)
    incumbent = int(beliefs.mean.argmin())
    forecast, lead = Forecast(beliefs, incumbent), beliefs.mean[incumbent] - beliefs.mean
    data, fit = survey.evidence.data, survey.fit
    scale = np.array(fit.lengths)
    nearest = cdist(beliefs.points / scale, data.points / scale, "sqeuclidean").argmin(axis=1)
    noise = survey.evidence.noise[nearest] * survey.warp.slope(data.mean[nearest]) ** 2
    visited = (data.points[nearest] == beliefs.points).all(axis=1)
    floor = (fit.slack * np.maximum(beliefs.mean, 0)) ** 2 + 1e-12 * fit.amplitude**2
    free = ~among(beliefs.points, busy)
    for at in np.flatnonzero(~free).tolist():
        forecast.expect(
            at, noise[at] / situation.outstanding[as_point(beliefs.points[at])] + floor[at]
        )

    spent = int(data.count.sum())
    size = max(_SMALLEST_ROUND, _ROUND_SHARE * spent)
    most = max(2, round(size / 6))
    plan: Plan = {}

    def best(scores: Floats, eligible: np.ndarray) -> int:
        return int(np.flatnonzero(eligible)[scores[eligible].argmax()])

    def add(at: int, replications: int) -> None:
        plan[as_point(beliefs.points[at])] = replications
        free[at] = False
        forecast.expect(at, noise[at] / replications + floor[at])

    if free[0] and data.count[nearest[0]] < min(6, spent // 20):
        add(0, 2)
    while free.any() and (
        len(plan) < wanted or (sum(plan.values()) < size and len(plan) < _LARGEST_PLAN)
    ):
        turn += 1
        useful = free & (~visited | (noise > 0))
        useful = useful if useful.any() else free
        if turn % (4 if survey.trusted else 2) == 0 and (free & ~visited).any():
            at = best(forecast.variance, free & ~visited)
            target = fit.amplitude**2 / 4
        else:
            spread = forecast.spread()
            if situation.delta is not None and turn % 4 == 1:
                at = best(
                    (lead - survey.margin) / np.sqrt(spread + 1e-12 * survey.margin**2), useful
                )
            else:
                at = best(log_cei(lead, spread), useful)
            difference = forecast.covariance(at) - forecast.with_incumbent
            gain = difference**2 / (forecast.variance + noise / most + floor)
            if useful[incumbent] and gain[incumbent] > gain[at]:
                at = incumbent
            target = forecast.variance[at]
        add(at, int(np.clip(noise[at] / (target + floor[at]), 1 if visited[at] else 2, most)))
    return plan
