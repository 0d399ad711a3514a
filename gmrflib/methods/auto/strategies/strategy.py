"""What a strategy must offer, and what several need."""

from collections import Counter
from collections.abc import Collection
from typing import Protocol

import numpy as np

from gmrflib.arrays import Ints, Point, looked_up
from gmrflib.methods.auto.assessment.models import Models
from gmrflib.methods.auto.state import State
from gmrflib.methods.method import SearchContext, Step


class Strategy(Protocol):
    def step(self, wanted: int) -> tuple[Step, State]:
        """A plan, of `wanted` points if so many are worth simulating, and the state after it."""


def block(context: SearchContext, points: Collection[Point]) -> tuple[tuple[Point, ...], ...]:
    """For `Step.blocks`: these points share their seeds, if that is allowed."""
    return (tuple(points),) if context.common_random_numbers and len(points) > 1 else ()


def baseline(surrogates: Models) -> tuple[Ints, Ints]:
    """The first of `x0` as a row, if there is one, and its replications so far. It keeps up with
    the rounds, so that the improvement is measured."""
    starts = np.array(surrogates.context.starts[:1], dtype=np.int64)
    starts = starts.reshape(-1, len(surrogates.lattice.shape))
    return starts, looked_up(starts, surrogates.points, surrogates.counts)


def shared_seeds(context: SearchContext, points: Collection[Point]) -> dict[Point, tuple[int]]:
    """For `Step.seeds`: one replication each, where the i-th of every point has the i-th seed."""
    if not context.common_random_numbers:
        return {}
    tried = Counter(run.point for run in context.replications if run.point in points)
    return {point: (context.shared_seed(tried[point]),) for point in points}
