"""The frame of one job of a workflow: its log, its tables, and what it cost."""

import contextlib
import json
import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd
import psutil


@contextlib.contextmanager
def logged(log: str) -> Iterator[None]:
    """Send warnings and errors to `log`, and end it with the job's use of time and memory."""
    logging.basicConfig(filename=log, filemode="w", encoding="utf-8", force=True)
    start_up = time.process_time()
    try:
        yield
    except Exception:
        logging.exception("The job failed.")
        raise
    usage = {
        "start_up": start_up,
        "work": time.process_time() - start_up,
        "peak_mb": peak_memory() / 1e6,
    }
    logging.shutdown()
    with open(log, "a", encoding="utf-8") as file:
        print(json.dumps(usage), file=file)


def peak_memory() -> int:
    """Bytes. Snakemake's benchmarks only sample the memory, and can miss its peak."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def costs(logs: Path, batches: Sequence[str]) -> pd.DataFrame:
    """The CPU seconds of `start_up` and of `work`, and `peak_mb`, of each job that has finished."""
    rows = []
    for log in sorted(logs.rglob("*.log")):
        last = log.read_text(encoding="utf-8").strip().rpartition("\n")[2]
        if last.startswith("{") and (log.parent == logs or log.stem in batches):
            name = log.relative_to(logs).with_suffix("").as_posix()
            rows.append({"job": name, **json.loads(last)})
    return pd.DataFrame(rows)


def read(files: str | Iterable[str]) -> pd.DataFrame:
    """One table, or several end to end."""
    names = [files] if isinstance(files, str) else files
    return pd.concat([pd.read_parquet(name) for name in names], ignore_index=True)


def write(table: pd.DataFrame, file: str) -> None:
    """All at once: a job that outlives a killed workflow may write beside its successor."""
    partial = f"{file}.{os.getpid()}.partial"
    table.to_parquet(partial, index=False)
    os.replace(partial, file)
