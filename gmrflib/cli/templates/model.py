"""A day in a shop. Replace it with your own model."""

import numpy as np


def simulate(x: dict[str, int], rng: np.random.Generator) -> float:
    """One replication at the values in `x`. Draw all randomness from `rng`."""
    customers, demand = rng.poisson(60), rng.poisson(45)
    turned_away = max(customers - 4 * x["staff"], 0)
    sold_out = max(demand - x["stock"], 0)
    return 4 * x["staff"] + 0.5 * x["stock"] + 2 * (turned_away + sold_out)
