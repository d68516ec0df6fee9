"""Tests of correlation, lead-lag and white noise for financial time series."""

from corrtests import datasets, simulate
from corrtests._data.files.read import read_series, read_table
from corrtests._version import __version__
from corrtests._warnings import CorrtestsWarning, DataWarning, EstimationWarning

__all__ = [
    "CorrtestsWarning",
    "DataWarning",
    "EstimationWarning",
    "__version__",
    "datasets",
    "read_series",
    "read_table",
    "simulate",
]
