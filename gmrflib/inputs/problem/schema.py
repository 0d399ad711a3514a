"""The keys of a problem file, and what may stand under each."""

# ruff: noqa: RUF012  (pydantic copies its defaults)

import re
import shlex
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from gmrflib.inputs.problem.fields import (
    Count,
    Line,
    Name,
    Number,
    OneOrMany,
    Positive,
    Scalar,
    Section,
    Seed,
    Word,
    number_in,
)
from gmrflib.space.variables import MAX_LISTED_VALUES

MAX_CONSTRAINTS = 1000
MAX_WORKERS = 1024


def _arguments(value: object) -> object:
    if isinstance(value, str):
        words = shlex.shlex(value, posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", ""  # Keep C:\model.
        value = list(words)
    if not isinstance(value, list):
        return value
    if "\0" in "".join(item for item in value if isinstance(item, str)):
        raise ValueError("has a zero byte")
    # Without quotes, YAML reads {s} as a dict with one empty key.
    return [
        f"{{{next(iter(item))}}}" if isinstance(item, dict) and [*item.values()] == [None] else item
        for item in value
    ]


def _has_no_damaged_number(items: list[str]) -> list[str]:
    """A word makes a list a choice, which `[1 2 3]` and `[1..9]` are not meant to be."""
    for at, item in enumerate(items, 1):
        wordless = re.fullmatch(r"(?i)[\W\d_]*\d[\W\d_e]*|[-+]?\.(inf|nan)|\.{3}|…", item)
        if wordless and number_in(item) is None:
            raise ValueError(
                f"has {item[:60]!r}, but item {at} must be a number or a word. Separate numbers "
                "with commas, or write {choices: [...]} if it is meant as text"
            )
    return items


Values = Annotated[list[Scalar], AfterValidator(_has_no_damaged_number)]
Lines = Annotated[list[Line], Field(max_length=MAX_CONSTRAINTS), OneOrMany]


class Steps(Section):
    """must be like {low: 1, high: 20}, or a list of values such as [1, 2, 5]"""

    low: Number
    high: Number
    step: Annotated[Number, Field(gt=0)] | None = None
    label: Line | None = None
    length: Count | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.high < self.low:
            raise ValueError("has high below low")
        if self.step is None and (self.low != int(self.low) or self.high != int(self.high)):
            raise ValueError("has a bound that is not whole, so it needs a step")
        if not self._is_whole() and (self.high - self.low) / (self.step or 1) >= MAX_LISTED_VALUES:
            raise ValueError(f"has over {MAX_LISTED_VALUES:,} values. Use a larger step")
        return self

    def _is_whole(self) -> bool:
        return all(number == int(number) for number in (self.low, self.step or 1))

    def values(self) -> Sequence[float]:
        """Steps are added in decimal, so that 0.1 and 0.2 make 0.3."""
        step = self.step or Decimal(1)
        if self._is_whole():
            return range(int(self.low), self.high.__floor__() + 1, int(step))
        return [float(self.low + i * step) for i in range(int((self.high - self.low) / step) + 1)]


class Listed(Section):
    """must be like {choices: [fifo, triage]} or {values: [1, 2, 5]}"""

    values: Values | None = None
    choices: list[Scalar] | None = None
    label: Line | None = None
    length: Count | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.values is None) == (self.choices is None):
            raise ValueError("needs a list under either values (in order) or choices (in none)")
        return self


def _kind_of_variable(value: object) -> str:
    """The tags are blank, since pydantic puts them in the place of an error."""
    if isinstance(value, dict) and any(key.lower().startswith(("choi", "val")) for key in value):
        return "  "
    return " " if isinstance(value, list) else ""


Variable = Annotated[
    Annotated[Steps, Tag("")] | Annotated[Values, Tag(" ")] | Annotated[Listed, Tag("  ")],
    Discriminator(_kind_of_variable),
]


class OutputSection(Section):
    """must say where the output is, as in {after: "Total cost:"} or {file: out.json, json: cost}"""

    file: Line | None = None
    after: Line | None = None
    regex: Line | None = None
    json_: Line | None = Field(None, alias="json")
    xml: Line | None = None
    column: Line | None = None
    take: Annotated[Literal["first", "last", "mean", "sum", "min", "max"], Word] | None = None

    def rules(self) -> dict[str, str]:
        return self.model_dump(by_alias=True, exclude={"file", "take"}, exclude_none=True)

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if len(rules := self.rules()) > 1:
            raise ValueError(f"has {' and '.join(rules)}. Keep one of them")
        if self.take and not rules:
            raise ValueError("has take, which needs after, regex, json, xml or column")
        return self


