"""Fresh replications that put the model's answer to the test."""

from dataclasses import dataclass, replace

from gmrflib.methods.auto.assessment import confirmation
from gmrflib.methods.auto.assessment.stopping import AnswerVerdict
from gmrflib.methods.auto.state import State
from gmrflib.methods.auto.strategies.strategy import block
from gmrflib.methods.method import Step


@dataclass(frozen=True)
class Confirm:
    """Begin a confirmation, or make the stage that is due."""

    verdict: AnswerVerdict

    def step(self, wanted: int) -> tuple[Step, State]:
        assessment, state, plan = self.verdict.assessment, self.verdict.state, self.verdict.lacking
        if state.confirmation is None:
            claim = confirmation.begin(assessment.candidates, state.attempts + 1, state.unspent)
            state = replace(
                state,
                confirmation=claim,
                attempts=claim.attempt,
                unspent=state.unspent - claim.stage_share,
            )
            plan = confirmation.owed(claim, assessment.context)
        assert state.confirmation is not None
        answer, context = state.confirmation.answer, assessment.context
        # The answer keeps step with its rivals. What its limits take beyond that follows, on seeds
        # of its own, unless rounds are scarce.
        if shared := max((count for point, count in plan.items() if point != answer), default=0):
            plan = plan | {answer: max(shared, plan.get(answer, 0) * bool(context.allowance))}
        return Step(plan, blocks=block(context, plan if assessment.compares else {})), state


@dataclass(frozen=True)
class Repeat:
    """More replications at the answer alone, so that a rare event has its chance to show."""

    verdict: AnswerVerdict

    def step(self, wanted: int) -> tuple[Step, State]:
        return Step(self.verdict.lacking), self.verdict.state
