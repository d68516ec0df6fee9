"""Sums of lagged products. Lag k pairs a[t] with b[t - k], and a gap is a zero."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from corrtests._typing import Array

_DIRECT_LAGS = 150
_BLOCK_FLOATS = 2**22
_CLEAR_T = 3.3


def zero_filled(values: Array) -> Array:
    """Return a copy with zeros in the gaps."""
    return np.where(np.isnan(values), 0.0, values)


def lagged_sums(a: Array, b: Array, reach: int) -> Array:
    """Return the sum over t of a[t] b[t - k], for k from -reach to reach."""
    if reach <= _DIRECT_LAGS:
        margin = np.zeros(reach)
        return np.correlate(np.concatenate([margin, a, margin]), b)
    size = 1 << (a.size + reach).bit_length()
    circular = np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size).conj(), size)
    sums = np.concatenate([circular[-reach:], circular[: reach + 1]])
    # Where no pair is left, the transform gives rounding noise in place of zero.
    return np.where(np.abs(sums) > 1e-14 * np.sqrt((a @ a) * (b @ b)), sums, 0.0)


def autocorrelations(values: Array, reach: int) -> Array:
    """Return the sample autocorrelations at lags 1 to `reach` of a series that may have gaps."""
    centred = zero_filled(values - np.nanmean(values))
    sums = lagged_sums(centred, centred, reach)[reach:]
    return sums[1:] / sums[0] if sums[0] > 0 else np.zeros(reach)


def clear_autocorrelations(centred: Array, reach: int) -> Array:
    """Return autocorrelations from -reach to reach, with 0 where the robust t is not large."""
    values = zero_filled(centred)
    values = values / np.abs(values).max()  # fourth powers must not overflow
    sums = lagged_sums(values, values, reach)
    clear = sums**2 > _CLEAR_T**2 * lagged_sums(values**2, values**2, reach)
    clear[reach] = True
    return clear * sums / sums[reach]


def lag_view(values: Array, reach: int) -> Array:
    """Return a view whose element [..., k, t] is values[..., t - k], for k from 0 to `reach`."""
    padded = np.concatenate([np.zeros((*values.shape[:-1], reach)), values], axis=-1)
    return sliding_window_view(padded, values.shape[-1], axis=-1)[..., ::-1, :]


def date_blocks(length: int, width: int) -> Iterator[slice]:
    """Split `length` dates so that `width` values for each date of a block take little memory."""
    step = max(_BLOCK_FLOATS // width, 256)
    return (slice(start, start + step) for start in range(0, length, step))
