"""The test of Granger (1969): least squares on the lags of both series, and an F test."""

from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.hypothesis import chi2_sf
from corrtests._stats.lagged import lag_view
from corrtests._stats.linear import inverse_root
from corrtests._typing import Array

_MOST_LAGS = 12  # A year of months, as applied work allows.
_DATES_PER_COEFFICIENT = 5  # In the longest equation that AIC may choose.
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
    untested = [*_held(equation, order), own[1:], leader[lags + 1 :]]
    data = _complete([*untested, leader[1 : lags + 1], own[:1]], equation.weights)
    outcome = data[:, -1]

    # Step 2: fit by least squares.
    if len(data) < data.shape[1]:
        return Granger()
    basis, triangle = _orthogonalised(data[:, :-1], always=lags)
    if not _independent(triangle)[-lags:].all():
        return Granger()
    parts = basis.T @ outcome
    resid = outcome - basis @ parts
    df_resid = len(data) - basis.shape[1]

    # Step 3: the F test, and its form with HC3 errors.
    tested = parts[-lags:]
    wald = tested @ tested / max(resid @ resid / df_resid, 1e-300)
    leverage = np.minimum(np.einsum("ti,ti->t", basis, basis), 1 - 1e-9)
    influence = basis[:, -lags:] * (resid / (1 - leverage))[:, None]
    wald_hc3 = np.sum((tested @ inverse_root(influence.T @ influence)) ** 2)
    pvalue, pvalue_hc3 = special.fdtrc(lags, df_resid, np.array([wald, wald_hc3]) / lags)
    return Granger(wald / lags, pvalue, pvalue_hc3, float(chi2_sf(wald, lags)))


def order_by_aic(equation: Equation) -> int:
    """Return the order, from 1, at which the VAR of the two series has the least AIC."""
    # Step 1: put the regressors in the order of their lags, on the dates that every order has.
    series = np.vstack([equation.follower, equation.leader, equation.controls])
    nobs = np.count_nonzero(~np.isnan(series).any(axis=0))
    most = int(np.clip(nobs // (_DATES_PER_COEFFICIENT * len(series)), 1, _MOST_LAGS))
    by_lag = np.array([_lags(each, most) for each in series]).swapaxes(0, 1)
    fixed = _deterministic(equation)
    for longest in range(most, 1, -1):  # Gaps can leave too few dates for a long order.
        data = _complete([fixed, *by_lag[1 : longest + 1], by_lag[0, :2]], equation.weights)
        if len(data) >= 2 * data.shape[1]:
            break
    else:
        return 1

    # Step 2: one QR factor holds the residuals' products for every order.
    triangle = np.linalg.qr(data, mode="r")
    criteria = []
    for order in range(1, longest + 1):
        resid = triangle[len(fixed) + order * len(series) :, -2:]
        coefficients = 2 * order * len(series)
        criteria.append(np.linalg.slogdet(resid.T @ resid)[1] + 2 * coefficients / len(data))
    return 1 + int(np.argmin(criteria))


def _lags(series: Array, order: int) -> Array:
    """Return lags 0 to `order` of a standardised series as rows, with NaN before its start."""
    centred = series - np.nanmean(series)
    standardised = centred / (np.nanmax(np.abs(centred)) or 1.0)
    return lag_view(np.append(np.full(order, np.nan), standardised), order)[:, order:]


def _deterministic(equation: Equation) -> Array:
    terms = [_lags(term, 0) for term in equation.terms]
    return np.vstack([np.ones(equation.follower.size), *terms])


def _held(equation: Equation, order: int) -> list[Array]:
    """Return the regressors that are neither series' lags."""
    return [_deterministic(equation), *(_lags(each, order)[1:] for each in equation.controls)]


def _complete(blocks: list[Array], weights: Array) -> Array:
    """Return weighted rows as [date, column], on the dates on which all have a value."""
    rows = np.vstack(blocks)
    rows *= weights
    return np.asarray(rows[:, (weights > 0) & ~np.isnan(rows).any(axis=0)].T)


def _orthogonalised(design: Array, always: int) -> tuple[Array, Array]:
    """Return the QR factors, without collinear columns other than the last `always`."""
    basis, triangle = np.linalg.qr(design)
    kept = _independent(triangle)
    kept[-always:] = True
    return (basis, triangle) if kept.all() else tuple(np.linalg.qr(design[:, kept]))


def _independent(triangle: Array) -> Array:
    """Mark the columns that the earlier ones don't span, given their QR factor."""
    return np.asarray(np.abs(triangle.diagonal()) > _COLLINEAR * np.linalg.norm(triangle, axis=0))
