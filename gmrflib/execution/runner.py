"""Drive the search loop with a simulator until it is done."""

import contextlib
import inspect
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypedDict, TypeVar, Unpack

from gmrflib.arrays import Point
from gmrflib.data.samples import Replication
from gmrflib.engine.loop import Loop
from gmrflib.engine.state import EARLIER
from gmrflib.errors import InputError, MachineError, SimulationError, one_of, whole_number
from gmrflib.execution.progress import ProgressBar
from gmrflib.execution.provenance import Provenance
from gmrflib.execution.task import Done, Failure, Outcome, Program, Simulator, Task
from gmrflib.execution.workers.executors import (
    Call,
    Dispatcher,
    Workers,
    executor_for,
    worker_count,
)
from gmrflib.methods.method import Stop
from gmrflib.report.comparison.result import Comparison, comparison_of
from gmrflib.report.front.result import ParetoResult, front_of
from gmrflib.report.result import Result, result_of
from gmrflib.space.variables import with_lists

_MOST_BATCHES_AT_ONCE = 16
_USUAL_REQUEST, _MOST_POINTS = 4, 200
"""A program that takes a batch is given as many points as fill it at so many replications each."""
_MOST_HELD = 8
"""Calls for each worker that an executor may hold, so that it goes on while a plan is made."""
_BY_CALLBACK = Stop("callback", "The callback stopped the search.")
_Outcome = TypeVar("_Outcome", Result, Comparison, ParetoResult)


class RunOptions(TypedDict, total=False):
    vectorized: bool
    workers: Workers
    batch_size: int | None
    asynchronous: bool
    on_error: str
    callback: Callable[[Any], object] | None
    progress: bool | None


