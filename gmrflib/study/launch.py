"""What a workflow does before its jobs start. It imports nothing numerical, to start quickly."""

import importlib.util
import os
import sys
from pathlib import Path

from filelock import FileLock, Timeout


def batches(runs: int, size: int) -> list[str]:
    """Names such as "0-24": the first and the last run of each job."""
    return [f"{first}-{min(first + size, runs) - 1}" for first in range(0, runs, size)]


def runs_of(batch: str) -> range:
    first, last = map(int, batch.split("-"))
    return range(first, last + 1)


def export_package() -> None:
    """Make jobs import this copy of gmrflib, which is the one that the digests describe."""
    paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def has_cholmod() -> bool:
    return importlib.util.find_spec("sksparse") is not None


def start(lock_file: Path) -> FileLock:
    """A lock that is held while it is kept, and that the system frees however the process ends."""
    lock = FileLock(lock_file, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        sys.exit("The workflow is already running in this directory. Wait for it, or stop it.")
    if not has_cholmod():
        print("scikit-sparse is not installed; SciPy does its job.", file=sys.stderr)
    return lock
