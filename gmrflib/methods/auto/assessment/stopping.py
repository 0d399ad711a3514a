"""Whether the search for one answer may stop, and if not, what a stop still needs."""

from dataclasses import replace

import numpy as np

from gmrflib.methods.auto.assessment import confirmation, failures
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.assessment.rule import Need, StoppingRule, Verdict
from gmrflib.methods.auto.state import Confirmation, State
from gmrflib.methods.method import Plan, Stop
from gmrflib.models import tuning

AnswerVerdict = Verdict[Assessment[Models], State]


class _ForAnAnswer(StoppingRule[Assessment[Models], State]):
    def _probability(self, assessment: Assessment[Models]) -> float:
        """One rival that probably wins rules out a stop, and spares the joint draws."""
        hopeful = np.exp(assessment.candidates.log_win_chance.max()) < 0.5
        return assessment.probability if hopeful else 0.0

    def _feasibility(self, assessment: Assessment[Models]) -> float:
        return assessment.feasibility

    def _stands(self, assessment: Assessment[Models], claim: Confirmation) -> bool:
        if not assessment.evidence or any(row.objects for row in assessment.evidence):
            return False
        if assessment.candidates.seeking != claim.infeasible or assessment.probability < 0.5:
            return False
        sure = assessment.probability >= 1 - assessment.context.alpha * tuning.EARLY_CONFIRMATION
        return sure or assessment.choice == assessment.answer

    def _extended(self, assessment: Assessment[Models], claim: Confirmation) -> Confirmation | None:
        """That no point meets the limits may not rest on the model."""
        longer = confirmation.extended(claim, assessment.evidence, assessment.candidates)
        if longer and longer.end is not None and claim.infeasible:
            return longer if all(row.comparison.shown for row in assessment.evidence) else None
        return longer

    def _can_be_shown(self, assessment: Assessment[Models]) -> bool:
        chance = assessment.alone.chance_to_show(assessment.surrogates.spent)[0]
        return assessment.candidates.seeking or chance >= tuning.WORTH_AN_ATTEMPT

    def _repeats(self, assessment: Assessment[Models]) -> Plan:
        answer, context = assessment.answer, assessment.context
        if (missing := tuning.LEAST_CONFIRMATION - assessment.surrogates.seeds_near(answer)) > 0:
            return {answer: min(missing, context.allowance or missing)}
        return failures.lacking_for(answer, assessment.lattice, context.summary)

    def _promise(self, assessment: Assessment[Models]) -> str:
        meets = "meets the limits and " * bool(assessment.context.objective.limits)
        return f"The answer {meets}is within {assessment.context.delta:g} of the best"

    def _without_delta(self, verdict: AnswerVerdict) -> AnswerVerdict:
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


verdict_on = _ForAnAnswer().verdict_on
