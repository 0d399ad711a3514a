"""Complete expected improvement (the paper's equation 8)."""

import math

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints

_LOG_PEAK = -0.5 * math.log(2 * math.pi)
_ROOT_HALF_PI = math.sqrt(math.pi / 2)
_SMALLEST_VARIANCE = 1e-280
_CHUNK = 2**14
_FARTHEST_TANGENT = -50.0
_TIE = 1e-9
"""Log-CEIs this close are tied and the first wins, so that rounding error decides nothing."""


def log_cei(difference: Floats, variance: Floats) -> Floats:
    """log E[max(0, X)] for a normal X of mean μ, `difference`: log(σ (zΦ(z) + φ(z))), z = μ/σ.

    X is the incumbent's value minus the other point's. Far in the tail, where the two terms
    cancel and underflow, the result keeps its relative accuracy.
    """
    with np.errstate(all="ignore"):
        sd = np.sqrt(np.maximum(variance, 0))
        z = np.abs(difference) / sd
        bracket = 1 - _ROOT_HALF_PI * z * special.erfcx(z / math.sqrt(2))
        if np.count_nonzero(near := z < 100) < z.size:
            series = (1 - (3 - (15 - 105 / z**2) / z**2) / z**2) / z**2
            bracket = np.where(near, bracket, np.where(sd > 0, series, 0))
            z = np.where(sd > 0, z, 0)
        behind = np.log(sd * bracket) + (_LOG_PEAK - z * z / 2)
        if np.count_nonzero(ahead := difference > 0):
            behind = np.where(ahead, np.logaddexp(behind, np.log(difference)), behind)
        return np.asarray(behind)


def _tangent(z: float) -> tuple[float, float]:
    """The intercept and slope of a tangent to log(zΦ(z) + φ(z)), at or near this z."""
    z = min(max(z, _FARTHEST_TANGENT), 0.0)
    mills = _ROOT_HALF_PI * float(special.erfcx(-z / math.sqrt(2)))
    slope = mills / (1 + z * mills)
    return math.log1p(z * mills) + _LOG_PEAK - z * z / 2 - slope * z, slope


_FIRST_TANGENT = _tangent(-1.0)


def largest_cei(
    mean: Floats, variance: Floats, covariance: Floats, incumbent: int, barred: Ints
) -> tuple[int | None, float]:
    """The position and value of the largest CEI outside `barred`; None if nothing is left.

    `covariance` is with the incumbent. log(zΦ(z) + φ(z)) is concave, so any tangent bounds it
    from above. The tangent at a good point is cheap and rules out nearly all the others.
    """
    best, height = None, -math.inf
    intercept, slope = _FIRST_TANGENT
    for start in range(0, len(mean), _CHUNK):
        part = slice(start, start + _CHUNK)
        difference = mean[incumbent] - mean[part]
        spread = variance[part] - 2 * covariance[part]
        spread += variance[incumbent]
        sd = np.sqrt(np.maximum(spread, _SMALLEST_VARIANCE, out=spread))
        z = np.maximum(difference / sd, -1e100)
        log_sd = np.log(sd, out=sd)
        if start <= incumbent < part.stop:
            log_sd[incumbent - start] = -math.inf
        if len(barred):
            log_sd[barred[(barred >= start) & (barred < part.stop)] - start] = -math.inf
        bound = log_sd + slope * z
        top = bound.argmax()
        if bound[top] + intercept <= height + _TIE:
            continue
        intercept, slope = _tangent(float(z[top]))
        bound = log_sd + slope * z
        touches = _FARTHEST_TANGENT <= z[top] <= 0
        floor = max(height - intercept, bound[top] if touches else -math.inf)
        close = (bound > floor - 2 * _TIE).nonzero()[0]
        if best is None and part.stop >= len(mean) and touches and close.tolist() == [top]:
            return start + int(top), math.exp(bound[top] + intercept)  # The tangent is exact there.
        exact = log_cei(difference[close], spread[close])
        if len(close) and (best is None or exact.max() > height + _TIE):
            height = exact.max()
            best = start + int(close[(exact >= height - _TIE).argmax()])
        if best is not None and best >= start:
            intercept, slope = _tangent(float(z[best - start]))
    return best, math.exp(height)
