"""The period of a cycle that series share, where no dates give it."""

import numpy as np
from scipy import special

from corrtests._stats.detectors.season import FEWEST_SEASONS, season_test, waves
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.lagged import autocorrelations, demeaned, lag_view, zero_filled
from corrtests._stats.linear import basis_of, residualise
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

_LONGEST = 60  # Past a year of weeks.
_FEWEST_DATES = 24
_MOST_DATES = 20_000  # They show any cycle that matters, and a long period has many waves.
_SIZE = 0.002  # The chance of a false alarm, even if the series correlate closely.
_LAGS = 3  # Enough to flatten a spectrum, and too few to imitate a season.
_CLIP = 3.0  # The usual three-sigma rule.


def shared_period(series: Array) -> int | None:
    """Return the period of a sharp cycle that two rows of `series` share, if there is one.

    A quick scan proposes the period, and `season_test` decides.
    """
    count, size = series.shape
    if size < _FEWEST_DATES or count < 2:
        return None
    periods = np.arange(2, min(size // FEWEST_SEASONS, _LONGEST) + 1)

    # Step 1: scan each series. The last is needless unless an earlier one shows a cycle.
    scans = [_scan(x, periods) for x in series[:-1]]
    if np.min(scans) > _SIZE / periods.size:
        return None
    pvalues = np.array([*scans, _scan(series[-1], periods)])

    # Step 2: take the period at which the second clearest series is clearest.
    second = np.sort(pvalues, axis=0)[1]
    best = second.argmin()
    if second[best] * pvalues.size >= _SIZE:
        return None
    period = int(periods[best])

    # Step 3: test it in those two series.
    for x in series[np.argsort(pvalues[:, best])[:2]]:
        x = demeaned(x[np.isnan(x).argmin() :][:_MOST_DATES])
        regression = DickeyFuller.robust(x / (np.nanmax(np.abs(x)) or 1.0), period - 1)
        if season_test(regression, waves(np.arange(x.size), period, period // 2)).pvalue >= _SIZE:
            return None
    return period


def _scan(x: Array, periods: Array) -> Array:
    """Return a rough p-value for each period, at the cost of one Fourier transform.

    The squared means of a period's phases are a sum of the autocorrelations at its multiples, and
    chi-square for white noise. So the series is whitened first.
    """
    x = demeaned(x)
    past = lag_view(zero_filled(x / np.nanmax(np.abs(x))), _LAGS)[:, _LAGS:]
    resid = residualise(past[0], basis_of(past[1:]))
    limit = _CLIP * robust_scale(resid)
    clipped = np.append(np.clip(resid, -limit, limit), np.full(_LAGS, np.nan))
    corr = autocorrelations(clipped, x.size - 1)
    at_multiples = np.array([corr[period - 1 :: period].sum() for period in periods.tolist()])
    statistics = periods * np.maximum(1 + 2 * at_multiples, 0)
    return np.asarray(special.chdtrc(periods - 1, statistics))
