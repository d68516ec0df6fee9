"""What a fit says about its residuals: weights, scores and their autocorrelations."""

from typing import NamedTuple

import numpy as np

from corrtests._estimators import bmm, recursion
from corrtests._estimators.fit import ArmaFit, Estimator
from corrtests._estimators.ra import lag_weights
from corrtests._stats.psi import make_psi, rank_scores
from corrtests._typing import Array

_CLUSTER_LAGS = 10


class ScoreAcf(NamedTuple):
    """Autocorrelations of the scores from lag 1, and their standard errors for white noise."""

    corr: Array
    stderr: Array


def _standardised(fit: ArmaFit) -> Array:
    """Return the residuals that the estimator used, over their scale."""
    if not fit.bounded:
        return fit.resid / fit.sigma
    width = np.full(fit.errors.size, fit.sigma)
    return recursion.run(fit.errors, fit.levels_ar, fit.ma, width).resid / fit.sigma


def weights(fit: ArmaFit, estimator: Estimator) -> Array:
    """Return each residual's weight; for an estimator that has none, the filter's."""
    u = _standardised(fit)
    if estimator.method == "ra":
        return estimator.psi.weights(u)
    if estimator.method == "bmm":
        return bmm.weights(u)
    return np.where(np.isnan(u), np.nan, 1.0 if estimator.method == "ls" else fit.cleaning.kept)


def _scores(fit: ArmaFit, estimator: Estimator) -> Array:
    u = _standardised(fit)
    if estimator.method == "ls":
        return u
    if estimator.method == "ra":
        return estimator.psi(u)
    if estimator.method == "rank":
        return rank_scores(u, estimator.scores)
    scores = u * bmm.weights(u) if estimator.method == "bmm" else make_psi("bisquare")(u)
    return np.asarray(scores - np.nanmean(scores))


def score_acf(fit: ArmaFit, estimator: Estimator, lags: int, sandwich: bool) -> ScoreAcf:
    """Return the autocorrelations whose first few the estimator makes small."""
    hampel = estimator.method == "ra" and estimator.eta == "hampel"
    present = fit.resid == fit.resid
    values = np.nan_to_num(_standardised(fit) if hampel else _scores(fit, estimator))
    count = np.count_nonzero(present)
    sums, squares, pairs = np.empty((3, lags))
    for lag in range(1, lags + 1):
        products = values[lag:] * values[:-lag]
        products = estimator.psi(products) if hampel else products
        sums[lag - 1], squares[lag - 1] = products.sum(), products @ products
        pairs[lag - 1] = np.count_nonzero(present[lag:] & present[:-lag])
    total = count * np.sqrt(squares.sum() / pairs.sum()) if hampel else values @ values
    variance = squares / total**2 if sandwich else pairs / (count * (count + 2))
    return ScoreAcf(sums / total, np.sqrt(variance))


def portmanteau(fit: ArmaFit, acf: ScoreAcf, project: bool) -> float:
    """Return the sum of the squared standardised autocorrelations.

    `project` first removes what a change of the ARMA coefficients could explain. That gives
    the chi-square law with lags - p - q df after any consistent estimator.
    """
    scaling = np.divide(1, acf.stderr, out=np.zeros(acf.stderr.size), where=acf.stderr > 0)
    z = acf.corr * scaling
    if project and (fit.ar.size or fit.ma.size):
        directions = (lag_weights(fit.ar, fit.ma, z.size) * scaling).T
        z = z - directions @ np.linalg.lstsq(directions, z, rcond=None)[0]
    return float(z @ z)


def volatility_clusters(fit: ArmaFit) -> bool:
    """Tell whether the ranks of the residuals' sizes are clearly autocorrelated."""
    ranks = rank_scores(np.abs(fit.filtered_resid), "wilcoxon")
    ranks = ranks[ranks == ranks]
    total = sum(ranks[lag:] @ ranks[:-lag] for lag in range(1, _CLUSTER_LAGS + 1))
    return bool(total > 3.5 * (ranks @ ranks) * np.sqrt(_CLUSTER_LAGS / ranks.size))
