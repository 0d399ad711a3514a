"""The paper's prior on a region whose factor would not fit, through conjugate gradients."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from gmrflib.arrays import Floats
from gmrflib.field.graph import Graph
from gmrflib.field.transform import TransformPrior
from gmrflib.lattice.region import Region


class IterativePrior:
    """Solves with Q, preconditioned by the K of the bounding box.

    θ must keep the box's Q positive definite. K sums walks through the graph, and the box has
    more of them, so its variances bound the region's from above.
    """

    diagonal_is_exact = False

    def __init__(self, graph: Graph, theta0: float, theta: tuple[float, ...]) -> None:
        self._shape = graph.region.shape
        self._precision = graph.precision(theta0, theta).tocsr()
        self._box = TransformPrior(self._shape, theta0, theta)
        self._inside = Region(self._shape).numbers(graph.region.points())

    def _precondition(self, vector: Floats) -> Floats:
        padded = np.zeros(math.prod(self._shape))
        padded[self._inside] = vector
        return self._box.apply(padded)[self._inside]

    def apply(self, vector: Floats) -> Floats:
        preconditioner = LinearOperator(self._precision.shape, self._precondition, dtype=float)
        solution, unfinished = cg(self._precision, vector, rtol=1e-11, M=preconditioner)
        if unfinished:
            raise np.linalg.LinAlgError("Conjugate gradients did not converge.")
        return np.asarray(solution)

    def diagonal(self) -> Floats:
        return self._box.diagonal()[self._inside]
