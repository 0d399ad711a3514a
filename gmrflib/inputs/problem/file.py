"""A problem file as a space, options and a simulator."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmrflib.engine.loop import Loop
from gmrflib.errors import InputError
from gmrflib.execution.model import Model
from gmrflib.execution.runner import Runner
from gmrflib.expressions.names import elements
from gmrflib.inputs import files
from gmrflib.inputs.files import tidy
from gmrflib.inputs.problem import digests, program
from gmrflib.inputs.problem.document import Document
from gmrflib.inputs.problem.fields import number_in, typed, validated
from gmrflib.inputs.problem.schema import Listed, ProblemSection, Steps
from gmrflib.optimizer import Optimizer, loop_of
from gmrflib.report.result import Result, findings_of
from gmrflib.report.summary import Summary
from gmrflib.space.space import Space, coding
from gmrflib.space.variables import RESERVED, Choice, Vector

MAX_MEGABYTES = 2


@dataclass(frozen=True)
class Problem:
    path: Path
    spec: ProblemSection
    space: Space
    notes: list[str]
    """Guesses that were made in reading the file, which its author should hear of."""

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    @property
    def journal(self) -> Path:
        return self.search_journal

    @property
    def search_journal(self) -> Path:
        name = self.spec.journal or f"{self.path.stem}.journal.jsonl"
        return self.folder / os.path.expanduser(name)

    @property
    def comparison_journal(self) -> Path:
        return self.folder / f"{self.path.stem}.compare.jsonl"

    @property
    def caption(self) -> str | None:
        """What to call the objective, if the file says."""
        return self.spec.measure if "measure" in self.spec.model_fields_set else None

    @property
    def labels(self) -> dict[str, str]:
        """What to call each variable in a report: its label, or else its name."""
        labels = {n: getattr(v, "label", None) or n for n, v in self.spec.variables.items()}
        for name, axes in coding(self.space).vectors.items():
            labels.update(zip(*(elements(n, len(axes)) for n in (name, labels[name])), strict=True))
        return labels

    @property
    def x0(self) -> list[dict[str, Any]]:
        """The starting points."""
        return [self.fixed | self.values(point) for point in self.spec.x0 or ()]

    @property
    def fixed(self) -> dict[str, Any]:
        """The variables that have one value, which a point need not name."""
        axes = coding(self.space).variables
        return {name: axes[name][0] for name in self.space.names if len(axes.get(name, ())) == 1}

    def values(self, texts: Mapping[str, str | list[str]]) -> dict[str, Any]:
        """As the variables have them."""
        variables = self.space.variables | coding(self.space).variables
        return {name: _value(text, variables.get(name, ())) for name, text in texts.items()}

    def optimizer(self, **changes: Any) -> Optimizer:
        """The search in the journal, which opening neither locks nor writes.

        `changes` replace the file's options, as `rng=3, journal=None` would for a study.
        """
        keys = {"direction", "delta", "budget", "time_limit", "alpha", "method", "rounds"}
        keys |= {"common_random_numbers", "objective", "output_constraints", "tolerance"}
        keys |= {"output_lengths", "objectives"}
        options = self.spec.model_dump(include=keys)
        options |= {"x0": self.x0, "rng": self.spec.seed, "journal": self.journal}
        optimizer = Optimizer(self.space, **options | changes)
        loop_of(optimizer).state.section = self.section()
        return optimizer

    def loop(self, **changes: Any) -> Loop:
        """What the commands work on. A comparison has its own."""
        return loop_of(self.optimizer(**changes))

    def untimed_loop(self) -> Loop:
        return self.loop(time_limit=sys.float_info.max)

    def section(self) -> dict[str, Any]:
        """The simulator as it is now, for the journal to remember."""
        return digests.section(self.spec, self.folder, [self.path, self.search_journal])

    def untimed(self) -> Optimizer:
        """The same for anything but a run, which alone the time limit applies to."""
        return self.optimizer(time_limit=sys.float_info.max)

    def summary(self, result: Result, alive: bool | None = None) -> Summary:
        """The result in the file's own words for the variables and the objective."""
        return Summary(findings_of(result), self.labels, self.caption, alive)

    def simulator(self) -> Callable[..., Any]:
        """The user's code is first looked at here, so ask and tell work on machines without it."""
        section = self.spec.simulator
        if section is None:
            raise InputError(
                f"{self.path} has no simulator. Add one, or use `gmrflib ask` and `gmrflib tell`."
            )
        if section.command is not None:
            return program.command_of(self.spec, section, self.space, self.folder)
        return Model(section.python or "", self.folder)

    def runner(
        self,
        simulate: Callable[..., Any],
        workers: int | None,
        progress: bool | None,
        asynchronous: bool = False,
    ) -> Runner:
        spec = self.spec
        return Runner(
            simulate,
            vectorized=spec.simulator is not None and spec.simulator.vectorized,
            workers=workers or spec.workers,
            batch_size=spec.batch_size,
            asynchronous=asynchronous or spec.asynchronous,
            on_error=spec.on_error,
            progress=progress,
        )


