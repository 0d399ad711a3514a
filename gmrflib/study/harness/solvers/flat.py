"""A problem with vectors, spelled out for a revision that has none."""

import re
from collections.abc import Mapping
from typing import Any

from gmrflib.expressions.names import Outputs
from gmrflib.expressions.tree import COMPARISONS, Node
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import Case, listed


def _word(name: str) -> str:
    return re.sub(r"\W", "_", name)


def outputs(given: Any) -> Any:
    """One replication's, under the names that `stated` uses."""
    return {_word(name): v for name, v in given.items()} if isinstance(given, Mapping) else given


def stated(case: Case, options: Mapping[str, Any]) -> tuple[tuple[Any, Any], dict[str, Any]]:
    """The arguments of `Space` and the options of `Optimizer`, with a word for each element."""
    code, goal = coding(case.space), case.objective
    used, names = Outputs(goal.lengths), [*map(_word, code.names)]
    choices = (values for values in code.variables.values() if isinstance(values, list))
    labels = {code.grammar.code(value): value for values in choices for value in values}

    def spelled(text: str) -> str:
        tree = code.grammar.expression(text, "expression", used)[0]
        return _texts(tree, [*names, *map(_word, used.columns)], labels)[0]

    lefts = [(spelled(limit.left), limit) for limit in goal.limits]
    tolerance = {left: limit.tolerance for left, limit in lefts if limit.tolerance is not None}
    changed = {
        "objective": goal.text and spelled(goal.text),
        "output_constraints": [f"{left}{str(at).removeprefix(at.left)}" for left, at in lefts],
        "tolerance": tolerance or None,
        "x0": [dict(zip(names, listed(case.at(at).values()), strict=True)) for at in case.starts]
        or None,
    }
    trees = (code.grammar.constraint(text) for text in code.constraints)
    constraints = [_texts(tree, names, labels)[0] for tree in trees]
    kept = {key: value for key, value in options.items() if key != "output_lengths"}
    return (dict(zip(names, code.variables.values(), strict=True)), constraints), kept | changed


def _texts(node: Node, names: list[str], labels: Mapping[float, Any]) -> list[str]:
    """One for each element."""
    operator, items = node.operator, node.items or [node.value]
    if operator in ("variable", "variables"):
        return [names[int(column)] for column in items]
    if operator in ("number", "numbers"):
        return [f"({item})" if item < 0 else repr(labels.get(item, item)) for item in items]
    parts = [_texts(operand, names, labels) for operand in node.operands]
    if operator == "given":
        return parts[1]
    if operator == "least" and node.operands[0].operator in (*COMPARISONS, "and", "or", "not"):
        return [_applied("and", parts[0])]
    if joined := {"sum": "+", "least": "min", "greatest": "max"}.get(operator):
        return [_applied(joined, parts[0])]
    rows = range(node.length or 1)
    return [_applied(operator, [part[at % len(part)] for part in parts]) for at in rows]


def _applied(operator: str, operands: list[str]) -> str:
    if operator in ("abs", "not") or (operator in ("min", "max") and len(operands) > 1):
        return f"({operator}({', '.join(operands)}))"
    return f"({f' {operator} '.join(operands)})"
