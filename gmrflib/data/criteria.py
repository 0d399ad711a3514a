"""The two or three objectives of a front, and the limits on its outputs."""

import copy
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.data.limits import squeezed, unquoted
from gmrflib.data.objective import Objective, tree_of
from gmrflib.data.samples import Replication
from gmrflib.data.vectors import Lengths
from gmrflib.errors import InputError, positive_number, suggestion
from gmrflib.expressions.evaluate import rows_at_points
from gmrflib.expressions.names import Outputs
from gmrflib.expressions.tree import Node
from gmrflib.space.space import Space, coding

MOST_OBJECTIVES = 3
STDERR = "_stderr"
"""Ends the heading of an objective's standard error."""
_SIGNS = {"minimize": 1.0, "maximize": -1.0}
_EXAMPLE = "{'minimize': '40 * staff', 'delta': 40}"


class Criterion(NamedTuple):
    """One objective of a front. `sign` times the mean of `text` is a cost."""

    name: str
    text: str
    sign: float
    delta: float | None

    @property
    def direction(self) -> str:
        return "minimize" if self.sign > 0 else "maximize"

    def __str__(self) -> str:
        within = "" if self.delta is None else f" within {self.delta!r}"
        return f"{self.direction} {squeezed(self.text)}{within}"


class Criteria(Objective):
    """A replication's `output` is a blend of the objectives, which only tells that all of them
    are finite and whether any varies. `values` has each.

    Attributes:
        is_exact: For each objective, whether it names no output.
    """

    def __init__(
        self,
        space: Space,
        objectives: Any,
        output_constraints: str | Iterable[str] | None = (),
        tolerance: Mapping[str, Any] | float | None = None,
        output_lengths: Lengths | None = None,
    ) -> None:
        self.criteria = _criteria(objectives)
        self.signs = np.array([one.sign for one in self.criteria])
        text = "; ".join(one.text for one in self.criteria)
        super().__init__(space, text, output_constraints, tolerance, output_lengths, any_form=True)
        code, names = coding(space), [one.name for one in self.criteria]
        taken = {*code.names, *space.names, *self.names, *self.lengths}
        reserved = {"x", "seed", *(name + STDERR for name in names)}
        for name, text, *_ in self.criteria:
            if name in reserved or (name in taken and unquoted(text) != name):
                what = "a column of the result" if name in reserved else "a variable or an output"
                raise InputError(
                    f"The objective {name!r} has the name of {what}, which holds something else. "
                    "Call the objective by another name."
                )

    def _parsed(self, space: Space, outputs: Outputs) -> Node:
        self._each = [tree_of(one.text, space, outputs) for one in self.criteria]
        self.is_exact = [not tree.names_output(len(self._variables)) for tree in self._each]
        self._known_each = [self._known_part(tree) for tree in self._each]
        # With irrational weights, objectives that mirror each other do not cancel.
        weights = (Node("number", value=math.pi**-at) for at in range(1, MOST_OBJECTIVES + 1))
        terms = (Node("*", pair) for pair in zip(weights, self._each, strict=False))
        return functools.reduce(lambda left, right: Node("+", (left, right)), terms)

    @property
    def deltas(self) -> Floats | None:
        given = [one.delta for one in self.criteria]
        return None if None in given else np.array(given)

    def values(self, replications: Sequence[Replication]) -> Floats:
        """A row for each objective, in the user's own sense, and a column for each replication."""
        if not replications:
            return np.empty((len(self.criteria), 0))
        return rows_at_points(self._each, self._table(replications))

    def known_parts(self, points: Ints) -> Floats:
        """The same of the part of each that names only variables, with a column for each point."""
        return rows_at_points(self._known_each, self._values(points))

    def limits_alone(self) -> Objective:
        """For what models a single objective, and should model none of these."""
        other = copy.copy(self)
        vars(other).update(is_known=True, _known=Node("number"))
        return other


def _criteria(objectives: Any) -> tuple[Criterion, ...]:
    if not isinstance(objectives, Mapping):
        raise InputError(
            f"objectives must be a dict from a name to an objective, such as {{'cost': {_EXAMPLE}, "
            f"'served': {{'maximize': 'served', 'delta': 0.02}}}}, not {repr(objectives)[:80]}."
        )
    if len(objectives) < 2:
        raise InputError(
            f"A front needs two or three objectives, and objectives has {len(objectives)}. For "
            "one, give objective, direction and delta instead, or call minimize or maximize."
        )
    if len(objectives) > MOST_OBJECTIVES:
        raise InputError(
            f"A front takes two or three objectives, and objectives has {len(objectives)}. Turn "
            "the others into limits in output_constraints, or add up those that share a unit."
        )
    criteria = tuple(_criterion(*item) for item in objectives.items())
    if 0 < len(lacking := [one.name for one in criteria if one.delta is None]) < len(criteria):
        raise InputError(
            f"The objective {lacking[0]!r} has no delta, though another has. Give each the "
            "smallest difference in it that matters, or give none and a budget."
        )
    return criteria


def _criterion(name: object, given: object) -> Criterion:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"An objective's name must be text, not {name!r}.")
    if not isinstance(given, Mapping):
        raise InputError(f"The objective {name!r} must be like {_EXAMPLE}, not {repr(given)[:80]}.")
    keys = [*_SIGNS, "delta"]
    if strays := [key for key in given if key not in keys]:
        hint = suggestion(str(strays[0]), keys) or f" Write it like {_EXAMPLE}."
        raise InputError(f"{strays[0]!r} is not a key of the objective {name!r}.{hint}")
    if len(stated := [key for key in _SIGNS if given.get(key) is not None]) != 1:
        raise InputError(
            f"The objective {name!r} needs either minimize or maximize, as in {_EXAMPLE}."
        )
    text, delta = given[stated[0]], given.get("delta")
    if not isinstance(text, str) or not text.strip():
        raise InputError(
            f"The objective {name!r} must {stated[0]} an output's name or an expression, such as "
            f"'wait + 40 * staff', not {text!r}."
        )
    delta = None if delta is None else positive_number(f"The delta of {name!r}", delta)
    return Criterion(name, text, _SIGNS[stated[0]], delta)
