"""Each unit's products of the follower's score with a predictor, by the leader's date.

A predictor w is a filter of the leader's innovations b. So the sum of a[t] w[t] is also the sum of
b[s] g[s], where g is the same filter run backwards over the follower's later scores. If y doesn't
lead x, b is unrelated to all of x, past and future (Sims 1972). That sum then has none of the bias
of order 1 / n that x's own lags give to Granger's regression, and which adds up over the units.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._stats.lagged import fading_sums, lag_view, zero_filled
from corrtests._stats.leads.predictors import Predictor, Source
from corrtests._stats.leads.roles import Leader
from corrtests._stats.linear import EXPLAINED
from corrtests._stats.panel.equations import Scores, highest_order
from corrtests._stats.panel.regressions import (
    FEWEST_DF,
    Regressions,
    lagged,
    lags,
    rank,
    residualise,
    squares,
)
from corrtests._typing import Array

BARTLETT_LAGS = (5, 16)
"""The fewest and the most lags at which a fit is taken to bend the innovations' autocorrelation."""
_LEAST_RATIO = 0.25  # A sum that is cut off at those lags may come out negative.


class Terms(NamedTuple):
    """One predictor's products. Each unit's are scaled to a mean square of 1, or are zero."""

    by_date: Array
    """Each has the variance that it would have if no coefficient were estimated."""
    totals: Array
    """By unit. Under the null it has the variance of `by_date`, summed with random signs."""


class PanelProducts:
    """The two regressions of one direction.

    Parameters
    ----------
    follower, leader
        The two variables.
    most_lags
        Of the follower, in the leader's regression.

    Attributes
    ----------
    related
        Whether the follower's present or past helps to explain the leader. A leader's level then
        holds the follower's innovations, and its slope has a bias (Stambaugh 1999).
    """

    def __init__(self, follower: Scores, leader: Scores, most_lags: int) -> None:
        x = follower.equation
        y = leader.equation

        # Step 1: residualise the follower's score on its own past.
        settled = follower.weights(x.order)
        self._follower = Regressions(follower.bounded, [*x.regressors, *x.level_terms], settled)

        # Step 2: residualise the leader's on its own past, and on the follower's present and past.
        # Where the follower is suspect, so is the leader: an outlier may have hit both.
        trusted = ~follower.large & (settled > 0)
        weights = trusted / leader.scale
        exogenous, self.related = _exogenous(follower, leader, weights, most_lags)
        own_lags = lags(y.values, y.order)
        fit = Regressions(leader.bounded, [*exogenous, *own_lags], weights)

        self._basis = fit.basis[:, : len(exogenous)]
        self._dates = fit.weights > 0
        self._innovations = fit.resid * (fit.df_resid >= FEWEST_DF)[:, None]
        self.nobs = fit.nobs
        ar = _not_explosive(fit.slopes()[:, len(exogenous) :])
        level_ar = _with_unit_root(ar) if y.levels else ar

        # Step 3: prepare what the variance of a sum needs.
        leverage = np.sum(self._basis**2, axis=1)
        self._inflation = np.maximum(1 - leverage, EXPLAINED) ** -0.5
        self._reach = _bartlett_lags(max(x.root, y.root) if self.related else 0.0, self.nobs)
        self._excess = self._excess_autocorrelations()
        self._scales = follower.scale / leader.scale

        units = zip(self._innovations, self._dates, self._basis, level_ar, ar, strict=True)
        self._leaders = [Leader(*unit, differenced=bool(y.levels)) for unit in units]

    def terms(self, predictor: Predictor) -> Terms:
        """Return each unit's products for one predictor."""
        # Step 1: run its filter backwards over the follower's scores.
        later_scores = self._column(predictor, self._follower.resid[:, ::-1])[:, ::-1]
        later_scores = residualise(later_scores * self._dates, self._basis)

        # Step 2: multiply. A date's leverage has shrunk its product, and HC2's factor undoes that.
        products = self._innovations * later_scores
        by_date = products * self._inflation

        # Step 3: allow for the autocorrelation of both factors, by Bartlett's formula.
        autocorrelations = _autocorrelations(later_scores, self._reach)
        variance_ratio = 1 + 2 * np.sum(self._excess * autocorrelations, axis=1)
        totals = products.sum(axis=1) / np.sqrt(np.maximum(variance_ratio, _LEAST_RATIO))

        # Step 4: give each date of each unit the same weight.
        size = _ratio(np.sqrt(squares(self._innovations) * squares(later_scores)), self.nobs)
        size[size < EXPLAINED**0.5] = np.inf
        return Terms(by_date / size[:, None], totals / size)

    def slopes(self, predictor: Predictor) -> Array:
        """Return each unit's slope on one predictor, in the units of the two variables."""
        column = self._column(predictor, self._innovations) * (self._follower.weights > 0)
        column = residualise(column, self._follower.basis)
        of_scores = _ratio(np.sum(column * self._follower.resid, axis=1), squares(column))
        mean_log_scale = _ratio(np.sum(np.log(self._scales) * self._dates, axis=1), self.nobs)
        return np.asarray(of_scores * np.exp(mean_log_scale))

    def _column(self, predictor: Predictor, values: Array) -> Array:
        """Return the engine's predictor, made from these values in place of innovations."""
        source = Source(self._leaders, np.ascontiguousarray(values))
        return zero_filled(lagged(predictor.values(source), predictor.lag))

    def _excess_autocorrelations(self) -> Array:
        """Return those of the innovations, less what the exogenous regressors would give alone.

        Random signs allow for the second. The leader's own lags undo it, as they whiten the rest.
        The first is of order 1 / n, which one unit can't measure, so it is pooled over them all.
        """
        tested = self._innovations.any(axis=1)
        df = (self.nobs - rank(self._basis))[:, None]
        expected = -_ratio(_lagged_sums(self._basis, self._reach).sum(axis=1), df)
        observed = _autocorrelations(self._innovations, self._reach)
        pooled = np.sum(df * observed, axis=0) / max(tested.sum(), 1)
        return _ratio(pooled, df) - expected


