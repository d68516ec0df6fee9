"""Spikes: values that lie far from the running median, as in Hampel's filter."""

import numpy as np

from corrtests._stats.scale import local_scale, robust_scale
from corrtests._typing import Array

_WINDOW = 7  # A running median of seven sees through a patch of three.
_SPIKE = 3.0  # In standard deviations of a change: 4.2 of those of white noise.


def bridge(x: Array, unknown: Array) -> Array:
    """Return x with straight lines across the unknown values."""
    if not unknown.any():
        return x
    rows = np.arange(x.size)
    return np.asarray(np.interp(rows, rows[~unknown], x[~unknown]))


def running_median(x: Array, window: int = _WINDOW) -> Array:
    """Return the median of the values around each date, in a series without gaps."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(x, window, mode="mirror"))


def despike(x: Array, scale: Array | None = None, *, clip: bool = False) -> Array:
    """Return a series with its gaps bridged and its spikes at the running median.

    Parameters
    ----------
    x
        NaN is a gap.
    scale
        That of its changes, which may differ by date. By default it is their median size.
    clip
        Whether a spike is only pulled in to the limit, so that a peak in each December remains.
    """
    x = bridge(x, np.isnan(x))
    middle = running_median(x)
    limit = _SPIKE * (robust_scale(np.diff(x)) if scale is None else scale)
    if clip:
        return np.asarray(np.clip(x, middle - limit, middle + limit))
    return np.where(np.abs(x - middle) > limit, middle, x)


def despike_locally(x: Array, *, clip: bool = False) -> tuple[Array, Array]:
    """Despike by the local scale of the changes. Return weights that even that scale out, too."""
    changes = np.diff(x, prepend=np.nan)
    scale = local_scale(changes, changes == 0)
    return despike(x, scale, clip=clip), ~np.isnan(x) / scale
