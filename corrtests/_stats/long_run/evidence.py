"""The evidence that a gap between two levels pulls them together.

Johansen's (1988) likelihood ratio says only that some sum of the levels predicts the changes. So it
does if one series returns to its own mean or trend, or if growth slows as time goes by. The
statistic is therefore the least of several ratios: against no level at all, against each of those
rivals, and against a gap that doesn't close. Every function takes one system, or a stack of draws.
"""

from typing import NamedTuple

import numpy as np

from corrtests._stats.long_run.system import (
    CHANGES,
    LEVELS,
    TIME,
    TIME_AND_LEVELS,
    Moments,
    Regressions,
    transposed,
)
from corrtests._typing import Array

# Sums of time, the level of x and the level of y.
_T, _X, _Y = np.eye(3)

# What is added to the ratio against each rival. The statistic's 5% point is near 12, so that a
# rival with one parameter fewer is rejected from 4 on, which is the 5% point of chi-square(1).
_ALONE = 8.0
_WITH_TREND = 11.0  # A trend explains about 3 more of a random walk, by chance.


class Canonical(NamedTuple):
    """The sum of some regressors that best predicts the changes."""

    ratio: Array
    """Twice the log of its likelihood ratio against no regressor."""
    vector: Array
    """Its coefficients on time and the two levels, up to a factor."""


def gaps(slope: float | None) -> Array:
    """Return the regressors of which the gap is a sum: both levels, or x - slope * y."""
    return np.array([_X, _Y] if slope is None else [_X - slope * _Y])


def canonical(moments: Moments, regressors: Array) -> Canonical:
    """Find the largest canonical correlation between the changes and some regressors."""
    products = moments.products
    s00 = products[..., CHANGES, CHANGES]
    s01 = products[..., CHANGES, TIME_AND_LEVELS] @ regressors.T
    s11 = regressors @ products[..., TIME_AND_LEVELS, TIME_AND_LEVELS] @ regressors.T
    root = np.linalg.inv(np.linalg.cholesky(s11))
    explained = transposed(s01) @ np.linalg.solve(s00, s01)
    squares, vectors = np.linalg.eigh(root @ explained @ transposed(root))
    vector = (vectors[..., None, :, -1] @ root)[..., 0, :] @ regressors
    return Canonical(_ratio(squares[..., -1], moments.df_resid), vector)


def reversion(moments: Moments, vector: Array) -> Array:
    """Return the likelihood ratio of Dickey and Fuller's (1979) test for a sum of the two levels.

    It is negative if the sum moves away from its mean.
    """

    def product(rows: slice, columns: slice) -> Array:
        block = moments.products[..., rows, columns]
        return np.asarray(np.einsum("...i,...ij,...j", vector, block, vector))

    corr = product(LEVELS, CHANGES) / np.sqrt(product(LEVELS, LEVELS) * product(CHANGES, CHANGES))
    return np.asarray(-np.sign(corr) * _ratio(corr**2, moments.df_resid))


def link_statistic(regressions: Regressions, slope: float | None) -> Array:
    """Return the evidence for a link with this slope, or with any."""
    moments = regressions.with_lags
    gap = canonical(moments, gaps(slope))
    # If one series follows the other by a few dates, the lags leave too little of the gap to see it
    # close. So it may do that with them or without.
    closes = [reversion(each, gap.vector[..., LEVELS]) for each in regressions]
    ratios = [gap.ratio, np.maximum(*closes) + _ALONE]
    for level in (_X, _Y):
        alone = canonical(moments, np.array([level]))
        with_trend = canonical(moments, np.array([level, _T]))
        ratios.append(gap.ratio - alone.ratio + _ALONE)
        ratios.append(gap.ratio - with_trend.ratio + _WITH_TREND)
    return np.asarray(np.min(ratios, axis=0))


def unit_root_statistics(moments: Moments) -> Array:
    """Return each series' own `reversion` to a mean and to a trend, as [series, which, ...]."""
    with_time = moments.products[..., :, TIME, None]
    explained = with_time @ transposed(with_time) / with_time[..., TIME, None, :]
    detrended = Moments(moments.products - explained, moments.df_resid - 1)
    return np.array([[reversion(m, level) for m in (moments, detrended)] for level in np.eye(2)])


def _ratio(squared_corr: Array, df_resid: int) -> Array:
    return np.asarray(-df_resid * np.log(np.maximum(1 - squared_corr, 1e-16)))
