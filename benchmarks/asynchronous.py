"""How busy eight workers are when run times are uneven.

    python benchmarks/asynchronous.py

The inventory problem sleeps for a log-normal time with a mean of 1 s and σ = 1. The busy share is
counted from the moment that the last worker starts its first replication until the last
replication starts.
"""

import argparse
import os
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import gmrflib
from gmrflib.problems import inventory

SEED = 21_000
WORKERS = 8
LEAST_BUSY = 0.9


def sleeper(seconds: float) -> Callable[..., dict[str, float]]:
    def simulate(x: dict[str, float], rng: np.random.Generator) -> dict[str, float]:
        start, cost = time.time(), float(inventory.simulate(x, rng))
        time.sleep(seconds * rng.lognormal(-0.5, 1))
        return {"cost": cost, "start": start, "end": time.time(), "worker": os.getpid()}

    return simulate


def search(seconds: float, **options: Any) -> gmrflib.Result:
    return gmrflib.minimize(
        sleeper(seconds), inventory.space, objective="cost", progress=False, **options
    )


def busy_share(result: gmrflib.Result) -> float:
    history = result.history
    begin, end = history.groupby("worker")["start"].min().max(), history["start"].max()
    busy = history["end"].clip(begin, end) - history["start"].clip(begin, end)
    return float(busy.sum() / (WORKERS * (end - begin)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sleep", type=float, default=1.0, help="mean seconds per replication")
    parser.add_argument("--budget", type=int, default=1000)
    parser.add_argument("--common", action="store_true", help="use common random numbers")
    parser.add_argument("--batches", action="store_true", help="also time whole batches")
    given = parser.parse_args()
    warnings.simplefilter("ignore", gmrflib.SearchWarning)
    options = {"budget": given.budget, "common_random_numbers": given.common}

    shares = {}
    for asynchronous in [True, False][: 1 + given.batches]:
        shares[asynchronous] = share = busy_share(
            search(given.sleep, workers=WORKERS, asynchronous=asynchronous, rng=SEED, **options)
        )
        print(f"asynchronous={asynchronous}: busy {share:.1%} of the time", flush=True)
    if shares[True] < LEAST_BUSY:
        raise SystemExit(f"Wanted workers busy {LEAST_BUSY:.0%} of the time.")


if __name__ == "__main__":
    main()
