"""The three lines that a search's answer leads with: what to do, what it gains, and how sure."""

import math
from collections.abc import Collection

from gmrflib.engine.findings import RUNNING, Findings
from gmrflib.methods.method import CONVERGED, INFEASIBLE
from gmrflib.report.names import Names
from gmrflib.report.wording import (
    DO,
    GAIN,
    SURE,
    Lines,
    amount,
    chance,
    counted,
    estimate,
    percent,
    rounded_up,
)

_HOPELESS = 100
"""Times the replications so far. A need beyond that is not worth a figure."""
_WIDE = 4
"""A bound is no basis for a decision if it is so many deltas, and the objective is fewer of it."""
_DOUBTS = ("failures", "no noise", "echoes", "heavy tails", "edge of")
"""How the kinds of warning begin that the confidence takes no account of."""


def going_on(found: Findings, alive: bool | None, more: int | None = None) -> str:
    """What would take an unfinished search or comparison further, given the `more` it needs."""
    reason = found.stop.reason
    if reason == "budget":
        size = f" to about {rounded_up(found.spent + more)}" if more else ""
        if more and more > _HOPELESS * max(found.spent, _HOPELESS):
            size = " a great deal, or accept a larger delta,"
        rounds = ", allow more rounds" * (found.context.allowance is not None)
        return f"raise the budget{size}{rounds} and run again"
    if reason == "time_limit":
        return "run it for longer"
    if reason == "failed":
        return "mend the simulator and run again"
    if reason in (CONVERGED, "exhausted"):
        return 'search on with the method "auto"'
    if reason == RUNNING.reason and alive:
        return "wait for the run to end"
    if reason == RUNNING.reason:
        return "get more results: start a run, or enter your own with tell"
    return "run it again and let it finish"


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def without_results(found: Findings, alive: bool | None) -> Lines:
    if found.failures:
        do = "mend the simulator, since too few replications have worked"
    elif alive or found.stop.reason != RUNNING.reason:
        do = going_on(found, alive)
    else:
        do = "get some results: start a run, or enter your own with tell"
    return {
        DO: [sentence(do)],
        GAIN: ["Nothing so far."],
        SURE: ["There are no results yet to be sure of."],
    }


