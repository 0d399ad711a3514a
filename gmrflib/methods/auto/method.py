"""The default method: assess the replications, and stop or follow the strategy that is due.

    1. The opening needs no model: a walk and a design, or a first experiment if `is_screened`.
    2. An `Assessment` fits a model to each output, and has the answer and its rivals. The models
       are smooth fields, or screened regressions where outputs and variables are many.
    3. `verdict_on` stops, or names what a stop still needs.
    4. A `Strategy` plans the replications for that need.

Nothing is kept between steps but the `State`, which goes out and comes back as JSON.
"""

from dataclasses import replace

from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.failures import without_unreliable
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.assessment.recommendation import FieldRecommendation
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.assessment.stopping import AnswerVerdict, verdict_on
from gmrflib.methods.auto.state import State
from gmrflib.methods.auto.strategies.confirm import Confirm, Repeat
from gmrflib.methods.auto.strategies.design import first_design
from gmrflib.methods.auto.strategies.experiment import Experiment, first_experiment
from gmrflib.methods.auto.strategies.search import Search
from gmrflib.methods.auto.strategies.strategy import Strategy
from gmrflib.methods.auto.strategies.walk import Walker, start
from gmrflib.methods.auto.structure.assessment import ScreenedAssessment, is_screened
from gmrflib.methods.method import Incumbent, SearchContext, Step
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


def next_strategy(verdict: AnswerVerdict) -> Strategy:
    """For any verdict but a stop."""
    if verdict.need is Need.CONFIRMATION:
        return Confirm(verdict)
    if verdict.need is Need.REPEATS:
        return Repeat(verdict)
    if isinstance(verdict.assessment, ScreenedAssessment):
        return Experiment(verdict.assessment, verdict)
    assert isinstance(verdict.assessment, FieldAssessment)
    return Search(verdict.assessment, verdict)


class Auto:
    name = "auto"
    common_seeds = False

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def _assessment(
        self, context: SearchContext, state: State, is_step: bool
    ) -> Assessment[Models]:
        can_screen = context.summary.usable.sum() >= tuning.LEAST_EXPERIMENT / 2
        if can_screen and is_screened(self._lattice, context, state):
            return ScreenedAssessment(self._lattice, context, state, is_step=is_step)
        return FieldAssessment(self._lattice, context, state, is_step=is_step)

    def recommendation(self, context: SearchContext) -> FieldRecommendation:
        context = without_unreliable(self._lattice, context)
        assessment = self._assessment(context, State.of(context), is_step=False)
        if (claim := assessment.claim) and claim.end is None and not claim.infeasible:
            # The search may have ended in a stage that has just broken a limit.
            assessment = assessment if assessment.feasibility >= 0.5 else assessment.without_claim()
        return FieldRecommendation(assessment)

    def step(self, context: SearchContext, wanted: int) -> Step:
        """`wanted` is the number of distinct points that would keep the workers busy."""
        return self._step(without_unreliable(self._lattice, context), State.of(context), wanted)

    def _step(self, context: SearchContext, state: State, wanted: int) -> Step:
        if (opening := self._opening(context, state, wanted)) is not None:
            return opening
        assessment = self._assessment(context, replace(state, walk=None), is_step=True)
        if isinstance(assessment, ScreenedAssessment) and assessment.has_lost_its_bet:
            state = replace(state, bet=None, lost_bets=state.lost_bets + 1)
            if not is_screened(self._lattice, context, state):
                # The walk makes a fresh start, unless the runs have long outgrown one.
                spent = len(context.replications)
                is_early = spent < tuning.LONGEST_WALK * (self._lattice.moving + 1)
                walk = replace(start(self._lattice, context), since=spent) if is_early else None
                state = replace(
                    state, walk=walk, answer=None, confirmation=None, forms=None, scouts=0
                )
            return self._step(context, state, wanted)
        verdict = verdict_on(assessment)
        assessment, candidates = verdict.assessment, verdict.assessment.candidates
        for units in assessment.surrogates.units.values():
            units.check(assessment.answer, is_last=verdict.stop is not None)
        cost = float(candidates.costs[candidates.at])
        incumbent = Incumbent(assessment.answer, cost, verdict.confidence)
        if verdict.stop is not None:
            return Step({}, verdict.state.as_json(), incumbent, verdict.stop)
        step, state = next_strategy(verdict).step(wanted)
        return replace(step, state=state.as_json(), incumbent=incumbent)

    def _opening(self, context: SearchContext, state: State, wanted: int) -> Step | None:
        """A step that needs no model, until there is enough to fit one."""
        lattice = self._lattice
        size = tuning.SMALLEST_ROUND + tuning.DESIGN_PER_VARIABLE * lattice.moving
        if is_screened(lattice, context, state):
            step, size = first_experiment(lattice, context, wanted), tuning.LEAST_EXPERIMENT
            return step or first_design(lattice, context, wanted, None, size)
        if not context.state and len(context.replications) < tuning.SMALLEST_ROUND:
            # From nowhere in particular, a design does better if every comparison is noisy, or if
            # there are too many variables to try in turn.
            is_few = lattice.moving <= tuning.MANY_VARIABLES
            is_walkable = context.starts or (context.common_random_numbers and is_few)
            state = State(walk=start(lattice, context) if is_walkable else None)
        walk = state.walk
        if walk and (walked := Walker(lattice, context, walk.since).step(walk, wanted)):
            step, walk = walked
            state = replace(state, answer=walk.centre, walk=walk)
            return replace(step, state=state.as_json())
        design = first_design(lattice, context, wanted, walk.centre if walk else None, size)
        return design and replace(design, state=replace(state, walk=None).as_json())
