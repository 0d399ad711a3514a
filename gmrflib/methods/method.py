"""What the search loop shows a method, and what it gets back.

A method's choice depends on the `SearchContext` alone. What it must remember goes into
`Step.state`, which the journal keeps; anything else that it holds is a cache. That is why a resumed
search ends as an uninterrupted one does. Methods always minimise.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, Point
from gmrflib.data.objective import Objective
from gmrflib.data.samples import Replication, Summary
from gmrflib.data.seeds import seed_number
from gmrflib.models import tuning

Plan = dict[Point, int]
"""Replications wanted at each point."""


class Stream(IntEnum):
    """What a random stream is for."""

    PROBES = 1
    CANDIDATES = 2
    DRAWS = 3
    NEIGHBOURS = 4
    SCOUTS = 5


@dataclass(frozen=True)
class SearchContext:
    summary: Summary
    replications: Sequence[Replication]
    outstanding: Mapping[Point, int]
    """Planned or asked for, and not yet told. A new plan leaves these points alone."""
    state: Mapping[str, Any]
    same_goal: bool
    """Whether `state` was made under this delta and alpha."""
    delta: float | None
    alpha: float
    entropy: int
    sign: float = 1.0
    """Times a replication's `output` is the cost to minimise. `summary` has it applied."""
    objective: Objective = field(default_factory=Objective)
    starts: tuple[Point, ...] = ()
    """The user's `x0`. The first is the baseline."""
    common_random_numbers: bool = False
    allowance: int | None = None
    """Under `rounds`, the replications that this step should plan, all at once."""
    spent_on_front: int = 0
    """Those of the replications that an earlier search for a front made."""

    def effort(self, replications: int) -> float:
        """What so many count for, in sizing a round or a confirmation. Few of a front's bear on
        any one answer."""
        return max(replications - (1 - tuning.FRONT_CREDIT) * self.spent_on_front, 0)

    def rng(self, *purpose: int) -> np.random.Generator:
        """A stream fixed by the user's seed, the amount of data and the purpose."""
        return np.random.default_rng([self.entropy, len(self.replications), *purpose])

    def shared_seed(self, number: int) -> int:
        """One of a sequence that the loop never draws from by itself."""
        return int(seed_number(self.entropy, 2**30 + number))

    def costs_and_excesses(self, runs: Sequence[Replication]) -> Floats:
        """A row for each run, none of them failed: its cost, and its excess over each limit."""
        limits = [limit.averaged for limit in self.objective.limits]
        lefts = self.objective.left_sides(runs) - [limit.level for limit in limits]
        costs = self.sign * np.array([run.output for run in runs], dtype=float)
        return np.column_stack([costs, lefts * [limit.sign for limit in limits]])

    def frozen(self) -> "SearchContext":
        """A copy that later results leave as it is."""
        return replace(self, replications=list(self.replications))

    def outstanding_points(self) -> Ints:
        points = np.array(list(self.outstanding), dtype=np.int64)
        return points.reshape(-1, self.summary.points.shape[1])


class Stop(NamedTuple):
    reason: str
    message: str


CONVERGED = "converged"
"""The one reason for stopping that counts as success."""
INFEASIBLE = "infeasible"
FRONT = "front"
"""The name of the method that searches for a front."""
ALL_FAILED = Stop("failed", "Every point that was tried failed to simulate.")


class Incumbent(NamedTuple):
    """The incumbent when a step was taken, with the method's own estimate of it."""

    point: Point
    value: float
    confidence: float | None = None


@dataclass(frozen=True)
class Step:
    plan: Plan = field(default_factory=dict)
    state: Mapping[str, Any] = field(default_factory=dict)
    incumbent: Incumbent | None = None
    stop: Stop | None = None
    blocks: tuple[tuple[Point, ...], ...] = ()
    """Points of `plan` that share new seeds. One with fewer replications has the first of them."""
    seeds: Mapping[Point, tuple[int, ...]] = field(default_factory=dict)
    """For points of `plan` that are to run on seeds which other points have had or will have."""


class Estimate(NamedTuple):
    mean: float
    stderr: float


