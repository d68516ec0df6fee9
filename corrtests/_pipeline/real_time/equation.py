"""A series' equation: an autoregression, with the lags of other series that belong in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corrtests._pipeline.real_time.regression import (
    count_by_aic,
    huber_weights,
    slopes_of,
)
from corrtests._pipeline.real_time.scales import after
from corrtests._pipeline.real_time.series import Modelled
from corrtests._stats.lagged import fading_sums, lag_view
from corrtests._stats.selection import select
from corrtests._typing import Array

_MOST_LAGS = 13  # A year of months, and one more for a season that multiplies an AR(1).
_DATES_PER_LAG = 10  # The leader's equation has the lags of two series, and needs five for each.
_LONG_PAST = 0.85  # The decay of the sum of earlier values, as in the test of leads.
_FEWEST_FOR_LONG_PAST = 50  # Its slope then adds at most 2% to the squared errors.
_CONTROL_LAGS = 4  # A year of quarters.


class Regressors(NamedTuple):
    """Rows of an equation, twice: a spike must not sway a slope, but a forecast uses the data."""

    actual: Array
    clean: Array
    """On the known dates only."""

    def plus(self, other: "Regressors") -> "Regressors":
        """Return these rows, and then the other's."""
        actual = np.vstack([self.actual, other.actual])
        return Regressors(actual, np.vstack([self.clean, other.clean]))

    def take(self, rows: Sequence[int]) -> "Regressors":
        """Return some of the rows."""
        return Regressors(self.actual[list(rows)], self.clean[list(rows)])


class Equation(NamedTuple):
    """An equation that is fitted to the known dates."""

    regressors: Regressors
    weights: Array
    """Of the known dates, before Huber's."""
    lowered: Array
    """And after them."""
    resid: Array
    """On every date, with NaN in gaps."""
    order: int


def lags_of(series: Sequence[Modelled], first: int, last: int) -> Regressors:
    """Return the lags from `first` to `last` of some series: all at one lag, then at the next."""

    def rows(values: Array) -> Array:
        by_lag = lag_view(values, last)[:, first:].swapaxes(0, 1)
        return by_lag.reshape(-1, values.shape[1])

    actual = np.array([each.values for each in series])
    clean = np.array([each.clean for each in series])
    return Regressors(rows(actual), rows(clean))


def order_of(series: Modelled) -> int:
    """Return the order of the series' autoregression by AIC. It is at least 1."""
    most = int(np.clip(np.count_nonzero(series.weights) // _DATES_PER_LAG, 1, _MOST_LAGS))
    first = _autoregression(series, 1).clean
    later = lags_of([series], 2, most).clean[:, None]
    return 1 + count_by_aic(series.clean, first, list(later), _weights_from(series, most))


def ar_of(series: Modelled, order: int) -> Array:
    """Return the coefficients of the series' plain autoregression, pulled in if it explodes."""
    rows = _autoregression(series, order).clean
    ar = slopes_of(series.clean, rows, _weights_from(series, order))[:order]
    largest_root = np.abs(np.roots([1, *-ar])).max(initial=1.0)
    return np.asarray(ar / largest_root ** np.arange(1, order + 1))


def fit_equation(
    series: Modelled,
    order: int,
    controls: Sequence[Modelled] = (),
    follower: Modelled | None = None,
    follower_lags: int = 0,
) -> Equation:
    """Fit a series' equation.

    Parameters
    ----------
    series, order
        The series, and the number of its own lags.
    controls
        Series whose lags enter if they help.
    follower, follower_lags
        In the leader's equation: the follower, whose present value and so many lags enter.
    """
    # Step 1: choose the dates. Those with a spike among their regressors are left out, unless
    # that is most of them: even when clipped, spikes in two series would bias the slopes.
    weights = _weights_from(series, max(order, follower_lags))
    spoiled = after(series.spikes, order)
    if follower is not None:
        weights = weights * follower.present[: weights.size]
        spoiled |= follower.spikes | after(follower.spikes, follower_lags)
    if np.count_nonzero(weights * spoiled) < np.count_nonzero(weights) / 2:
        weights = weights * ~spoiled

    # Step 2: list the lags of the series, and those of the follower.
    regressors = _autoregression(series, order)
    long_enough = np.count_nonzero(weights) >= _FEWEST_FOR_LONG_PAST
    if long_enough:
        regressors = regressors.plus(_long_past(series, order))
    if follower is not None:
        regressors = regressors.plus(lags_of([follower], 0, follower_lags))
        if long_enough:
            regressors = regressors.plus(_long_past(follower, follower_lags))

    # Step 3: add the controls.
    if controls:
        first = 1 if follower is None else 0
        regressors = regressors.plus(_controls(series, regressors, weights, controls, first))

    # Step 4: fit by weighted least squares, with less weight on outliers.
    lowered = huber_weights(series.values, regressors.clean, weights)
    slopes = slopes_of(series.values, regressors.clean, lowered)
    fitted = slopes @ regressors.actual
    resid = np.where(series.present, series.values - fitted, np.nan)
    return Equation(regressors, weights, lowered, resid, order)


def _autoregression(series: Modelled, order: int) -> Regressors:
    """Return the series' own lags, and then its deterministic terms."""
    terms = Regressors(series.terms, series.terms[:, : series.clean.size])
    return lags_of([series], 1, order).plus(terms)


def _long_past(series: Modelled, order: int) -> Regressors:
    """Return a fading sum of the values before lag `order`, which takes up a long memory."""
    first = lags_of([series], order + 1, order + 1)
    return Regressors(*(fading_sums(each.copy(), _LONG_PAST) for each in first))


def _weights_from(series: Modelled, lags: int) -> Array:
    """Return the weights without the first values, whose `lags` are unknown."""
    return np.asarray(series.weights * (np.cumsum(series.weights > 0) > lags))


def _controls(
    series: Modelled, held: Regressors, weights: Array, controls: Sequence[Modelled], first: int
) -> Regressors:
    """Choose the lags of the controls.

    Parameters
    ----------
    series, held, weights
        The equation so far.
    controls, first
        The controls, and their first lag that may enter.
    """
    # Step 1: take all of them up to the lag that AIC chooses.
    offered = lags_of(controls, first, _CONTROL_LAGS)
    blocks = np.split(offered.clean, _CONTROL_LAGS + 1 - first)
    count = len(controls) * count_by_aic(series.clean, held.clean, blocks, weights)

    # Step 2: add single ones whose |t| is above the largest that chance gives among so many.
    rows = np.vstack([held.clean, offered.clean[:count]]) * weights
    limit = np.sqrt(2 * np.log(len(offered.clean)))
    rest = offered.clean[count:] * weights
    singles = select(series.clean * weights, rows, rest, lambda t: np.full(t.size, limit))
    return offered.take([*range(count), *(count + each for each in singles)])
