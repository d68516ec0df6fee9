"""Tests of correlation, lead-lag and white noise for financial time series."""

from corrtests import datasets, simulate
from corrtests._version import __version__
from corrtests._warnings import CorrtestsWarning, DataWarning, EstimationWarning

__all__ = [
    "CorrtestsWarning",
    "DataWarning",
    "EstimationWarning",
    "__version__",
    "datasets",
    "simulate",
]
