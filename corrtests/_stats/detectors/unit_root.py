"""A unit root: the regression of Dickey and Fuller (1979), and the statistic of KPSS (1992)."""

from typing import Self

import numpy as np

from corrtests._stats.detectors.spikes import despike_locally
from corrtests._stats.lagged import lag_view
from corrtests._stats.linear import basis_of, least_squares, residualise
from corrtests._typing import Array

ONE_PERCENT_T = -3.43
"""The 1% point of Dickey and Fuller's t, with a constant."""
_LAGS = 4  # Enough for the short memory of most series.
_DATES_PER_LAG = 25


class DickeyFuller:
    """The regression of a series' change on its last value, a constant and its earlier changes.

    Seasons, trends and shifts are tried as further terms in it.

    Parameters
    ----------
    x
        A series without gaps.
    weights
        Each date's row is multiplied by its weight.
    lags
        The order of the autoregression that this amounts to. 1 gives the test without augmenting.

    Attributes
    ----------
    root
        The sum of the AR coefficients.
    t
        The t-ratio of `root` against 1.
    basis
        Orthonormal rows that span all the regressors.
    resid, ssr, df_resid
        The weighted residuals, their sum of squares and its degrees of freedom.
    """

    def __init__(self, x: Array, weights: Array, lags: int) -> None:
        self.x = x - x.mean()
        self.weights = weights * (np.arange(x.size) >= lags)
        self._lags = lags
        past = lag_view(self.x, lags)
        earlier_changes = past[1:-1] - past[2:]
        self._change = (past[0] - past[1]) * self.weights
        self._last_value = past[1] * self.weights
        self._others = np.vstack([np.ones(x.size), earlier_changes]) * self.weights
        self._fit()

    @classmethod
    def short(cls, x: Array, weights: Array, most_lags: int = _LAGS) -> Self:
        """Fit it with a few lags, and fewer in a short sample.

        Parameters
        ----------
        x, weights
            As in the class.
        most_lags
            A further limit, such as one that keeps the lags from imitating a season.
        """
        return cls(x, weights, max(min(most_lags, _LAGS, x.size // _DATES_PER_LAG), 1))

    @classmethod
    def robust(cls, x: Array, most_lags: int = _LAGS) -> Self:
        """Fit the `short` one to a series that may have gaps, spikes and changing volatility."""
        return cls.short(*despike_locally(x, clip=True), most_lags)

    def add(self, terms: Array) -> None:
        """Refit with more regressors, given as rows."""
        self._others = np.vstack([self._others, terms * self.weights])
        self._fit()

    def _fit(self) -> None:
        others = basis_of(self._others)
        last_value = residualise(self._last_value, others)
        change = residualise(self._change, others)
        length = max(float(np.sqrt(last_value @ last_value)), 1e-150)
        slope = last_value @ change / length**2
        self.root = 1 + slope
        self.basis = np.vstack([others, last_value / length])
        self.resid = change - slope * last_value
        self.ssr = max(float(self.resid @ self.resid), 1e-20)
        self.df_resid = max(int(np.count_nonzero(self.weights)) - len(self.basis), 1)
        self.t = slope * length / np.sqrt(self.ssr / self.df_resid)

    @property
    def reversions(self) -> float:
        """Return n (1 - root): about how often the series returns to its mean."""
        return float(self.x.size * (1 - self.root))

    def short_run_slopes(self) -> Array:
        """Return the coefficients of the earlier changes."""
        rest = self._change - (self.root - 1) * self._last_value
        return least_squares(rest, self._others)[1 : self._lags]

    def effect(self, terms: Array, others: Array) -> Array:
        """Return the part of the series that `terms` explain, beside `others` and a constant.

        All of them are quasi-differenced by the root, which leaves errors that are nearly white.
        """
        rows = np.vstack([terms, others, self.x])
        rows[:, 1:] -= np.clip(self.root, 0, 1) * rows[:, :-1]
        regressors = np.vstack([rows[:-1], np.ones(self.x.size)])
        slopes = least_squares(rows[-1] * self.weights, regressors * self.weights)
        return np.asarray(slopes[: len(terms)] @ terms)


def kpss(x: Array, long_run_variance: float) -> float:
    """Return the statistic of Kwiatkowski et al. (1992), which is large if the mean moves."""
    partial_sums = np.cumsum(x - x.mean())
    return float(partial_sums @ partial_sums / (x.size**2 * max(long_run_variance, 1e-300)))
