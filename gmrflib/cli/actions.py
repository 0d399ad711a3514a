"""What each command does, once its arguments have been read."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gmrflib.cli import terminal
from gmrflib.engine.journal.file import Journal
from gmrflib.engine.loop import Loop
from gmrflib.engine.origin import Origin
from gmrflib.errors import FormError, InputError, MachineError, OutputError, SimulationError
from gmrflib.execution.programs.command import Command
from gmrflib.execution.provenance import Provenance
from gmrflib.inputs.problem import changes as changed
from gmrflib.inputs.problem import check as checking
from gmrflib.inputs.problem import digests, program
from gmrflib.inputs.problem.compared import Compared, compared
from gmrflib.inputs.problem.file import Problem, load
from gmrflib.inputs.tables import exports
from gmrflib.optimizer import loop_of
from gmrflib.report import files, json_form
from gmrflib.report.activity import Activity
from gmrflib.report.comparison import page as comparison_page
from gmrflib.report.comparison.grid import grid_of
from gmrflib.report.comparison.result import Comparison, summary_of
from gmrflib.report.front.result import ParetoResult, front_summary
from gmrflib.report.result import Result
from gmrflib.report.wording import counted, explained
from gmrflib.space.space import coding

Outcome = Result | Comparison | ParetoResult
# Of a model's traceback, only the user's own lines are of use.
_OUR_FRAMES = re.compile(r'(?m)^Traceback .*\n|^  File ".*gmrflib.execution.*\n(    .*\n)*')


def loaded(path: Path, compare: bool = False, *, needs_stop: bool = True) -> Problem:
    problem = load(path, needs_stop=needs_stop)
    for note in problem.notes:
        terminal.warn(f"{problem.path}: {note}")
    return compared(problem) if compare else problem


@contextlib.contextmanager
def _simulating(problem: Problem, workers: int | None, advice: str) -> Iterator[Callable[..., Any]]:
    """For `run` and `check` alone, so that the results of a faulty command still open."""
    with terminal.output_diverted(), terminal.signals_interrupt():
        program.refuse_shell_syntax(problem.spec)
        if isinstance(simulate := problem.simulator(), Command):
            for text in program.cautions(simulate, problem.spec, workers or problem.spec.workers):
                terminal.warn(text)
        try:
            yield simulate
        except (OutputError, FormError, MachineError):
            raise
        except SimulationError as error:
            raise _in_users_words(error, advice) from None


def _in_users_words(error: SimulationError, advice: str) -> SimulationError:
    # The last note is the library's advice, which is meant for Python.
    details = [_OUR_FRAMES.sub("", note) for note in getattr(error, "__notes__", [])[:-1]]
    return SimulationError("\n".join([str(error), *details, advice]).strip())


def _announce(said: list[str], origin: Origin) -> None:
    with tqdm.external_write_mode(file=sys.stderr):
        for name, source in origin.read.items():
            terminal.note(f"The first replication's {name} is {source}.")
        for warning in origin.warnings:
            terminal.warn(warning)
    said += origin.warnings


def settle(path: Path, afresh: bool, accept_change: bool, compare: bool = False) -> None:
    if afresh and accept_change:
        raise InputError("Give --afresh to drop the old results, or --accept-change to keep them.")
    if afresh or accept_change:
        problem = compared(load(path)) if compare else load(path)
        terminal.note((changed.afresh if afresh else changed.accept)(problem))


def run(
    path: Path,
    workers: int | None,
    progress: bool | None,
    as_json: bool,
    asynchronous: bool,
    compare: bool = False,
) -> None:
    problem = loaded(path, compare)
    advice = (
        "Earlier results are in the journal, and running again resumes. "
        "To record failures and go on, put `on_error: skip` in the problem file."
    )
    with _simulating(problem, workers, advice) as simulate:
        runner = problem.runner(simulate, workers, progress, asynchronous)
        loop = problem.loop()
        section, spent = loop.state.section, loop.state.spent
        said = list[str]()
        for change in loop.changes():
            terminal.warn(change)
        changed.watch(loop)
        start = f"Resuming after {counted(spent, 'replication')}" if spent else "Starting"
        terminal.note(f"{start}. The journal is {problem.journal}.")
        provenance = Provenance(
            lambda: digests.without_written(section, problem.section()), partial(_announce, said)
        )
        result: Outcome
        if isinstance(problem, Compared):
            runner.compare(loop, provenance)
            result = problem.comparison(loop)
        else:
            result = (runner.pareto if loop.is_front else runner.run)(loop, provenance=provenance)
    _show(result, problem, as_json, _activity(problem, loop, alive=False), said)
    if result.failures and not loop.state.samples.summary().usable.any():
        raise SimulationError(f"Nothing worked. The last failure: {result.failures[-1]['reason']}")


def check(path: Path, workers: int | None, seeds: int) -> None:
    problem = loaded(path, needs_stop=False)
    workers = workers or problem.spec.workers
    least = 1 + 2 * seeds + len(coding(problem.space).names)
    with _simulating(problem, workers, "") as simulate:
        terminal.note(f"Making about {least} replications. Nothing is recorded.")
        pilot = checking.pilot_of(problem, simulate, workers, seeds)
    terminal.tabulate(checking.lines(problem, pilot, workers))
    for caution in checking.cautions(problem, pilot):
        terminal.warn(caution)
    if pilot.failures:
        count = f"{len(pilot.failures)} of {len(pilot.seconds)} replications failed."
        raise _in_users_words(pilot.failures[0], count)


def _show(
    result: Outcome,
    problem: Problem,
    as_json: bool,
    activity: Activity,
    said: Sequence[str] = (),
    with_activity: bool = False,
) -> None:
    """The result, and then those of its warnings that have not been `said` during the run."""
    run = activity.lines() if with_activity else {}
    if isinstance(result, Result):
        summary = problem.summary(result, activity.alive)
        if as_json:
            print(json_form.as_json(result, **activity.as_json()))
        else:
            terminal.tabulate(explained(summary.lines() | run))
        warnings = summary.warnings.values() if as_json else summary.further_warnings
    elif isinstance(result, ParetoResult):
        front = front_summary(result, labels=problem.labels, alive=activity.alive)
        if as_json:
            print(json_form.front_as_json(result, **activity.as_json()))
        else:
            terminal.tabulate(front.lines() | run)
            for line in front.grid.text():
                terminal.say(line)
        warnings = front.warnings.values() if as_json else front.further_warnings
    else:
        compared = summary_of(result)
        if as_json:
            print(json_form.comparison_as_json(result, **activity.as_json()))
        else:
            terminal.tabulate(compared.lines(activity.alive) | run)
            for line in grid_of(compared).text():
                terminal.say(line)
        warnings = compared.warnings.values() if as_json else compared.further_warnings
    for warning in warnings:
        if warning not in said:
            terminal.warn(warning)


def _activity(problem: Problem, loop: Loop, alive: bool | None) -> Activity:
    written = problem.journal.stat().st_mtime if problem.journal.exists() else None
    return Activity(alive, loop.store.last_told, written)


def _so_far(problem: Problem) -> tuple[Outcome, Activity]:
    # Asked first, so that a run which ends meanwhile is not taken for one that was cut short.
    alive = Journal(problem.journal).is_running()
    if isinstance(problem, Compared):
        return problem.comparison(loop := problem.untimed_loop()), _activity(problem, loop, alive)
    optimizer = problem.untimed()
    return optimizer.result(), _activity(problem, loop_of(optimizer), alive)


def status(path: Path, as_json: bool, compare: bool = False) -> None:
    problem = loaded(path, compare)
    result, activity = _so_far(problem)
    _show(result, problem, as_json, activity, with_activity=True)


def report(path: Path, output: Path | None, history: Path | None, compare: bool = False) -> None:
    problem = loaded(path, compare)
    stem, title = problem.path.stem, problem.spec.title
    output = output or problem.path.with_name(f"{stem}{'.compare' * compare}.report.html")
    files.suffix_of(output, ".html", ".htm")
    result, activity = _so_far(problem)
    if history is not None:
        suffix = files.suffix_of(history, ".csv", ".parquet")
        files.write(history, exports.history_file(result, suffix))
        terminal.say(str(history))
    if isinstance(result, Comparison):
        title = title or f"Comparison of scenarios: {stem}"
        text = comparison_page.page(summary_of(result), title, activity.alive)
    elif isinstance(result, ParetoResult):
        from gmrflib.report.front import page as front_page

        front = front_summary(result, labels=problem.labels, alive=activity.alive)
        text = front_page.page(front, title or f"Trade-off between objectives: {stem}")
    else:
        from gmrflib.report.page import page

        text = page(problem.summary(result, activity.alive), title or f"Simulation search: {stem}")
    files.write(output, text.encode(errors="replace"))
    terminal.say(str(output))
