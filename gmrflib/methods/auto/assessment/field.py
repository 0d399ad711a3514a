"""The assessment under smooth fields, which compare the answer with a list of candidates."""

from functools import cached_property

import numpy as np

from gmrflib.arrays import Point
from gmrflib.methods.auto.assessment.answer import best_answer
from gmrflib.methods.auto.assessment.assessment import Assessment
from gmrflib.methods.auto.assessment.candidates import Candidates, gather, gather_near, swept
from gmrflib.methods.auto.assessment.confidence import (
    gain_from_many_moves,
    gap_quantile,
    probability_of_right,
)
from gmrflib.methods.auto.assessment.coverage import Area
from gmrflib.methods.auto.assessment.surrogates import Surrogates
from gmrflib.methods.auto.state import State
from gmrflib.models import tuning


class FieldAssessment(Assessment[Surrogates]):
    def _fitted(self, state: State) -> Surrogates:
        return Surrogates(self.lattice, self.context, state, self._refit)

    @cached_property
    def choice(self) -> Point:
        return best_answer(self.surrogates)

    @cached_property
    def candidates(self) -> Candidates:
        return self.near if self.is_local else self.everywhere

    @cached_property
    def everywhere(self) -> Candidates:
        return gather(self.surrogates, self.answer)

    @cached_property
    def near(self) -> Candidates:
        return gather_near(self.surrogates, self.answer)

    @cached_property
    def scouted(self) -> Area:
        """Where scouts go now. If the cost is known, only a cheaper point can beat a feasible
        answer. Those are often so small a part of the region that its scouts miss them, and a field
        that has only extrapolated along a limit is too sure. So they are covered in their turn."""
        surrogates = self.surrogates
        is_priced = surrogates.objective is None and bool(surrogates.limits)
        if not is_priced or self.coverage < 1 or self.feasibility < 0.5:
            return self.whole
        cheaper = Area(surrogates, self.answer)
        return cheaper if cheaper.coverage < 1 else self.whole

    @property
    def is_covered(self) -> bool:
        return self.scouted.coverage == 1

    @cached_property
    def local_probability(self) -> float:
        """Roughly, that the answer is right within its trust region."""
        strongest = np.exp(np.sort(self.near.log_win_chance)[-tuning.FEWEST_POINTS :])
        return self.feasibility * float((1 - strongest).prod())

    @cached_property
    def is_local(self) -> bool:
        """Whether a step looks only near the answer. Until the region is covered, the field's hopes
        elsewhere are extrapolations, and mostly lead to overloaded corners."""
        if not self._is_step or self.claim:
            return False
        return self.coverage < 1 and self.local_probability < tuning.LOCALLY_SURE

    @property
    def compares(self) -> bool:
        """If the objective is known, slopes matter at first, and then only the limits' levels."""
        differences_matter = self.surrogates.objective is not None or self.is_local
        return self.context.common_random_numbers and differences_matter

    @cached_property
    def probability(self) -> float:
        """That the answer is right, among the candidates."""
        probability, delta = probability_of_right(self.candidates), self.context.delta
        if self.lattice.moving <= tuning.MANY_VARIABLES or not delta or self.candidates.seeking:
            return probability
        return min(probability, max(1 - gain_from_many_moves(self.candidates) / delta, 0.0))

    @cached_property
    def swept(self) -> tuple[Candidates, float] | None:
        return swept(self.candidates)

    @cached_property
    def swept_probability(self) -> float:
        """The same among all points, if they can be swept."""
        if self.swept is None or self.swept[0] is self.candidates:
            return self.probability
        return probability_of_right(*self.swept)

    def gap_at(self, level: float) -> float:
        gap = gap_quantile(*(self.swept or (self.candidates, 1.0)), level)
        if self.lattice.moving <= tuning.MANY_VARIABLES:
            return gap
        return max(gap, gain_from_many_moves(self.candidates) / (1 - level))

    @property
    def foreseen_gap(self) -> float:
        """Until the region is covered, that is the bound near the answer."""
        level = 1 - self.context.alpha
        gap = gap_quantile(self.near if self.coverage < 1 else self.candidates, 1.0, level)
        return gap if self.lattice.moving <= tuning.MANY_VARIABLES else max(gap, self.gap_at(level))
