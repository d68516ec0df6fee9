"""Kernel-weighted sums of cross-correlations: the tests, and the coherency that they measure."""

import numpy as np

from corrtests._stats.correlogram import Correlogram
from corrtests._stats.hypothesis import HypothesisTest, mixture_test, normal_test
from corrtests._stats.kernels import Kernel
from corrtests._typing import Array

NULLS = ("chi2-mixture", "normal", "normal-finite")
_CORRELATED_LAGS = 200


def kernel_test(
    correlogram: Correlogram,
    lags: Array,
    kernel: Kernel,
    bandwidth: float,
    null: str,
    wording: tuple[str, str],
) -> HypothesisTest:
    """Test the sum of k(j / bandwidth)^2 z_j^2 over `lags`.

    "normal" and "normal-finite" are equations 11 and 10 of Duchesne and Roy (2003). `wording`
    is the test's name and its null hypothesis.
    """
    two_sided = lags[0] == -lags[-1]
    figures = correlogram.at(lags)
    weights = kernel(lags / bandwidth) ** 2
    used = (weights > 1e-20) & ~np.isnan(figures.z)
    if not used.any():
        raise ValueError(
            f"bandwidth={bandwidth:g} gives no lag in this direction a weight. Use a larger one."
        )
    lags, weights, z, share = lags[used], weights[used], figures.z[used], figures.share[used]
    if null == "chi2-mixture":
        law = _mixture_weights(correlogram, lags, weights) if correlogram.robust else weights
        return mixture_test(*wording, weights @ z**2, law)
    starred = null == "normal" and two_sided and correlogram.nobs == correlogram.length
    integrals = kernel.integrals(bandwidth) if starred else None
    return normal_test(
        *wording, standardised_sum(z**2, weights, share, correlogram.nobs, integrals)
    )


def standardised_sum(
    terms: Array,
    weights: Array,
    share: Array,
    nobs: int,
    integrals: Array | None,
    df: Array | int = 1,
) -> float:
    """Centre and scale a weighted sum of chi-square terms, each times its share of the dates.

    The kernel's `integrals` count lag 0 and every date, so they suit neither a one-sided sum nor
    gaps. Without them the finite sums are used.
    """
    finite = weights @ (df * share), weights**2 @ (df * share * (share - 1 / nobs))
    mean, half_variance = finite if integrals is None else integrals
    return float((weights @ (share * terms) - mean) / np.sqrt(2 * half_variance))


def _mixture_weights(correlogram: Correlogram, lags: Array, weights: Array) -> Array:
    """Allow for autocorrelation left in the scores, which correlates the z (Bartlett 1955)."""
    near = np.abs(lags) <= _CORRELATED_LAGS
    span = int(np.ptp(lags[near]))
    reach = min(span, correlogram.length // 4)
    first, second = correlogram.leftover_autocorrelations(reach)
    if np.count_nonzero(first) + np.count_nonzero(second) == 2:
        return weights
    by_distance = np.pad(np.convolve(first, second)[2 * reach :], (0, span))
    covariance = by_distance[np.abs(lags[near, None] - lags[near])]
    return np.concatenate(
        [weighted_eigenvalues(covariance, weights[near]), weights[~near] * by_distance[0]]
    )


def weighted_eigenvalues(covariance: Array, weights: Array) -> Array:
    """Return the mixture weights of sum(weights * z**2), for normal z with this covariance."""
    root = np.sqrt(weights)
    return np.maximum(np.linalg.eigvalsh(root[:, None] * covariance * root), 0.0)


def coherency(
    correlogram: Correlogram, kernel: Kernel, bandwidth: float, points: int
) -> tuple[Array, Array, float]:
    """Return frequencies from 0 to pi, the complex coherency there, and its null variance."""
    reach = kernel.reach(bandwidth, correlogram.length - 1)
    lags = np.arange(-reach, reach + 1)
    figures, weights = correlogram.at(lags), kernel(lags / bandwidth)
    period = 2 * (points - 1)
    wrapped = np.bincount(lags % period, weights * figures.corr, period)
    variance = float(np.nansum((weights * figures.se) ** 2))
    return np.linspace(0, np.pi, points), np.fft.rfft(wrapped), variance
