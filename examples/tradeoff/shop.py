"""A day of a repair shop. A job needs a technician and, more often than not, a test bench."""

import heapq

import numpy as np

OPEN_HOURS, JOBS_AN_HOUR = 9, 5
REPAIR_HOURS, TEST_HOURS, SHARE_TESTED = 1.2, 0.6, 0.7
PROMISED_HOURS = 3


def simulate(x: dict[str, int], rng: np.random.Generator) -> dict[str, float]:
    """The share of the day's jobs that are ready in the promised time."""
    # All is drawn beforehand, so that one seed brings the same jobs whatever the setting.
    jobs = rng.poisson(OPEN_HOURS * JOBS_AN_HOUR)
    came = np.sort(rng.uniform(0, OPEN_HOURS, jobs))
    repairs = rng.gamma(4, REPAIR_HOURS / 4, jobs)
    tests = rng.gamma(4, TEST_HOURS / 4, jobs) * (rng.random(jobs) < SHARE_TESTED)
    ready = _queue(_queue(came, repairs, x["technicians"]), tests, x["benches"])
    return {"on_time": float(np.mean(ready - came <= PROMISED_HOURS))}


def _queue(came: np.ndarray, needs: np.ndarray, servers: int) -> np.ndarray:
    """When each job leaves. First come, first served."""
    free, left = [0.0] * servers, came.copy()
    for job in np.argsort(came):
        if needs[job]:
            left[job] = max(came[job], free[0]) + needs[job]
            heapq.heapreplace(free, left[job])
    return left
