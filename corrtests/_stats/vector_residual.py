"""Tests on the residual scores of two groups: El Himdi and Roy (1997), and a robust form."""

import numpy as np

from corrtests import _checks
from corrtests._stats.correlogram import Correlogram
from corrtests._stats.hypothesis import HypothesisTest, chi2_sf, mixture_test, normal_test
from corrtests._stats.kernels import Kernel
from corrtests._stats.lagged import lag_view, lagged_sums, zero_filled
from corrtests._stats.mixture import mixture_sf
from corrtests._stats.refinements import rare_event_variance, third_moment
from corrtests._stats.spectral import standardised_sum, weighted_eigenvalues
from corrtests._stats.vector import (
    SINGULAR,
    LagTests,
    Pairs,
    cross_sums,
    inverse_root,
    paired,
    products,
    standardise,
    whiten,
)
from corrtests._typing import Array

_SMALLEST_SHARE = 0.25


class ResidualTests:
    """Cross-products of two groups of white scores. A row of NaN is a gap.

    With `robust`, the covariance of a lag's products is estimated from those products.
    Otherwise it is that of independent groups, which gives the multivariate Haugh statistic.
    """

    def __init__(self, a: Array, b: Array, *, robust: bool) -> None:
        self._columns, self._robust = (standardise(a), standardise(b)), robust
        self._present = ~np.isnan(a[:, 0]), ~np.isnan(b[:, 0])
        self._a, self._b = zero_filled(whiten(a)), zero_filled(whiten(b))
        self._size = self._a.shape[1] * self._b.shape[1]
        self._known: dict[int, tuple[float, int]] = {}
        self.nobs = int(np.count_nonzero(self._present[0] & self._present[1]))

    def by_lag(self, lags: Array) -> LagTests:
        """Return the chi-square statistic of each lag."""
        if self._robust:
            work = 4.0 * lags.size * len(self._a) * (self._size + 10) ** 2
            _checks.work(f"The robust test over {lags.size:,} lags", work)
            for lag in set(lags.tolist()) - set(self._known):
                self._known[lag] = _self_normalised(*paired(self._a, self._b, lag))
            statistic, df = map(np.array, zip(*(self._known[lag] for lag in lags), strict=True))
        else:
            count = self._count(lags)
            squares = np.sum(cross_sums(self._a, self._b, lags) ** 2, axis=(1, 2))
            statistic, df = squares / np.maximum(count, 1), self._size * (count > 0)
        return LagTests(np.where(df > 0, statistic, np.nan), df)

    def pairs(self, lags: Array) -> Pairs:
        """Return the correlations of single columns."""
        a, b = self._columns
        figures = np.array(
            [[Correlogram(u, v, robust=self._robust).at(lags)[:2] for v in b.T] for u in a.T]
        )
        corr, se = figures.transpose(2, 3, 0, 1)
        return Pairs(corr, se)

    def kernel_test(
        self, lags: Array, kernel: Kernel, bandwidth: float, null: str, wording: tuple[str, str]
    ) -> HypothesisTest:
        """Test the sum of k(j / bandwidth)^2 Q_j: `spectral.kernel_test` with several df a lag."""
        two_sided = lags[0] == -lags[-1]
        lags = lags[kernel(lags / bandwidth) ** 2 > 1e-20]
        lags = lags[self.by_lag(lags).df > 0] if lags.size else lags
        if not lags.size:
            raise ValueError(
                f"bandwidth={bandwidth:g} gives no lag in this direction a weight. Use a "
                "larger one."
            )
        weights, (statistic, df, _) = kernel(lags / bandwidth) ** 2, self.by_lag(lags)
        if null == "chi2-mixture":
            return mixture_test(*wording, weights @ statistic, np.repeat(weights, df))
        share = self._count(lags) / np.sqrt(np.prod([float(p.sum()) for p in self._present]))
        starred = null == "normal" and two_sided and self.nobs == len(self._a)
        integrals = self._size * kernel.integrals(bandwidth) if starred else None
        total = standardised_sum(statistic, weights, share, self.nobs, integrals, df)
        return normal_test(*wording, total)

    def lead_test(self, lags: int, kernel: Kernel, *, b_leads: bool) -> tuple[float, float]:
        """Return the statistic and p-value: does one group's past add to the other's own?

        The follower and the leader's lags are regressed on the follower's lags, as in `leads`.
        What is left of the leader's lags may be correlated, and sets the mixture's weights.
        """
        follower, leader = (self._a, self._b) if b_leads else (self._b, self._a)
        present = self._present[0 if b_leads else 1]
        width, columns = follower.shape[1], lags * (follower.shape[1] + leader.shape[1])
        _checks.memory(f"A test of causality at {lags:,} lags", 4 * columns * len(follower))
        _checks.work(f"A test of causality at {lags:,} lags", 10.0 * columns**2 * len(follower))
        own, other = _past(follower, lags)[present], _past(leader, lags)[present]
        basis = own @ inverse_root(own.T @ own)
        left = np.column_stack([follower[present], other])
        left -= basis @ (basis.T @ left)
        resid, *blocks = (
            part @ inverse_root(part.T @ part, SINGULAR * len(part))
            for part in [left[:, :width], *np.split(left[:, width:], lags, axis=1)]
        )
        weights = kernel(np.arange(lags) / lags) ** 2
        repeated = np.repeat(weights, [block.shape[1] for block in blocks])
        if not resid.size or not repeated.any():
            return 0.0, 1.0
        free = len(resid) - basis.shape[1] - 1
        if self._robust:
            by_lag = [_self_normalised(resid, block, len(resid) / free)[0] for block in blocks]
        else:
            by_lag = [free * np.sum((resid.T @ block) ** 2) for block in blocks]
        stacked = np.hstack(blocks)
        law = weighted_eigenvalues(stacked.T @ stacked, repeated)
        statistic = float(weights @ by_lag)
        return statistic, float(mixture_sf(statistic, law, resid.shape[1]))

    def _count(self, lags: Array) -> Array:
        """Return the number of complete pairs of dates at each lag."""
        reach = int(np.abs(lags).max())
        sums = lagged_sums(1.0 * self._present[0], 1.0 * self._present[1], reach)
        return np.rint(sums[lags + reach])


