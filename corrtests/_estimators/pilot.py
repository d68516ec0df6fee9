"""A robust long autoregression. It chooses AR orders and gives every estimator its start."""

import math
from typing import NamedTuple

import numpy as np

from corrtests._estimators.cleaning import OUTLIER_SIZE, clean, rescale
from corrtests._estimators.polynomials import stabilise
from corrtests._estimators.recursion import NONE, divide, residuals
from corrtests._stats.scale import local_scale, robust_scale
from corrtests._typing import Array

CRITERIA = ("aic", "bic", "hqic")

_MAX_PASSES = 8
_BLOCK = 50_000


class Pilot(NamedTuple):
    """A cleaned zero-mean series, with its autoregressions of every order."""

    series: Array
    """Outliers and gaps are replaced by predictions."""
    kept: Array
    """How far each value is an observed one."""
    factor: Array
    """Cholesky factor of the moments of (1, lag 1, ..., lag m, the series)."""
    nobs: float
    """The number of rows in those moments."""

    @property
    def order(self) -> int:
        """The longest order."""
        return len(self.factor) - 2

    def ar(self, order: int) -> Array:
        """Return the least-squares AR coefficients."""
        size = order + 1
        return stabilise(np.linalg.solve(self.factor[:size, :size].T, self.factor[-1, :size])[1:])

    def criteria(self, ic: str, inflation: float = 1.0) -> Array:
        """Return the information criterion of each AR order from 0."""
        squares = np.cumsum(self.factor[-1, :0:-1] ** 2)[::-1]
        fit = self.nobs * np.log(squares / self.nobs)
        return fit + inflation * penalty(ic, self.nobs) * np.arange(squares.size)

    def innovations(self, order: int) -> Array:
        """Return the residuals of an autoregression; zero where there is no observed value."""
        resid = residuals(self.series, self.ar(order), NONE) * self.kept
        resid[:order] = 0.0
        return resid

    def inflation(self) -> float:
        """Return the factor by which changing volatility inflates a spurious lag's gain in fit.

        It is the mean of e[t]^2 e[t-j]^2 over the lags tried, against the squared variance.
        """
        order = self.order
        squares = self.innovations(order)[order:] ** 2
        if not order or not squares.any():
            return 1.0
        window = np.ones(order)
        kept = self.kept[order:]
        products = squares[order:] @ np.convolve(squares[:-1], window, "valid")
        pairs = kept[order:] @ np.convolve(kept[:-1], window, "valid")
        return max(1.0, products / max(pairs, 1.0) * (kept.sum() / squares.sum()) ** 2)


def penalty(ic: str, count: float) -> float:
    """Return what a criterion charges for one parameter."""
    log = math.log(max(count, 3.0))
    return {"aic": 2.0, "bic": log, "hqic": 2 * math.log(log)}[ic]


def default_max_ar(count: int) -> int:
    """Return the longest autoregression worth trying on `count` observations."""
    return min(12, int(math.sqrt(count)), count // 8)


def _regress(series: Array, kept: Array, order: int, centred: bool) -> Pilot:
    moments = np.zeros((order + 2, order + 2))
    for start in range(0, series.size - order, _BLOCK):
        block = series[start : start + order + _BLOCK]
        weights = np.sqrt(kept[start + order : start + block.size])
        windows = np.ndarray((order + 1, weights.size), float, block, strides=block.strides * 2)
        rows = np.empty((order + 2, weights.size))
        rows[0], rows[-1] = centred * weights, block[order:] * weights
        np.multiply(windows[-2::-1], weights, out=rows[1:-1])
        moments += rows @ rows.T
    # The ridge lets an exactly predictable series through.
    moments.flat[:: order + 3] += 1e-13 * (1 + moments.diagonal())
    return Pilot(series, kept, np.linalg.cholesky(moments), max(kept[order:].sum(), 1.0))


def fit_pilot(x: Array, ties: Array, order: int, *, robust: bool, centred: bool) -> Pilot:
    """Fit autoregressions up to `order` to a series of about zero centre and unit scale.

    A robust fit starts from the clipped series. It then filters and refits, with the strict
    filter for as long as that reduces the residuals' scale, and with the usual one at the end.
    """
    present = x == x
    filled = np.where(present, x, 0.0)
    if not robust:
        pilot = _regress(filled, 1.0 * present, order, centred)
        for _ in range(0 if present.all() else 2):
            found = clean(x, _best_ar(pilot), NONE, np.full(x.size, np.inf))
            pilot = _regress(found.cleaned, found.kept, order, centred)
        return pilot

    share = np.count_nonzero(ties) / np.count_nonzero(present)
    clipped = np.clip(filled, -2.5, 2.5)
    ar = _best_ar(_regress(clipped, present * (np.abs(filled) < 3.0), min(order, 4), centred))
    resid = residuals(x, ar, NONE)
    last, local = robust_scale(resid, share), local_scale(resid, ties)
    for _ in range(_MAX_PASSES):
        found = clean(x, ar, NONE, local, strict=True)
        ar = _best_ar(_regress(found.cleaned, found.kept, order, centred))
        scale, local = robust_scale(found.resid, share), rescale(found, ties)
        if scale > 0.97 * last:
            break
        last = scale
    found = clean(x, ar, NONE, local)
    # A large shock may be the start of a patch of outliers, so its echo is taken out too.
    shocks = (found.kept > 0.5) & (np.abs(found.size) > OUTLIER_SIZE)
    if not shocks.any():
        return _regress(found.cleaned, found.kept, order, centred)
    echoes = divide(np.where(shocks, found.cleaned - found.expected, 0.0), ar)
    return _regress(found.cleaned - echoes, found.kept * ~shocks, order, centred)


def _best_ar(pilot: Pilot) -> Array:
    return pilot.ar(int(pilot.criteria("hqic").argmin()))
