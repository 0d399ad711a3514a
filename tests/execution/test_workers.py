import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from gmrflib import Optimizer, SimulationError, Space, minimize


class Unsized(Executor):
    """An executor that does not say how many workers it has."""

    def __init__(self, pool):
        self.submit = pool.submit


def test_every_executor_gives_the_same_search(grid):
    def search(workers):
        simulate = lambda x, rng: (x["a"] - 7) ** 2 + x["b"] + rng.normal()  # noqa: E731
        result = minimize(simulate, grid, budget=120, rng=0, workers=workers, batch_size=3)
        return repr(result), result.history.to_dict()

    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(5) as threads, ProcessPoolExecutor(2, spawn) as processes:
        assert search(1) == search(threads) == search(Unsized(threads))
        assert search(1) == search(processes) == search(2)


def test_workers_run_at_the_same_time(grid):
    together = threading.Barrier(4, timeout=20)
    with ThreadPoolExecutor(4) as pool:
        result = minimize(lambda x, rng: together.wait(), grid, budget=8, workers=pool)
    assert sorted(result.history["output"]) == [0, 0, 1, 1, 2, 2, 3, 3]


def test_after_a_failure_nothing_starts_and_what_runs_is_kept(grid):
    turns = iter(range(1000))

    def simulate(x, rng):
        time.sleep(0.3 if (turn := next(turns)) == 0 else 0)
        return 1 / (turn - 1)

    with ThreadPoolExecutor(2) as pool, pytest.raises(SimulationError, match="Zero") as caught:
        minimize(simulate, grid, budget=100, workers=pool, method="gmia")
    assert next(turns) == 2
    assert caught.value.result.history["output"].tolist() == [-1]


def test_a_worker_that_dies_gives_an_error(grid):
    with pytest.raises(SimulationError, match="workers could not run"):
        minimize(lambda x, rng: os._exit(1), grid, budget=10, workers=2)


def test_a_simulator_that_cannot_be_sent_gives_an_error(grid):
    lock = threading.Lock()
    with pytest.raises(SimulationError, match="pickle"):
        minimize(lambda x, rng: lock.locked(), grid, budget=10, workers=2)


SCRIPT = """
import os, pathlib, signal, time, gmrflib
def simulate(x, rng):
    if pathlib.Path("hang").exists():
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
    return x["a"] + rng.normal()
signal.signal(signal.SIGINT, signal.default_int_handler)
gmrflib.minimize(simulate, gmrflib.Space({"a": range(50)}), budget=999, workers=2,
    journal="run.jsonl", callback=lambda result: pathlib.Path("hang").touch())
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize("ctrl_c", [True, False], ids=["ctrl-c", "kill"])
def test_workers_end_with_the_run(ctrl_c, tmp_path, journal):
    (tmp_path / "main.py").write_text(SCRIPT)
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "main.py"], **options) as process:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            if ctrl_c:
                os.killpg(process.pid, signal.SIGINT)
                errors = process.communicate(timeout=60)[1]
                assert "the best so far" in errors
                assert "What to do " in errors
                assert errors.count("Traceback") == 1
        finally:
            process.kill()
        wait_for(lambda: all(has_ended(int(file.stem)) for file in tmp_path.glob("*.pid")))
    optimizer = Optimizer(Space({"a": range(50)}), budget=999, journal=journal)
    assert optimizer.result().nfev > 0
    assert len(optimizer.pending) == 2


def test_a_point_that_kills_its_worker_fails_alone():
    def simulate(x, rng):
        return os._exit(9) if x["a"] == 0 else x["a"] + rng.normal()

    result = minimize(
        simulate, Space({"a": range(4)}), budget=24, rng=0, workers=2, on_error="skip"
    )
    assert result.nfev == 24 and result.failures
    assert result.history["output"].isna().equals(result.history["a"] == 0)
    assert "killed its worker (exit code 9)" in result.failures[0]["reason"]


def counting_simulator(log, size):
    class Counting:
        def __init__(self):
            self.data = bytes(size)

        def __setstate__(self, state):
            with open(log, "a") as file:
                file.write("x")

        def __call__(self, x, rng):
            return x["a"] + rng.normal()

    return Counting()


@pytest.mark.parametrize("size", [10, 1_000_000])
def test_the_simulator_goes_to_each_worker_once(size, grid, tmp_path):
    minimize(counting_simulator(tmp_path / "log", size), grid, budget=30, workers=2)
    assert len((tmp_path / "log").read_text()) <= 2


def test_a_new_process_of_the_users_pool_is_sent_the_simulator_again(grid, tmp_path):
    with ProcessPoolExecutor(1, max_tasks_per_child=3) as pool:
        result = minimize(counting_simulator(tmp_path / "log", 10**6), grid, budget=5, workers=pool)
    assert result.history["output"].count() == 5 and (tmp_path / "log").read_text() == "xx"


@pytest.mark.parametrize("reseeds", [False, True])
@pytest.mark.parametrize("kind", [random.Random, np.random.RandomState])
def test_a_stream_that_every_worker_copies_is_named(kind, reseeds, grid, tmp_path):
    stream = kind(1)

    def simulate(x, rng):
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 2:  # Until both workers take part.
            time.sleep(0.01)
        if reseeds:
            stream.seed(int(rng.integers(2**31)))
        return x["a"] + 100 * x["b"] + stream.random()

    with warnings.catch_warnings(record=True, action="always") as caught:
        result = minimize(simulate, grid, budget=6, rng=0, workers=2)
    for said in (result.warnings, [str(warning.message) for warning in caught]):
        assert sum("stream of its own" in text for text in said) == (not reseeds)


@pytest.mark.parametrize("seeded", [np.random.RandomState, random.Random, int])
def test_a_model_that_wants_a_whole_seed_is_told_how_to_get_one(seeded, grid):
    with pytest.raises(SimulationError, match=r"rng\.integers"):
        minimize(lambda x, seed: seeded(seed), grid, budget=2)


NESTED = """
import multiprocessing, gmrflib
def day(n):
    return n
def simulate(x, rng):
    with multiprocessing.Pool(1) as pool:
        return sum(pool.map(day, [x["a"]]))
gmrflib.minimize(simulate, gmrflib.Space({"a": range(9)}), budget=1, workers=2)
"""


def test_a_script_whose_model_starts_processes_is_told_to_use_a_module():
    run = subprocess.run([sys.executable, "-c", NESTED], capture_output=True, text=True, timeout=90)
    assert "Move the model into a module" in run.stderr
