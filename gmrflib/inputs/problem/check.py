"""`gmrflib check`: what a few replications show of the simulator, in plain words."""

import contextlib
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gmrflib.data.criteria import Criteria
from gmrflib.data.objective import Objective
from gmrflib.execution.pilot import Pilot, deviation, outputs_of
from gmrflib.execution.workers.executors import Dispatcher, executor_for
from gmrflib.expressions.names import by_vector, in_short
from gmrflib.inputs.problem.file import Problem
from gmrflib.optimizer import loop_of
from gmrflib.report.wording import Lines, amount, counted, point, some
from gmrflib.space.space import coding
from gmrflib.space.variables import with_lists

_MOST_SHOWN, _MOST_EFFECTS = 6, 3
_CLEAR_GAIN = 2
"""Common numbers are said to help if they cut the variance of a difference this many times."""


def pilot_of(problem: Problem, simulate: Callable[..., Any], workers: int, seeds: int) -> Pilot:
    objective = loop_of(_of_one_objective(problem).optimizer(journal=None, budget=1)).objective
    simulator = replace(problem.runner(simulate, 1, False).simulator, lengths=objective.lengths)
    base = coding(problem.space).point(problem.x0[0]) if problem.x0 else None
    own_seeds = np.random.default_rng(problem.spec.seed).choice(2**31, seeds, replace=False)
    with (
        executor_for(workers) as executor,
        contextlib.closing(Dispatcher(simulator, executor, True)) as dispatcher,
    ):
        pilot = Pilot(problem.space, objective, dispatcher, base, own_seeds.tolist())
    _goal(problem).check_names(pilot.at_base)
    return pilot


def _goal(problem: Problem) -> Objective:
    return loop_of(problem.optimizer(journal=None, budget=1)).objective


def _of_one_objective(problem: Problem) -> Problem:
    """A front is tried on its first objective that is simulated."""
    if problem.spec.objectives is None or not isinstance(goal := _goal(problem), Criteria):
        return problem
    text = goal.criteria[int(np.argmin(goal.is_exact))].text
    spec = problem.spec.model_copy(update={"objective": text, "objectives": None})
    return replace(problem, spec=spec)


def lines(problem: Problem, pilot: Pilot, workers: int) -> Lines:
    whole, problem = problem, _of_one_objective(problem)
    spec, seconds = problem.spec, statistics.mean(pilot.seconds)
    suggested = _suggested_delta(pilot)
    findings = {
        "Point": [point(with_lists(coding(problem.space).values(pilot.base)))],
        "Outputs": list(_outputs(problem, pilot)),
        "Same seed": ["gives the same outputs" if pilot.repeats else "gives other outputs"],
        "Other seeds": ["give other outputs" if _seeds_differ(pilot) else "give the same outputs"],
        "Variables": list(_effects(problem, pilot)),
        "Noise": [
            f"{_rough(pilot.noise)} (the standard deviation of {_subject(problem)} "
            f"over {counted(len(pilot.at_base), 'seed')})"
        ],
        "Common seeds": [_gain_in_words(pilot)],
        "Time": [f"{_duration(seconds)} for a replication"],
    }
    if whole is not problem:
        findings["Suggested"] = [*_suggested_deltas(whole, pilot)]
    elif delta := spec.delta or suggested:
        budget = _suggested_budget(problem, pilot, delta)
        findings["Suggested"] = [
            *([f"delta: {suggested:g}, unless you know what difference matters"] * bool(suggested)),
            f"budget: {budget} for a delta of {delta:g}, a rough guess; "
            f"{_duration(budget * seconds / workers)} on {counted(workers, 'worker')}",
        ]
    return findings


def _subject(problem: Problem) -> str:
    """What is optimised, in few enough words to repeat on every line."""
    text = problem.spec.objective or problem.spec.measure
    return text if len(text) <= 30 else "the objective"


def _outputs(problem: Problem, pilot: Pilot) -> Iterator[str]:
    """A line for each, and one for all the elements of a vector."""
    first, seen = pilot.at_base[0], [outputs_of(row) for row in pilot.at_base]
    outputs = first.outputs or outputs_of(first)
    for name, own in by_vector(outputs, problem.spec.output_lengths).items():
        spreads = (deviation(np.array([row.get(one, math.nan) for row in seen])) for one in own)
        values, noise = some([amount(outputs[one]) for one in own], _MOST_SHOWN), max(spreads)
        source = f", from {pilot.readings[own[0]].source}" if own[0] in pilot.readings else ""
        yield f"{name} = {values} (noise {'up to ' * (len(own) > 1)}{_rough(noise)}){source}"


