"""Does one series' past predict another, given the other's own past? For many pairs at once.

The follower's scores and the leader's lagged scores are each regressed on the follower's own
lags, and the products of those residuals are summed and standardised, lag by lag. That stays
valid when the series correlate at lag 0. Every sum is a matrix product over all the pairs.
"""

from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._stats.kernels import Kernel
from corrtests._stats.lagged import date_blocks, lag_view, zero_filled
from corrtests._stats.mixture import mixture_sf
from corrtests._stats.refinements import rare_event_variance, small_sample_factor, third_moment
from corrtests._stats.spectral import weighted_eigenvalues
from corrtests._typing import Array

OBSERVATIONS_PER_LAG = 3
_CLEAR_CORRELATION = 3.5


class Leads(NamedTuple):
    """Tests with a row for each follower and a column for each leader. NaN: too little overlap."""

    statistic: Array
    pvalue: Array
    lag: Array


def most_lead_lags(nobs: int) -> int:
    """Return the largest number of lags that the regressions have room for."""
    return nobs // OBSERVATIONS_PER_LAG


def check_lead_lags(name: str, value: int, nobs: int) -> int:
    """Check an option that gives the number of lags."""
    lags, most = _checks.integer(name, value, 1), most_lead_lags(nobs)
    if lags > most:
        raise ValueError(
            f"{name}={lags} is too many for the sample: with {nobs} observations a test of "
            f"causality allows at most {most} lags. Ask for fewer lags."
        )
    _checks.work(f"A test of causality at {lags:,} lags", 12.0 * lags**2 * nobs)
    _checks.memory(f"A test of causality at {lags:,} lags", 16 * lags**2)
    return lags


def lead_tests(
    followers: Array,
    settled: Array,
    leaders: Array,
    lags: int,
    kernel: Kernel,
    *,
    robust: bool,
    refined: bool = False,
) -> Leads:
    """Test every pair of a row of `followers` and a row of `leaders`: scores with NaN in gaps.

    A follower is predicted only on the dates that `settled` marks. `robust` and `refined` are as
    in `Correlogram`.
    """
    present, leader_present = 1.0 * (settled & ~np.isnan(followers)), 1.0 * ~np.isnan(leaders)
    followers, leaders = zero_filled(followers), zero_filled(leaders)
    own, other = lag_view(followers, lags)[:, 1:], lag_view(leaders, lags)[:, 1:]
    inverse, resid = _own_regression(followers, own, present)

    # The variance of each date's residual, corrected for the fitted coefficients.
    count = present.sum(axis=1, keepdims=True)
    variance = resid**2 if robust else present * (resid**2).sum(axis=1, keepdims=True) / count
    variance *= count / np.maximum(count - lags - 1, 1)

    linear, quadratic = _cross_sums(own, other, present, variance, resid)
    with_own, weighted_with_own = linear[..., :lags, :], linear[..., lags : 2 * lags, :]
    slopes = inverse[:, None] @ with_own
    excess = _gram(own, variance)[:, None] @ slopes - 2 * weighted_with_own
    sum_variance = quadratic[0] + (slopes * excess).sum(axis=-2)
    informative = sum_variance > 1e-10 * quadratic[0]
    if robust:
        first = [each[:, None, None] for each in third_moment(resid)]
        second = [each[:, None] for each in third_moment(leaders)]
        sum_variance += rare_event_variance(linear[..., -1, :], first, second)
    z = informative * linear[..., -1, :] / np.sqrt(np.where(informative, sum_variance, 1.0))
    if refined:
        z *= small_sample_factor(z, quadratic[0], quadratic[2])

    nobs = present @ leader_present.T
    weights = kernel(np.arange(lags) / lags) ** 2
    statistic = np.where(nobs >= OBSERVATIONS_PER_LAG * lags, z**2 @ weights, np.nan)
    pvalue = mixture_sf(statistic, weights)
    correlation = _lag_correlation(_gram(other), quadratic[1], with_own.swapaxes(-1, -2) @ slopes)
    for pair in zip(*np.nonzero(_clearly_correlated(correlation, nobs)), strict=True):
        pvalue[pair] = mixture_sf(statistic[pair], weighted_eigenvalues(correlation[pair], weights))

    return Leads(statistic, pvalue, np.abs(z).argmax(axis=-1) + 1)