def load(path: str | os.PathLike[str], *, needs_stop: bool = True) -> Problem:
    """`needs_stop` is false for `check`, which helps to choose delta and budget."""
    path = Path(path, "problem.yaml") if os.path.isdir(path) else Path(path)
    if not path.exists():
        raise InputError(f"There is no problem file {path}. `gmrflib init` writes one.")
    try:
        document = Document(files.read(path, MAX_MEGABYTES))
        spec = validated(ProblemSection, document)
        deltas = [spec.delta, *(one.delta for one in (spec.objectives or {}).values())]
        if needs_stop and not any([*deltas, spec.budget, spec.time_limit]):
            raise InputError(
                "Say when to stop: add delta (the smallest difference that matters), "
                "budget (replications) or time_limit (seconds). `gmrflib check` suggests values."
            )
        return Problem(path, spec, _space(spec, document.notes), document.notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _space(spec: ProblemSection, notes: list[str]) -> Space:
    variables, listed = dict[str, Any](), 0
    for name, given in spec.variables.items():
        values, length = _values(name, given, notes), getattr(given, "length", None)
        variables[name] = Vector(values, length) if length else values
        listed += 0 if isinstance(values, range) else len(values)
        if listed > 2_000_000:
            raise InputError("The variables have over 2,000,000 listed values. Use larger steps.")
    if not variables:
        raise InputError("variables is empty. Add one, such as staff: {low: 1, high: 20}.")
    space = Space(variables, spec.constraints)
    if len({tidy(name) for name in (*variables, *RESERVED, "")}) < len(variables) + 3:
        raise InputError("Two names would look alike as column headings. Rename a variable.")
    return space


def _values(name: str, given: Steps | Listed | list[str], notes: list[str]) -> Sequence[Any]:
    if isinstance(given, Steps):
        return given.values()
    if isinstance(given, Listed) and given.choices is not None:
        return Choice(map(typed, given.choices))
    items = given if isinstance(given, list) else given.values or []
    numbers = [number for item in items if (number := number_in(item)) is not None]
    if len(numbers) == len(items):
        whole = all(number == int(number) for number in numbers)
        return [int(number) if whole else float(number) for number in numbers]
    if numbers:
        word = next(item for item in items if number_in(item) is None)
        notes.append(
            f"{name} has {word!r} among numbers, so its values are choices in no order. "
            "If that is meant, write {choices: [...]}."
        )
    return [typed(item) for item in items]


def _value(text: str | list[str], values: Sequence[Any] | Vector) -> Any:
    """Quotes matter only where the variable has both the text and the number."""
    each = values.values if isinstance(values, Vector) else values
    if isinstance(text, list):
        return [_value(item, each) for item in text]
    if isinstance(each, range):
        return typed(str(text))
    return next((v for v in (typed(text), str(text)) if v in each), typed(str(text)))
