"""KN as a method of the search loop, over a list of candidates numbered 0, 1, ..."""

from dataclasses import dataclass

import numpy as np

from gmrflib.arrays import Floats, Ints, Point
from gmrflib.errors import InputError
from gmrflib.samples import Summary
from gmrflib.search.kn import KN
from gmrflib.search.method import ALL_FAILED, CONVERGED, Situation, Standing, Step, Stop
from gmrflib.seeds import seed_number


@dataclass(frozen=True)
class SampleVerdict:
    """Sample means, with no model. KN's guarantee holds only once it has finished."""

    summary: Summary
    answer: Point
    confidence: float | None
    alternatives: Ints
    route = "kn"

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        mean, error = np.full((2, max(points.max(), self.summary.points.max()) + 1), np.nan)
        data = self.summary[self.summary.count > 0]
        mean[data.points[:, 0]] = data.mean
        data = data[data.count > 1]
        error[data.points[:, 0]] = np.sqrt(data.variance / (data.count - 1))
        return mean[points[:, 0]], error[points[:, 0]]

    def check(self) -> tuple[Ints, Floats, Floats, Floats]:
        raise InputError("select_best fits no model, so there is none to check.")


class Sequential:
    """The state holds the survivors. A candidate is dropped at its first failure."""

    common_seeds = True

    def __init__(self, systems: int, n0: int) -> None:
        self.name = f"KN(n0={n0})"
        self._systems, self._n0 = systems, n0
        self._rule: KN | None = None

    def _columns(self, situation: Situation) -> tuple[Ints, Ints, Floats]:
        """The survivors, and every candidate's count and mean."""
        summary = situation.summary
        count, mean = np.zeros(self._systems, dtype=np.int64), np.zeros(self._systems)
        count[summary.points[:, 0]], mean[summary.points[:, 0]] = summary.count, summary.mean
        alive = np.arange(self._systems)
        if situation.same_goal and situation.state:
            alive = np.array(situation.state["survivors"])
        return np.setdiff1d(alive, summary.points[summary.failures > 0]), count, mean

    def step(self, situation: Situation, wanted: int) -> Step:
        if situation.outstanding:  # A stage is screened only when it is whole.
            return Step()
        survivors, count, mean = self._columns(situation)
        if not len(survivors):
            return Step(stop=ALL_FAILED)
        stage, standing = max(self._n0, int(count[survivors].max())), None
        if count[survivors].min() == stage:
            survivors = self._screening(situation).screen(survivors, mean[survivors], stage)
            best = int(survivors[mean[survivors].argmin()])
            standing, stage = Standing((best,), float(mean[best])), stage + 1
        state = {"survivors": survivors.tolist()}
        if standing is not None and len(survivors) == 1:
            message = (
                f"KN selected this candidate. If the best leads by {situation.delta:g} or more, "
                f"KN selects it with probability at least {1 - situation.alpha:.3g}."
            )
            if dropped := int(np.count_nonzero(situation.summary.failures)):
                message += f" That leaves out {dropped:,} that failed: see failures."
            return Step({}, state, standing, Stop(CONVERGED, message))
        behind = survivors[count[survivors] < stage].tolist()
        return Step({(i,): stage - int(count[i]) for i in behind}, state, standing)

    def _screening(self, situation: Situation) -> KN:
        if self._rule is None:
            assert situation.delta is not None
            columns = {seed_number(situation.entropy, i): i for i in range(self._n0)}
            first_stage = np.zeros((self._systems, self._n0))
            for (system,), seed, output, _ in situation.replications:
                if seed in columns and output is not None:
                    first_stage[system, columns[seed]] = output
            self._rule = KN(first_stage, situation.delta, situation.alpha)
        return self._rule

    def verdict(self, situation: Situation) -> SampleVerdict:
        survivors, count, mean = self._columns(situation)
        finished = len(survivors) == 1 and count[survivors[0]] >= self._n0
        summary, contenders = situation.summary, survivors[count[survivors] > 0]
        if not len(contenders):
            contenders = summary.points[summary.usable, 0]
        answer = (int(contenders[mean[contenders].argmin()]),)
        confidence = 1 - situation.alpha if finished else None
        return SampleVerdict(summary, answer, confidence, summary.points[:0])
