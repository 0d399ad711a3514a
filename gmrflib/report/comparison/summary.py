"""What a comparison found, in the sentences that Python, the terminal and the page share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from gmrflib.arrays import Point
from gmrflib.data.means import SampleMean
from gmrflib.data.verdicts import FEWEST_ALIKE, MET, MISSED, TOO_CLOSE, Verdict
from gmrflib.engine.findings import RUNNING, Findings
from gmrflib.expressions.names import in_short
from gmrflib.methods.compare.standing import Standing
from gmrflib.methods.method import CONVERGED
from gmrflib.report import diagnostics, roster
from gmrflib.report.comparison.quantities import OBJECTIVE, Entries, Entry, entries_of
from gmrflib.report.lead import going_on, sentence, without_results
from gmrflib.report.summary import Summary
from gmrflib.report.wording import (
    DO,
    GAIN,
    SURE,
    Lines,
    amount,
    counted,
    estimate,
    percent,
    rounded_up,
    some,
)

_MOST_NAMED = 4
_RAN_OUT = {"budget": "the budget", "time_limit": "time_limit"}


class Call(NamedTuple):
    """The verdict on a limit; for a vector, the worst of its elements'."""

    limit: str
    word: str
    detail: str


class ComparisonSummary:
    """`labels` and `caption` are what the user calls the variables and the objective."""

    def __init__(
        self,
        found: Findings,
        standing: Standing,
        labels: Mapping[str, str] = {},
        caption: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        stop = found.stop._replace(message=found.stop.message.replace("search", "comparison"))
        self.found, self.standing = replace(found, stop=stop), standing
        self.scenarios, self.labels, self._notes = standing.scenarios, labels, notes
        self._common = Summary(self.found, labels, caption)
        self.measure, self.success = self._common.measure, stop.reason == CONVERGED
        self.first = next(iter(self.scenarios.settings))
        self.best = {c: lead and lead.name for c, lead in standing.leads.items()}

    @cached_property
    def entries(self) -> Entries:
        return entries_of(self.found, self.standing)

    @property
    def heading(self) -> str:
        return "Best" if self.success else "Best so far"

    def lines(self, alive: bool | None = None) -> Lines:
        """Three lines, and then the details. `alive` is whether a run is at work."""
        top = {"Changed": self.found.changes} if self.found.changes else {}
        return top | self.lead(alive) | self.details()

    def lead(self, alive: bool | None) -> Lines:
        if not self.found.worked:
            return without_results(self.found, alive)
        return {DO: [self._do(alive)], GAIN: [self._each(self._gain)], SURE: [self._sure()]}

    def details(self) -> Lines:
        course = self._common.course()
        if self.success or self.found.stop.reason == RUNNING.reason:
            del course["Status"]  # The lead has said it all.
        if not self.found.worked:
            return course
        lines = {
            "Too close": [text for condition in self.best for text in self._passed_over(condition)],
            "Tolerance": self._tolerances(),
        }
        return {label: texts for label, texts in lines.items() if texts} | course

    @property
    def further_warnings(self) -> list[str]:
        """Those that the lines have not given."""
        said = (*diagnostics.IN_THE_LEAD, *self.found.changes)
        return [text for kind, text in self.warnings.items() if kind not in said]

    def _under(self, condition: str, text: str) -> str:
        return f"{condition}: {text}" if self.scenarios.conditions else text

    def _each(self, say: Callable[[str], str]) -> str:
        """A sentence for each of the first conditions."""
        if not self.scenarios.conditions:
            return sentence(say(next(iter(self.best))))
        said = [f"For {condition}, {say(condition)}." for condition in [*self.best][:_MOST_NAMED]]
        return " ".join(said) + " The table has the others." * (len(self.best) > _MOST_NAMED)

    @cached_property
    def _gap(self) -> float | None:
        """The most by which a best may lose to a rival. None if there is no rival."""
        leads = (lead for lead in self.standing.leads.values() if lead)
        return max((gap for lead in leads for gap in lead.gaps.values()), default=None)

    @property
    def _is_open(self) -> bool:
        """Whether some scenario has not been run, or has a limit that is too close to call."""
        return any(
            self.word(point) == TOO_CLOSE or not runs
            for point, runs in self.standing.runs.items()
            if point not in self.standing.given_up
        )

    def _do(self, alive: bool | None) -> str:
        found, gap = self.found, self._gap
        is_over = found.stop.reason in _RAN_OUT and not self._is_open and gap != math.inf
        if self.success or is_over:
            said = self._each(self._choice) + self._everywhere()
            if not self.success and (gap or 0) > 0:
                said += f" If you need to be surer than it says below, {going_on(found, alive)}."
        else:
            so_far = self._each(lambda c: f"the best so far is {self.best[c] or 'not known'}")
            so_far *= any(self.best.values())
            said = f"{sentence(going_on(found, alive))} {so_far}".strip()
        first = "First deal with the change above. If the old results still hold: "
        return first * bool(found.changes) + said

    def _choice(self, condition: str) -> str:
        if (best := self.best[condition]) is not None:
            return f'choose "{best}"'
        cure = "loosen a limit" if self.found.objective.limits else "mend the simulator"
        return f"choose none of these: {cure}, or try another scenario"

    def _everywhere(self) -> str:
        """For a reader who must choose before the condition is known."""
        if len({*self.best.values()}) == 1 or not self.found.objective.limits:
            return ""
        rows, meets = self.scenarios.cells.values(), self.standing.meets_limits
        names = [name for name in self.scenarios.settings if all(meets(r[name]) for r in rows)]
        if not names:
            return " No one scenario is shown to meet the limits in every case."
        named = some([f'"{name}"' for name in names], _MOST_NAMED)
        return f" If one must serve for all, these meet the limits in each: {named}."

    def _gain(self, condition: str) -> str:
        if (best := self.best[condition]) is None:
            return f"nothing, {self._why_none(condition)}"
        entry, first = self.entries[condition, best, OBJECTIVE], self.first
        level = f"it brings {self._common.average} to {estimate(*entry[:2])}"
        if best == first:
            stays = f"{self._common.average} stays at {estimate(*entry[:2])}"
            return f"nothing is shown to improve on {first}: {stays}"
        if math.isnan(entry.difference):
            return level
        if entry.low == entry.high == 0:
            return f"{level}, the same as {first}"
        is_better = self.found.context.sign * entry.difference < 0
        half = (entry.high - entry.low) / 2
        size = amount(abs(entry.difference), half)
        what = self._common.average if self.scenarios.conditions else f"{level}, which"
        said = f"{what} is {size} {'better' if is_better else 'worse'} than {first}"
        if not entry.low * entry.high > 0:
            said += ", though that may be luck"
        elif half > 1e-9 * abs(entry.difference):
            low, high = (amount(end, half) for end in sorted(map(abs, (entry.low, entry.high))))
            said += f" (between {low} and {high})"
        if (word := self.word(self.scenarios.cells[condition][first])) != MET:
            said += f"; but {first} {'misses' if word == MISSED else 'may miss'} a limit"
        return said

    def _why_none(self, condition: str) -> str:
        row = self.scenarios.cells[condition]
        if not any(self.standing.days[condition][point].rows for point in row.values()):
            return "since no replication has worked"
        if all(self.word(point) == MISSED for point in row.values()):
            return "since every scenario misses a limit"
        what = "meet the limits" if self.found.objective.limits else "work"
        return f"since no scenario has been shown to {what}"

    def _passed_over(self, condition: str) -> Iterator[str]:
        """Scenarios that would be better, if only they were shown to meet the limits."""
        row, best, said = self.scenarios.cells[condition], self.best[condition], []
        for name, point in row.items():
            if self.word(point) != TOO_CLOSE or point in self.standing.given_up:
                continue
            gain = SampleMean.of(self.standing.losses(condition, best or name, name))
            if gain.size and (best is None or gain.mean > 0):
                limits = [call.limit for call in self.calls(point) if call.word == TOO_CLOSE]
                better = f", and would be better by {estimate(*gain[:2])}" * (best is not None)
                said.append(f"{name} may or may not meet {some(limits, _MOST_NAMED)}{better}")
        more = [f"and {len(said[_MOST_NAMED:])} more"] * (len(said) > _MOST_NAMED)
        return (self._under(condition, text) for text in said[:_MOST_NAMED] + more)

    def _sure(self) -> str:
        context, limits, gap = self.found.context, self.found.objective.limits, self._gap
        claims = ['each "met" and "missed" is right'] * bool(limits)
        if gap is not None and gap < math.inf:
            is_close = any(self.word(point) == TOO_CLOSE for point in self.standing.runs)
            which = f" which {'safely ' * is_close}meets the limits" * bool(limits)
            size = amount(context.delta or 0) if self.success else rounded_up(gap)
            claims.append(
                f"no scenario{which} beats the one chosen" + f" by more than {size}" * (gap > 0)
            )
        said = [f"{percent(1 - context.alpha)} sure that {', and that '.join(claims)}."] * bool(
            claims
        )
        if gap == math.inf or (not self.success and self._is_open and not all(self.best.values())):
            said.insert(0, "Not sure which is best: there are too few replications.")
        elif not claims:
            said = ["There is no other scenario with results to compare with."]
        return " ".join(said) + " But see the warnings." * bool(self.further_warnings)

    def _tolerances(self) -> list[str]:
        """Those that bear on a verdict, and what a verdict with no spread to go by rests on."""
        said, limits = [], self.found.objective.limits
        verdicts = [
            own for p, own in self.standing.verdicts.items() if p not in self.standing.given_up
        ]
        for text, places in self.groups.items():
            ones = [(at, own[at]) for own in verdicts for at in places if own[at].left.size > 1]
            close = [(at, one) for at, one in ones if one.word == TOO_CLOSE]
            if sizes := sorted({self.standing.tolerances[at] for at, _ in close} - {0}):
                size = " to ".join(map(amount, dict.fromkeys([sizes[0], sizes[-1]])))
                said.append(
                    f"{text}: an average within {size} of the limit may be too close to call"
                )
            if any(one.high == math.inf and one.low <= 0 for _, one in close):
                said.append(
                    f"{text}: replications that are mostly alike show that it is met only once "
                    f"there are {FEWEST_ALIKE}, since a rare event may not have come up"
                )
            exact = (one for at, one in ones if one.left[:2] == (limits[at].level, 0))
            if counts := [one.left.size for one in exact if one.word == MET]:
                said.append(
                    f"{text}: met where none of {min(counts):,} replications or more broke it"
                )
        return said

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The places of the limits under each text. A vector's go together."""
        limits = self.found.objective.limits
        vectors = roster.grouped(limits)
        return {
            one.whole or str(one): vectors.get(one.whole, [at]) for at, one in enumerate(limits)
        }

    def word(self, point: Point) -> str:
        return _worst(self.standing.verdicts[point])

    def calls(self, point: Point) -> list[Call]:
        limits, verdicts, calls = self.found.objective.limits, self.standing.verdicts[point], []
        for text, places in self.groups.items():
            word = _worst([verdicts[at] for at in places])
            if not limits[places[0]].whole:
                detail = estimate(*verdicts[places[0]].left[:2])
            elif word == MET:
                detail = f"all {len(places)}"
            else:
                lefts = [limits[at].left for at in places if verdicts[at].word == word]
                detail = f"{len(lefts)} of {len(places)}: {some(in_short(lefts), 3)}"
            calls.append(Call(text, word, detail))
        return calls

    def places(self, point: Point) -> str:
        """The first scenario and condition that have this point."""
        cells = self.scenarios.cells.items()
        condition, name = next((c, n) for c, row in cells for n, p in row.items() if p == point)
        return f"{name} under {condition}" if self.scenarios.conditions else name

    @cached_property
    def warnings(self) -> dict[str, str]:
        """By kind, the gravest first."""
        found, said = self.found, {note: note for note in self._notes}
        said = diagnostics.warnings_of(found, self.labels) | said | dict(self._failures())
        for point, rows in self.standing.runs.items():
            worked = [row for row in rows if row.output is not None]
            if tails := diagnostics.heavy_tail(found, [worked], f"in {self.places(point)}", worked):
                said["heavy tails"] = tails
                break
        option = _RAN_OUT.get(found.stop.reason)
        if option and found.context.delta is not None:
            points = dict.fromkeys(point for need in self.standing.needs for point in need)
            said["unsure"] = (
                f"The comparison ended with verdicts still open, on "
                f"{some([*map(self.places, points)], _MOST_NAMED)}. To settle them, raise {option}"
                f"{' and rounds' * (found.context.allowance is not None)}, or accept a larger "
                f"delta{' or tolerance' * bool(found.objective.limits)}."
            )
        elif option and (new := [p for p, rows in self.standing.runs.items() if not rows]):
            names = some([*map(self.places, new)], _MOST_NAMED)
            said["unsure"] = f"There are no replications of {names}. Raise {option}."
        return said

    def _failures(self) -> Iterator[tuple[str, str]]:
        """Any at all, since the days that fail are seldom a fair sample."""
        counts = []
        for point, rows in self.standing.runs.items():
            if failed := sum(row.output is None for row in rows):
                left_out = ", which is left out" * (point in self.standing.given_up)
                counts.append(f"{failed:,} of {len(rows):,} in {self.places(point)}{left_out}")
        if counts:
            reason = " ".join(self.found.failures[-1].reason.split())[:200].rstrip(".")
            more = f"; and some in {len(counts[_MOST_NAMED:])} more" * (len(counts) > _MOST_NAMED)
            yield (
                "failures",
                f"{counted(len(self.found.failures), 'replication')} failed: "
                f"{'; '.join(counts[:_MOST_NAMED])}{more}.{f' The last: {reason}.' * bool(reason)} "
                "Averages and verdicts cover only those that worked, and may flatter a scenario "
                "that fails on its worst days. Mend the simulator.",
            )


def change(entry: Entry) -> str:
    """A difference with its sign, and its interval unless it never varied."""
    half = (entry.high - entry.low) / 2

    def signed(value: float) -> str:
        text = amount(value, half)
        return f"+{text}" if value > 0 and math.isfinite(value) and text.strip("0.") else text

    if not half > 1e-9 * abs(entry.difference):
        return signed(entry.difference)
    return f"{signed(entry.difference)} ({signed(entry.low)} to {signed(entry.high)})"


def _worst(verdicts: Sequence[Verdict]) -> str:
    words = {one.word for one in verdicts}
    return next((word for word in (MISSED, TOO_CLOSE) if word in words), MET)
