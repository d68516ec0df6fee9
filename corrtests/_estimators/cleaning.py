"""The outlier filter that gives filtered residuals and the cleaned series."""

from typing import NamedTuple

import numpy as np

from corrtests._estimators.recursion import kept_share, run
from corrtests._stats.scale import local_scale, robust_scale
from corrtests._typing import Array

WIDE = 1.75
"""The filter keeps errors up to 2 * WIDE local scales, and rejects those from 3 * WIDE."""

OUTLIER_SIZE = 2.5 * WIDE
"""About half of an error of this size is rejected."""

_STANDS_OUT = 3.0
_STARTUP_WINDOW = 100


class Cleaning(NamedTuple):
    """What the filter found, for every date."""

    resid: Array
    """Filtered residuals. An outlier shows in its own and in no later one."""
    expected: Array
    """Predictions from the cleaned past."""
    kept: Array
    """1 for a value that was kept, 0 for one that was replaced or is missing."""
    cleaned: Array
    """The series with outliers and gaps replaced."""
    size: Array
    """The prediction errors in local standard deviations."""


def clean(
    x: Array, ar: Array, ma: Array, scale: Array, *, stationary: bool = True, strict: bool = False
) -> Cleaning:
    """Filter a zero-mean series whose innovations have the local standard deviation `scale`.

    The `strict` filter is narrower, and rejects real shocks too.
    """
    width = 1.0 if strict else WIDE
    startup = np.flatnonzero(x == x)[: ar.size if stationary else 0]
    screened, sizes, shares = x, np.empty(0), []
    if startup.size:
        # The first values have no past to be predicted from: judge them by the mean.
        opening = x[startup[0] : startup[-1] + _STARTUP_WINDOW]
        sizes = x[startup] / np.maximum(robust_scale(opening), scale[startup])
        shares = [kept_share(abs(size) / width) for size in sizes.tolist()]
        screened = x.copy()
        screened[startup] *= shares
    sigma = np.full(x.size, np.inf) if strict else scale
    resid, expected, _, kept = run(screened, ar, ma, width * scale, sigma)
    size = resid / scale
    expected[startup], kept[startup], size[startup] = 0.0, shares, sizes
    missing = x != x
    kept[missing] = 0.0
    cleaned = kept * x + (1 - kept) * expected
    cleaned[missing] = expected[missing]
    return Cleaning(resid, expected, kept, cleaned, size)


def find_outliers(
    x: Array, ar: Array, ma: Array, resid: Array, ties: Array, *, stationary: bool
) -> Cleaning:
    """Filter a fitted series, given its plain residuals.

    Outliers spill into the plain residuals and inflate their local scale. So a first pass rejects
    every large error, and the second takes its scale from what is left.
    """
    scale = local_scale(resid, ties)
    if (ar.size or ma.size) and np.any(np.abs(resid) > _STANDS_OUT * scale):
        scale = rescale(clean(x, ar, ma, scale, stationary=stationary, strict=True), ties)
    return clean(x, ar, ma, scale, stationary=stationary)


def rescale(found: Cleaning, ties: Array) -> Array:
    """Return the local scale of filtered residuals, without those that stand out."""
    return local_scale(found.resid, ties | (np.abs(found.size) > _STANDS_OUT))
