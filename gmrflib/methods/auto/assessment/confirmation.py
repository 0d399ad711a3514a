"""Before a success, test the answer against a short list on fresh replications alone.

The claim is wrong only if some one rival truly wins, or some one limit is truly missed, and that
one must then pass its own test by chance. So each test may have the whole error rate. Each
attempt has a share of what earlier stages left, and most of that is kept for its last stage.
"""

import math
from dataclasses import replace

import numpy as np

from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.assessment.evidence import Evidence
from gmrflib.methods.auto.assessment.short_list import short_list
from gmrflib.methods.auto.state import Confirmation
from gmrflib.methods.method import Plan, SearchContext
from gmrflib.models import tuning


def begin(candidates: Candidates, attempt: int, unspent: float) -> Confirmation:
    """The answer is first in the list. With limits, it alone gets a whole stage's replications."""
    surrogates, listed = candidates.surrogates, short_list(candidates)
    start, infeasible = len(surrogates.context.replications), candidates.seeking
    due = [math.ceil(tuning.LEAST_CONFIRMATION / len(listed))] * len(listed)
    share = tuning.ATTEMPT_SHARE * unspent
    is_last = _allowance(surrogates.context, start, attempt) < sum(due) + len(due)
    if surrogates.limits and not infeasible:
        due[0] = tuning.LEAST_CONFIRMATION
        rate = share * surrogates.context.alpha
        is_last = is_last and bool(candidates.power(np.array(due[:1]), rate)[0] >= tuning.POWER)
    points, roles, tolerances = list(listed), list(listed.values()), surrogates.tolerances
    return Confirmation(
        attempt,
        points[0],
        points,
        roles,
        tolerances,
        infeasible,
        start,
        due,
        is_last=is_last,
        share=share,
    )


def owed(claim: Confirmation, context: SearchContext) -> Plan:
    """What this stage still lacks."""
    left = dict(zip(claim.points, claim.due, strict=True))
    for run in context.replications[claim.start : claim.end]:
        if run.point in left:
            left[run.point] -= 1
    return {point: count for point, count in left.items() if count > 0}


def is_waiting(claim: Confirmation, context: SearchContext) -> bool:
    """For results that are out, though not for ever: a request may never come back."""
    patient = len(context.replications) - claim.start < tuning.STAGES * sum(claim.due)
    return claim.end is None and patient and bool(owed(claim, context))


def extended(
    claim: Confirmation, evidence: list[Evidence], candidates: Candidates
) -> Confirmation | None:
    """With another stage for the points that are still open, or else closed. None if it is futile.

    Rivals share an allowance, and what that leaves open rests on the model. The answer's limits
    may not, so it gets what they take, up to as many replications as the search has made. If even
    those might well fail, it is given up before its last stage spends most of alpha.
    """
    context, own = candidates.surrogates.context, claim.due[0]
    rivals = [at for at, row in enumerate(evidence) if not row.comparison.shown]
    if proving := 0 in rivals and not claim.infeasible:
        rivals.remove(0)
    so_far = max((claim.due[at] for at in rivals), default=0)
    left = _allowance(context, claim.start, claim.attempt) - sum(claim.due)
    least = max((evidence[at].coarseness for at in rivals), default=0) * so_far - so_far
    if least * (len(rivals) + 1) > left:  # Better a few fine comparisons than many coarse ones.
        rivals = sorted(rivals, key=lambda at: evidence[at].z)[: tuning.FINE_RIVALS]
    sharing = len({0, *rivals})
    left = max(left // sharing, math.ceil(least), 0)
    left = min(left, context.allowance // sharing) if context.allowance else left
    if claim.is_last or not (proving or (rivals and left >= 1)):
        return replace(claim, end=len(context.replications))
    more, own_more = (tuning.STAGE_GROWTH - 1) * so_far, 0
    is_last = claim.stage + 1 == tuning.STAGES or 2 * more > left
    if proving:
        bounds = tuning.PROOF_GROWTH * own, max(claim.start, 2 * own)
        enough, power = candidates.replications_to_show(*bounds, claim.last_share * context.alpha)
        if power < tuning.FUTILE:
            return None
        own_more = enough - own
        is_last = is_last or own_more <= (tuning.STAGE_GROWTH - 1) * own
        own_more = own_more if is_last else (tuning.STAGE_GROWTH - 1) * own
    if is_last and rivals:
        shortfall = max(evidence[at].shortfall for at in rivals)
        more = min(math.ceil(max(shortfall - 1, 1) * so_far), left)
    due = [count + more * (at in rivals) for at, count in enumerate(claim.due)]
    due[0] = own + max(more, min(own_more, context.allowance or own_more))
    return replace(claim, due=due, stage=claim.stage + 1, is_last=is_last)


def _allowance(context: SearchContext, start: int, attempt: int) -> int:
    """Later attempts get less, but still grow with the search, or chance would fail them all."""
    return int(tuning.CONFIRMATION_SHARE * context.effort(start) / min(attempt, 2))