class SimulatorSection(Section):
    """must have `python: model.py:simulate` or `command: [./model, "{seed}"]` under it"""

    python: Line | None = None
    vectorized: bool = False
    command: Annotated[list[str], Field(min_length=1), BeforeValidator(_arguments)] | None = None
    field: Line | None = None
    timeout: Annotated[Positive, Field(le=10**8)] | None = None
    templates: Lines = []
    files: Lines = []
    env: dict[
        Annotated[Line, Field(pattern="^[^=]+$")], Annotated[str, Field(pattern=r"^[^\x00]*$")]
    ] = {}
    outputs: dict[Name, OutputSection] = {}
    batch: Annotated[Count, Field(le=100_000)] | None = None

    _text: str = ""

    @model_validator(mode="wrap")
    @classmethod
    def _keeps_its_text(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        section: Self = handler(data)
        if isinstance(data, dict) and isinstance(data.get("command"), str):
            section._text = data["command"]
        return section

    def shell_syntax(self) -> str | None:
        """A pipe or a redirection outside quotes, in a command that was given as one text."""
        bare = re.sub(r""""[^"]*"|'[^']*'""", "_", self._text)
        found = re.search(r"(?<![^\s}])(\d?>>?|<|\|\|?|&&|[;&](?!\S))", bare)
        return found[0] if found else None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.python is None) == (self.command is None):
            raise ValueError("needs either python or command, and not both")
        for key in ("field", "timeout", "templates", "files", "env", "outputs", "batch"):
            if self.python and getattr(self, key):
                raise ValueError(f"has {key}, which applies to a command only")
        if self.field and self.outputs:
            raise ValueError(
                f"has field and outputs. Move it into outputs as {{json: {self.field}}}"
            )
        if self.command and self.vectorized:
            raise ValueError("has vectorized, which applies to python only")
        return self


def _points(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


_EACH = Discriminator(lambda value: " " * isinstance(value, list))
"""One value, or a list with one for each element of a vector."""
Setting = Annotated[Annotated[Scalar, Tag("")] | Annotated[list[Scalar], Tag(" ")], _EACH]
Tolerance = Annotated[Annotated[Positive, Tag("")] | Annotated[list[Positive], Tag(" ")], _EACH]


def _values_or_false(value: Any) -> Any:
    if isinstance(value, str) and value.lower() == "false":
        return None
    if not isinstance(value, dict):
        raise ValueError("must have the values that differ from today's, as in {staff: 14}")
    return value


Scenario = Annotated[dict[str, Setting] | None, BeforeValidator(_values_or_false)]
"""None for one that is left out."""


class ObjectiveSection(Section):
    """must be like {minimize: 40 * staff, delta: 40} or {maximize: served, delta: 0.02}"""

    minimize: str | None = None
    maximize: str | None = None
    delta: Positive | None = None

    @model_validator(mode="after")
    def _has_one_direction(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise ValueError("needs either minimize or maximize, with what to make small or large")
        return self


def _by_name(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError(
            "must have a line for each objective, as in cost: {minimize: 40 * staff, delta: 40}"
        )
    return value


class ProblemSection(Section):
    variables: dict[Name, Variable]
    constraints: Annotated[list[str], Field(max_length=MAX_CONSTRAINTS), OneOrMany] = []
    simulator: SimulatorSection | None = None
    direction: Annotated[Literal["minimize", "maximize"], Word] = "minimize"
    delta: Positive | None = None
    budget: Count | None = None
    time_limit: Positive | None = None
    alpha: Annotated[Positive, Field(lt=1)] = 0.05
    method: Annotated[Literal["auto", "salemi2014", "gmia"], Word] = "auto"
    seed: Seed = 0
    workers: Annotated[Count, Field(le=MAX_WORKERS)] = 1
    batch_size: Annotated[Count, Field(le=10_000)] | None = None
    on_error: Annotated[Literal["raise", "skip"], Word] = "raise"
    journal: Line | None = None
    title: Line | None = None
    measure: Line = "output"
    common_random_numbers: bool = False
    x0: Annotated[list[dict[str, Setting]], BeforeValidator(_points)] | None = None
    objective: str | None = None
    objectives: Annotated[dict[Name, ObjectiveSection] | None, BeforeValidator(_by_name)] = None
    output_constraints: Annotated[list[str], Field(max_length=MAX_CONSTRAINTS), OneOrMany] = []
    tolerance: dict[str, Tolerance] = {}
    output_lengths: dict[Name, Count] = {}
    rounds: Count | None = None
    asynchronous: bool = False
    columns: dict[Name, Line] = {}
    scenarios: dict[Name, Scenario] = {}
    conditions: dict[Name, dict[str, Setting] | None] = {}
