"""The answer, and how sure the surrogates are of it. Each part is computed when first needed."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from gmrflib.arrays import Point, among
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.assessment.confirmation import owed
from gmrflib.methods.auto.assessment.coverage import coverage
from gmrflib.methods.auto.assessment.evidence import Evidence, evidence_for
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice

M = TypeVar("M", bound=Models, covariant=True)


class Assessment(ABC, Generic[M]):
    """Its answer is the one given, or the one that a confirmation, the `claim`, has frozen, or the
    surrogates' own choice. In a step of the method, a stage that has just ended is fitted first."""

    def __init__(
        self,
        lattice: Lattice,
        context: SearchContext,
        state: State | None = None,
        answer: Point | None = None,
        is_step: bool = False,
    ) -> None:
        state = state or State()
        self.lattice, self.context, self._state = lattice, context, state
        claim, usable = state.confirmation, context.summary.points[context.summary.usable]
        self.claim = claim = claim if claim and among(np.array([claim.answer]), usable)[0] else None
        self._given = claim.answer if claim else answer
        self._is_step = is_step
        self._refit = bool(is_step and claim and claim.end is None and not owed(claim, context))

    def without_claim(self) -> Self:
        other = type(self)(
            self.lattice,
            self.context,
            replace(self._state, confirmation=None),
            is_step=self._is_step,
        )
        other.surrogates = self.surrogates.released()
        return other

    def learned(self) -> State:
        """The state, brought up to date."""
        state = replace(self._state, confirmation=self.claim, answer=self.answer, stopped=None)
        return self.surrogates.kept_in(state)

    @cached_property
    def surrogates(self) -> M:
        return self._fitted(replace(self._state, confirmation=self.claim))

    @abstractmethod
    def _fitted(self, state: State) -> M: ...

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
    @abstractmethod
    def probability(self) -> float:
        """That the answer is right, among the points that a step looks at."""

    @property
    def swept(self) -> tuple[Candidates, float] | None:
        """The rivals among all points, and their share of all chances, if all can be looked at."""
        return None

    @property
    def swept_probability(self) -> float:
        """The probability among all points, if they can be swept."""
        return self.probability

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

    @cached_property
    def coverage(self) -> float:
        return coverage(self.surrogates)

    def discounted(self, probability: float) -> float:
        """The model's probability counts in full only once the model has been put to the test.

        While `seeking` a feasible point, `probability` is that there is none, not that the answer
        is right. The result is then small, since the answer probably misses a limit.
        """
        if self.candidates.seeking:
            return probability * self.feasibility
        if self.claim and self.claim.end is not None:
            return probability
        measured = (
            surrogate.noise.degrees / tuning.FEW_DEGREES for surrogate in self.surrogates.all
        )
        return probability * min(self.coverage, tuning.UNCONFIRMED, *measured)

    @cached_property
    def confidence(self) -> float | None:
        context = self.context
        if context.delta is None:
            return None
        told, confidence = self._state.stopped or (None, 0.0)
        if self.claim and told == len(context.replications):
            return float(confidence)
        return self.discounted(self.swept_probability)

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