def _exogenous(
    follower: Scores, leader: Scores, weights: Array, most_lags: int
) -> tuple[list[Array], bool]:
    """Return the leader's regressors beside its own lags, and whether the panel needs x's.

    Parameters
    ----------
    follower, leader
        The two variables.
    weights
        Those of the leader's dates.
    most_lags
        Of the follower.
    """
    x = follower.equation
    y = leader.equation
    terms = [*replace(y, trend=x.trend or y.trend).terms, *x.waves]
    own = [*terms, *lags(y.values, y.order)]

    # The follower's own regressors and its value give its innovation. More lags enter if it leads.
    known = [x.values, *lags(x.values, max(highest_order(x.values, most_lags), x.order))]
    fit = Regressions(leader.bounded, [*own, *known], weights)
    count = 1 + x.order + fit.needed(len(own) + 1 + x.order)

    # If x tells anything about y, x's older innovations linger in y's level. A slow regressor takes
    # them out. It takes much of a slow lead too, so it enters only then.
    related = fit.needed(len(own)) > 0
    if not related:
        return [*terms, *known[:count]], related
    slow = x.level_terms or [fading_sums(zero_filled(lagged(follower.bounded, 1)), y.root)]
    return [*terms, *known[:count], *slow], related


def _bartlett_lags(root: float, nobs: Array) -> int:
    """Return twice the memory of a regressor with this root, or a third of a unit if less."""
    memory = 1 / max(1 - root, 1e-3)
    return int(np.clip(min(2 * memory, np.median(nobs) / 3), *BARTLETT_LAGS))


def _lagged_sums(rows: Array, reach: int) -> Array:
    """Return each row's sums of products with its lags 1 to `reach`, along the last axis."""
    earlier = lag_view(rows, reach)[..., 1:, :]
    return np.asarray(np.einsum("...kt,...t->...k", earlier, rows))


def _autocorrelations(values: Array, reach: int) -> Array:
    return _ratio(_lagged_sums(values, reach), squares(values)[:, None])


def _ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with 0 for a unit that has nothing."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))


def _with_unit_root(ar: Array) -> Array:
    """Return the coefficients that the levels have, if their changes have these."""
    return np.diff(ar, prepend=-1.0, append=0.0)


def _not_explosive(ar: Array) -> Array:
    """Damp each unit's coefficients until no root exceeds 1, or its filter could overflow."""
    units, order = ar.shape
    companion = np.tile(np.eye(order, k=-1), (units, 1, 1))
    companion[:, 0] = ar
    radius = np.abs(np.linalg.eigvals(companion)).max(axis=1, keepdims=True)
    return np.asarray(ar / np.maximum(radius, 1) ** np.arange(1, order + 1))
