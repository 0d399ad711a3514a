"""A comparison as a compact table of words, for the terminal and for notebooks."""

from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len

from gmrflib.data.verdicts import MET, TOO_CLOSE
from gmrflib.expressions.names import parted
from gmrflib.report.comparison.quantities import OBJECTIVE, others_of
from gmrflib.report.comparison.summary import ComparisonSummary, change
from gmrflib.report.wording import MARGIN, counted, estimate, percent

_MOST_OUTPUTS = 3
_MOST_COLUMNS_OF_LIMITS = 1


class Grid(NamedTuple):
    """Each table's first row has its headings."""

    tables: list[list[list[str]]]
    notes: list[str]

    def text(self) -> Iterator[str]:
        for table in self.tables:
            widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
            yield ""
            for row in table:
                padded = (c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True))
                yield "  ".join(padded).rstrip()
        yield from ["", *self.notes] if self.notes else ()


def grid_of(summary: ComparisonSummary) -> Grid:
    """The objective with the limits, and then the first few other outputs."""
    found, scenarios, standing = summary.found, summary.scenarios, summary.standing
    if not found.worked:
        return Grid([], [])
    lead = ["Condition"] * bool(scenarios.conditions) + ["Scenario"]
    against = [f"Against {summary.first}"] * (len(scenarios.settings) > 1)
    limits = [*summary.groups] if len(summary.groups) <= _MOST_COLUMNS_OF_LIMITS else ["Limits"]
    limited = {limit.output for limit in found.objective.limits} if limits != ["Limits"] else ()
    others = [name for name in others_of(found) if name not in limited]
    shown = [name for name in others if parted(name)[0] not in found.objective.lengths]
    shown = shown[:_MOST_OUTPUTS]
    main, rest = [[*lead, "Runs", summary.measure, *against, *limits]], [[*lead, *shown]]
    for condition, row in scenarios.cells.items():
        for name, point in row.items():
            is_first = name == summary.first
            start = [condition * is_first] * bool(scenarios.conditions)
            start.append(name + " *" * (name == summary.best[condition]))
            entry, calls = summary.entries[condition, name, OBJECTIVE], summary.calls(point)
            verdicts = [f"{call.word}: {call.detail}" for call in calls]
            if limits == ["Limits"]:
                word = summary.word(point)
                worst = [call.limit for call in calls if call.word == word]
                more = f" and {len(worst) - 1} more" * (len(worst) > 1)
                verdicts = [f"all {len(calls)} met" if word == MET else f"{word}: {worst[0]}{more}"]
            if not summary.success:  # With few runs, a mean far from its limit may be open too.
                verdicts = [text.replace(TOO_CLOSE, "too early to call") for text in verdicts]
            runs = f"{len(standing.days[condition][point].rows):,}"
            difference = ["" if is_first else change(entry)] * len(against)
            main.append([*start, runs, estimate(*entry[:2]), *difference, *verdicts])
            rest.append(start + [estimate(*summary.entries[condition, name, q][:2]) for q in shown])
    notes = ["* is the best. " * any(summary.best.values()) + f"{MARGIN}."]
    if against:
        notes.append(
            "Differences compare shared runs, not the averages shown. It is "
            f"{percent(1 - found.context.alpha)} sure that all lie in their brackets."
        )
    if hidden := len(others) - len(shown):
        notes.append(f"The report has {counted(hidden, 'more output')}.")
    return Grid([main, rest] if shown else [main], notes)
