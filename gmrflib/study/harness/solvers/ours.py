"""Our methods in a comparison: today's code, or that of an earlier revision."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gmrflib.errors import InputError
from gmrflib.space.space import coding
from gmrflib.study.harness.cases import Case
from gmrflib.study.harness.guard import CannotRun
from gmrflib.study.harness.runs import Entry, Record
from gmrflib.study.harness.solvers import flat, search


def solve(case: Case, entry: Entry, rng: np.random.Generator) -> Record:
    """Without `entry.stop` it gets no delta, and spends the budget as the peers do."""
    method, batch = "auto" if entry.revision else entry.solver, entry.setting.partition("batch")[2]
    options = {
        "direction": case.direction,
        "delta": entry.delta,
        "budget": max(entry.stop or 0, entry.budget),
        "method": method,
        "rng": int(rng.integers(2**63)),
        "x0": case.x0 or None,
        "common_random_numbers": entry.common,
        **case.options,
    }

    def simulate(x: dict[str, Any], seeds: tuple[int, ...]) -> list[Any]:
        return [output for seed in seeds for output in case.outputs(x, [seed])]

    def simulate_flat(x: dict[str, Any], seeds: tuple[int, ...]) -> list[Any]:
        return [*map(flat.outputs, simulate(case.named([*x.values()]), seeds))]

    sizes = int(batch or 1), entry.budget
    if entry.revision and (coding(case.space).vectors or case.objective.lengths):
        return _elsewhere(entry.revision, (*flat.stated(case, options), *sizes), simulate_flat)
    if entry.revision:
        problem = case.space.variables, case.space.constraints
        return _elsewhere(entry.revision, (problem, options, *sizes), simulate)
    try:
        return search.search(case.space, options, *sizes, simulate, case.own_clock)
    except InputError:
        if method != "auto" and case.objective.limits:
            raise CannotRun("takes no limits") from None
        if method != "auto" and case.lattice.unordered.any():
            raise CannotRun("takes no choices") from None
        raise


def _elsewhere(revision: str, task: object, simulate: Callable[..., object]) -> Record:
    """In a process that has the revision's code."""
    git = ["git", "-C", str(Path(__file__).parents[4]), "archive", revision, "gmrflib"]
    if (archive := subprocess.run(git, capture_output=True)).returncode:
        raise CannotRun(f"needs a clone that has the revision {revision}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        command, pipe = [sys.executable, "-P", search.__file__], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": folder, "OMP_NUM_THREADS": "1"}
        with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe) as child:
            assert child.stdin and child.stdout
            while True:
                message = pickle.load(child.stdout)
                is_last = isinstance(message, dict)
                pickle.dump(simulate(*message) if message and not is_last else task, child.stdin)
                child.stdin.flush()
                if is_last:
                    return dict(message)
