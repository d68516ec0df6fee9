import warnings

import numpy as np
import pandas as pd
import pytest
from arch import arch_model, univariate
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.ardl import ARDL, UECM
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import acf

import corrtests as ct
from corrtests import simulate
from corrtests._models.serial.fitted import fitted_model
from corrtests._stats.dependence import cross_validated_bandwidth
from corrtests._stats.kernels import KERNELS

METHODS = ["robust", "dalla", "classical"]


@pytest.fixture(scope="module")
def arma():
    return simulate.varma(simulate.innovations(400, rng=0), ar=0.6, ma=0.3)


def test_agrees_with_testcorr(returns, reference):
    serial, iid = reference("serial"), reference("iid")
    res = ct.SerialCorrelation(returns["sp500"]).fit("dalla", nlags=len(serial))
    ours = {
        "acf": res.acf,
        "t": res.classical.test_lags()["statistic"],
        "t_robust": res.test_lags()["statistic"],
        "band_robust": res.test_lags()["band"],
        "ljung_box": res.classical.test_cumulative()["statistic"],
        "q_robust": res.test_cumulative()["statistic"],
    }
    pd.testing.assert_frame_equal(pd.DataFrame(ours), serial, rtol=1e-9, atol=1e-10)
    assert_allclose(res.test_iid().loc[iid.index, iid.columns], iid, 1e-9)


def test_ljung_box_and_box_pierce_agree_with_statsmodels(arma):
    res = ct.SerialCorrelation(np.diff(arma)).fit("classical", nlags=6)
    expected = acorr_ljungbox(np.diff(arma), 6, boxpierce=True, model_df=2)
    assert_allclose(res.test_cumulative(model_df=2)["pvalue"], expected["lb_pvalue"])
    box_pierce = res.test_portmanteau(6, model_df=2, boxpierce=True)
    assert_allclose(box_pierce.pvalue, expected.loc[6, "bp_pvalue"])


@pytest.mark.parametrize("method", METHODS)
def test_one_lag(returns, method):
    res = ct.SerialCorrelation(returns["wti"]).fit(method, nlags=1)
    assert_allclose(res.pvalue, res.test_lags().loc[1, "pvalue"], 0.01)
    assert "lag 1" in str(res.summary())
    assert len(res.plot().axes) == 4


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=5)
@given(seed=st.integers(0, 1000), factor=st.sampled_from([1e-8, -1.0, 1e8]))
def test_units_change_nothing(method, seed, factor):
    x = simulate.innovations(200, distribution="t", df=4, rng=seed)
    one, other = (ct.SerialCorrelation(v).fit(method) for v in (x, factor * (x + 1e6)))
    assert_allclose(other.to_frame(), one.to_frame(), atol=1e-6)
    assert_allclose(other.test_arch().pvalue, one.test_arch().pvalue, atol=1e-6)


@pytest.mark.parametrize(
    ("fit", "nobs", "df"),
    [
        (lambda y: ct.RobustARMA(y, order=(1, 1)).fit(), 399, 8),
        (lambda y: ARIMA(y, order=(1, 0, 1)).fit(), 400, 8),
        (lambda y: ARIMA(pd.Series(y.cumsum() + 500), order=(1, 1, 1)).fit(), 399, 8),
        (lambda y: ARIMA(y, order=([1, 3], 0, 1), seasonal_order=(1, 0, 0, 4)).fit(), 400, 6),
        (lambda y: ARIMA(y, order=(1, 0, 1)).fit_constrained({"ma.L1": 0.3}), 400, 9),
        (lambda y: AutoReg(y, [1, 2, 5]).fit(), 395, 7),
        (lambda y: AutoReg(pd.Series(y, name="gdp"), 3, "ct").fit(), 397, 7),
        (lambda y: arch_model(y, mean="AR", lags=3).fit(disp="off"), 397, 7),
        (lambda y: arch_model(y, mean="HAR", lags=[1, 2, 5]).fit(disp="off"), 395, 7),
    ],
)
def test_fitted_models(arma, fit, nobs, df):
    model = ct.SerialCorrelation(fit(arma))
    for method in METHODS:
        res = model.fit(method, nlags=10)
        assert (res.nobs, res.test_portmanteau().df) == (nobs, df)
        assert res.pvalue > 0.01
        assert np.isnan(res.test_cumulative().loc[1, "pvalue"])
        assert_allclose(res.test_cumulative().loc[10, "pvalue"], res.test_portmanteau().pvalue)
    with pytest.raises(ValueError, match=f"at least {11 - df} lags"):
        res.test_portmanteau(1)


