"""Bayesian linear regression, and the choice of its terms.

    y = Φ β + ε,    β ~ N(0, diag γ),    ε ~ N(0, I)

Φ is n × p. All that follows needs only the Gram matrix ΦᵀΦ and the vector Φᵀy.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from gmrflib.arrays import Floats
from gmrflib.models import tuning
from gmrflib.models.kriging import stable_cholesky


class Fit(NamedTuple):
    """β is `mean` + `factor` · (standard normal). `evidence` is log p(y), but for a constant.

    It is made `of` ΦᵀΦ, the `gram`; Φᵀy, the `moments`; and γ, the `variances`.
    """

    mean: Floats
    factor: Floats
    evidence: float

    @classmethod
    def of(cls, gram: Floats, moments: Floats, variances: Floats) -> "Fit":
        sd = np.sqrt(variances)
        precision = gram * sd * sd[:, None]
        precision.flat[:: len(sd) + 1] += 1 + 1e-13 * precision.diagonal()
        lower = stable_cholesky(precision)
        factor = sd[:, None] * linalg.lapack.dtrtri(lower, lower=True)[0].T
        scores = moments @ factor
        return cls(factor @ scores, factor, scores @ scores / 2 - np.log(lower.diagonal()).sum())


def left_out(gram: Floats, moments: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Each coefficient's z-score and sampling variance if it had no prior, given the others'.

    These are q/√s and 1/s of Tipping and Faul (2003). A term of prior variance 0 is not in use.
    """
    used = np.flatnonzero(variances)
    fit = Fit.of(gram[np.ix_(used, used)], moments[used], variances[used])
    explained = gram[:, used] @ fit.factor
    precision = gram.diagonal() - np.einsum("ij,ij->i", explained, explained)
    pull = moments - gram[:, used] @ fit.mean
    posterior = np.einsum("ij,ij->i", fit.factor, fit.factor)
    precision[used], pull[used] = 1 / posterior - 1 / variances[used], fit.mean / posterior
    known = precision > 1e-9 * gram.diagonal()
    precision = np.where(known, precision, 1.0)
    return pull / np.sqrt(precision) * known, known / precision


def inclusion(z: Floats, unseen: int) -> Floats:
    """The probability that each coefficient is not zero. `unseen` more were too weak to look at.

    The prior is zero or quasi-Cauchy, with a share of zeros that is estimated (Johnstone and
    Silverman 2005). So few terms pass where most do nothing, and all where most do something.
    """
    factors, share = special.exprel(np.minimum(z**2, 200) / 2) / 2, 0.5
    weak = tuning.UNSEEN_FACTOR
    for _ in range(12):  # EM for the share, from the Bayes factors (exp(z²/2) − 1) / z².
        chances = share * factors / (share * factors + 1 - share)
        rest = unseen * share * weak / (share * weak + 1 - share)
        share = (chances.sum() + rest + 0.5) / (len(z) + unseen + tuning.NULL_TERMS)
    return np.asarray(chances)
