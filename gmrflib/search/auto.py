"""The default method. docs/method.md gives the reasons for its rules."""

import dataclasses
import math

import numpy as np
from scipy import special

from gmrflib.arrays import as_point
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.allocation import Move, Round
from gmrflib.search.assessment import Assessment
from gmrflib.search.audit import MOST_AT_ANSWER, debts, gaps
from gmrflib.search.confidence import threats
from gmrflib.search.design import GIVE_UP_AFTER, first_design_size, untried
from gmrflib.search.method import ALL_FAILED, CONVERGED, Plan, Situation, Standing, Step, Stop
from gmrflib.search.valley import proposals

_FIRST_REPLICATIONS = 2
_FLAT_AFTER = 400
_FLAT_AT_ONE_POINT = 40
_CONFIRMATION = 100
_MOST_SCOUTS = 700
_CYCLES: dict[tuple[bool, bool], tuple[Move, ...]] = {
    # By whether the model is trusted, and whether it is sure of the answer.
    (False, False): ("scout", "rival", "scout", "valley", "scout", "threat", "scout", "slope"),
    (False, True): ("scout", "scout", "scout", "valley", "scout", "scout"),
    (True, False): ("threat", "slope", "scout", "rival", "threat", "slope", "scout", "valley"),
    (True, True): ("valley", "scout", "scout", "slope", "scout", "rival", "scout"),
}


@dataclasses.dataclass
class _Case:
    """The case for stopping, from the watched points."""

    spent: int = 0
    probability: float = 0.0
    sure: bool = False
    sure_since: int | None = None
    confirmed: bool = False
    """The fields are trusted, and their belief has outlasted fresh data."""
    owed: Plan = dataclasses.field(default_factory=dict)

    @property
    def ripe(self) -> bool:
        return self.confirmed and not self.owed


