"""A leader's large shocks, and the test of whether a follower responds to them.

A bounded score gives a large shock no weight, and a large response none either. So this test bounds
neither. It has only as many terms as there are shocks, and Student's law allows for that.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from corrtests._stats.hypothesis import normal_from_t
from corrtests._stats.lagged import zero_filled
from corrtests._stats.linear import residualise
from corrtests._stats.scale import quantile
from corrtests._typing import Array

_WILD = 1e12  # In scales. Cut there, a code for missing values can't make squares overflow.
_LEAST_DF = 0.5  # Two shocks give 1, and one gives 0.


class Shocks(NamedTuple):
    """What turns a leader's score back into its innovation. The unit is its usual scale."""

    scale: Array
    """The factor on each date's score."""
    dates: Array
    """The positions of the large shocks."""
    sizes: Array
    """Their signed sizes."""
    beyond_psi: Array
    """The part of each that the score lacks."""
    share: float
    """Their share of the innovations' squares."""


class Regression(Protocol):
    """A follower's own regression. See `Follower`."""

    @property
    def score(self) -> Array:
        """Its residuals."""

    @property
    def basis(self) -> Array:
        """Orthonormal rows that span its regressors."""

    @property
    def predicted(self) -> Array:
        """One on the dates that are tested."""


class Responses(NamedTuple):
    """A follower's unbounded score."""

    resid: Array
    """Its residuals on the follower's regressors."""
    gram: Array
    """The products of the rows of the basis, weighted by the squares of those."""
    large: Array
    """Marks the follower's own large shocks."""
    usual_variance: float
    """That of the bounded score."""


def shocks_of(
    z: Array, scale: Array, score: Array, ties: Array, suspect: float, fewest: int
) -> Shocks:
    """Find a leader's large shocks. In a series that seldom moves, every move is one.

    Parameters
    ----------
    z, scale
        Its standardised residuals, with NaN in gaps, and their scale.
    score
        The same, bounded.
    ties
        The dates on which it didn't move, if those are many.
    suspect
        The |z| beyond which a shock is large.
    fewest
        Larger shocks are cut to the size of the one with this rank.
    """
    moves = ~np.isnan(z) & ~ties & ties.any()
    z = _tamed(z)
    scale = scale / quantile(scale, 0.5)
    size = np.abs(z) * scale
    largest = max(quantile(size, 1 - (fewest - 1) / (size.size - 1)), suspect)
    scale *= largest / np.maximum(size, largest)
    innovations = z * scale

    large = np.abs(z) > suspect
    dates = np.flatnonzero(large | moves)
    sizes = innovations[dates]
    beyond_psi = large[dates] * (sizes - score[dates] * scale[dates])
    share = sizes @ sizes / (innovations @ innovations + 1e-300)
    return Shocks(scale, dates, sizes, beyond_psi, float(share))


def responses_of(z: Array, follower: Regression, suspect: float) -> Responses:
    """Residualise a follower's unbounded score.

    Parameters
    ----------
    z
        Its standardised residuals, with NaN in gaps.
    follower
        Its own regression.
    suspect
        The |z| beyond which a shock is large.
    """
    basis = follower.basis
    resid = residualise(_tamed(z) * follower.predicted, basis)
    weighted = basis * resid
    df_resid = max(follower.predicted.sum() - len(basis) - 1, 1)
    usual_variance = follower.score @ follower.score / df_resid
    return Responses(resid, weighted @ weighted.T, np.abs(z) > suspect, usual_variance)


def _tamed(z: Array) -> Array:
    return np.asarray(np.clip(zero_filled(z), -_WILD, _WILD))


def padded(shocks: Sequence[Shocks]) -> tuple[Array, Array]:
    """Return the dates and the sizes of several leaders' shocks, filled up with sizes of zero."""
    shape = len(shocks), max(each.dates.size for each in shocks)
    dates = np.zeros(shape, dtype=int)
    sizes = np.zeros(shape)
    for i, each in enumerate(shocks):
        dates[i, : each.dates.size] = each.dates
        sizes[i, : each.dates.size] = each.sizes
    return dates, sizes


def shock_test(
    follower: Regression, responses: Responses, dates: Array, sizes: Array, lag: Array | int
) -> tuple[Array, Array]:
    """Return the normal statistic of each leader's slope, or 0, and the partial correlation.

    The errors are HC3's, so a shock that only makes the follower wild shows no lead. The degrees
    of freedom follow from the leverages, after Bell and McCaffrey (2002).

    Parameters
    ----------
    follower, responses
        The left side.
    dates, sizes
        The leaders' shocks, from `padded`.
    lag
        The dates from a shock to the response: one number, or a column with one for each row.
    """
    # Step 1: keep the responses that follow no shock of the follower's own, which may be going on.
    last = responses.resid.size - 1
    later = np.minimum(dates + lag, last)
    usable = (dates + lag <= last) & (sizes != 0) & (follower.predicted[later] > 0)
    for step in range(1, np.max(lag) + 1):
        usable &= ~responses.large[later - step] | (step > lag)
    w = sizes * usable
    resid = responses.resid[later] * usable

    # Step 2: residualise the shocks on the follower's regressors, and find the slope.
    basis = np.take(follower.basis, later, axis=1) * usable
    explained = np.einsum("klm,lm->lk", basis, w)
    fitted = np.einsum("klm,lk->lm", basis, explained)
    information = np.maximum(np.sum(w**2, axis=1) - np.sum(explained**2, axis=1), 1e-100)
    total = np.sum(w * resid, axis=1)
    w = w - fitted

    # Step 3: find the variance, on the dates of the responses and on the others.
    leverage = np.minimum(w**2 / information[:, None], 1 - 1e-3)
    errors = (resid - w * (total / information)[:, None]) / (1 - leverage)
    everywhere = np.sum(explained @ responses.gram * explained, axis=1)
    elsewhere = everywhere - np.sum((fitted * resid) ** 2, axis=1)
    variance = np.sum((w * errors) ** 2, axis=1) + np.maximum(elsewhere, 0.0)
    # A few responses can be alike by chance, above all if they are skewed.
    variance = np.maximum(variance, responses.usual_variance * information)

    # Step 4: refer the t-ratio to Student's law.
    df = 1 / np.maximum(np.sum(leverage**2, axis=1), 1e-100) - 1
    df = np.minimum(df, np.count_nonzero(usable, axis=1) - 1)
    tested = df >= _LEAST_DF
    z = normal_from_t(total / np.sqrt(variance + 1e-300), np.where(tested, df, 1.0))
    corr = total / np.sqrt(information * (responses.resid @ responses.resid) + 1e-300)
    return z * tested, np.clip(corr, -1, 1) * tested
