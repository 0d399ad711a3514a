"""What the assessment of one answer has in common with that of a front."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Generic, Self, TypeVar

from gmrflib.arrays import Ints, among
from gmrflib.methods.auto.assessment.confirmation import owed
from gmrflib.methods.auto.assessment.coverage import Area
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import Confirmation, State
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.space.lattice import Lattice

M = TypeVar("M", bound=Models, covariant=True)
S = TypeVar("S", bound=State)


class BaseAssessment(ABC, Generic[M, S]):
    """Each part is computed when first needed. The `claim` is the confirmation that has frozen the
    recommendation, if any. In a step of the method, a stage that has just ended is fitted first."""

    def __init__(
        self, lattice: Lattice, context: SearchContext, state: S, is_step: bool = False
    ) -> None:
        self.lattice, self.context, self._state, self._is_step = lattice, context, state, is_step
        claim, usable = state.confirmation, context.summary.points[context.summary.usable]
        self.claim = claim = claim if claim and among(self._frozen(claim), usable).all() else None
        self._refit = bool(is_step and claim and claim.end is None and not owed(claim, context))

    @abstractmethod
    def _frozen(self, claim: Confirmation) -> Ints:
        """The points that it recommends."""

    def without_claim(self) -> Self:
        state = replace(self._state, confirmation=None)
        other = type(self)(self.lattice, self.context, state, is_step=self._is_step)
        other.surrogates = self.surrogates.released()
        return other

    @abstractmethod
    def learned(self) -> S:
        """The state, brought up to date."""

    @cached_property
    def surrogates(self) -> M:
        return self._fitted(replace(self._state, confirmation=self.claim))

    @abstractmethod
    def _fitted(self, state: S) -> M: ...

    @cached_property
    def whole(self) -> Area:
        return Area(self.surrogates)

    @cached_property
    def coverage(self) -> float:
        return self.whole.coverage

    @property
    def is_covered(self) -> bool:
        """Whether enough has been seen for a stop."""
        return self.coverage == 1

    @property
    @abstractmethod
    def probability(self) -> float:
        """That the recommendation is right, among the points that a step looks at."""

    @property
    def swept(self) -> tuple[object, float] | None:
        """The rivals among all points, and their share of all chances, if all can be looked at."""
        return None

    @property
    def swept_probability(self) -> float:
        """The probability among all points, if they can be swept."""
        return self.probability

    def discounted(self, probability: float) -> float:
        """The model's probability counts in full only once the model has been put to the test."""
        if self.claim and self.claim.end is not None:
            return probability
        measured = (one.noise.degrees / tuning.FEW_DEGREES for one in self.surrogates.all)
        return probability * min(self.coverage, tuning.UNCONFIRMED, *measured)

    @cached_property
    def confidence(self) -> float | None:
        if self.context.delta is None:
            return None
        told, confidence = self._state.stopped or (None, 0.0)
        if self.claim and told == len(self.context.replications):
            return float(confidence)
        return self.discounted(self.probability and self.swept_probability)
