"""Whether a series needs a seasonal model."""

import numpy as np
from scipy import special

from corrtests._estimators.arma.search.differences import clipped
from corrtests._stats.detectors.season import FEWEST_SEASONS, phase_medians, season_test, waves
from corrtests._stats.detectors.spikes import despike
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

_SIZE = 0.002  # For each of two tests. Low, because the whitening is only approximate.
_FEWEST = 12  # Three years of quarters.
_LAGS = 3  # Enough to flatten a spectrum, and too few to imitate a season.


def has_season(x: Array, period: int, phases: Array | None = None) -> bool:
    """Tell whether the mean depends on the phase, or the series echoes one period later.

    Parameters
    ----------
    x
        NaN is a gap.
    period
        The season's length.
    phases
        Each row's place in the season, from 0. By default rows are counted.
    """
    phases = np.arange(x.size) % period if phases is None else phases
    if np.count_nonzero(~np.isnan(x)) < max(FEWEST_SEASONS * period, _FEWEST):
        return False
    x = x - np.nanmedian(x)
    x /= robust_scale(x) or 1.0

    # Spikes are sought without the season, so that a peak in each December is none.
    rough = phase_medians(x, phases, period, averaged=True)
    rest = x - rough
    clean = despike(rest)
    ordinary = 1.0 * (clean == rest)
    regression = DickeyFuller.short(clean + rough, ordinary, min(_LAGS, period - 1))
    if season_test(regression, waves(phases, period, period // 2)).pvalue < _SIZE:
        return True

    resid = clipped(regression.resid)
    products = resid[period:] * resid[:-period]
    return bool(products.sum() > -special.ndtri(_SIZE) * np.sqrt(products @ products))
