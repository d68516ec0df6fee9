"""Vector autoregressions with an intercept: by least squares, or resisting outliers.

Series have a row for each date. A row is complete or all NaN, and a date has a residual only if
it and the `order` dates before it are complete: nothing is imputed.
"""

from typing import NamedTuple

import numpy as np

from corrtests._estimators.arma.cleaning import WIDE
from corrtests._estimators.arma.pilot import default_max_ar
from corrtests._estimators.arma.recursion import LONGEST_PATCH, kept_share
from corrtests._stats.jit import Compiled
from corrtests._stats.scale import local_scale, robust_scale
from corrtests._typing import Array

ROWS_PER_REGRESSOR = 3  # With fewer, the residuals' variance is off by more than a third.
ROWS_PER_COLUMN = 5
"""For each lag that a search tries."""

_EXACT = 1e-5  # A relation this close holds up to the rounding of data with six digits.
_PASSES = 4  # The coefficients then move by a small part of their standard errors.
_START_CLIP = 3.0  # Leaves 99.7% of normal values alone.
_ORDINARY = 3.0  # An error within this many scales needs no outlier to explain it.


class VarFit(NamedTuple):
    """A fit to the standardised columns."""

    order: int
    coefs: Array
    """A column for each equation; the rows are the intercept, then lag 1, lag 2 and so on."""
    resid: Array
    """In units of each column's spread. A robust fit's are filtered: an outlier shows once."""
    outliers: int
    """The number of dates that a robust fit set aside."""
    settled: Array
    """The dates whose prediction rests on no value that was set aside."""
    cleaned: Array
    """The series with predictions in place of those values."""
    known: Array
    """The complete dates that were not set aside."""


def usable_rows(values: Array, order: int) -> Array:
    """Mark the dates that are complete, with the `order` dates before them."""
    dates = np.arange(len(values))
    last_gap = np.maximum.accumulate(np.where(np.isnan(values[:, 0]), dates, -1))
    return np.asarray(dates - last_gap > order)


def has_room(values: Array, order: int) -> bool:
    """Say whether an order leaves `ROWS_PER_REGRESSOR` rows for each regressor."""
    needed = ROWS_PER_REGRESSOR * (order * values.shape[1] + 1)
    return int(usable_rows(values, order).sum()) >= needed


def largest_order(values: Array) -> int:
    """Return the highest order that has room."""
    order = 0
    while has_room(values, order + 1):
        order += 1
    return order


def fit_var(values: Array, order: int | None, ties: Array, *, robust: bool) -> VarFit:
    """Fit a VAR of this order or, given None, of the order with the lowest corrected AIC.

    `ties` marks, for each column, the dates on which it didn't move. A robust fit starts from the
    clipped series, and then filters and refits by least squares, with weights that leave out
    outliers and even out the volatility.
    """
    z, complete = _standardised(values, ties), usable_rows(values, 0)
    orders = range(_longest_tried(z) + 1) if order is None else range(order, order + 1)
    if not robust:
        coefs = _regress(z, np.ones(len(z)), orders)
        settled = np.ones(len(z), dtype=bool)
        return VarFit(_order(coefs), coefs, _residuals(z, coefs), 0, settled, z, complete)

    inside = (np.abs(z) < _START_CLIP).all(axis=1)
    coefs = _regress(np.clip(z, -_START_CLIP, _START_CLIP), np.where(inside, 1.0, 0.1), orders)
    resid = _residuals(z, coefs)
    for step in range(_PASSES + 1):
        scale = np.column_stack(
            [local_scale(u - np.nanmedian(u), tie) for u, tie in zip(resid.T, ties.T, strict=True)]
        )
        cleaned, resid, kept = _filter(z, coefs, scale)
        if step < _PASSES:
            variance = np.mean((scale / np.median(scale, axis=0)) ** 2, axis=1)
            coefs = _regress(cleaned, kept / variance, orders)
    earlier = np.convolve(kept < 0.5, np.arange(_order(coefs) + 1.0))[: len(z)]
    return VarFit(
        _order(coefs),
        coefs,
        resid,
        int(np.sum(kept < 0.5)),
        earlier == 0,
        cleaned,
        complete & (kept >= 0.5),
    )


def dependent_columns(values: Array, order: int, ties: Array) -> dict[int, list[int]]:
    """Find the columns that the ones before them, and `order` lags of all, give exactly.

    Each is returned with the columns that it is made of.
    """
    z, width = _standardised(values, ties), values.shape[1]
    rows = _weighted_rows(z, np.ones(len(z)), order)
    # Scaling the rows keeps an exact relation, and stops one huge outlier from faking one.
    rows = np.asarray(np.linalg.qr(rows / np.abs(rows).max(axis=1, keepdims=True), mode="r"))
    rows /= np.maximum(np.linalg.norm(rows, axis=0), 1e-300)
    found = {}
    for column, position in enumerate(range(order * width + 1, rows.shape[1])):
        others, own = rows[:, :position], rows[:, position]
        coefs = np.linalg.lstsq(others, own, rcond=1e-9)[0]
        if np.linalg.norm(own - others @ coefs) < _EXACT:
            found[column] = sorted(set((np.flatnonzero(np.abs(coefs[1:]) > 1e-4) % width).tolist()))
    return found


