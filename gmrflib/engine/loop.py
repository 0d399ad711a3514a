"""The one search loop, turned inside out: it hands out work, and takes results."""

import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, cast

from gmrflib.arrays import Point
from gmrflib.data.criteria import Criteria
from gmrflib.data.limits import squeezed
from gmrflib.data.objective import Objective, WithArrays, array_advice
from gmrflib.data.samples import Replication
from gmrflib.data.seeds import RandomSource, entropy_of
from gmrflib.engine import seeding
from gmrflib.engine.findings import RUNNING, Findings, label
from gmrflib.engine.journal.codec import Codec
from gmrflib.engine.journal.compared import ComparisonCodec
from gmrflib.engine.journal.file import Journal
from gmrflib.engine.journal.store import EventStore
from gmrflib.engine.origin import Origin, changes
from gmrflib.engine.state import MOST_PLANNED, Asked, Goal, Planned, SearchState, Told, Work
from gmrflib.engine.threads import Guarded, OneThread
from gmrflib.errors import InputError, one_of, positive_number, warn_once, whole_number
from gmrflib.methods.method import Method, Plan, Recommendation, SearchContext, Step, Stop
from gmrflib.space.scenarios import Scenarios
from gmrflib.space.space import Space, coding

__all__ = ["Loop", "Work"]

_KEPT = "The replication is kept in the journal, if there is one, and in the result's history."
_NOTHING_LEFT = Stop("exhausted", "The method has no other point to try.")


