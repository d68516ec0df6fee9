"""Tests on the residual scores of two groups: El Himdi and Roy (1997), and a robust form."""

import numpy as np

from corrtests import _checks
from corrtests._stats.correlogram import Correlogram, Sides, inflation
from corrtests._stats.hypothesis import LagTests, chi2_sf
from corrtests._stats.lagged import lagged_sums, zero_filled
from corrtests._stats.normalised import (
    Variances,
    block_statistic,
    joint_statistic,
    standard_error,
    third_moment,
)
from corrtests._stats.vector.blocks import Pairs, cross_sums, paired, standardise, whiten
from corrtests._typing import Array


class ResidualTests:
    """Cross-products of two groups of white scores. A row of NaN is a gap.

    Under robust `variances`, the covariance of a lag's products is estimated from those products.
    Otherwise it is that of independent groups, which gives the multivariate Haugh statistic.
    Refined ones start from the statistic that each pair of columns has by itself.
    """

    def __init__(self, x: Sides, y: Sides, variances: Variances) -> None:
        self._groups, self._variances = (x, y), variances
        self._present = ~np.isnan(x.same[:, 0]), ~np.isnan(y.same[:, 0])
        prepared = standardise if variances.refined else whiten
        self._white = {
            sign: [zero_filled(prepared(values)) for values in x.facing(y, sign)]
            for sign in (-1, 0, 1)
        }
        self.size = self._white[0][0].shape[1] * self._white[0][1].shape[1]
        self._known: dict[int, tuple[float, int]] = {}
        self.length = len(x.same)
        self.nobs = int(np.count_nonzero(self._present[0] & self._present[1]))
        self._inflation = inflation(self.nobs, x.fitted, y.fitted)

    def by_lag(self, lags: Array) -> LagTests:
        """Return the chi-square statistic of each lag."""
        if self._variances.robust:
            work = 4.0 * lags.size * self.length * (self.size + 10) ** 2
            _checks.work(f"The robust test over {lags.size:,} lags", work)
            for lag in set(lags.tolist()) - set(self._known):
                self._known[lag] = self._robust_statistic(lag)
            statistic, df = map(np.array, zip(*(self._known[lag] for lag in lags), strict=True))
        else:
            count, (a, b) = self.count(lags), self._white[0]
            squares = np.sum(cross_sums(a, b, lags) ** 2, axis=(1, 2)) / self._inflation
            statistic, df = squares / np.maximum(count, 1), self.size * (count > 0)
        return LagTests(np.where(df > 0, statistic, np.nan), df)

    def _robust_statistic(self, lag: int) -> tuple[float, int]:
        constants = self._variances.constants
        whole_a, whole_b = self._white[np.sign(lag)]
        a, b = paired(whole_a, whole_b, lag)
        if not self._variances.refined:
            return block_statistic(a.T, b.T, constants, self._inflation)
        terms = a.T[:, None] * b.T
        sums = terms.sum(axis=-1)
        squares = terms**2
        moments = third_moment(whole_a.T[:, None]), third_moment(whole_b.T)
        variance = squares.sum(axis=-1) * self._inflation
        z = sums / standard_error(sums, variance, constants, moments, np.sum(squares**2, axis=-1))
        return joint_statistic(terms.reshape(sums.size, -1), sums.ravel(), z.ravel(), constants)

    def share(self, lags: Array) -> Array:
        """Return the number of pairs at each lag, over the number of observations."""
        return self.count(lags) / np.sqrt(np.prod([float(p.sum()) for p in self._present]))

    def law(self, lags: Array, weights: Array) -> Array:
        """Return the chi-square weights of the lags' weighted sum."""
        return np.repeat(weights, self.by_lag(lags).df)

    def pairs(self, lags: Array) -> Pairs:
        """Return the correlations of single columns."""
        x, y = self._groups
        figures = np.empty((2, lags.size, x.same.shape[1], y.same.shape[1]))
        for sign in np.unique(np.sign(lags)):
            (a, b), own = map(standardise, x.facing(y, sign)), np.sign(lags) == sign
            for i, j in np.ndindex(*figures.shape[2:]):
                pair = Correlogram(a[:, i], b[:, j], self._variances, None, min(x.fitted, y.fitted))
                figures[:, own, i, j] = pair.at(lags[own])[:2]
        return Pairs(figures[0], figures[1])

    def count(self, lags: Array) -> Array:
        """Return the number of complete pairs of dates at each lag."""
        reach = int(np.abs(lags).max())
        sums = lagged_sums(1.0 * self._present[0], 1.0 * self._present[1], reach)
        return np.rint(sums[lags + reach]).astype(int)


def clearly_autocorrelated(scores: Array, lags: int, variances: Variances) -> bool:
    """Say whether a group's own autocorrelation is both beyond chance and enough to matter."""
    tests = ResidualTests(
        Sides(scores), Sides(scores), variances._replace(robust=False, refined=False)
    )
    statistic, df, _ = tests.by_lag(np.arange(1, lags + 1))
    total, width = np.nansum(statistic), scores.shape[1]
    return bool(total - df.sum() > 0.1 * width * tests.nobs and chi2_sf(total, df.sum()) < 1e-6)
