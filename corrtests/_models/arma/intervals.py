"""Predictions in statsmodels' class, which this module imports: so import it on first use."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.base.prediction import PredictionResults

from corrtests._typing import Array

_HALVINGS = 50  # Of the range that holds a quantile: as many as a float has bits.


class Predictions(PredictionResults):
    """Predictions whose law is a mixture of Student laws, or the exponential of one.

    Parameters
    ----------
    centres
        A row for each part of the mixture. The first has the point predictions.
    weights
        The probability of each part.
    variance, df
        The squared scale that the parts share, and their degrees of freedom.
    index
        The dates.
    logs
        Whether those describe the logarithm. The point predictions are then medians.
    """

    def __init__(
        self,
        centres: Array,
        weights: Array,
        variance: Array,
        df: float,
        index: pd.Index,
        logs: bool,
    ) -> None:
        self._centres, self._weights, self._logs = centres, weights, logs
        self._scale = np.sqrt(variance)
        point = np.exp(centres[0]) if logs else centres[0]
        mean_square = variance + weights @ (centres - centres[0]) ** 2
        law = {"dist": "norm"} if df == np.inf else {"dist": "t", "df": df}
        super().__init__(point, mean_square * (point**2 if logs else 1), row_labels=index, **law)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return the quantiles that leave alpha / 2 on each side."""
        ends = np.column_stack([self._quantile(alpha / 2), self._quantile(1 - alpha / 2)])
        ends = np.exp(ends) if self._logs else ends
        return pd.DataFrame(ends, self.row_labels, ["lower", "upper"])

    def _quantile(self, share: float) -> Array:
        """Find it by bisection, between the quantiles of the parts."""
        parts = self._centres + self._scale * self.dist.ppf(share, *self.dist_args)
        low, high = parts.min(axis=0), parts.max(axis=0)
        for _ in range(_HALVINGS if len(parts) > 1 else 0):
            middle = (low + high) / 2
            below = self.dist.cdf((middle - self._centres) / self._scale, *self.dist_args)
            too_low = self._weights @ below < share
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.asarray(low)
