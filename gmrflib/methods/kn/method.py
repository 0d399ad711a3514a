"""KN as a method of the search loop, over a list of candidates numbered 0, 1, ..."""

from dataclasses import dataclass

import numpy as np

from gmrflib.arrays import Floats, Ints, Point
from gmrflib.data.samples import Summary
from gmrflib.data.seeds import seed_number
from gmrflib.errors import InputError
from gmrflib.methods.kn.screening import KN
from gmrflib.methods.method import (
    ALL_FAILED,
    CONVERGED,
    Estimate,
    Incumbent,
    SearchContext,
    Step,
    Stop,
    Tradeoff,
)


@dataclass(frozen=True)
class SampleRecommendation:
    """Sample means, with no model. KN's guarantee holds only once it has finished."""

    summary: Summary
    answer: Point
    confidence: float | None
    alternatives: Ints
    route = "kn"
    improvement = variance_ratio = replications_needed = gap_bound = close_call = None
    limits = confirmation = moves = ()
    feasibility, claims_infeasible, has_use_for_seeds = 1.0, False, True

    @property
    def is_likely(self) -> bool:
        return (self.confidence or 0) >= 0.5

    @property
    def left_out(self) -> int:
        return int(np.count_nonzero(self.summary.failures))

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        mean, error = np.full((2, max(points.max(), self.summary.points.max()) + 1), np.nan)
        data = self.summary[self.summary.count > 0]
        mean[data.points[:, 0]] = data.mean
        data = data[data.count > 1]
        error[data.points[:, 0]] = np.sqrt(data.variance / (data.count - 1))
        return mean[points[:, 0]], error[points[:, 0]]

    def check(self) -> tuple[Ints, Floats, Floats, Floats]:
        raise InputError("select_best fits no model, so there is none to check.")

    def estimate(self, values: Floats) -> Estimate:
        raise InputError("select_best has one output: see fun. gmrflib.compare takes several.")

    def excesses(self, points: Ints) -> Floats:
        return np.zeros((2, 0, len(points)))

    def tradeoff(self, limit: int) -> Tradeoff:
        raise InputError("select_best has no limits. gmrflib.compare takes them.")


class KNMethod:
    """The state holds the survivors. A candidate is dropped at its first failure."""

    common_seeds = True

    def __init__(self, systems: int, n0: int) -> None:
        self.name = f"KN(n0={n0})"
        self._systems, self._n0 = systems, n0
        self._rule: KN | None = None

    def _columns(self, context: SearchContext) -> tuple[Ints, Ints, Floats]:
        """The survivors, and every candidate's count and mean."""
        summary = context.summary
        count, mean = np.zeros(self._systems, dtype=np.int64), np.zeros(self._systems)
        count[summary.points[:, 0]], mean[summary.points[:, 0]] = summary.count, summary.mean
        alive = np.arange(self._systems)
        if context.same_goal and context.state:
            alive = np.array(context.state["survivors"])
        return np.setdiff1d(alive, summary.points[summary.failures > 0]), count, mean

    def step(self, context: SearchContext, wanted: int) -> Step:
        if context.outstanding:  # A stage is screened only when it is whole.
            return Step()
        survivors, count, mean = self._columns(context)
        if not len(survivors):
            return Step(stop=ALL_FAILED)
        stage, incumbent = max(self._n0, int(count[survivors].max())), None
        if count[survivors].min() == stage:
            survivors = self._screening(context).screen(survivors, mean[survivors], stage)
            best = int(survivors[mean[survivors].argmin()])
            incumbent, stage = Incumbent((best,), float(mean[best])), stage + 1
        state = {"survivors": survivors.tolist()}
        if incumbent is not None and len(survivors) == 1:
            message = (
                f"KN selected this candidate. If the best leads by {context.delta:g} or more, "
                f"KN selects it with probability at least {1 - context.alpha:.3g}."
            )
            if dropped := int(np.count_nonzero(context.summary.failures)):
                message += f" That leaves out {dropped:,} that failed: see failures."
            return Step({}, state, incumbent, Stop(CONVERGED, message))
        behind = survivors[count[survivors] < stage].tolist()
        return Step({(i,): stage - int(count[i]) for i in behind}, state, incumbent)

    def _screening(self, context: SearchContext) -> KN:
        if self._rule is None:
            assert context.delta is not None
            columns = {seed_number(context.entropy, i): i for i in range(self._n0)}
            first_stage = np.zeros((self._systems, self._n0))
            for (system,), seed, output, *_ in context.replications:
                if seed in columns and output is not None:
                    first_stage[system, columns[seed]] = output
            self._rule = KN(first_stage, context.delta, context.alpha)
        return self._rule

    def recommendation(self, context: SearchContext) -> SampleRecommendation:
        survivors, count, mean = self._columns(context)
        finished = len(survivors) == 1 and count[survivors[0]] >= self._n0
        summary, contenders = context.summary, survivors[count[survivors] > 0]
        if not len(contenders):
            contenders = summary.points[summary.usable, 0]
        answer = (int(contenders[mean[contenders].argmin()]),)
        confidence = 1 - context.alpha if finished else None
        return SampleRecommendation(summary, answer, confidence, summary.points[:0])
