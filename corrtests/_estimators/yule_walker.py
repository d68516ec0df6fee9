"""Yule-Walker estimates from the Qn autocorrelations of Ma and Genton (2000)."""

import numpy as np

from corrtests._estimators.polynomials import integrate, stabilise
from corrtests._estimators.problem import Problem, UnfitError, slopes
from corrtests._estimators.ra import HUBER, fit_ra
from corrtests._estimators.recursion import NONE, residuals
from corrtests._estimators.solvers import Solution
from corrtests._stats.definite import repair_acf
from corrtests._stats.qn_influence import gaussian_acf_covariance, sample_influence
from corrtests._stats.qn_moments import qn_autocorrelation, standardize
from corrtests._typing import Array

_LONGEST_MEMORY = 5000


def yule_walker(acf: Array) -> Array:
    """Return the AR coefficients that have these autocorrelations at lags 1, 2, ..."""
    lags = np.arange(acf.size)
    return np.linalg.solve(np.append(1.0, acf)[np.abs(lags[:, None] - lags)], acf)


def fit_qn(problem: Problem, start: Array) -> tuple[Solution, tuple[str, ...]]:
    """Return the estimate and any doubts. The regression part is a Huber M-estimate."""
    p, d, _ = problem.order
    beta, converged = problem.split(start)[0], True
    # Qn ignores a constant, so only other regressors call for a second round.
    for _ in range(1 + (beta.size > problem.constant)):
        try:
            moments = qn_autocorrelation(np.diff(problem.y - beta.dot(problem.design), d), p)
        except ValueError:
            raise UnfitError(
                'has too many tied or missing values for the estimator "qn". Use "ra" or "rank".'
            ) from None
        acf = repair_acf(moments.correlation, floor=0.01)
        ar = stabilise(yule_walker(acf[1:]))
        if beta.size:
            levels, gaps = integrate(ar, d), 0.0 * problem.y
            rows = np.array([residuals(row + gaps, levels, NONE) for row in problem.design])
            sizes = np.sqrt(np.nanmean(rows**2, axis=1))
            white = residuals(problem.y, levels, NONE)
            design = np.nan_to_num(rows / sizes[:, None])
            static = Problem(white, design, False, (0, 0, 0), problem.ties)
            scaled, converged = fit_ra(static, beta * sizes, HUBER, "mallows")
            beta = scaled / sizes
    notes = []
    if moments.notes:
        notes.append('tied values make its Qn autocorrelations coarse. Use the estimator "ra".')
    if acf is not moments.correlation:
        notes.append(
            "its Qn autocorrelations were not positive definite, and were shrunk towards zero."
        )
    return Solution(problem.join(beta, ar, NONE), converged), tuple(notes)


def qn_covariance(x: Array, ar: Array, sandwich: bool) -> Array:
    """Return the covariance of the AR coefficients of x, by the delta method.

    That of the autocorrelations is Gaussian theory's, or for `sandwich` the Bartlett long-run
    covariance of their influence functions in the sample.
    """
    from statsmodels.tsa.arima_process import arma_acf

    p, count = ar.size, np.count_nonzero(x == x)
    acf = arma_acf(np.append(1.0, -ar), [1.0], max(min(x.size, _LONGEST_MEMORY), p + 1))
    first = acf[1 : p + 1]
    jacobian = slopes(yule_walker, first, yule_walker(first)).T
    pairs = np.array([np.count_nonzero(np.isfinite(x[h:] + x[:-h])) for h in range(1, p + 1)])
    if not sandwich:
        memory = max(p + 1, int(np.flatnonzero(np.abs(acf) > 1e-6)[-1]) + 1)
        jacobian = jacobian / np.sqrt(pairs)
        return np.asarray(jacobian @ gaussian_acf_covariance(acf[:memory], p) @ jacobian.T)
    unit, influence = standardize(x, None, "x")[0], np.zeros((p, x.size))
    for lag, row in enumerate(influence, 1):
        plus, minus = sample_influence(unit, lag)
        row[lag:] = (1 - acf[lag] ** 2) * (plus - minus) / pairs[lag - 1]
    window = np.ones(int(count ** (1 / 3)) + p)
    sums = np.array([np.convolve(row, window) for row in jacobian @ influence])
    return np.asarray(sums @ sums.T / window.size)
