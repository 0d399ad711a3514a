"""Which of the simulated points to recommend."""

import numpy as np

from gmrflib.arrays import Point, as_point
from gmrflib.data.means import SampleMean
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.assessment.surrogates import Surrogates
from gmrflib.models import tuning


def best_answer(surrogates: Surrogates) -> Point:
    """The point of least predicted cost. With limits: a cheap one that probably meets them,
    or else the likeliest to, or else the nearest miss."""
    points, last = surrogates.points, as_point(surrogates.points[surrogates.ranks.argmin()])
    if not surrogates.limits:
        return _cheapest(surrogates, last)
    simulated, delta = Candidates(surrogates, points, last), surrogates.context.delta
    feasibility, costs = simulated.feasibility, simulated.costs
    if feasibility.max() < 0.5:
        parts = zip(surrogates.limits, simulated.posteriors, strict=False)
        excess = np.array([np.maximum(limit.natural(at.mean), 0) for limit, at in parts])
        units = np.array(
            [np.median(np.abs(limit.data.means)) or 1.0 for limit in surrogates.limits]
        )
        return as_point(points[np.lexsort((-feasibility, (excess.T / units).sum(axis=1)))[0]])
    # Early on, the only points that are surely safe may be absurdly dear.
    nearby = costs[np.argsort(surrogates.ranks, kind="stable")[: 1 + 2 * len(last)]]
    unit = delta or float(np.median(np.abs(nearby - nearby[0]))) / 2
    price = tuning.PRICE_OF_RISK * unit * -np.log(np.maximum(feasibility, 0.5))
    best = np.where(feasibility >= 0.5, costs + price, np.inf).argmin()
    probable = np.flatnonzero(feasibility >= min(tuning.PROBABLY_FEASIBLE, feasibility[best]))
    probable = probable[np.argsort(costs[probable], kind="stable")]
    if delta is None:
        return as_point(points[probable[0]])
    # A point just inside a limit would take too long to show it. One within delta of it may not.
    shown = simulated.chance_to_show(
        tuning.PROOF_SHARE * surrogates.context.effort(surrogates.spent)
    )
    safer = probable[(shown[probable] > tuning.PROBABLY_FEASIBLE)][: tuning.NEIGHBOURS // 2]
    rows = probable[np.isin(probable, [*probable[: tuning.NEIGHBOURS // 2 + 1], *safer])]
    rivals = (
        Candidates(surrogates, points, as_point(points[at]), simulated.posteriors) for at in rows
    )
    win_chances = np.exp([among.log_win_chance.max() for among in rivals])
    risks = win_chances + 1 - (feasibility[rows] + shown[rows]) / 2
    return as_point(points[rows[(risks <= risks.min() + surrogates.context.alpha / 5).argmax()]])


def _cheapest(surrogates: Surrogates, last: Point) -> Point:
    """To replace the `last` answer a point must win by some of that gain's standard error, and
    its own results must not rule it out. A field can overshoot where it knows little."""
    known, objective = surrogates.known(surrogates.points), surrogates.objective
    if objective is None:
        return as_point(surrogates.points[known.argmin()])
    costs, own = known + objective.fitted, known + objective.observed
    sd, repeated = objective.noise.moments.sd, surrogates.counts > 2
    if repeated.any() and sd[surrogates.ranks.argmin()] > tuning.SURPRISE * np.median(sd[repeated]):
        # Rare losses have struck the last answer, and the field discounts them as noise. Until it
        # knows better, each point is taken at the worse of its two estimates.
        return as_point(surrogates.points[np.maximum(costs, own).argmin()])
    least = own - tuning.SURPRISE * objective.data.errors
    plausible = np.flatnonzero(least <= own[surrogates.ranks.argmin()])
    leaders = plausible[np.argsort(costs[plausible], kind="stable")[: tuning.CHALLENGERS]]
    layout = surrogates.layout  # A tool may have ignored the seeds that it was given.
    if surrogates.seeds_help and layout.shared[layout.at == surrogates.ranks.argmin()].any():
        leaders = leaders[[_wins_on_shared_seeds(surrogates, at) for at in leaders.tolist()]]
    candidates = Candidates.of(surrogates, surrogates.points[leaders], last)
    gain = candidates.gain(0.0)
    return as_point(
        candidates.points[(gain.mean - tuning.CAUTION * np.sqrt(gain.variance)).argmax()]
    )


def _wins_on_shared_seeds(surrogates: Surrogates, challenger: int) -> bool:
    """Against the last answer, by a standard error and with no model. One lucky day, however
    lucky, is never worth more than that."""
    layout, costs = surrogates.layout, surrogates.costs
    last, own = (
        (layout.at == at) & layout.shared for at in (surrogates.ranks.argmin(), challenger)
    )
    _, theirs, its = np.intersect1d(layout.seeds[last], layout.seeds[own], False, True)
    gain = SampleMean.of(costs[last][theirs] - costs[own][its])
    return gain.mean > tuning.CAUTION * gain.stderr * (1 + 1e-9)
