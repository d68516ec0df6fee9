"""What the tests of two groups of series share.

A group has a row for each date. Lag k pairs a[t] with b[t - k], and the products of a lag are
laid out as a[t] (x) b[t - k]: b's column varies fastest.
"""

from typing import NamedTuple

import numpy as np

from corrtests._stats.hypothesis import LagTests
from corrtests._stats.lagged import lagged_sums
from corrtests._stats.linear import inverse_root
from corrtests._typing import Array


class Pairs(NamedTuple):
    """Correlations and their null standard errors, as [lag, column of a, column of b].

    Their ratio is standard normal, or Student's t if it has `df`.
    """

    corr: Array
    se: Array
    df: int | None = None

    @property
    def tests(self) -> LagTests:
        """The tests of the squared ratios."""
        ones = np.ones(self.corr.shape)
        return LagTests((self.corr / self.se) ** 2, ones, self.df * ones if self.df else None)


def standardise(values: Array) -> Array:
    """Give each column mean 0 and variance 1. Gaps stay."""
    centred = values - np.nanmean(values, axis=0)
    centred /= np.nanmax(np.abs(centred), axis=0)
    return np.asarray(centred / np.sqrt(np.nanmean(centred**2, axis=0)))


def whiten(values: Array) -> Array:
    """Return uncorrelated combinations of the columns, with mean 0 and variance 1. Gaps stay."""
    z = standardise(values)
    complete = z[~np.isnan(z).any(axis=1)]
    return z @ inverse_root(complete.T @ complete / len(complete))


def cross_sums(a: Array, b: Array, lags: Array) -> Array:
    """Return the sum of a[t] b[t - k]' for each lag. A gap is a zero."""
    reach = int(np.abs(lags).max())
    sums = np.array([[lagged_sums(u, v, reach)[lags + reach] for v in b.T] for u in a.T])
    return np.moveaxis(sums, -1, 0)


def paired(a: Array, b: Array, lag: int) -> tuple[Array, Array]:
    """Return the rows a[t] and b[t - lag], over the dates that have both."""
    return (a[lag:], b[: len(b) - lag]) if lag >= 0 else (a[:lag], b[-lag:])


def products(a: Array, b: Array) -> Array:
    """Return a[t] (x) b[t] for each date."""
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)
