"""The probability, under the model, that the answer is right.

    P(right) = P(the answer meets the limits) · P(no candidate wins)

The second factor is the share of joint draws in which none does. If those drawn hold only a share s
of all candidates' chances to win, it is raised to the power 1/s.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gmrflib.arrays import Floats, Ints
from gmrflib.methods.auto.assessment.candidates import Candidates, Difference, log_chance
from gmrflib.methods.method import Stream
from gmrflib.models import tuning
from gmrflib.models.smooth.training import thinned


class Rivals(NamedTuple):
    """The positions of the candidates to draw, and among those of the ones to draw exactly.

    They hold this `share` of all points' chances to win, bar a total that is `ignored`. The rest
    count as more of their kind.
    """

    at: Ints
    exact: Ints
    share: float
    ignored: float

    @classmethod
    def among(cls, candidates: Candidates, share: float) -> "Rivals":
        chance = np.exp(candidates.log_win_chance)
        order = np.argsort(chance, kind="stable")
        harmless = np.cumsum(chance[order]) < 1 / tuning.DRAWS
        ignored, rivals = float(chance[order[harmless]].sum()), order[~harmless]
        drawn = rivals[thinned(-chance[rivals], tuning.DRAWN_RIVALS)]
        share *= float(chance[drawn].sum() / chance[rivals].sum()) if len(rivals) else 1
        return cls(drawn, thinned(-chance[drawn], tuning.EXACT_RIVALS), share, ignored)


def probability_of_right(candidates: Candidates, share: float = 1.0) -> float:
    """That the answer meets the limits, and no candidate wins. If the answer
    probably misses a limit, the probability that no candidate meets them with tolerance to spare.

    The candidates hold this `share` of all points' chances.
    """
    feasible = 1.0 if candidates.seeking else float(candidates.feasibility[candidates.at])
    rivals, exact, share, ignored = Rivals.among(candidates, share)
    if not len(rivals):
        return feasible * (1 - ignored)
    rng, wins = candidates.surrogates.context.rng(Stream.DRAWS), np.ones((1, len(rivals)), bool)
    for difference in candidates.to_win:
        wins = wins & (draws(difference, rivals, exact, rng) > 0)
    safe = 1 - max(float(wins.any(axis=1).mean()), float(np.exp(candidates.log_win_chance.max())))
    return feasible * max(0.0, math.pow(safe, 1 / share) - ignored)


def gap_quantile(candidates: Candidates, share: float, level: float) -> float:
    """The delta that, with this probability, no candidate wins by while meeting the limits with
    their tolerance to spare. The answer must probably meet them."""
    # No single point's quantile is larger, so rivals that cannot win by that much do not matter.
    everyone, margins = np.arange(len(candidates.points)), candidates.margins(spare=True)
    eligible = np.exp(log_chance(margins, len(everyone)))
    z = -special.ndtri((1 - level) / np.maximum(eligible, 1.001 * (1 - level)))
    single = candidates.advantages(everyone, z * np.sqrt(candidates.gain(0.0).variance))
    least = float(single[eligible > 1 - level].max(initial=0))
    rivals, exact, share, ignored = Rivals.among(candidates.within(least), share)
    if not len(rivals):
        return least
    rng, gain = candidates.surrogates.context.rng(Stream.DRAWS), candidates.gain(0.0)
    wins = np.ones((1, len(rivals)), bool)
    for difference in margins:
        wins = wins & (draws(difference, rivals, exact, rng) > 0)
    gaps = candidates.advantages(rivals, draws(gain, rivals, exact, rng) - gain.mean[rivals])
    worst = np.where(wins, gaps, 0).max(axis=1)
    return max(float(np.quantile(worst, min(level + ignored, 1) ** share)), least)


def gain_from_many_moves(candidates: Candidates) -> float:
    """The expected gain from moving all variables at once.

    Among dozens of variables, gains too small to matter alone add up, at points that no local
    search meets. Their sum is taken to be that of each variable's largest CEI, and Markov's
    inequality bounds its chance to pass any delta.
    """
    surrogates, answer, total = candidates.surrogates, np.array(candidates.answer), 0.0
    for axis, size in enumerate(surrogates.lattice.shape):
        line = np.tile(answer, (tuning.ALONG_AN_AXIS, 1))
        line[:, axis] = np.linspace(0, size - 1, len(line)).round()
        along = Candidates.of(surrogates, line[surrogates.lattice.holds(line)], candidates.answer)
        total += float(np.exp(along.log_improvement.max()))
    return total


def draws(difference: Difference, at: Ints, exact: Ints, rng: np.random.Generator) -> Floats:
    """Joint draws at these positions, a row each, in antithetic pairs.

    They are exact at `at[exact]`, and the other points follow those. What that leaves of each
    variance is drawn independently, which errs towards doubt.
    """
    if difference.posterior is None:
        return difference.mean[None, at]
    posterior = difference.posterior[
        at if difference.against is None else np.r_[at, difference.against]
    ]
    columns = posterior.covariances(exact)
    if difference.against is not None:
        shared = posterior.covariance(len(at))
        columns = (columns - shared - shared[exact, None] + shared[-1])[:, :-1]
    spectrum, basis = np.linalg.eigh(columns[:, exact])
    kept = spectrum > max(1e-9 * spectrum[-1], posterior.rounding)
    factors = (basis[:, kept] / np.sqrt(spectrum[kept])).T @ columns
    errors = rng.standard_normal((tuning.DRAWS // 2, len(factors))) @ factors
    if len(exact) < len(at):
        left = np.maximum(difference.variance[at] - (factors**2).sum(axis=0), 0)
        errors += rng.standard_normal(errors.shape) * np.sqrt(left)
    return np.asarray(difference.mean[at] + np.vstack([errors, -errors]))
