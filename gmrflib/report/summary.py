"""What a search found, in the sentences that `print(result)`, the terminal and the page share."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

from gmrflib.arrays import Point
from gmrflib.data.limits import Limit, unquoted
from gmrflib.engine.findings import RUNNING, Findings
from gmrflib.expressions.names import by_vector
from gmrflib.methods.method import CONVERGED, INFEASIBLE, Estimate, LimitStatus
from gmrflib.methods.paper.settings import NAMED, name_of
from gmrflib.report import roster
from gmrflib.report.diagnostics import warnings_of
from gmrflib.report.wording import MARGIN, Lines, amount, chance, counted, estimate, percent, point
from gmrflib.space.space import coding

_LIKELY = 0.5
_MOST_AS_GOOD = 3
_MOST_CHANGES, _MOST_SHOWN = 6, 24
"""Of a vector's elements, in a setting that differs from the answer."""


@dataclass(frozen=True)
class Summary:
    found: Findings
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the user calls the variables."""
    caption: str | None = None
    """What the user calls the objective."""

    def lines(self, other_outputs: bool = True) -> Lines:
        """The decision, and then how the search went. Each other output takes a model's fit."""
        top = {"Changed": self.found.changes} if self.found.changes else {}
        if self.found.recommendation is None:
            return top | self.course()
        lines = {self.heading: [self.setting(self.found.model.answer)]}
        lines |= self.decision(other_outputs)
        if others := self.alternatives:
            lines["As good"] = [f"with {self._change(at)}" for at in others[:_MOST_AS_GOOD]]
            if more := len(others[_MOST_AS_GOOD:]):
                lines["As good"].append(f"and {more} more")
        lines |= self.course()
        return top | ({"Status": lines["Status"]} if self.infeasible else {}) | lines

    def decision(self, other_outputs: bool = True) -> Lines:
        """What to expect of the answer, and how sure that is."""
        lines = {
            "Estimate": [self._estimate()],
            "Saving" if self.found.context.sign > 0 else "Gain": self._improvement(),
            "Limits": self._limits(),
            "Other outputs": self._other_outputs() if other_outputs else [],
            "Confidence": self._confidence(),
            "Too close": self._close_call(),
            "Confirmed": self._confirmed(),
        }
        return {label: texts for label, texts in lines.items() if texts}

    def course(self) -> Lines:
        """Why the search stopped, and what it took."""
        found = self.found
        counts = {"made": found.spent, "failed": len(found.failures), "still out": found.pending}
        made = ", ".join(f"{n:,} {word}" for word, n in counts.items() if n or word == "made")
        status = found.stop.message + " Loosen a limit, or widen the space." * self.infeasible
        if found.stop.reason == RUNNING.reason and not (found.spent or found.context.replications):
            status = "There are no results yet."
        seeds = {} if (ratio := found.variance_ratio) is None else {"Seeds": [_seeds(ratio)]}
        return {"Status": [status], "Replications": [made]} | seeds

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

    @property
    def measure(self) -> str:
        """What to call the objective."""
        if self.caption is not None:
            return re.sub(r"(?i)^(mean|average) (?!of )", "", self.caption)  # We add "average".
        text = self.found.objective.text or "output"
        return unquoted(text) if len(text) <= 24 else "objective"

    @property
    def method(self) -> str:
        """As the user named it. The paper's procedures know themselves by their settings."""
        names = {name_of(settings): name for name, settings in NAMED.items()}
        return names.get(self.found.method, self.found.method)

    @cached_property
    def alternatives(self) -> list[Point]:
        """To be as good as an answer that is probably not good is no recommendation."""
        model = self.found.model
        likely = (model.confidence or 0) >= _LIKELY
        return list(map(tuple, model.alternatives.tolist())) if likely else []

    def values(self, at: Point, changed: bool = False) -> dict[str, Any]:
        """By variable; if `changed`, only those in which the point differs from the answer."""
        found = self.found
        if found.candidates is not None:
            return {} if changed and at == found.model.answer else {"candidate": found.label(at)}
        code = coding(found.space)
        flat, other = code.flat(at), found.model.answer if changed else [-1] * len(at)
        shown = {n: flat[n] for n, a, b in zip(flat, at, other, strict=True) if a != b}
        for name, axes in code.vectors.items():
            mine = [code.names[axis] for axis in axes if code.names[axis] in shown]
            if not changed or len(mine) > _MOST_CHANGES:
                texts = [str(flat[code.names[axis]]) for axis in axes]
                cut = changed and len(texts) > _MOST_SHOWN
                whole = f"[{', '.join([*texts[:_MOST_SHOWN], '...'] if cut else texts)}]"
                whole += f" ({len(mine)} of {len(texts)} differ)" * cut
                shown = {
                    name if n in mine else n: whole if n in mine else v for n, v in shown.items()
                }
        return shown

    def setting(self, at: Point) -> str:
        return point(self.values(at), self.labels)

    def _change(self, at: Point) -> str:
        return point(self.values(at, changed=True), self.labels)

    def _limits(self) -> list[str]:
        own = [_limit(limit, status) for limit, status in self.found.limits if not limit.whole]
        return own + [text for one in roster.services(self.found) for text in one.sentences()]

    def _estimate(self) -> str:
        if self.found.objective.is_known:
            return f"{self.measure} {amount(self.found.estimate.mean)}, known exactly"
        mean = estimate(*self.found.estimate)
        return f"{self.measure} {mean} on average" + f" ({MARGIN})" * ("±" in mean)

    def _improvement(self) -> list[str]:
        found, gain = self.found, self.found.improvement
        if gain is None or self.infeasible:
            return []
        start, (fun, stderr) = found.context.starts[0], found.estimate
        if not (change := self._change(start)):
            return ["none: this is today's setting"]
        if math.isnan(gain.mean):
            return ["unknown, since today's setting has no result"]
        before = fun + found.context.sign * gain.mean
        today = f"today's {amount(before, 2 * max(gain.stderr, stderr))}"
        size = estimate(abs(gain.mean), gain.stderr)
        if min(before, fun) > 0:
            size += f" ({abs(gain.mean) / before:.{int(abs(gain.mean) < 0.1 * before)}%})"
        lines = [
            f"{size} against {today}" if gain.mean >= 0 else f"none: {size} worse than {today}",
            f"today's setting has {change}",
        ]
        by = [(miss.mean, estimate(*miss)) for miss in found.misses(start)]
        missed = roster.misses(found.objective.limits, by)
        return lines + [f"today's setting misses {missed}"] * bool(missed)

    def _other_outputs(self) -> list[str]:
        objective = self.found.objective
        if objective.text is None:
            return []
        shown = {unquoted(objective.text), *(limit.output for limit in objective.limits)}
        outputs = self.found.outputs
        names = by_vector((name for name in outputs if name not in shown), objective.lengths)
        groups = {name: [outputs[one] for one in own] for name, own in names.items()}
        others = [
            f"{name} {_spread(means) if name in objective.lengths else estimate(*means[0])}"
            for name, means in groups.items()
        ]
        return ["; ".join(others)] if others else []

    def _confidence(self) -> list[str]:
        found, delta, target = self.found, self.found.context.delta, 1 - self.found.context.alpha
        bound = [] if self.success or self.infeasible else self._bound()
        if delta is None:
            return bound or [
                "unknown: too little has been seen to say how far this is from the best"
            ]
        if self.infeasible or (confidence := found.model.confidence) is None:
            return []
        if self.success:
            why = ""
        elif confidence < _LIKELY and not bound:
            why = ". Better settings may well exist."
        elif confidence < target:
            why = f", short of the target of {percent(target)}"
        elif found.method != "auto":
            why = f". That is no success: {self.method} stops by another rule, which was not met."
        else:
            why = (
                ". That is not yet a success, which also needs the search's last checks on fresh "
                "replications. A few more replications may do."
            )
        limits = "meeting the limits and " * bool(found.objective.limits)
        best = f"within {amount(delta)} of the best{self._spared()}"
        return [*bound, f"{chance(confidence)} of {limits}being {best}{why}"]

    def _bound(self) -> list[str]:
        """What can be promised short of delta. It is rounded up, to two digits."""
        bound, context = self.found.model.gap_bound, self.found.context
        if bound is None or bound <= (context.delta or -1):
            return []
        size = Context(2, ROUND_CEILING).create_decimal(repr(bound))
        limits = "meets the limits and " * bool(context.objective.limits)
        how = f"within {amount(float(size))} of the best" if bound else "the best"
        how += self._spared() * (context.delta is None)
        return [f"{percent(1 - context.alpha)} sure that it {limits}is {how}"]

    def _spared(self) -> str:
        """The stricter limits that a rival would have to meet, to count."""
        spared = [(limit, at.tolerance) for limit, at in self.found.limits if at.tolerance]
        if len(spared) > _MOST_AS_GOOD:
            low, high = min(size for _, size in spared), max(size for _, size in spared)
            sizes = " to ".join(dict.fromkeys([f"{low:g}", f"{high:g}"]))
            return f" setting that meets them with {sizes} to spare"
        levels = (
            replace(at, level=float(f"{at.level - at.sign * size:.12g}")) for at, size in spared
        )
        return f" setting with {' and '.join(map(str, levels))}" * bool(spared)

    def _close_call(self) -> list[str]:
        if not self.alternatives and not self.success:
            return []
        if (call := self.found.model.close_call) is None:
            return []
        verb = "save" if self.found.context.sign > 0 else "gain"
        return [
            f"{self._change(call.point)} may also do, and would {verb} "
            f"{amount(call.saving, call.saving / 10)}, but is too close to a limit to call"
        ]

    def _confirmed(self) -> list[str]:
        if self.found.context.delta is None or self.found.candidates is not None:
            return []
        if not (rows := self.found.model.confirmation):
            return ["nothing on fresh replications: all of this relies on the model"]
        (answer, *others), fresh = rows, "fresh replication"
        made = counted(sum(row.replications for row in rows), fresh)
        if self.found.model.claims_infeasible:
            shown = sum(row.shown for row in rows)
            nearest = counted(len(rows), "nearest setting")
            parts = [f"{made} show that {shown} of the {nearest} fall short"]
        else:
            limits = (
                "show the limits to hold" if answer.shown else "have not shown the limits to hold"
            )
            own = f"{counted(answer.replications, fresh)} of this setting {limits}"
            shown = sum(row.shown for row in others)
            rivals = f"{made}{' in all' * bool(answer.limits)} rule out {shown} of the "
            rivals += counted(len(others), "closest rival")
            parts = [own] * bool(answer.limits) + [rivals] * bool(others)
        so_far = "" if self.success or self.infeasible else "so far, "
        did = ", and ".join(parts) or f"{made} found nothing against it"
        return [f"{so_far}{did}; the rest relies on the model"]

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


