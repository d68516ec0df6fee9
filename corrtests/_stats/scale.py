"""Scales of residuals that resist outliers and survive ties: one for all dates, or a local one."""

import numpy as np
from scipy import special

from corrtests._stats.jit import Compiled
from corrtests._typing import Array

MANY_TIES = 0.2
"""Above this share of tied values, the median of |u| no longer measures the spread."""

_DECAY = 0.9
_PAST_DECAY = 0.93
_NORMAL_MEAN_ABS = float(np.sqrt(2 / np.pi))


def quantile(values: Array, share: float) -> float:
    """Return `np.quantile` of values without gaps, at a fraction of its overhead."""
    position = share * (values.size - 1)
    low = int(position)
    part = np.partition(values, low)
    if position == low:
        return float(part[low])
    return float(part[low] + (position - low) * (part[low + 1 :].min() - part[low]))


def tied(x: Array) -> Array:
    """Mark the dates on which a series didn't move, if there are many. Otherwise mark none.

    Returns and changes then sit at one value, their median; levels repeat their last value.
    """
    present = x[~np.isnan(x)]
    median = quantile(present, 0.5)
    # Rounding leaves differences of equal prices a few units in the last place apart.
    slack = 1e-9 * quantile(np.abs(present - median), 0.95)
    at_median = np.abs(x - median) <= slack
    repeated = np.abs(np.diff(x, prepend=np.nan)) <= slack
    marks = max(at_median, repeated, key=np.count_nonzero)
    return marks if np.count_nonzero(marks) > MANY_TIES * present.size else np.zeros_like(marks)


def tie_share(x: Array) -> float:
    """Return the share of the dates that `tied` marks."""
    return np.count_nonzero(tied(x)) / np.count_nonzero(~np.isnan(x))


def robust_scale(u: Array, ties: float = 0.0) -> float:
    """Return median|u| / 0.6745 of centred residuals, skipping gaps.

    `ties` is the `tie_share` of the series that they come from. That share of the smallest
    values is left out, and so are exact zeros if they are many. The result is 0 only if every
    residual is.
    """
    size = np.abs(u[~np.isnan(u)])
    moved = np.count_nonzero(size > 0)
    if not moved:
        return 0.0
    if 1 - moved / size.size > max(ties, MANY_TIES):
        size, ties = size[size > 0], 0.0
    return quantile(size, (1 + ties) / 2) / float(special.ndtri(0.75))


@Compiled
def _running_sums(values: Array, decay: float, total: float, weight: float, sums: Array) -> None:
    """Add each date's discounted sum of the earlier values, and of their weights, to `sums`."""
    for t in range(values.size):
        sums[0, t] += total
        sums[1, t] += weight
        if not np.isnan(values[t]):
            total, weight = decay * total + values[t], decay * weight + 1.0


def local_scale(u: Array, ties: Array | None = None, *, past_only: bool = False) -> Array:
    """Return the standard deviation around each date of centred residuals. It is never zero.

    It is an exponentially weighted mean of the clipped |u| on both sides, or with `past_only` on
    the earlier side, without the date's own. The first pass clips against the global scale, the
    second against the first. The second also skips far values, or the outliers of a patch would
    raise each other's scale and hide. Dates marked in `ties` (see `tied`) say nothing about the
    size of a move and are skipped.
    """
    size = np.abs(u) if ties is None else np.where(ties, np.nan, np.abs(u))
    overall = robust_scale(size) or 1.0
    prior = _NORMAL_MEAN_ABS * overall

    def average(values: Array) -> Array:
        sums = np.zeros((2, size.size))
        if past_only:
            _running_sums(values, _PAST_DECAY, 3 * prior, 3.0, sums)
        else:
            _running_sums(values[::-1].copy(), _DECAY, 0.0, 0.0, sums)
            sums = sums[:, ::-1].copy()
            _running_sums(values, _DECAY, 0.0, 0.0, sums)
        return (sums[0] + 0.05 * prior) / (_NORMAL_MEAN_ABS * (sums[1] + 0.05))

    first = average(np.minimum(size, 4 * overall))
    return average(np.where(size > 4.5 * first, np.nan, np.minimum(size, 3 * first)))
