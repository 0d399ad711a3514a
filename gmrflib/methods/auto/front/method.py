"""The search for a front: assess the replications, and stop or follow the strategy that is due."""

from dataclasses import replace

from gmrflib.methods.auto.assessment.failures import without_unreliable
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.front.assessment import FrontAssessment
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.auto.front.stopping import verdict_on
from gmrflib.methods.auto.front.strategies import Confirm, Search
from gmrflib.methods.auto.strategies.design import first_design
from gmrflib.methods.auto.strategies.walk import start
from gmrflib.methods.method import FRONT, Incumbent, SearchContext, Step
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


class FrontMethod:
    """The context's `objective` is `Criteria`, and its `delta` is 1 if they have theirs. A step's
    incumbent is the first listed point, with the length of the list for its value."""

    name = FRONT
    common_seeds = False

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def recommendation(self, context: SearchContext) -> None:
        """There is no one answer. `FrontEstimates` gives the list."""

    def step(self, context: SearchContext, wanted: int) -> Step:
        lattice = self._lattice
        context, state = without_unreliable(lattice, context), FrontState.of(context)
        centre = None if context.replications else start(lattice, context).centre
        size = tuning.SMALLEST_ROUND + tuning.DESIGN_PER_VARIABLE * lattice.moving
        if (design := first_design(lattice, context, wanted, centre, size)) is not None:
            return replace(design, state=state.as_json())
        verdict = verdict_on(FrontAssessment(lattice, context, state, is_step=True))
        assessment, state = verdict.assessment, verdict.state
        for units in assessment.surrogates.units.values():
            for point in state.listed:
                units.check(point, is_last=verdict.stop is not None)
        incumbent = Incumbent(state.listed[0], len(assessment.listed), verdict.confidence)
        if verdict.stop is not None:
            return Step({}, state.as_json(), incumbent, verdict.stop)
        is_stage = verdict.need in (Need.CONFIRMATION, Need.REPEATS)
        step, state = (Confirm if is_stage else Search)(verdict).step(wanted)
        return replace(step, state=state.as_json(), incumbent=incumbent)
