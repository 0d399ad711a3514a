"""The default method. docs/method.md gives the reasons for its rules."""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import as_point
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.allocation import Move, Round
from gmrflib.search.audit import LEAST_AT_ANSWER, debts
from gmrflib.search.confidence import threats
from gmrflib.search.design import GIVE_UP_AFTER, untried
from gmrflib.search.method import ALL_FAILED, CONVERGED, Situation, Standing, Step, Stop
from gmrflib.search.survey import Survey
from gmrflib.search.valley import proposals

_FIRST_REPLICATIONS = 2
_FLAT_AFTER = 400
_CONFIRMATION = 100
_MOST_SCOUTS = 700
_CYCLES: dict[tuple[bool, bool], tuple[Move, ...]] = {
    # By whether the model is trusted, and whether it is sure of the answer.
    (False, False): ("scout", "rival", "scout", "valley", "scout", "threat", "scout", "slope"),
    (False, True): ("scout", "scout", "scout", "valley", "scout", "scout"),
    (True, False): ("threat", "slope", "scout", "rival", "threat", "slope", "scout", "valley"),
    (True, True): ("valley", "scout", "scout", "slope", "scout", "rival", "scout"),
}


class Auto:
    name = "auto"
    common_seeds = False

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._design_size = min(10 + 5 * sum(n > 1 for n in lattice.shape), 200)
        self._cache: tuple[tuple[int, int], Survey] | None = None

    def verdict(self, situation: Situation) -> Survey:
        return self._survey(situation, refit=False)

    def _survey(self, situation: Situation, refit: bool) -> Survey:
        """Planning twice on the same data needs one survey."""
        key = len(situation.replications), int(situation.summary.count.sum())
        if refit or self._cache is None or self._cache[0] != key:
            self._cache = key, Survey(self._lattice, situation, refit=refit)
        return self._cache[1]

    def step(self, situation: Situation, wanted: int) -> Step:
        if (early := self._without_model(situation, wanted)) is not None:
            return early
        survey, spent = self.verdict(situation), int(situation.summary.count.sum())
        delta, needed = situation.delta, 1 - situation.alpha
        beliefs, probability, stop = survey.watched, 0.0, None
        sure_since, owed, confirmed = situation.state.get("sure_since"), {}, False
        if delta is not None:
            probability = self._screen(survey)
            if probability < needed / 2:
                sure_since = None
            elif probability >= needed:
                sure_since = sure_since or spent
                owed = debts(self._lattice, survey, situation, delta)
                confirmed = spent >= sure_since + max(_CONFIRMATION, sure_since // 10)
                if survey.trusted and confirmed and not owed:
                    if survey.memory["replications"] < 0.95 * spent:
                        survey = self._survey(situation, refit=True)
                        owed = debts(self._lattice, survey, situation, delta)
                    beliefs, probability = survey.swept, survey.confidence or 0.0
                    if probability >= needed and survey.trusted and not owed:
                        stop = _converged(delta, probability, survey.sweeps)
        confidence = None if delta is None else survey.discounted(probability)
        standing = Standing(survey.answer, float(survey.warp.undo(beliefs.mean[:1])[0]), confidence)
        turn = situation.state.get("turn", 0)
        state = {"surface": survey.memory, "turn": turn, "sure_since": sure_since}
        if stop is None and self._exhausted(survey, situation):
            stop = Stop("exhausted", "Every point was simulated and showed no noise.")
        if stop is not None:
            return Step({}, state, standing, stop)
        scouted = survey.trusted or (not survey.sweeps and len(survey.model.design) > _MOST_SCOUTS)
        cycle = _CYCLES[scouted, probability >= needed]
        valley = proposals(self._lattice, survey.evidence, situation.rng(5))
        brief = bool(owed) and confirmed and survey.trusted
        plan = Round(survey, beliefs, situation, owed, valley).plan(cycle, turn, wanted, brief)
        return Step(plan, state | {"turn": turn + len(plan)}, standing)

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

    def _screen(self, survey: Survey) -> float:
        """The confidence among the watched points."""
        if special.ndtr(threats(survey.watched, 0, survey.margin).max()) > 0.6:
            return 0.0
        return survey.probability(survey.watched)

    def _exhausted(self, survey: Survey, situation: Situation) -> bool:
        summary = situation.summary
        complete = summary.usable.sum() + summary.failed.sum() == self._lattice.size
        certain = not survey.evidence.noise.any() and summary.count.max() >= LEAST_AT_ANSWER
        return bool(complete and certain)


def _converged(delta: float, confidence: float, swept: bool) -> Stop:
    scope = "" if swept else " among the candidates examined"
    return Stop(
        CONVERGED,
        f"The answer is within {delta:g} of the best{scope} "
        f"with probability {min(math.floor(100 * confidence), 99)}% or more under the model.",
    )
