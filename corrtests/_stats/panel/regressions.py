"""Weighted least squares in each unit of a panel, and the pooled evidence for more regressors."""

from collections.abc import Sequence

import numpy as np

from corrtests._stats.lagged import zero_filled
from corrtests._stats.linear import EXPLAINED, added_basis
from corrtests._typing import Array

FEWEST_DF = 3
"""A unit with fewer residual degrees of freedom gives no evidence."""
ENTRY = 2.5
"""The pooled z at which regressors enter: about a test at 1%."""


class Regressions:
    """One regression for each unit. A date counts if it has a weight and all its values.

    Parameters
    ----------
    values
        The left side.
    regressors
        Each is [unit, date], or one row for all the units. They enter in this order.
    weights
        Each date's row is multiplied by its weight.

    Attributes
    ----------
    weights
        Zero on the dates that don't count.
    basis
        Orthonormal rows. The first k span the first k regressors, and one that adds nothing is 0.
    resid
        The weighted residuals; zero in a unit that its regressors explain in full.
    """

    def __init__(self, values: Array, regressors: Sequence[Array], weights: Array | float) -> None:
        self._values = values
        self._regressors = np.stack([np.broadcast_to(r, values.shape) for r in regressors], axis=1)
        complete = ~np.isnan(values + self._regressors.sum(axis=1))
        self.weights = zero_filled(complete * weights)

        no_rows = np.empty((0, values.shape[1]))
        units = zip(zero_filled(self._regressors), self.weights, strict=True)
        self.basis = np.array([added_basis(no_rows, rows, weights) for rows, weights in units])

        weighted = zero_filled(values) * self.weights
        self._coordinates = np.einsum("ikt,it->ik", self.basis, weighted)
        self.resid = residualise(weighted, self.basis)
        self.resid[squares(self.resid) <= EXPLAINED * squares(weighted)] = 0.0

    @property
    def nobs(self) -> Array:
        """The number of dates in each unit."""
        return np.count_nonzero(self.weights, axis=1)

    @property
    def df_resid(self) -> Array:
        """Those less the rank of the regressors."""
        return self.nobs - rank(self.basis)

    def slopes(self) -> Array:
        """Return the coefficients, as [unit, regressor]. One that adds nothing gets zero."""
        weighted = zero_filled(self._regressors) * self.weights[:, None]
        triangle = np.triu(self.basis @ weighted.swapaxes(1, 2))
        units, idle = np.nonzero(~self.basis.any(axis=2))
        triangle[units, idle, idle] = 1.0
        return np.asarray(np.linalg.solve(triangle, self._coordinates[..., None])[..., 0])

    def errors(self) -> Array:
        """Return the values less their fit, on the dates without weight too."""
        fit = np.einsum("ik,ikt->it", self.slopes(), self._regressors)
        return np.asarray((self._values - fit) * self.resid.any(axis=1, keepdims=True))

    def evidence(self, start: int, stop: int) -> float:
        """Return a z for the regressors from `start` to `stop`, given the earlier ones.

        It standardises the sum of the units' likelihood ratios.
        """
        gains = self._coordinates**2
        unexplained = squares(self.resid) + gains[:, stop:].sum(axis=1)
        df_resid = self.nobs - rank(self.basis[:, :stop])
        tested = (df_resid >= FEWEST_DF) & (unexplained > 0)

        df = rank(self.basis[tested, start:stop])
        gain = gains[tested, start:stop].sum(axis=1)
        # Bartlett's factor gives each ratio the mean of its chi-square law.
        ratios = (df_resid[tested] + df / 2 - 1) * np.log1p(gain / unexplained[tested])
        return float((ratios.sum() - df.sum()) / np.sqrt(2 * max(df.sum(), 1)))

    def needed(self, given: int) -> int:
        """Return how many of the regressors after the `given` first ones the panel needs."""
        kept = given
        for stop in range(given + 1, self.basis.shape[1] + 1):
            if self.evidence(kept, stop) > ENTRY:
                kept = stop
        return kept - given


def of_unit_size(values: Array) -> tuple[Array, Array]:
    """Return each unit less its median and over its largest size, and those sizes."""
    centred = values - np.nanmedian(values, axis=1, keepdims=True)
    sizes = np.nanmax(np.abs(centred), axis=1)
    sizes[sizes == 0] = 1.0
    return centred / sizes[:, None], sizes


def residualise(values: Array, basis: Array) -> Array:
    """Return each unit's residuals on its own orthonormal rows."""
    coordinates = np.einsum("ikt,it->ik", basis, values)
    return np.asarray(values - np.einsum("ik,ikt->it", coordinates, basis))


def squares(values: Array) -> Array:
    """Return each unit's sum of squares."""
    return np.asarray(np.einsum("it,it->i", values, values))


def rank(basis: Array) -> Array:
    """Return the number of each unit's rows that are not zero."""
    return np.count_nonzero(basis.any(axis=2), axis=1)


def lagged(values: Array, lag: int) -> Array:
    """Return the values of `lag` dates earlier, with NaN before the first."""
    earlier = np.full(values.shape, np.nan)
    earlier[:, lag:] = values[:, : values.shape[1] - lag]
    return earlier


def lags(values: Array, count: int) -> list[Array]:
    """Return lags 1 to `count`."""
    return [lagged(values, lag) for lag in range(1, count + 1)]


def changes(values: Array) -> Array:
    """Return the first differences, on the same dates."""
    return values - lagged(values, 1)
