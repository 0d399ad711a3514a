"""One output as a curve along one direction, its *index* u = w·z, and a few other terms.

    f(z) = g(u) + g'(u) Σj (w'j − wj) zj + Σ b zj + Σ c zj zk + h(z1, z2) + jumps

A service level depends on one hour's staff or on one sum of shifts, and then g is all of it. g is
a second-order random walk on knots, the GMRF of a line (Rue and Held 2005, section 3.4). The knots
are close at the centre and ever further apart. The second term carries the error of the direction:
w' is estimated with the rest, so that f is linear in all that is unknown.

The other terms hold what one direction cannot. Each weight, slope and product is there only if the
runs call for it. Where two variables do nearly all, as an item's reorder point and quantity do, h
is a free surface over them: a bump at each node of a grid. And a cost may jump at a variable's
lowest value, as a fixed charge does.

The noise's variance is a function of u. Runs count for less the further their mean is from the
level that matters, and the further they lie from the centre.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints
from gmrflib.models import tuning
from gmrflib.models.screened.regression import Fit
from gmrflib.models.screened.runs import Runs

_KNOTS = np.sinh(np.arange(-10, 11) / 2)
_MIDDLE = len(_KNOTS) // 2
_NEARNESS = np.exp(-np.abs(np.subtract.outer(*[np.arange(len(_KNOTS))] * 2)))
_NODES = np.linspace(-2.1, 2.1, 7)
"""Of the surface, on the scale asinh(z / spread)."""
_FLAT = 1e4
"""A prior variance that says nothing, as a multiple of the output's."""


class Form(NamedTuple):
    """`weights` has each column of the index, its weight, and that weight's prior variance, which
    is 0 for the one that sets the scale. `terms` has two columns and the prior variance of their
    product's coefficient. The second column is −1 in a linear term. `strongest` has the one or two
    columns that do nearly all, if so few do."""

    weights: tuple[tuple[int, float, float], ...] = ()
    terms: tuple[tuple[int, int, float], ...] = ()
    strongest: tuple[int, ...] = ()


@dataclass(frozen=True)
class Basis:
    """The features of f at rows of the `columns` in use. Indices are in units of the knots.

    In order, they are those of g, then one for each of `turning`, `terms` and `jumps`, then h's.
    """

    columns: Ints
    weights: Floats
    turning: Ints
    """The positions in `columns` of the weights that are uncertain."""
    terms: Ints
    """Two positions in `columns` for each. In a linear term the second is one past the end."""
    knots: Floats
    slopes: Floats
    """g' at `_KNOTS`."""
    pair: Ints
    spread: Floats
    """The positions in `columns` of the surface's two, or none, and their spreads."""
    jumps: Ints
    lowest: Floats
    """The same for those that may jump, and a z just above their lowest value."""

    @property
    def curved(self) -> int:
        """The number of features of g, which come first: 1, u, u² and a hinge for each knot."""
        return 3 + len(self.knots)

    @property
    def bumps(self) -> int:
        """The number of features of h, which come last."""
        return len(_NODES) ** 2 * bool(len(self.pair))

    @cached_property
    def _outward(self) -> Floats:
        return np.where(self.knots < 0, -1.0, 1.0)[:, None]

    def __call__(self, z: Floats) -> Floats:
        index, rest = z @ self.weights, self.curved + len(self.turning)
        last = rest + len(self.terms)
        features = self.curve(index, last + len(self.jumps) + self.bumps).T
        if len(self.jumps):
            features[last : last + len(self.jumps)] = (z[:, self.jumps] < self.lowest).T
        if self.bumps:
            places = np.arcsinh(z[:, self.pair] / self.spread).T[:, None]
            first, second = np.exp(-(((places - _NODES[:, None]) / (_NODES[1] - _NODES[0])) ** 2))
            features[-self.bumps :] = (first[:, None] * second).reshape(self.bumps, -1)
        if len(self.turning):
            features[self.curved : rest] = np.interp(index, _KNOTS, self.slopes) * z.T[self.turning]
        if len(self.terms):
            padded = np.ones((z.shape[1] + 1, len(z)))
            padded[:-1] = z.T
            features[rest:last] = padded[self.terms[:, 0]] * padded[self.terms[:, 1]]
        return features.T

    def curve(self, index: Floats, width: int = 0) -> Floats:
        """The features of g, in an array that may have room for more."""
        features = np.empty((width or self.curved, len(index)))
        features[0], features[1], features[2] = 1, index, index**2
        hinges = np.subtract(index, self.knots[:, None], out=features[3 : self.curved])
        hinges *= self._outward
        np.maximum(hinges, 0, out=hinges)
        return features.T