class Runner:
    """Batches are whole: the next is planned when the last is in, so timing decides nothing.

    If `asynchronous`, work is planned while other work runs, so that no worker has to wait.
    """

    def __init__(self, simulate: Callable[..., Any], **options: Unpack[RunOptions]) -> None:
        self.simulator = Simulator(simulate, bool(options.get("vectorized")))
        _check_signature(self.simulator)
        self._workers = options.get("workers", 1)
        count, size = worker_count(self._workers), options.get("batch_size")
        if isinstance(simulate, Program) and simulate.batch:
            count = max(count, min(count * simulate.batch // _USUAL_REQUEST, _MOST_POINTS))
        self._batch_size = count if size is None else whole_number("batch_size", size)
        self._on_error = one_of("on_error", options.get("on_error", "raise"), ("raise", "skip"))
        self._callback, self._progress = options.get("callback"), options.get("progress")
        if self._callback is not None and not callable(self._callback):
            raise InputError("callback must be a function that takes the result so far.")
        self._asynchronous = options.get("asynchronous", False)
        if self._asynchronous not in (True, False):
            raise InputError(f"asynchronous must be True or False, not {self._asynchronous!r}.")

    def run(
        self, loop: Loop, earlier: Sequence[Replication] = (), provenance: Provenance | None = None
    ) -> Result:
        """`earlier` results wait for the lock, so that a run which is refused adds nothing."""
        return self._run(result_of, loop, earlier, provenance)

    def pareto(
        self, loop: Loop, earlier: Sequence[Replication] = (), provenance: Provenance | None = None
    ) -> ParetoResult:
        return self._run(front_of, loop, earlier, provenance)

    def compare(self, loop: Loop, provenance: Provenance | None = None) -> Comparison:
        return self._run(comparison_of, loop, (), provenance)

    def _run(
        self,
        conclude: Callable[[Loop, Stop | None], _Outcome],
        loop: Loop,
        earlier: Sequence[Replication],
        provenance: Provenance | None,
    ) -> _Outcome:
        skips = self._on_error == "skip"
        simulator = replace(self.simulator, lengths=loop.objective.lengths)
        with loop.store.running():
            loop.record(list(earlier), EARLIER)
            try:
                with (
                    executor_for(self._workers) as executor,
                    contextlib.closing(Dispatcher(simulator, executor, skips)) as dispatcher,
                    contextlib.closing(ProgressBar(loop, self._progress)) as bar,
                ):
                    work = _Work(loop, dispatcher, skips, provenance or Provenance(), bar)
                    overlaps = self._asynchronous and executor is not None
                    try:
                        stop = (self._refill if overlaps else self._in_batches)(work)
                    except BaseException:
                        work.salvage()
                        raise
                    if isinstance(result := conclude(loop, stop), Result):
                        bar.finish(result)
                    elif isinstance(result, ParetoResult):
                        bar.finish_front(result)
                    return result
            except KeyboardInterrupt as interruption:
                result = conclude(loop, Stop("interrupted", "The search was interrupted."))
                interruption.result = result  # type: ignore[attr-defined]
                print(f"gmrflib: the best so far\n{result!r}", file=sys.stderr)
                raise
            except SimulationError as error:
                error.result = conclude(loop, Stop("failed", "A simulation failed."))
                raise

    def _in_batches(self, work: "_Work") -> Stop | None:
        loop, dispatcher = work.loop, work.dispatcher
        # Batches that are already planned need no look at the results, so workers go straight
        # from one to the next. The search is the same, and they wait less.
        joined = (dispatcher.is_parallel or dispatcher.batch > 1) and self._callback is None
        while not loop.done():
            ready = len(loop.queue()) // self._batch_size
            batches = min(max(ready, 1), _MOST_BATCHES_AT_ONCE) if joined else 1
            # A batch that was cut short is finished first, and by itself.
            started = work.start(loop.ask_again() or batches * self._batch_size)
            work.finish()
            if started and self._is_stopped_by_callback(loop):
                return _BY_CALLBACK
        return None

    def _refill(self, work: "_Work") -> Stop | None:
        """Keep the workers busy, with as much in reserve as they finish while a plan is made."""
        loop, dispatcher = work.loop, work.dispatcher
        dispatcher.backlog = _MOST_HELD * dispatcher.size
        planning, called_at = 0.0, loop.state.spent
        while not work.has_failed() and (loop.stop() is None if dispatcher else not loop.done()):
            during_a_plan = dispatcher.size * planning / (work.seconds or math.inf)
            reserve = min(math.ceil(2 * during_a_plan), 3 * dispatcher.size)
            if (short := dispatcher.size + reserve - len(dispatcher)) > 0:
                start, points = time.perf_counter(), min(short, self._batch_size)
                # With nothing running, what is still out was cut short, and comes first.
                started = work.start(points if dispatcher else loop.ask_again() or points)
                planning = max(time.perf_counter() - start, 0.9 * planning)
                if started and len(dispatcher) < dispatcher.size:
                    continue
            while dispatcher and not work.collect() and loop.stop() is None:
                if work.has_failed():
                    break
            if loop.state.spent >= called_at + self._batch_size:
                called_at = loop.state.spent
                if self._is_stopped_by_callback(loop):
                    work.finish(stopping=True)
                    return _BY_CALLBACK
            if loop.stop() is not None:  # Late results may undo a stop, and the search goes on.
                work.finish()
        work.finish()
        return None

    def _is_stopped_by_callback(self, loop: Loop) -> bool:
        try:
            if self._callback is not None:
                conclude = front_of if loop.is_front else result_of
                self._callback(conclude(loop) if loop.scenarios is None else comparison_of(loop))
        except StopIteration:
            return True
        return False


class _Work:
    """Carries requests from the loop to the workers, and their results back."""

    def __init__(
        self,
        loop: Loop,
        dispatcher: Dispatcher,
        skips: bool,
        provenance: Provenance,
        bar: ProgressBar,
    ) -> None:
        self.loop, self.dispatcher = loop, dispatcher
        self._skips, self._provenance, self._bar = skips, provenance, bar
        self._points: dict[int, Point] = {}
        """By the number of each task that is out."""
        self._errors: list[SimulationError] = []
        self.seconds = 0.0
        """A moving average of the time that a call takes."""

    def has_failed(self) -> bool:
        return bool(self._errors or self.dispatcher.broken)

    def start(self, points: int) -> bool:
        tasks, loop = [], self.loop
        for point, seeds in loop.ask(points).items():
            ranks = loop.state.pending.get(point, {})
            groups: list[tuple[int, ...]] = [(seed,) for seed in seeds]
            if self.dispatcher.vectorized:  # Its draws may depend on n, and scouts share the first.
                groups = [seeds[:1], seeds[1:]] if loop.shares_seeds else [seeds]
            for group in groups:
                if group and group[0] in ranks:  # Another process may have told it since.
                    tasks.append(task := Task(loop.label(point), group, ranks[group[0]] + 1))
                    self._points[task.number] = point
        self.dispatcher.add(tasks)
        return bool(tasks)

    def finish(self, stopping: bool = False) -> None:
        """After a failure or a stop nothing new starts, and what runs is awaited and kept."""
        withdrawn = False
        while self.dispatcher:
            if not withdrawn and (stopping or self.has_failed() or self.loop.stop() is not None):
                self.dispatcher.withdraw()
                withdrawn = True
            else:
                self.collect()
        if error := self.dispatcher.broken or next(iter(self._errors), None):
            raise error

    def collect(self) -> bool:
        """Record what has finished, if anything has."""
        finished = False
        for call, done in self.dispatcher.collect():
            finished = True
            self.seconds += (done.seconds - self.seconds) * (0.1 if self.seconds else 1)
            self._record(call, done)
        return finished

    def salvage(self) -> None:
        """Keep what has finished, and wait for nothing. Ctrl-C may have caused any failure."""
        with contextlib.suppress(OSError, InputError):  # The journal may be the very trouble.
            for call, done in self.dispatcher.finished():
                if not any(isinstance(output, Failure) for one in done.outcomes for output in one):
                    self._record(call, done)

    def _record(self, call: Call, done: Done) -> None:
        replications = [
            replication
            for task, outcome in zip(call, done.outcomes, strict=True)
            for replication in self._replications(task, outcome)
        ]
        try:
            self.loop.record(
                replications, origin=self._provenance.news(done, self.loop.state.origins)
            )
        except SimulationError as error:
            self._errors.append(error)
        for task in call:
            self._points.pop(task.number, None)
        self._bar.update()

    def _replications(self, task: Task, outcome: Outcome) -> Iterator[Replication]:
        if (point := self._points.get(task.number)) is None:  # It has just been recorded.
            return
        for seed, output in zip(task.seeds, outcome, strict=True):
            if isinstance(output, Failure):
                replication, failure = Replication(point, seed, None, output.reason), output
            else:
                replication = self.loop.replication(point, seed, output)
                failure = Failure(replication.reason)
            if (self._skips and not failure.of_machine) or not self.loop.has_failed(replication):
                yield replication
            else:
                x = self.loop.label(point)  # The simulator may have changed its own arrays.
                self._errors.append(simulation_error(task._replace(x=x), failure))


def simulation_error(task: Task, failure: Failure) -> SimulationError:
    if failure.of_machine:
        return MachineError(
            f"The simulation of {with_lists(task.x)} could not run on this machine: "
            f"{failure.reason}. No failure was recorded. Make room or mend that, and run again. "
            "TMPDIR says where programs get their folders."
        )
    error = SimulationError(
        f"The simulation of {with_lists(task.x)} with seed {task.seeds[0]} failed: {failure.reason}"
    )
    if failure.details:
        error.add_note(failure.details.rstrip())
    error.add_note(
        "Earlier results are in the journal, if there is one, and in this error's .result. "
        "on_error='skip' records failures and goes on."
    )
    return error


def _check_signature(simulator: Simulator) -> None:
    arguments = ["x", "rng", "n"] if simulator.vectorized else ["x", "rng"]
    try:
        inspect.signature(simulator.function).bind(*arguments)
    except ValueError:  # Some compiled functions have no signature.
        return
    except TypeError:
        raise InputError(
            f"The simulator must be a function simulate({', '.join(arguments)}). "
            "With vectorized=True it takes n as well, and returns n outputs."
        ) from None
