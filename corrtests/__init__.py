"""Tests of correlation, lead-lag and white noise for financial time series."""

from corrtests import datasets
from corrtests._version import __version__

__all__ = ["__version__", "datasets"]
