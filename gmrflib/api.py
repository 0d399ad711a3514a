"""`minimize`, `maximize`, `pareto`, `select_best` and `compare`: a whole experiment in one call."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Never

from gmrflib.data import observations
from gmrflib.data.seeds import RandomSource
from gmrflib.engine.comparing import comparison_loop
from gmrflib.engine.loop import Loop
from gmrflib.errors import InputError, positive_number, whole_number
from gmrflib.execution.runner import Runner, RunOptions
from gmrflib.execution.workers.executors import Workers
from gmrflib.methods.kn.method import KNMethod
from gmrflib.methods.paper.settings import Settings
from gmrflib.optimizer import Optimizer, loop_of
from gmrflib.report.comparison.result import Comparison
from gmrflib.report.front.result import ParetoResult
from gmrflib.report.result import Result
from gmrflib.space.scenarios import laid_out
from gmrflib.space.space import Space


def minimize(
    simulate: Callable[..., Any],
    space: Space,
    *,
    delta: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    method: str | Settings = "auto",
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool = False,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
    objective: str | None = None,
    output_constraints: str | Iterable[str] | None = (),
    tolerance: Mapping[str, Any] | None = None,
    output_lengths: Mapping[str, int] | None = None,
    x0: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
    common_random_numbers: bool = False,
    rounds: int | None = None,
) -> Result:
    """Find the point of `space` with the smallest mean output.

        def cost(x, rng):
            return 4 * x["staff"] + 2 * max(rng.poisson(60) - 4 * x["staff"], 0)

        space = gmrflib.Space({"staff": range(1, 31)})
        result = gmrflib.minimize(cost, space, delta=1, budget=500, common_random_numbers=True)
        print(result.x, result.fun, result.confidence)

    Args:
        simulate: `simulate(x, rng)` runs one replication at the dict of values `x`, drawing its
            randomness from the numpy Generator `rng`, and returns a number. With `objective` it
            may return named outputs: a mapping, a named tuple, a dataclass or a Series.
        space: The options to choose from.
        delta: The smallest difference in mean output that matters.
        budget: The most replications to make.
        time_limit: Seconds after which no replication starts. Give at least one of these three.
        alpha: "auto" succeeds once its confidence of being within `delta` reaches 1 − alpha.
        method: "auto", "salemi2014", "gmia" or a `Settings`.
        rng: The seed. It and `batch_size` determine the search.
        vectorized: Call `simulate(x, rng, n)` for n outputs at once.
        workers: A number of processes, or any `concurrent.futures.Executor`.
        batch_size: Points simulated between looks at the results; by default the worker count.
        asynchronous: Refill a worker as soon as it is free. Timing then affects the path.
        data: Earlier replications, as a DataFrame with the variables and the outputs.
        journal: A file that records every result. Calling again with it resumes the search.
        on_error: "raise" a `SimulationError` when a replication fails, or "skip" it and go on.
        callback: Gets the `Result` so far after each batch, and may raise `StopIteration`.
        progress: Whether to show a bar; by default on a screen. A file gets a line at times.
        objective: An output's name, or an expression over outputs and variables. Its mean is
            optimised. It is needed when there are several outputs.
        output_constraints: Limits on means, such as "wait <= 5" or "(wait > 10) <= 0.05"; or
            "quantile(wait, 0.95) <= 10", or "mean(lost) / mean(calls) <= 0.05".
        tolerance: By a limit's left side: points that meet it by less may be passed over. By
            default a quarter of the noise, or a fifth of the room beyond the level if that is less.
        output_lengths: The outputs that are vectors, such as {"late": 24}. A limit on one is a
            limit on each of its elements.
        x0: Today's setting: a point, or a list whose first is the baseline. Simulated first.
        common_random_numbers: Let points share seeds, which makes comparisons far more precise.
        rounds: Spend the budget in at most this many rounds of simulations.

    Returns:
        A `Result`. Its `success` says whether the search became sure of its answer.

    Raises:
        InputError: An argument or the journal cannot be used.
        SimulationError: A replication failed. The error's `result` holds the search so far.
    """
    return _search("minimize", **locals())


def maximize(
    simulate: Callable[..., Any],
    space: Space,
    *,
    delta: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    method: str | Settings = "auto",
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool = False,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
    objective: str | None = None,
    output_constraints: str | Iterable[str] | None = (),
    tolerance: Mapping[str, Any] | None = None,
    output_lengths: Mapping[str, int] | None = None,
    x0: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
    common_random_numbers: bool = False,
    rounds: int | None = None,
) -> Result:
    """Find the point of `space` with the largest mean output. The options are `minimize`'s.

        def profit(x, rng):
            return 5 * min(x["stock"], rng.poisson(45)) - 2 * x["stock"]

        space = gmrflib.Space({"stock": range(101)})
        result = gmrflib.maximize(profit, space, delta=1, budget=500, common_random_numbers=True)

    Returns:
        A `Result`, whose `fun` is the largest mean found.
    """
    return _search("maximize", **locals())


if minimize.__doc__ and maximize.__doc__:  # So that help(maximize) lists the options too.
    _options = minimize.__doc__[minimize.__doc__.index("Args:") :]
    maximize.__doc__ = maximize.__doc__[: maximize.__doc__.index("Returns:")] + _options


def _search(direction: str, simulate: Callable[..., Any], space: Space, **options: Any) -> Result:
    runner = Runner(simulate, **{name: options.pop(name) for name in RunOptions.__annotations__})
    data = options.pop("data")
    loop = loop_of(Optimizer(space, direction=direction, **options))
    return runner.run(loop, observations.from_table(space, data, loop.objective))


def pareto(
    simulate: Callable[..., Any],
    space: Space,
    *,
    objectives: Mapping[str, Mapping[str, Any]],
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool = False,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[ParetoResult], object] | None = None,
    progress: bool | None = None,
    output_constraints: str | Iterable[str] | None = (),
    tolerance: Mapping[str, Any] | None = None,
    output_lengths: Mapping[str, int] | None = None,
    x0: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
    common_random_numbers: bool = False,
    rounds: int | None = None,
    method: str | Settings = "auto",
    **refused: Never,
) -> ParetoResult:
    """Find a short list of settings that spans the trade-off between two or three objectives.

        objectives = {
            "cost": {"minimize": "40 * nurses + 90 * doctors", "delta": 40},
            "served": {"maximize": "served", "delta": 0.02},
        }
        result = gmrflib.pareto(clinic, space, objectives=objectives, budget=5000)
        print(result.front)

    It succeeds once, with probability 1 − alpha, the list meets the limits; and for every setting
    that meets them with their tolerance to spare, some listed one is at most delta worse in each
    objective, and none is over delta worse in all. `minimize` can go on from its journal, with one
    objective and a limit. It says more of each option.

    Args:
        simulate: `simulate(x, rng)` runs one replication, and returns named outputs.
        space: The options to choose from.
        objectives: By name: an expression under "minimize" or "maximize", and under "delta" the
            smallest difference in it that matters. Without deltas, the budget is spent.
        budget: The most replications to make.
        time_limit: Seconds after which no replication starts.
        alpha: The accepted probability that a success is wrong.
        rng: The seed.
        vectorized: Call `simulate(x, rng, n)` for n outputs at once.
        workers: A number of processes, or any `concurrent.futures.Executor`.
        batch_size: Points simulated between looks at the results; by default the worker count.
        asynchronous: Refill a worker as soon as it is free.
        data: Earlier replications, as a DataFrame with the variables and the outputs.
        journal: A file that records every result. Calling again with it resumes the search.
        on_error: "raise" a `SimulationError` when a replication fails, or "skip" it and go on.
        callback: Gets the `ParetoResult` so far after each batch, and may raise `StopIteration`.
        progress: Whether to show a bar; by default on terminals and in notebooks.
        output_constraints: Limits, such as "served >= 0.5" for the part of the front that matters.
        tolerance: By a limit's left side: points that meet it by less may be passed over.
        output_lengths: The outputs that are vectors, such as {"late": 24}.
        x0: Today's setting, which is shown beside the front; or a list that begins with it.
        common_random_numbers: Let points share seeds, which makes comparisons far more precise.
        rounds: Spend the budget in at most this many rounds of simulations.
        method: Only "auto" takes several objectives.
        refused: `objective`, `direction` and `delta`, for which `objectives` stands.

    Returns:
        A `ParetoResult`. Its `front` has a row for each listed setting.
    """
    options = dict(locals())
    del options["simulate"], options["space"], options["refused"]
    for name in refused.keys() - {"objective", "direction", "delta"}:
        raise TypeError(f"pareto() got an unexpected keyword argument {name!r}")
    runner = Runner(simulate, **{name: options.pop(name) for name in RunOptions.__annotations__})
    options["objectives"] = {} if objectives is None else objectives
    del options["data"]
    loop = loop_of(Optimizer(space, **options | refused))
    return runner.pareto(loop, observations.from_table(space, data, loop.objective))


def select_best(
    simulate: Callable[..., Any],
    candidates: Iterable[Any],
    *,
    delta: float,
    alpha: float = 0.05,
    direction: str = "minimize",
    n0: int = 10,
    budget: int | None = None,
    time_limit: float | None = None,
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Select the best of `candidates` by KN (Kim and Nelson 2001), with common random numbers.

        plans = [{"staff": 12}, {"staff": 15}, {"staff": 20}]
        print(gmrflib.select_best(cost, plans, delta=2, rng=0).x)

    If outputs are normal and the best mean leads by `delta`, it is selected with probability at
    least 1 − `alpha`. No model is used. For several outputs, limits or differences, see `compare`.

    Args:
        simulate: `simulate(candidate, rng)` runs one replication and returns a number.
        candidates: A list of any objects, or a DataFrame with a row for each.
        delta: The smallest difference in mean output that matters.
        alpha: The accepted probability of a wrong selection.
        direction: "minimize" or "maximize".
        n0: Each candidate's first replications. Then it gets one at a time until it is ruled out.
        budget: The most replications to make.
        time_limit: Seconds after which no replication starts.
        rng: The seed.
        vectorized: Call `simulate(candidate, rng, n)` for n outputs at once.
        workers: A number of processes, or any `concurrent.futures.Executor`.
        batch_size: Candidates simulated between looks at the results.
        journal: A file that records every result. Calling again with it resumes the selection.
        on_error: "raise" a `SimulationError` when a replication fails, or "skip" its candidate.
        callback: Gets the `Result` so far after each batch, and may raise `StopIteration`.
        progress: Whether to show a bar; by default on a screen. A file gets a line at times.

    Returns:
        A `Result` whose `x` is the candidate itself.
    """
    table = hasattr(candidates, "columns") and hasattr(candidates, "to_dict")
    given: Any = candidates
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        cure = " For settings with names, use gmrflib.compare." * isinstance(given, Mapping)
        raise InputError(f"candidates must be a list, not {type(given).__name__}.{cure}")
    items = given.to_dict("records") if table else list(given)  # type: ignore[attr-defined]
    if not items:
        raise InputError("candidates is empty. Give at least one.")
    runner = Runner(
        simulate,
        vectorized=vectorized,
        workers=workers,
        batch_size=batch_size,
        on_error=on_error,
        callback=callback,
        progress=progress,
    )
    n0 = whole_number("n0", n0, least=2)
    loop = Loop(
        Space({"candidate": range(len(items))}),
        lambda: KNMethod(len(items), n0),
        direction=direction,
        delta=positive_number("delta", delta),
        budget=budget,
        time_limit=time_limit,
        alpha=alpha,
        rng=rng,
        journal=journal,
        candidates=items,
    )
    return runner.run(loop)


