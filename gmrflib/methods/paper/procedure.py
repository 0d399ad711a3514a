"""The seven-step procedure of Salemi, Nelson and Staum (2014), and GMIA as a variant of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask, Point, as_point
from gmrflib.data.samples import Summary
from gmrflib.errors import InputError
from gmrflib.methods.auto.assessment.field import FieldAssessment
from gmrflib.methods.auto.assessment.recommendation import FieldRecommendation
from gmrflib.methods.design import GIVE_UP_AFTER, untried
from gmrflib.methods.method import ALL_FAILED, CONVERGED, Incumbent, Plan, SearchContext, Step, Stop
from gmrflib.methods.paper.maximizer import CEIMaximizer, Question, make_maximizer
from gmrflib.methods.paper.settings import Settings, name_of
from gmrflib.models.paper import likelihood
from gmrflib.models.paper.graph import Parameters
from gmrflib.models.paper.routes import Route, choose_route
from gmrflib.space.lattice import Lattice

_MOST_FITTED = 300
State = dict[str, Any]


class Procedure:
    """The state holds the route, the fit, and the paper's counter u of quiet iterations."""

    common_seeds = False

    def __init__(self, lattice: Lattice, settings: Settings) -> None:
        self.name = name_of(settings)
        self._lattice, self._settings = lattice, settings
        self._route = self._make_route(settings.route)
        self._design_size = settings.design_points or max(20, 10 * len(lattice.shape))
        self._cache: tuple[object, CEIMaximizer, Ints] | None = None
        self._design: set[Point] = set()
        """The points that the cached maximizer has observed."""
        if self._route.is_edgeless:
            raise InputError(
                "No two feasible points are neighbours, as under an equality constraint, so the "
                "paper's field can learn nothing from one about another. Use method='auto', "
                "or route='separable', which reads the whole box's field at the feasible points."
            )
        if settings.parameters is not None:
            family, theta = self._route.family(), np.array(settings.parameters[2:])
            valid = len(theta) == len(family.has_edges) and np.isfinite(settings.parameters).all()
            valid = valid and settings.parameters[1] > 0 and theta.min() >= 0
            if not valid or (theta @ family.has_edges > 0 and family.radius(theta) >= 1):
                raise InputError(
                    f"parameters must be β0, θ0 > 0 and {len(family.has_edges)} weights θj ≥ 0 "
                    "that keep the precision matrix positive definite. Leave it out to fit them."
                )

    def _make_route(self, wanted: str) -> Route:
        diagonals = self._settings.neighbourhood == "diagonals"
        return Route(choose_route(self._lattice, diagonals, wanted), self._lattice, diagonals)

    def _keep_route(self, state: State) -> None:
        """A fit belongs to its route, so a resumed search keeps that whatever memory is free."""
        if state.setdefault("route", self._route.name) != self._route.name:
            self._route = self._make_route(state["route"])

    def step(self, context: SearchContext, wanted: int) -> Step:
        """The paper's step, after the user's starting points, and as wide as a round allows."""
        summary, each = context.summary, self._settings.replications
        if context.allowance is not None:
            wanted = math.ceil(context.allowance / each)
        first = {
            point: each
            for point in context.starts
            if point not in context.outstanding
            and not _holds(summary.points[summary.count + summary.failures > 0], point)
        }
        if not first:
            return self._step(context, wanted)
        if len(first) >= wanted:
            return Step(first, context.state)
        busy = replace(context, outstanding={**context.outstanding, **first})
        rest = self._step(busy, wanted - len(first))
        return Step(first | rest.plan, rest.state, rest.incumbent)

    def _step(self, context: SearchContext, wanted: int) -> Step:
        summary, settings, state = context.summary, self._settings, dict(context.state)
        usable = summary.usable
        size = int(np.count_nonzero(usable))
        if "fit" not in state and size < self._design_size:  # step 1
            if not size and summary.failed.sum() >= GIVE_UP_AFTER:
                return Step(stop=ALL_FAILED)
            missing = self._design_size - size - len(context.outstanding)
            points = untried(self._lattice, context, max(missing, wanted), spread=False)
            if len(points) or context.outstanding:
                return Step(dict.fromkeys(map(as_point, points), settings.replications))
        if not size:
            return Step(stop=ALL_FAILED)
        self._keep_route(state)
        self._refit(state, summary, size)
        maximizer = self._maximizer(state, summary, usable)  # step 6

        design, failed = summary.points, summary.points[:0]
        if size < len(summary):
            design, failed = summary.points[usable], summary.points[summary.failed]

        def question(busy: Plan) -> Question:
            points = np.array(list(busy), dtype=np.int64) if busy else failed[:0]
            return Question(design, failed, points, lambda: context.rng(len(busy)))

        choice = maximizer.choose(question({}))  # steps 2 and 3
        incumbent = Incumbent(choice.incumbent, choice.value)
        quiet = context.delta is not None and choice.cei < context.delta  # step 4
        if not context.same_goal:
            state["quiet"], state["seen"] = 0, None
        if state.get("seen") != len(context.replications):
            state["quiet"] = state.get("quiet", 0) + 1 if quiet else 0
            state["seen"] = len(context.replications)
        if choice.challenger is None and len(design) + len(failed) == self._lattice.size:
            return Step({}, state, incumbent, Stop(CONVERGED, "There is no other point to try."))
        if quiet and state["quiet"] >= settings.patience:
            return Step({}, state, incumbent, Stop(CONVERGED, self._why_converged()))

        plan: Plan = {}  # step 5
        unseen = dict(context.outstanding)
        if choice.incumbent not in unseen:
            if settings.resample_incumbent:
                plan[choice.incumbent] = self._replications(summary, choice.incumbent)
                wanted = max(wanted, 2)
            elif choice.challenger in self._design and choice.incumbent not in self._design:
                # The CEI comes from the incumbent's own variance, which revisits would never cut.
                choice = choice._replace(challenger=choice.incumbent)
        if unseen or len(plan) + 1 < wanted:
            maximizer = maximizer.copy()
        while len(plan) < wanted:
            if unseen:
                self._expect(maximizer, unseen, state, summary)
                choice = maximizer.choose(question({**context.outstanding, **plan}))
            if choice.challenger is None:
                break
            unseen = {choice.challenger: self._replications(summary, choice.challenger)}
            plan |= unseen
        return Step(plan, state, incumbent)

    def recommendation(self, context: SearchContext) -> FieldRecommendation:
        """Step 7 picks the answer. The smooth field judges it, as it does for every method."""
        summary = context.summary
        means = summary.mean[summary.usable]
        design = summary.points[summary.usable]
        if "fit" in context.state:
            self._keep_route(dict(context.state))
            means = self._maximizer(dict(context.state), summary, summary.usable).mean(design)
        assessment = FieldAssessment(
            self._lattice, context, answer=as_point(design[means.argmin()])
        )
        return FieldRecommendation(assessment, self._route.name)

    def _why_converged(self) -> str:
        patience, count = self._settings.patience, self._settings.candidates
        seen = f"No point's CEI reached delta in {patience} iterations."
        if self._route.name == "separable" or (count and count < (self._lattice.size or 0)):
            seen = (
                f"No candidate's CEI reached delta in {patience} iterations; "
                "the other points were not looked at."
            )
        return f"{seen} That does not bound the gap: see confidence."

    def _replications(self, summary: Summary, point: Point) -> int:
        again = self._settings.revisit_replications
        if again is not None and _holds(summary.points[summary.count > 0], point):
            return again
        return self._settings.replications

    def _refit(self, state: State, summary: Summary, size: int) -> None:
        """Fit first, on schedule, and when noise or a difference shows for the first time."""
        growth = self._settings.refit_growth
        due = "fit" not in state or (growth is not None and size >= state["size"] * (1 + growth))
        if not due and all(state["shown"]):
            return
        data = summary[summary.usable]
        varying, reach = data.variance[data.variance > 0], float(np.ptp(data.mean))
        shown = [len(varying) > 0, reach > 0]
        if not due and shown == state["shown"]:
            return
        floor = (1e-6 * reach) ** 2 or 1e-12 * (data.mean[0] ** 2 or 1.0)
        state["size"], state["shown"] = size, shown
        state["typical"] = float(np.median(varying) if len(varying) else floor)
        if self._settings.parameters is not None and not (due and "fit" in state):
            state.setdefault("fit", list(self._settings.parameters))
            return
        data = data.thinned(_MOST_FITTED)
        fit = likelihood.fit(self._route.family(), data.points, data.mean, _noise(data, state))[0]
        state["fit"] = [fit.beta0, fit.theta0, *fit.theta]

    def _maximizer(self, state: State, summary: Summary, usable: Mask) -> CEIMaximizer:
        """The conditional distribution, brought up to date with the points that changed."""
        key, counts = (state["fit"], state["typical"]), summary.count * usable
        cache, self._cache = self._cache, None  # An interruption must not leave half an update.
        added = counts.copy()
        if cache is not None and cache[0] == key:
            _, maximizer, before = cache
            added[: len(before)] -= before
        else:
            beta0, theta0, *theta = state["fit"]
            fit = Parameters(theta0, tuple(theta), beta0)
            maximizer = make_maximizer(self._lattice, self._settings, self._route, fit)
            self._design = set()
        changed = added.nonzero()[0].tolist()
        if any(added[row] < 0 for row in changed):  # Failures disqualified a point.
            return self._maximizer(state, summary, usable)
        rows = (
            slice(changed[0], changed[0] + 1) if len(changed) == 1 else changed
        )  # Views are free.
        noise = [
            (float(summary.squares[r] / counts[r]) or state["typical"]) / counts[r] for r in changed
        ]
        maximizer.observe(points := summary.points[rows], summary.mean[rows], np.array(noise))
        self._design.update(map(tuple, points.tolist()))
        self._cache = key, maximizer, counts
        return maximizer

    def _expect(self, maximizer: CEIMaximizer, plan: Plan, state: State, summary: Summary) -> None:
        """Pretend that `plan` has come back as predicted: variances fall and means stay."""
        for point, replications in plan.items():
            at = np.array([point])
            known = summary[summary.usable & (summary.points == at).all(axis=1)]
            old = math.fsum(1 / _noise(known, state))
            new = replications * (old / known.count[0] if len(known) else 1 / state["typical"])
            pooled = (old * known.mean.sum() + new * maximizer.mean(at)) / (old + new)
            maximizer.observe(at, pooled, np.array([1 / (old + new)]))


def _holds(points: Ints, point: Point | None) -> bool:
    return point is not None and list(point) in points[points[:, 0] == point[0]].tolist()


def _noise(summary: Summary, state: State) -> Floats:
    """s²/r. Equal outputs are not taken for certainty while other points show noise."""
    variance = summary.variance
    return np.asarray(np.where(variance > 0, variance, state["typical"]) / summary.count)