class IndexModel:
    """Of `values`, one for each of the `runs`. It is most exact near 0 if that `is_level`, and
    otherwise near the centre.

    f(z) is `basis`(z) · β, where β is `mean` + `factor` · (standard normal).

    Attributes:
        design: The n runs' features.
        variances: The prior's, of β.
        unit: The distance between the first knots, in the form's own weights.
        sd: What each run's error counts as.
        correlation: Between errors on one seed.
        errors: Of each run, enlarged by what the fit has taken out of it.
        white: The same, made independent and standard.
    """

    def __init__(self, runs: Runs, values: Floats, is_level: bool, form: Form) -> None:
        self.runs, self.values, self.is_level, self.form = runs, values, is_level, form
        self._size = float(values.var()) or float(values[0] ** 2) or 1.0
        self.basis = self._bare_basis()
        self._z = runs.z[:, self.basis.columns]
        self._index = self._z @ self.basis.weights
        self._bins = np.clip(np.rint(2 * np.arcsinh(self._index)) + _MIDDLE, 0, 2 * _MIDDLE)
        self._bins = self._bins.astype(np.int64)
        self._counts = np.bincount(self._bins, minlength=len(_KNOTS))
        away = ((self._z / runs.spread[self.basis.columns]) ** 2).sum(axis=1)
        self._distrust = 1 + away / max(len(self.basis.columns), 1) / tuning.FAR**2
        # A rough curve through each knot's mean gives the weights, with which g' is then fitted.
        seen = self._counts > 0
        means = np.bincount(self._bins, values, len(_KNOTS))[seen] / self._counts[seen]
        heights = np.interp(_KNOTS, _KNOTS[seen], means)
        spare = np.maximum(self._counts - 1, 0.5) / np.maximum(self._counts, 1)
        self._weigh(heights, (values - heights[self._bins]) / np.sqrt(spare[self._bins]))
        self._condition(is_final=False)
        self._weigh(self._heights(), self.errors)
        self._condition(is_final=True)

    def _bare_basis(self) -> Basis:
        form, runs = self.form, self.runs
        pairs = np.array([term[:2] for term in form.terms], dtype=np.int64).reshape(-1, 2)
        weighted = np.array([column for column, *_ in form.weights], dtype=np.int64)
        columns = np.union1d(weighted, pairs[pairs >= 0])
        weights, at = np.zeros(len(columns)), columns.searchsorted(weighted)
        weights[at] = [weight for _, weight, _ in form.weights]
        index = runs.z[:, columns][runs.is_first] @ weights
        step = np.abs(weights * runs.step[columns]).max(initial=0)
        self.unit = max(float(np.median(np.abs(index))), step) or 1.0
        weights /= self.unit
        # A hinge beyond the runs costs nothing in the fit, and makes an extrapolation uncertain.
        is_near = (2 * index.min() / self.unit - 2 <= _KNOTS) & (
            2 * index.max() / self.unit + 2 >= _KNOTS
        )
        strongest = np.array(form.strongest, dtype=np.int64)
        strongest = strongest[~runs.is_choice[strongest]]
        pair, jumps = strongest[: 2 * (len(strongest) == 2)], strongest[: 2 * (not self.is_level)]
        return Basis(
            columns,
            weights,
            at[[variance > 0 for *_, variance in form.weights]] if len(at) else at,
            np.where(pairs < 0, len(columns), columns.searchsorted(pairs)),
            _KNOTS[is_near & bool(len(at))],
            np.zeros(len(_KNOTS)),
            columns.searchsorted(pair),
            runs.spread[pair],
            columns.searchsorted(jumps),
            (0.5 - runs.centre[runs.axes[jumps]]) * runs.step[jumps],
        )

    def _heights(self) -> Floats:
        return np.asarray(self.basis.curve(_KNOTS) @ self.mean[: self.basis.curved])

    def _weigh(self, heights: Floats, errors: Floats) -> None:
        """From g at the knots and each run's error: the noise, the weights and the prior of g."""
        counts, seen = self._counts, self._counts > 0
        self.basis = replace(self.basis, slopes=np.gradient(heights, _KNOTS))
        heights = np.interp(_KNOTS, _KNOTS[seen], heights[seen])
        heights = heights - (0 if self.is_level else heights[_MIDDLE])
        loose = (tuning.INDEX_SLACK * heights) ** 2 + 1e-12 * self._size
        squares = np.bincount(self._bins, errors**2 / self._distrust, len(_KNOTS))
        # Variances differ by orders of magnitude, so neighbours lend their logarithms.
        logs = np.log(squares / np.maximum(counts, 1) + loose)
        lent = np.minimum(counts, tuning.POOLED_DEGREES)
        pooled = np.exp(_NEARNESS @ (lent * logs) / (_NEARNESS @ lent))
        # Under heavy tails a knot's own runs say less, and a lucky one must not gain weight.
        standard = errors**2 / self._distrust / pooled[self._bins]
        tails = float((standard**2).mean() / max(standard.mean() ** 2, 1e-300))
        degrees = tuning.FEW_DEGREES * max(tails / 3, 1)
        self._noise = (squares + degrees * pooled * max(standard.mean(), 1)) / (counts + degrees)
        self.sd = np.sqrt(np.interp(self._index, _KNOTS, self._noise + loose) * self._distrust)
        self.correlation = self.runs.correlation(errors / self.sd)
        # From one knot to the next, g bends by a share of its height and its noise.
        widths = np.gradient(_KNOTS)
        beyond = np.maximum(
            np.hypot(1, _KNOTS) / np.hypot(1, _KNOTS.clip(*_KNOTS[seen][[0, -1]])), 1
        )
        bends = (self._noise + heights**2) * (beyond / widths) ** 2
        self._bends = bends[_KNOTS.searchsorted(self.basis.knots)]
        self._bumps = np.empty(0)
        if self.basis.bumps:  # So does h, from one node to the next.
            first, second = np.outer(
                self.basis.weights[self.basis.pair] * self.basis.spread, np.sinh(_NODES)
            )
            self._bumps = np.interp(
                np.add.outer(first, second), _KNOTS, self._noise + heights**2
            ).ravel()

    def _condition(self, is_final: bool) -> None:
        """Fit β. The final fit also picks how curved g and h are, by the evidence."""
        basis, form, runs = self.basis, self.form, self.runs
        self.design = features = basis(self._z)
        prior = np.zeros(features.shape[1])
        prior[0] = self.values.mean()
        prior[basis.curved : basis.curved + len(basis.turning)] = -basis.weights[basis.turning]
        variances = np.r_[
            _FLAT * self._size,
            _FLAT * self._size,
            0,
            self._bends,
            [variance / self.unit**2 for *_, variance in form.weights if variance],
            [variance for *_, variance in form.terms],
            np.full(len(basis.jumps), tuning.JUMP**2 * self._size),
            tuning.CURVINESS[1] ** 2 * self._bumps,
        ]
        rows = np.c_[features, self.values - features @ prior]
        rows = runs.whitened(rows, self.sd, self.correlation)
        gram, fits = rows.T @ rows, []
        for share in tuning.CURVINESS if is_final else tuning.CURVINESS[-2:-1]:
            variances = variances.copy()
            variances[2] = tuning.BOWL**2 * self._noise[_MIDDLE] * (not self.is_level)
            variances[3 : basis.curved] = share**2 * self._bends
            fits.append((Fit.of(gram[:-1, :-1], gram[-1, :-1], variances), variances))
        fit, self.variances = max(fits, key=lambda pair: pair[0].evidence)
        if is_final and basis.bumps:
            for share in tuning.CURVINESS[::-1]:
                variances = np.append(self.variances[: -basis.bumps], share**2 * self._bumps)
                fits.append((Fit.of(gram[:-1, :-1], gram[-1, :-1], variances), variances))
            least = max(one.evidence for one, _ in fits) - tuning.DOUBTED
            fit, self.variances = next(
                pair for pair in fits[-len(tuning.CURVINESS) :] if pair[0].evidence >= least
            )
        self.mean, self.factor = prior + fit.mean, fit.factor
        scaled = rows[:, :-1] @ fit.factor
        leverages = np.minimum(np.einsum("ij,ij->i", scaled, scaled), tuning.MOST_LEVERAGE)
        self.fitted = features @ self.mean
        self.errors = (self.values - self.fitted) / np.sqrt(1 - leverages)
        self.white = (rows[:, -1] - rows[:, :-1] @ fit.mean) / np.sqrt(1 - leverages)
        if is_final:
            # A sandwich estimate, by seed, of how far the noise's model understates the errors.
            scores = runs.by_seed @ (scaled * self.white[:, None])
            self.factor = fit.factor * max((scores**2).sum() / max(leverages.sum(), 1e-9), 1) ** 0.5

    @cached_property
    def axes(self) -> Ints:
        """The variables that it depends on."""
        return np.unique(self.runs.axes[self.basis.columns])

    @cached_property
    def _places(self) -> Ints:
        return self.axes.searchsorted(self.runs.axes[self.basis.columns])

    def features(self, positions: Ints) -> Floats:
        """At rows of positions on the `axes`."""
        return self.basis(self.runs.columns(positions[:, self._places], self.basis.columns))

    @cached_property
    def slopes(self) -> Floats:
        """g' at each run."""
        return np.asarray(np.interp(self._index, _KNOTS, self.basis.slopes))

    def noise_at(self, features: Floats) -> Floats:
        """The variance of one replication."""
        return np.asarray(np.interp(features[..., 1], _KNOTS, self._noise))
