"""Run tasks here, in processes of our own, or on the user's executor."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed

import loky
import psutil

from gmrflib.errors import SimulationError, whole_number
from gmrflib.simulators.task import Outcome, Simulator, Task

Workers = int | Executor


def worker_count(workers: Workers) -> int:
    if isinstance(workers, Executor):
        return int(getattr(workers, "_max_workers", None) or os.cpu_count() or 1)
    return whole_number("workers, unless it is a concurrent.futures.Executor,", workers)


@contextlib.contextmanager
def executor_for(workers: Workers) -> Iterator[Executor | None]:
    """None for one worker. Processes that are started here end here, even in mid-simulation."""
    if isinstance(workers, Executor) or worker_count(workers) == 1:
        yield workers if isinstance(workers, Executor) else None
        return
    pool = loky.ProcessPoolExecutor(
        worker_count(workers), initializer=_follow_parent, initargs=(os.getpid(),)
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, lambda *_: None)

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_tasks(
    simulator: Simulator,
    tasks: list[Task],
    executor: Executor | None,
    should_stop: Callable[[], bool],
) -> Generator[tuple[Task, Outcome]]:
    """Outcomes as they finish. After `should_stop` nothing new starts, and what runs is awaited."""
    if executor is None:
        for task in tasks:
            if should_stop():
                return
            yield task, simulator(task)
        return
    futures: dict[Future[Outcome], Task] = {}
    broken: tuple[Task, BaseException] | None = None
    try:
        for task in tasks:
            futures[executor.submit(simulator, task)] = task
        for future in as_completed(futures):
            if future.cancelled():
                continue
            if (error := future.exception()) is None:
                yield futures[future], future.result()
            elif isinstance(error, KeyboardInterrupt):
                raise error
            else:
                broken = broken or (futures[future], error)
            if broken or should_stop():
                for waiting in futures:
                    waiting.cancel()
    except BrokenExecutor as error:
        broken = task, error
    except BaseException:
        # A pool of our own is about to be killed, and loky trips over cancelled futures then.
        if not isinstance(executor, loky.ProcessPoolExecutor):
            for future in futures:
                future.cancel()
        raise
    if broken:
        task, cause = broken
        raise SimulationError(
            f"The workers could not run {task.x} with seed {task.seeds[0]}, or a replication "
            f"beside it: {cause!r}. Try workers=1 to see whether the simulator is at fault."
        ) from cause
