"""Maximum likelihood estimates of the paper's field from initial designs."""

import numpy as np
import pandas as pd

from gmrflib.field import likelihood
from gmrflib.field.routes import Route, choose_route
from gmrflib.space import Space


def fits(space: Space, designs: pd.DataFrame, neighbourhood: str) -> pd.DataFrame:
    """One row for each run: `theta0`, a `theta_` for each group of edges, and `beta0`."""
    diagonals, lattice = neighbourhood == "diagonals", space._lattice
    family = Route(choose_route(lattice, diagonals), lattice, diagonals).family()
    groups = [f"theta_{name}" for name in [*space.names, *["diagonal"] * diagonals]]
    rows = []
    for run, design in designs.groupby("run"):
        points = np.array([space._point(x) for x in design[list(space.names)].to_dict("records")])
        noise = (design["variance"] / design["replications"]).to_numpy()
        fit, height = likelihood.fit(family, points, design["mean"].to_numpy(), noise)
        rows.append([run, fit.theta0, *fit.theta, fit.beta0, height])
    return pd.DataFrame(rows, columns=["run", "theta0", *groups, "beta0", "log_likelihood"])
