"""The products of a follower's score with the leaders' predictors: by date, or summed.

a is the follower's score, v its variance, Q the basis of its regressors, and w a predictor.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from corrtests._stats.jit import Vectorised
from corrtests._stats.lagged import lag_view
from corrtests._stats.leads.predictors import Predictor
from corrtests._stats.leads.roles import Follower, Leaders
from corrtests._stats.linear import EXPLAINED, SINGULAR
from corrtests._typing import Array

_DATES = 1024  # So many dates of every row fit in a processor's own cache.


class Column(NamedTuple):
    """Predictors that differ only in their lag and weight are lags of one column."""

    maker: Predictor
    positions: Array
    """Theirs, among all the predictors of the test."""


class Layout(NamedTuple):
    """The columns of a test's predictors, and the lag of each predictor."""

    columns: Sequence[Column]
    lags: Array

    @classmethod
    def of(cls, predictors: Sequence[Predictor]) -> Self:
        """Find the columns of these predictors."""
        positions: dict[Predictor, list[int]] = {}
        for k, predictor in enumerate(predictors):
            positions.setdefault(replace(predictor, lag=0, weight=0.0), []).append(k)
        columns = [Column(maker, np.array(each)) for maker, each in positions.items()]
        return cls(columns, np.array([predictor.lag for predictor in predictors]))


class Sums(NamedTuple):
    """Sums over the predicted dates, as [leader, predictor]."""

    products: Array
    """Of a w."""
    sizes: Array
    """Of w^2."""
    squares: Array
    """Of v w^2."""
    cubes: Array
    """Of v w^3."""
    fourth_powers: Array
    """Of v^2 w^4."""
    explained: Array
    """Of w times each row of Q, along a third axis."""
    weighted: Array
    """Likewise of v w."""

    @classmethod
    def of(cls, by_leader: Sequence[tuple[Array, Array, Array]]) -> Self:
        """Gather what `Products.summed` gave for each leader."""
        powers, explained, weighted = map(np.array, zip(*by_leader, strict=True))
        products, sizes, squares, cubes, fourth_powers = np.moveaxis(powers, -1, 0)
        return cls(products, sizes, squares, cubes, fourth_powers, explained, weighted)

    def correlation(self, score_squares: Array | float) -> Array:
        """Return the partial correlations, given the sum of a^2."""
        unexplained = np.maximum(self.sizes - np.sum(self.explained**2, axis=-1), 1e-300)
        corr = self.products / np.sqrt(unexplained * np.maximum(score_squares, 1e-7))
        return np.asarray(np.clip(corr, -1, 1))

    def variance(self, residual_squares: Array, late: Array, nobs: float) -> Array:
        """Return the variance of each sum of products, or NaN if the regressors leave none.

        Parameters
        ----------
        residual_squares
            The sums of v w^2, once w is residualised on the regressors.
        late
            Marks the predictors of which those are taken to explain what they would by chance.
        nobs
            The number of predicted dates.
        """
        by_chance = self.squares * (1 - self.explained.shape[-1] / max(nobs, 1))
        variance = np.where(late, by_chance, residual_squares)
        return np.where(variance > EXPLAINED * self.squares, variance, np.nan)


