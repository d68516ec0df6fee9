"""How often a series must be differenced, judged so that outliers have no say."""

import numpy as np

from corrtests._estimators.arma.pilot import Pilot, default_max_ar, regress
from corrtests._stats.detectors.spikes import despike
from corrtests._stats.detectors.unit_root import DickeyFuller, kpss
from corrtests._stats.scale import quantile, robust_scale
from corrtests._typing import Array

CLIP = 3.0
"""In scales of the series: the usual three-sigma rule."""
MAX_D = 2
"""No economic series needs a third difference."""

_KPSS = 0.463  # The 5% point (Kwiatkowski, Phillips, Schmidt and Shin 1992).
_DICKEY_FULLER = 14.1  # The 5% point of n (1 - rho) with a mean (Fuller 1976).
_LONG = 150  # From this length on, the test rejects most roots of 0.9.
_LEAST_SHORT_RUN = 0.1  # With a second unit root that factor is zero, give or take its noise.


def clipped(x: Array) -> Array:
    """Return a series without gaps in scales from its median, cut off far out."""
    x = x - quantile(x, 0.5)
    return np.clip(x / (robust_scale(x) or 1.0), -CLIP, CLIP)


def autoregressions(x: Array) -> Pilot:
    """Fit those of every order to a series without gaps or spikes, in its own units."""
    return regress(x - x.mean(), np.ones(x.size), max(default_max_ar(x.size), 1), True)


def choose_d(x: Array, *, cleaned: bool = False) -> int:
    """Return the number of differences that make a series stationary. Gaps are passed over.

    One is taken if the KPSS test rejects stationarity and the Dickey-Fuller test keeps the unit
    root. Either alone would difference many stationary series: the first persistent ones, and
    the second short ones. The shorter a series, the nearer to one must a second root be.

    Spikes are taken out first, unless it is `cleaned`. The end of fast growth looks like one.
    """
    x = x[~np.isnan(x)]
    if not _drifts(clipped(x)):
        return 0
    x = x if cleaned else despike(x)
    if _reversions(x) >= _DICKEY_FULLER:
        return 0
    changes = np.diff(x) if cleaned else despike(np.diff(x))
    # In a short sample the test keeps any root, and a needless second difference is costly.
    limit = _DICKEY_FULLER * min(changes.size / _LONG, 1.0) ** 2
    return MAX_D if _drifts(clipped(changes)) and _reversions(changes) < limit else 1


def _drifts(z: Array) -> bool:
    """Apply the KPSS test, with the short window 3 sqrt(n) / 13 that favours its power."""
    window = int(3 * np.sqrt(z.size) / 13) + 1
    moving_sums = np.convolve(z - z.mean(), np.ones(window))
    long_run_variance = moving_sums @ moving_sums / (window * z.size)  # With Bartlett's weights.
    return kpss(z, float(long_run_variance)) > _KPSS


def _reversions(x: Array) -> float:
    """Return the augmented test's n (1 - root). Its t would take a slowing trend for a return."""
    x = x / (x.std() or 1.0)
    # One lag more than AIC's, or a negative MA term would often pass for a return to the mean.
    fits = autoregressions(x)
    lags = min(int(fits.criteria("aic").argmin()) + 1, fits.order)
    regression = DickeyFuller(x, 1.0 * (np.arange(x.size) >= fits.order), lags)
    short_run = max(1 - regression.short_run_slopes().sum(), _LEAST_SHORT_RUN)
    return float(regression.reversions / short_run)
