"""Weighted least squares on the known dates: its order by AIC, Huber's weights, and updates."""

from collections.abc import Sequence

import numpy as np

from corrtests._stats.granger import DATES_PER_COEFFICIENT
from corrtests._stats.jit import Compiled
from corrtests._stats.linear import (
    added_basis,
    basis_of,
    least_squares,
    orthonormalising,
    residualise,
)
from corrtests._typing import Array

BOUND = 3.0
"""In scales: the usual three-sigma rule. So wide a bound still forecasts the mean."""
_ROUNDS = 3  # Of reweighting. At so wide a bound the next would change little.


def slopes_of(response: Array, rows: Array, weights: Array) -> Array:
    """Return the coefficients of weighted least squares.

    Parameters
    ----------
    response, rows
        The series and its regressors. Dates after the known ones are ignored.
    weights
        One for each known date, by which its row is multiplied.
    """
    known = weights.size
    return least_squares(response[:known] * weights, rows[:, :known] * weights)


def huber_weights(response: Array, rows: Array, weights: Array) -> Array:
    """Return lower weights for the dates whose residual is beyond `BOUND`.

    The arguments are as in `slopes_of`, with weights that are one over each date's scale.
    """
    known = weights.size
    lowered = weights
    for _ in range(_ROUNDS):
        resid = response[:known] - slopes_of(response, rows, lowered) @ rows[:, :known]
        size = np.abs(resid) * weights
        if size.max() <= BOUND:
            break
        lowered = weights * huber_factor(size)
    return lowered


def huber_factor(size: Array) -> Array:
    """Return the factor on the row of a date whose residual is so many scales."""
    return np.asarray(np.sqrt(BOUND / np.maximum(size, BOUND)))


def recursive_fits(responses: Array, known_rows: Array, later_rows: Array, weights: Array) -> Array:
    """Return the fitted values of each later date, by least squares on all the dates before it.

    Parameters
    ----------
    responses
        As [series, date], on the known dates and then the later ones.
    known_rows, later_rows
        The regressors on those dates.
    weights
        One for each date, by which its row is multiplied.
    """
    known = known_rows.shape[1]
    weighted = known_rows * weights[:known]
    root = orthonormalising(weighted)
    slopes = (responses[:, :known] * weights[:known]) @ weighted.T @ root
    later = np.ascontiguousarray(later_rows.T @ root)
    return _update(slopes, later, responses[:, known:].copy(), weights[known:])


@Compiled
def _update(slopes: Array, rows: Array, responses: Array, weights: Array) -> Array:
    """Run recursive least squares, from regressors that were orthonormal on the known dates.

    Parameters
    ----------
    slopes
        As [series, regressor]. They are overwritten.
    rows, responses, weights
        Of the later dates, with the rows as [date, regressor].
    """
    fitted = np.empty(responses.shape)
    inverse = np.eye(rows.shape[1])
    for t in range(len(rows)):
        direction = (inverse * rows[t]).sum(axis=1)
        leverage = (direction * rows[t]).sum()
        gain = direction * weights[t] ** 2 / (1 + weights[t] ** 2 * leverage)
        for i in range(len(slopes)):
            fitted[i, t] = (slopes[i] * rows[t]).sum()
            slopes[i] += gain * (responses[i, t] - fitted[i, t])
        for j in range(len(inverse)):
            inverse[j] -= gain[j] * direction
    return fitted


def count_by_aic(response: Array, rows: Array, blocks: Sequence[Array], weights: Array) -> int:
    """Return how many blocks of regressors, from the first, give the least AIC.

    Parameters
    ----------
    response, rows, weights
        As in `slopes_of`. The rows are always in the equation.
    blocks
        The rows that each further lag would add.
    """
    known = weights.size
    nobs = np.count_nonzero(weights)
    basis = basis_of(rows[:, :known] * weights)
    resid = residualise(response[:known] * weights, basis)
    criteria = [nobs * np.log(resid @ resid + 1e-300) + 2 * len(basis)]
    for block in blocks:
        if DATES_PER_COEFFICIENT * (len(basis) + len(block)) > nobs:
            break
        added = added_basis(basis, np.ascontiguousarray(block[:, :known]), weights)
        basis = np.vstack([basis, added])
        resid = residualise(resid, added)
        criteria.append(nobs * np.log(resid @ resid + 1e-300) + 2 * len(basis))
    return int(np.argmin(criteria))
