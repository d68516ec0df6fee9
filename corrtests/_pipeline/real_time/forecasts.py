"""The forecasts: both equations are chosen again as the known dates grow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._estimators.shared.season import Cycle
from corrtests._pipeline.real_time.equation import Equation, fit_equation, order_of
from corrtests._pipeline.real_time.leader import Offer, offer_of
from corrtests._pipeline.real_time.regression import (
    BOUND,
    huber_factor,
    huber_weights,
    recursive_fits,
    slopes_of,
)
from corrtests._pipeline.real_time.scales import after, extremes
from corrtests._pipeline.real_time.series import Given, Modelled, model_series
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.predictors import AsModelled, Innovation, Predictor
from corrtests._stats.linear import EXPLAINED, least_squares
from corrtests._stats.selection import select
from corrtests._typing import Array

GROWTH = 0.15
"""Of the known dates between two choices of the models. On average a choice misses 7% of them."""
_ENTRY_SIZE = 0.05  # The chance that any idle predictor is selected.
_AFTER_EXTREME = 2  # The lags that carry most of an outlier into the next forecasts.


class Fit(NamedTuple):
    """What was chosen from the known dates."""

    order: int
    differenced: bool
    seasons: tuple[str, ...]
    predictor: Predictor | None
    """The leader's clearest. None is the gap between the levels."""
    leader_ar: Array
    """The AR coefficients of the leader's level."""


class Forecasts(NamedTuple):
    """The forecasts of each date from the first origin, with NaN where there is none."""

    without: Array
    with_leader: Array
    fits: list[Fit]


def forecast(
    follower: Given,
    leader: Given,
    controls: Sequence[Given],
    cycles: Sequence[Sequence[Cycle]],
    start: int,
) -> Forecasts:
    """Forecast the follower one step ahead, without the leader and with it.

    Parameters
    ----------
    follower, leader, controls
        The series.
    cycles
        Each season that they may have, in its rival forms.
    start
        The first row to forecast.
    """
    size = follower.values.size
    forecasts = np.full((2, size), np.nan)
    fits = []
    known = start
    while known < size:
        stop = known + int(np.ceil(GROWTH * known))

        # Step 1: make each series stationary.
        given = follower, leader, *controls
        x, y, *others = (model_series(each.until(stop), known, cycles) for each in given)

        # Step 2: fit the follower's own equation, and combine the leader's predictors into one.
        own = fit_equation(x, order_of(x), others)
        offer = offer_of(y, x, own, others)
        slopes, clearest = _combined(x, own, offer)

        # Step 3: forecast each date until the next choice, in the follower's own units.
        both = _one_step(x, own, slopes @ offer.rows)
        forecasts[:, known:stop] = x.base[known:] + x.unit * both
        best = offer.predictors[clearest]
        fits.append(Fit(own.order, x.differenced, x.seasons, best, offer.level_ar))
        known = stop
    return Forecasts(forecasts[0, start:], forecasts[1, start:], fits)


def _combined(follower: Modelled, own: Equation, offer: Offer) -> tuple[Array, int]:
    """Average the `_slopes` of all the predictors with those of the quick ones alone.

    A slow predictor or a gap can drift far from its known range, and spoil years of forecasts.

    Parameters
    ----------
    follower, own, offer
        As in `_slopes`.
    """
    slopes, clearest = _slopes(follower, own, offer)
    quick = np.array([isinstance(each, Innovation | AsModelled) for each in offer.predictors])
    weights = offer.weights[quick]
    fewer = offer._replace(rows=offer.rows[quick], weights=weights / weights.sum())
    slopes[quick] += _slopes(follower, own, fewer)[0]
    return slopes / 2, clearest


def _slopes(follower: Modelled, own: Equation, offer: Offer) -> tuple[Array, int]:
    """Return the slope of each of the leader's predictors, and the position of the clearest.

    Parameters
    ----------
    follower, own
        The follower, and its equation without the leader.
    offer
        The leader's predictors.
    """
    known = own.weights.size
    held = own.regressors.clean

    # Step 1: residualise the follower and the predictors on the regressors that it has already.
    weights = own.lowered
    resid = follower.values[:known] - slopes_of(follower.values, held, weights) @ held
    offered = offer.rows[:, :known] * weights
    fresh = offer.rows[:, :known] - least_squares(offered.T, held * weights).T @ held

    # Step 2: select the predictors that are clear. One with a small prior weight must be clearer.
    limits = -special.ndtri(_ENTRY_SIZE * offer.weights / 2)
    chosen = select(resid * weights, held * weights, offered, lambda _: limits)

    # Step 3: fit those. If there is none, average the fits of each one alone.
    if chosen:
        slopes = np.zeros(len(fresh))
        lowered = huber_weights(resid, fresh[chosen], own.weights)
        slopes[chosen] = slopes_of(resid, fresh[chosen], lowered)
        clearest = chosen[0]
    else:
        whole = np.sum(offered**2, axis=1)
        slopes, clearest = _averaged(resid * weights, fresh * weights, offer.weights, whole)
    return slopes, clearest


def _one_step(follower: Modelled, own: Equation, predictor: Array) -> Array:
    """Return both forecasts of the later dates. The equation's slopes are updated on each.

    Parameters
    ----------
    follower, own
        The follower, and its equation without the leader.
    predictor
        The leader's predictors, summed with their slopes.
    """
    known = own.weights.size

    # Step 1: weight the later dates by the last known scale. A spike gets Huber's weight, and the
    # dates that have it among their lags get none.
    last_weight = follower.weights[follower.weights > 0][-1]
    size = np.abs(zero_filled(own.resid)) * last_weight
    after_spike = after(size > BOUND, own.order)
    later = last_weight * huber_factor(size) * (follower.present & ~after_spike)
    weights = np.append(own.lowered, later[known:])

    # Step 2: regress the follower and the predictor on the equation's regressors.
    responses = np.array([follower.values, predictor])
    rows = own.regressors
    without, foreseen = recursive_fits(responses, rows.clean, rows.actual[:, known:], weights)

    # Step 3: the leader adds the part of its predictor that those don't foresee. Just after an
    # extreme it adds nothing: that part and the forecast's error would both hold the outlier.
    after_extreme = after(extremes(own.resid, known), _AFTER_EXTREME)
    added = np.where(after_extreme[known:], 0.0, predictor[known:] - foreseen)
    return np.array([without, without + added])


def _averaged(resid: Array, rows: Array, prior: Array, whole: Array) -> tuple[Array, int]:
    """Return each predictor's own slope times its posterior weight, and the likeliest one.

    Parameters
    ----------
    resid, rows
        The follower and the predictors: weighted, and free of the other regressors.
    prior
        The predictors' weights.
    whole
        Their sums of squares before that.
    """
    products = rows * resid
    squares = np.sum(rows**2, axis=1)
    slopes = products.sum(axis=1) / np.where(squares > EXPLAINED * whole, squares, np.inf)
    t_squared = products.sum(axis=1) ** 2 / (np.sum(products**2, axis=1) + 1e-300)
    posterior = special.softmax(np.log(prior) + t_squared / 2)
    return posterior * slopes, int(posterior.argmax())
