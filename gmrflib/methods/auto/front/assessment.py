"""The list, and how sure the surrogates are of it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Ints, as_point
from gmrflib.methods.auto.assessment.base import BaseAssessment
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.front.confirmation import Finding, findings_of, listed_in
from gmrflib.methods.auto.front.costs import Costs
from gmrflib.methods.auto.front.gaps import Gaps, gather, swept
from gmrflib.methods.auto.front.listing import short_list
from gmrflib.methods.auto.front.many_moves import many_moves
from gmrflib.methods.auto.front.state import FrontState
from gmrflib.methods.auto.front.surrogates import FrontSurrogates
from gmrflib.methods.auto.state import Confirmation
from gmrflib.models import tuning


class FrontAssessment(BaseAssessment[FrontSurrogates, FrontState]):
    """Its list is the one that the `claim` has frozen, or the surrogates' own choice."""

    def _frozen(self, claim: Confirmation) -> Ints:
        return listed_in(claim)

    def learned(self) -> FrontState:
        centres = self.listed if len(self.listed) else self.nearest_miss[None]
        return replace(
            self._state,
            surrogates=self.surrogates.fits,
            confirmation=self.claim,
            stopped=None,
            anchors=self.surrogates.anchors(centres),
            listed=tuple(map(as_point, centres)),
        )

    def _fitted(self, state: FrontState) -> FrontSurrogates:
        return FrontSurrogates(self.lattice, self.context, state, self._refit)

    @cached_property
    def simulated(self) -> Candidates:
        points = self.surrogates.points
        return Candidates(self.surrogates, points, as_point(points[self.surrogates.ranks.argmin()]))

    @cached_property
    def nearest_miss(self) -> Ints:
        """The simulated point that is predicted to miss the limits by least."""
        return np.asarray(self.simulated.points[self.simulated.merit.argmax()])

    @cached_property
    def gaps(self) -> Gaps:
        """A first list, from the simulated points alone, tells where to look for candidates."""
        simulated, claim = self.simulated, self.claim
        if claim:
            frozen = Gaps(simulated.including(listed_in(claim)), listed_in(claim))
            return gather(self._with_many_moves(frozen), False)
        first = Gaps(simulated, simulated.points[short_list(Costs(simulated))])
        found = gather(self._with_many_moves(first), self.is_local)
        return Gaps(found.candidates, found.points[short_list(found.costs)])

    def _with_many_moves(self, gaps: Gaps) -> Gaps:
        if not self.surrogates.is_wide:
            return gaps
        return gaps.including(many_moves(gaps, tuning.MOVED_SETTINGS)[0])

    @property
    def listed(self) -> Ints:
        return listed_in(self.claim) if self.claim else self.gaps.listed

    @cached_property
    def is_local(self) -> bool:
        """Whether a step looks only near the front. Until the region is covered, the field's hopes
        elsewhere are extrapolations."""
        return self._is_step and self.coverage < 1

    @cached_property
    def probability(self) -> float:
        """That the list keeps its promise, among the candidates. A step spares itself the draws
        while they could decide nothing."""
        rough = self.gaps.rough_probability
        hopeless = rough < (
            0.5 if self.claim else 1 - 2 * tuning.EARLY_CONFIRMATION * self.context.alpha
        )
        probability = rough**2 if self._is_step and hopeless else self.gaps.probability()
        is_enough = not self.surrogates.is_wide or (self._is_step and hopeless)
        return probability if is_enough else probability * many_moves(self.gaps)[1]

    @cached_property
    def swept(self) -> tuple[Gaps, float] | None:
        return swept(self.gaps)

    @cached_property
    def swept_probability(self) -> float:
        """The same among all points, if they can be swept."""
        if self.swept is None or self.swept[0] is self.gaps:
            return self.probability
        return self.swept[0].probability(self.swept[1])

    @cached_property
    def findings(self) -> list[Finding]:
        return findings_of(self.claim, self.gaps) if self.claim else []

    def discounted(self, probability: float) -> float:
        """An empty list is no front to be sure of."""
        return super().discounted(probability) if len(self.listed) else 0.0
