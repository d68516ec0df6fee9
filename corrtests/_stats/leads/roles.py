"""A series as a follower, whose score is to be predicted, and as a leader, whose past predicts."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._stats.lagged import date_blocks, lag_view, zero_filled
from corrtests._stats.leads.bias import OwnLags, bias_correction
from corrtests._stats.leads.blocked import BlockedBasis
from corrtests._stats.leads.gap import Pull, Walk
from corrtests._stats.leads.shocks import Responses, Shocks
from corrtests._stats.linear import basis_of, orthonormalising, residualise
from corrtests._stats.normalised import third_moment
from corrtests._typing import Array

NO_LAGS = np.empty(0)


class Follower(NamedTuple):
    """The left side of the regression. Each series is zero on the dates that are not predicted."""

    score: Array
    """The residuals of the score on its own regressors, with any correction of bias."""
    variance: Array
    """Each date's variance of the score, allowing for the fitted coefficients."""
    basis: Array
    """Orthonormal rows that span the regressors."""
    predicted: Array
    """One on the dates that are tested."""
    innovation: Array
    """The series' own innovation, on every date that has one. A leader is residualised on it."""
    last_value: Array
    """Likewise its first own lag: one row, or none if its model has no lags."""
    moments: tuple[Array, Array]
    """The score's `third_moment`."""
    blocked: BlockedBasis | None = None
    """Takes the place of a `basis` that is too large to keep."""
    responses: Responses | None = None
    """In mean: its unbounded score, for the response to a large shock."""
    pull: Pull | None = None
    """In mean, if it is near a unit root: how its own level pulls it back."""

    def basis_by_dates(self) -> Iterable[tuple[slice, Array]]:
        """Return spans of dates that cover the sample, each with its part of the basis."""
        return self.blocked or [(slice(0, self.score.size), self.basis)]

    def residualise(self, values: Array) -> Array:
        """Return the residuals on its regressors of series that are zero where it is."""
        return self.blocked.residualise(values) if self.blocked else residualise(values, self.basis)


class Leader(NamedTuple):
    """What the predictors are made from. Every series here is zero in gaps."""

    score: Array
    """The residuals of the score on its own regressors."""
    present: Array
    """One, or zero in a gap."""
    basis: Array
    """Orthonormal rows that span those regressors."""
    level_ar: Array = NO_LAGS
    """The AR coefficients that turn its innovations into its level."""
    modelled_ar: Array = NO_LAGS
    """Those that turn them into the series as modelled: its change, if it is differenced."""
    differenced: bool = False
    volatility: Array = NO_LAGS
    """In the tails: rows, known a date before, that foretell the size of its moves."""
    shocks: Shocks | None = None
    """In mean: what its score leaves out of its innovations."""
    walk: Walk | None = None
    """In mean, if it is like a random walk: its actual level."""

    @property
    def reversions(self) -> float:
        """Those of its level."""
        return reversions(self.level_ar, self.present.sum())


def reversions(ar: Array, nobs: float) -> float:
    """Return n (1 - root): small if a series is persistent, and infinite if it has no lags."""
    return float(nobs * (1 - ar.sum())) if ar.size else np.inf


class Leaders:
    """Series that are tested against the same followers. Each `width` in a row are one group."""

    def __init__(self, each: Sequence[Leader], width: int = 1) -> None:
        self.each = each
        self.width = width
        self._lag_products: dict[int, Array] = {}

    @cached_property
    def present(self) -> Array:
        """The dates that each has, as [leader, date]."""
        return np.array([leader.present for leader in self.each])

    @cached_property
    def reversions(self) -> Array:
        """Those of each leader."""
        return np.array([leader.reversions for leader in self.each])

    def lag_products(self, reach: int) -> Array:
        """Return the sums of products among each score's lags, as [leader, lag, lag]."""
        if reach not in self._lag_products:
            sums = np.zeros((len(self.each), reach, reach))
            for leader, total in zip(self.each, sums, strict=True):
                lags = lag_view(leader.score, reach)[1:]
                for dates in date_blocks(leader.score.size, reach):
                    block = np.ascontiguousarray(lags[:, dates])
                    total += block @ block.T
            self._lag_products[reach] = sums
        return self._lag_products[reach]


def as_follower(
    score: Array,
    settled: Array,
    regressors: Array,
    innovation: Array,
    *,
    robust: bool = True,
    own_lags: OwnLags | None = None,
    score_lags: Sequence[Array] = (),
) -> Follower:
    """Residualise a score on its own regressors.

    Parameters
    ----------
    score
        NaN in gaps.
    settled
        The dates that may be predicted.
    regressors
        As [regressor, date], in the score's units.
    innovation
        The same series' score as a leader.
    robust
        Whether each date has a variance of its own, or all have the same.
    own_lags
        If the first regressors are the series' own lags, their coefficients.
    score_lags
        More regressors, as views of lags, which are copied only if they are small.
    """
    predicted = 1.0 * (settled & ~np.isnan(score))
    score = zero_filled(score) * predicted
    parts = [*score_lags, regressors]
    count = sum(map(len, parts))
    blocked = None
    if len(score_lags) and len([*date_blocks(score.size, count)]) > 1:
        blocked = BlockedBasis(parts, predicted)
        basis = regressors[:0]
        score = blocked.residualise(score)
    else:
        design = np.vstack(parts)
        design *= predicted
        root = orthonormalising(design)
        basis = root.T @ design
        score = residualise(score, basis)

    nobs = predicted.sum()
    df_resid = max(nobs - count - 1, 1)
    mean_square = score @ score / df_resid
    variance = score**2 * nobs / df_resid if robust else mean_square * predicted
    moments = third_moment(score)
    last_value = regressors[:0]
    if own_lags is not None and own_lags.ar.size:
        score = score + mean_square * bias_correction(root, basis, own_lags) * predicted
        last_value = regressors[:1].copy()
    innovation = zero_filled(innovation)
    return Follower(score, variance, basis, predicted, innovation, last_value, moments, blocked)


def as_leader(score: Array, regressors: Array | None = None, **fields: Any) -> Leader:
    """Residualise a score on what the leader's own model used, and on the controls' scores.

    Parameters
    ----------
    score
        NaN in gaps.
    regressors
        As [regressor, date], in the score's units.
    **fields
        The optional fields of `Leader`.
    """
    present = 1.0 * ~np.isnan(score)
    # The caller's rows can be freed before the basis is made, which counts for a million dates.
    regressors = np.empty((0, score.size)) if regressors is None else regressors * present
    basis = basis_of(regressors)
    return Leader(residualise(zero_filled(score), basis), present, basis, **fields)


def stack_lags(lags: Sequence[Array], *others: Array) -> Array:
    """Copy views of lags into one array with `others`, if a regression on them fits in memory."""
    _checks.memory(f"A test of causality at {len(lags[0]):,} lags", 4 * sum(a.size for a in lags))
    return np.vstack([*lags, *others])
