"""The weighted regression of two series' changes on their last levels and their earlier changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from corrtests._stats.lagged import date_blocks, lag_view
from corrtests._typing import Array

# The variables of interest, in the order in which `System` and `Moments` hold them.
TIME = 0
LEVELS = slice(1, 3)
TIME_AND_LEVELS = slice(0, 3)
CHANGES = slice(3, 5)
_VARIABLES = 5

_RIDGE = 1e-12  # As a share of each sum of squares: a series may explain another exactly.
_MOST_LAGS = 60  # A minute of seconds. The cost grows with the square.
_DATES_PER_LAG = 15
# Time and the levels count in the choice of lags only for what they explain beyond this likelihood
# ratio. Else they stand in for a negative autocorrelation (Ng and Perron 2001). If they didn't
# count at all, a tight link would take so many lags that the test would miss it.
_LEVELS_PENALTY = 30.0
# The lags that a criterion leaves out are each too weak to show, but together they bias the test.
# So as many again are added, up to this number.
_MOST_ADDED = 6


def transposed(matrices: Array) -> Array:
    """Transpose a matrix, or each one of a stack."""
    return matrices.swapaxes(-1, -2)


class Moments(NamedTuple):
    """The sums of products of the variables, residualised on the controls: Johansen's S."""

    products: Array
    """As [..., variable, variable], with a first axis for the draws of a bootstrap."""
    df_resid: int

    def with_trends(self, slopes: Array) -> "Moments":
        """Return the moments after adding these multiples of time to the levels."""
        adding = np.eye(_VARIABLES)
        adding[LEVELS, TIME] = slopes
        return Moments(adding @ self.products @ adding.T, self.df_resid)


class Regressions(NamedTuple):
    """All that a test of a link needs."""

    with_lags: Moments
    without_lags: Moments


@dataclass(frozen=True, eq=False)
class System:
    """Two series, or many draws of two. The controls are a constant, the terms and the lags."""

    changes: Array
    """As [..., series, date], without gaps."""
    weights: Array
    """Each date's row is multiplied by its weight, which is zero if the date doesn't count."""
    terms: Array
    """Regressors for a season, as rows."""
    lags: int = 0

    @cached_property
    def used(self) -> Array:
        """The dates that count and have all their lags."""
        return (self.weights > 0) & (np.arange(self.weights.size) >= self.lags)

    @property
    def controls(self) -> int:
        """The number of controls."""
        return 1 + len(self.terms) + 2 * self.lags

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        """Yield spans of dates, and the controls and then the variables on them, unweighted."""
        *draws, _, size = self.changes.shape
        fixed = np.vstack([np.ones(size), self.terms])
        time = np.arange(size) - size / 2
        last_levels = np.cumsum(self.changes, axis=-1) - self.changes
        last_levels -= last_levels.mean(axis=-1, keepdims=True)
        past = lag_view(self.changes, self.lags)
        for dates in date_blocks(size, self.controls + _VARIABLES):
            rows = np.empty((*draws, self.controls + _VARIABLES, time[dates].size))
            rows[..., : len(fixed), :] = fixed[:, dates]
            rows[..., len(fixed) : self.controls : 2, :] = past[..., 0, 1:, dates]
            rows[..., len(fixed) + 1 : self.controls : 2, :] = past[..., 1, 1:, dates]
            variables = rows[..., self.controls :, :]
            variables[..., TIME, :] = time[dates]
            variables[..., LEVELS, :] = last_levels[..., dates]
            variables[..., CHANGES, :] = self.changes[..., dates]
            yield dates, rows

    @cached_property
    def _factor(self) -> Array:
        """The Cholesky factor of the weighted sums of products."""
        weights = self.weights * self.used
        gram: Array = np.zeros(1)
        for dates, rows in self.blocks():
            rows *= weights[dates]
            gram = gram + rows @ transposed(rows)
        diagonal = np.arange(gram.shape[-1])
        gram[..., diagonal, diagonal] *= 1 + _RIDGE
        gram[..., diagonal, diagonal] += _RIDGE**2
        return np.linalg.cholesky(gram)

    def moments(self, lags: int | None = None) -> Moments:
        """Residualise the variables on the controls, or on those with fewer lags."""
        controls = self.controls - 2 * (0 if lags is None else self.lags - lags)
        left = self._factor[..., -_VARIABLES:, controls:]
        return Moments(left @ transposed(left), int(self.used.sum()) - controls)

    def regressions(self) -> Regressions:
        """Return the moments with all the lags, and with none."""
        return Regressions(self.moments(), self.moments(0))

    @cached_property
    def coefficients(self) -> Array:
        """Those of each variable on the controls, as [variable, control]."""
        among = self._factor[: self.controls, : self.controls]
        between = self._factor[self.controls :, : self.controls]
        return np.linalg.solve(among.T, between.T).T

    def residuals(self) -> Array:
        """Return what the controls leave of each variable on every date, unweighted."""
        combination = np.hstack([-self.coefficients, np.eye(_VARIABLES)])
        return np.hstack([combination @ rows for _, rows in self.blocks()])

    @property
    def is_exact(self) -> bool:
        """Whether the controls, the levels and one series' change give the other's exactly."""
        left = self._factor.diagonal() ** 2 / np.sum(self._factor**2, axis=1)
        return bool(left[-2:].min() < 100 * _RIDGE)

    def short_run(self, impact: Array) -> Array:
        """Return the coefficients of the earlier changes, as [equation, lag, series].

        `impact` holds those of the last levels, as [equation, series].
        """
        slopes = self.coefficients[CHANGES] - impact @ self.coefficients[LEVELS]
        return slopes[:, 1 + len(self.terms) :].reshape(2, self.lags, 2)

    def with_chosen_lags(self) -> Self:
        """Choose the lags by an information criterion with half of Schwarz's (1978) penalty."""
        nobs = int(self.used.sum())
        schwert = int(12 * (nobs / 100) ** 0.25)
        most = min(schwert, (nobs - len(self.terms)) // _DATES_PER_LAG, _MOST_LAGS)
        longest = replace(self, lags=most)
        criteria = [_criterion(longest, lags) for lags in range(most + 1)]
        best = int(np.argmin(criteria))
        return replace(self, lags=min(best + min(best, _MOST_ADDED), most))


def _criterion(longest: System, lags: int) -> float:
    """Return minus twice the log-likelihood with this many lags, plus their penalty."""
    nobs = int(longest.used.sum())
    moments = longest.moments(lags)
    without_levels = moments.products[CHANGES, CHANGES]
    between = moments.products[TIME_AND_LEVELS, CHANGES]
    among = moments.products[TIME_AND_LEVELS, TIME_AND_LEVELS]
    explained = between.T @ np.linalg.solve(among, between)
    with_levels = without_levels - explained
    fit = min(
        nobs * np.linalg.slogdet(without_levels)[1],
        nobs * np.linalg.slogdet(with_levels)[1] + _LEVELS_PENALTY,
    )
    parameters = 4 * lags * nobs / moments.df_resid  # As in Hurvich and Tsai (1993).
    return float(fit + parameters * np.log(nobs) / 2)