def compare(
    simulate: Callable[..., Any],
    scenarios: Mapping[str, Mapping[str, Any]],
    *,
    conditions: Mapping[str, Mapping[str, Any]] | None = None,
    direction: str = "minimize",
    delta: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    alpha: float = 0.05,
    rng: RandomSource = None,
    vectorized: bool = False,
    workers: Workers = 1,
    batch_size: int | None = None,
    asynchronous: bool = False,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    callback: Callable[[Comparison], object] | None = None,
    progress: bool | None = None,
    objective: str | None = None,
    output_constraints: str | Iterable[str] | None = (),
    tolerance: Mapping[str, Any] | None = None,
    output_lengths: Mapping[str, int] | None = None,
    rounds: int | None = None,
) -> Comparison:
    """Run named settings on common seeds, under one or more conditions. No model is used.

        comparison = gmrflib.compare(
            clinic,
            {"today": {"nurses": 14}, "proposed": result.x},
            conditions={"usual": {"demand": 1.0}, "winter": {"demand": 1.2}},
            objective="40 * nurses", output_constraints=["wait <= 5"], delta=20, budget=2000,
        )
        print(comparison.best, comparison.limits, comparison.table)

    Args:
        simulate: `simulate(x, rng)` runs one replication, as for `minimize`.
        scenarios: The values of each, by its name; or a DataFrame with the names as its index.
            A list or an array is a vector. Differences are from the first scenario.
        conditions: By name, values that are laid over each scenario's in `x`.
        direction: "minimize" or "maximize".
        delta: The smallest difference in the objective that matters. Replications go where a
            verdict is open, until the best is known to within this and the limits are called.
        budget: The most replications to make. Without `delta`, it is spent evenly.
        time_limit: Seconds after which no replication starts. Give at least one of these three.
        alpha: The accepted probability that any verdict or any best is wrong; and again, that any
            interval misses.
        rng: The seed. The replications' seeds are others than a search's with the same one.
        vectorized: Call `simulate(x, rng, n)` for n outputs at once.
        workers: A number of processes, or any `concurrent.futures.Executor`.
        batch_size: Scenarios simulated at once; by default the worker count.
        asynchronous: Refill a worker as soon as it is free.
        journal: A file that records every result by its values. Calling again with it resumes,
            even with other scenarios. A search's journal is refused.
        on_error: "raise" a `SimulationError` when a replication fails, or "skip" it and go on.
        callback: Gets the `Comparison` so far after each batch, and may raise `StopIteration`.
        progress: Whether to show a bar; by default on a screen. A file gets a line at times.
        objective: An output's name, or an expression over outputs and variables.
        output_constraints: Limits on means, such as "wait <= 5" or "(wait > 10) <= 0.05"; or
            "quantile(wait, 0.95) <= 10", or "mean(lost) / mean(calls) <= 0.05".
        tolerance: By a limit's left side: a mean this near the level may be left uncalled.
        output_lengths: The outputs that are vectors, such as {"late": 24}.
        rounds: Spend the budget in at most this many rounds of simulations.

    Returns:
        A `Comparison`.

    Raises:
        InputError: An argument or the journal cannot be used.
        SimulationError: A replication failed. The error's `result` holds the comparison so far.
    """
    options = dict(locals())
    del options["simulate"], options["scenarios"], options["conditions"]
    runner = Runner(simulate, **{name: options.pop(name) for name in RunOptions.__annotations__})
    return runner.compare(comparison_loop(laid_out(scenarios, conditions), **options))
