"""How far each variable should stray in an experiment.

Further is better measured, until a limit is out of sight or the objective's curve shows. Noise is
the yardstick of both, so the radii need no units.
"""

import numpy as np

from gmrflib.arrays import Floats
from gmrflib.methods.auto.structure.surrogates import ScreenedSurrogates
from gmrflib.models import tuning


def radii(surrogates: ScreenedSurrogates) -> Floats:
    """In steps. A variable that has shown no effect strays a quarter of its range."""
    lattice, centre = surrogates.lattice, surrogates.centre
    found, top = np.maximum(lattice.spans * tuning.WIDEST_RADIUS, 1), np.array(lattice.shape) - 1
    for number, part in enumerate(surrogates.parts):
        if not len(axes := part.axes):
            continue
        lengths = np.unique(np.geomspace(1, found[axes].max() + 1, 6).round().astype(np.int64))
        steps = np.multiply.outer(np.outer([1, -1], lengths), np.eye(len(axes), dtype=np.int64))
        here = part.features(centre[None, axes])
        ends = np.clip(centre[axes] + steps, 0, top[axes]).reshape(-1, len(axes))
        # By direction (up, down), length and axis.
        changes = ((part.features(ends) - here) @ part.mean).reshape(2, len(lengths), len(axes))
        room = tuning.STRAY * float(part.noise_at(here)[0]) ** 0.5
        if number < len(surrogates.limits):
            # Where a curve flattens out, the run is lost all the same, so its first step counts on.
            first = np.abs(changes[:, 0]).sum(axis=0) / np.maximum(
                (changes[:, 0] != 0).sum(axis=0), 1
            )
            effects = np.maximum(np.abs(changes).mean(axis=0), np.outer(lengths, first))
            room = max(room, abs(here[0] @ part.mean))
        else:  # A slope cancels, and does no harm.
            effects, room = np.abs(changes.mean(axis=0)), room * (1 - part.correlation) ** 0.5
        effects = np.maximum.accumulate(effects, axis=0) + 1e-9 * room * lengths[:, None]
        room *= np.linalg.norm(effects[0]) / effects[0].sum()  # They all move at once.
        for axis, own in zip(axes.tolist(), effects.T, strict=True):
            reach = np.interp(room, np.append(0, own), np.append(0, lengths), right=np.inf)
            found[axis] = min(found[axis], max(reach, tuning.LEAST_RADIUS))
    return np.asarray(found)
