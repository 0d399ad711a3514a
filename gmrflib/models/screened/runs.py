"""The replications as a regression sees them: a row each, and a column for each variable."""

from functools import cached_property

import numpy as np
from scipy import sparse

from gmrflib.arrays import Floats, Ints
from gmrflib.data.blocks import Layout
from gmrflib.space.lattice import Lattice


class Runs:
    """A column z holds a variable's distance from the `centre`, as a share of its range. A choice
    has a column for each of its values instead, which says whether it is taken.

    Attributes:
        axes: The variable of each column.
        z: The n runs of `layout` by the columns.
        is_first: Marks one run of each point.
    """

    def __init__(self, lattice: Lattice, layout: Layout, centre: Ints) -> None:
        self.layout, self.centre, sizes = layout, centre, np.array(lattice.shape)
        widths = np.where(lattice.unordered, sizes, 1) * (sizes > 1)
        self.axes = np.repeat(np.arange(len(sizes)), widths)
        self.is_choice = lattice.unordered[self.axes]
        self._values = np.arange(len(self.axes)) - np.repeat(widths.cumsum() - widths, widths)
        self.step = 1 / lattice.spans[self.axes]
        """Of each column, between neighbouring values."""
        every = np.arange(len(self.axes))
        self.z = np.asfortranarray(self.columns(layout.points[:, self.axes], every)[layout.at])
        self.is_first = np.diff(layout.at, prepend=-1) > 0

    def columns(self, positions: Ints, at: Ints) -> Floats:
        """The columns `at`, from their variables' positions along the last axis."""
        centre, values = self.centre[self.axes[at]], self._values[at]
        if not self.is_choice[at].any():
            return np.asarray((positions - centre) * self.step[at])
        taken = (positions == values) * 1 - (centre == values)
        return np.asarray(np.where(self.is_choice[at], taken, positions - centre) * self.step[at])

    @cached_property
    def squares(self) -> Floats:
        return self.z**2

    @cached_property
    def fourths(self) -> Floats:
        return self.squares**2

    @cached_property
    def spread(self) -> Floats:
        """How far each column typically lies from the centre, and at least a step."""
        return np.asarray(np.maximum(np.median(np.abs(self.z[self.is_first]), axis=0), self.step))

    @cached_property
    def seeds(self) -> Ints:
        """A number for each run, which the runs on one seed share."""
        seeds = self.layout.seeds
        own = np.where(seeds < 0, -1 - np.arange(len(seeds)), seeds)
        return np.unique(own, return_inverse=True)[1]

    @cached_property
    def seed_sizes(self) -> Ints:
        return np.bincount(self.seeds)

    @cached_property
    def by_seed(self) -> sparse.csr_array:
        """The matrix that sums the rows of each seed."""
        runs = np.arange(len(self.seeds))
        return sparse.csr_array((np.ones(len(runs)), (self.seeds, runs)))

    def correlation(self, errors: Floats) -> float:
        """Between these errors on one seed, from the mean square within seeds."""
        shared = self.seed_sizes[self.seeds] > 1
        if not errors[shared].any():
            return 0.0
        within = errors - (self.by_seed @ errors / self.seed_sizes)[self.seeds]
        share = within @ within / (self.seed_sizes - 1).sum() / np.mean(errors[shared] ** 2)
        return float(np.clip(1 - share, 0, 0.99))

    def whitened(self, rows: Floats, sd: Floats, correlation: float) -> Floats:
        """Rows whose errors have these standard deviations, and this correlation on one seed, made
        into rows with independent standard errors."""
        rows = rows / sd[:, None]
        if not correlation:
            return rows
        own, sizes = 1 - correlation, self.seed_sizes
        taken = (1 - np.sqrt(own / (own + sizes * correlation))) / sizes
        return np.asarray((rows - (taken[:, None] * (self.by_seed @ rows))[self.seeds]) / own**0.5)