class Lead:
    """`warnings` are the kinds that the result has."""

    def __init__(self, names: Names, warnings: Collection[str], alive: bool | None) -> None:
        self._names, self._warnings, self._alive = names, warnings, alive
        self._found = found = names.found
        self._reason, self._delta = found.stop.reason, found.context.delta
        self._target = 1 - found.context.alpha
        self._has_limits = bool(found.objective.limits)

    def lines(self, setting: str) -> Lines:
        found = self._found
        if found.recommendation is None:
            return without_results(found, self._alive)
        if self._reason == "flat":
            return self._flat()
        do, sure = self._do(setting), self._sure()
        if found.changes:
            do = f"First deal with the change above. If the old results still hold: {do}"
        if failed := found.model.left_out:
            do += " Mend the simulator too, since a setting where it fails may be better."
            sure += (
                f" That leaves out {counted(failed, 'setting')} where the simulator often fails."
            )
        if any(kind.startswith(_DOUBTS) for kind in self._warnings):
            sure += " But see the warnings."
        return {DO: [do], GAIN: [self._gain()], SURE: [sure]}

    def _flat(self) -> Lines:
        do = (
            "Check that the simulator uses the variables. If its output counts rare events, "
            "make each replication longer."
        )
        gain = f"Nothing: every replication gave {amount(self._found.worked[0].output or 0)}."
        return {DO: [do], GAIN: [gain], SURE: ["No setting is known to be better than another."]}

    @property
    def _feasibility(self) -> float:
        return self._found.model.feasibility if self._has_limits else 1.0

    @property
    def _is_sure(self) -> bool:
        """The paper's procedures may stop by their own rule while the confidence is low."""
        model = self._found.model
        if self._reason == "exhausted":
            return model.gap_bound == 0 and self._feasibility >= self._target
        is_ours = self._found.method == "auto"
        return self._reason == CONVERGED and (is_ours or (model.confidence or 0) >= self._target)

    def _do(self, setting: str) -> str:
        found = self._found
        if self._reason == INFEASIBLE:
            return (
                "Loosen a limit, or widen the variables' ranges. "
                f"The nearest to meeting the limits is {setting}."
            )
        if "failures at the answer" in self._warnings:
            return f"Find out why the simulator often fails with {setting}, before you use it."
        is_today = found.context.starts[:1] == (found.model.answer,)
        use = f"Keep things as they are today, with {setting}" if is_today else f"Use {setting}"
        if self._is_sure:
            return f"{use}."
        needed = found.rough_need if self._reason == "budget" else None
        go_on = going_on(found, self._alive, needed)
        if self._feasibility < 1 - self._target:
            return (
                f"Do not use this yet: {go_on}, or loosen a limit. "
                f"The nearest so far to meeting the limits is {setting}."
            )
        if self._feasibility < self._target:
            return f"Do not use this yet: {go_on}. The best so far is {setting}."
        bound, delta = found.model.gap_bound, self._delta or 0
        is_wide = bound is None or bound > max(_WIDE * delta, abs(found.estimate.mean) / _WIDE)
        if is_wide or self._reason == "failed" or (self._alive and found.stop == RUNNING):
            return f"{sentence(go_on)} The best so far is {setting}."
        return f"{use}, unless you need to be surer than it says below. If you do, {go_on}."

    def _gain(self) -> str:
        found, what = self._found, self._names.average
        (fun, stderr), gain = found.estimate, found.improvement
        level = f"brings {what} to {estimate(fun, stderr)}"
        if self._reason == INFEASIBLE or self._feasibility < 1 - self._target:
            return f"Nothing as it stands, since it misses a limit. It {level}."
        if gain is None:
            hint = " To see the gain, give today's setting as the option x0." * (
                found.candidates is None
            )
            return f"It {level}.{hint}"
        if found.context.starts[0] == found.model.answer:
            return f"Nothing changes: {what} stays at {estimate(fun, stderr)}."
        if math.isnan(gain.mean):
            return f"It {level}. Today's setting has no result to compare with."
        before = fun + found.context.sign * gain.mean
        size = estimate(abs(gain.mean), gain.stderr)
        is_clear = abs(gain.mean) > 2 * gain.stderr
        if min(before, fun) > 0 and is_clear:
            size += f" ({abs(gain.mean) / before:.{int(abs(gain.mean) < 0.1 * before)}%})"
        today = amount(before, 2 * max(gain.stderr, stderr))
        way = f"{size} {'better' if gain.mean > 0 else 'worse'}" if gain.mean else "no change"
        change = f"takes {what} from {today} today to {estimate(fun, stderr)}, which is {way}"
        is_better, misses = gain.mean > 0 and is_clear, found.todays_misses
        if any(miss.mean > 0 for miss in misses):
            if self._feasibility < 0.5:
                return f"It probably misses a limit, like today's setting. It {change}."
            meets = "meets" if self._feasibility >= self._target else "may meet"
            fails = "does not" if any(m.mean > 2 * m.stderr for m in misses) else "may not"
            price = "That has a price: it" if is_clear and not is_better else "It"
            return f"It {meets} the limits, and today's setting {fails}. {price} {change}."
        if is_better:
            return f"It {change}."
        if self._has_limits and is_clear:
            return (
                f"Only safety, since today's setting is less sure to meet the limits. It {change}."
            )
        return f"No clear gain. It {change}."

    def _sure(self) -> str:
        found, model, target = self._found, self._found.model, percent(self._target)
        if found.candidates is not None:
            if not self._is_sure:
                return "Not sure: the other candidates have not all been beaten yet."
            lead = amount(self._delta or 0)
            return f"{target} sure that it is the best, unless the top two are under {lead} apart."
        if self._reason == INFEASIBLE:
            return f"{target} sure that no setting {self._safely}meets the limits."
        if self._feasibility < self._target and not self._is_sure:
            return f"Not sure: the chance that it meets the limits is {chance(self._feasibility)}."
        bound = None if self._is_sure else model.gap_bound
        if self._delta and bound is None and not self._is_sure and not model.is_likely:
            return "Not sure: better settings may well exist."
        confidence = model.confidence
        if self._is_sure and self._reason == "exhausted":
            return f"{target} sure that {self._claim('0')}."
        if self._delta is None or confidence is None:
            if bound is None:
                return "Not sure: too little has been seen to say how far this is from the best."
            return f"{target} sure that {self._claim(rounded_up(bound))}."
        if self._is_sure:
            return f"{chance(confidence)} sure that {self._claim(amount(self._delta))}."
        is_vast = (bound or 0) > max(_WIDE * self._delta, abs(found.estimate.mean))
        if is_vast and found.objective.is_known and self._has_limits and confidence < 0.5:
            # A bound that exceeds the whole of a known cost reads as a mistake.
            return f"{target} sure that it meets the limits, but better settings may well exist."
        if bound is not None and bound > self._delta:
            return (
                f"{target} sure that {self._claim(rounded_up(bound))}. "
                f"You asked for {amount(self._delta)}, "
                f"and the chance of that is {chance(confidence)}."
            )
        said = f"{chance(confidence)} sure that {self._claim(amount(self._delta))}"
        if confidence < self._target:
            return f"{said}. You asked for {target}."
        if found.method != "auto":
            return f"{said}, though {self._names.method} stops by another rule, which was not met."
        return f"{said}, but the last checks on fresh replications have not been made."

    @property
    def _safely(self) -> str:
        return "safely " * any(status.tolerance for _, status in self._found.limits)

    def _claim(self, gap: str) -> str:
        beats = "beats it" + f" by more than {gap}" * (gap != "0")
        if not self._has_limits:
            return f"no other setting {beats}"
        return f"it meets the limits, and that no setting which {self._safely}meets them {beats}"
