"""Whether the search for a front may stop, and if not, what a stop still needs."""

import math
from dataclasses import dataclass, field, replace

from gmrflib.arrays import as_point
from gmrflib.methods.auto.assessment import failures
from gmrflib.methods.auto.assessment.confirmation import is_waiting, owed
from gmrflib.methods.auto.assessment.stopping import Need
from gmrflib.methods.auto.front import confirmation
from gmrflib.methods.auto.front.assessment import FrontAssessment
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Plan, Stop
from gmrflib.models import tuning


@dataclass(frozen=True)
class FrontVerdict:
    """`assessment` is the one to go on with, and `state` holds what it has learned. `lacking` has
    the replications that the `need` is for, where it names them."""

    assessment: FrontAssessment
    state: FrontState
    need: Need = Need.CERTAINTY
    confidence: float | None = None
    lacking: Plan = field(default_factory=dict)
    stop: Stop | None = None


def verdict_on(assessment: FrontAssessment) -> FrontVerdict:
    """A success needs a covered region, a confirmation that does not object, and a sure model."""
    if assessment.claim is not None and not stands(assessment):
        assessment = assessment.without_claim()
    context, verdict = assessment.context, FrontVerdict(assessment, assessment.learned())
    if context.delta is None:
        return verdict
    probability = assessment.probability
    verdict = _after_stage(replace(verdict, confidence=assessment.discounted(probability)))
    claim = verdict.state.confirmation
    needed = 1 - context.alpha * (1 if claim else tuning.EARLY_CONFIRMATION)
    if verdict.need is not Need.CERTAINTY or probability < max(needed, 0.5):
        return verdict
    if claim is None:
        if assessment.coverage < 1:
            return replace(verdict, need=Need.COVERAGE)
        return replace(verdict, need=Need.CONFIRMATION) if _can_be_shown(assessment) else verdict
    lacking: Plan = {}
    for point in map(as_point, assessment.listed):
        lacking |= failures.lacking_for(point, assessment.lattice, context.summary)
    if lacking:
        need = Need.RESULTS if lacking.keys() & context.outstanding else Need.REPEATS
        return replace(verdict, need=need, lacking=lacking)
    if (probability := assessment.swept_probability) < needed:
        return replace(verdict, need=Need.SWEEP, confidence=assessment.discounted(probability))
    confidence = probability * (not claim.infeasible)
    state = replace(verdict.state, stopped=(len(context.replications), confidence))
    return FrontVerdict(assessment, state, Need.NOTHING, confidence, stop=_stop(assessment))


def _can_be_shown(assessment: FrontAssessment) -> bool:
    """Whether their own replications would likely show the limits. A failed attempt costs alpha."""
    if not assessment.surrogates.limits:
        return True
    gaps = assessment.gaps.only(assessment.gaps.at)
    chances = gaps.candidates.chance_to_show(assessment.surrogates.spent / 2)[gaps.at]
    return bool(chances.prod() >= tuning.WORTH_AN_ATTEMPT)


def stands(assessment: FrontAssessment) -> bool:
    """Whether the frozen list is still worth defending. A stage is judged when it is whole."""
    claim, context = assessment.claim, assessment.context
    assert claim is not None
    if is_waiting(claim, context):
        return True
    if any(confirmation.objects(finding, claim) for finding in assessment.findings):
        return False
    if assessment.probability >= 1 - context.alpha * tuning.EARLY_CONFIRMATION:
        return True
    # A new list needs a new confirmation, so this one is given about as long as that would take.
    patience = (claim.end or math.inf) * (1 + tuning.FRONT_CONFIRMATION_SHARE)
    return assessment.probability >= 0.5 and len(context.replications) < patience


def _after_stage(verdict: FrontVerdict) -> FrontVerdict:
    """With an open confirmation awaited, extended or closed."""
    assessment, state = verdict.assessment, verdict.state
    claim, context = state.confirmation, assessment.context
    if claim is None or claim.end is not None:
        return verdict
    if is_waiting(claim, context):
        lacking = owed(claim, context)
        need = Need.RESULTS if lacking.keys() & context.outstanding else Need.CONFIRMATION
        return replace(verdict, need=need, lacking=lacking)
    longer = confirmation.extended(claim, assessment.findings, assessment.gaps)
    more = zip(longer.points, longer.due, claim.due, strict=True)
    stage = {point: now - before for point, now, before in more if now > before}
    unspent = state.unspent - longer.stage_share * bool(stage)
    state = replace(state, confirmation=longer, unspent=unspent)
    return replace(
        verdict, state=state, need=Need.CONFIRMATION if stage else verdict.need, lacking=stage
    )


def _stop(assessment: FrontAssessment) -> Stop:
    scope = " among the candidates examined" * (assessment.swept is None)
    sure = f"with probability {min(math.floor(100 * assessment.swept_probability), 99)}% or more"
    said = f"The front is complete to within the deltas{scope}"
    if is_empty := not len(assessment.listed):
        said = f"No point{scope} meets the limits with their tolerance to spare"
    message = f"{said} {sure} under the model."
    if failed := int(assessment.context.summary.failed.sum()):
        message += f" Points that failed ({failed:,}), and those they surround, were left out."
    return Stop(INFEASIBLE if is_empty else CONVERGED, message)