def clearly_autocorrelated(scores: Array, lags: int) -> bool:
    """Say whether a group's own autocorrelation is both beyond chance and enough to matter."""
    tests = ResidualTests(scores, scores, robust=False)
    statistic, df, _ = tests.by_lag(np.arange(1, lags + 1))
    total, width = np.nansum(statistic), scores.shape[1]
    return bool(total - df.sum() > 0.1 * width * tests.nobs and chi2_sf(total, df.sum()) < 1e-6)


def _past(values: Array, lags: int) -> Array:
    """Return the columns at lag 1, then at lag 2, and so on."""
    return lag_view(values.T, lags)[:, 1:].transpose(2, 1, 0).reshape(len(values), -1)


def _self_normalised(a: Array, b: Array, inflation: float = 1.0) -> tuple[float, int]:
    """Return s' (sum of p p')^-1 s for the products p of the rows and their sum s, and its df.

    When the products take random signs, that has mean df but only a share of the chi-square
    variance, which their leverages give. It is stretched about its mean to the full variance;
    otherwise wide groups would hardly ever reject. `inflation` is the factor by which the
    variance of s exceeds the sum of squares, if a and b are the residuals of a regression.
    """
    if not b.size:
        return 0.0, 0
    terms = products(a, b)
    # `products` lays out the pairs of columns, so it can lay out their moments too.
    moments = zip(third_moment(a.T), third_moment(b.T), strict=True)
    joint = [products(first[None], second[None])[0] for first, second in moments]
    extra = rare_event_variance(terms.sum(axis=0), joint, np.ones(2))
    white = terms @ inverse_root(terms.T @ terms + np.diag(extra))
    df = white.shape[1]
    if not df:
        return 0.0, 0
    share = max(1 - np.sum(np.einsum("ti,ti->t", white, white) ** 2) / df, _SMALLEST_SHARE)
    excess = np.sum(white.sum(axis=0) ** 2) - df * (1 + share * (inflation - 1))
    return max(df + float(excess / np.sqrt(share) / inflation), 0.0), df
