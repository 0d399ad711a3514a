"""The simulator's section of a problem file as a command, and what may be wrong with it."""

import difflib
import re
from pathlib import Path

from gmrflib.data.criteria import Criteria
from gmrflib.data.objective import Objective
from gmrflib.errors import InputError
from gmrflib.execution.programs.command import Command
from gmrflib.execution.programs.outputs import Output
from gmrflib.expressions.names import in_short, parted
from gmrflib.inputs.problem.fields import typed
from gmrflib.inputs.problem.schema import Listed, ProblemSection, SimulatorSection
from gmrflib.space.space import Space, coding


def command_of(spec: ProblemSection, given: SimulatorSection, space: Space, home: Path) -> Command:
    limits, objectives = (spec.output_constraints, None, spec.output_lengths), spec.objectives
    objective = (
        Objective(space, spec.objective, *limits, any_form=True)
        if objectives is None
        else Criteria(space, {name: dict(one) for name, one in objectives.items()}, *limits)
    )
    objective.heed(given.outputs)
    outputs = {
        name: Output(*next(iter(output.rules().items()), ("", "")), output.file, output.take)
        for name, output in given.outputs.items()
    }
    return Command(
        given.command or [],
        space.names,
        home,
        field=given.field,
        timeout=given.timeout,
        templates=given.templates,
        files=given.files,
        env=given.env,
        outputs=outputs,
        batch=given.batch,
        needed=None if objective.is_plain else objective.names,
        booleans={name: _booleans(variable) for name, variable in spec.variables.items()},
        vectors={name: len(axes) for name, axes in coding(space).vectors.items()},
        lengths=objective.lengths,
    )


def _booleans(variable: object) -> dict[bool, str]:
    """A program gets true, True or TRUE, whichever the problem file has."""
    items = (variable.choices or variable.values) if isinstance(variable, Listed) else variable
    listed = items if isinstance(items, list) and len(items) <= 1000 else []
    return {value: item for item in listed if isinstance(value := typed(item), bool)}


def refuse_shell_syntax(spec: ProblemSection) -> None:
    if spec.simulator is not None and (word := spec.simulator.shell_syntax()):
        raise InputError(
            f"The command has a bare {word}, but no shell runs it, so the program would get that "
            'as an argument. Pick the output with outputs: {cost: {after: "cost"}}, or write '
            f"command: [sh, -c, '...'] for a shell. If it is an argument, put '{word}' in quotes."
        )


def cautions(command: Command, spec: ProblemSection, workers: int) -> list[str]:
    """What the author should hear before a run. What would make the run worthless is refused."""
    unused, found = command.unused, []
    strays = sorted(command.placeholders - {*spec.variables, "seed", "run", "here"})
    strays = [name for name in strays if parted(name)[0] not in spec.variables]
    slips = [(close[0], n) for n in unused if (close := difflib.get_close_matches(n, strays, 1))]
    hint = "".join(f" Is {{{slip}}} meant to be {{{name}}}?" for slip, name in slips[:3])
    if set(spec.variables) <= set(unused):
        raise InputError(
            f"No variable reaches the program. Put {{{unused[0]}}} and the others in the command, "
            "or in the file that the program reads and list that under the simulator, as in "
            f"templates: [model.ini].{hint}"
        )
    if workers > 1 and command.shared_files:
        raise InputError(
            f"The workers would all write {command.shared_files[0]}, and read one another's "
            "results. Put {run} in its name, or write it to the replication's own folder."
        )
    if unused:
        names = ", ".join(f"{{{name}}}".replace("] to ", "]} to {") for name in in_short(unused))
        found.append(f"The command has no {names}, so the program cannot depend on it.{hint}")
    arguments = (spec.simulator and spec.simulator.command) or []
    named = [a for a in arguments if re.fullmatch(r"\S*\{seed\}\S*\.[A-Za-z]\w*", a)]
    if spec.common_random_numbers and named and not command.has_own_folder:
        found.append(
            f"{named[0]} looks like a file's name, and with common_random_numbers many "
            "replications share a seed. Name files by {run}."
        )
    return found
