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
    x: Array, ar: Array, ma: Array, scale: Array, *, width: float = WIDE, stationary: bool = True
) -> Cleaning:
    """Filter a zero-mean series whose innovations have the local standard deviation `scale`."""
    startup = np.flatnonzero(x == x)[: ar.size if stationary else 0]
    screened, sizes, shares = x, np.empty(0), []
    if startup.size:
        # The first values have no past to be predicted from: judge them by the mean.
        opening = x[startup[0] : startup[-1] + _STARTUP_WINDOW]
        sizes = x[startup] / np.maximum(robust_scale(opening), scale[startup])
        shares = [kept_share(abs(size) / width) for size in sizes.tolist()]
        screened = x.copy()
        screened[startup] *= shares
    resid, expected, _, kept = run(screened, ar, ma, width * scale, scale)
    size = resid / scale
    expected[startup], kept[startup], size[startup] = 0.0, shares, sizes
    missing = x != x
    kept[missing] = 0.0
    cleaned = x + (1 - kept) * (expected - x)
    cleaned[missing] = expected[missing]
    return Cleaning(resid, expected, kept, cleaned, size)


def find_outliers(
    x: Array, ar: Array, ma: Array, resid: Array, ties: Array, *, stationary: bool
) -> Cleaning:
    """Filter a fitted series, given its plain residuals.

    Outliers spill into the plain residuals and inflate their local scale, so a first pass that
    rejects anything is followed by a second, on the scale of the filtered ones.
    """
    first = clean(x, ar, ma, local_scale(resid, ties), stationary=stationary)
    if not (ar.size or ma.size) or not np.any((first.kept < 1) & (x == x)):
        return first
    return clean(x, ar, ma, local_scale(first.resid, ties), stationary=stationary)
