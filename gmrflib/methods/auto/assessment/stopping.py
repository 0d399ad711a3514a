"""Whether to stop, and if not, what a stop still needs."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from gmrflib.methods.auto.assessment import confirmation, failures
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import State
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Plan, Stop
from gmrflib.models import tuning


class Need(Enum):
    CERTAINTY = auto()
    """The model is not sure of the answer."""
    SWEEP = auto()
    """The model is sure of it among the candidates, but not among all points."""
    COVERAGE = auto()
    CONFIRMATION = auto()
    REPEATS = auto()
    RESULTS = auto()
    """Replications that are out will decide."""
    NOTHING = auto()


@dataclass(frozen=True)
class Verdict:
    """`assessment` is the one to go on with, and `state` holds what it has learned. `lacking` has
    the replications that the `need` is for, where it names them."""

    assessment: Assessment[Models]
    state: State
    need: Need = Need.CERTAINTY
    confidence: float | None = None
    lacking: Plan = field(default_factory=dict)
    stop: Stop | None = None


def verdict_on(assessment: Assessment[Models]) -> Verdict:
    """A success needs a covered region, a confirmation that does not object, and a sure model."""
    if assessment.claim is not None and not _stands(assessment):
        assessment = assessment.without_claim()
    context, verdict = assessment.context, Verdict(assessment, assessment.learned())
    if context.delta is None:
        return _without_delta(verdict)
    # One rival that probably wins rules out a stop, and spares the joint draws.
    hopeful = np.exp(assessment.candidates.log_win_chance.max()) < 0.5
    probability = assessment.probability if hopeful else 0.0
    verdict = _after_stage(replace(verdict, confidence=assessment.discounted(probability)))
    claim = verdict.state.confirmation
    needed = 1 - context.alpha * (1 if claim else tuning.EARLY_CONFIRMATION)
    if verdict.need is not Need.CERTAINTY or probability < max(needed, 0.5):
        return verdict
    if claim is None:
        if assessment.coverage < 1:
            return replace(verdict, need=Need.COVERAGE)
        return replace(verdict, need=Need.CONFIRMATION) if _can_be_shown(assessment) else verdict
    lacking = failures.lacking_for(assessment.answer, assessment.lattice, context.summary)
    if (missing := _seeds_missing(assessment)) > 0:
        lacking = {assessment.answer: missing}
    if lacking:
        need = Need.RESULTS if lacking.keys() & context.outstanding else Need.REPEATS
        return replace(verdict, need=need, lacking=lacking)
    if (probability := assessment.swept_probability) < needed:
        return replace(verdict, need=Need.SWEEP, confidence=assessment.discounted(probability))
    confidence = probability * (assessment.feasibility if claim.infeasible else 1)
    state = replace(verdict.state, stopped=(len(context.replications), confidence))
    return Verdict(assessment, state, Need.NOTHING, confidence, stop=_stop(assessment))


def _can_be_shown(assessment: Assessment[Models]) -> bool:
    """Whether its own replications would likely show the limits. A failed attempt costs alpha."""
    chance = assessment.alone.chance_to_show(assessment.surrogates.spent)[0]
    return assessment.candidates.seeking or chance >= tuning.WORTH_AN_ATTEMPT


def _stands(assessment: Assessment[Models]) -> bool:
    """Whether the frozen answer is still worth defending. A stage is judged when it is whole."""
    claim, context = assessment.claim, assessment.context
    assert claim is not None
    if confirmation.is_waiting(claim, context):
        return True
    if not assessment.evidence or any(row.objects for row in assessment.evidence):
        return False
    if assessment.candidates.seeking != claim.infeasible or assessment.probability < 0.5:
        return False
    sure = assessment.probability >= 1 - context.alpha * tuning.EARLY_CONFIRMATION
    return sure or assessment.choice == assessment.answer


def _after_stage(verdict: Verdict) -> Verdict:
    """With an open confirmation awaited, extended or closed."""
    claim, context = verdict.state.confirmation, verdict.assessment.context
    if claim is None or claim.end is not None:
        return verdict
    if confirmation.is_waiting(claim, context):
        owed = confirmation.owed(claim, context)
        if any(point in context.outstanding for point in owed):
            return replace(verdict, need=Need.RESULTS)
        return replace(verdict, need=Need.CONFIRMATION, lacking=owed)
    longer = confirmation.extended(
        claim, verdict.assessment.evidence, verdict.assessment.candidates
    )
    is_shown = all(row.comparison.shown for row in verdict.assessment.evidence)
    if longer.end is not None and longer.infeasible and not is_shown:
        return replace(verdict, state=replace(verdict.state, confirmation=None), need=Need.SWEEP)
    more = zip(longer.points, longer.due, claim.due, strict=True)
    stage = {point: now - before for point, now, before in more if now > before}
    need, state = Need.CONFIRMATION if stage else verdict.need, verdict.state
    state = replace(state, unspent=state.unspent - longer.stage_share * bool(stage))
    return replace(verdict, state=replace(state, confirmation=longer), need=need, lacking=stage)


def _seeds_missing(assessment: Assessment[Models]) -> int:
    surrogates, answer, context = assessment.surrogates, assessment.answer, assessment.context
    missing = tuning.LEAST_CONFIRMATION - surrogates.seeds_near(answer)
    return min(missing, context.allowance or missing)


def _without_delta(verdict: Verdict) -> Verdict:
    """Only a region without noise, simulated at every point, ends the search."""
    surrogates, answer = verdict.assessment.surrogates, verdict.assessment.answer
    context, summary = surrogates.context, surrogates.context.summary
    complete = summary.usable.sum() + summary.failed.sum() == surrogates.lattice.size
    if not (complete and all(surrogate.noise.is_silent for surrogate in surrogates.all)):
        return verdict
    own = int(summary.count[(summary.points == answer).all(axis=1)][0])
    if own >= tuning.FLAT_AT_ONE_POINT:
        stop = Stop("exhausted", "Every point was simulated and showed no noise.")
        return replace(verdict, need=Need.NOTHING, stop=stop)
    if answer in context.outstanding:
        return verdict
    # Equal outputs may hide a rare event.
    return replace(verdict, need=Need.REPEATS, lacking={answer: tuning.FLAT_AT_ONE_POINT - own})


def _stop(assessment: Assessment[Models]) -> Stop:
    context, claim = assessment.context, assessment.claim
    assert claim is not None
    scope = " among the candidates examined" * (assessment.swept is None)
    sure = f"with probability {min(math.floor(100 * assessment.swept_probability), 99)}% or more"
    if claim.infeasible:
        said = f"No point{scope} meets the limits with their tolerance to spare"
    else:
        meets = "meets the limits and " * bool(context.objective.limits)
        said = f"The answer {meets}is within {context.delta:g} of the best{scope}"
    message = f"{said} {sure} under the model."
    if failed := int(context.summary.failed.sum()):
        message += f" Points that failed ({failed:,}), and those they surround, were left out."
    return Stop(INFEASIBLE if claim.infeasible else CONVERGED, message)