def _gram(lagged: Array, weights: Array | None = None) -> Array:
    """Return each series' matrix of weighted products of its own lags."""
    series, lags, length = lagged.shape
    gram = np.zeros((series, lags, lags))
    for i in range(series):
        for dates in date_blocks(length, lags):
            block = np.ascontiguousarray(lagged[i, :, dates])
            gram[i] += (block if weights is None else block * weights[i, dates]) @ block.T
    return gram


def _own_regression(followers: Array, own: Array, present: Array) -> tuple[Array, Array]:
    """Regress each follower on its lags; return the inverse Gram matrices and the residuals."""
    inverse = np.linalg.pinv(_gram(own, present), 1e-12, hermitian=True)
    slopes = np.einsum("ijk,ik->ij", inverse, np.einsum("ikt,it->ik", own, present * followers))
    return inverse, present * (followers - np.einsum("ik,ikt->it", slopes, own))


def _cross_sums(
    own: Array, other: Array, present: Array, variance: Array, resid: Array
) -> tuple[Array, Array]:
    """Multiply each follower's series with each leader's lags, and sum over the dates.

    The first result is [follower, leader, row, lag], with these rows: the own lags, the own lags
    times `variance`, and `resid`. The second has three of [follower, leader, lag]: the
    squares of the leader's lags times `variance`, times `present`, and the first's terms squared.
    """
    (followers, lags, length), leaders = own.shape, len(other)
    rows = 2 * lags + 1
    linear = np.zeros((followers * rows, leaders * lags))
    quadratic = np.zeros((3 * followers, leaders * lags))
    for dates in date_blocks(length, followers * rows + leaders * lags):
        right = np.ascontiguousarray(other[..., dates]).reshape(leaders * lags, -1)
        left = np.empty((followers, rows, right.shape[1]))
        np.multiply(own[..., dates], present[:, None, dates], out=left[:, :lags])
        np.multiply(own[..., dates], variance[:, None, dates], out=left[:, lags : 2 * lags])
        left[:, -1] = resid[:, dates]
        linear += left.reshape(followers * rows, -1) @ right.T
        weights, squares = np.concatenate([variance[:, dates], present[:, dates]]), right**2
        quadratic[: 2 * followers] += weights @ squares.T
        quadratic[2 * followers :] += variance[:, dates] ** 2 @ (squares**2).T
    return (
        linear.reshape(followers, rows, leaders, lags).swapaxes(1, 2),
        quadratic.reshape(3, followers, leaders, lags),
    )


def _lag_correlation(gram: Array, squares: Array, explained: Array) -> Array:
    """Return the correlations among a leader's lags once the follower's lags are taken out."""
    share = np.sqrt(squares / np.maximum(np.einsum("...ii->...i", gram), 1e-300))
    covariance = gram * share[..., None] * share[..., None, :] - explained
    left = np.einsum("...ii->...i", covariance)
    scale = np.sqrt(np.where(left > 1e-10 * squares, left, np.inf))
    return covariance / scale[..., None] / scale[..., None, :]


def _clearly_correlated(correlation: Array, nobs: Array) -> Array:
    """Mark the pairs whose lags are autocorrelated beyond chance, so that their z are too."""
    largest = np.zeros(nobs.shape)
    for distance in range(1, correlation.shape[-1]):
        mean = np.diagonal(correlation, distance, -2, -1).mean(axis=-1)
        largest = np.maximum(largest, np.abs(mean))
    return largest * np.sqrt(nobs) > _CLEAR_CORRELATION
