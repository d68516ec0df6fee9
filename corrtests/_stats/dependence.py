"""Tests of one series for dependence other than correlation, and for a drifting mean."""

import numpy as np

from corrtests._stats.constants import CONSTANTS
from corrtests._stats.correlogram import Correlogram, Sides
from corrtests._stats.detectors.unit_root import kpss
from corrtests._stats.kernels import Kernel
from corrtests._stats.lagged import autocorrelations, demeaned, lag_view, zero_filled
from corrtests._stats.linear import basis_of, residualise, residuals_on
from corrtests._stats.normalised import Variances
from corrtests._stats.psi import rank_scores
from corrtests._typing import Array

_DRIFT_BLOCKS = 8  # Short enough for the mean to be steady within one.
_DRIFT_CRITICAL = 1.17  # the 0.1% point of the Cramer-von Mises law


def _classical(values: Array) -> Correlogram:
    return Correlogram.of(Sides(values), Sides(values), Variances(False, False, CONSTANTS))


def iid_statistics(x: Array, lags: Array, ranked: bool) -> list[tuple[Array, Array]]:
    """Return J and its df, with absolute values and with squares (Dalla et al. 2020, eq. 50, 51).

    Its two terms are independent only if the values and their sizes are uncorrelated, which skew
    spoils. `ranked` makes the series symmetric, and takes out what correlation ties leave.
    """
    x = rank_scores(x, "normal") if ranked else x
    centred, found = demeaned(x), []
    levels = _classical(centred).at(lags).z ** 2
    for sizes in (np.abs(centred), centred**2):
        if ranked:
            sizes = residuals_on(sizes, np.array([np.ones(x.size), zero_filled(centred)]))
            if np.nanstd(sizes) < 1e-8:  # A series of two values has no size apart from its sign.
                found.append((levels, 1 * ~np.isnan(levels)))
                continue
        j = levels + _classical(sizes).at(lags).z ** 2
        found.append((j, 2 * ~np.isnan(j)))
    return found


def li_mak_statistic(z: Array, slopes: Array, lags: int) -> tuple[float, int]:
    """Test the squares of standardised residuals, given the `slopes` of the fitted log variance.

    This is the regression form of Li and Mak's (1994) statistic (Lundbergh and Terasvirta 2002).
    """
    squares = z**2 - np.mean(z**2)
    fitted = basis_of(np.vstack([np.ones(z.size), slopes]))
    resid = residualise(squares, fitted)
    past = basis_of(residualise(lag_view(squares, lags)[1:], fitted))
    return float(z.size * np.sum((past @ resid) ** 2) / (resid @ resid)), len(past)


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
    periodogram = np.abs(np.fft.fft(zero_filled(demeaned(values)))) ** 2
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
    return kpss(values, long_run) > _DRIFT_CRITICAL