def _limit(limit: Limit, status: LimitStatus) -> str:
    mean, error = status.estimate
    margin, odds = limit.margin(mean), chance(status.probability)
    by = amount(abs(margin), 2 * error)
    if margin < 0:
        return f"{limit}: {estimate(mean, error)}, missed by {by}; probability {odds} that it holds"
    binds = "it binds" if status.binds else "it does not bind"
    if status.rests_on is not None:
        own = counted(status.rests_on, "replication")
        return f"{limit}: never broken in this setting's {own}; {binds}"
    return f"{limit}: {estimate(mean, error)}, met by {by} with probability {odds}; {binds}"


def _spread(means: list[Estimate]) -> str:
    """Of a vector's elements."""
    known = [mean for mean in means if not math.isnan(mean.mean)] or means
    low, high = (amount(mean, 2 * error) for mean, error in (min(known), max(known)))
    return f"{low} to {high} over {counted(len(means), 'element')}"


def _seeds(ratio: float) -> str:
    if ratio < 1.2:
        return "sharing them hardly helps. Does each source of randomness have its own stream?"
    if ratio > 1e4:
        return "sharing them takes nearly all the noise out of a comparison"
    return f"sharing them cuts the variance of a comparison {float(f'{ratio:.2g}'):,g}-fold"
