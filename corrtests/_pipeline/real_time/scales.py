"""The scale of residuals from their past alone, and the dates that are extreme by it."""

import numpy as np

from corrtests._stats.lagged import fading_sums, lag_view, zero_filled
from corrtests._stats.scale import NORMAL_MEAN_ABS, SCALE, robust_scale
from corrtests._typing import Array

_EXTREME = 3.5  # In scales, as in `set_aside`.


def past_scale(resid: Array, known: int) -> Array:
    """Return each date's scale from the residuals before it, of which the first `known` start it.

    It is `local_scale` with `past_only`, in one pass, and without that of the whole sample.
    """
    overall = robust_scale(resid[:known])
    sizes = np.minimum(np.abs(zero_filled(resid)), SCALE.clips[0] * overall) / NORMAL_MEAN_ABS
    sums = fading_sums(np.array([sizes, ~np.isnan(resid)]), SCALE.past_decay)
    total, count = lag_view(sums, 1)[:, -1]
    prior = SCALE.prior_weights[0]
    return np.asarray((total + prior * overall) / (count + prior))


def extremes(resid: Array, known: int) -> Array:
    """Mark the residuals that are far beyond their `past_scale`."""
    return np.asarray(np.abs(resid) > _EXTREME * past_scale(resid, known))


def after(marks: Array, dates: int) -> Array:
    """Mark so many `dates` after each of the `marks`."""
    return np.asarray(lag_view(marks, dates)[1:].any(axis=0))
