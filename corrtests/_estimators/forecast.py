"""Forecasts of the ARIMA errors."""

import numpy as np

from corrtests._estimators import recursion
from corrtests._estimators.fit import ArmaFit
from corrtests._typing import Array


def forecast_errors(fit: ArmaFit, errors: Array, steps: int) -> tuple[Array, Array]:
    """Return forecasts of `errors`, in which outliers are gaps, and their variances."""
    found = recursion.run(np.append(errors, np.full(steps, np.nan)), fit.levels_ar, fit.ma)
    resid = found.resid[found.resid == found.resid]
    variance = resid @ resid / max(resid.size - fit.beta.size - fit.ar.size - fit.ma.size, 1)
    return found.expected[-steps:], variance * found.spread[-steps:] ** 2
