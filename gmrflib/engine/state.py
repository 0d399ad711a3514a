"""The record of a search: three kinds of event, and the state that they add up to.

Memory and the journal hold the same events, so a resumed search is in the same state.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from operator import neg
from typing import Any, NamedTuple

from gmrflib.arrays import Point
from gmrflib.data.objective import Objective
from gmrflib.data.samples import Replication, Samples
from gmrflib.engine.origin import Origin
from gmrflib.methods.method import FRONT, Incumbent, Plan, Step

EARLIER = "data"
"""The source of replications that were made before the search, and cost none of its budget."""
MOST_PLANNED = 10**7
"""Replications in one round, or at one point of a plan. More would take gigabytes to hold."""

Work = dict[Point, tuple[int, ...]]
"""The seeds to simulate at each point."""


class Goal(NamedTuple):
    """What a plan or a stop was made for. Under another goal it is void."""

    method: str
    delta: float | None
    alpha: float
    question: str = ""
    """The objective and the limits as text; empty for one output with no limits."""
    starts: tuple[Point, ...] = ()
    common_random_numbers: bool = False


@dataclass(frozen=True)
class Planned:
    """A step of the method. Its plan is the whole queue, with what was left of the last."""

    goal: Goal
    step: Step
    seeds: Work = field(default_factory=dict)
    """For the points of the queue that share theirs. Others get seeds when they are asked for."""
    seeds_drawn: int = 0


@dataclass(frozen=True)
class Asked:
    requests: Work
    seeds_drawn: int
    is_round: bool = False
    """Whether it counts against `rounds`."""


@dataclass(frozen=True)
class Told:
    replications: list[Replication]
    source: str | None = None
    origin: Origin | None = None


Event = Planned | Asked | Told
Key = tuple[Point, int | None]


class SearchState:
    def __init__(
        self, dimension: int, sign: float, objective: Objective | None = None, question: str = ""
    ) -> None:
        self.sign, self.objective, self._question = sign, objective or Objective(), question
        self.samples = Samples(dimension)
        self.replications: list[Replication] = []
        self.ranks: list[int] = []
        """The order in which each replication was asked for, whenever it came back."""
        self.incomplete: list[Replication] = []
        """Those that lack an output which is now needed. Their requests stay open."""
        self.spent = 0
        self.spent_on_front = 0
        self.rounds = 0
        self.pending: dict[Point, dict[int, int]] = {}
        """Seeds that are out, with their ranks."""
        self.queue: Plan = {}
        self.shared_seeds: Work = {}
        self.planned: Planned | None = None
        self.told_since_plan = 0
        self.has_steered = False
        """Whether a method has yet planned from results, rather than a first design."""
        self.trace: list[tuple[int, Incumbent]] = []
        self.seeds_drawn = 0
        self.seeds_told: set[int | None] = set()
        self.sources: defaultdict[str, Counter[tuple[Point, float | None]]] = defaultdict(Counter)
        """What each named source has told without seeds."""
        self.deliveries: list[tuple[Told, int]] = []
        """Each event with a source, and the lowest rank of anything asked for after it."""
        self.origins: list[Origin] = []
        self.section: dict[str, Any] = {}
        """The simulator's settings now, to compare with those of `origins`."""
        self._positions: dict[Key, int] = {}
        self._next_rank = 0

    @property
    def out(self) -> int:
        return sum(map(len, self.pending.values()))

    def apply(self, event: Event) -> None:
        if isinstance(event, Planned):
            step = event.step
            self.planned, self.queue = event, dict(step.plan)
            self.shared_seeds, self.told_since_plan = dict(event.seeds), 0
            self.seeds_drawn = max(self.seeds_drawn, event.seeds_drawn)
            self.has_steered |= step.incumbent is not None
            if step.incumbent is not None and event.goal.question == self._question:
                if self.trace and self.trace[-1][0] == self.spent:
                    self.trace.pop()
                self.trace.append((self.spent, step.incumbent))
        elif isinstance(event, Asked):
            self.seeds_drawn = event.seeds_drawn
            if self.planned and self.planned.goal.method == FRONT:
                self.spent_on_front += sum(map(len, event.requests.values()))
            self.rounds += event.is_round
            for point, asked in event.requests.items():
                self.shared_seeds.pop(point, None)
                # A merged journal may repeat a line.
                if not (seeds := [seed for seed in asked if (point, seed) not in self._positions]):
                    continue
                self.samples.row(point)
                ranks = range(self._next_rank, self._next_rank + len(seeds))
                self.pending.setdefault(point, {}).update(zip(seeds, ranks, strict=True))
                self._next_rank = ranks.stop
                self.queue[point] = self.queue.get(point, 0) - len(seeds)
                if self.queue[point] <= 0:
                    del self.queue[point]
        else:
            self.told_since_plan += len(event.replications)
            if event.origin is not None:
                self.origins.append(event.origin)
            if event.source is not None or not self._record_request(event.replications):
                for replication in event.replications:
                    self._record(replication, event.source)
            if event.source is not None:
                self.deliveries.append((event, self._next_rank))

    def unreplaced(self) -> list[Replication]:
        """The incomplete replications whose point and seed have not been told again."""
        return [row for row in self.incomplete if row[:2] not in self._positions]

    def recorded(self, point: Point, seed: int | None) -> Replication | None:
        at = self._positions.get((point, seed))
        return None if at is None else self.replications[at]

    def news(self, replications: list[Replication], source: str | None) -> list[Replication]:
        """Those that count: a point and seed counts once, though a result replaces a failure.

        Without a seed they always count, unless the same named source has told them before.
        """
        seeds = {replication.seed for replication in replications}
        if len(seeds) == len(replications) and None not in seeds and not seeds & self.seeds_told:
            return replications
        repeats = Counter(self.sources.get(source, ())) if source is not None else None
        news, keys = [], set()
        for replication in replications:
            point, seed, output = replication[:3]
            if seed is None:
                if repeats is not None and repeats[point, output] > 0:
                    repeats[point, output] -= 1
                    continue
            else:
                at = self._positions.get((point, seed))
                retried = at is not None and self.replications[at].output is None
                if (point, seed) in keys or (at is not None and (output is None or not retried)):
                    continue
                keys.add((point, seed))
            news.append(replication)
        return news

    def _record_request(self, replications: list[Replication]) -> bool:
        """`_record` for the usual case, at once: every seed that is out at a point has worked."""
        if not replications:
            return False
        points, seeds, outputs, _, _ = zip(*replications, strict=True)
        point, start = points[0], len(self.replications)
        whole = points.count(point) == len(points) and tuple(self.pending.get(point, ())) == seeds
        if not whole or None in outputs or not self.seeds_told.isdisjoint(seeds):
            return False
        keys = zip(points, seeds, strict=True)
        self._positions.update(zip(keys, range(start, start + len(seeds)), strict=True))
        self.seeds_told.update(seeds)
        self.samples.add(point, outputs if self.sign > 0 else map(neg, outputs))
        self.replications += replications
        self.ranks += self.pending.pop(point).values()
        self.spent += len(seeds)
        return True

    def _record(self, replication: Replication, source: str | None) -> None:
        point, seed, output = replication[:3]
        if output is None and self.objective.is_incomplete(replication):
            self.incomplete.append(replication)
            return
        outputs = () if output is None else (self.sign * output,)
        if (at := self._positions.get((point, seed))) is not None:
            if self.replications[at].output is None:  # Otherwise a journal has repeated a line.
                self.replications[at] = replication
                self.samples.add(point, outputs, failures=-len(outputs))
            return
        if seed is not None:
            self._positions[point, seed] = len(self.replications)
            self.seeds_told.add(seed)
        elif source is not None:
            self.sources[source][point, output] += 1
        self.samples.add(point, outputs, failures=output is None)
        self.replications.append(replication)
        self.spent += source != EARLIER
        waiting = self.pending.get(point)
        if waiting and (source != EARLIER or seed in waiting):
            # A simulator that draws its own seeds answers the oldest request at that point.
            self.ranks.append(waiting.pop(seed if seed in waiting else next(iter(waiting))))
            if not waiting:
                del self.pending[point]
        else:
            self.ranks.append(self._next_rank)
            self._next_rank += 1
            self.queue.clear()  # The plan was made without this.
