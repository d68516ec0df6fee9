"""Tests of correlation, lead-lag and white noise for financial time series."""

from corrtests import datasets, simulate
from corrtests._data.files.read import read_series, read_table
from corrtests._models.arma import RobustARMA
from corrtests._models.arma_results import RobustARMAResults
from corrtests._models.bivariate import BivariateIndependence
from corrtests._models.bivariate_results import BivariateIndependenceResults
from corrtests._models.matrix import CorrelationMatrix, CorrelationMatrixResults
from corrtests._models.multivariate import MultivariateIndependence
from corrtests._models.multivariate_results import MultivariateIndependenceResults
from corrtests._models.qn import qn_scale, robust_acf, robust_acovf, robust_ccf, robust_pacf
from corrtests._models.qn_bands import plot_robust_acf, robust_acf_bands, robust_acovf_bands
from corrtests._models.qn_theory import (
    qn_asymptotic_variance,
    qn_influence,
    robust_acovf_influence,
    temporal_breakdown_point,
)
from corrtests._models.screen import LeadLagScreen
from corrtests._models.screen_results import LeadLagScreenResults
from corrtests._models.serial import SerialCorrelation
from corrtests._models.serial_results import SerialCorrelationResults
from corrtests._models.storage import load
from corrtests._stats.hypothesis import HypothesisTest
from corrtests._version import __version__
from corrtests._warnings import CorrtestsWarning, DataWarning, EstimationWarning

__all__ = [
    "BivariateIndependence",
    "BivariateIndependenceResults",
    "CorrelationMatrix",
    "CorrelationMatrixResults",
    "CorrtestsWarning",
    "DataWarning",
    "EstimationWarning",
    "HypothesisTest",
    "LeadLagScreen",
    "LeadLagScreenResults",
    "MultivariateIndependence",
    "MultivariateIndependenceResults",
    "RobustARMA",
    "RobustARMAResults",
    "SerialCorrelation",
    "SerialCorrelationResults",
    "__version__",
    "datasets",
    "load",
    "plot_robust_acf",
    "qn_asymptotic_variance",
    "qn_influence",
    "qn_scale",
    "read_series",
    "read_table",
    "robust_acf",
    "robust_acf_bands",
    "robust_acovf",
    "robust_acovf_bands",
    "robust_acovf_influence",
    "robust_ccf",
    "robust_pacf",
    "simulate",
    "temporal_breakdown_point",
]
