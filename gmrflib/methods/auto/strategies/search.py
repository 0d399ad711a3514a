"""How large a round is, and how it is divided between the answer's rivals and the scouts."""

import math
from dataclasses import dataclass, replace

from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.assessment.stopping import AnswerVerdict
from gmrflib.methods.auto.state import State
from gmrflib.methods.auto.strategies.allocation import BatchAllocator
from gmrflib.methods.auto.strategies.scouts import retrials, scouts
from gmrflib.methods.auto.strategies.strategy import baseline, block
from gmrflib.methods.method import Plan, Step
from gmrflib.models import tuning


@dataclass(frozen=True)
class Search:
    """A round of replications at the answer's rivals and at scouts."""

    assessment: FieldAssessment
    verdict: AnswerVerdict

    def step(self, wanted: int) -> tuple[Step, State]:
        context, state = self.assessment.context, self.verdict.state
        local, far = _round(self.assessment, self.verdict.need, state.scouts, wanted)
        shared = local | far if self.assessment.compares else {}
        step = Step(local | far, blocks=block(context, shared))
        return step, replace(state, scouts=state.scouts + sum(far.values()))


def _round(assessment: FieldAssessment, need: Need, scouted: int, wanted: int) -> tuple[Plan, Plan]:
    """Replications near the answer and far from it, at `wanted` points or more.

    `scouted` replications have gone far so far.
    """
    surrogates = assessment.surrogates
    context, shared = surrogates.context, assessment.compares
    spent = surrogates.spent + sum(context.outstanding.values())
    size = round(tuning.ROUND_SHARE * context.effort(spent))
    size = context.allowance or max(tuning.SMALLEST_ROUND, size)
    far = _far(assessment, need, size, spent, scouted)
    # Scouts that hasten a stop come on top of a round, unless its size is fixed.
    if context.allowance or need is not Need.COVERAGE:
        size = max(size - len(far), 1)
    least = tuning.FEWEST_POINTS if shared else min(tuning.FEWEST_POINTS, size)
    if need is Need.RESULTS:  # Just enough to keep the workers busy.
        size = least = 1
    least = max(least, wanted - len(far))
    most = max(tuning.MOST_POINTS + surrogates.lattice.moving, least)
    unmeasured = any(s.noise.shared_degrees < tuning.FEW_DEGREES for s in surrogates.all)

    today, made = baseline(surrogates)
    also = today[made < size / least]
    swept = assessment.swept if need is Need.SWEEP else None
    candidates = swept[0] if swept else assessment.candidates
    if len(candidates.points) < 2 * (least + len(context.outstanding)):  # Workers outnumber them.
        candidates = assessment.everywhere
    allocator = BatchAllocator(candidates.including(also), {**context.outstanding, **far}, shared)
    return allocator.plan(size, least, most, 2 if shared and unmeasured else 1, also), far


def _far(assessment: FieldAssessment, need: Need, size: int, spent: int, scouted: int) -> Plan:
    surrogates = assessment.surrogates
    context, busy = surrogates.context, dict(surrogates.context.outstanding)
    found, needed = assessment.whole.spread_points
    count = int(tuning.SCOUT_SHARE * (needed / found) ** 2 * size)
    if found < needed:
        # A few go at once, in case the start is on a plateau. The rest wait, unless little is left
        # to learn near the answer.
        due = surrogates.lattice.moving + 2 + needed * (spent / tuning.COVERED_BY) ** 2 - scouted
        idle = tuning.IDLE_SHARE * assessment.local_probability**2 * size
        count = min(int(max(min(due, size / 2), idle)), math.ceil(needed - found))
    if need is Need.COVERAGE:
        found, needed = assessment.scouted.spread_points
        most = size // 2 if context.allowance else size
        count = min(max(math.ceil(needed - found), tuning.SMALLEST_ROUND), most)
    far = retrials(surrogates, busy) + (scouts(assessment.scouted, count, busy) if count else [])
    return dict.fromkeys(far, 1)
