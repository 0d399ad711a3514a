"""A problem file as a comparison: today's setting, the search's answer and its own scenarios."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gmrflib.engine.comparing import comparison_loop
from gmrflib.engine.journal.file import Journal
from gmrflib.engine.loop import Loop
from gmrflib.errors import InputError
from gmrflib.expressions.evaluate import rows_at_points
from gmrflib.inputs.problem.file import Problem
from gmrflib.report.comparison.result import Comparison, comparison_of
from gmrflib.report.wording import some
from gmrflib.space.scenarios import Scenarios, flat, laid_out
from gmrflib.space.space import Space, Values, coding
from gmrflib.space.variables import Choice

TODAY, ANSWER = "today", "answer"
_OPTIONS = {"direction", "delta", "budget", "time_limit", "alpha", "rounds"}
_OPTIONS |= {"objective", "output_constraints", "tolerance", "output_lengths"}


@dataclass(frozen=True)
class Compared(Problem):
    """Its `space` holds the values of the scenarios, and its journal is not the search's."""

    scenarios: Scenarios
    cautions: list[str]

    @property
    def journal(self) -> Path:
        return self.comparison_journal

    def loop(self, **changes: Any) -> Loop:
        options = self.spec.model_dump(include=_OPTIONS)
        options |= {"rng": self.spec.seed, "journal": self.journal}
        loop = comparison_loop(self.scenarios, **options | changes)
        loop.state.section = self.section()
        return loop

    def comparison(self, loop: Loop) -> Comparison:
        """So far, in the file's own words."""
        return comparison_of(loop, labels=self.labels, caption=self.caption, notes=self.cautions)


def compared(problem: Problem) -> Compared:
    if problem.spec.objectives is not None:
        raise InputError(
            f"{problem.path}: A comparison takes one objective, and shows the other outputs beside "
            "it. Replace objectives by objective, and put the settings to compare under scenarios."
        )
    if problem.journal.resolve() == problem.comparison_journal.resolve():
        raise InputError(f"{problem.journal.name} is for the comparison. Choose another journal.")
    try:
        conditions = {n: problem.values(x or {}) for n, x in problem.spec.conditions.items()}
        scenarios = laid_out(_settings(problem), conditions or None, problem.space)
        cautions = [*_strays(scenarios, problem.space)]
    except InputError as error:
        raise InputError(f"{problem.path}: {error}") from None
    spec = problem.spec.model_copy(update={"common_random_numbers": True})
    return Compared(problem.path, spec, scenarios.space, problem.notes, scenarios, cautions)


def _settings(problem: Problem) -> dict[str, Values]:
    """Each laid over today's."""
    code, given = coding(problem.space), problem.spec.scenarios
    lengths = {name: len(axes) for name, axes in code.vectors.items()}
    stated = {
        name: flat(f"The scenario {name!r}", problem.values(x), lengths)
        for name, x in given.items()
        if x is not None
    }
    if stray := [name for name in given if name not in (*stated, TODAY, ANSWER)]:
        raise InputError(f"The scenario {stray[0]!r} is false. Give its values, or remove it.")
    today = flat("x0", next(iter(problem.x0), problem.fixed), lengths) | stated.pop(TODAY, {})
    settings = {TODAY: today} if given.get(TODAY, problem.x0 or None) is not None else {}
    if ANSWER not in given and problem.journal.exists() and (answer := _answer(problem)):
        settings[ANSWER] = today | answer
    if not (settings := settings | {name: today | x for name, x in stated.items()}):
        raise InputError(
            "There is nothing to compare. Add x0 (today's setting) or scenarios, as in "
            "scenarios: {plan B: {staff: 14}}, or search for an answer with `gmrflib run`."
        )
    return settings


def _answer(problem: Problem) -> Values:
    """The search's, if it has one. A variable may have been added since, for the conditions."""
    try:
        found = _as_searched(problem).untimed_loop().findings()
    except InputError as error:
        raise InputError(
            f"The search's answer cannot be read. {error} To compare without it, put "
            "`answer: false` under scenarios."
        ) from None
    return {} if found.recommendation is None else coding(found.space).flat(found.model.answer)


def _as_searched(problem: Problem) -> Problem:
    """Without the variables of one value that the search's journal lacks."""
    header = next(Journal(problem.journal).read(), None)
    stored = header.get("variables") if isinstance(header, dict) else None
    if not isinstance(stored, list):
        return problem
    known = [pair[0] for pair in stored if isinstance(pair, list) and pair]
    if not (added := {name for name in problem.fixed if name not in known}):
        return problem

    def kept(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if name not in added}

    spec = problem.spec.model_copy(update={"x0": [*map(kept, problem.spec.x0 or ())]})
    space = Space(kept(problem.space.variables), problem.space.constraints)
    return replace(problem, spec=spec, space=space)


def _strays(scenarios: Scenarios, declared: Space) -> Iterator[str]:
    """What a search would never try, and may be a slip. A number beyond its range is neither."""
    code = coding(scenarios.space)
    for name, values in scenarios.space.variables.items():
        now, known = (getattr(v, "values", v) for v in (values, declared.variables[name]))
        if isinstance(known, Choice) and (new := [repr(v) for v in now if v not in known]):
            yield f"{name} is given {some(new, 3)}, which is not among its choices. Is that meant?"
    cells = [(name, point) for row in scenarios.cells.values() for name, point in row.items()]
    columns = code.columns(np.array([point for _, point in cells]))
    for text in map(str, declared.constraints):
        holds = rows_at_points([code.grammar.constraint(text)], columns)[0]
        if names := [*{name: 0 for (name, _), held in zip(cells, holds, strict=True) if not held}]:
            yield f"The constraint {text} is broken by {some(names, 3)}, and does not bind here."
