"""The default method. docs/method.md gives the reasons for its rules."""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import as_point
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.allocation import allocate
from gmrflib.search.confidence import threats
from gmrflib.search.design import GIVE_UP_AFTER, untried
from gmrflib.search.method import ALL_FAILED, CONVERGED, Situation, Standing, Step, Stop
from gmrflib.search.survey import Survey

_FIRST_REPLICATIONS = 2
_FLAT_AFTER = 400
_LEAST_AT_ANSWER = 6


class Auto:
    name = "auto"
    common_seeds = False

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._design_size = min(10 + 5 * sum(n > 1 for n in lattice.shape), 200)
        self._cache: tuple[tuple[int, int], Survey] | None = None

    def verdict(self, situation: Situation) -> Survey:
        """The survey of these data. Planning twice on the same data needs it once."""
        key = len(situation.replications), int(situation.summary.count.sum())
        if self._cache is None or self._cache[0] != key:
            self._cache = key, Survey(self._lattice, situation)
        return self._cache[1]

    def step(self, situation: Situation, wanted: int) -> Step:
        if (early := self._without_model(situation, wanted)) is not None:
            return early
        survey, delta = self.verdict(situation), situation.delta
        beliefs, confidence, stop = survey.watched, None, None
        if delta is not None:
            confidence = self._screen(survey, situation)
            if confidence >= 1 - situation.alpha and self._ripe(survey, situation):
                if survey.memory["replications"] < 0.9 * situation.summary.count.sum():
                    survey = Survey(self._lattice, situation, refit=True)
                    assert self._cache is not None
                    self._cache = self._cache[0], survey
                beliefs, confidence = survey.swept, survey.confidence or 0.0
                if confidence >= 1 - situation.alpha and self._ripe(survey, situation):
                    scope = "" if survey.sweeps else " among the candidates examined"
                    stop = Stop(
                        CONVERGED,
                        f"The answer is within {delta:g} of the best{scope} "
                        f"with probability {math.floor(100 * confidence)}% under the model.",
                    )
        value = float(survey.warp.undo(beliefs.mean[:1])[0])
        standing = Standing(survey.answer, value, confidence)
        state = {"surface": survey.memory, "turn": situation.state.get("turn", 0)}
        if stop is None and self._exhausted(survey, situation):
            stop = Stop("exhausted", "Every point was simulated and showed no noise.")
        if stop is not None:
            return Step({}, state, standing, stop)
        plan = allocate(survey, beliefs, situation, state["turn"], wanted)
        return Step(plan, state | {"turn": state["turn"] + len(plan)}, standing)

    def _without_model(self, situation: Situation, wanted: int) -> Step | None:
        """The initial design, which goes on for as long as every output is the same."""
        summary = situation.summary
        data = summary[summary.usable]
        if not len(data) and summary.failed.sum() >= GIVE_UP_AFTER:
            return Step(stop=ALL_FAILED)
        flat = not len(data) or not (data.squares.any() or np.ptp(data.mean))
        if flat and data.count.sum() >= min(_FLAT_AFTER, 40 * (self._lattice.size or math.inf)):
            message = (
                f"All {data.count.sum():,} outputs were equal, so no point is known to be better "
                "than another. If the output counts rare events, make each replication longer."
            )
            return Step(stop=Stop("flat", message))
        missing = self._design_size - len(data) - len(situation.outstanding)
        early = len(data) < self._design_size / 2 or flat
        if missing <= 0 and not early:
            return None
        count = max(missing, wanted, len(data) // 4 if flat else 0)
        points = untried(self._lattice, situation, count, spread=True)
        if not len(points) and not situation.outstanding:
            if not len(data):
                return Step(stop=ALL_FAILED)
            if not flat:
                return None
            points = data.points
        return Step(dict.fromkeys(map(as_point, points), _FIRST_REPLICATIONS), situation.state)

    def _screen(self, survey: Survey, situation: Situation) -> float:
        """The confidence among the watched points."""
        if special.ndtr(threats(survey.watched, 0, survey.margin).max()) > 0.6:
            return 0.0
        return survey.discounted(survey.probability(survey.watched))

    def _ripe(self, survey: Survey, situation: Situation) -> bool:
        """Whether the model has passed its check, and the answer has been seen for itself."""
        summary = situation.summary
        seen = summary.count[(summary.points == survey.answer).all(axis=1)].sum()
        return survey.trusted and seen >= _LEAST_AT_ANSWER

    def _exhausted(self, survey: Survey, situation: Situation) -> bool:
        summary = situation.summary
        complete = summary.usable.sum() + summary.failed.sum() == self._lattice.size
        certain = not survey.evidence.noise.any() and summary.count.max() >= 2 * _LEAST_AT_ANSWER
        return bool(complete and certain)
