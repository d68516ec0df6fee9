import numpy as np
from arch import arch_model
from numpy.testing import assert_allclose

from corrtests._estimators.garch import garch_volatility


def test_agrees_with_arch(returns):
    u = returns["sp500"].to_numpy() - returns["sp500"].mean()
    expected = arch_model(u, mean="Zero").fit(disp="off").conditional_volatility
    assert_allclose(garch_volatility(u), expected, 0.01)


def test_a_weight_of_zero_is_a_gap(returns):
    u = returns["wti"].to_numpy()[:1000]
    dates = np.arange(u.size) == 500
    weighted = garch_volatility(np.where(dates, 1e3, u), 1.0 - dates)
    assert_allclose(weighted, garch_volatility(np.where(dates, np.nan, u)), 1e-6)
