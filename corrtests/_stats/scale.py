"""Scales of residuals that resist outliers and survive ties: one for all dates, or a local one."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from corrtests._records import saved
from corrtests._stats.jit import Compiled
from corrtests._typing import Array

NORMAL_MEAN_ABS = float(np.sqrt(2 / np.pi))
_NORMAL_MEDIAN_ABS = float(special.ndtri(0.75))


@saved("scale", "decay past_decay clips skip prior_weights many_ties")
@dataclass(frozen=True)
class ScaleRule:
    """The constants of the scales."""

    decay: float = 0.9
    """About ten dates on each side: enough to follow a GARCH process, and to be steady."""
    past_decay: float = 0.93
    """One side has half of the dates, so it looks further: about as RiskMetrics' 0.94."""
    clips: tuple[float, float] = (4.0, 3.0)
    """In the two passes. The first is wider, because the global scale is low in wild times."""
    skip: float = 4.5
    """Values beyond this many first-pass scales are outliers, and say nothing of volatility."""
    prior_weights: tuple[float, float] = (3.0, 0.05)
    """The dates that the global scale counts for: at the start, and always, as a floor."""
    many_ties: float = 0.2
    """Above this share of tied values, the median of |u| no longer measures the spread."""


SCALE = ScaleRule()


def quantile(values: Array, share: float) -> float:
    """Return `np.quantile` of values without gaps, at a fraction of its overhead."""
    position = share * (values.size - 1)
    low = int(position)
    part = np.partition(values, low)
    if position == low:
        return float(part[low])
    return float(part[low] + (position - low) * (part[low + 1 :].min() - part[low]))


def tied(x: Array, rule: ScaleRule = SCALE) -> Array:
    """Mark the dates on which a series didn't move, if there are many. Otherwise mark none.

    Returns and changes then sit at one value, their median; levels repeat their last value.
    """
    present = x[~np.isnan(x)]
    median = quantile(present, 0.5)
    # Rounding leaves differences of equal prices a few units in the last place apart.
    slack = 1e-9 * quantile(np.abs(present - median), 0.95)
    at_median = np.abs(x - median) <= slack
    repeated = np.append(False, np.abs(x[1:] - x[:-1]) <= slack)
    marks = max(at_median, repeated, key=np.count_nonzero)
    return (
        marks if np.count_nonzero(marks) > rule.many_ties * present.size else np.zeros_like(marks)
    )


def tie_share(x: Array) -> float:
    """Return the share of the dates that `tied` marks."""
    return np.count_nonzero(tied(x)) / np.count_nonzero(~np.isnan(x))


def robust_scale(u: Array, ties: float = 0.0, rule: ScaleRule = SCALE) -> float:
    """Return median|u| / 0.6745 of centred residuals, skipping gaps.

    `ties` is the `tie_share` of the series that they come from. That share of the smallest
    values is left out, and so are exact zeros if they are many. The result is 0 only if every
    residual is.
    """
    return float(_robust_scale(np.abs(u, dtype=float).ravel(), float(ties), rule.many_ties))


def local_scale(
    u: Array, ties: Array | None = None, *, past_only: bool = False, rule: ScaleRule = SCALE
) -> Array:
    """Return the standard deviation around each date of centred residuals. It is never zero.

    It is an exponentially weighted mean of the clipped |u| on both sides, or with `past_only` on
    the earlier side, without the date's own. The first pass clips against the global scale, the
    second against the first. The second also skips far values, or the outliers of a patch would
    raise each other's scale and hide. Dates marked in `ties` (see `tied`) say nothing about the
    size of a move and are skipped.
    """
    size = np.abs(u, dtype=float)
    if ties is not None:
        size[ties] = np.nan
    overall = _robust_scale(size.copy(), 0.0, rule.many_ties) or 1.0
    start, floor = rule.prior_weights
    options = rule.past_decay if past_only else rule.decay, past_only, start, floor, overall
    first = _average(size, np.full(size.size, overall), rule.clips[0], np.inf, *options)
    return _average(size, first, rule.clips[1], rule.skip, *options)


@Compiled
def _robust_scale(size: Array, ties: float, many_ties: float) -> float:
    """Select the quantile without branches, which is several times quicker than NumPy's.

    `size` is overwritten.
    """
    count = moved = 0
    for value in size:
        size[count] = value
        count, moved = count + (value == value), moved + (value > 0)
    if not moved:
        return 0.0
    position = (1 + min(ties, 1.0)) / 2 * (count - 1)  # Beyond the last, the search never ends.
    if 1 - moved / count > max(ties, many_ties):
        position = count - moved + (moved - 1) / 2
    rank, above = int(position), np.inf
    share = position - rank
    while True:
        a, b, c = size[0], size[count // 2], size[count - 1]
        pivot, lower, level = max(min(a, b), min(max(a, b), c)), 0, 0
        for i in range(count):
            lower, level = lower + (size[i] < pivot), level + (size[i] <= pivot)
        if lower <= rank < level:
            break
        kept, sign = 0, 1.0 if rank < lower else -1.0
        for i in range(count):
            value = size[kept] = size[i]
            kept += sign * value < sign * pivot
        count, above, rank = kept, pivot if sign > 0 else above, rank if sign > 0 else rank - level
    if not share or rank + 1 < level:
        return pivot / _NORMAL_MEDIAN_ABS
    for i in range(count):
        above = min(above, size[i]) if size[i] > pivot else above
    return (pivot + share * (above - pivot)) / _NORMAL_MEDIAN_ABS


@Compiled
def _average(
    size: Array,
    bound: Array,
    clip: float,
    skip: float,
    decay: float,
    past_only: bool,
    start: float,
    floor: float,
    overall: float,
) -> Array:
    """Return discounted means of the other dates' sizes, each clipped or skipped by its `bound`."""
    prior, sums, weights = NORMAL_MEAN_ABS * overall, np.zeros(size.size), np.zeros(size.size)
    weight, later_weight, later = start if past_only else 0.0, 0.0, 0.0
    total = weight * prior
    # Both directions side by side take the time of one.
    for t in range(size.size):
        sums[t] += total
        weights[t] += weight
        if size[t] <= skip * bound[t]:
            total, weight = decay * total + min(size[t], clip * bound[t]), decay * weight + 1.0
        if not past_only:
            s = size.size - 1 - t
            sums[s] += later
            weights[s] += later_weight
            if size[s] <= skip * bound[s]:
                later = decay * later + min(size[s], clip * bound[s])
                later_weight = decay * later_weight + 1.0
    for t in range(size.size):
        sums[t] = (sums[t] + floor * prior) / (NORMAL_MEAN_ABS * (weights[t] + floor))
    return sums
