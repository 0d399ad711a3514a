"""The default method's own time on large decisions, as ratios of CPU seconds on one thread.

    python benchmarks/rota.py [week] [released] [status] [small]

The simulations are left out, and so is Python's start. Searches have common seeds and no delta,
so each spends its whole budget. `released` and `small` need a clone with its history.
"""

import argparse
import contextlib
import io
import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

import gmrflib
from gmrflib.cli import actions
from gmrflib.execution.task import Simulator
from gmrflib.problems.rosters import HOURS
from gmrflib.study.harness.cases import Case, load
from gmrflib.study.harness.runs import Entry
from gmrflib.study.harness.solvers.ours import solve

RELEASE = "bfa0a39"
SMALL = "inventory", "flowline", "stages", "shifts_limit"


def own_seconds(case, budget, seed, revision=None):
    entry = Entry("auto", "common", budget, revision=revision)
    with threadpool_limits(1):
        return solve(case, entry, np.random.default_rng(seed))["seconds"]


def against_release(name, budget, seeds):
    case = load(name, {}, np.random.default_rng(0))
    times = [[own_seconds(case, budget, s, code) for code in (None, RELEASE)] for s in seeds]
    now, then = np.sum(times, axis=0) / len(seeds)
    print(f"{name}: {now:.2f} s, and {then:.2f} s as released: {now / then:.2f} times", flush=True)
    return now / then


def days_of_rota(days):
    centre, lengths = replace(HOURS, expected=HOURS.expected * days), {"late": 24 * days}

    def simulate(x, rng):
        return {"late": centre.late_day_by_day(x["staff"].tolist(), centre.draw(rng, 1))[0]}

    options = {
        "objective": f"sum({([1.4] * 6 + [1] * 14 + [1.2] * 4) * days} * staff)",
        "output_constraints": ["late <= 0.2"],
        "tolerance": {"late": 0.03},
        "output_lengths": lengths,
    }
    space = gmrflib.Space({"staff": gmrflib.Vector(range(1, 31), length=24 * days)})
    return Case(space, Simulator(simulate, False, lengths), options=options)


def seconds_and_megabytes(days, budget, seed):
    seconds = own_seconds(days_of_rota(days), budget, seed)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def released(budget, seed):
    return against_release("rota", budget, [seed]) <= 0.2


def week(budget, seed):
    """Each has a fresh process. That inherits this one's peak memory, so this part comes first."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        (day, less), (seven, peak) = (
            pool.apply(seconds_and_megabytes, (days, budget, seed)) for days in (1, 7)
        )
    print(f"A day: {day:.2f} s and {less:.0f} MB")
    print(f"A week: {seven:.2f} s and {peak:.0f} MB: {seven / day:.1f} times as long", flush=True)
    return seven <= 10 * day and peak < 1000


def status_seconds(file, problem):
    file.write_text(yaml.safe_dump(problem))
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        actions.status(file, as_json=False)
    return time.process_time() - start


def status(budget, seed):
    case = days_of_rota(1)
    options = {**case.options, "budget": budget, "common_random_numbers": True}
    every = options | {"variables": {"staff": {"low": 1, "high": 30, "length": 24}}}
    single = every | {"output_constraints": ["late[9] <= 0.2"]}
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        file, journal = Path(folder, "rota.yaml"), Path(folder, "rota.journal.jsonl")
        simulate = case.simulator.function
        gmrflib.minimize(simulate, case.space, rng=seed, journal=journal, progress=False, **options)
        times = [[status_seconds(file, problem) for problem in (every, single)] for _ in range(3)]
    many, one = np.min(times, axis=0)
    print(f"status: {many:.2f} s with 24 limits, {one:.2f} s with one: {many / one:.1f} times")
    return many <= 2 * one


def small(budget, seed):
    """These have no target."""
    for name in SMALL:
        against_release(name, budget, range(seed, seed + 3))
    return True


PARTS = {
    "week": (week, "a week in 10 times a day's time and under 1 GB"),
    "released": (released, "a fifth of the released code's time"),
    "status": (status, "status in twice its time with one limit"),
    "small": (small, ""),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="by default, all")
    parser.add_argument("--budget", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"There is no part {min(unknown)!r}. Use {', '.join(PARTS)}.")
    parts = (PARTS[name] for name in given.parts or PARTS)
    if missed := [wanted for part, wanted in parts if not part(given.budget, given.seed)]:
        raise SystemExit(f"Wanted {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
