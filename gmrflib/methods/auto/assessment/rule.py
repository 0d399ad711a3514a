"""The gates that a search must pass before it stops, whether for one answer or for a front."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from gmrflib.methods.auto.assessment.base import BaseAssessment
from gmrflib.methods.auto.assessment.confirmation import is_waiting, owed
from gmrflib.methods.auto.state import Confirmation, State
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Plan, Stop
from gmrflib.models import tuning

A = TypeVar("A", bound=BaseAssessment[Any, Any])
S = TypeVar("S", bound=State)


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
class Verdict(Generic[A, S]):
    """`assessment` is the one to go on with, and `state` holds what it has learned. `lacking` has
    the replications that the `need` is for, where it names them."""

    assessment: A
    state: S
    need: Need = Need.CERTAINTY
    confidence: float | None = None
    lacking: Plan = field(default_factory=dict)
    stop: Stop | None = None

    def asking(self, need: Need, lacking: Plan) -> "Verdict[A, S]":
        """For these replications, unless some are out already."""
        is_out = lacking.keys() & self.assessment.context.outstanding
        return replace(self, need=Need.RESULTS if is_out else need, lacking=lacking)


class StoppingRule(ABC, Generic[A, S]):
    """A success needs a covered region, a confirmation that does not object, and a sure model."""

    def verdict_on(self, assessment: A) -> Verdict[A, S]:
        """A stage of a confirmation is judged when it is whole."""
        context, claim = assessment.context, assessment.claim
        if claim and not (is_waiting(claim, context) or self._stands(assessment, claim)):
            assessment = assessment.without_claim()
        verdict: Verdict[A, S] = Verdict(assessment, assessment.learned())
        if context.delta is None:
            return self._without_delta(verdict)
        probability = self._probability(assessment)
        verdict = self._after_stage(replace(verdict, confidence=assessment.discounted(probability)))
        claim = verdict.state.confirmation
        needed = 1 - context.alpha * (1 if claim else tuning.EARLY_CONFIRMATION)
        if verdict.need is not Need.CERTAINTY or probability < max(needed, 0.5):
            return verdict
        if claim is None:
            if not assessment.is_covered:
                return replace(verdict, need=Need.COVERAGE)
            is_ready = self._can_be_shown(assessment)
            return replace(verdict, need=Need.CONFIRMATION) if is_ready else verdict
        if lacking := self._repeats(assessment):
            return verdict.asking(Need.REPEATS, lacking)
        if (probability := assessment.swept_probability) < needed:
            return replace(verdict, need=Need.SWEEP, confidence=assessment.discounted(probability))
        confidence = probability * (self._feasibility(assessment) if claim.infeasible else 1)
        state = replace(verdict.state, stopped=(len(context.replications), confidence))
        stop = self._stop(assessment, claim)
        return Verdict(assessment, state, Need.NOTHING, confidence, stop=stop)

    def _after_stage(self, verdict: Verdict[A, S]) -> Verdict[A, S]:
        """With an open confirmation awaited, extended or closed."""
        state, claim = verdict.state, verdict.state.confirmation
        if claim is None or claim.end is not None:
            return verdict
        if is_waiting(claim, context := verdict.assessment.context):
            return verdict.asking(Need.CONFIRMATION, owed(claim, context))
        if (longer := self._extended(verdict.assessment, claim)) is None:
            return replace(verdict, state=replace(state, confirmation=None), need=Need.SWEEP)
        more = zip(longer.points, longer.due, claim.due, strict=True)
        stage = {point: now - before for point, now, before in more if now > before}
        unspent = state.unspent - longer.stage_share * bool(stage)
        state = replace(state, confirmation=longer, unspent=unspent)
        need = Need.CONFIRMATION if stage else verdict.need
        return replace(verdict, state=state, need=need, lacking=stage)

    def _stop(self, assessment: A, claim: Confirmation) -> Stop:
        scope = " among the candidates examined" * (assessment.swept is None)
        percent = min(math.floor(100 * assessment.swept_probability), 99)
        said = self._promise(assessment) + scope
        if claim.infeasible:
            said = f"No point{scope} meets the limits with their tolerance to spare"
        message = f"{said} with probability {percent}% or more under the model."
        if failed := int(assessment.context.summary.failed.sum()):
            message += f" Points that failed ({failed:,}), and those they surround, were left out."
        return Stop(INFEASIBLE if claim.infeasible else CONVERGED, message)

    def _without_delta(self, verdict: Verdict[A, S]) -> Verdict[A, S]:
        return verdict

    def _probability(self, assessment: A) -> float:
        return assessment.probability

    def _feasibility(self, assessment: A) -> float:
        """The chance that what is recommended meets the limits, when it is claimed that no point
        does."""
        return 0.0

    @abstractmethod
    def _stands(self, assessment: A, claim: Confirmation) -> bool:
        """Whether what is frozen is still worth defending, after a whole stage."""

    @abstractmethod
    def _extended(self, assessment: A, claim: Confirmation) -> Confirmation | None:
        """With another stage, or closed. None if it must be given up."""

    @abstractmethod
    def _can_be_shown(self, assessment: A) -> bool:
        """Whether fresh replications would likely show the limits. A failed attempt costs alpha."""

    @abstractmethod
    def _repeats(self, assessment: A) -> Plan:
        """What it takes for a rare event, or a failure, to have had its chance to show."""

    @abstractmethod
    def _promise(self, assessment: A) -> str:
        """What a success claims, in words."""
