"""The one search loop, turned inside out: ask for work, and tell the results."""

import contextlib
import dataclasses
import os
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from gmrflib import observations
from gmrflib.arrays import Point
from gmrflib.errors import InputError, one_of, positive_number, whole_number
from gmrflib.journal import Journal
from gmrflib.ledger import EARLIER, Asked, Event, Goal, Ledger, Planned, Told
from gmrflib.records import Codec
from gmrflib.result import Result
from gmrflib.samples import Replication
from gmrflib.search.auto import Auto
from gmrflib.search.method import Method, Situation, Stop
from gmrflib.search.procedure import Procedure
from gmrflib.search.settings import NAMED, Settings
from gmrflib.seeds import RandomSource, entropy_of, seed_number
from gmrflib.space import Space, Values
from gmrflib.threads import OneThread

_NOTHING_LEFT = Stop("exhausted", "The method has no other point to try.")


@dataclass(frozen=True)
class Request:
    """Simulate `x` once with each of the `seeds`."""

    x: Values
    seeds: tuple[int, ...]

    @property
    def replications(self) -> int:
        return len(self.seeds)


class Optimizer:
    """A search whose simulations you run yourself.

        optimizer = Optimizer(space, delta=1.0, rng=0, journal="run.jsonl")
        while not optimizer.done:
            for request in optimizer.ask(4):
                outputs = [my_model(request.x, seed) for seed in request.seeds]
                optimizer.tell(request.x, outputs, seeds=request.seeds)
        optimizer.result()

    The options are those of `minimize`. An existing journal is resumed, with its own seed.
    Threads may share an optimizer, and processes a journal.
    """

    def __init__(
        self,
        space: Space,
        *,
        direction: str = "minimize",
        delta: float | None = None,
        budget: int | None = None,
        time_limit: float | None = None,
        alpha: float = 0.05,
        method: str | Settings = "auto",
        rng: RandomSource = None,
        data: Any = None,
        journal: str | os.PathLike[str] | None = None,
    ) -> None:
        started = time.monotonic()
        if not isinstance(space, Space):
            raise InputError(f"space must be a gmrflib.Space, not {type(space).__name__}.")
        if delta is None and budget is None and time_limit is None:
            raise InputError(
                "Say when to stop: give delta (the smallest difference that matters), "
                "budget (replications) or time_limit (seconds)."
            )
        self.space = space
        self._direction = one_of("direction", direction, ("minimize", "maximize"))
        self._budget = None if budget is None else whole_number("budget", budget)
        self._deadline = (
            None if time_limit is None else started + positive_number("time_limit", time_limit)
        )
        delta = None if delta is None else positive_number("delta", delta)
        alpha = positive_number("alpha", alpha, below=1)
        self._method = self._make_method(method)
        self._goal = Goal(self._method.name, delta, alpha)
        self._entropy = entropy_of(rng)
        self._ledger = Ledger(len(space.names), 1.0 if direction == "minimize" else -1.0)
        self._one_thread = OneThread()
        self._mutex = threading.RLock()
        self._known: dict[tuple[object, ...], Point] = {}
        earlier = [] if data is None else observations.from_table(space, data)
        self._journal = None if journal is None else Journal(journal)
        self._codec = self._make_codec()
        self._catch_up()
        self._resumed = list(self._ledger.pending)
        if earlier:
            self._record(earlier, EARLIER)

    def _make_method(self, method: str | Settings) -> Method:
        if isinstance(method, Settings):
            return Procedure(self.space._lattice, method)
        if one_of("method", method, ("auto", *NAMED)) == "auto":
            return Auto(self.space._lattice)
        return Procedure(self.space._lattice, NAMED[method])

    def _make_codec(self) -> Codec:
        return Codec(self.space, self._direction)

    @property
    def done(self) -> bool:
        """Whether the stopping rule is met, or the budget or the time is used up."""
        with self._reading():
            if self._stop() is None and not self._ledger.pending and not self._queue():
                with self._writing():
                    self._plan(1)
            return self._stop() is not None

    @property
    def pending(self) -> list[Request]:
        """What has been asked for and not yet told."""
        with self._reading():
            return [self._request(point, seeds) for point, seeds in self._ledger.pending.items()]

    def ask(self, n: int = 1) -> list[Request]:
        """Up to `n` requests at distinct points; fewer when the budget or the points run out.

        After a resume, what was still out comes first.
        """
        n, ledger = whole_number("n", n), self._ledger
        with self._writing():
            if self._stop() is not None:
                return []
            self._resumed = [point for point in self._resumed if point in ledger.pending]
            again, self._resumed = self._resumed[:n], self._resumed[n:]
            repeats = self._affordable({p: len(ledger.pending[p]) for p in again}, ledger.spent)
            requests = [self._request(p, list(ledger.pending[p])[:k]) for p, k in repeats.items()]
            n -= len(again)
            if n == 0 or ledger.spent + ledger.out >= (self._budget or float("inf")):
                return requests
            if not ledger.pending:
                self._plan(1)  # As `done` would have, so that reading it changes nothing.
            self._plan(n)
            head = dict(islice((item for item in self._queue().items() if item[0] not in again), n))
            asked = self._seeded(self._affordable(head, ledger.spent + ledger.out))
            if asked.requests:
                self._commit(asked)
            return requests + [self._request(*request) for request in asked.requests.items()]

    def tell(self, x: Mapping[str, float], outputs: Any, seeds: Any = None) -> None:
        """Record one output or several at any feasible point, asked for or not.

        A repeated point and seed counts once. Outputs without seeds always count.
        """
        self._record(observations.told(self._point(x), x, outputs, seeds))

    def fail(self, x: Mapping[str, float], *, seeds: Any = None, reason: str = "") -> None:
        """Record that these replications failed; without `seeds`, all that are out at `x`.

        They count against the budget. A point is given up if it has only ever failed, or has
        failed three times and as often as it worked.
        """
        point = self._point(x)
        with self._reading():
            out = list(self._ledger.pending.get(point, [None]))
        labels = out if seeds is None else observations.seeds_of(seeds)
        self._record([Replication(point, seed, None, str(reason)) for seed in labels])

    def result(self) -> Result:
        """The best answer so far. It can be asked for at any time, and writes nothing."""
        with self._mutex:
            return self._result(None)

    def __repr__(self) -> str:
        ledger = self._ledger
        return f"<Optimizer: {ledger.spent:,} replications told, {ledger.out:,} pending>"

    def _result(self, cut_short: Stop | None) -> Result:
        self._catch_up()
        situation = self._situation({})
        situation = dataclasses.replace(situation, replications=list(situation.replications))
        verdict = None
        if situation.summary.usable.any():
            with self._one_thread:
                verdict = self._method.verdict(situation)
        stop = self._stop() or cut_short
        return Result(self.space, self._direction, self._goal, self._ledger, verdict, stop)

    def _record(self, replications: list[Replication], source: str | None = None) -> int:
        """Record all of them or none, and return how many were new."""
        with self._writing():
            if news := self._ledger.news(replications, source):
                self._commit(Told(news, source))
            return len(news)

    def _stop(self) -> Stop | None:
        ledger = self._ledger
        if ledger.stop is not None and ledger.planned and ledger.planned.goal == self._goal:
            return ledger.stop
        unmet = "" if self._goal.delta is None else " before the stopping rule was met"
        if self._budget is not None and ledger.spent >= self._budget:
            return Stop("budget", f"The budget of {self._budget:,} replications ran out{unmet}.")
        if self._deadline is not None and time.monotonic() >= self._deadline:
            return Stop("time_limit", f"The time limit was reached{unmet}.")
        return None

    def _queue(self) -> dict[Point, int]:
        planned = self._ledger.planned
        return self._ledger.queue if planned and planned.goal == self._goal else {}

    def _situation(self, outstanding: dict[Point, int]) -> Situation:
        ledger, goal = self._ledger, self._goal
        ours = ledger.planned is not None and ledger.planned.goal.method == goal.method
        state = ledger.planned.step.state if ledger.planned and ours else {}
        data = ledger.samples.summary(), ledger.replications
        return Situation(*data, outstanding, state, goal.delta, goal.alpha, self._entropy)

    def _plan(self, count: int) -> None:
        """Let the method step until `count` points are queued, or it stops or has no more."""
        while self._stop() is None and len(queue := self._queue()) < count:
            outstanding = {point: len(seeds) for point, seeds in self._ledger.pending.items()}
            with self._one_thread:
                step = self._method.step(self._situation(outstanding | queue), count - len(queue))
            if not (step.plan or step.stop or outstanding or queue):
                step = dataclasses.replace(step, stop=_NOTHING_LEFT)
            if step.plan or step.stop:
                plan = {} if step.stop else queue | step.plan
                self._commit(Planned(self._goal, dataclasses.replace(step, plan=plan)))
            if not step.plan:
                return

    def _affordable(self, plan: dict[Point, int], committed: int) -> dict[Point, int]:
        if self._budget is None:
            return plan
        affordable, left = {}, self._budget - committed
        for point, count in plan.items():
            if left > 0:
                affordable[point] = min(count, left)
            left -= count
        return affordable

    def _seeded(self, plan: dict[Point, int]) -> Asked:
        ledger, requests = self._ledger, {}
        drawn = ledger.seeds_drawn
        for point, count in plan.items():
            if self._method.common_seeds:
                drawn = ledger.samples.tried(point) + len(ledger.pending.get(point, ()))
            seeds: list[int] = []
            while len(seeds) < count:
                seed, drawn = seed_number(self._entropy, drawn), drawn + 1
                if self._method.common_seeds or seed not in ledger.seeds_told:
                    seeds.append(seed)
            requests[point] = tuple(seeds)
        return Asked(requests, drawn)

    def _request(self, point: Point, seeds: Any) -> Request:
        x = self.space._values(point)
        self._known[tuple(x.items())] = point
        return Request(x, tuple(seeds))

    def _point(self, x: Any) -> Point:
        try:
            return self._known[tuple(x.items())]
        except (AttributeError, KeyError, TypeError):
            return self.space._point(x)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        with self._mutex:
            self._catch_up()
            yield

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with self._mutex, self._journal.locked() if self._journal else contextlib.nullcontext():
            self._catch_up()
            yield

    def _commit(self, event: Event) -> None:
        if self._journal is not None:
            if not self._journal.has_header:
                self._journal.append(self._codec.header(self._entropy))
            self._journal.append(self._codec.encode(event))
        self._ledger.apply(event)

    def _catch_up(self) -> None:
        if (journal := self._journal) is None:
            return
        for record in journal.read():
            is_header = not journal.has_header
            try:
                if is_header:
                    self._entropy = self._codec.entropy(record, journal.path)
                else:
                    self._ledger.apply(self._codec.decode(record))
            except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
                if not isinstance(error, InputError):
                    raise journal.damaged() from error
                if is_header:
                    raise
                raise InputError(
                    f"Line {journal.lines_read + 1} of the journal {journal.path} is damaged or "
                    f"of another problem: {error}"
                ) from None
