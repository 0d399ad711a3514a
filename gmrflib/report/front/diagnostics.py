"""The warnings of a front, beside those that it shares with any search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gmrflib.arrays import among
from gmrflib.data import symptoms
from gmrflib.data.objective import Objective
from gmrflib.expressions.names import in_short
from gmrflib.models import tuning
from gmrflib.report import diagnostics
from gmrflib.report.front.outline import Outline
from gmrflib.report.wording import some
from gmrflib.space.space import coding

_RAN_OUT = {"budget": ("budget", "the budget"), "time_limit": ("time", "time_limit")}
_MOST_NAMED = 6


def warnings_of(outline: Outline) -> dict[str, str]:
    """By kind, the gravest first."""
    said = diagnostics.warnings_of(outline.found, outline.labels)
    if outline.settings:
        said |= [*_failures(outline), *_heavy_tails(outline), *_edges(outline), *_length(outline)]
    return said | dict(_unfinished(outline))


def _failures(outline: Outline) -> Iterator[tuple[str, str]]:
    summary = outline.found.context.summary
    listed = np.array([one.point for one in outline.settings])
    if len(rows := np.flatnonzero(among(listed, summary.points[summary.often_fails]))):
        yield (
            "failures on the front",
            f"The simulator often fails with setting {some([*map(str, rows + 1)], _MOST_NAMED)} "
            "of the front. Means cover only the replications that worked. If the others were bad "
            "days, it is worse than it looks: have the simulator return a number for them.",
        )


def _heavy_tails(outline: Outline) -> Iterator[tuple[str, str]]:
    """Each listed point is judged by itself, since a front may run from calm to overloaded."""
    found, criteria = outline.found, outline.criteria
    singles = [
        Objective(found.space, one.text, (), None, criteria.lengths) for one in criteria.criteria
    ]
    for number, setting in enumerate(outline.settings, 1):
        rows = [row for row in found.worked if row.point == setting.point]
        if len(rows) < symptoms.FEWEST_FOR_TAILS:
            continue
        # The last stands for the limits alone.
        deltas = [*(one.delta for one in criteria.criteria), None]
        columns = [*criteria.values(rows).tolist(), [0.0] * len(rows)]
        for objective, delta, values in zip([*singles, criteria], deltas, columns, strict=True):
            own = [row._replace(output=value) for row, value in zip(rows, values, strict=True)]
            alone = replace(found, context=replace(found.context, objective=objective, delta=delta))
            if sentence := diagnostics.heavy_tail(alone, [own], f"with setting {number}", own):
                yield "heavy tails", sentence
                return


def _edges(outline: Outline) -> Iterator[tuple[str, str]]:
    """Ends of ranges at which most of the list lies, and from which a move inwards leaves the
    front. One end of a front may well lie at an edge."""
    code, signs = coding(outline.found.space), outline.criteria.signs[:, None]
    listed, lattice = np.array([one.point for one in outline.settings]), code.lattice
    assert outline.model is not None
    costs = signs * outline.model.predict(listed)[0]
    for end, further, inwards in (("lowest", "lower", 1), ("highest", "higher", -1)):
        names = []
        for axis, size in enumerate(lattice.shape):
            moved = listed[listed[:, axis] == (0 if inwards > 0 else size - 1)].copy()
            moved[:, axis] += inwards * max(2, size // 10)
            moved = moved[lattice.holds(moved)] if len(moved) else moved
            if lattice.unordered[axis] or 2 * len(moved) <= len(listed):
                continue
            means, errors = outline.model.predict(moved)
            worse = (signs * means - errors)[:, :, None] - costs[:, None]
            if 2 * ((worse >= 0).all(0) & (worse > 0).any(0)).any(axis=1).sum() > len(listed):
                names.append(outline.labels.get(code.names[axis], code.names[axis]))
        if names and not outline.found.in_first_design:
            yield (
                f"edge of the front at its {end}",
                f"Most of the front has {some(in_short(names), _MOST_NAMED)} at the {end} value of "
                f"its range, and results improve towards that edge. If it can go {further}, widen "
                "the range: better settings may lie beyond.",
            )


def _length(outline: Outline) -> Iterator[tuple[str, str]]:
    deltas = outline.criteria.deltas
    if deltas is not None and outline.model is not None and outline.model.is_cut_short:
        yield (
            "long front",
            f"The deltas call for more than the {tuning.MOST_LISTED} settings that a front may "
            "have, so the search cannot succeed. Give larger deltas, or cut the front down to the "
            "part that matters with output_constraints.",
        )


def _unfinished(outline: Outline) -> Iterator[tuple[str, str]]:
    found = outline.found
    if outline.model is None or found.stop.reason not in _RAN_OUT:
        return
    what, option = _RAN_OUT[found.stop.reason]
    if found.in_first_design:
        yield (
            "first design",
            f"The {what} ran out in the first design, before any result could steer the search, "
            f"so the front is only the best of a first sample. Raise {option}"
            f"{' or rounds' * (found.context.allowance is not None)}.",
        )
    elif found.context.delta is not None:
        shared = ", use common_random_numbers" * (not found.context.common_random_numbers)
        yield (
            "unsure",
            f"The {what} ran out before the search was sure of its front. To settle it, raise "
            f"{option}{shared} or accept larger deltas.",
        )
