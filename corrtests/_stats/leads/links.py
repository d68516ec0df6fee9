"""A score and its predictors, kept date by date, so that any span of dates can be tested."""

from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.products import residualised
from corrtests._stats.leads.roles import Follower, Leader, Leaders
from corrtests._text import option
from corrtests._typing import Array

_COPIES = 8  # The arrays of every predictor and date that a search holds at its peak.
_USUAL_KURTOSIS = 9.0  # Bounded scores of heavy tails have less, and a flag on 8% of dates more.
_FEWER = "Fit with a smaller " + option("nlags") + "."


class Link(NamedTuple):
    """A score and its predictors on the dates that are tested, each with a mean square of 1."""

    rows: Array
    """Those dates, as positions in the sample."""
    score: Array
    predictors: Array
    """As [predictor, date]."""
    kept: Array
    """The position of each among those of the whole-sample test."""
    lags: Array
    weights: Array
    innovations: Array
    """The leader's on every date of the sample, and NaN in gaps."""
    fitted: int
    """The regressors that were taken out of both factors."""
    rarity: float = 0.0
    """From 0 to 1: how far the score is made of rare events, so that its squares on a few dates
    say nothing of its variance there."""

    def allowing_for_rare_events(self) -> "Link":
        """Return the link with the `rarity` that its score's kurtosis shows."""
        kurtosis = max(float(np.mean(self.score**4)), _USUAL_KURTOSIS)
        return self._replace(rarity=1 - _USUAL_KURTOSIS / kurtosis)

    def corr(self, k: int, dates: slice) -> float:
        """Return the correlation with predictor k on some of the tested dates."""
        score = self.score[dates]
        predictor = self.predictors[k, dates]
        squares = (score @ score) * (predictor @ predictor)
        return float(score @ predictor / np.sqrt(max(squares, 1e-300)))

    def lagged(self, values: Array, k: int) -> Array:
        """Return a series of the leader at the lag of predictor k, or its first value before."""
        return np.asarray(values[np.maximum(self.rows - self.lags[k], 0)])

    def correlation_sizes(self) -> Array:
        """Return what the products' mean is in proportion to, if the correlation is constant.

        For a single lag it is the mean of the two squares, as in a correlation's influence
        function, so an error in a scale cancels. A slow predictor keeps its own square.
        """
        sizes = self.predictors**2
        of_follower = self.score**2 / 2
        of_leader = self.innovations**2 / 2
        for k, row in enumerate(sizes):
            has_lag = self.rows >= self.lags[k]
            row += zero_filled(of_follower - self.lagged(of_leader, k)) * has_lag
        return sizes

    def centred(self, sizes: Array) -> Array:
        """Return the products without what a constant link explains: a multiple of their `sizes`.

        What the strongest predictor predicts leaves the others' products too. It can be slow,
        and would then look like a change.
        """
        predictors = self.predictors
        squares = np.einsum("kt,kt->k", predictors, predictors)
        sums = predictors @ self.score
        best = int(np.argmax(sums**2 / squares))
        predicted = sums[best] / squares[best] * predictors[best]
        # Each predictor keeps its own part of that prediction.
        products = predictors * (predictors @ predicted / squares)[:, None]
        products += self.score - predicted
        products *= predictors
        for row, size, total in zip(products, sizes, sums, strict=True):
            row -= total / size.sum() * size
        return products


def same_date_link(x: Array, y: Array, fitted: int) -> Link:
    """Pair two scores on the same date.

    Parameters
    ----------
    x, y
        NaN in their gaps.
    fitted
        The regressors that were taken out of both.
    """
    rows = np.flatnonzero(~np.isnan(x + y))
    x = _with_unit_square(x - x[rows].mean(), rows)
    y = _with_unit_square(y - y[rows].mean(), rows)
    zero = np.zeros(1, dtype=int)
    return Link(rows, x[rows], y[None, rows], zero, zero, np.ones(1), y, fitted)


def lead_rows(follower: Follower, leader: Leader, reach: int) -> Array:
    """Return the positions of the dates that a search can test.

    Parameters
    ----------
    follower
        It must be predicted on them.
    leader, reach
        It must have a value on one of so many dates before.
    """
    running = np.append(np.zeros(reach + 1), np.cumsum(leader.present))
    within_reach = running[reach:-1] - running[: -reach - 1]
    return np.flatnonzero(follower.predicted * within_reach)


def lead_link(
    follower: Follower, leader: Leader, test: LeadTest, alike: float, first_lag: float
) -> Link:
    """Take the two factors of the whole-sample test's products, by date.

    Parameters
    ----------
    follower, leader, test
        As in `lead_test`.
    alike, first_lag
        As in `WindowSearch`.
    """
    _checks.memory("A search over time", _COPIES * test.lags.size * leader.score.size, _FEWER)
    products = test.products([follower], Leaders([leader]))
    rows = lead_rows(follower, leader, test.reach)
    predictors = np.take(residualised(products.predictors(0), follower), rows, axis=1)

    gram = predictors @ predictors.T
    size = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), np.inf))
    last_value = [each.last_lag(test.reach) == 1 for each in test.predictors]
    weights = test.weights * np.where(last_value, first_lag, 1.0)
    kept, weights = _distinct(np.abs(gram) > alike * size * size[:, None], weights)
    predictors = predictors[kept]
    predictors *= np.sqrt(rows.size) / size[kept, None]

    innovations = _with_unit_square(products.innovations[0], rows)
    return Link(
        rows=rows,
        score=_with_unit_square(follower.score, rows)[rows],
        predictors=predictors,
        kept=kept,
        lags=test.lags[kept],
        weights=weights,
        innovations=np.where(leader.present > 0, innovations, np.nan),
        fitted=len(follower.basis),
    )


def _with_unit_square(values: Array, rows: Array) -> Array:
    return np.asarray(values / (np.sqrt(np.mean(values[rows] ** 2)) or 1.0))


def _distinct(alike: Array, weights: Array) -> tuple[Array, Array]:
    """Give each predictor's weight to the first that is like it. An empty one is like none."""
    first = np.where(alike.diagonal(), alike.argmax(axis=1), -1)
    for k in np.flatnonzero(first >= 0):
        first[k] = first[first[k]]
    totals = np.bincount(first + 1, weights)[1:]
    kept = np.flatnonzero(totals)
    return kept, totals[kept] / totals.sum()
