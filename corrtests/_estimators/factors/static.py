"""Factor analysis of innovations on the same date: how many factors, and a first estimate."""

from typing import NamedTuple

import numpy as np

from corrtests._typing import Array

LEAST_OWN = 0.02  # Of a series' variance. With less, a factor would be that one series.
_STEPS = 20  # The count and the start need no exact maximum.


class Analysis(NamedTuple):
    """Correlations as loadings @ loadings.T + diag(own)."""

    loadings: Array
    """As [series, factor]."""
    own: Array
    """The share of each series' variance that is its own."""

    @classmethod
    def of(cls, corr: Array, count: int) -> "Analysis":
        """Fit so many factors by maximum likelihood, with Lawley's (1940) iteration."""
        own = np.ones(len(corr))
        loadings = np.empty((len(corr), 0))
        for _ in range(_STEPS if count else 0):
            spread = np.sqrt(own)[:, None]
            values, vectors = np.linalg.eigh(corr / spread / spread.T)
            strength = np.sqrt(np.maximum(values[::-1][:count] - 1, 0))
            loadings = spread * vectors[:, ::-1][:, :count] * strength
            own = np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_OWN)
        return cls(loadings, own)

    def left_of(self, corr: Array) -> Array:
        """Return the covariances that the factors leave, in units of each series' own part."""
        spread = np.sqrt(self.own)[:, None]
        return np.asarray((corr - self.loadings @ self.loadings.T) / spread / spread.T)

    @property
    def weights(self) -> Array:
        """The regression of the factors on the series, as [factor, series] (Thomson 1939)."""
        scaled = self.loadings.T / self.own
        return np.linalg.solve(np.eye(len(scaled)) + scaled @ self.loadings, scaled)


def count_factors(corr: Array, nobs: int, most: int) -> tuple[int, Array]:
    """Add factors for as long as Schwarz's criterion asks. Return their number, and the panel.

    The panel marks the series from which they are to be estimated. Two series that only move with
    each other stay out of it, as in Boivin and Ng (2006): a factor of theirs could not be told from
    either, and would take the credit for its leads.

    Parameters
    ----------
    corr
        The correlations of the innovations.
    nobs
        The number of dates.
    most
        The largest number of factors.
    """
    count = 0
    panel = np.ones(len(corr), dtype=bool)
    while count < most and panel.sum() > 2 * count + 2:
        among = corr[panel][:, panel]
        left = Analysis.of(among, count).left_of(among)
        if not _holds_a_factor(left, nobs):
            break
        direction = np.linalg.eigh(left)[1][:, -1]
        ranks = np.argsort(-np.abs(direction))
        if _holds_a_factor(left[ranks[1:]][:, ranks[1:]], nobs):
            count += 1
        else:
            panel[np.flatnonzero(panel)[ranks[:2]]] = False
    return count, panel


def _holds_a_factor(left: Array, nobs: int) -> bool:
    """Tell whether one more factor would raise the likelihood by more than Schwarz's penalty."""
    largest = max(np.linalg.eigvalsh(left)[-1], 1.0)
    return bool(nobs * (largest - 1 - np.log(largest)) > len(left) * np.log(nobs))
