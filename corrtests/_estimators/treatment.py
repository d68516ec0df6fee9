"""How one series is fitted and scored, and which of its dates a test of leads may predict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from corrtests._estimators.cleaning import WIDE
from corrtests._estimators.fit import ArmaFit, Estimator
from corrtests._estimators.recursion import divide
from corrtests._estimators.rewhiten import rewhiten
from corrtests._estimators.scores import Scoring, lead_scores, variance_scores
from corrtests._stats.lagged import clear_autocorrelations
from corrtests._typing import Array

_SLIGHT_RELIANCE = 0.1
_MA_MEMORY = 20
_LEFT_LAGS = 4


@dataclass(frozen=True)
class Treatment:
    """An estimator, whether its residuals are filtered, and how they become scores."""

    estimator: Estimator
    scoring: Scoring
    filtered: bool

    def residuals(self, model: ArmaFit) -> Array:
        """Return the residuals that are tested."""
        return model.filtered_resid if self.filtered else model.resid

    def score(self, model: ArmaFit, function: Callable[..., Array]) -> Array:
        """Apply one of the functions of `scores` to the residuals."""
        return function(self.residuals(model), self.scoring, model.ties)

    def lead_scores(self, model: ArmaFit) -> Array:
        """Return the scores for a test of who leads in mean."""
        resid = self.residuals(model)
        if self.filtered and self.scoring.volatility == "local":
            resid = rewhiten(model, self.settled(model))
        return lead_scores(resid, self.scoring, model.ties)

    def variance_scores(self, model: ArmaFit) -> Array:
        """Return the scores for a test of who leads in variance."""
        return self.score(model, variance_scores)

    def settled(self, model: ArmaFit) -> Array:
        """Mark the residuals whose prediction rests on no gap and no suspect value.

        The others hold a part of the unknown value, which a correlated series has already seen.
        It would seem to lead. Values that would cost over half of the dates are too common to be
        suspect.
        """
        gaps = np.isnan(model.errors)
        gaps[: gaps.argmin()] = False
        settled = self._clear_of(gaps, model)
        if not (self.filtered and any(model.order)):
            return settled
        strict = settled & self._clear_of(np.abs(model.cleaning.size) > 2 * WIDE, model)
        present = ~np.isnan(model.resid)
        return strict if 2 * (strict & present).sum() >= (settled & present).sum() else settled

    def _clear_of(self, unknown: Array, model: ArmaFit) -> Array:
        if not unknown.any():
            return ~unknown
        polynomial = np.concatenate([[1.0], -model.levels_ar, np.zeros(_MA_MEMORY)])
        reliance = np.abs(divide(polynomial, -model.ma)) > _SLIGHT_RELIANCE
        # A model that leaves autocorrelation leans on the past through the test's own regression.
        resid = self.residuals(model)
        left = clear_autocorrelations(resid - np.nanmean(resid), _LEFT_LAGS)[_LEFT_LAGS:]
        reliance[: _LEFT_LAGS + 1] |= np.abs(left) > 2 * _SLIGHT_RELIANCE
        reliance[0] = False
        return np.convolve(unknown, 1.0 * reliance)[: unknown.size] == 0
