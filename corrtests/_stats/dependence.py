"""Tests of one series for dependence other than correlation, and for a drifting mean."""

import numpy as np

from corrtests._stats.correlogram import Correlogram
from corrtests._stats.kernels import Kernel
from corrtests._stats.lagged import autocorrelations, zero_filled
from corrtests._typing import Array

_DRIFT_BLOCKS = 8
_DRIFT_CRITICAL = 1.17  # the 0.1% point of the Cramer-von Mises law


def _classical(values: Array) -> Correlogram:
    return Correlogram.on_common_dates(values, values, robust=False)


def iid_statistics(x: Array, lags: Array) -> tuple[Array, Array]:
    """Return J with absolute values and with squares (Dalla et al. 2020, eq. 50 and 51)."""
    centred = x - np.nanmean(x)
    levels, sizes, squares = (
        _classical(values).at(lags).z ** 2 for values in (centred, np.abs(centred), centred**2)
    )
    return levels + sizes, levels + squares


def arch_statistic(squares: Array, kernel: Kernel, bandwidth: float) -> float:
    """Return Hong's (1997) one-sided statistic for positive autocorrelation of `squares`."""
    correlogram = _classical(squares)
    lags = np.arange(1, kernel.reach(bandwidth, correlogram.length - 1) + 1)
    figures, weights = correlogram.at(lags), kernel(lags / bandwidth)
    return float(weights @ figures.corr / np.sqrt(np.nansum((weights * figures.se) ** 2)))


def cross_validated_bandwidth(values: Array, kernel: Kernel) -> int:
    """Maximise the leave-one-out Whittle likelihood of the smoothed periodogram.

    The candidates run from 2 to a quarter of the sample, in steps of about 10%.
    """
    n = values.size
    periodogram = np.abs(np.fft.fft(zero_filled(values - np.nanmean(values)))) ** 2
    periodogram[0] = 0.0
    circular = np.fft.ifft(periodogram).real
    distance = np.minimum(np.arange(n), n - np.arange(n))
    j = np.arange(1, (n + 1) // 2)

    def loss(bandwidth: int) -> float:
        lag_window = kernel(distance / bandwidth)
        window = np.fft.fft(lag_window).real / n
        # Leave out the frequency itself, its mirror image, and zero, which centring emptied.
        left_out = window[0] + window[2 * j]
        total = np.fft.fft(circular * lag_window).real[j] - left_out * periodogram[j]
        spectrum = total / (1 - left_out - window[j])
        if not (spectrum > 0).all():
            return np.inf
        return float(np.sum(np.log(spectrum) + periodogram[j] / spectrum))

    most = max(n // 4, 2)
    candidates = np.geomspace(2, most, int(10 * np.log(most))).round().astype(int)
    return int(min(np.unique(candidates), key=loss))


def mean_drifts(scores: Array) -> bool:
    """Tell whether the mean moves over the sample by more than short memory explains.

    This is the statistic of Kwiatkowski et al. (1992). Its long-run variance comes from an AR(1)
    within eighths of the sample, so that the drift itself doesn't inflate it.
    """
    values = scores[~np.isnan(scores)]
    block = values.size // _DRIFT_BLOCKS
    if block < 8:
        return False
    local = np.concatenate([part - part.mean() for part in np.array_split(values, _DRIFT_BLOCKS)])
    rho = autocorrelations(local, 1)[0]
    rho = np.clip(rho + (1 + 3 * rho) / block, 0, 0.99)
    long_run = local.var() * block / (block - 1) * (1 + rho) / (1 - rho)
    walk = np.cumsum(values - values.mean())
    return bool(walk @ walk > _DRIFT_CRITICAL * long_run * values.size**2)