def _effects(problem: Problem, pilot: Pilot) -> Iterator[str]:
    """Of a vector's elements that have an effect, only the first few get a line."""
    code = coding(problem.space)
    for whole, names in by_vector(code.names, code.vectors).items():
        seen = [name for name in names if name in pilot.effects and pilot.effects[name].is_seen]
        more = seen[_MOST_EFFECTS:]
        yield from (_effect(problem, pilot, name) for name in names if name not in more)
        if more:
            yield f"and {counted(len(more), 'more element')} of {whole} with an effect"


def _effect(problem: Problem, pilot: Pilot, name: str) -> str:
    if (effect := pilot.effects.get(name)) is None:
        return f"{name} cannot move"
    base, x = map(coding(problem.space).flat, (pilot.base, effect.moved.point))
    move = point({n: value for n, value in x.items() if value != base[n]})
    if effect.moved.output is None:
        return f"{move} failed"
    if not effect.is_seen:
        return f"{move} changes no output" + " by more than the noise" * (not pilot.repeats)
    return (
        f"{move} changes {_subject(problem)} by {'+' * (effect.change > 0)}{_rough(effect.change)}"
    )


def cautions(problem: Problem, pilot: Pilot) -> Iterator[str]:
    yield from (reading.doubt for reading in pilot.readings.values() if reading.doubt)
    given = problem.spec.simulator
    cure = "Draw all randomness from rng" if given and given.python else "Seed it with {seed}"
    if not pilot.repeats:
        yield (
            "The same seed gave other outputs, so a search cannot be repeated and common random "
            f"numbers may not help. {cure}."
        )
    elif not _seeds_differ(pilot):
        yield (
            "Every seed gave the same outputs. If the model is random, it fixes its own seed, and "
            f"the search would find the best for that one run. {cure}."
        )
    idle = [n for n, e in pilot.effects.items() if not e.is_seen and e.moved.output is not None]
    if idle and (pilot.repeats or len(idle) == len(pilot.effects)):
        names = ", ".join(in_short(idle))
        yield f"No effect of {names} was seen. Check that the model reads the value."
    if _gain(pilot) >= _CLEAR_GAIN and not problem.spec.common_random_numbers:
        yield "Shared seeds help this model. Add `common_random_numbers: true` to the problem file."


def _seeds_differ(pilot: Pilot) -> bool:
    groups = (
        [outputs_of(r) for r in g if r.output is not None]
        for g in (pilot.at_base, pilot.at_neighbour)
    )
    return any(outputs != group[0] for group in groups for outputs in group)


def _gain(pilot: Pilot) -> float:
    shared, apart = pilot.paired_noise
    if not (apart > 0 and pilot.repeats):
        return math.nan
    return (apart / shared) ** 2 if shared > 1e-9 * apart or math.isnan(shared) else math.inf


def _gain_in_words(pilot: Pilot) -> str:
    if math.isnan(gain := _gain(pilot)):
        return "cannot be judged"
    if gain == math.inf:
        return "remove all the noise from a difference between neighbours"
    if gain < _CLEAR_GAIN:
        return "make little difference here"
    return f"cut the variance of a difference between neighbours about {_rough(gain)} times"


def _suggested_delta(pilot: Pilot) -> float:
    """A heuristic: a quarter of the noise, or without noise a hundredth of the largest effect."""
    effects = [abs(effect.change) for effect in pilot.effects.values() if effect.is_seen]
    return float(f"{pilot.noise / 4 if pilot.noise > 0 else max(effects, default=0) / 100:.1g}")


def _suggested_deltas(problem: Problem, pilot: Pilot) -> Iterator[str]:
    """The same for each objective of a front that has noise."""
    goal = _goal(problem)
    assert isinstance(goal, Criteria)
    worked = [row for row in pilot.at_base if row.output is not None]
    for one, values in zip(goal.criteria, goal.values(worked), strict=True):
        if (delta := float(f"{deviation(values) / 4:.1g}")) > 0:
            yield f"delta: {delta:g} for {one.name}, unless you know what difference matters"
    yield "a front takes about five times the replications of a search with one limit"


def _suggested_budget(problem: Problem, pilot: Pilot, delta: float) -> int:
    """A heuristic: a survey, and then enough at the answer and each neighbour to set them three
    standard errors apart at a difference of delta."""
    shared, apart = pilot.paired_noise
    noise = shared if problem.spec.common_random_numbers and pilot.repeats else apart
    each = max(10.0, min(3 * noise / delta, 1e6) ** 2 if noise > 0 else 0)
    count = len(coding(problem.space).names)
    return int(float(f"{200 * count + (2 * count + 2) * each:.2g}"))


def _rough(value: float) -> str:
    return amount(float(f"{value:.2g}"))


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{_rough(seconds / length)} {unit}"
    return f"{_rough(seconds)} s" if seconds >= 0.001 else "under 1 ms"
