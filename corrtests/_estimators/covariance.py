"""The covariance of the estimates, for independent innovations or as a sandwich."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from corrtests._estimators import bmm
from corrtests._estimators.fit import ArmaFit, Estimator
from corrtests._estimators.problem import Problem, slopes, zero_gaps
from corrtests._estimators.ra import HUBER, hampel_lags, instruments, unit_rank_scores
from corrtests._estimators.regression import orthonormal_basis
from corrtests._estimators.yule_walker import qn_covariance
from corrtests._stats.psi import Psi
from corrtests._typing import Array

COV_TYPES = ("nonrobust", "robust")


class _Scores(NamedTuple):
    """Scores of the standardised residuals and their slopes, with zeros in gaps."""

    value: Array
    slope: Array


def covariance(fit: ArmaFit, design: Array, estimator: Estimator, sandwich: bool) -> Array:
    """Return the covariance of the regression, AR and MA coefficients.

    `design` has a row for each regressor. Parameters that are not identified get NaN.
    """
    k, d = len(design), fit.order[1]
    params = np.concatenate([np.zeros(k), fit.ar, fit.ma])
    if not params.size:
        return np.empty((0, 0))
    errors = fit.errors / fit.sigma
    monotone = estimator.method == "ra" and estimator.psi.name in ("huber", "HuberT")
    if any(fit.order) and (monotone or estimator.method == "rank"):
        # These scores stay large far out, so a bad value would count as a wealth of information.
        errors = np.where(np.isnan(errors), np.nan, fit.cleaning.cleaned / fit.sigma)
    if d:
        errors -= errors[np.argmax(errors == errors)]
    design = np.nan_to_num(design)
    basis = orthonormal_basis(np.diff(design, d)[:, np.isfinite(np.diff(errors, d))])
    problem = Problem(errors, basis.T @ design, False, fit.order)
    try:
        if estimator.method in ("ls", "bmm"):
            matrix = _m_covariance(problem, params, estimator.method, fit.bounded, sandwich)
        else:
            matrix = _ra_covariance(problem, params, estimator, sandwich)
    except np.linalg.LinAlgError:
        return np.full((params.size, params.size), np.nan)
    if estimator.method == "qn" and fit.ar.size:
        matrix[k:] = matrix[:, k:] = 0.0
        matrix[k:, k:] = qn_covariance(np.diff(errors, d), fit.ar, sandwich)
    back = np.eye(params.size)
    back[:k, :k] = fit.sigma * basis
    matrix = back @ matrix @ back.T
    unknown = np.where(matrix.diagonal() > 0, 1.0, np.nan)
    return np.asarray((matrix + matrix.T) / 2 * np.outer(unknown, unknown))


def _sandwich(terms: Array, jacobian: Array) -> Array:
    influence = np.linalg.solve(jacobian, terms)
    return np.asarray(influence @ influence.T)


def _m_covariance(
    problem: Problem, params: Array, method: str, bounded: bool, sandwich: bool
) -> Array:
    residuals: Callable[[Array], Array] = problem.residuals
    if bounded:
        residuals = partial(bmm.bounded_residuals, problem, 1.0)
    u = residuals(params)
    rows = slopes(residuals, params, u)
    weight = slope = 1.0 * (u == u)
    count = weight.sum()
    if method == "bmm":
        weight, slope = zero_gaps(bmm.weights(u)), zero_gaps(bmm.curvature(u))
    scores = weight * np.nan_to_num(u)
    if sandwich:
        return _sandwich(rows * scores, (rows * slope) @ rows.T) * count / (count - params.size)
    jacobian = (rows * weight) @ rows.T * (slope.sum() / weight.sum())
    variance = scores @ scores / (count - params.size) * count / slope.sum()
    return np.asarray(variance * np.linalg.inv(jacobian))


def _psi_scores(u: Array, psi: Psi) -> _Scores:
    return _Scores(np.nan_to_num(psi(u)), zero_gaps(psi.derivative(u)))


def _rank_scores(u: Array, scores: str, signed: bool) -> _Scores:
    """Take the slope of rank scores as their change over a window that narrows with n."""
    value = unit_rank_scores(u, scores, signed=signed)
    order = np.argsort(u)[: np.count_nonzero(u == u)]
    reach = order.size**-0.2
    above, below = (np.interp(u + shift, u[order], value[order]) for shift in (reach, -reach))
    return _Scores(value, zero_gaps((above - below) / (2 * reach)))


def _ra_covariance(problem: Problem, params: Array, estimator: Estimator, sandwich: bool) -> Array:
    k, u = len(problem.design), problem.residuals(params)
    if estimator.method == "rank":
        static, dynamic = (_rank_scores(u, estimator.scores, signed) for signed in (True, False))
    else:
        static = dynamic = _psi_scores(u, estimator.psi if estimator.method == "ra" else HUBER)
    hampel = estimator.method == "ra" and estimator.eta == "hampel" and params.size > k
    used = u == u
    rows = instruments(problem, params, dynamic.value) * used
    if sandwich:
        terms, sensitivity = rows * dynamic.value, rows * dynamic.slope
        terms[:k], sensitivity[:k] = rows[:k] * static.value, rows[:k] * static.slope
        if hampel:
            terms[k:], sensitivity[k:] = _hampel_terms(problem, params, u, estimator.psi)
        return _sandwich(terms * used, sensitivity @ slopes(problem.residuals, params, u).T)

    count, v = used.sum(), u[used]
    variance = dynamic.value @ dynamic.value / count
    if hampel:
        ratio = _hampel_ratio(v, estimator.psi)
    else:
        ratio = variance / (dynamic.slope.sum() / count * (dynamic.value[used] @ v / count))
    factors = np.full(params.size, ratio * np.sqrt(variance))
    factors[:k] = np.sqrt(static.value @ static.value * count) / static.slope.sum()
    inverse = np.linalg.inv(rows @ rows.T) * count / (count - params.size)
    return np.asarray(inverse * np.outer(factors, factors))


def _hampel_ratio(v: Array, psi: Psi) -> float:
    """Return sqrt(E eta^2) / E[eta_1(u, v) v] for independent u and v."""
    square = slope = 0.0
    shifts = range(1, min(v.size, 21))
    for shift in shifts:
        other = np.roll(v, shift)
        square += np.mean(psi(v * other) ** 2) / len(shifts)
        slope += np.mean(psi.derivative(v * other) * other**2) / len(shifts)
    return float(np.sqrt(square) / slope)


def _hampel_terms(problem: Problem, params: Array, u: Array, psi: Psi) -> tuple[Array, Array]:
    """Return each date's term in the Hampel equations, and its slope in that date's residual."""
    weights = hampel_lags(problem, params)
    u = np.nan_to_num(u)
    terms, sensitivity = np.zeros((2, len(weights), u.size))
    for lag, weight in enumerate(weights.T, 1):
        products = u[lag:] * u[:-lag]
        terms[:, lag:] += np.outer(weight, psi(products))
        sensitivity[:, lag:] += np.outer(weight, psi.derivative(products) * u[:-lag])
    return terms, sensitivity
