"""A front in the sentences and tables that `print(result)`, the terminal and the page share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmrflib.arrays import Point
from gmrflib.data.limits import Limit
from gmrflib.engine.findings import RUNNING
from gmrflib.methods.auto.front.state import LISTED
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Estimate
from gmrflib.report import roster
from gmrflib.report.comparison.grid import Grid
from gmrflib.report.diagnostics import IN_THE_LEAD
from gmrflib.report.front.diagnostics import warnings_of
from gmrflib.report.front.outline import Outline, Setting
from gmrflib.report.lead import going_on, sentence, without_results
from gmrflib.report.names import Names
from gmrflib.report.wording import (
    DO,
    GAIN,
    MARGIN,
    SURE,
    Lines,
    amount,
    chance,
    counted,
    estimate,
    percent,
)
from gmrflib.space.space import coding

_MOST_COLUMNS = 8
"""Of variables. With more, or with a vector, a setting is one cell."""
_MOST_CHANGES = 6
_LIKELY = 0.5


@dataclass(frozen=True)
class FrontSummary(Outline):
    alive: bool | None = None
    """Whether a run is at work on the journal, if that is known."""
    method = "auto"

    @property
    def success(self) -> bool:
        return self.found.stop.reason == CONVERGED

    @cached_property
    def warnings(self) -> dict[str, str]:
        return warnings_of(self)

    @property
    def further_warnings(self) -> list[str]:
        """Those that the lines have not given."""
        said = (*IN_THE_LEAD, *self.found.changes)
        return [text for kind, text in self.warnings.items() if kind not in said]

    @property
    def heading(self) -> str:
        if not self.settings:
            is_settled = self.found.stop.reason == INFEASIBLE
            return "No setting meets the limits" if is_settled else "No front yet"
        return "The front" if self.success else "The front so far"

    def setting(self, at: Point) -> str:
        return Names(self.found, self.labels).setting(at)

    def lines(self) -> Lines:
        top = {"Changed": self.found.changes} if self.found.changes else {}
        return top | self.lead() | self.details()

    def lead(self) -> Lines:
        """What to do, what it gains and how sure that is."""
        if self.model is None:
            return without_results(self.found, self.alive)
        do, sure = self._do(), self._sure()
        if self.found.changes:
            do = f"First deal with the change above. If the old results still hold: {do}"
        sure += " But see the warnings." * bool(self.further_warnings)
        return {DO: [do], GAIN: self._gains(), SURE: [sure]}

    def details(self) -> Lines:
        found = self.found
        counts = {"failed": len(found.failures), "still out": found.pending}
        made = [f"{counted(found.spent, 'run')} of the simulation"]
        made += [f"{n:,} {word}" for word, n in counts.items() if n]
        is_said = found.stop.reason in (CONVERGED, INFEASIBLE, RUNNING.reason)
        status = found.stop.message.replace("the stopping rule was met", "it was sure")
        lines = {
            "Today": self._today(),
            "Limits": [*self._limits()],
            "Checked": self._checked(),
            "Status": [status] * (not is_said or "left out" in status),
            "Replications": [", ".join(made)],
        }
        return {label: texts for label, texts in lines.items() if texts}

    def _do(self) -> str:
        found, count = self.found, len(self.settings)
        go_on = going_on(found, self.alive)
        if found.stop.reason == "flat":
            return "Check that the simulator and the objectives use the variables."
        if (miss := self.nearest_miss) is not None:
            cure = "loosen a limit, or widen the variables' ranges"
            cure = cure if found.stop.reason == INFEASIBLE else f"{go_on}, or loosen a limit"
            return (
                f"{sentence(cure)} The nearest to meeting the limits is {self.setting(miss.point)}."
            )
        if found.context.delta is not None and not self.success:
            return f"{sentence(go_on)} The list below is the best so far."
        if count == 1:
            verb = "Use" if self.success else "So far no trade-off has shown: the best is"
            return f"{verb} {self.setting(self.settings[0].point)}." + (
                " Nothing has to be traded off." * self.success
            )
        return (
            f"Choose among the {count} settings below. For the best at a level of your own, "
            "replace objectives by one objective and a limit, and go on with the same journal."
        )

    def _gains(self) -> list[str]:
        if not self.settings:
            return ["Nothing as it stands, since no setting is likely to meet the limits."]
        ranges = []
        for at, one in enumerate(self.criteria.criteria):
            means = sorted(setting.means[at] for setting in self.settings)
            ends = dict.fromkeys(amount(mean, 2 * error) for mean, error in (means[0], means[-1]))
            ranges.append(f"{one.name} {'from ' * (len(ends) > 1)}{' to '.join(ends)}")
        offer = f"The list has {_joined(ranges)}."
        if not self.found.context.starts:
            return [f"{offer} Give today's setting as x0 to see the gain."]
        return [offer, *self._against_today()]

    def _against_today(self) -> list[str]:
        """For each objective, the setting that gains most in it and loses in no other."""
        if (today := self.today) is None:
            return ["Today's setting has no result to compare with."]
        changes = self.differences([today] * len(self.settings), self.settings)
        gains, errors = np.moveaxis(np.array(changes), 2, 0)
        gains *= -self.criteria.signs
        clear = (gains >= 0).all(axis=1, keepdims=True) & (gains > 2 * errors)
        bests = [
            int(np.where(own, gain, 0).argmax())
            for own, gain in zip(clear.T, gains.T, strict=True)
            if own.any()
        ]
        return [
            f"Against today, setting {at + 1} gives {self._effects(changes[at])}."
            for at in dict.fromkeys(bests)
        ] or [
            "No setting of the list clearly beats today's in one objective at no loss in another."
        ]

    def _effects(self, changes: list[Estimate]) -> str:
        pairs = zip(self.criteria.criteria, changes, strict=True)
        return _joined([f"{one.name} {_signed(change)}" for one, change in pairs])

    def _sure(self) -> str:
        found, confidence = self.found, self.confidence
        target = 1 - found.context.alpha
        if found.stop.reason == INFEASIBLE:
            return f"{percent(target)} sure that no setting safely meets the limits."
        if found.stop.reason == "flat":
            return "No setting is known to be better than another."
        if confidence is None:
            return "Not sure: without a delta for each objective, nothing is promised."
        if confidence < _LIKELY:
            return "Not sure: better settings may well exist."
        within = _joined([f"{amount(c.delta or 0)} in {c.name}" for c in self.criteria.criteria])
        other = "the list meets the limits, and that for any setting which safely meets them"
        other = other if self.criteria.limits else "for any setting"
        claim = f"{other}, one of the list is worse by at most {within}"
        said = f"{chance(confidence)} sure that {claim}"
        if self.success:
            return f"{said}."
        if confidence < target:
            return f"{said}. You asked for {percent(target)}."
        return f"{said}, but the last checks on fresh replications have not been made."

    def _today(self) -> list[str]:
        if (today := self.today) is None:
            return []
        pairs = zip(self.criteria.criteria, today.means, strict=True)
        means = _joined([f"{one.name} {estimate(*mean)}" for one, mean in pairs])
        missed = self._misses(today)
        return [
            self.setting(today.point),
            f"it has {means}",
            *[f"it misses {missed}"] * bool(missed),
        ]

    def _misses(self, setting: Setting) -> str:
        pairs = zip(self.criteria.limits, setting.lefts, strict=True)
        by = [Estimate(-limit.margin(left.mean), left.stderr) for limit, left in pairs]
        return roster.misses(self.criteria.limits, [(one.mean, estimate(*one)) for one in by])

    def _limits(self) -> Iterator[str]:
        """For each, or for all the elements of a vector, where the list comes closest to it."""
        if (miss := self.nearest_miss) is not None:
            missed = self._misses(miss)
            yield f"the nearest misses {missed}" if missed else "the nearest is too close to call"
        if self.model is None or not self.settings:
            return
        closest: dict[str, tuple[float, Limit, int, Estimate, float]] = {}
        for at, (limit, spare) in enumerate(
            zip(self.criteria.limits, self.model.tolerances, strict=True)
        ):
            for number, setting in enumerate(self.settings, 1):
                name, margin = limit.whole or str(limit), limit.margin(setting.lefts[at].mean)
                if name not in closest or margin < closest[name][0]:
                    closest[name] = margin, limit, number, setting.lefts[at], spare
        for name, (_, limit, number, left, spare) in closest.items():
            where = f" at {limit.left}" * bool(limit.whole)
            safely = f"; safely is with {amount(spare)} to spare" * bool(spare)
            yield f"{name}: setting {number} comes closest, with {estimate(*left)}{where}{safely}"

    def _checked(self) -> list[str]:
        if self.model is None or self.found.context.delta is None:
            return []
        if not (fresh := sum(one.replications for one in self.model.findings)):
            return ["nothing on fresh replications: all of this relies on the model"]
        own = [one.shown for one in self.model.findings if one.role == LISTED]
        rivals = [one.shown for one in self.model.findings if one.role != LISTED]
        parts = [f"show the limits to hold at {sum(own)} of {counted(len(own), 'setting')}"]
        parts = parts * bool(own and self.criteria.limits)
        parts += [f"rule out {sum(rivals)} of {counted(len(rivals), 'close rival')}"] * bool(rivals)
        so_far = "so far, " * (self.found.stop.reason not in (CONVERGED, INFEASIBLE))
        did = ", and ".join(parts) or "found nothing against the list"
        return [
            f"{so_far}{counted(fresh, 'fresh replication')} {did}; the rest relies on the model"
        ]

    @cached_property
    def grid(self) -> Grid:
        """The list, and the steps from each setting to the next."""
        if not (settings := self.settings):
            return Grid([], [])
        code, names = coding(self.found.space), [one.name for one in self.criteria.criteria]
        is_narrow = len(code.names) <= _MOST_COLUMNS and not code.vectors
        sure = 1 - self.found.context.alpha
        doubted = any(one.feasibility < sure for one in settings)
        columns = [name for name in code.names if name not in names]  # An objective may be one.
        heads = [self.labels.get(name, name) for name in columns] if is_narrow else ["Values"]
        front = [["Setting", *names, *["Meets the limits"] * doubted, *heads]]
        for number, one in enumerate(settings, 1):
            is_today = self.found.context.starts[:1] == (one.point,)
            x = code.flat(one.point)
            values = [str(x[name]) for name in columns] if is_narrow else [self.setting(one.point)]
            means = [estimate(*mean) for mean in one.means]
            odds = [chance(one.feasibility)] * doubted
            front.append([f"{number}{' (today)' * is_today}", *means, *odds, *values])
        steps = [["Step", *names, "What changes"]]
        for at, changes in enumerate(self.differences(settings[:-1], settings[1:])):
            moves = self._moves(settings[at].point, settings[at + 1].point)
            steps.append([f"{at + 1} to {at + 2}", *map(_signed, changes), moves])
        is_noisy = any("±" in cell for row in front for cell in row)
        notes = [f"{MARGIN}."] * is_noisy
        return Grid([front, steps] if len(settings) > 1 else [front], notes)

    def _moves(self, before: Point, after: Point) -> str:
        old, new = map(coding(self.found.space).flat, (before, after))
        moves = [f"{self.labels.get(n, n)} {old[n]} to {new[n]}" for n in old if old[n] != new[n]]
        more = len(moves[_MOST_CHANGES:])
        return ", ".join(moves[:_MOST_CHANGES]) + f" and {more} more" * bool(more)


def _signed(change: Estimate) -> str:
    return "+" * (change.mean > 0) + estimate(*change)


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