class Loop:
    """It has the options of `Optimizer`. The points of a selection stand for its `candidates`,
    and a comparison has only the points of its `scenarios`."""

    def __init__(
        self,
        space: Space,
        make_method: Callable[[], Method],
        *,
        direction: str,
        delta: float | None,
        budget: int | None,
        time_limit: float | None,
        alpha: float,
        rng: RandomSource,
        journal: str | os.PathLike[str] | None,
        candidates: list[Any] | None = None,
        scenarios: Scenarios | None = None,
        objective: Objective | None = None,
        starts: tuple[Point, ...] = (),
        common_random_numbers: bool = False,
        rounds: int | None = None,
    ) -> None:
        if delta is None and budget is None and time_limit is None:
            raise InputError(
                "Say when to stop: give delta (the smallest difference that matters), "
                "budget (replications) or time_limit (seconds)."
            )
        self.space, self._candidates, self.scenarios = space, candidates, scenarios
        one_of("direction", direction, ("minimize", "maximize"))
        self.budget = None if budget is None else whole_number("budget", budget)
        self.rounds = None if rounds is None else whole_number("rounds", rounds)
        if rounds is not None and budget is None:
            raise InputError("rounds divides the budget, so give a budget as well.")
        self.objective, self.shares_seeds = objective or Objective(), common_random_numbers
        seconds = math.inf if time_limit is None else positive_number("time_limit", time_limit)
        self._deadline = time.monotonic() + seconds
        delta = None if delta is None else positive_number("delta", delta)
        alpha = positive_number("alpha", alpha, below=1)
        self._method, self._one_thread = make_method(), OneThread()
        question = _question(self.objective, direction)
        self._goal = Goal(self._method.name, delta, alpha, question, starts, common_random_numbers)
        sign = 1.0 if direction == "minimize" else -1.0
        self.state = SearchState(len(coding(space).names), sign, self.objective, question)
        self._second_look: tuple[Planned, int, Step] | None = None
        self.issued: set[str] = set()
        """The kinds of warning that have been given."""
        file = None if journal is None else Journal(journal)
        codec = (
            Codec(space, direction, candidates, self.objective)
            if scenarios is None
            else ComparisonCodec(scenarios, direction, self.objective)
        )
        self.store = EventStore(self.state, entropy_of(rng), file, codec)
        former = (origin.start for origin in self.state.origins if origin.start is not None)
        self._goal = self._goal._replace(starts=tuple(dict.fromkeys((*starts, *former))))
        self._arrays: dict[str, str] = {}
        """A warning for each output that was lost because it is an array."""
        self._check_old_outputs()
        self.ask_again()

    @property
    def is_front(self) -> bool:
        return isinstance(self.objective, Criteria)

    def _check_old_outputs(self) -> None:
        """Refuse a new question that none of the journal's results can answer."""
        state = self.state
        is_new = state.planned is not None and state.planned.goal.question != self._goal.question
        if state.incomplete and is_new and not state.samples.summary().count.any():
            self.objective.check_names(
                state.incomplete[-1:],
                "That is so of the results in the journal: if the simulator's outputs have "
                "changed since, start a new journal.",
            )

    def replication(
        self, point: Point, seed: int | None, value: float | Mapping[str, float]
    ) -> Replication:
        """The replication for a value from `observations.plain`, to give to `record`."""
        return self.objective.replication(point, seed, value)

    def has_failed(self, replication: Replication) -> bool:
        """False for one that only lacks an output: `record` keeps that, and raises the error."""
        return replication.output is None and not self.objective.is_incomplete(replication)

    def label(self, point: Point) -> Any:
        """What the simulator takes for this point."""
        return label(self.space, self._candidates, point)

    def ask_again(self) -> int:
        """Have `ask` give what is still out first, and return how many points that is."""
        self._resumed = list(self.state.pending)
        return len(self._resumed)

    def done(self) -> bool:
        """With nothing out and nothing queued, only a step of the method can tell."""
        with self.store.reading():
            if self.stop() is None and not self.state.pending and not self.queue():
                with self.store.writing():
                    self._plan(1)
            return self.stop() is not None

    def stop(self) -> Stop | None:
        if (last := self._last_word()) is not None:
            return last.stop
        unmet = "" if self._goal.delta is None else " before the stopping rule was met"
        if self.budget is not None and self.state.spent >= self.budget:
            return Stop("budget", f"The budget of {self.budget:,} replications ran out{unmet}.")
        if self._rounds_are_over():
            return Stop("budget", f"The last round of {self.rounds:,} ended{unmet}.")
        if self.seconds_left <= 0:
            return Stop("time_limit", f"The time limit was reached{unmet}.")
        return None

    @property
    def seconds_left(self) -> float:
        """Of the time limit."""
        return self._deadline - time.monotonic()

    def _rounds_are_over(self) -> bool:
        return (
            self.rounds is not None and self.state.rounds >= self.rounds and not self.state.pending
        )

    def _last_word(self) -> Step | None:
        """The step in which the method stops, if it does.

        Results that came after a stop, or in the last round, get a look that writes nothing.
        """
        planned, told = self.state.planned, self.state.told_since_plan
        if planned is None or not (
            planned.step.stop or (self._goal.delta and self._rounds_are_over())
        ):
            return None
        if planned.goal != self._goal:
            return None
        step, seen = planned.step, self._second_look
        if told:
            if seen is None or seen[0] is not planned or seen[1] != told:
                seen = self._second_look = planned, told, self._step({}, 1)
            step = seen[2]
        return step if step.stop else None

    def queue(self) -> Plan:
        """What is planned, and has not been asked for."""
        planned = self.state.planned
        return self.state.queue if planned and planned.goal == self._goal else {}

    def ask(self, n: int) -> Work:
        """Up to `n` requests; under `rounds`, a whole round, or nothing while one is out."""
        state, whole = self.state, self.rounds is not None
        with self.store.writing():
            if self.stop() is not None:
                return {}
            work = self._repeats(len(self._resumed) if whole else n) if self._resumed else {}
            n, committed = 1 if whole else n - len(work), state.spent + state.out
            if n == 0 or committed >= (self.budget or math.inf) or (whole and state.pending):
                return work
            if not state.pending:
                self._plan(1)  # As `done` would have, so that calling it changes nothing.
            if n > 1 or state.pending:
                self._plan(n)
            fresh = (item for item in self.queue().items() if item[0] not in work)
            head = dict(islice(fresh, None if whole else n))
            seeded = seeding.in_step if self._method.common_seeds else seeding.for_requests
            asked = Asked(
                *seeded(self._affordable(head, committed), state, self.store.seeds), whole
            )
            if asked.requests:
                self.store.commit(asked)
            return work | asked.requests

    def _repeats(self, n: int) -> Work:
        pending = self.state.pending
        self._resumed = [point for point in self._resumed if point in pending]
        again, self._resumed = self._resumed[:n], self._resumed[n:]
        counts = self._affordable({p: len(pending[p]) for p in again}, self.state.spent)
        return {point: tuple(pending[point])[:count] for point, count in counts.items()}

    def record(
        self,
        replications: list[Replication],
        source: str | None = None,
        origin: Origin | None = None,
    ) -> None:
        """All that are new, or on an error none.

        But outputs whose names do not fit the problem are recorded, and OutputError comes after.
        """
        with self.store.writing():
            if news := self.state.news(replications, source):
                self.store.commit(Told(news, source, origin))
        if origin is not None:  # A long search should not hear of these only at its end.
            warn_once({text: text for text in origin.warnings}, self.issued)
        for row in replications:
            if type(row.outputs) is WithArrays and row.output is not None:
                self._arrays |= {text: text for text in map(array_advice, row.outputs.arrays)}
                warn_once(self._arrays, self.issued)
        self.objective.check_names(replications, _KEPT)

    def findings(self, cut_short: Stop | None = None) -> Findings:
        state = self.state
        with self.store.reading():
            context, recommendation = self.context({}).frozen(), None
            if (last := self._last_word()) is not None:
                context = replace(context, state=last.state)
            if context.summary.usable.any():
                with self._one_thread:
                    lazy = self._method.recommendation(context)
                recommendation = lazy and cast(Recommendation, Guarded(lazy, self._one_thread))
            noticed = dict.fromkeys(text for origin in state.origins for text in origin.warnings)
            return Findings(
                self.space,
                self._candidates,
                context,
                recommendation,
                stop=self.stop() or cut_short or RUNNING,
                method=self._method.name,
                budget=self.budget,
                spent=state.spent,
                pending=state.out,
                ranks=list(state.ranks),
                trace=list(state.trace),
                incomplete=state.unreplaced(),
                in_first_design=not state.has_steered and state.spent == len(state.replications),
                changes=self.changes(),
                cautions=[*noticed, *self._arrays.values()],
                read=next((origin.read for origin in reversed(state.origins) if origin.read), {}),
            )

    def changes(self) -> list[str]:
        """A warning if the simulator is no longer the one that made the results."""
        command = "run" if self.scenarios is None else "compare"
        return changes(self.state.origins, self.state.section, command)

    def context(self, outstanding: Plan) -> SearchContext:
        state, goal, planned = self.state, self._goal, self.state.planned
        old = goal if planned is None else planned.goal
        ours = old.method == goal.method and old.question == goal.question
        allowance = None
        if self.rounds is not None and self.budget is not None:
            left = max(self.budget - state.spent - state.out, 1)
            allowance = min(math.ceil(left / max(self.rounds - state.rounds, 1)), MOST_PLANNED)
        return SearchContext(
            state.samples.summary(),
            state.replications,
            outstanding,
            planned.step.state if planned and ours else {},
            planned is not None and planned.goal == goal,
            goal.delta,
            goal.alpha,
            self.store.seeds.entropy,
            state.sign,
            self.objective,
            goal.starts,
            goal.common_random_numbers,
            allowance,
            state.spent_on_front * (not self.is_front),
        )

    def _step(self, queue: Plan, wanted: int) -> Step:
        outstanding = {point: len(seeds) for point, seeds in self.state.pending.items()} | queue
        with self._one_thread:
            step = self._method.step(self.context(outstanding), wanted)
        return step if step.plan or step.stop or outstanding else replace(step, stop=_NOTHING_LEFT)

    def _plan(self, count: int) -> None:
        """Let the method step until `count` points are queued, or it stops or has no more."""
        if self.rounds and self.budget and self.budget > self.rounds * MOST_PLANNED:
            raise InputError(
                f"A round would have {self.budget // self.rounds:,} replications, and the most is "
                f"{MOST_PLANNED:,}. Give a smaller budget, or more rounds."
            )
        while len(queue := self.queue()) < count and self.stop() is None:
            step = self._step(queue, count - len(queue))
            if step.stop:
                self.store.commit(Planned(self._goal, replace(step, plan={})))
            elif step.plan:
                whole = replace(step, plan=queue | step.plan) if queue else step
                planned = Planned(self._goal, whole)
                if self._goal.common_random_numbers:
                    seeds = seeding.for_blocks(step, queue, self.state, self.store.seeds)
                    planned = Planned(self._goal, whole, *seeds)
                self.store.commit(planned)
            if not step.plan:
                return

    def _affordable(self, plan: Plan, committed: int) -> Plan:
        if self.budget is None:
            return plan
        affordable, left = {}, self.budget - committed
        for point, count in plan.items():
            if left > 0:
                affordable[point] = min(count, left)
            left -= count
        return affordable


def _question(objective: Objective, direction: str) -> str:
    """The objective and its limits, in one form however they were spaced."""
    if objective.is_plain:
        return ""
    limits = [
        squeezed(str(limit)) + ("" if limit.tolerance is None else f" within {limit.tolerance!r}")
        for limit in objective.limits
    ]
    lengths = [f"{name} of {length}" for name, length in sorted(objective.lengths.items())]
    aims = [f"{direction} {squeezed(objective.text or 'output')}"]
    if isinstance(objective, Criteria):
        aims = [*map(str, objective.criteria)]
    return "; ".join([*aims, *limits, *lengths])
