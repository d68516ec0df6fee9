"""Residual-autocovariance estimators (Bustos and Yohai 1986), on psi-scores or on ranks."""

import numpy as np

from corrtests._estimators import recursion
from corrtests._estimators.polynomials import integrate, lag_rows
from corrtests._estimators.problem import Problem, slopes, zero_gaps
from corrtests._estimators.solvers import Solution, find_root, relax
from corrtests._stats.psi import Psi, make_psi, rank_scores
from corrtests._typing import Array

HUBER = make_psi("huber")

_MAX_HAMPEL_LAGS = 250


def instruments(problem: Problem, params: Array, scores: Array) -> Array:
    """Return what the scores must be orthogonal to: a row for each parameter."""
    k, (p, d, q) = len(problem.design), problem.order
    ar, ma = params[k : k + p], params[k + p :]
    rows = np.empty((params.size, scores.size))
    rows[: problem.constant] = 1.0
    if k > problem.constant:
        gaps = 0.0 * problem.y
        levels = integrate(ar, d)
        for i in range(problem.constant, k):
            rows[i] = zero_gaps(recursion.residuals(problem.design[i] + gaps, levels, ma))
    if p:
        lag_rows(recursion.divide(scores, ar), rows[k : k + p])
    if q:
        lag_rows(recursion.divide(scores, -ma), rows[k + p :])
    return rows


def scoring_slope(problem: Problem, params: Array, psi: Psi) -> Array:
    """Approximate minus the Jacobian of the Mallows equations."""
    resid = problem.residuals(params)
    scale = problem.scale(resid)
    u = resid / scale
    slope = zero_gaps(psi.derivative(u))
    if not slope.sum() > 0.2 * np.count_nonzero(u == u):
        slope = zero_gaps(psi.weights(u))
    rows = instruments(problem, params, zero_gaps(psi(u)))
    rows *= slope / -scale
    return slopes(
        lambda moved: rows @ zero_gaps(problem.residuals(moved)), params, rows @ zero_gaps(resid)
    ).T


def lag_weights(ar: Array, ma: Array, lags: int) -> Array:
    """Return the weight of each autocovariance from lag 1 in each AR and MA equation."""
    weights = np.empty((ar.size + ma.size, lags))
    lag_rows(recursion.impulse_response(ar, lags), weights[: ar.size], first=0)
    lag_rows(recursion.impulse_response(-ma, lags), weights[ar.size :], first=0)
    return weights


def hampel_lags(problem: Problem, params: Array) -> Array:
    """Return the `lag_weights` up to the last that matters."""
    weights = lag_weights(*problem.split(params)[1:], min(_MAX_HAMPEL_LAGS, problem.y.size - 1))
    return weights[:, : 1 + np.flatnonzero(np.abs(weights).max(axis=0) > 1e-12)[-1]]


def hampel_autocovariances(u: Array, psi: Psi, lags: int) -> Array:
    """Return the sums of psi(u[t] u[t-i]) for i = 1, ..., lags. Gaps are zeros."""
    return np.array([psi(u[lag:] * u[:-lag]).sum() for lag in range(1, lags + 1)])


def fit_ra(problem: Problem, start: Array, psi: Psi, eta: str) -> Solution:
    """Solve the RA equations, with the scale re-estimated at every step."""
    k = len(problem.design)

    def equations(params: Array) -> Array:
        resid = problem.residuals(params)
        u = zero_gaps(resid / problem.scale(resid))
        scores = psi(u)
        sums = instruments(problem, params, scores) @ scores
        if eta == "hampel" and params.size > k:
            weights = hampel_lags(problem, params)
            sums[k:] = weights @ hampel_autocovariances(u, psi, weights.shape[1])
        return sums

    return find_root(
        equations, lambda params: scoring_slope(problem, params, psi), start, problem.project
    )


def unit_rank_scores(resid: Array, scores: str, *, signed: bool = False) -> Array:
    """Return rank scores, or signed-rank scores, of about unit variance. Gaps are zeros."""
    if signed:
        values = rank_scores(np.concatenate([resid, -resid]), scores)[: resid.size]
    else:
        values = rank_scores(resid, scores)
    return zero_gaps(values) * (np.sqrt(3) if scores == "wilcoxon" else 1.0)


def fit_rank(problem: Problem, start: Array, scores: str) -> Solution:
    """Solve the RA equations on rank scores.

    Ranks ignore the residuals' level, so the regression coefficients use signed ranks.
    """
    k = len(problem.design)

    def equations(params: Array) -> Array:
        resid = problem.residuals(params)
        ranks = unit_rank_scores(resid, scores)
        rows = instruments(problem, params, ranks)
        sums = rows @ ranks
        if k:
            sums[:k] = rows[:k] @ unit_rank_scores(resid, scores, signed=True)
        return sums

    def slope(params: Array) -> Array:
        return scoring_slope(problem, params, HUBER)

    # The equations are step functions, with steps of the order of 1 / n.
    return relax(equations, slope, start, problem.project, 0.01 / problem.y.size)
