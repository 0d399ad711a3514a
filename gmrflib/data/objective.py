"""What a search optimises, and the limits on its outputs."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gmrflib.arrays import Floats, Ints, Point
from gmrflib.data import vectors
from gmrflib.data.limits import Limit, Limits, parse_limits
from gmrflib.data.samples import LARGEST_OUTPUT, Replication
from gmrflib.errors import InputError, OutputError, suggestion
from gmrflib.expressions.evaluate import rows_at_points
from gmrflib.expressions.names import Outputs, in_short, parted
from gmrflib.expressions.syntax import ACROSS, DECLARE, single_number
from gmrflib.expressions.tree import REDUCTIONS, Node
from gmrflib.space.space import Space, coding

__all__ = ["UNNAMED", "Limit", "Objective"]

UNNAMED = "output"
"""The name of the output of a simulator that returns one number."""
_ZERO = Node("number")
_ARRAYS = "An array is an output only if output_lengths names it."


class WithArrays(dict[str, float]):
    """A replication's outputs, of which the `arrays` were not one number and so became NaN."""

    arrays: Sequence[str] = ()


def array_advice(name: str) -> str:
    return (
        f"The output {name!r} is an array, which is kept only if output_lengths names it. Give its "
        "length there, or return one number."
    )


class Objective:
    """By default the simulator's one output, with no limits.

    Attributes:
        text: The objective as the user wrote it, or None.
        names: The outputs that the objective and the limits use. A vector has a name for each
            element, such as "late[3]", and so have its limits.
        lengths: Of the outputs that are vectors.
        formulas: Parts of the limits that may yet turn out to be names of outputs: see `heed`.
        term_count: The terms of the objective, as a sum, that name an output.
        is_known: Whether the objective names no output, so that `known` is all of it.
    """

    def __init__(
        self,
        space: Space | None = None,
        objective: str | None = None,
        output_constraints: str | Iterable[str] | None = (),
        tolerance: Mapping[str, Any] | float | None = None,
        output_lengths: vectors.Lengths | None = None,
        any_form: bool = False,
    ) -> None:
        """A quantile or a ratio of means is refused, unless the caller takes `any_form`."""
        self._space, self.text = space, objective
        self._variables = () if space is None else coding(space).names
        self.lengths = {} if space is None else vectors.checked_lengths(output_lengths, space)
        is_iterator = isinstance(output_constraints, Iterator)
        self._stated = list(output_constraints or ()) if is_iterator else output_constraints
        self._tolerance = tolerance
        self._read(())
        self.formulas = self._limits.formulas
        for limit in self.limits:
            if limit.form and not any_form:
                raise InputError(
                    f"A comparison or a study does not take the limit '{limit}'. Write it as "
                    f"'{limit.averaged}', with any tolerance in the units of that."
                )

    def heed(self, outputs: Collection[str]) -> None:
        """An output that is called exactly "mean(wait)" wins over the formula in a limit. The
        first outputs that serve either way settle it."""
        if not self.formulas:
            return
        if headings := self.formulas.intersection(outputs):
            self._read(headings)
        if headings or all(name in outputs for name in self.names):
            self.formulas = frozenset()

    def _read(self, headings: Collection[str]) -> None:
        space, objective, outputs = self._space, self.text, Outputs(self.lengths)
        self._tree: Node | None = None
        self._limits = Limits()
        if space is not None and objective is not None:
            self._tree = self._parsed(space, outputs)
        self.is_known = self._tree is not None and not outputs.columns
        if space is not None:
            self._limits = parse_limits(self._stated, self._tolerance, space, outputs, headings)
        self.limits = self._limits.limits
        self._columns = list(outputs.columns)
        self.names = [name for name in self._columns if name in outputs.needed]
        self.is_plain = objective is None and not self.limits and not self.lengths
        self._known = _ZERO if self._tree is None else self._known_part(self._tree)
        self._terms = [] if self._tree is None else self._terms_of(self._tree)
        self.term_count = sum(term.length or 1 for term in self._terms) if self._tree else 1
        self._rows = np.array([0, *(1 + row for row in self._limits.rows)])
        wholes = () if space is None else coding(space).vectors
        formulas = (f"{function}({name})" for function in REDUCTIONS for name in wholes)
        texts = " ".join([objective or "", *(limit.left for limit in self.limits)])
        self._taken = {*self._variables, *wholes, *(text for text in formulas if text in texts)}

    def _parsed(self, space: Space, outputs: Outputs) -> Node:
        return tree_of(self.text, space, outputs)

    def known(self, points: Ints) -> Floats:
        """The part of the objective that names only variables, in the user's own sense."""
        return rows_at_points([self._known], self._values(points)).ravel()

    def terms(self, replications: Sequence[Replication]) -> Floats:
        """The rest of it, with a row for each replication and a column for each term of a sum."""
        points = np.array([run.point for run in replications])
        whole = np.array([run.output for run in replications], dtype=float) - self.known(points)
        if self.term_count > 1:
            terms = rows_at_points(self._terms, self._table(replications))
            # An output that is called exactly "sum(lost)" need not be the sum of "lost".
            if (
                np.abs(terms.sum(axis=0) - whole)
                <= 1e-6 * (np.abs(terms).sum(axis=0) + np.abs(whole))
            ).all():
                return terms.T
        return np.asarray(whole[:, None])

    def left_sides(self, replications: Sequence[Replication]) -> Floats:
        """A row for each replication, none of them failed, and a column for each limit, as it
        is `averaged`."""
        if not self.limits or not replications:
            return np.empty((len(replications), len(self.limits)))
        return self._evaluate(replications, _ZERO)[:, 1:].copy()

    def arguments(self, replications: Sequence[Replication], limit: int) -> Floats:
        """The same with a column for each argument of this limit's quantile or ratio."""
        form = self.limits[limit].form
        assert form is not None
        if not replications:
            return np.empty((0, len(form.trees)))
        return rows_at_points(form.trees, self._table(replications)).T

    def replication(
        self, point: Point, seed: int | None, value: float | Mapping[str, float]
    ) -> Replication:
        """The replication in which the simulator gave `value`, as `observations.plain` left it.

        Its `output` is None, and `reason` says why, if an output that is used is not a finite
        number. That is a failure unless the output is not there at all: see `is_incomplete`.
        """
        if not isinstance(value, Mapping):
            if self.is_plain:
                return Replication(point, seed, value)
            value = {UNNAMED: value}
        self.heed(value)
        if missing := self._missing(value):
            return Replication(point, seed, None, f"it has no output {missing[0]!r}", value)
        if fault := vectors.misfit(value, self.lengths):
            return Replication(point, seed, None, f"its output {fault}", value)
        used = self._needed(value)
        for name in used:
            if not abs(value[name]) <= LARGEST_OUTPUT:
                reason = f"its output {name!r} is missing, or not a finite number"
                if isinstance(value, WithArrays) and name in value.arrays:
                    reason += f". {array_advice(name).removesuffix('.')}"
                return Replication(point, seed, None, reason, value)
        if self.is_plain:
            return Replication(point, seed, value[used[0]], "", value)
        results = self._evaluate([Replication(point, seed, None, "", value)], self._tree)[
            0
        ].tolist()
        for at, result in enumerate(results):
            if not abs(result) <= LARGEST_OUTPUT:
                text = self.limits[at - 1].left if at else self.text
                return Replication(point, seed, None, f"{text!r} came to {result}", value)
        output = value[used[0]] if self._tree is None else results[0]
        return Replication(point, seed, output, "", value)

    def evaluated(self, rows: Sequence[Replication]) -> list[Replication]:
        """`replication` for many at once, from their `outputs`. Those in use must be finite."""
        if not rows:
            return []
        self.heed(rows[0].outputs or ())
        values = self._evaluate(rows, self._tree)
        if self._tree is None:
            values[:, 0] = output_column(rows, UNNAMED)
        finite = np.abs(values).max(axis=1) <= LARGEST_OUTPUT
        return [
            Replication(row.point, row.seed, output, "", row.outputs)
            if usual and not vectors.misfit(row.outputs or (), self.lengths)
            else self.replication(row.point, row.seed, row.outputs or {})
            for row, output, usual in zip(rows, values[:, 0].tolist(), finite, strict=True)
        ]

    def is_incomplete(self, replication: Replication) -> bool:
        """Whether it ran, but lacks an output that is needed, or has a vector of another length.

        It is kept, and does not count.
        """
        if replication.output is not None or (outputs := replication.outputs) is None:
            return False
        return bool(self._missing(outputs) or vectors.misfit(outputs, self.lengths))

    def check_names(self, replications: Iterable[Replication], afterword: str = "") -> None:
        """Raise OutputError if the names of these replications' outputs do not fit the problem."""
        for replication in replications:
            if replication.outputs is not None and (problem := self._misfit(replication.outputs)):
                raise OutputError(f"{problem} {afterword}".strip())

    def _misfit(self, outputs: Mapping[str, float]) -> str:
        names = list(outputs)
        if both := [name for name in names if name in self._taken]:
            return f"{both[0]!r} is both an output and a variable. Rename the output."
        if fault := vectors.misfit(outputs, self.lengths):
            return f"The output {fault}. The simulator and output_lengths must agree."
        if not (missing := self._missing(outputs)):
            return ""
        if self._space is None:  # A selection takes no objective.
            return (
                f"There are several outputs: {', '.join(names)}. Return only the one to compare, "
                "or use gmrflib.compare, which takes them all."
            )
        if missing[0] not in self.names:
            return (
                f"There are several outputs: {', '.join(in_short(names))}. Say which to optimise "
                f"with objective, such as objective={names[0]!r}, or return only one."
            )
        stem = parted(missing[0])[0]
        name = stem if stem in self.lengths else missing[0]
        if names == [UNNAMED] and not re.fullmatch(rf"\w+\({UNNAMED}(,.*)?\)", name):
            return (
                f"There is no output {name!r}, only one number without a name. Have the "
                f"simulator return {{{name!r}: ...}}, or call the number {UNNAMED!r}. {_ARRAYS}"
            )
        return (
            f"There is no output or variable {name!r}. The outputs are "
            f"{', '.join(in_short(names))}.{self._cure(name, outputs)}"
        )

    def _cure(self, name: str, outputs: Mapping[str, float]) -> str:
        """For a name that the outputs lack. It may be a formula, which was taken for a name."""
        if "`" in name:
            return f" It could be a heading, so it is one name. To calculate, write ({name})."
        known = [*outputs, *self._variables]
        if re.search(r"\b(mean|quantile)\s*\(", name):
            return f"{suggestion(name, [one for one in known if '(' in one])} {ACROSS}"
        formula = re.search(r"\b(sum|min|max)\s*\(\s*([^()]*?)\s*\)|(\w+)\s*\[", name)
        function, inner = (formula[1], formula[2] or formula[3]) if formula else (None, name)
        if formula and (inner in known or f"{inner}[0]" in known):
            if function and not math.isnan(outputs.get(inner, 0 if inner in known else math.nan)):
                return f" As a formula, it {single_number(function, inner)}"
            return f" As a formula, it takes {inner} for a vector. {DECLARE}" + (
                " Or put each name in backticks, as in `a[0]` - `a[1]`." * (inner not in known)
            )
        return (
            f"{suggestion(name, [*dict.fromkeys(parted(one)[0] for one in known)])} Correct the "
            "name in objective or output_constraints, or have the simulator return that output "
            f"every time. {_ARRAYS}"
        )

    def _needed(self, outputs: Mapping[str, float]) -> list[str]:
        """The outputs in use. Without an objective, the first of them stands for it."""
        if self._tree is not None:
            return self.names
        return [next(iter(outputs)) if len(outputs) == 1 else UNNAMED, *self.names]

    def _missing(self, outputs: Mapping[str, float]) -> list[str]:
        return [name for name in self._needed(outputs) if name not in outputs]

    def _values(self, points: Ints) -> Floats:
        space = self._space
        return np.empty((0, len(points))) if space is None else coding(space).columns(points)

    def _evaluate(self, rows: Sequence[Replication], objective: Node | None) -> Floats:
        """A row for each replication: the value of `objective`, and each limit's left side."""
        trees = [objective or _ZERO, *self._limits.trees]
        return rows_at_points(trees, self._table(rows)).take(self._rows, 0).T

    def _table(self, rows: Sequence[Replication]) -> Floats:
        values = self._values(np.array([row.point for row in rows]))
        outputs = np.array([[*map((r.outputs or {}).get, self._columns)] for r in rows], float)
        return np.vstack([values, outputs.T])

    def _terms_of(self, node: Node) -> list[Node]:
        """What `_known_part` leaves. Each element of a vector among them is a term."""
        if not node.names_output(len(self._variables)):
            return []
        if node.operator == "given":
            return self._terms_of(node.operands[1])
        if node.operator == "sum":  # One number counts for each element.
            length = node.operands[0].length or 0
            return [
                term if term.length else Node("*", (Node("number", value=length), term))
                for term in self._terms_of(node.operands[0])
            ]
        if node.operator in ("+", "-"):
            parts = [self._terms_of(operand) for operand in node.operands]
            if node.operator == "-":
                parts[-1] = [Node("-", (_ZERO, term)) for term in parts[-1]]
            return [term for part in parts for term in part]
        if node.operator in ("*", "/"):
            left, right = node.operands
            if not right.names_output(len(self._variables)):
                return [Node(node.operator, (term, right)) for term in self._terms_of(left)]
            if node.operator == "*" and not left.names_output(len(self._variables)):
                return [Node("*", (left, term)) for term in self._terms_of(right)]
        return [node]

    def _known_part(self, node: Node) -> Node:
        """The additive terms that name no output, looking inside scaled sums too."""
        if not node.names_output(len(self._variables)):
            return node
        if node.operator not in ("+", "-", "*", "/", "sum"):
            return _ZERO
        parts = tuple(map(self._known_part, node.operands))
        if node.operator == "sum" and parts != (_ZERO,):  # One number counts for each element.
            zeros = Node("numbers", items=(0.0,) * (node.operands[0].length or 0))
            return Node("sum", (Node("+", (*parts, zeros)),))
        if node.operator in ("+", "-", "sum"):
            return _ZERO if set(parts) == {_ZERO} else Node(node.operator, parts)
        left, right = node.operands
        scaled = parts[1] is right or (node.operator == "*" and parts[0] is left)
        return Node(node.operator, parts) if scaled and _ZERO not in parts else _ZERO


def tree_of(objective: object, space: Space, outputs: Outputs) -> Node:
    if not isinstance(objective, str) or not objective.strip():
        raise InputError(
            "objective must be an output's name or an expression, such as "
            f"'wait + 40 * staff', not {objective!r}."
        )
    tree = coding(space).grammar.expression(objective, "objective", outputs)[0]
    if tree.length is not None:
        raise InputError(
            f"The objective {objective[:200]!r} is a vector of {tree.length}, and "
            "must be one number. Put it in sum(...), or take one element."
        )
    return tree


def output_column(replications: Sequence[Replication], name: str) -> Floats:
    """One named output of each replication, and NaN where it has none."""
    return np.array([(r.outputs or {}).get(name, math.nan) for r in replications], dtype=float)