@pytest.mark.parametrize(
    ("mean", "lags", "df"), [("ARX", 1, 9), ("HARX", [1, 5], 8), ("LS", 0, 10)]
)
@pytest.mark.parametrize("columns", [["y[2]"], ["C(day)[1]", "C(day)[2]"]])
def test_regressors_of_arch_are_not_taken_for_lags(arma, mean, lags, df, columns):
    exog = pd.DataFrame(np.random.default_rng(1).normal(size=(400, len(columns))), columns=columns)
    fit = arch_model(pd.Series(arma, name="y"), exog, mean, lags).fit(disp="off")
    assert ct.SerialCorrelation(fit).fit().test_portmanteau(10).df == df


def test_a_moving_average_of_arch_has_its_own_sign(arma):
    mean = getattr(univariate, "MAMean", None) or pytest.skip("this arch has no MA mean")
    fit = mean(arma, lags=1).fit(disp="off")
    (coefficient,) = fitted_model(fit).coefficients
    assert_allclose(coefficient.denominator, [1, fit.params["theta[1]"]])


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("holder", [np.asarray, pd.DataFrame])
def test_an_error_correction_model_is_tested_as_its_ardl(arma, lags, holder):
    exog = pd.DataFrame({"x": np.random.default_rng(1).normal(size=400)})
    y = arma if holder is np.asarray else pd.Series(arma, name="gdp")
    fits = [model(y, lags, holder(exog), 1).fit() for model in (UECM, ARDL)]
    found, expected = (ct.SerialCorrelation(fit).fit().test_portmanteau(10) for fit in fits)
    assert found.df == expected.df == 10 - lags
    assert found.pvalue == pytest.approx(expected.pvalue)


def test_arima_residuals_agree_with_statsmodels(arma):
    fit = ARIMA(arma.cumsum(), order=(1, 1, 1)).fit()
    expected = fit.test_serial_correlation("ljungbox", df_adjust=True, lags=8)[0, 0, -1]
    assert_allclose(ct.SerialCorrelation(fit).fit("classical", nlags=8).statistic, expected)


def test_other_models_and_options_are_refused(arma):
    with pytest.raises(TypeError, match="fitted OLS.*model_df"):
        ct.SerialCorrelation(OLS(arma, np.ones(arma.size)).fit())
    with pytest.raises(ValueError, match="no transform"):
        ct.SerialCorrelation(AutoReg(arma, 1).fit(), transform="diff")
    with pytest.raises(ValueError, match="classical"):
        ct.SerialCorrelation(arma).fit().test_portmanteau(boxpierce=True)


def test_arch_statistic(returns):
    x = returns["wti"].to_numpy()[:300]
    j = np.arange(1, 300)
    k, r = np.sinc(j / 7), acf((x - x.mean()) ** 2, nlags=299)[1:]
    expected = np.sqrt(300) * k @ r / np.sqrt((1 - j / 300) @ k**2)
    assert_allclose(ct.SerialCorrelation(x).fit().test_arch("daniell", 7).statistic, expected)


