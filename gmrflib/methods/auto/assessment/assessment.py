"""The answer, and how sure the surrogates are of it."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Ints, Point
from gmrflib.methods.auto.assessment.base import BaseAssessment, M
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.assessment.evidence import Evidence, evidence_for
from gmrflib.methods.auto.state import Confirmation, State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice


class Assessment(BaseAssessment[M, State]):
    """Its answer is the one that the `claim` has frozen, or the one given, or the surrogates' own
    choice."""

    def __init__(
        self,
        lattice: Lattice,
        context: SearchContext,
        state: State | None = None,
        answer: Point | None = None,
        is_step: bool = False,
    ) -> None:
        super().__init__(lattice, context, state or State(), is_step)
        self._given = self.claim.answer if self.claim else answer

    def _frozen(self, claim: Confirmation) -> Ints:
        return np.array([claim.answer])

    def learned(self) -> State:
        state = replace(self._state, confirmation=self.claim, answer=self.answer, stopped=None)
        return self.surrogates.kept_in(state)

    @property
    @abstractmethod
    def choice(self) -> Point:
        """The simulated point that the models would recommend."""

    @cached_property
    def answer(self) -> Point:
        return self._given or self.choice

    @property
    @abstractmethod
    def candidates(self) -> Candidates:
        """The answer's strongest rivals."""

    @property
    @abstractmethod
    def compares(self) -> bool:
        """Whether points should share seeds, which sharpens a difference and blurs a level."""

    @property
    def has_use_for_seeds(self) -> bool:
        """Whether its rounds ever share seeds, if they may."""
        return True

    @abstractmethod
    def gap_at(self, level: float) -> float:
        """This quantile of the answer's gap, given that it meets the limits."""

    @property
    def foreseen_gap(self) -> float:
        """The bound on the gap that a forecast of the replications needed starts from."""
        return self.gap_at(1 - self.context.alpha)

    @cached_property
    def evidence(self) -> list[Evidence]:
        return evidence_for(self.claim, self.surrogates) if self.claim else []

    def discounted(self, probability: float) -> float:
        """While `seeking` a feasible point, `probability` is that there is none, not that the
        answer is right. The result is then small, since the answer probably misses a limit."""
        if self.candidates.seeking:
            return probability * self.feasibility
        return super().discounted(probability)

    @cached_property
    def gap_bound(self) -> float | None:
        """The smallest delta that the answer is right for with probability 1 − alpha."""
        context, level = self.context, 1 - self.context.alpha
        measured = all(s.noise.degrees >= tuning.FEW_DEGREES for s in self.surrogates.all)
        if not measured or self.coverage < 1 or self.feasibility <= max(level, 0.5):
            return None
        bound = self.gap_at(level / self.feasibility)
        is_sure = context.delta is not None and (self.confidence or 0) >= level
        return min(bound, context.delta or 0) if is_sure else bound

    @cached_property
    def alone(self) -> Candidates:
        return Candidates(self.surrogates, np.array([self.answer]), self.answer)

    @property
    def feasibility(self) -> float:
        return float(self.alone.feasibility[0]) if self.context.objective.limits else 1.0
