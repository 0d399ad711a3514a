"""What a search found, in the sentences that `print(result)`, the terminal and the page share."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmrflib.arrays import Point
from gmrflib.data.limits import Limit, unquoted
from gmrflib.data.means import SampleMean
from gmrflib.data.objective import output_column
from gmrflib.data.samples import Replication
from gmrflib.engine.findings import RUNNING
from gmrflib.expressions.names import by_vector
from gmrflib.methods.method import CONVERGED, INFEASIBLE, LimitStatus
from gmrflib.report import matters, roster
from gmrflib.report.diagnostics import IN_THE_LEAD, warnings_of
from gmrflib.report.lead import Lead
from gmrflib.report.names import Names
from gmrflib.report.wording import Lines, amount, counted, estimate

_MOST_AS_GOOD = 3
_NOT_SHARED = 'turn on common_random_numbers (method "auto"): far fewer replications may do'
_LONGEST_IN_A_SENTENCE = 90
"""Characters of a setting. A longer one gets a line of its own."""


@dataclass(frozen=True)
class Summary(Names):
    alive: bool | None = None
    """Whether a run is at work on the journal, if that is known."""

    def lines(self, other_outputs: bool = True) -> Lines:
        """Three lines, and then the details. Each other output takes a model's fit."""
        top = {"Changed": self.found.changes} if self.found.changes else {}
        if self.found.recommendation is None:
            return top | self.lead("") | self.details()
        setting = self.setting(self.found.model.answer)
        if len(setting) <= _LONGEST_IN_A_SENTENCE:
            top |= self.lead(setting)
        else:
            top |= self.lead("the setting below") | {"Setting": [setting]}
        others = [f"if you change to {self.change(at)}" for at in self.alternatives[:_MOST_AS_GOOD]]
        nearby = {"What matters": matters.sentences(self), "As good": others}
        return top | self.details(other_outputs, nearby)

    def lead(self, setting: str) -> Lines:
        """What to do, what it gains and how sure that is, with the answer called `setting`."""
        return Lead(self, self.warnings, self.alive).lines(setting)

    def details(self, other_outputs: bool = True, nearby: Lines | None = None) -> Lines:
        lines: Lines = {}
        if self.found.recommendation is not None:
            lines = {
                "Today": self._today(),
                "Limits": self._limits(),
                "Other outputs": self._other_outputs() if other_outputs else [],
                **(nearby or {}),
                "Too close": self._close_call(),
                "Checked": self._checked(),
            }
        lines |= self.course()
        found, reason = self.found, self.found.stop.reason
        is_ours = found.method == "auto" or found.candidates is not None
        if reason == "flat" or (is_ours and reason in (CONVERGED, INFEASIBLE)):
            del lines["Status"]  # The lead has said it all.
        elif reason == RUNNING.reason and (self.alive or found.recommendation is None):
            del lines["Status"]
        elif "unsure" in self.warnings and "Seeds" not in lines:
            lines["Seeds"] = [_NOT_SHARED] * found.might_share_seeds
        return {label: texts for label, texts in lines.items() if texts}

    def course(self) -> Lines:
        """Why the search stopped, and what it took."""
        found = self.found
        counts = {"failed": len(found.failures), "not back yet": found.pending}
        made = [f"{found.spent:,} made"]
        made += [f"{n:,} {word}" for word, n in counts.items() if n]
        status = found.stop.message.replace("the stopping rule was met", "it was sure")
        seeds = {} if (ratio := found.variance_ratio) is None else {"Seeds": [_seeds(ratio)]}
        took = f"{', '.join(made)} (each is one run of the simulation)"
        return {"Status": [status], "Replications": [took]} | seeds

    @property
    def further_warnings(self) -> list[str]:
        """Those that the lines have not given."""
        said = (*IN_THE_LEAD, *self.found.changes)
        return [text for kind, text in self.warnings.items() if kind not in said]

    @cached_property
    def warnings(self) -> dict[str, str]:
        return warnings_of(self.found, self.labels)

    @property
    def success(self) -> bool:
        return self.found.stop.reason == CONVERGED

    @property
    def infeasible(self) -> bool:
        return self.found.stop.reason == INFEASIBLE

    @property
    def heading(self) -> str:
        if self.success:
            return "Answer"
        misses = any(limit.margin(at.estimate.mean) < 0 for limit, at in self.found.limits)
        return "Nearest miss" if self.infeasible or misses else "Best so far"

    @cached_property
    def alternatives(self) -> list[Point]:
        """Those that the variables' own ranges do not already suggest. To be as good as an answer
        that is probably not good is no recommendation."""
        model = self.found.model
        if not model.is_likely or not len(model.alternatives):
            return []
        return matters.beyond_reach(self.found, [*map(tuple, model.alternatives.tolist())])

    def _today(self) -> list[str]:
        found = self.found
        if found.improvement is None or not (change := self.change(found.context.starts[0])):
            return []
        if math.isnan(found.improvement.mean):
            return [change]
        by = [(miss.mean, estimate(*miss)) for miss in found.todays_misses]
        missed = roster.misses(found.objective.limits, by)
        return [change, *[f"it misses {missed}"] * bool(missed)]

    def _limits(self) -> list[str]:
        sure = 1 - self.found.context.alpha
        own = [_limit(limit, at, sure) for limit, at in self.found.limits if not limit.whole]
        own += [text for one in roster.services(self.found) for text in one.sentences(sure)]
        is_claimed = self.success or self.infeasible or self.found.model.feasibility >= sure
        return own + (self._spared() if own and is_claimed else [])

    def _other_outputs(self) -> list[str]:
        objective = self.found.objective
        if objective.text is None:
            return []
        shown = {unquoted(objective.text), *(limit.output for limit in objective.limits)}
        found, others = self.found, []
        every = found.output_names(found.context.replications)
        names = by_vector((name for name in every if name not in shown), objective.lengths)
        single = found.estimates([name for name in names if name not in objective.lengths])
        rows = [row for row in found.worked if row.point == found.model.answer]
        for name, own in names.items():
            # A vector goes by the answer's own replications, which spares a fit for each element.
            said = estimate(*single[name]) if name in single else _spread(rows, own)
            others.append(f"{name} {said}")
        return ["; ".join(others)] if others else []

    def _spared(self) -> list[str]:
        """The stricter limits that a rival would have to meet, to count."""
        spared = [(limit, at.tolerance) for limit, at in self.found.limits if at.tolerance]
        if len(spared) > _MOST_AS_GOOD:
            low, high = min(size for _, size in spared), max(size for _, size in spared)
            sizes = " to ".join(dict.fromkeys([f"{low:g}", f"{high:g}"]))
            means = f"by a margin of {sizes}"
        else:
            levels = (
                replace(at, level=float(f"{at.level - at.sign * size:.12g}")) for at, size in spared
            )
            means = " and ".join(map(str, levels))
        said = f'"safely" means {means}; a setting that only just meets a limit may be passed over'
        return [said] * bool(spared)

    def _close_call(self) -> list[str]:
        if not self.found.model.is_likely and not self.success:
            return []
        if (call := self.found.model.close_call) is None:
            return []
        return [
            f"{self.change(call.point)} would be {amount(float(f'{call.saving:.3g}'))} better, "
            "but is so near a limit that it may miss it"
        ]

    def _checked(self) -> list[str]:
        """What fresh replications showed with no model."""
        found = self.found
        if not (rows := found.model.confirmation) or not any(row.replications for row in rows):
            return []
        (answer, *others), parts = rows, []
        shown = sum(row.shown for row in others)
        if found.model.claims_infeasible and shown + answer.shown:
            short, nearest = shown + answer.shown, counted(len(rows), "nearest setting")
            parts.append(
                f"fresh replications settled {short} of the {nearest}: "
                f"{'it' if short == 1 else 'those'} fell short of the limits"
            )
        elif not found.model.claims_infeasible:
            if answer.limits and answer.shown:
                own = counted(answer.replications, "fresh replication")
                parts.append(f"{own} of this setting show the limits to hold")
            if shown:
                rivals = counted(len(others), "closest rival")
                parts.append(
                    f"side-by-side runs settled {shown} of its {rivals}: not worth a switch"
                )
        rest = "the rest are judged from similar settings"
        if found.model.route == "separable":
            rest += ", and there are too many to look at every one"
        return [*parts, rest] if parts else []

    def message(self) -> str:
        """Why the search stopped, for a reader who sees no other line."""
        said = self.found.stop.message
        if not self.infeasible or self.found.recommendation is None:
            return said
        by = [(-limit.margin(at.estimate.mean), at.estimate) for limit, at in self.found.limits]
        words = ((excess, estimate(excess, mean.stderr)) for excess, mean in by)
        misses = roster.misses(self.found.objective.limits, words)
        how = f"misses {misses}. Loosen that"
        how = how if misses else "is too close to a limit to tell. Loosen it"
        return f"{said} The nearest point {how}, or widen the space."


