"""The predictors that a leader offers, from its innovations net of the follower."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corrtests._pipeline.real_time.equation import Equation, ar_of, fit_equation, order_of
from corrtests._pipeline.real_time.regression import BOUND
from corrtests._pipeline.real_time.scales import after, extremes, past_scale
from corrtests._pipeline.real_time.series import Modelled
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.leads.predictors import IN_MEAN, Predictor, Source, from_table
from corrtests._stats.leads.roles import Leader
from corrtests._stats.linear import least_squares
from corrtests._typing import Array

_REACH = 24  # That of the test of leads,
_DATES_PER_LAG = 5  # and like it at most a fifth of the dates.
_GAP_WEIGHT = 0.3  # Between two levels, error correction is as likely as a lead at lag 1.


class Offer(NamedTuple):
    """The candidates for the follower's equation."""

    rows: Array
    """As [predictor, date]. Each is lagged, so it uses earlier dates only."""
    weights: Array
    """The prior weight of each."""
    predictors: tuple[Predictor | None, ...]
    """What each is. None is the gap between the levels."""
    level_ar: Array
    """The AR coefficients of the leader's level."""


def offer_of(
    leader: Modelled, follower: Modelled, own: Equation, controls: Sequence[Modelled]
) -> Offer:
    """Build the leader's predictors.

    Parameters
    ----------
    leader, follower, controls
        The series.
    own
        The follower's equation without the leader.
    """
    known = leader.clean.size

    # Step 1: find the leader's innovations, net of the follower's present and past. If it doesn't
    # lead, they are unrelated to the follower on every date (Sims 1972). So they can't stand in
    # for anything that the follower's own equation lacks.
    order = order_of(leader)
    follower_lags = max(order, own.order) + 1
    innovations = fit_equation(leader, order, controls, follower, follower_lags).resid

    # Step 2: drop those on and just after an extreme of the follower. Else a run of outliers in
    # both series would pass for a lead.
    extreme = extremes(own.resid, known)
    usable = follower.present & ~extreme & ~after(extreme, 1)
    innovations = np.where(usable, innovations, np.nan)
    innovations[:follower_lags] = np.nan

    # Step 3: bound them by their scale, or for the "whole" predictors by the largest known one.
    limit = BOUND * past_scale(innovations, known)
    innovations = zero_filled(innovations)
    largest = np.abs(innovations[:known]).max()
    roles = [_as_leader(leader, order)]
    bounded = Source(roles, np.clip(innovations, -limit, limit)[None])
    whole = Source(roles, np.clip(innovations, -largest, largest)[None])

    # Step 4: make the predictors of the test of leads.
    reach = min(_REACH, known // _DATES_PER_LAG)
    predictors: list[Predictor | None] = []
    rows = []
    weights = []
    for each in from_table(IN_MEAN, reach, known / _DATES_PER_LAG):
        column = each.column(whole if each.whole else bounded)[0]
        predictors.append(each)
        rows.append(lag_view(column, each.lag)[-1])
        weights.append(each.weight * np.mean(each.relevance(roles)))

    # Step 5: between two unit roots, add the gap between the levels.
    if leader.differenced and follower.differenced:
        predictors.append(None)
        rows.append(lag_view(_gap(follower.level, leader.level, known), 1)[-1])
        weights.append(_GAP_WEIGHT)
    shares = np.array(weights) / sum(weights)
    return Offer(np.array(rows), shares, tuple(predictors), roles[0].level_ar)


def _as_leader(leader: Modelled, order: int) -> Leader:
    """Return the autoregressions by which `Source` rebuilds the leader from its innovations."""
    ar = ar_of(leader, order)
    level_ar = -np.convolve([1, *-ar], [1, -1])[1:] if leader.differenced else ar
    unused = np.empty(0)
    return Leader(unused, unused, unused, level_ar, ar, leader.differenced)


def _gap(follower: Array, leader: Array, known: int) -> Array:
    """Return the residuals of the leader's level on the follower's, or 0 in gaps.

    They are fitted to the `known` dates. The other way round they would hold the follower's own
    level, which foretells its changes if it was differenced in error.
    """
    present = ~np.isnan(follower + leader)
    response = np.where(present, leader, 0.0)
    rows = np.where(present, [np.ones(leader.size), follower], 0.0)
    return np.asarray(response - least_squares(response[:known], rows[:, :known]) @ rows)
