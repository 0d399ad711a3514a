"""Sparse factorisation: CHOLMOD through scikit-sparse where it imports, else SciPy's SuperLU."""

import functools
import importlib
import logging
from collections.abc import Callable
from typing import Any

from scipy import sparse
from scipy.sparse.linalg import splu

from gmrflib.arrays import Floats

Solve = Callable[[Floats], Floats]


@functools.cache
def cholmod() -> Any:
    """scikit-sparse's CHOLMOD module, or None."""
    try:
        return importlib.import_module("sksparse.cholmod")
    except Exception as error:  # A build against another NumPy or SuiteSparse fails in many ways.
        logging.getLogger("gmrflib").warning(
            "gmrflib: scikit-sparse is not available (%s); SciPy gives the same results, slower.",
            " ".join(str(error).split()),
        )
        return None


def solver_name() -> str:
    return "SuperLU" if cholmod() is None else "CHOLMOD"


def factorise(matrix: sparse.csc_matrix) -> Solve:
    """Factorise a positive-definite matrix, and return the function that solves with it."""
    module = cholmod()
    solve: Solve
    if module is None:
        options = {"SymmetricMode": True}
        solve = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve
    elif hasattr(module, "cho_factor"):  # scikit-sparse 0.5
        solve = module.cho_factor(sparse.csc_array(matrix)).solve
    else:
        solve = module.cholesky(matrix)
    return solve