@pytest.mark.parametrize("ar", [0.0, 0.5, 0.8])
def test_cross_validation_against_a_literal_smoother(ar):
    n = 41
    x = simulate.varma(simulate.innovations(n, rng=2), ar=ar)
    frequencies = 2 * np.pi * np.arange(n) / n
    periodogram = np.abs(np.fft.fft(x)) ** 2

    def loss(m):
        lags, total = np.arange(1 - m, m), 0.0
        for j in range(1, n // 2 + 1):
            window = np.cos(np.outer(frequencies - frequencies[j], lags)) @ (1 - np.abs(lags) / m)
            window[[0, j, n - j]] = 0
            spectrum = window @ periodogram / window.sum()
            total += np.log(spectrum) + periodogram[j] / spectrum
        return total

    assert cross_validated_bandwidth(x, KERNELS["bartlett"]) == min(range(2, 11), key=loss)


@pytest.mark.parametrize("drift", [np.linspace(0, 1, 1000), np.repeat([0, 0.6], 500)])
def test_a_drifting_mean_is_noted(drift):
    with pytest.warns(ct.DataWarning, match="drift"):
        res = ct.SerialCorrelation(simulate.innovations(1000, rng=0) + drift).fit()
    assert "drift" in str(res.summary())


def test_autocorrelation_is_no_drift():
    for seed in range(20):
        x = simulate.varma(simulate.innovations(500, rng=seed), ar=0.7)
        assert not ct.SerialCorrelation(x).fit().notes


def test_plots_draw_the_tables(returns):
    res = ct.SerialCorrelation(returns["wti"]).fit()
    correlogram, cumulative, single, summed = res.plot(alpha=(0.05, 0.01)).axes
    lines = {line.get_label(): line.get_ydata() for line in correlogram.lines}
    assert_allclose(lines["robust 99% band"], res.test_lags(0.01)["band"])
    assert_allclose(cumulative.lines[1].get_ydata(), res.classical.test_cumulative()["statistic"])
    assert_allclose(single.lines[0].get_ydata(), res.test_iid()["j_abs"])
    assert_allclose(summed.lines[1].get_ydata(), res.test_iid()["c_sq"])


def test_ftse_is_uncorrelated_but_not_iid(real_data):
    prices = pd.read_csv(real_data("ftse_gold.csv"), index_col=0, parse_dates=True)
    for method in "dalla", "robust":
        res = ct.SerialCorrelation(prices["ftse"], transform="log-return").fit(method, nlags=10)
        assert res.classical.pvalue < 0.01 < 0.05 < res.pvalue
        assert res.test_iid().filter(like="pvalue").max().max() < 1e-6


@pytest.mark.parametrize("method", METHODS)
def test_a_coefficient_costs_nothing_at_lags_that_it_does_not_reach(method):
    y = simulate.varma(simulate.innovations(200, rng=0), ar=[*[0] * 11, 0.5], ma=0.6)
    seasonal = ct.SerialCorrelation(AutoReg(y, [12]).fit()).fit(method, nlags=12)
    assert seasonal.test_portmanteau(10).pvalue < 1e-3
    assert seasonal.test_cumulative()["df"].tolist() == [*range(1, 12), 11]
    short = ct.SerialCorrelation(AutoReg(y, 1).fit()).fit(method, nlags=1)
    assert short.test_portmanteau([12, 24]).df == 2
    assert short.test_portmanteau([12, 24]).pvalue < 1e-3
    assert short.test_portmanteau([1, 12]).df == 1
    assert "too few lags" in repr(short)


def test_a_bandwidth_without_lags_is_refused(arma):
    with pytest.raises(ValueError, match="larger one"):
        ct.SerialCorrelation(arma).fit().test_arch(bandwidth=1)


@pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")
@pytest.mark.parametrize("method", ["robust", "dalla", "classical"])
def test_a_fit_that_left_outliers_out(method):
    dates = pd.date_range("2000", periods=120, freq="MS")
    y = pd.Series(ct.simulate.innovations(120, rng=0).cumsum() + 9 * (dates.month == 12), dates)
    y.iloc[[-7, -6]] += 60
    fitted = ct.RobustARMA(y).fit()
    assert "left out of the fit" in " ".join(str(fitted.summary()).split())
    assert ct.SerialCorrelation(fitted).fit(method).pvalue > 0.01


def test_the_summary_names_the_clearest_lag_and_not_the_season():
    values = ct.simulate.varma(ct.simulate.innovations(600, rng=0), ar=0.999)
    series = pd.Series(values - values.mean(), pd.period_range("1970", periods=600, freq="M"))
    with warnings.catch_warnings(action="ignore"):
        res = ct.SerialCorrelation(series.rolling(24).mean()).fit()
    assert res.test_lags()["statistic"].idxmax() == 1
    assert "most clearly at 1 month" in str(res.summary())
