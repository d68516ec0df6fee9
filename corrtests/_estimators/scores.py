"""From residuals to the scores whose products are tested."""

from dataclasses import dataclass

import numpy as np

from corrtests._estimators.garch import garch_volatility
from corrtests._stats.psi import Psi, make_psi, rank_scores
from corrtests._stats.scale import local_scale, quantile, robust_scale
from corrtests._typing import Array

VOLATILITIES = ("constant", "local", "garch")
_WIDE = make_psi("hampel")
_ORDINARY = 8.0
_SHRINKAGE = 2.0
_LARGEST_SQUARE = 4.0
_RIDGE = np.diag([0.005, 0.0005])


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


def standardise(
    u: Array, scoring: Scoring, ties: Array, past_only: bool = False
) -> tuple[Array, Array | None]:
    """Divide residuals by their scale. Return the scale too if it is the local one.

    `ties` marks the dates on which the series didn't move (`scale.tied`).
    """
    if scoring.volatility == "local":
        return locally_standardised(u, ties, past_only)
    if scoring.volatility == "garch":
        u = _garch_standardised(u, scoring.resistant, ties)
    return u / _constant_scale(u, ties), None


def mean_scores(u: Array, scoring: Scoring, ties: Array, past_only: bool = False) -> Array:
    """Return centred scores of residuals, with NaN in the gaps."""
    z, scale = standardise(u, scoring, ties, past_only)
    scores = rank_scores(z, scoring.scores) if scoring.scores else scoring.psi(z)
    present = ~np.isnan(scores)
    scores = scores - scores[present].mean()
    if scale is not None:
        scores[present] = _without_scale_effect(scores[present], scale[present])
    return scores


def lead_scores(u: Array, scoring: Scoring, ties: Array) -> Array:
    """Return scores for a test of what the past predicts: their scale must not look ahead.

    If today's shock moves tomorrow's volatility, a two-sided scale gives the scores a mean that
    the past predicts: the series' own, or that of a correlated one.
    """
    return mean_scores(u, scoring, ties, past_only=True)


def variance_scores(u: Array, scoring: Scoring, ties: Array) -> Array:
    """Return centred squares of GARCH-standardised residuals, bounded if `scoring` resists.

    The local scale won't do here: it looks ahead, and would absorb the spillover.
    """
    z = _garch_standardised(u, scoring.resistant, ties)
    if not scoring.resistant:
        return z**2 - np.nanmean(z**2)
    z /= _constant_scale(z, ties)
    weights, squares = _WIDE.weights(z), np.minimum(z**2, _LARGEST_SQUARE)
    return weights * (squares - np.nansum(weights * squares) / np.nansum(weights))


def _constant_scale(u: Array, ties: Array) -> float:
    present = ~np.isnan(u)
    return robust_scale(u, float(ties[present].mean())) or 1.0


def locally_standardised(u: Array, ties: Array, past_only: bool) -> tuple[Array, Array]:
    """Centre at the precision-weighted mean of the ordinary values, not at a robust location.

    Under skew a robust location differs from the mean by a multiple of the current scale, so the
    scores' mean would move with volatility, and shared volatility would look like correlation.

    The step from the median to that mean shrinks by 1 - 2 / t**2, for its own t. Where the scale
    varies wildly the mean is the noisier of the two, and its error would inflate the statistics.
    """
    u = u - quantile(u[~np.isnan(u)], 0.5)
    scale = local_scale(u, ties, past_only=past_only)
    ordinary = np.abs(u) < _ORDINARY * scale
    precision = scale[ordinary] ** -2.0
    terms = precision * u[ordinary]
    total, noise = terms.sum(), _SHRINKAGE * (terms @ terms)
    if total**2 > noise:
        u = u - (total - noise / total) / precision.sum()
        scale = local_scale(u, ties, past_only=past_only)
    return u / scale, scale


def _garch_standardised(u: Array, resistant: bool, ties: Array) -> Array:
    weights = _WIDE.weights(locally_standardised(u, ties, False)[0]) ** 2 if resistant else None
    return u / garch_volatility(u, weights)


def _without_scale_effect(scores: Array, scale: Array) -> Array:
    """Take out what is left of the mean's dependence on volatility: a quadratic in log scale.

    A scale that hardly varies says nothing about volatility. When all moves have one size, it
    even gives away each date's own sign. The ridge makes the regression ignore such a scale.
    """
    log_scale = np.log(scale)
    log_scale -= log_scale.mean()
    design = np.array([log_scale, log_scale**2 - log_scale.var()])
    return (
        scores - np.linalg.solve(design @ design.T + scale.size * _RIDGE, design @ scores) @ design
    )
