"""Before a success, put the list and its strongest rivals on fresh, common seeds.

Each listed point must show its limits by its own replications. The claim is wrong only if some one
of them truly misses, so each test may have the whole error rate. A rival objects if the same
replications put it under a corner. What they leave open of the rivals rests on the model.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints, Point, as_point
from gmrflib.data.means import SampleMean
from gmrflib.data.samples import Replication
from gmrflib.data.verdicts import excesses, verdict
from gmrflib.methods.auto.assessment.candidates import Candidates
from gmrflib.methods.auto.front.gaps import Gaps
from gmrflib.methods.auto.front.geometry import REACH, shortfalls
from gmrflib.methods.auto.front.state import LISTED, RIVAL
from gmrflib.methods.auto.state import Confirmation
from gmrflib.models import tuning


@dataclass(frozen=True)
class Finding:
    """What the fresh replications alone say of one point."""

    point: Point
    role: str
    replications: int
    z: float
    """The standard errors by which they bear the claim out."""
    shown: bool
    """Of a listed point, that it meets the limits. Of a rival, that it shows no gap."""
    against: Point | None = None
    """The listed point that comes nearest to reaching a rival."""

    @property
    def leans_against(self) -> bool:
        """Whether they speak against the claim by more than chance would."""
        return self.z < -tuning.PLAUSIBLE


def listed_in(claim: Confirmation) -> Ints:
    return np.array(claim.points).compress(np.array(claim.roles) == LISTED, axis=0)


def begin(gaps: Gaps, attempt: int, unspent: float) -> Confirmation:
    """They divide a share of the search so far. A listed point gets more if a rare event has not
    had its chance to show at or beside it."""
    surrogates, context = gaps.surrogates, gaps.surrogates.context
    roles = dict.fromkeys(map(as_point, gaps.listed), LISTED)
    roles |= {point: RIVAL for point in _rivals(gaps) if point not in roles}
    start = len(context.replications)
    size = context.allowance or tuning.FRONT_CONFIRMATION_SHARE * start / attempt
    each = max(math.ceil(size / len(roles)), tuning.FEWEST_FRESH) if surrogates.all else 1
    due = [each] * len(roles)
    for at, point in enumerate(gaps.listed if surrogates.all else ()):
        due[at] = max(each, tuning.LEAST_CONFIRMATION - surrogates.seeds_near(as_point(point)))
    return Confirmation(
        attempt,
        next(iter(roles)),
        list(roles),
        list(roles.values()),
        surrogates.tolerances,
        not len(gaps.listed),
        start,
        due,
        share=tuning.ATTEMPT_SHARE * unspent,
    )


def _rivals(gaps: Gaps) -> list[Point]:
    """The model's strongest, one for each corner while they last. In case it has smoothed a well
    away, the data's own favourites join them. So does today's setting."""
    surrogates, win_chances = gaps.surrogates, gaps.scores[0].copy()
    win_chances[:, gaps.at] = -np.inf
    # The best of every corner comes before the second best of any.
    order = np.argsort(-win_chances, axis=1, kind="stable")[:, : tuning.NEIGHBOURS]
    chances = np.take_along_axis(win_chances, order, axis=1)
    places = np.broadcast_to(np.arange(order.shape[1]), order.shape)
    ranked = np.lexsort((-chances.ravel(), places.ravel()))
    ranked = ranked[chances.ravel()[ranked] > -1e6]  # The rest are ruled out exactly.
    strongest = [*dict.fromkeys(map(as_point, gaps.points[order.ravel()[ranked]]))]
    observed = surrogates.observed / surrogates.deltas[:, None]
    seems = surrogates.observed_order < max(surrogates.meeting, tuning.RIVALS)
    depths = np.minimum(shortfalls(gaps.costs.means[:, gaps.at], observed), 1e300)
    favourites = np.lexsort((surrogates.observed_order, -depths, ~seems))[: tuning.RIVALS]
    starts = [p for p in surrogates.context.starts[:1] if surrogates.allowed(np.array([p]))[0]]
    most = max(tuning.NEIGHBOURS, len(gaps.at) // 2)
    return [*strongest[:most], *map(as_point, surrogates.points[favourites]), *starts]


def findings_of(claim: Confirmation, gaps: Gaps) -> list[Finding]:
    judge = _Judge(claim, gaps)
    roles = zip(claim.points, claim.roles, strict=True)
    return [judge.listed(point) if role == LISTED else judge.rival(point) for point, role in roles]


def is_open(finding: Finding, claim: Confirmation) -> bool:
    """Whether it needs another stage. Only rivals of a list may rest on the model."""
    may_rest = finding.role == RIVAL and not claim.infeasible
    return finding.z < 0 if may_rest else not finding.shown


def objects(finding: Finding, claim: Confirmation) -> bool:
    """Whether a whole stage speaks against the claim. Before the last, it takes a clear lean."""
    if not (claim.is_last or claim.end is not None):
        return finding.leans_against
    return is_open(finding, claim) and (
        finding.z < -1 or finding.role == LISTED or claim.infeasible
    )


def extended(claim: Confirmation, findings: list[Finding], gaps: Gaps) -> Confirmation:
    """With another stage for the points that are still open, or else closed."""
    context = gaps.surrogates.context
    if claim.is_last or not (unsettled := [one for one in findings if is_open(one, claim)]):
        return replace(claim, end=len(context.replications))
    due, more = dict(zip(claim.points, claim.due, strict=True)), dict[Point, int]()
    for one in unsettled:
        count = (tuning.STAGE_GROWTH - 1) * (own := due[one.point])
        if one.role == LISTED and gaps.surrogates.limits:  # What the model expects it to take.
            alone = Candidates(gaps.surrogates, np.array([one.point]), one.point)
            rate = claim.last_share * context.alpha
            count = alone.replications_to_show(2 * own, claim.start / 2, rate)[0] - own
        count = min(count, context.allowance or count)
        for point in filter(None, (one.point, one.against)):
            more[point] = max(more.get(point, 0), count)
    longer = [count + more.get(point, 0) for point, count in due.items()]
    is_last = claim.stage + 1 == tuning.STAGES or sum(more.values()) > claim.start / 2
    return replace(claim, due=longer, stage=claim.stage + 1, is_last=is_last)


class _Judge:
    def __init__(self, claim: Confirmation, gaps: Gaps) -> None:
        self._claim, self._surrogates = claim, gaps.surrogates
        criteria, context = gaps.surrogates.criteria, gaps.surrogates.context
        self._runs: dict[Point, list[Replication]] = {point: [] for point in claim.points}
        for run in context.replications[claim.start : claim.end]:
            if run.output is not None and run.point in self._runs:
                self._runs[run.point].append(run)
        units = (criteria.signs / gaps.surrogates.deltas)[:, None]
        self._costs = {point: units * criteria.values(runs) for point, runs in self._runs.items()}
        self._limits = [limit.averaged for limit in criteria.limits]
        self._rate = claim.stage_share * context.alpha

    def _lefts(self, point: Point) -> Floats:
        return self._surrogates.criteria.left_sides(self._runs[point]).T

    def listed(self, point: Point) -> Finding:
        zs, shown = [math.inf], bool(self._runs[point])
        for at, lefts in enumerate(self._lefts(point)):
            limit, room = self._limits[at], not self._surrogates.without_room[at]
            zs.append(_z(SampleMean.of(excesses(limit, lefts)), 0.0))
            is_silent = self._surrogates.limits[at].noise.is_silent and zs[-1] == math.inf
            shown &= is_silent or self._meets(at, lefts, room)
        return Finding(point, LISTED, len(self._runs[point]), min(zs), shown)

    def _meets(self, at: int, lefts: Floats, room: bool) -> bool:
        """A limit without room asks only for no breach, in enough replications."""
        if not room and len(lefts) < tuning.LEAST_CONFIRMATION:
            return False
        return verdict(self._limits[at], lefts, self._rate, room).high <= 0

    def rival(self, point: Point) -> Finding:
        """It is harmless if it lacks the tolerance of some limit, or if a listed point reaches it
        and none is beaten by it in every objective."""
        claim, count = self._claim, len(self._runs[point])
        parts = zip(self._limits, self._lefts(point), claim.tolerances, strict=True)
        # A mean exactly on a limit with no tolerance has all of that to spare.
        lacks = [
            _z(-SampleMean.of(excesses(one, lefts)), spare - 1e-300) for one, lefts, spare in parts
        ]
        listed = [*map(as_point, listed_in(claim))]
        zs = np.array([[_z(worse, REACH) for worse in self._worse(one, point)] for one in listed])
        z, against = max(lacks, default=-math.inf), None
        if listed and (reached := min(zs.min(axis=1).max(), zs.max(axis=1).min())) >= z:
            z, against = reached, listed[zs.min(axis=1).argmax()]
        shown = z >= -special.stdtrit(max(count - 1, 1), self._rate)
        return Finding(point, RIVAL, count, float(z), bool(shown), against)

    def _worse(self, listed: Point, rival: Point) -> list[SampleMean]:
        """In each objective, from differences on the same seeds if most are shared."""
        ours, theirs = self._costs[listed], self._costs[rival]
        places = {run.seed: at for at, run in enumerate(self._runs[listed]) if run.seed is not None}
        pairs = [(places[r.seed], at) for at, r in enumerate(self._runs[rival]) if r.seed in places]
        if 2 * len(pairs) > theirs.shape[1]:
            first, second = np.array(pairs).T
            return [*map(SampleMean.of, ours[:, first] - theirs[:, second])]
        return [
            SampleMean(a.mean - b.mean, math.hypot(a.stderr, b.stderr), min(a.size, b.size))
            for a, b in zip(map(SampleMean.of, ours), map(SampleMean.of, theirs), strict=True)
        ]


def _z(mean: SampleMean, level: float) -> float:
    """By how many standard errors it is under the level."""
    if math.isnan(mean.stderr):
        return 0.0
    if not mean.stderr:
        return math.inf if mean.mean <= level else -math.inf
    return (level - mean.mean) / mean.stderr
