"""Rounds in which each replication moves most variables at random, and so informs every output."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from gmrflib.arrays import Floats, Ints, as_point
from gmrflib.methods.auto.assessment.rule import Need
from gmrflib.methods.auto.assessment.stopping import AnswerVerdict
from gmrflib.methods.auto.state import State
from gmrflib.methods.auto.strategies.scouts import scouts
from gmrflib.methods.auto.strategies.strategy import baseline
from gmrflib.methods.auto.strategies.walk import start
from gmrflib.methods.auto.structure.assessment import ScreenedAssessment
from gmrflib.methods.method import SearchContext, Step, Stream
from gmrflib.models import tuning
from gmrflib.space.boxes import Box
from gmrflib.space.lattice import Lattice


def first_experiment(lattice: Lattice, context: SearchContext, wanted: int) -> Step | None:
    """Around `x0` or the middle, within about a quarter of each range. None once it is planned."""
    done = len(context.replications) + sum(context.outstanding.values())
    if done >= tuning.FIRST_EXPERIMENT:
        return None
    centre = start(lattice, context).centre
    size = context.allowance or max(tuning.FIRST_EXPERIMENT - done, wanted + tuning.CENTRE_RUNS)
    first = [] if done else [centre] * tuning.CENTRE_RUNS + [*context.starts[1:]]
    radii = np.maximum(lattice.spans * tuning.WIDEST_RADIUS, 1)
    near = _scattered(lattice, context, np.array(centre), radii, size)
    step = _planned(context, np.vstack([*first, near])[: max(size, len(first))])
    return step if step.plan else None


@dataclass(frozen=True)
class Experiment:
    """A round at the models' proposal, around it, at the answer's rivals, and at a few scouts."""

    assessment: ScreenedAssessment
    verdict: AnswerVerdict

    def step(self, wanted: int) -> tuple[Step, State]:
        assessment, state, need = self.assessment, self.verdict.state, self.verdict.need
        context, surrogates = assessment.context, assessment.surrogates
        size = max(round(tuning.EXPERIMENT_SHARE * surrogates.spent), tuning.LEAST_EXPERIMENT)
        size = wanted if need is Need.RESULTS else context.allowance or size
        size = max(size, tuning.LEAST_EXPERIMENT) if context.allowance else size
        centre, own = np.array(assessment.proposal), max(round(tuning.CENTRE_SHARE * size), 2)
        today, made = baseline(surrogates)
        rivals = assessment.rivals
        rivals = np.resize(
            rivals, (int(tuning.RIVAL_SHARE * size) * bool(len(rivals)), len(centre))
        )
        fixed = np.vstack([*[centre] * own, today.repeat(np.maximum(own - made, 0), axis=0)])
        far = int(tuning.EXPERIMENT_SCOUTS * size + 0.5)
        if need is Need.COVERAGE:
            far = min(tuning.SURVEY - state.scouts, size // 2 + 1)
        distant = assessment.lattice.sample(far, context.rng(Stream.PROBES))
        others = np.vstack([rivals, distant])
        count = max(size - len(fixed) - len(others), wanted)
        near = _scattered(
            assessment.lattice, context, centre, assessment.radii, count, surrogates.working
        )
        rng = context.rng(Stream.NEIGHBOURS)
        points = np.vstack([fixed, rng.permutation(np.vstack([near, others]))])
        if context.allowance and context.allowance < size:  # A small round is a sample of one.
            points = rng.permutation(points)
        step = _planned(context, points[: context.allowance])
        if not step.plan:  # Workers outnumber the points nearby.
            spare = scouts(assessment.whole, wanted, dict(context.outstanding))
            step = Step(dict.fromkeys(spare, 1))
        far = sum(as_point(point) in step.plan for point in distant)
        return step, replace(state, bet=assessment.bet, scouts=state.scouts + far)


def _scattered(
    lattice: Lattice,
    context: SearchContext,
    centre: Ints,
    radii: Floats,
    count: int,
    box: Box | None = None,
) -> Ints:
    """Random feasible points. A radius under 1 is the root of the chance of taking one step."""
    rng = context.rng(Stream.SCOUTS, len(context.outstanding))
    top, shape = np.array(lattice.shape) - 1, (count, len(centre))
    lengths = np.maximum(np.rint(radii * rng.uniform(*tuning.MOVE_LENGTHS, shape)), 1)
    moving = rng.random(shape) < np.minimum(radii**2, tuning.MOVING_SHARE)
    targets = np.clip(centre + lengths * moving * rng.choice([-1, 1], shape), 0, top)
    if box:  # A variable may have been blamed for another's failure, so one goes a step beyond.
        beyond = rng.random(shape) < 1 / (2 * len(centre))
        targets = np.clip(targets, box[0] - beyond, box[1] + beyond)
    switched = np.where(moving, rng.integers(top + 1, size=shape), centre)
    return lattice.project(np.where(lattice.unordered, switched, targets), centre[None], rng)


def _planned(context: SearchContext, points: Ints) -> Step:
    """One replication for each row. A level needs distinct seeds, and a difference shared ones."""
    plan = Counter(point for point in map(as_point, points) if point not in context.outstanding)
    if not context.common_random_numbers or context.objective.is_known:
        return Step(dict(plan))
    order, size = list(plan), 2 if context.objective.limits else tuning.ON_ONE_SEED
    blocks = (tuple(order[at : at + size]) for at in range(0, len(order) - 1, size))
    return Step(dict(plan), blocks=tuple(blocks))