class Comparison(NamedTuple):
    """What a confirmation's fresh replications alone say of one point of its short list."""

    point: Point
    role: str
    """One of "answer", "neighbour", "rival" and "baseline"."""
    replications: int
    mean: float
    advantage: Estimate
    """By how much it beat the answer; negative if it lost."""
    bound: float
    """An upper confidence bound on the advantage."""
    limits: tuple[Estimate, ...]
    """The left side of each limit."""
    shown: bool
    """For the answer, that it meets the limits. For another point, that it does not win by delta
    or does not meet the limits with their tolerance to spare. If false, that rests on the model."""


class LimitStatus(NamedTuple):
    """One limit at the answer, in the user's own sense."""

    estimate: Estimate
    probability: float
    tolerance: float
    binds: bool
    """Whether this limit rules out a point that would be better by more than delta, or at all."""
    rests_on: int | None = None
    """For a limit that can only be met exactly, the answer's replications, which alone tell."""


class CloseCall(NamedTuple):
    """A cheaper point than the answer that is too close to a limit to call."""

    point: Point
    saving: float
    probability: float
    """That it meets the limits."""


class Tradeoff(NamedTuple):
    """`levels` of a limit, from strict to loose. For each, the best point that probably meets all
    limits, its cost, and whether it is `guessed`, having few replications of its own or none."""

    levels: Floats
    points: Ints
    costs: Floats
    guessed: Mask


class Move(NamedTuple):
    """One variable's step from the answer, `to` another position."""

    axis: int
    to: int
    point: Point | None
    """Where it leads, with other variables moved if constraints need that; or else None."""
    cost: Estimate
    """Less the answer's."""
    feasibility: float = math.nan
    weakest: int | None = None
    """The limit that it is likeliest to miss."""
    reach: int | None = None
    """The farthest position that such steps lead to while they stay as good as the answer."""
    guessed: bool = False
    fails: bool = False
    """Whether simulations fail there."""


MANY_LIMITS = 4
"""With more, a result does not search the whole region for what it merely describes."""


class Recommendation(Protocol):
    """What can be said of the data so far. Each part may be computed when it is first needed."""

    @property
    def answer(self) -> Point: ...

    @property
    def route(self) -> str: ...

    @property
    def confidence(self) -> float | None: ...

    @property
    def is_likely(self) -> bool:
        """Whether `confidence` is a half or more, which is often far quicker to tell."""

    @property
    def left_out(self) -> int:
        """How many points are given up for their failures."""

    @property
    def gap_bound(self) -> float | None: ...

    @property
    def alternatives(self) -> Ints: ...

    @property
    def moves(self) -> tuple[Move, ...]: ...

    def predict(self, points: Ints) -> tuple[Floats, Floats]:
        """The estimated mean output at the points, and its standard error."""

    def check(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Simulated points, their sample means, each one's prediction from the other points,
        and the standardised error of that prediction."""

    @property
    def improvement(self) -> Estimate | None:
        """The baseline's cost less the answer's; None without a baseline."""

    @property
    def limits(self) -> tuple[LimitStatus, ...]: ...

    def excesses(self, points: Ints) -> Floats:
        """By how much each limit is missed at each point, and the standard errors of that.
        The shape is (2, limits, points). Called only if there are limits."""

    @property
    def claims_infeasible(self) -> bool:
        """Whether `confirmation` tests the claim that no point meets the limits."""

    @property
    def feasibility(self) -> float:
        """The probability that the answer meets every limit."""

    @property
    def confirmation(self) -> tuple[Comparison, ...]:
        """The answer's row first. Empty unless this answer is being, or has been, confirmed."""

    @property
    def has_use_for_seeds(self) -> bool:
        """Whether a search like this one shares seeds, if it may."""

    @property
    def variance_ratio(self) -> float | None:
        """By what factor shared seeds cut the variance of a difference near the answer."""

    @property
    def replications_needed(self) -> int | None:
        """About how many more would make the search sure, if that can be said."""

    def estimate(self, values: Floats) -> Estimate:
        """The mean at the answer of any output, given for each replication (NaN if missing)."""

    @property
    def close_call(self) -> CloseCall | None: ...

    def tradeoff(self, limit: int) -> Tradeoff: ...


class Method(Protocol):
    name: str
    """Journals store it. A state is handed back only to a method of the same name."""
    common_seeds: bool
    """Whether the i-th replication of every point shares a seed."""

    def step(self, context: SearchContext, wanted: int) -> Step:
        """Stop, or plan at least `wanted` points if there are that many worth simulating."""

    def recommendation(self, context: SearchContext) -> Recommendation | None:
        """Called only when some point has a usable result. A comparison has none."""
