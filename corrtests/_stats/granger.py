"""The test of Granger (1969): least squares on the lags of both series, and an F test."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.hypothesis import chi2_sf
from corrtests._stats.lagged import date_blocks, lag_view
from corrtests._stats.linear import inverse_root
from corrtests._typing import Array

_MOST_LAGS = 12  # A year of months, as applied work allows.
DATES_PER_COEFFICIENT = 5  # In the longest equation that AIC may choose.
_COLLINEAR = 1e-10  # The share of its length that a regressor keeps, if the others span it.


class Equation(NamedTuple):
    """The follower's equation of a VAR. NaN is a gap."""

    follower: Array
    leader: Array
    controls: Array
    """Series whose lags enter too, as rows."""
    terms: Array
    """Regressors that enter without a lag, as rows. The constant is added."""
    weights: Array
    """Each date's row is multiplied by its weight."""


class Granger(NamedTuple):
    """The test that the leader's lags have no effect. It is NaN if they can't be estimated."""

    statistic: float = np.nan
    pvalue: float = np.nan
    pvalue_hc3: float = np.nan
    pvalue_chi2: float = np.nan


def granger_test(equation: Equation, lags: int, extra: int = 0) -> Granger:
    """Test the leader's lags together.

    Parameters
    ----------
    equation
        The series.
    lags
        The order of the VAR.
    extra
        Further lags that are fitted but not tested, as in Toda and Yamamoto (1995).
    """
    # Step 1: list the regressors, the tested ones last.
    order = lags + extra
    own = _lags(equation.follower, order)
    leader = _lags(equation.leader, order)
    controls = [_lags(each, order)[1:] for each in equation.controls]
    untested = [_deterministic(equation), *controls, own[1:], leader[lags + 1 :]]
    rows = [*untested, leader[1 : lags + 1], own[:1]]

    # Step 2: fit by least squares, without the regressors that earlier ones span.
    triangle, nobs = _qr_factor(rows, equation.weights)
    if nobs < triangle.shape[1]:
        return Granger()
    kept = np.abs(triangle.diagonal()) > _COLLINEAR * np.linalg.norm(triangle, axis=0)
    if not kept[-lags - 1 :].all():
        return Granger()
    triangle = np.asarray(np.linalg.qr(triangle[:, kept], mode="r"))
    df_resid = nobs - len(triangle) + 1

    # Step 3: the F test. The last column has the outcome's part along each orthonormal regressor.
    tested = triangle[-lags - 1 : -1, -1] / abs(triangle[-1, -1])
    wald = df_resid * (tested @ tested)

    # Step 4: its form with HC3 errors.
    orthonormalising = np.linalg.inv(triangle)
    covariance = np.zeros((lags, lags))
    for data in _complete(rows, equation.weights):
        orthonormal = data[:, kept] @ orthonormalising
        basis = orthonormal[:, :-1]
        resid = orthonormal[:, -1]
        leverage = np.minimum(np.einsum("ti,ti->t", basis, basis), 1 - 1e-9)
        influence = basis[:, -lags:] * (resid / (1 - leverage))[:, None]
        covariance += influence.T @ influence
    wald_hc3 = np.sum((tested @ inverse_root(covariance)) ** 2)
    pvalue, pvalue_hc3 = special.fdtrc(lags, df_resid, np.array([wald, wald_hc3]) / lags)
    return Granger(wald / lags, pvalue, pvalue_hc3, float(chi2_sf(wald, lags)))


def order_by_aic(equation: Equation) -> int:
    """Return the order, from 1, at which the VAR of the two series has the least AIC."""
    # Step 1: put the regressors in the order of their lags, on the dates that every order has.
    series = np.vstack([equation.follower, equation.leader, equation.controls])
    complete = np.count_nonzero(~np.isnan(series).any(axis=0))
    most = int(np.clip(complete // (DATES_PER_COEFFICIENT * len(series)), 1, _MOST_LAGS))
    lagged = [_lags(each, most) for each in series]
    outcomes = [each[:1] for each in lagged[:2]]
    fixed = _deterministic(equation)
    for longest in range(most, 1, -1):  # Gaps can leave too few dates for a long order.
        by_lag = [each[lag : lag + 1] for lag in range(1, longest + 1) for each in lagged]
        triangle, nobs = _qr_factor([fixed, *by_lag, *outcomes], equation.weights)
        if nobs >= 2 * triangle.shape[1]:
            break
    else:
        return 1

    # Step 2: that one factor holds the residuals' products for every order.
    criteria = []
    for order in range(1, longest + 1):
        resid = triangle[len(fixed) + order * len(series) :, -2:]
        coefficients = 2 * order * len(series)
        criteria.append(np.linalg.slogdet(resid.T @ resid)[1] + 2 * coefficients / nobs)
    return 1 + int(np.argmin(criteria))


def _lags(series: Array, order: int) -> Array:
    """Return lags 0 to `order` of a standardised series as rows, with NaN before its start."""
    centred = series - np.nanmean(series)
    standardised = centred / (np.nanmax(np.abs(centred)) or 1.0)
    return lag_view(np.append(np.full(order, np.nan), standardised), order)[:, order:]


def _deterministic(equation: Equation) -> Array:
    terms = [_lags(term, 0) for term in equation.terms]
    return np.vstack([np.ones(equation.follower.size), *terms])


def _complete(rows: Sequence[Array], weights: Array) -> Iterator[Array]:
    """Yield the weighted rows as [date, column], in blocks of the dates that have every value."""
    for dates in date_blocks(weights.size, sum(map(len, rows))):
        block = np.vstack([each[:, dates] for each in rows]) * weights[dates]
        yield block[:, ~np.isnan(block.sum(axis=0))].T


def _qr_factor(rows: Sequence[Array], weights: Array) -> tuple[Array, int]:
    """Return the triangular factor of the `_complete` rows, and the number of their dates."""
    triangle = np.empty((0, sum(map(len, rows))))
    nobs = 0
    for data in _complete(rows, weights):
        nobs += len(data)
        if len(data):
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, data]), mode="r"))
    return triangle, nobs