class Products(NamedTuple):
    """The predictors of some leaders, ready to be multiplied with a follower."""

    layout: Layout
    leaders: Leaders
    innovations: Sequence[Array]
    """Those of each leader."""

    def predictors(self, leader: int) -> list[Array]:
        """Return each of one leader's predictors, with a value for each date."""
        predictors: dict[int, Array] = {}
        for maker, positions in self.layout.columns:
            column = maker.column(self.innovations[leader], self.leaders.each[leader])
            lags = lag_view(column, self.layout.lags[positions].max())
            predictors |= {k: lags[self.layout.lags[k]] for k in positions.tolist()}
        return [predictors[k] for k in sorted(predictors)]

    def summed(
        self, leader: int, follower: Follower, late: Array, dates: slice = slice(0, None)
    ) -> tuple[Array, Array, Array]:
        """Return one leader's sums, for `Sums.of`.

        Parameters
        ----------
        leader
            Its position.
        follower
            With the basis of these dates.
        late
            Marks the predictors that are not multiplied with that basis.
        dates
            Those to sum over.
        """
        own = follower.score[dates], follower.variance[dates], follower.predicted[dates]
        shifts = dates.start - self.layout.lags
        powers = np.zeros((late.size, 5))
        explained, weighted = np.zeros((2, late.size, len(follower.basis)))
        out = powers, explained, weighted
        for maker, positions in self.layout.columns:
            column = maker.column(self.innovations[leader], self.leaders.each[leader])
            _add_sums(column, positions, shifts, late, *own, follower.basis, *out)
        return out

    def sums(self, follower: Follower, late: Array) -> tuple[Sums, Array]:
        """Return the sums of every leader with one follower, and the variance of the products."""
        leaders = range(len(self.innovations))
        sums = None
        gram = np.zeros(())
        for dates, basis in follower.basis_by_dates():
            part = follower._replace(basis=basis)
            more = Sums.of([self.summed(i, part, late, dates) for i in leaders])
            sums = more if sums is None else Sums(*map(np.add, sums, more))
            gram = gram + (basis * follower.variance[dates]) @ basis.T
        assert sums is not None
        # The residual of a predictor is w - Q'Qw. This is its square times v, multiplied out.
        taken = np.sum(sums.explained * (2 * sums.weighted - sums.explained @ gram), axis=-1)
        return sums, sums.variance(sums.squares - taken, late, follower.predicted.sum())


def residualised(predictors: Sequence[Array], follower: Follower) -> Array:
    """Return predictors' residuals on a follower's regressors. Times its score, they are the terms.

    A predictor that those regressors explain in full is zero.
    """
    rows = np.array(predictors)
    rows *= follower.predicted
    whole = np.einsum("kt,kt->k", rows, rows)
    resid = follower.residualise(rows)
    resid[np.einsum("kt,kt->k", resid, resid) <= SINGULAR * whole] = 0.0
    return resid


@Vectorised
def _add_sums(
    column: Array,
    positions: Array,
    shifts: Array,
    late: Array,
    score: Array,
    variance: Array,
    predicted: Array,
    basis: Array,
    powers: Array,
    explained: Array,
    weighted: Array,
) -> None:
    """Add up the `Sums` of the predictors that are lags of one column.

    Parameters
    ----------
    column, positions
        As in `Column`.
    shifts
        On the follower's date t, predictor k is ``column[t + shifts[k]]``, or zero before that.
    late
        Marks the predictors that are not multiplied with the basis.
    score, variance, predicted, basis
        The follower's.
    powers, explained, weighted
        They receive the sums, with a row for each predictor. `powers` has the first five.
    """
    for block in range(0, score.size, _DATES):
        stop = min(block + _DATES, score.size)
        for k in positions:
            first = max(block, -shifts[k])
            w = column[first + shifts[k] :]
            a = score[first:]
            v = variance[first:]
            used = predicted[first:]
            products = sizes = squares = cubes = fourth_powers = 0.0
            for t in range(stop - first):
                size = w[t] * w[t]
                square = v[t] * size
                products += a[t] * w[t]
                sizes += used[t] * size
                squares += square
                cubes += square * w[t]
                fourth_powers += square * square
            for i, total in enumerate((products, sizes, squares, cubes, fourth_powers)):
                powers[k, i] += total
            if late[k]:
                continue
            for j in range(len(basis)):
                q = basis[j, first:]
                plain = times_variance = 0.0
                for t in range(stop - first):
                    product = q[t] * w[t]
                    plain += product
                    times_variance += product * v[t]
                explained[k, j] += plain
                weighted[k, j] += times_variance