def _standardised(values: Array, ties: Array) -> Array:
    z = values - np.nanmedian(values, axis=0)
    shares = ties.sum(axis=0) / np.count_nonzero(~np.isnan(z[:, 0]))
    return z / [robust_scale(u, share) or 1.0 for u, share in zip(z.T, shares, strict=True)]


def _longest_tried(z: Array) -> int:
    """Return the last order of a search. Gaps must leave it half of the rows."""
    count = int(usable_rows(z, 0).sum())
    longest = min(default_max_ar(count), count // (ROWS_PER_COLUMN * z.shape[1]))
    while longest and not (has_room(z, longest) and usable_rows(z, longest).sum() >= count / 2):
        longest -= 1
    return longest


def _order(coefs: Array) -> int:
    return (len(coefs) - 1) // coefs.shape[1]


def _design(z: Array, order: int) -> Array:
    """Return the intercept and the lags, for the dates from `order` on."""
    lags = [z[order - lag : len(z) - lag] for lag in range(1, order + 1)]
    return np.column_stack([np.ones(len(z) - order), *lags])


def _residuals(z: Array, coefs: Array) -> Array:
    order = _order(coefs)
    resid = np.full(z.shape, np.nan)
    resid[order:] = z[order:] - _design(z, order) @ coefs
    return resid


def _weighted_rows(z: Array, weights: Array, order: int) -> Array:
    """Return the regressors and then the series, on the usable dates."""
    rows = np.column_stack([_design(z, order), z[order:]]) * np.sqrt(weights[order:, None])
    return rows[usable_rows(z, order)[order:]]


def _regress(z: Array, weights: Array, orders: range) -> Array:
    """Return the weighted least-squares coefficients of the best of `orders`."""
    width = z.shape[1]
    order = orders[0] if len(orders) == 1 else _best_order(z, weights, orders[-1])
    rows = _weighted_rows(z, weights, order)
    return np.linalg.lstsq(rows[:, :-width], rows[:, -width:], rcond=1e-12)[0]


def _best_order(z: Array, weights: Array, longest: int) -> int:
    """Compare the orders on the same dates, by the corrected AIC of Hurvich and Tsai (1993)."""
    rows = _weighted_rows(z, weights, longest)
    count, width = len(rows), z.shape[1]
    moments = rows.T @ rows
    # The ridge lets an exactly predictable series through.
    moments[np.diag_indices_from(moments)] += 1e-12 * (1 + moments.diagonal())
    factor = np.linalg.cholesky(moments)[-width:]
    criteria = []
    for size in range(1, longest * width + 2, width):
        log_det = np.linalg.slogdet(factor[:, size:] @ factor[:, size:].T)[1]
        criteria.append(log_det + width * (count + size) / (count - size - width - 1))
    return int(np.argmin(criteria))


def _filter(z: Array, coefs: Array, scale: Array) -> tuple[Array, Array, Array]:
    """Return the cleaned series, the filtered residuals and the share kept of each date."""
    order = _order(coefs)
    usable = usable_rows(z, order)
    # A value with no past to be predicted from is judged by the median, which is zero.
    unpredicted = np.flatnonzero(~usable & ~np.isnan(z[:, 0]))
    sizes = np.max(np.abs(z[unpredicted]) / np.maximum(scale[unpredicted], 1.0), axis=1)
    kept = np.ones(len(z))
    kept[unpredicted] = [kept_share(size / WIDE) for size in sizes]
    cleaned, resid = np.ascontiguousarray(z * kept[:, None]), np.full(z.shape, np.nan)
    plain = _residuals(z, coefs)
    _run(np.ascontiguousarray(z), plain, np.ascontiguousarray(coefs), scale, cleaned, resid, kept)
    return cleaned, resid, kept


@Compiled
def _run(
    z: Array, plain: Array, coefs: Array, scale: Array, cleaned: Array, resid: Array, kept: Array
) -> None:
    """Replace a date by its prediction if any of its errors is far out.

    If the error is large only because earlier dates were replaced, those were a real shock or a
    new level, and are put back. So are they after a long run of rejections.
    """
    width = z.shape[1]
    order = (len(coefs) - 1) // width
    rejected = 0
    for t in range(len(z)):
        if plain[t, 0] != plain[t, 0]:
            continue
        size = plain_size = 0.0
        for j in range(width):
            error = plain[t, j]
            for lag in range(1, order + 1):
                if kept[t - lag] < 1.0:
                    for i in range(width):
                        change = z[t - lag, i] - cleaned[t - lag, i]
                        error += change * coefs[1 + (lag - 1) * width + i, j]
            resid[t, j] = error
            size = max(size, abs(error) / scale[t, j])
            plain_size = max(plain_size, abs(plain[t, j]) / scale[t, j])
        if plain_size < _ORDINARY < size or rejected >= LONGEST_PATCH:
            size, rejected = plain_size, 0
            for j in range(width):
                resid[t, j] = plain[t, j]
                for lag in range(1, order + 1):
                    cleaned[t - lag, j] = z[t - lag, j]
        kept[t] = kept_share(size / WIDE)
        rejected = rejected + 1 if kept[t] < 0.5 else 0
        for j in range(width):
            cleaned[t, j] = z[t, j] - (1.0 - kept[t]) * resid[t, j]
