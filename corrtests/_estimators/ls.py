"""Conditional least squares."""

import numpy as np

from corrtests._estimators import recursion
from corrtests._estimators.problem import Problem, slopes, zero_gaps
from corrtests._estimators.solvers import TOLERANCE, Solution, minimise, remember_last
from corrtests._typing import Array


def likelihood_residuals(problem: Problem, params: Array) -> Array:
    """Return residuals whose sum of squares falls as the conditional Gaussian likelihood rises.

    Without gaps they are the plain ones. A gap widens the next predictions, which has a price.
    """
    resid, _, spread, _ = recursion.run(*problem.parts(params))
    if spread.max() == 1:
        return zero_gaps(resid)
    used = resid == resid
    widened = spread[used & (spread != 1)]
    return zero_gaps(resid) * np.exp(np.log(widened).sum() / np.count_nonzero(used))


def fit_ls(problem: Problem, start: Array, tolerance: float = TOLERANCE) -> Solution:
    """Minimise the sum of squared conditional residuals."""

    @remember_last
    def residuals(params: Array) -> Array:
        return likelihood_residuals(problem, params)

    def objective(params: Array) -> float:
        resid = residuals(params)
        return float(resid @ resid) / 2

    def derivatives(params: Array) -> tuple[Array, Array]:
        resid = residuals(params)
        rows = slopes(residuals, params, resid)
        return rows @ resid, rows @ rows.T

    return minimise(objective, derivatives, start, problem.project, tolerance)