def _limit(limit: Limit, status: LimitStatus, sure: float) -> str:
    binds = "; a looser limit would allow a better result" * status.binds
    value = f"{limit.left} {'is' if limit.form else 'averages'} {estimate(*status.estimate)}"
    if limit.margin(status.estimate.mean) < 0:
        return f"{limit} is {'probably ' * (status.probability > 1 - sure)}missed: {value}"
    if status.rests_on is not None:
        own = counted(status.rests_on, "replication")
        return f"{limit} was never broken in this setting's {own}{binds}"
    if status.probability >= sure:
        return f"{limit} is met: {value}{binds}"
    return f"{limit} may or may not be met: {value}{binds}"


def _spread(rows: list[Replication], elements: list[str]) -> str:
    columns = (output_column(rows, name) for name in elements)
    means = [SampleMean.of(own) for column in columns if len(own := column[np.isfinite(column)])]
    ends = (amount(one.mean, 2 * one.stderr) for one in (min(means), max(means))) if means else ()
    return f"{' to '.join(ends) or 'unknown'} over {counted(len(elements), 'element')}"


def _seeds(ratio: float) -> str:
    if ratio < 1.2:
        return "sharing them hardly helps. Does each source of randomness have its own stream?"
    if ratio > 1e4:
        return "sharing them takes nearly all the luck out of a comparison"
    times = f"{float(f'{ratio:.2g}'):,g}"
    return f"sharing them helped: without it, a comparison would take {times} times as many runs"
