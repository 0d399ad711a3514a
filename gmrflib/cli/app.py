"""The commands, their arguments and their exit codes. The numerical libraries load on demand."""

import contextlib
import enum
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import gmrflib
from gmrflib.cli import terminal
from gmrflib.errors import InputError, SearchWarning, SimulationError

SYSTEM_ERROR, BAD_INPUT, SIMULATION_FAILED, INTERRUPTED = 1, 2, 3, 130
_RESUMABLE = "Interrupted. The journal has every finished result; run again to go on."

app = typer.Typer(
    help="Find the best settings of a noisy simulation. Start with: gmrflib init",
    epilog="Exit codes: 0 done, 1 system error, 2 bad input, 3 failed simulation, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ProblemPath = Annotated[Path, Argument(metavar="PROBLEM", help="The problem file, or its folder.")]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Workers = Annotated[
    int | None, Option("--workers", "-w", min=1, max=1024, help="Replications to run at once.")
]
Afresh = Annotated[
    bool, Option("--afresh", help="Set the journal aside, and search again from its answer.")
]
AcceptChange = Annotated[
    bool, Option("--accept-change", help="The old results hold for the changed simulator.")
]
Compare = Annotated[bool, Option("--compare", help="For the comparison, and not the search.")]
Asynchronous = Annotated[
    bool, Option("--asynchronous", help="Refill a worker as soon as it is free.")
]
Progress = Annotated[
    bool | None,
    Option(help="Show a bar on standard error. By default, a file gets a line at times."),
]
DEFAULT = Path("problem.yaml")


class Mark(enum.StrEnum):
    point = "point"
    comma = "comma"


@contextlib.contextmanager
def _exit_codes(interrupted: str = _RESUMABLE) -> Iterator[None]:
    try:
        # The commands print a result's warnings themselves, without Python's file and line.
        with warnings.catch_warnings(action="ignore", category=SearchWarning):
            yield
    except (InputError, SimulationError) as error:
        terminal.complain(str(error))
        failed = SYSTEM_ERROR if isinstance(error, OSError) else SIMULATION_FAILED
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else failed) from None
    except BrokenPipeError:
        raise  # typer ends quietly, as `gmrflib ask | head` needs.
    except OSError as error:
        terminal.complain(": ".join(str(p) for p in (error.filename, error.strerror or error) if p))
        raise typer.Exit(SYSTEM_ERROR) from None
    except KeyboardInterrupt:
        terminal.note(interrupted)
        raise typer.Exit(INTERRUPTED) from None


def _version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"gmrflib {gmrflib.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(problem: ProblemPath = DEFAULT) -> None:
    """Write a problem file and a small model that run as they are."""
    with _exit_codes():
        from gmrflib.cli import starter

        starter.init(problem)


@app.command()
def run(
    problem: ProblemPath = DEFAULT,
    workers: Workers = None,
    asynchronous: Asynchronous = False,
    progress: Progress = None,
    json: Json = False,
    afresh: Afresh = False,
    accept_change: AcceptChange = False,
) -> None:
    """Search with the problem's simulator. Running again resumes."""
    with _exit_codes():
        from gmrflib.cli import actions

        actions.settle(problem, afresh, accept_change)
        actions.run(problem, workers, progress, json, asynchronous)


@app.command()
def compare(
    problem: ProblemPath = DEFAULT,
    workers: Workers = None,
    asynchronous: Asynchronous = False,
    progress: Progress = None,
    json: Json = False,
    afresh: Annotated[
        bool, Option("--afresh", help="Set the comparison's journal aside, and start again.")
    ] = False,
    accept_change: AcceptChange = False,
) -> None:
    """Compare today's setting, the search's answer and other scenarios, on fresh seeds."""
    with _exit_codes():
        from gmrflib.cli import actions

        actions.settle(problem, afresh, accept_change, compare=True)
        actions.run(problem, workers, progress, json, asynchronous, compare=True)


@app.command()
def check(
    problem: ProblemPath = DEFAULT,
    workers: Workers = None,
    seeds: Annotated[
        int, Option(min=3, max=1000, help="Seeds to try at each of two neighbouring points.")
    ] = 6,
) -> None:
    """Try the simulator a few times, and suggest delta and budget. It records nothing."""
    with _exit_codes(interrupted="Interrupted."):
        from gmrflib.cli import actions

        actions.check(problem, workers, seeds)


@app.command()
def ask(
    problem: ProblemPath = DEFAULT,
    points: Annotated[
        int | None,
        Option(
            "--points",
            "-n",
            min=1,
            max=10_000,
            help="Points to ask for, those still out first. By default, just those if there are "
            "any, and otherwise batch_size or 10.",
        ),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="A .csv or .xlsx file to write.")
    ] = None,
    scenarios: Annotated[
        bool, Option("--scenarios", help="One row per point, with its number of replications.")
    ] = False,
    afresh: Afresh = False,
    accept_change: AcceptChange = False,
    compare: Compare = False,
) -> None:
    """Print the replications to simulate next, as CSV with empty columns for the outputs."""
    with _exit_codes():
        from gmrflib.cli import actions, exchange

        actions.settle(problem, afresh, accept_change, compare)
        exchange.ask(problem, points, output, scenarios, compare)


@app.command()
def tell(
    problem: ProblemPath,
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, TSV or xlsx; - for standard input.")],
    sheet: Annotated[str | None, Option(help="The sheet to read, if several could be.")] = None,
    decimal: Annotated[Mark | None, Option(help="The decimal mark, if it is unclear.")] = None,
    new: Annotated[
        bool, Option("--new", help="Count rows even if their outputs equal earlier results.")
    ] = False,
    at: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="A variable's value for the whole table. Repeat it."),
    ] = None,
    each_row: Annotated[
        bool,
        Option("--each-row", help="Take every row for one replication, whatever it looks like."),
    ] = False,
    row_names: Annotated[
        bool | None, Option(help="Whether each row starts with a name that has no heading.")
    ] = None,
    compare: Compare = False,
) -> None:
    """Record a table of results. Telling it twice counts it once."""
    with _exit_codes():
        from gmrflib.cli import exchange

        mark = None if decimal is None else "." if decimal is Mark.point else ","
        how = {"sheet": sheet, "decimal": mark, "each_row": each_row, "row_names": row_names}
        exchange.tell(problem, file, new, at or (), compare, **how)


@app.command()
def carry_over(problem: ProblemPath = DEFAULT) -> None:
    """Keep the journal's results after a range, a choice or a constraint has changed."""
    with _exit_codes():
        from gmrflib.inputs.problem.file import load

        changed = load(problem)
        kept, set_aside = gmrflib.carry_over(changed.journal, changed.space)
        outside = f" Outside it, and still in the journal: {set_aside:,}." * bool(set_aside)
        terminal.say(f"Results carried over to the new space: {kept:,}.{outside}")


@app.command()
def status(problem: ProblemPath = DEFAULT, json: Json = False, compare: Compare = False) -> None:
    """Show the best answer so far, and whether a run is alive. It never disturbs one."""
    with _exit_codes():
        from gmrflib.cli import actions

        actions.status(problem, json, compare)


@app.command()
def report(
    problem: ProblemPath = DEFAULT,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="The page. By default, NAME.report.html beside NAME.yaml."),
    ] = None,
    history: Annotated[
        Path | None, Option(help="Also write every replication to a .csv or .parquet file.")
    ] = None,
    compare: Compare = False,
) -> None:
    """Write the findings as one HTML page that works offline. It works during a run."""
    with _exit_codes():
        from gmrflib.cli import actions

        actions.report(problem, output, history, compare)
