"""What a result says of the limits: at the answer, nearby, and at other levels."""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, among, as_point, looked_up
from gmrflib.data.means import SampleMean
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.candidates import Candidates, log_chance
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.method import CloseCall, Estimate, LimitStatus, Tradeoff
from gmrflib.models import tuning


def excesses(surrogates: Models, points: Ints) -> Floats:
    """The means and standard errors, each by limit and point. A point with many replications
    speaks for itself, with an error that allows for skew; so does any if a limit has no room."""
    found = np.stack([limit.predict(points) for limit in surrogates.limits], axis=1)
    rows = looked_up(points, surrogates.points, np.arange(len(surrogates.points)))
    for column in np.flatnonzero(among(points, surrogates.points)).tolist():
        runs = surrogates.excesses[surrogates.layout.at == rows[column]]
        for limit, values in enumerate(runs.T):
            is_ample = len(values) >= tuning.LEAST_CONFIRMATION and np.ptp(values)
            if is_ample or surrogates.without_room[limit]:
                own = SampleMean.of(values)
                found[:, limit, column] = own.mean, own.widened_stderr
    return found


def statuses(candidates: Candidates) -> tuple[LimitStatus, ...]:
    surrogates, at = candidates.surrogates, candidates.at
    limits = surrogates.context.objective.limits
    means, errors = excesses(surrogates, np.array([candidates.answer]))[..., 0]
    errors *= 1 if surrogates.spent > 1 else math.nan
    margins = candidates.margins(spare=False)
    missed = np.array([difference.mean < 0 for difference in margins])
    # A limit binds if it alone is predicted to rule out a cheaper point.
    lone = (missed.sum(axis=0) == 1) & (candidates.costs < candidates.costs[at])
    binds = missed[:, at] | missed[:, lone].any(axis=1)
    own = int(looked_up(candidates.points[[at]], surrogates.points, surrogates.counts)[0])
    found = []
    for row, limit in enumerate(limits):
        excess, tolerance = (
            Estimate(float(means[row]), float(errors[row])),
            surrogates.tolerances[row],
        )
        left = Estimate(limit.level + limit.sign * excess.mean, excess.stderr)
        if units := surrogates.units.get(row):
            left = units.left_side(candidates.answer, excess)
            tolerance = units.in_own(tolerance) if limit.tolerance is None else limit.tolerance
        chance = float(special.ndtr(margins[row].z[at]))
        rests_on = own if surrogates.without_room[row] else None
        found.append(LimitStatus(left, chance, tolerance, bool(binds[row]), rests_on))
    return tuple(found)


def close_call(candidates: Candidates) -> CloseCall | None:
    """The cheapest simulated point that saves something, and is about as likely as not to meet the
    limits, or more, but far harder to show than the answer."""
    savings = candidates.costs[candidates.at] - candidates.costs
    is_close = among(candidates.points, candidates.surrogates.points) & (savings > 0)
    is_close &= candidates.feasibility >= tuning.CLOSE_CALL
    effort = candidates.surrogates.context.effort(candidates.surrogates.spent)
    shown = candidates.chance_to_show(tuning.PROOF_SHARE * effort)
    is_close &= shown < shown[candidates.at] - tuning.CLOSE_CALL
    if candidates.seeking or not is_close.any():
        return None
    at = int(np.where(is_close, savings, 0).argmax())
    point, chance = as_point(candidates.points[at]), float(candidates.feasibility[at])
    return CloseCall(point, float(savings[at]), chance)


def tradeoff(assessment: Assessment[Models], limit: int, most: int) -> Tradeoff:
    """A staircase: each point that is cheaper than all those which probably meet a stricter level.

    At the level that was searched for, the answer stands for itself.
    """
    candidates, surrogates = assessment.candidates, assessment.surrogates
    margins, posterior = candidates.margins(spare=False), candidates.posteriors[limit]
    others = log_chance(margins[:limit] + margins[limit + 1 :], len(candidates.points))
    z = special.ndtri_exp(np.minimum(math.log(tuning.PROBABLY_FEASIBLE) - others, 0))
    rows = np.flatnonzero(np.isfinite(z))
    reach = posterior.mean[rows] + z[rows] * np.sqrt(posterior.variance[rows])
    reach, costs = surrogates.limits[limit].natural(reach), candidates.costs
    if surrogates.without_room[limit]:
        reach = np.maximum(reach, 0)
    error = np.sqrt(posterior.variance) / surrogates.limits[limit].slope(posterior.mean)
    if units := surrogates.units.get(limit):
        points = candidates.points[rows]
        nearest = surrogates.nearest(points)
        reach, error[rows] = units.reach(points, nearest, z[rows], reach, error[rows])
        rows, reach = rows[np.isfinite(reach)], reach[np.isfinite(reach)]
    if not candidates.seeking:
        kept = (rows != candidates.at) & ((reach > 0) | (costs[rows] > costs[candidates.at]))
        own = reach[rows == candidates.at].min(initial=0.0)
        rows, reach = np.r_[candidates.at, rows[kept]], np.r_[own, reach[kept]]
    order = np.lexsort((costs[rows], reach))
    steps = order[
        costs[rows[order]] < np.minimum.accumulate(np.r_[np.inf, costs[rows[order]]])[:-1]
    ]
    # A step is no use if the next is cheaper at much the same level.
    is_apart = np.diff(reach[steps], append=np.inf) > error[rows[steps]] / 4
    steps = steps[is_apart | (rows[steps] == candidates.at)]
    steps = steps[np.sort(np.argsort(np.abs(reach[steps]), kind="stable")[:most])]
    stated, points = assessment.context.objective.limits[limit], candidates.points[rows[steps]]
    fewest = units.fewest if units else tuning.FEW_DEGREES
    guessed = looked_up(points, surrogates.points, surrogates.counts) < fewest
    return Tradeoff(stated.level + stated.sign * reach[steps], points, costs[rows[steps]], guessed)