class Auto:
    name = "auto"
    common_seeds = False

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._cache: tuple[tuple[int, int], Assessment] | None = None

    def verdict(self, situation: Situation) -> Assessment:
        """One that is made here is not kept, so that looking at results never alters a search."""
        if self._cache is not None and self._cache[0] == _amount(situation):
            return self._cache[1]
        return Assessment(self._lattice, situation)

    def _assess(self, situation: Situation, refit: bool = False) -> Assessment:
        """Planning twice on the same data needs one assessment."""
        if refit or self._cache is None or self._cache[0] != _amount(situation):
            view = Assessment(self._lattice, situation.frozen(), refit=refit)
            self._cache = _amount(situation), view
        return self._cache[1]

    def step(self, situation: Situation, wanted: int) -> Step:
        if (early := self._without_model(situation, wanted)) is not None:
            return early
        view, case, confidence = self._assess(situation), _Case(), None
        if situation.delta is not None:
            case = self._case(view, situation, situation.delta)
            if case.ripe and view.wide.memory["replications"] < 0.95 * case.spent:
                view = self._assess(situation, refit=True)
                case = self._case(view, situation, situation.delta)
            confidence = view.trust.discounted(case.probability * view.safe_beyond)
        if case.ripe:
            confidence = view.confidence
        value = float(view.near.warp.undo(view.near.watched.mean[:1])[0])
        standing, turn = Standing(view.answer, value, confidence), situation.state.get("turn", 0)
        state = view.memory | {"turn": turn, "sure_since": case.sure_since}
        if case.ripe and confidence is not None and confidence >= 1 - situation.alpha:
            return Step({}, state, standing, _converged(situation, confidence, view))
        if self._all_known(view, situation):
            summary = situation.summary
            short = MOST_AT_ANSWER - int(summary.count[(summary.points == view.answer).all(1)][0])
            if short > 0:
                case.owed = case.owed | {view.answer: short}
            elif not case.sure:
                stop = Stop("exhausted", "Every point was simulated and showed no noise.")
                return Step({}, state, standing, stop)
        plan = self._plan(view, case, situation, turn, wanted)
        return Step(plan, state | {"turn": turn + len(plan)}, standing)

    def _case(self, view: Assessment, situation: Situation, delta: float) -> _Case:
        near, needed = view.near, 1 - situation.alpha
        case = _Case(int(situation.summary.count.sum()))
        if special.ndtr(threats(near.watched, 0, near.margin).max()) < 0.7:
            case.probability = near.probability(near.watched)
        if situation.same_goal and case.probability >= needed / 2:
            case.sure_since = situation.state.get("sure_since")
        case.sure = case.probability >= needed
        if case.sure:
            since = case.sure_since = case.sure_since or case.spent
            wait = min(max(_CONFIRMATION, since // 10), 10 * (self._lattice.size or math.inf))
            safe = view.trust.earned and case.probability * view.safe_beyond >= needed
            case.confirmed = safe and case.spent >= since + wait
            case.owed = gaps(self._lattice, view.wide, situation)
            case.owed |= debts(self._lattice, near, situation, delta)
            if case.spent >= since + 3 * wait:  # A request that is still out may never come back.
                case.owed = {p: n for p, n in case.owed.items() if p not in situation.outstanding}
        return case

    def _plan(
        self, view: Assessment, case: _Case, situation: Situation, turn: int, wanted: int
    ) -> Plan:
        near, wide = view.near, view.wide
        crowded = not wide.sweeps and len(wide.model.design) > _MOST_SCOUTS
        scouted = view.trust.earned or (crowded and not case.sure)
        valley = proposals(self._lattice, near.evidence, situation.rng(5))
        beliefs = near.swept if case.ripe else near.watched
        # A stop that the sweep has just refused needs a full round.
        brief = case.confirmed and not case.ripe
        alone = near is wide
        doubt = situation.delta is not None and view.safe_beyond < 1 - situation.alpha / 3
        outside = not alone and (not scouted or doubt)
        moves = _CYCLES[scouted or not alone, case.sure and not case.ripe]
        inner = Round(near, beliefs, situation, case.owed, valley)
        plan = inner.plan(moves, turn, wanted, brief or (case.sure and outside))
        if outside or (not alone and len(plan) < wanted):
            taken = dataclasses.replace(situation, outstanding={**situation.outstanding, **plan})
            outer = Round(
                wide, view.beyond if scouted else wide.beliefs(wide.probes), taken, {}, valley[:0]
            )
            moves = ("threat", "scout", "rival", "scout") if scouted else ("scout",)
            plan |= outer.plan(moves, turn, wanted - len(plan), brief=not outside, share=0.5)
        return plan

    def _without_model(self, situation: Situation, wanted: int) -> Step | None:
        """The initial design, which goes on for as long as every output is the same."""
        summary = situation.summary
        data = summary[summary.usable]
        if not len(data) and summary.failed.sum() >= GIVE_UP_AFTER:
            return Step(stop=ALL_FAILED)
        varied = len(data) and (data.squares.any() or np.ptp(data.mean) or self._lattice.size == 1)
        flat = not varied
        points_left = (self._lattice.size or math.inf) - int(summary.failed.sum())
        enough = min(_FLAT_AFTER, _FLAT_AT_ONE_POINT * points_left)
        if flat and len(data) and np.minimum(data.count, _FLAT_AT_ONE_POINT).sum() >= enough:
            message = (
                f"All {data.count.sum():,} outputs were equal, so no point is known to be better "
                "than another. If the output counts rare events, make each replication longer."
            )
            return Step(stop=Stop("flat", message))
        size = int(min(first_design_size(self._lattice), points_left))
        missing = size - len(data) - len(situation.outstanding)
        early = len(data) < size / 2 or flat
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
        return Step(dict.fromkeys(map(as_point, points), _FIRST_REPLICATIONS))

    def _all_known(self, view: Assessment, situation: Situation) -> bool:
        """Whether every point has been tried, and none has shown noise."""
        summary = situation.summary
        complete = summary.usable.sum() + summary.failed.sum() == self._lattice.size
        return bool(complete and not view.wide.evidence.noise.any())


def _amount(situation: Situation) -> tuple[int, int]:
    return len(situation.replications), int(situation.summary.count.sum())


def _converged(situation: Situation, confidence: float, view: Assessment) -> Stop:
    scope = "" if view.covers_every_point else " among the candidates examined"
    message = (
        f"The answer is within {situation.delta:g} of the best{scope} "
        f"with probability {min(math.floor(100 * confidence), 99)}% or more under the model."
    )
    if failed := int(situation.summary.failed.sum()):
        message += f" Points that failed ({failed:,}), and those they surround, were left out."
    return Stop(CONVERGED, message)
