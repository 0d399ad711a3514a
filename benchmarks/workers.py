"""Four workers against one, on the inventory problem with a simulator that sleeps.

    python benchmarks/workers.py

Speed is the ratio of wall times, with the workers' start included. The seed and the batch size
determine a search, so accuracy is compared over many more seeds without the sleep.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

import gmrflib
from gmrflib.problems import inventory

FIRST_SEED = 20_000
WORKERS = 4
LEAST_SPEEDUP = 3


def sleeper(seconds: float) -> Callable[..., float]:
    def simulate(x: dict[str, float], rng: np.random.Generator) -> float:
        time.sleep(seconds)
        return float(inventory.simulate(x, rng))

    return simulate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sleep", type=float, default=0.5, help="seconds per replication")
    parser.add_argument("--budget", type=int, default=300)
    parser.add_argument("--seeds", type=int, default=20, help="for the comparison of accuracy")
    options = parser.parse_args()

    def search(simulate: Callable[..., object], **more: int) -> gmrflib.Result:
        return gmrflib.minimize(
            simulate, inventory.space, budget=options.budget, progress=False, **more
        )

    seconds = []
    for workers in (1, WORKERS):
        start = time.perf_counter()
        search(sleeper(options.sleep), workers=workers, rng=FIRST_SEED)
        seconds.append(time.perf_counter() - start)
    speedup = seconds[0] / seconds[1]
    print(f"{seconds[0]:.1f} s and {seconds[1]:.1f} s: {speedup:.2f} times the speed", flush=True)

    gaps = np.array(
        [
            [inventory.gap(search(inventory.simulate, batch_size=n, rng=i).x) for n in (1, WORKERS)]
            for i in range(FIRST_SEED, FIRST_SEED + options.seeds)
        ]
    )
    loss = gaps[:, 1] - gaps[:, 0]
    error = loss.std(ddof=1) / np.sqrt(len(loss))
    one, many = gaps.mean(axis=0)
    print(f"mean gaps {one:.3f} and {many:.3f}: a difference of {loss.mean():+.3f} ± {error:.3f}")
    if speedup < LEAST_SPEEDUP or loss.mean() > 2 * error:
        raise SystemExit(f"Wanted {LEAST_SPEEDUP} times the speed at the same accuracy.")


if __name__ == "__main__":
    main()
