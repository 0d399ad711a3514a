"""What the search for a front simulates next: a round, or a stage of a confirmation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmrflib.arrays import Point, looked_up
from gmrflib.methods.auto.assessment.confirmation import owed
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.front import confirmation
from gmrflib.methods.auto.front.allocation import FrontAllocator, most_points
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.auto.front.stopping import FrontVerdict
from gmrflib.methods.auto.strategies.scouts import retrials, scouts
from gmrflib.methods.auto.strategies.strategy import block
from gmrflib.methods.method import Plan, Step
from gmrflib.models import tuning


@dataclass(frozen=True)
class Confirm:
    """Begin a confirmation, or make the replications that it or a stop still lacks."""

    verdict: FrontVerdict

    def step(self, wanted: int) -> tuple[Step, FrontState]:
        assessment, state, plan = self.verdict.assessment, self.verdict.state, self.verdict.lacking
        if state.confirmation is None:
            claim = confirmation.begin(assessment.gaps, state.attempts + 1, state.unspent)
            unspent = state.unspent - claim.stage_share
            state = replace(state, confirmation=claim, attempts=claim.attempt, unspent=unspent)
            plan = owed(claim, assessment.context)
        return Step(plan, blocks=block(assessment.context, plan)), state


@dataclass(frozen=True)
class Search:
    """A round of replications at the list's rivals and at scouts."""

    verdict: FrontVerdict

    def step(self, wanted: int) -> tuple[Step, FrontState]:
        context, state = self.verdict.assessment.context, self.verdict.state
        spent = self.verdict.assessment.surrogates.spent + sum(context.outstanding.values())
        size = context.allowance or max(tuning.FRONT_ROUND, round(tuning.FRONT_ROUND_SHARE * spent))
        far = self._far(size, spent)
        # Scouts that hasten a stop come on top of a round, unless its size is fixed.
        if context.allowance or self.verdict.need is not Need.COVERAGE:
            size = max(size - len(far), 1)
        near, apart = self._near(size, wanted - len(far), far)
        step = Step(near | far, blocks=block(context, [p for p in near | far if p not in apart]))
        return step, replace(state, scouts=state.scouts + len(far))

    def _near(self, size: int, wanted: int, far: Plan) -> tuple[Plan, set[Point]]:
        assessment, need = self.verdict.assessment, self.verdict.need
        surrogates, context = assessment.surrogates, assessment.context
        size = 1 if need is Need.RESULTS else size  # Just enough to keep the workers busy.
        swept = assessment.swept if need is Need.SWEEP else None
        gaps = swept[0] if swept else assessment.gaps
        shared = context.common_random_numbers
        degrees = (s.noise.shared_degrees if shared else s.noise.degrees for s in surrogates.all)
        repeats = 2 if min(degrees, default=math.inf) < tuning.FEW_DEGREES else 1
        # Today's setting keeps up with one round's share, so that it can be placed.
        today = np.array(context.starts[:1], dtype=np.int64).reshape(-1, gaps.points.shape[1])
        today = today[
            looked_up(today, surrogates.points, surrogates.counts) < size / most_points(gaps)
        ]
        allocator = FrontAllocator(gaps, {**context.outstanding, **far}, today, shared)
        return allocator.plan(size, max(wanted, 1), repeats)

    def _far(self, size: int, spent: int) -> Plan:
        area, need = self.verdict.assessment.whole, self.verdict.need
        surrogates = area.surrogates
        context, busy = surrogates.context, dict(surrogates.context.outstanding)
        found, needed = area.spread_points
        count = int(tuning.FRONT_SCOUT_SHARE * (needed / found) ** 2 * size)
        if found < needed:
            due = needed * (spent / tuning.COVERED_BY) ** 2 - self.verdict.state.scouts
            count = min(int(max(min(due, size / 2), 0)), math.ceil(needed - found))
        if need is Need.COVERAGE:
            most = size // 2 if context.allowance else size
            count = min(max(math.ceil(needed - found), tuning.SMALLEST_ROUND), most)
        count = min(count, tuning.MOST_POINTS) if found >= needed else count
        far = retrials(surrogates, busy) + (scouts(area, count, busy) if count else [])
        return dict.fromkeys(far, 1)
