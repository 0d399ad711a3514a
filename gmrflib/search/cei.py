"""Complete expected improvement (the paper's equation 8)."""

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints

_LOG_PEAK = -0.5 * np.log(2 * np.pi)
_SMALLEST_VARIANCE = 1e-280
_CHUNK = 2**15
_TIE = 1e-9
"""Log-CEIs this close are tied and the first wins, so that rounding error decides nothing."""


def log_cei(lead: Floats, variance: Floats) -> Floats:
    """log E[max(0, X)] for a normal X with mean `lead`: log(σ (zΦ(z) + φ(z))), z = lead / σ.

    X is the incumbent's value minus the other point's. Far in the tail, where the two terms
    cancel and underflow, the result keeps its relative accuracy.
    """
    with np.errstate(all="ignore"):
        sd = np.sqrt(np.maximum(variance, 0))
        z = lead / sd
        mills = np.sqrt(np.pi / 2) * special.erfcx(np.abs(z) / np.sqrt(2))
        series = (1 - (3 - (15 - 105 / z**2) / z**2) / z**2) / z**2
        bracket = np.where(np.abs(z) < 100, 1 - np.abs(z) * mills, series)
        behind = np.where(sd > 0, np.log(sd * bracket) + _LOG_PEAK - z**2 / 2, -np.inf)
        return np.where(lead > 0, np.logaddexp(behind, np.log(lead)), behind)


def largest_cei(
    mean: Floats, variance: Floats, covariance: Floats, incumbent: int, barred: Ints
) -> tuple[int | None, float]:
    """The position and value of the largest CEI outside `barred`; None if nothing is left.

    `covariance` is with the incumbent, which has the smallest mean outside `barred`. Then z ≤ 0
    and CEI ≤ σφ(z) / (1 + z²), a cheap bound that rules out nearly every point.
    """
    best, height = None, -np.inf
    barred = np.append(barred, incumbent)
    for start in range(0, len(mean), _CHUNK):
        part = slice(start, start + _CHUNK)
        lead = mean[incumbent] - mean[part]
        spread = variance[part] - 2 * covariance[part]
        spread += variance[incumbent]
        np.maximum(spread, _SMALLEST_VARIANCE, out=spread)
        with np.errstate(all="ignore"):
            squared = np.minimum(lead * lead / spread, 1e100)
            bound = np.log(np.sqrt(spread) / (1 + squared)) - 0.5 * squared + _LOG_PEAK
        bound[barred[(barred >= start) & (barred < part.stop)] - start] = -np.inf
        top = bound.max()
        if top <= height:
            continue
        # The bound is never more than 28% above the value.
        close = np.flatnonzero(bound >= top - 0.25)
        exact = log_cei(lead[close], spread[close])
        if best is None or exact.max() > height + _TIE:
            height = exact.max()
            best = start + int(close[np.argmax(exact >= height - _TIE)])
    return best, float(np.exp(height))
