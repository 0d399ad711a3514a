"""Maximum likelihood estimates of the paper's field from initial designs."""

import numpy as np
import pandas as pd

from gmrflib.errors import InputError
from gmrflib.models.paper import likelihood
from gmrflib.models.paper.routes import Route, choose_route
from gmrflib.space.space import Space, coding


def fits(space: Space, designs: pd.DataFrame, neighbourhood: str) -> pd.DataFrame:
    """One row for each run: `theta0`, a `theta_` for each group of edges, and `beta0`."""
    diagonals, lattice = neighbourhood == "diagonals", coding(space).lattice
    family = Route(choose_route(lattice, diagonals), lattice, diagonals).family()
    groups = [f"theta_{name}" for name in [*coding(space).names, *["diagonal"] * diagonals]]
    rows = []
    for run, design in designs.groupby("run"):
        points = np.array(
            [coding(space).point(x) for x in design[list(coding(space).names)].to_dict("records")]
        )
        variance = design["variance"].where(design["variance"] > 0)
        if variance.isna().all():
            raise InputError(
                f"The initial design of run {run} shows no noise. Raise design.replications, "
                "or check the simulator's settings."
            )
        # As in the procedure, equal outputs are not taken for certainty.
        noise = (variance.fillna(variance.median()) / design["replications"]).to_numpy()
        fit, height = likelihood.fit(family, points, design["mean"].to_numpy(), noise)
        rows.append([run, fit.theta0, *fit.theta, fit.beta0, height])
    return pd.DataFrame(rows, columns=["run", "theta0", *groups, "beta0", "log_likelihood"])
