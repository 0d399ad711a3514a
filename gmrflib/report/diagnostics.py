"""The warnings of a `Result`: for each sign of trouble, its cause and its cure."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from gmrflib.arrays import Floats, Point
from gmrflib.data import symptoms
from gmrflib.data.objective import output_column
from gmrflib.data.samples import Replication
from gmrflib.engine.findings import Findings
from gmrflib.expressions.names import in_short, parted
from gmrflib.methods.method import CONVERGED, INFEASIBLE
from gmrflib.report.wording import some
from gmrflib.space.space import coding

IN_THE_LEAD = ("unsure", "first design")
"""The kinds of warning that an answer's first lines give in their own words."""
_RAN_OUT = {"budget": "budget", "time_limit": "time"}
_NEARBY = 9
"""The answer and its nearest well-simulated points, whose tails bear on it."""
_MOST_NAMED = 6
_USE_RNG = "draw all its randomness from rng, or from the seed that it is given"


def warnings_of(found: Findings, labels: Mapping[str, str]) -> dict[str, str]:
    """The warnings by kind, the gravest first. `labels` are what the user calls the variables."""
    said = [(text, text) for text in (*found.changes, *found.cautions)]
    said += [*_failures(found), *_missing_outputs(found)]
    if found.context.summary.usable.any():
        said += _repeats(found)
    if found.recommendation is not None:
        said += [*_heavy_tails(found), *_edges(found, labels), *_unfinished(found)]
    return dict(said)


def _failures(found: Findings) -> Iterator[tuple[str, str]]:
    reasons = Counter(row.reason for row in found.failures)
    failed, total = reasons.total(), len(found.context.replications)
    if 2 * failed > total and (failed > 2 or found.stop.reason not in ("running", "failed")):
        reason = " ".join(reasons.most_common(1)[0][0].split())[:200].rstrip(".")
        share = f"All {total:,}" if failed == total else f"{failed:,} of {total:,}"
        yield (
            "failures",
            f"{share} replications failed{f', most often with: {reason}' * bool(reason)}. "
            f"{'The averages leave them out. ' * (failed < total)}"
            "Mend the simulator, or add a constraint that rules out the settings where it fails.",
        )
    summary = found.context.summary
    if found.recommendation is not None and found.candidates is None and failed:
        at = int((summary.points == found.model.answer).all(axis=1).argmax())
        if summary.often_fails[at]:
            own, made = summary.failures[at], summary.failures[at] + summary.count[at]
            yield (
                "failures at the answer",
                f"At the answer, {own:,} of {made:,} replications failed ({own / made:.0%}), "
                f"against {(failed - own) / max(total - made, 1):.0%} elsewhere. Its averages "
                "leave them out. If it fails on bad days, it is worse than it looks: have the "
                "simulator return a number for those days.",
            )


def _missing_outputs(found: Findings) -> Iterator[tuple[str, str]]:
    if found.incomplete and found.stop.reason != "failed":
        yield (
            "incomplete",
            f"Replications that lack an output in use are kept but do not count: "
            f"{len(found.incomplete):,} of them. Of the last, {found.incomplete[-1].reason}. "
            "Have the simulator return every output every time.",
        )


def _repeats(found: Findings) -> Iterator[tuple[str, str]]:
    worked, objective = found.worked, found.objective
    columns = [output_column(worked, name) for name in objective.names]
    if objective.text is None or not columns:
        columns.append(np.array([row.output for row in worked], dtype=float))
    values = np.column_stack(columns)
    sure = found.stop.reason in (CONVERGED, INFEASIBLE, "flat", "exhausted")
    if not objective.is_known or objective.limits:
        if symptoms.never_differ(worked, values, sure):
            yield (
                "no noise",
                "No replication differed from another at the same setting. If the model has no "
                "noise (nothing random), all is well. If it fixes its own seed or keeps its own "
                f"generator, the answer rests on one run, repeated: {_USE_RNG}.",
            )
        elif count := symptoms.echoes(worked, values):
            yield (
                "echoes",
                f"The same outputs came back for new seeds, in {count:,} replications. Unless "
                "the model has only a few outcomes, it replays a stream of its own, as each "
                f"worker's copy of a generator does, and the errors are too small: {_USE_RNG}.",
            )


def _heavy_tails(found: Findings) -> Iterator[tuple[str, str]]:
    summary, answer = found.context.summary, found.model.answer
    points = summary.points[summary.count >= symptoms.FEWEST_FOR_TAILS]
    if found.candidates is None and len(points):
        distances = coding(found.space).lattice.squared_distances(points, np.array([answer]))
        points = points[np.argsort(distances[:, 0], kind="stable")[:_NEARBY]]
    nearby: dict[Point, list[Replication]] = {tuple(point): [] for point in points.tolist()}
    for row in found.worked:
        nearby.get(row.point, []).append(row)
    own = nearby.get(answer, [])
    if sentence := heavy_tail(found, nearby.values(), "at or near the answer", own):
        yield "heavy tails", sentence


