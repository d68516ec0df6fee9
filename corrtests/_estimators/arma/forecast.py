"""Forecasts of a fitted model, and their variances."""

import numpy as np

from corrtests._estimators.arma.fit import ArmaFit
from corrtests._estimators.arma.recursion import divide
from corrtests._typing import Array


def respond(fit: ArmaFit, innovations: Array) -> Array:
    """Return the path that these innovations cause, from rest."""
    moved = np.convolve(innovations, np.append(1.0, fit.ma))[: innovations.size]
    return divide(moved, fit.levels_ar)


def forecast(
    fit: ArmaFit, errors: Array, design: Array, covariance: Array, variance: Array, summed: bool
) -> tuple[Array, Array]:
    """Return the forecasts and their variances.

    Parameters
    ----------
    fit
        The model.
    errors
        The regression errors up to the origin. Outliers are gaps.
    design
        The regressors, which go on beyond those.
    covariance
        That of the regression coefficients, for innovations of unit variance.
    variance
        That of each future innovation.
    summed
        Whether to give the variances of the forecasts' running sums.
    """
    from scipy.signal import convolve

    n, steps = errors.size, variance.size
    padded = np.append(errors, np.full(steps, np.nan))
    found = fit.run(padded)
    mean = found.expected[n:] + fit.beta.dot(design[:, n:])
    squared_responses = np.diff(found.spread[n:] ** 2, prepend=0.0)
    # An error in beta moves a forecast by what the regressor's own past doesn't predict of it.
    moves = np.zeros((len(design), steps))
    for move, row in zip(moves, design if fit.rule.regression_error else (), strict=False):
        move[:] = row[n:] - fit.run(row + 0.0 * padded).expected[n:]
    if summed:
        moves = np.cumsum(moves, axis=1)
        squared_responses = np.cumsum(respond(fit, np.eye(1, steps)[0])) ** 2
    estimation = np.einsum("it,it->t", np.nan_to_num(covariance) @ moves, moves)
    from_innovations = convolve(squared_responses, variance)[:steps]
    return mean, from_innovations + variance * np.maximum(estimation, 0.0)
