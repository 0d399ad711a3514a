"""The search loop for users who run the simulations themselves."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gmrflib.arrays import Point
from gmrflib.data import observations
from gmrflib.data.criteria import Criteria
from gmrflib.data.objective import Objective
from gmrflib.data.samples import Replication
from gmrflib.data.seeds import RandomSource
from gmrflib.engine.loop import Loop
from gmrflib.engine.state import EARLIER
from gmrflib.errors import InputError, whole_number
from gmrflib.methods.paper.settings import Settings
from gmrflib.methods.registry import check_support, method_for
from gmrflib.report.front.result import front_of
from gmrflib.report.result import Result, result_of
from gmrflib.space.space import Space, Values, coding
from gmrflib.space.variables import with_lists


@dataclass(frozen=True)
class Request:
    """Work that `Optimizer.ask` hands out: simulate `x` once with each of the `seeds`.

        outputs = [cost(request.x, numpy.random.default_rng(seed)) for seed in request.seeds]

    Attributes:
        x: The point, as a dict of values. That of a vector is a NumPy array.
        seeds: Whole numbers of 31 bits. Points share them only under common random numbers.
    """

    x: Values
    seeds: tuple[int, ...]

    @property
    def replications(self) -> int:
        """The number of seeds."""
        return len(self.seeds)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Request):
            return NotImplemented
        return (with_lists(self.x), self.seeds) == (with_lists(other.x), other.seeds)


class Optimizer:
    """A search whose simulations you run yourself.

        optimizer = Optimizer(space, delta=1.0, rng=0, journal="run.jsonl")
        while not optimizer.done:
            for request in optimizer.ask(4):
                outputs = [my_model(request.x, seed) for seed in request.seeds]
                optimizer.tell(request.x, outputs, seeds=request.seeds)
        optimizer.result()

    Threads may share an optimizer, and processes a journal. `minimize` says more of each option.

    Args:
        space: The options to choose from.
        direction: "minimize" or "maximize".
        delta: The smallest difference in mean output that matters.
        budget: The most replications to ask for.
        time_limit: Seconds after which nothing is asked for. Give at least one of these three.
        alpha: "auto" succeeds once its confidence of being within `delta` reaches 1 − alpha.
        method: "auto", "salemi2014", "gmia" or a `Settings`.
        rng: The seed.
        data: Earlier replications, as a DataFrame with the variables and the outputs.
        journal: A file that records every result. An existing one is resumed, with its own seed.
        objective: An output's name, or an expression over outputs and variables.
        output_constraints: Limits, such as "wait <= 5" or "quantile(wait, 0.95) <= 10".
        tolerance: By a limit's left side: points that meet it by less may be passed over.
        output_lengths: The outputs that are vectors, such as {"late": 24}.
        x0: Today's setting: a point, or a list whose first is the baseline. Asked for first.
        common_random_numbers: Let points share seeds. Tell the seeds with the outputs.
        rounds: Spend the budget in at most this many rounds of `ask` and `tell`.
        objectives: Two or three, as for `pareto`, in place of `objective`, `direction` and `delta`.
    """

    space: Space

    def __init__(
        self,
        space: Space,
        *,
        direction: str = "minimize",
        delta: float | None = None,
        budget: int | None = None,
        time_limit: float | None = None,
        alpha: float = 0.05,
        method: str | Settings = "auto",
        rng: RandomSource = None,
        data: Any = None,
        journal: str | os.PathLike[str] | None = None,
        objective: str | None = None,
        output_constraints: str | Iterable[str] | None = (),
        tolerance: Mapping[str, Any] | None = None,
        output_lengths: Mapping[str, int] | None = None,
        x0: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
        common_random_numbers: bool = False,
        rounds: int | None = None,
        objectives: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        if not isinstance(space, Space):
            raise InputError(f"space must be a gmrflib.Space, not {type(space).__name__}.")
        self.space = space
        self._known: dict[tuple[object, ...], Point] = {}
        limits = output_constraints, tolerance, output_lengths
        goal: Objective
        if objectives is None:
            goal = Objective(space, objective, *limits, any_form=True)
        else:
            _refuse_beside_objectives(
                objective, None if direction == "minimize" else direction, delta
            )
            goal = Criteria(space, objectives, *limits)
            delta = None if goal.deltas is None else 1.0  # A front is measured in its own deltas.
        if common_random_numbers not in (True, False):
            raise InputError(
                f"common_random_numbers must be True or False, not {common_random_numbers!r}."
            )
        check_support(method, space, goal, common_random_numbers)
        self._loop = Loop(
            space,
            lambda: method_for(coding(space).lattice, method, objectives is not None),
            direction=direction,
            delta=delta,
            budget=budget,
            time_limit=time_limit,
            alpha=alpha,
            rng=rng,
            journal=journal,
            objective=goal,
            starts=_starts(space, x0),
            common_random_numbers=bool(common_random_numbers),
            rounds=rounds,
        )
        if earlier := observations.from_table(space, data, goal):
            self._loop.record(earlier, EARLIER)

    @property
    def done(self) -> bool:
        """Whether the stopping rule is met, or the budget or the time is used up."""
        return self._loop.done()

    @property
    def pending(self) -> list[Request]:
        """What has been asked for and not yet told."""
        with self._loop.store.reading():
            return [self._request(*item) for item in self._loop.state.pending.items()]

    def ask(self, n: int = 1) -> list[Request]:
        """Up to `n` requests at distinct points; fewer when the budget or the points run out.

        After a resume, what was still out comes first. With `rounds` it gives the whole round
        whatever `n` is, and nothing more until every result of that round is told.
        """
        return [self._request(*item) for item in self._loop.ask(whole_number("n", n)).items()]

    def tell(self, x: Mapping[str, Any], outputs: Any, seeds: Any = None) -> None:
        """Record one replication or several at any feasible point, asked for or not.

            optimizer.tell({"staff": 5}, [31.2, 29.8], seeds=[1, 2])

        Args:
            x: The point.
            outputs: What a simulator would return, or a list of those. Named outputs may also
                come as a mapping of arrays, or a DataFrame with a row for each replication. A
                vector is a 1-D array for one replication, and has the shape (n, length) for n.
            seeds: One for each replication. A repeated point and seed counts once; outputs
                without seeds always count. Common random numbers help only if seeds are told.
        """
        loop = self._loop
        loop.record(observations.told(loop.objective, self._point(x), x, outputs, seeds))

    def fail(self, x: Mapping[str, Any], seeds: Any = None, reason: str = "") -> None:
        """Record that these replications failed; without `seeds`, all that are out at `x`.

            optimizer.fail(request.x, request.seeds, reason="the model ran out of memory")

        They count against the budget. A point is given up once it mostly fails, and clearly more
        often than the points that work.

        Args:
            x: The point.
            seeds: Those of the replications that failed.
            reason: What to show in `Result.failures` and in warnings.
        """
        point = self._point(x)
        with self._loop.store.reading():
            out = list(self._loop.state.pending.get(point, [None]))
        labels = out if seeds is None else observations.seeds_of(seeds)
        self._loop.record([Replication(point, seed, None, str(reason)) for seed in labels])

    def result(self) -> Result | Any:
        """The best answer so far, or with `objectives` a `ParetoResult`. It can be asked for at
        any time, and writes nothing."""
        return front_of(self._loop) if self._loop.is_front else result_of(self._loop)

    def __repr__(self) -> str:
        state = self._loop.state
        return f"<Optimizer: {state.spent:,} replications told, {state.out:,} pending>"

    def _request(self, point: Point, seeds: Iterable[int]) -> Request:
        x = coding(self.space).values(point)
        self._known[self._key(x)] = point
        return Request(x, tuple(seeds))

    def _key(self, x: Any) -> tuple[object, ...]:
        if not (vectors := coding(self.space).vectors):
            return tuple(x.items())
        return tuple((n, tuple(v.tolist()) if n in vectors else v) for n, v in x.items())

    def _point(self, x: Any) -> Point:
        """A point that was asked for is not checked against the constraints again."""
        try:
            return self._known[self._key(x)]
        except (AttributeError, KeyError, TypeError):
            return coding(self.space).point(x)


def loop_of(optimizer: Optimizer) -> Loop:
    """The optimizer's inside, which is no part of the public interface."""
    return optimizer._loop  # noqa: SLF001


def _refuse_beside_objectives(objective: object, direction: object, delta: object) -> None:
    if objective is not None:
        raise InputError(
            "There are both objective and objectives. Keep objectives for the whole front, or "
            "objective for one answer."
        )
    for name, value, key in (("direction", direction, "maximize"), ("delta", delta, "delta")):
        if value is not None:
            raise InputError(
                f"With objectives, each has its own {name}. Remove {name}, and give {key} in each "
                "objective that needs it."
            )


def _starts(space: Space, x0: Any) -> tuple[Point, ...]:
    if hasattr(x0, "columns") and hasattr(x0, "to_dict"):
        x0 = x0.to_dict("records")
    single = hasattr(x0, "keys") or isinstance(x0, str) or not isinstance(x0, Iterable | None)
    try:
        points = [coding(space).point(x) for x in ([x0] if single else () if x0 is None else x0)]
    except InputError as error:
        raise InputError(f"x0 must be a point of the space, or a list of them. {error}") from None
    return tuple(dict.fromkeys(points))
