"""The loop of a comparison of named settings."""

from typing import Any

import numpy as np

from gmrflib.data.objective import Objective
from gmrflib.data.seeds import entropy_of
from gmrflib.engine.loop import Loop
from gmrflib.errors import InputError, whole_number
from gmrflib.methods.compare.method import CompareMethod
from gmrflib.space.scenarios import Scenarios


def comparison_loop(scenarios: Scenarios, **options: Any) -> Loop:
    """With those of `compare`'s options that are not the runner's."""
    goal = ("objective", "output_constraints", "tolerance", "output_lengths")
    objective = Objective(scenarios.space, *map(options.pop, goal))
    budget, count = options["budget"], len(scenarios.points)
    if budget is not None and (budget := whole_number("budget", budget)) < 2 * count:
        raise InputError(
            f"A budget of {budget:,} is too small for {count:,} scenarios times conditions. "
            f"Give at least {2 * count:,}, and {10 * count:,} or more if you can."
        )
    # A search's answer owes something to luck on the seeds that chose it, so these are others.
    rng = np.random.SeedSequence(entropy_of(options.pop("rng")), spawn_key=(1,))
    return Loop(
        scenarios.space,
        lambda: CompareMethod(scenarios, options["direction"], budget),
        scenarios=scenarios,
        objective=objective,
        rng=rng,
        **options,
    )
