"""What a front costs beside searches with one limit, in replications and in own time.

    python benchmarks/front.py [RUNS] [FIRST_SEED]

On `shortage`, the front is followed on its journal by a search at one level. Fresh searches are
made at that level, and at the level of each setting that the true front needs. There and on
`shifts`, own time is set against a search's with one limit and no delta, for as many replications.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import gmrflib
from gmrflib.problems import shortage
from gmrflib.problems.staffing import shifts_limit
from gmrflib.study.harness.fronts.problems import FRONTS
from gmrflib.study.harness.fronts.truth import Truth

MOST = 20_000


def searched(problem, **options):
    """The replications that were made, the CPU seconds of `ask`, and whether it succeeded."""
    optimizer = gmrflib.Optimizer(problem.space, common_random_numbers=True, **options)
    made = seconds = 0
    while True:
        start = time.process_time()
        requests = optimizer.ask()
        seconds += time.process_time() - start
        if not requests:
            return made, seconds, optimizer.result().success
        for request in requests:
            outputs = [problem.simulate(request.x, np.random.default_rng(s)) for s in request.seeds]
            optimizer.tell(request.x, outputs, seeds=request.seeds)
            made += len(outputs)


def at_level(level, **options):
    """With the front's own resolution: its delta in cost, and its delta in backlog to spare."""
    limit = {"output_constraints": [f"backlog <= {level}"], "tolerance": {"backlog": 0.01}}
    return searched(shortage, objective="cost", delta=1, budget=MOST, **limit, **options)[0]


def own_time(problem, made, seconds, seed):
    goal = {key: getattr(problem, key) for key in ("objective", "output_constraints", "tolerance")}
    return round(seconds / searched(problem, budget=made, rng=seed, **goal)[1], 1)


def main(runs=5, first=0):
    warnings.simplefilter("ignore", gmrflib.SearchWarning)
    truth = Truth(FRONTS["shortage"], [])
    levels = sorted(round(truth.known[point]["backlog"] + 0.01, 2) for point in truth.fewest())
    for seed in range(first, first + runs):
        with tempfile.TemporaryDirectory() as folder:
            journal = Path(folder, "front.jsonl")
            options = {"budget": MOST, "rng": seed, **FRONTS["shortage"].options}
            made, seconds, success = searched(shortage, journal=journal, **options)
            after = at_level(0.05, journal=journal)
        row = {"front": made, "success": success, "after": after, "fresh": at_level(0.05, rng=seed)}
        row["shortage time"] = own_time(shortage, made, seconds, seed)
        options = {"budget": MOST, "rng": seed, **FRONTS["shifts"].options}
        row["shifts time"] = own_time(shifts_limit, *searched(shifts_limit, **options)[:2], seed)
        print(seed, row, flush=True)
    separate = {level: at_level(level, rng=first + at) for at, level in enumerate(levels)}
    print("Separate searches:", separate, "in all", sum(separate.values()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