def heavy_tail(
    found: Findings, points: Iterable[Sequence[Replication]], where: str, own: Sequence[Replication]
) -> str:
    """A warning if, at one of these neighbouring points, a replication dwarfs the others.

    There is none if the replications of the point at stake, `own`, have measured such runs.
    """
    objective = found.objective

    def table_of(rows: Sequence[Replication]) -> Floats:
        costs = np.array([row.output for row in rows], dtype=float)
        return np.column_stack([costs, objective.left_sides(rows)])

    tables, at_stake = [table_of(rows) for rows in points if rows], table_of(own)
    sides = [(objective.text or "the output", found.context.delta)]
    sides += [(one.averaged.left, one.averaged.tolerance) for one in objective.limits]
    for column, (name, scale) in enumerate(sides if tables else ()):
        # A few outputs may huddle by chance, so they are taken to spread as their neighbours do.
        usual = float(np.median([symptoms.spread(table[:, column]) for table in tables])) / 2
        values, room = at_stake[:, column], 0.0
        if column and own:
            room = objective.limits[column - 1].averaged.margin(float(values.mean()))
        for table in tables:
            tail = symptoms.outlier(table[:, column], max(scale or 0.0, usual))
            if tail and not symptoms.is_measured(values, abs(tail[1] - tail[0]), room):
                return (
                    f"The outputs have heavy tails: {where}, {name} is usually about {tail[0]:.4g} "
                    f"but once was {tail[1]:.4g}. Rare runs like that decide the mean, and may not "
                    "all have shown yet. Allow a larger budget, or make each replication longer."
                )
    return ""


def _edges(found: Findings, labels: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Ends of ranges towards which the estimate improves, by more than its error.

    A range that starts at 0 is taken for a count, which can go no lower.
    """
    if found.candidates is not None or found.in_first_design or found.stop.reason == INFEASIBLE:
        return
    code = coding(found.space)
    lattice, answer = code.lattice, found.model.answer
    edges: dict[tuple[str, int], list[str]] = {}
    lines = {}
    for axis, (size, at) in enumerate(zip(lattice.shape, answer, strict=True)):
        is_none = at == 0 and code.variables[code.names[axis]][0] == 0
        if not lattice.unordered[axis] and size > 2 and at in (0, size - 1) and not is_none:
            line = np.array([answer] * 3)
            line[:, axis] += np.array([0, 1, max(2, size // 10)]) * (1 if at == 0 else -1)
            if lattice.holds(line).all():
                lines[axis] = line
    if not lines:
        return
    means, errors = np.reshape(found.model.predict(np.vstack([*lines.values()])), (2, -1, 3))
    for axis, mean, error in zip(lines, means, errors, strict=True):
        if mean[1] > mean[0] and mean[2] - mean[0] > error[0]:
            name = code.names[axis]
            whole = name if name in code.declared else parted(name)[0]
            edges.setdefault((whole, answer[axis]), []).append(name)
    for (name, at), names in edges.items():
        end, further = ("lowest", "lower") if at == 0 else ("highest", "higher")
        which = some(in_short(labels.get(one, one) for one in names), _MOST_NAMED)
        yield (
            f"edge of {name}" + f" at its {end}" * (name in code.vectors),
            f"The answer has {which} = {code.variables[names[0]][at]:.15g}, the {end} value of "
            "its range, and results improve towards that edge. "
            f"If {'it' if name in labels else name} can go {further}, widen the range: "
            "a better setting may lie beyond.",
        )


def _unfinished(found: Findings) -> Iterator[tuple[str, str]]:
    context, what = found.context, _RAN_OUT.get(found.stop.reason)
    if what is None:
        return
    option = "the budget" if what == "budget" else "time_limit"
    if found.in_first_design:
        yield (
            "first design",
            f"The {what} ran out in the first design, before any result could steer the "
            f"search, so the answer is only the best of a first sample. Raise {option}"
            f"{' or rounds' * (context.allowance is not None)}.",
        )
    elif context.delta is not None:
        steps = [f"raise {option}", "accept a larger delta"]
        if (needed := found.rough_need) is not None:
            steps[0] += f" (about {float(f'{needed:.2g}'):,.0f} more replications may do)"
        if found.might_share_seeds:
            steps.append('use common_random_numbers with the method "auto"')
        yield (
            "unsure",
            f"The {what} ran out before the search was sure of its answer. To settle it, "
            f"{', '.join(steps[:-1])} or {steps[-1]}.",
        )
