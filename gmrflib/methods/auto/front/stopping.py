"""Whether the search for a front may stop, and if not, what a stop still needs."""

import math

from gmrflib.arrays import as_point
from gmrflib.methods.auto.assessment import failures
from gmrflib.methods.auto.assessment.rule import StoppingRule, Verdict
from gmrflib.methods.auto.front import confirmation
from gmrflib.methods.auto.front.assessment import FrontAssessment
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.auto.state import Confirmation
from gmrflib.methods.method import Plan
from gmrflib.models import tuning

FrontVerdict = Verdict[FrontAssessment, FrontState]


class _ForAFront(StoppingRule[FrontAssessment, FrontState]):
    def _stands(self, assessment: FrontAssessment, claim: Confirmation) -> bool:
        context = assessment.context
        if any(confirmation.objects(finding, claim) for finding in assessment.findings):
            return False
        if assessment.probability >= 1 - context.alpha * tuning.EARLY_CONFIRMATION:
            return True
        # A new list needs a new confirmation, so this one gets about as long as that would take.
        patience = (claim.end or math.inf) * (1 + tuning.FRONT_CONFIRMATION_SHARE)
        return assessment.probability >= 0.5 and len(context.replications) < patience

    def _extended(self, assessment: FrontAssessment, claim: Confirmation) -> Confirmation:
        return confirmation.extended(claim, assessment.findings, assessment.gaps)

    def _can_be_shown(self, assessment: FrontAssessment) -> bool:
        if not assessment.surrogates.limits:
            return True
        gaps = assessment.gaps.only(assessment.gaps.at)
        chances = gaps.candidates.chance_to_show(assessment.surrogates.spent / 2)[gaps.at]
        return bool(chances.prod() >= tuning.WORTH_AN_ATTEMPT)

    def _repeats(self, assessment: FrontAssessment) -> Plan:
        lacking: Plan = {}
        for point in map(as_point, assessment.listed):
            lacking |= failures.lacking_for(point, assessment.lattice, assessment.context.summary)
        return lacking

    def _promise(self, assessment: FrontAssessment) -> str:
        return "The front is complete to within the deltas"


verdict_on = _ForAFront().verdict_on
