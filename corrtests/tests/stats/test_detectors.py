"""The detectors, against statsmodels and against one regression for each trial."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa import stattools

from corrtests._estimators.shared.smoothing import _filter
from corrtests._stats.detectors.season import season_test, waves
from corrtests._stats.detectors.shift import step_gains
from corrtests._stats.detectors.spikes import despike
from corrtests._stats.detectors.unit_root import DickeyFuller, kpss
from corrtests._stats.linear import basis_of, residualise
from corrtests.tests.literal_default import lag, through

N = 200
NOISE = np.random.default_rng(0).standard_normal(N)
SERIES = through([0.6, 0.2], NOISE)
DATES = np.arange(N)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("lags", [1, 4])
def test_the_dickey_fuller_regression_is_statsmodels(lags):
    found = DickeyFuller(SERIES, np.ones(N), lags)
    t, *_, store = stattools.adfuller(SERIES, lags - 1, autolag=None, regresults=True)
    assert_allclose(found.t, t)
    assert_allclose([found.root - 1, *found.short_run_slopes()], store.resols.params[:lags])


@pytest.mark.filterwarnings("ignore")
def test_kpss_is_statsmodels():
    assert_allclose(kpss(SERIES, SERIES.var()), stattools.kpss(SERIES, nlags=0)[0])


def test_the_gain_of_each_step_is_that_of_a_regression():
    weights = 1 + DATES / N
    rows = np.array([np.ones(N), lag(SERIES, 1)]) * weights
    basis = basis_of(rows)
    resid = residualise(SERIES * weights, basis)
    steps = [(last >= DATES) * weights for last in DATES]
    ssr = [sm.OLS(SERIES * weights, np.c_[rows.T, step]).fit().ssr for step in steps[:-1]]
    gains = step_gains(resid * weights, np.cumsum(weights**2), basis * weights)
    assert_allclose(gains, [*(resid @ resid - np.array(ssr)), 0], atol=1e-8)


def test_the_season_test_is_the_f_test_of_dummies():
    x = SERIES + 1.0 * (DATES % 12 == 3)
    own = np.c_[np.ones(N), lag(x, 1), lag(x, 2)][2:]
    dummies = np.eye(12)[DATES % 12][2:, 1:]
    expected = sm.OLS(x[2:], np.c_[own, dummies]).fit().compare_f_test(sm.OLS(x[2:], own).fit())[1]
    found = season_test(DickeyFuller(x, np.ones(N), 2), waves(DATES, 12, 6))
    assert_allclose(found.pvalue, 2 * expected, 1e-5)


def test_spikes_are_replaced_or_clipped_and_a_shift_stays():
    x = NOISE + 30 * (DATES >= 100)
    x[[20, 21, 150]] += 15
    x[60] = np.nan
    replaced, clipped = despike(x), despike(x, clip=True)
    assert np.flatnonzero(replaced != x).tolist() == [20, 21, 60, 150]
    assert replaced[150] == np.median(x[147:154])
    assert replaced[150] + 3 < clipped[150] < replaced[150] + 6
    assert replaced[60] == pytest.approx((x[59] + x[61]) / 2)


@pytest.mark.parametrize("theta", [1.0, 0.7])
def test_the_compiled_filter_of_a_moving_sum_is_the_cholesky_factor(theta):
    changes, found = NOISE - theta * lag(NOISE, 5), np.empty(N)
    apart = np.abs(DATES - DATES[:, None])
    root = np.linalg.cholesky((1 + theta**2) * (apart == 0) - theta * (apart == 5))
    log_variances = _filter(changes, np.full(N, np.inf), 5, theta, found)
    assert_allclose(found, np.linalg.solve(root, changes))
    assert_allclose(log_variances, 2 * np.log(root.diagonal()).sum())
