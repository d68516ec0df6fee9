"""From residuals to the scores whose products are tested."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corrtests._estimators.garch import garch_volatility
from corrtests._records import saved
from corrtests._stats.constants import Constants
from corrtests._stats.lagged import demeaned
from corrtests._stats.psi import Psi, rank_scores
from corrtests._stats.scale import local_scale, quantile, robust_scale
from corrtests._typing import Array

VOLATILITIES = ("constant", "local", "garch")


@saved("scoring", "psi volatility scores")
@dataclass(frozen=True)
class Scoring:
    """How residuals become scores: the scale that divides them, then `psi` or rank `scores`."""

    psi: Psi
    volatility: str = "constant"
    scores: str | None = None

    @property
    def resistant(self) -> bool:
        """Whether a large residual has bounded influence."""
        return self.scores is not None or not self.psi.is_identity

    def __str__(self) -> str:
        function = f"{self.scores} rank" if self.scores else str(self.psi)
        return f"{function} scores, {self.volatility} volatility"


class Standardised(NamedTuple):
    """Residuals over their scale, with NaN in gaps, and that scale."""

    z: Array
    scale: Array


class Scorer(NamedTuple):
    """A `Scoring` for one series. `ties` marks the dates on which it didn't move."""

    scoring: Scoring
    ties: Array
    constants: Constants

    def standardise(self, u: Array, past_only: bool = False) -> Standardised:
        """Return residuals over their scale, and that scale.

        For a test of what the past predicts it must be `past_only`. If today's innovation moves
        tomorrow's volatility, a two-sided scale gives the scores a mean that the past predicts:
        the series' own, or that of a correlated one.
        """
        if self.scoring.volatility == "local":
            return self.locally(u, past_only)
        scale = self._garch(u) if self.scoring.volatility == "garch" else np.ones(u.size)
        scale = scale * self._constant_scale(u / scale)
        return Standardised(u / scale, scale)

    def bounded(self, z: Array, widening: float = 1.0) -> Array:
        """Return the centred scores of standardised residuals, with NaN in the gaps."""
        if self.scoring.scores:
            return demeaned(rank_scores(z, self.scoring.scores))
        return demeaned(widening * self.scoring.psi(z / widening))

    def mean(self, u: Array, past_only: bool = False, widening: float = 1.0) -> Array:
        """Return the scores of residuals, with a mean that doesn't move with their scale.

        Parameters
        ----------
        u
            The residuals.
        past_only
            As in `standardise`.
        widening
            The factor by which psi is wider.
        """
        z, scale = self.standardise(u, past_only)
        scores = self.bounded(z, widening)
        if self.scoring.volatility == "local":
            present = ~np.isnan(scores)
            scores[present] = self._without_scale_effect(scores[present], scale[present])
        return scores

    def variance(self, u: Array) -> Array:
        """Return centred squares of GARCH-standardised residuals, bounded if the scoring resists.

        The local scale won't do here: it looks ahead, and would absorb the spillover.
        """
        z = u / self._garch(u)
        if not self.scoring.resistant:
            return z**2 - np.nanmean(z**2)
        z /= self._constant_scale(z)
        weights = self.constants.guard.weights(z)
        squares = np.minimum(z**2, self.constants.largest_square)
        return weights * (squares - np.nansum(weights * squares) / np.nansum(weights))

    def _constant_scale(self, u: Array) -> float:
        tied_share = float(self.ties[~np.isnan(u)].mean())
        return robust_scale(u, tied_share, self.constants.scale) or 1.0

    def locally(self, u: Array, past_only: bool) -> Standardised:
        """Centre at the precision-weighted mean of the ordinary values, not at a robust location.

        Under skew a robust location differs from the mean by a multiple of the current scale, so
        the scores' mean would move with volatility, and shared volatility would look like
        correlation. The step from the median to that mean shrinks with its own t: where the scale
        varies wildly the mean is the noisier of the two, and would inflate the statistics.
        """
        rule = self.constants.scale
        u = u - quantile(u[~np.isnan(u)], 0.5)
        scale = local_scale(u, self.ties, past_only=past_only, rule=rule)
        ordinary = np.abs(u) < self.constants.ordinary * scale
        precision = 1 / scale[ordinary] ** 2
        terms = precision * u[ordinary]
        total = terms.sum()
        noise = self.constants.shrinkage * (terms @ terms)
        if total**2 > noise:
            u = u - (total - noise / total) / precision.sum()
            scale = local_scale(u, self.ties, past_only=past_only, rule=rule)
        return Standardised(u / scale, scale)

    def _garch(self, u: Array) -> Array:
        weights = None
        if self.scoring.resistant:
            weights = self.constants.guard.weights(self.locally(u, past_only=False).z) ** 2
        return garch_volatility(u, weights, self.constants)

    def _without_scale_effect(self, scores: Array, scale: Array) -> Array:
        """Take out what is left of the mean's dependence on volatility: a quadratic in log scale.

        A scale that hardly varies says nothing about volatility. When all moves have one size, it
        even gives away each date's own sign. The ridge makes the regression ignore such a scale.
        """
        log_scale = np.log(scale)
        log_scale -= log_scale.mean()
        design = np.array([log_scale, log_scale**2 - log_scale.var()])
        gram = design @ design.T + scale.size * np.diag(self.constants.ridge)
        return scores - np.linalg.solve(gram, design @ scores) @ design
