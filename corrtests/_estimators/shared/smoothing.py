"""Undo a moving average, an overlapping return or a change over a year.

A sum over m dates has the changes e[t] - e[t - m], which no autoregression can whiten. Summed at
steps of m, they give back e[t], less one unknown constant for each of the m phases. A Kalman filter
learns those as it goes, and lets them move if the series is not exactly such a sum.

A percent change compounds: it is such a sum only as log(1 + x / 100). Undone as it is, it keeps an
echo of the date m before, which any series that moved with it then would seem to lead. That curve
is estimated, so that the units don't matter.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from corrtests._estimators.arma.pilot import default_max_ar
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.jit import Compiled
from corrtests._stats.lagged import autocorrelations, lag_view, zero_filled
from corrtests._stats.linear import least_squares
from corrtests._stats.scale import local_scale
from corrtests._typing import Array

_SHORTEST = 3  # The first window that an autoregression can't undo.
_LONGEST = 400  # Past a year of days.
# The changes of such a sum correlate at -0.5 over m dates. Half of that is worth a trial, if the
# sample is long enough for it to stand out.
_ECHO = -0.25
_ECHO_T = -3.5
# The changes are e[t] - theta e[t - m]. The likelihood is steep near 1, and flat below 0.5.
_THETAS = (1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.45)
# The series' lowest value, or if negative its highest, as a share of the way from its median to the
# pole of the logarithm. That pole is at -100 for a percent change.
_BENDS = tuple(k / 10 for k in range(-9, 10, 2))
_BEND_STEPS = (0.05, 0.025, 0.0125, 0.00625)  # They refine the best of those, and stay inside 1.
_BENT_THETA = 0.95  # Only a nearly exact sum shows its curve.
_BEND_PRICE = 4.0  # About the 5% point of a chi-square with one degree of freedom.
_OUTLIER = 4.0  # In local scales: 1 in 16,000 normal values.


class Smoothing(NamedTuple):
    """A series that the data may be a moving sum of."""

    behind: Array
    window: int
    deviance: float


def find_smoothing(x: Array, regression: DickeyFuller, design: Array) -> Smoothing | None:
    """Return the series behind x, if that beats an autoregression by the BIC.

    Parameters
    ----------
    x
        The residuals of a series on `design`.
    regression
        The robust one of x, which has its values without spikes and their weights.
    design
        The user's own regressors, as rows. There may be none.
    """
    clean = regression.x
    weights = regression.weights
    reach = min(x.size // 3, _LONGEST)
    if reach < _SHORTEST:
        return None

    # Step 1: find the window, at which the changes correlate most negatively.
    changes = np.clip(np.diff(clean) * weights[1:], -_OUTLIER, _OUTLIER)
    echoes = autocorrelations(changes, reach)[_SHORTEST - 1 :]
    if echoes.min() > min(_ECHO, _ECHO_T / np.sqrt(x.size)):
        return None
    window = int(echoes.argmin()) + _SHORTEST
    if len(design):
        effect = _slopes(x, design, weights, window) @ design
        x = x - effect
        clean = clean - effect
    undo = cache(partial(_undo, x, weights, window))

    # Step 2: find the best curve, on a grid and then by halving the step.
    def misfit(bend: float) -> float:
        return float(undo(bend, _BENT_THETA).deviance)

    bend = min(_BENDS, key=misfit)
    for step in _BEND_STEPS:
        bend = min(bend, bend - step, bend + step, key=misfit)

    # Step 3: find the best theta, with that curve or none.
    trials = [undo(each, theta) for each in (0.0, bend) for theta in _THETAS]
    best = min(trials, key=lambda trial: trial.deviance)

    # Step 4: compare with autoregressions in levels and in changes, which are those with theta 0.
    in_levels = _deviance(clean - clean.mean(), weights)
    in_changes = min(undo(each, 0.0).deviance for each in (0.0, bend))
    penalty = 2 * np.log(x.size)
    return best if best.deviance + penalty < min(in_levels, in_changes) else None


def _slopes(x: Array, design: Array, weights: Array, window: int) -> Array:
    """Return the slopes of a moving sum on some regressors, by generalised least squares.

    What the error of ordinary least squares leaves of a regressor is no moving sum, and undoing
    the sum would pile it up.

    Parameters
    ----------
    x, design
        As in `find_smoothing`.
    weights, window
        As in `_undo`.
    """
    changes = np.diff(np.vstack([x, design + 0 * x]), prepend=np.nan)
    limits = np.full(changes.shape, np.inf)
    limits[0] = _OUTLIER * local_scale(changes[0])
    behind = np.empty(changes.shape)
    for row, limit, out in zip(changes, limits, behind, strict=True):
        _filter(row, limit, window, _BENT_THETA, out)
    behind = zero_filled(np.clip(behind, -limits, limits)) * weights
    return least_squares(behind[0], behind[1:])


def _undo(x: Array, weights: Array, window: int, bend: float, theta: float) -> Smoothing:
    """Return the series behind x under one model of its changes.

    Parameters
    ----------
    x, weights
        The series, and the weight of each date.
    window, theta
        The lag and the coefficient of the moving average.
    bend
        How far the logarithm bends the series, as in `_BENDS`. 0 takes no logarithm.
    """
    x = x - np.nanmedian(x)
    extreme = np.nanmin(x) if bend > 0 else np.nanmax(x)
    penalty = _BEND_PRICE if bend else 0.0
    if bend and extreme:
        pole = extreme / abs(bend)
        slope = 1 - x / pole
        x = -pole * np.log(slope)
        # Errors are weighed in the data's units, so the Jacobians cancel from date to date.
        weights = weights * np.append(1.0, np.nan_to_num(slope[:-1], nan=1.0))
    changes = np.diff(x, prepend=np.nan)
    limit = _OUTLIER * local_scale(changes)
    behind = np.empty(x.size)
    log_variances = _filter(changes, limit, window, theta, behind)
    deviance = _deviance(zero_filled(np.clip(behind, -limit, limit)), weights)
    return Smoothing(behind, window, deviance + log_variances + penalty)


def _deviance(x: Array, weights: Array) -> float:
    """Return the least AIC of a weighted autoregression."""
    lags = max(default_max_ar(x.size), 1)
    past = lag_view(x, lags)[:, lags + 1 :]
    rows = np.vstack([np.ones(past.shape[1]), past[1:], past[0]]) * weights[lags + 1 :]
    # The last column of R has what each regressor in turn explains, and then what is left.
    parts = np.asarray(np.linalg.qr(rows.T, mode="r"))[1:, -1] ** 2
    ssr_by_order = np.cumsum(parts[::-1])[::-1]
    aic = x.size * np.log(ssr_by_order + 1e-300) + 2 * np.arange(parts.size)
    return float(aic.min())


@Compiled
def _filter(changes: Array, limit: Array, window: int, theta: float, out: Array) -> float:
    """Run the Kalman filter of e[t] - theta e[t - window]. Return the sum of its log variances.

    An outlier inside the sum comes back with the other sign, and one added to the sum doesn't.
    So it teaches the filter nothing until the next date of its phase shows which it was.

    Parameters
    ----------
    changes
        NaN in gaps, after which the filter of that phase starts again.
    limit
        By date, the error from which a change is an outlier.
    window, theta
        The lag and the coefficient of the moving average.
    out
        It receives the standardised innovations.
    """
    log_variances = 0.0
    for phase in range(window):
        expected = 0.0
        doubt = theta  # Times theta, it is the variance of the error in `expected`.
        after_outlier = False
        for t in range(phase, changes.size, window):
            if np.isnan(changes[t]):
                out[t] = np.nan
                expected = 0.0
                doubt = theta
                after_outlier = False
                continue
            error = changes[t] - expected
            if after_outlier and abs(changes[t]) < abs(error):  # It didn't come back.
                error = changes[t]
                doubt = theta
            variance = 1.0 + doubt * theta
            out[t] = error / np.sqrt(variance)
            log_variances += np.log(variance)
            after_outlier = abs(error) > limit[t]
            if after_outlier:
                expected = -error
                doubt += (1.0 - theta) ** 2 / max(theta, 1e-9)
            else:
                expected = -theta * error / variance
                doubt = theta * (1.0 - 1.0 / variance)
    return log_variances
