"""Simulate time series, contaminate them, and measure how often a test rejects.

Time runs down the rows, and each column is a series. `innovations` draws the noise; every other
process takes a series and returns a new one, so that they chain.

Examples
--------
>>> import corrtests as ct
>>> noise = ct.simulate.innovations(600, 2, rng=0)
>>> clean = ct.simulate.varma(ct.simulate.garch(noise, shared=True), ar=0.5, burn=100)
>>> ct.simulate.additive_outliers(clean, rate=0.01, shared=True, rng=1).shape
(500, 2)
"""

from corrtests.simulate._linear import innovations, varma
from corrtests.simulate._outliers import (
    additive_outliers,
    innovation_outliers,
    patchy_outliers,
    replacement_outliers,
)
from corrtests.simulate._study import pvalues, rejection_rates
from corrtests.simulate._volatility import garch, stochastic_volatility, variance_break

__all__ = [
    "additive_outliers",
    "garch",
    "innovation_outliers",
    "innovations",
    "patchy_outliers",
    "pvalues",
    "rejection_rates",
    "replacement_outliers",
    "stochastic_volatility",
    "variance_break",
    "varma",
]
