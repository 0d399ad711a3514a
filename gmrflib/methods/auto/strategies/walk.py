"""The opening: a compass search from `x0` or the middle, which needs no model.

Every point's first replication has one seed and its second another, so with common random numbers
each comparison is exact. A trial that wins on the first seed must still win with the second.
Where seeds do nothing, or noise has come to outweigh the slope, the second overturns the first
about as often as not, and that ends the walk.
"""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from gmrflib.arrays import Floats, Point, as_point
from gmrflib.methods.auto.state import Trial, Walk
from gmrflib.methods.auto.strategies.design import middle
from gmrflib.methods.auto.strategies.strategy import shared_seeds
from gmrflib.methods.method import Incumbent, SearchContext, Step, Stream
from gmrflib.models import tuning
from gmrflib.space.compass import poll
from gmrflib.space.lattice import Lattice


def start(lattice: Lattice, context: SearchContext) -> Walk:
    """At the first of `x0`, whose other points are trials, or else nearest to the middle."""
    if context.starts:
        first, *others = context.starts
        return Walk(first, trials=tuple(Trial(first, (), point) for point in others))
    return Walk(middle(lattice, context))


class Walker:
    def __init__(self, lattice: Lattice, context: SearchContext, since: int = 0) -> None:
        context = replace(context, replications=context.replications[since:])
        self._lattice, self._context = lattice, context
        self._tried = Counter(run.point for run in context.replications)
        self._runs: dict[Point, list[Floats]] = defaultdict(list)
        """For each replication, its cost and its excess over each limit, in tolerances."""
        if worked := [run for run in context.replications if run.output is not None]:
            rows = context.costs_and_excesses(worked)
            for column, limit in zip(rows.T[1:], context.objective.limits, strict=True):
                column /= limit.averaged.tolerance or float(np.median(np.abs(column))) or 1.0
            for run, row in zip(worked, rows, strict=True):
                self._runs[run.point].append(row)

    def _rank(self, point: Point, seeds: int) -> tuple[float, float]:
        """On so many seeds: by how far it breaks the limits, and then by its cost."""
        if not (runs := self._runs.get(point)):
            return np.inf, np.inf
        cost, *excesses = np.mean(runs[:seeds], axis=0).tolist()
        return sum(max(excess, 0) for excess in excesses), cost

    def step(self, walk: Walk, wanted: int) -> tuple[Step, Walk] | None:
        """None when the walk is over."""
        context, walk, variables = self._context, self._judged(walk), self._lattice.moving
        wanted, centre, trials = context.allowance or wanted, walk.centre, list(walk.trials)
        width, longest = wanted + len(context.outstanding), tuning.LONGEST_WALK * (variables + 1)
        if (
            walk.credit < 0
            or variables > tuning.MANY_VARIABLES
            or width > tuning.WIDEST_WALK * (variables + 1)
            or len(context.replications) >= longest
        ):
            return None
        due = [p for p in (centre, *(trial.point for trial in trials)) if not self._tried[p]]
        if leaders := [trial.point for trial in trials if self._contends(trial, centre)]:
            best = min(leaders, key=lambda point: self._rank(point, 1))
            due += [point for point in (best, centre) if self._tried[point] == 1]
        plan = {point: 1 for point in due if point not in context.outstanding}
        choices = self._next_trials(walk, width > 1) if len(plan) < wanted else []
        if len(choices) > longest / 2:
            return None
        for trial in choices:
            is_free = trial.point not in {*plan, *context.outstanding}
            if len(plan) < wanted and is_free and all(trial[1] != other[1] for other in trials):
                plan[trial.point] = 1
                trials.append(trial)
        if not plan and not trials:
            return None
        if missing := max(wanted - len(plan), 0):  # Idle workers try random moves.
            near = self._lattice.around(
                np.array([centre]), 8 * missing, context.rng(Stream.NEIGHBOURS)
            )
            taken = {*self._tried, *plan, *context.outstanding}
            others = [point for point in map(as_point, near[::-1]) if point not in taken][:missing]
            trials += [Trial(centre, (), point) for point in others]
            plan |= dict.fromkeys(others, 1)
        if not plan:
            return None
        incumbent = None
        if centre in self._runs:
            incumbent = Incumbent(centre, self._rank(centre, 2)[1], context.delta and 0.0)
        step = Step(plan, incumbent=incumbent, seeds=shared_seeds(context, plan))
        return step, replace(walk, trials=tuple(trials))

    def _contends(self, trial: Trial, centre: Point) -> bool:
        first = self._rank(trial.point, 1)
        return first < self._rank(trial.origin, 1) and first < self._rank(centre, 1)

    def _judged(self, walk: Walk) -> Walk:
        """After the trials whose results are in. A loss halves the step in its direction."""
        halvings, gaining, waiting = dict(walk.halvings), list(walk.gaining), []
        centre, credit = walk.centre, walk.credit
        for trial in sorted(walk.trials, key=lambda trial: self._rank(trial.point, 1)):
            origin, direction, point = trial
            contends = self._contends(trial, centre)
            needed = [(point, 2), (centre, 2)] if contends else [(point, 1), (origin, 1)]
            if any(self._tried[at] < count for at, count in needed):
                waiting.append(trial)
                continue
            gains = self._rank(point, 1) < self._rank(origin, 1)
            if contends:
                gains = self._rank(point, 2) < self._rank(centre, 2)
                centre, credit = (
                    (point, credit + 1) if gains else (centre, credit - tuning.OVERTURNED)
                )
            halved, back = halvings.get(direction, 0), tuple(-at for at in direction)
            gaining = [other for other in gaining if other != direction] + [direction] * gains
            lost = back if gains else direction
            halvings[lost] = max(halvings.get(lost, 0), halved + 1)
        return Walk(
            centre, tuple(halvings.items()), tuple(waiting), tuple(gaining), credit, walk.since
        )

    def _next_trials(self, walk: Walk, in_batches: bool) -> list[Trial]:
        """The longest steps first, and in turn: one variable taken as far as it goes would end in
        a corner. A batch begins with the sum of the moves that have been gaining."""
        context, centre = self._context, walk.centre
        known = np.array([centre, *self._tried])
        points, directions, halvings = poll(self._lattice, centre, dict(walk.halvings), known)
        turns = {direction: at + 1 for at, direction in enumerate(walk.gaining)}
        turn = np.array([turns.get(direction, 0) for direction in map(as_point, directions)])
        chance = np.random.default_rng([context.entropy, *centre]).random(len(points))
        worth = halvings <= tuning.HALVINGS
        if context.objective.is_known and not self._rank(centre, 1)[0]:  # Only a cheaper one wins.
            costs = context.sign * context.objective.known(np.vstack([centre, points]))
            worth &= costs[1:] <= costs[0]
        order = [at for at in np.lexsort((chance, turn, halvings)) if worth[at]]
        trials = [Trial(centre, as_point(directions[at]), as_point(points[at])) for at in order]
        if in_batches and (gains := (turn > 0) & worth).sum() > 1:
            both = (centre + (points[gains] - centre).sum(axis=0))[None]
            if self._lattice.holds(both)[0] and not self._tried[as_point(both[0])]:
                trials.insert(0, Trial(centre, (), as_point(both[0])))
        return trials
