"""How RobustARMA's results read dates and rows, and what they share with statsmodels'."""

import copy
import datetime

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import corrtests as ct


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def stamps(freq, periods=120, start="2001-01-01", **options):
    return pd.date_range(start, periods=periods, freq=freq, **options)


Y = pd.Series(ct.simulate.varma(noise(200), ar=0.6, ma=0.3), stamps("MS", 200), name="y")
PRICES = np.exp(4 + Y.cumsum() / 100)


@pytest.fixture(scope="module")
def fitted():
    return ct.RobustARMA(Y, order=(1, 1), trend="n").fit("ls")


def seasonal(index, period):
    """Return a fit to the first 100 values of a seasonal series, and the later values."""
    y = pd.Series(5 * (np.arange(len(index)) % period) + noise(len(index)), index)
    model = ct.RobustARMA(y.iloc[:100], order=(0, 0), seasonal_order=(0, 1, 0, period))
    return model.fit("ls"), y.iloc[100:]


def assert_same_forecasts(found, expected):
    assert list(found.resid.index) == list(expected.resid.index)
    pd.testing.assert_series_equal(found.forecast(3), expected.forecast(3), check_freq=False)


OTHER_STAMPS = {
    "month ends": (stamps("MS"), stamps("ME"), 12),
    "month starts": (stamps("ME"), stamps("MS"), 12),
    "the 15th": (stamps("BME"), stamps("MS") + pd.Timedelta(days=14), 12),
    "quarter ends": (stamps("QS"), stamps("QE"), 4),
    "quarter starts": (stamps("QE"), stamps("QS"), 4),
    "year ends": (stamps("YS"), stamps("YE"), 2),
    "Mondays": (stamps("W-SUN"), stamps("W-MON"), 4),
    "Fridays": (stamps("W-MON"), stamps("W-FRI"), 4),
    "the close": (stamps("B"), stamps("B") + pd.Timedelta(hours=16), 5),
    "another zone": (stamps("MS", tz="America/New_York"), stamps("MS", tz="UTC"), 12),
}


@pytest.mark.parametrize(("own", "other", "period"), OTHER_STAMPS.values(), ids=OTHER_STAMPS)
@pytest.mark.parametrize("rows", [[0], [0, 1, 2], [2, 3, 7]])
def test_append_moves_other_stamps_to_the_samples(own, other, period, rows):
    res, new = seasonal(own, period)
    with pytest.warns(ct.DataWarning, match="were moved"):
        found = res.append(new.set_axis(other[100:]).iloc[rows])
    assert_same_forecasts(found, res.append(new.iloc[rows]))
    assert len(found.resid) == 101 + rows[-1]


@pytest.mark.parametrize(("freq", "period"), [("MS", 12), ("ME", 12), ("QE", 4), ("W-FRI", 4)])
def test_append_takes_periods_for_stamps_and_stamps_for_periods(freq, period):
    index = stamps(freq)
    for own, other in [(index, index.to_period()), (index.to_period(), index)]:
        res, new = seasonal(own, period)
        assert_same_forecasts(res.append(new.set_axis(other[100:])), res.append(new))


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (stamps("B"), 5),
        (stamps("28D"), 13),
        (stamps("SMS"), 2),
        (stamps("h", start="2020-10-20 12:00", tz="Europe/London"), 24),
        (stamps("D", start="2019-12-15", tz="Europe/London"), 7),
        (stamps("MS").strftime("%Y%m").astype(int), 12),
    ],
)
def test_append_keeps_the_dates_of_the_calendar_and_their_gaps(index, period):
    res, new = seasonal(index, period)
    found = res.append(new.drop(new.index[[0, 3, 4]]))
    assert list(found.resid.index) == list(index)
    assert found.cleaned.isna().sum() == 3


def test_append_keeps_the_last_day_of_an_unfinished_week():
    res, new = seasonal(stamps("W-FRI"), 4)
    new = new.rename({new.index[-1]: new.index[-1] - pd.Timedelta(days=4)})
    assert list(res.append(new).resid.index[100:]) == list(new.index)


def test_append_keeps_a_date_that_a_holiday_moved():
    res, new = seasonal(stamps("BME"), 12)
    new = new.iloc[:1].set_axis(new.index[:1] - pd.Timedelta(days=1))
    assert res.append(new).resid.index[-1] == new.index[0]


@pytest.mark.parametrize(
    ("own", "labels", "message"),
    [
        (stamps("MS"), stamps("D", 4, "2009-05-01"), "every day, but .* every month"),
        (stamps("MS").to_period(), stamps("W", 4, "2009-05-01"), "every week, but"),
        (stamps("MS"), stamps("D", 1, "2009-04-30"), "must follow the last month"),
        (stamps("MS"), pd.period_range("2009Q3", periods=1, freq="Q"), "periods such as 2009Q3"),
        (stamps("MS").to_period(), pd.period_range("2010", periods=2, freq="Y"), "periods such"),
        (stamps("h"), stamps("5min", 4, "2001-01-05 04:00"), "every 5 minutes, but"),
        (stamps("B"), stamps("D", 7, "2001-05-21"), "2001-05-26 has no place"),
        (stamps("MS"), stamps("MS", 2, "2009-05-01", tz="UTC"), "be of its kind"),
        (stamps("MS"), stamps("MS", 2, "2005-05-01"), "must follow the last"),
    ],
)
def test_append_refuses_dates_of_another_frequency(own, labels, message):
    res, _ = seasonal(own, 5)
    with pytest.raises(ValueError, match=message):
        res.append(pd.Series(noise(len(labels)), labels))


def test_append_warns_of_coarser_dates_and_takes_them_for_gaps():
    res, new = seasonal(stamps("MS"), 12)
    with pytest.warns(ct.DataWarning, match="every quarter, but .* every month"):
        found = res.append(new.iloc[:7:3])
    assert found.cleaned.iloc[100:].isna().tolist() == [False, True, True] * 2 + [False]


def test_only_a_model_without_a_season_calls_the_sides_of_a_gap_neighbours():
    res, new = seasonal(stamps("MS"), 12)
    y = res.append(new.iloc[8:]).cleaned.dropna()
    assert len(ct.RobustARMA(y).fit().cleaned) == 120
    with pytest.warns(ct.DataWarning, match="neighbours"):
        ct.RobustARMA(y, order=(1, 0)).fit("ls")


def test_irregular_dates_have_no_frequency_to_keep():
    index = pd.Timestamp("2020") + pd.to_timedelta(np.exp(noise(200, 1)).cumsum(), "h")
    y = Y.set_axis(index)
    res = ct.RobustARMA(y[:190], order=(1, 0)).fit("ls")
    assert res.append(y[190:]).resid.index.equals(index)


@pytest.mark.parametrize(("own", "other", "period"), [("MS", "QS", 12), ("B", "D", 5)])
@pytest.mark.parametrize("refit", [False, True])
def test_apply_refuses_a_season_on_another_frequency(own, other, period, refit):
    res, _ = seasonal(stamps(own), period)
    with pytest.raises(ValueError, match=f"a season of {period} rows"):
        res.apply(Y.set_axis(stamps(other, 200)), refit=refit)


def test_apply_takes_any_stamps_of_its_frequency_and_warns_of_another(fitted):
    res, _ = seasonal(stamps("MS"), 12)
    for other in (Y.to_period(), Y.set_axis(stamps("BME", 200)), Y.to_numpy()):
        assert_allclose(res.apply(other).forecast(3), res.apply(Y).forecast(3))
    quarterly = Y.set_axis(stamps("QS", 200))
    with pytest.warns(ct.DataWarning, match="every month, but this series has a value every quar"):
        fitted.apply(quarterly)
    assert_allclose(fitted.apply(quarterly, refit=True).params, fitted.params)


@pytest.mark.parametrize(
    ("first_label", "start", "end", "labels"),
    [
        (100, 90, 150, (190, 250)),
        (100, 0, 205, (100, 305)),
        (100, 10, 20, (110, 120)),
        (100, 110, 305, (110, 305)),
        (100, None, 150, (100, 150)),
        (100, -5, 305, (295, 305)),
        (100, 150, -1, (150, 299)),
        (1800, 0, 2005, (1800, 2005)),
        (0, 190, 205, (190, 205)),
    ],
)
def test_integers_are_rows_or_labels_at_both_ends(first_label, start, end, labels):
    y = Y.set_axis(pd.RangeIndex(first_label, first_label + 200))
    found = ct.RobustARMA(y, order=(1, 0)).fit("ls").predict(start, end)
    assert (found.index[0], found.index[-1]) == labels


@pytest.mark.parametrize(
    ("start", "end", "dynamic"),
    [
        (150, None, True),
        (150, 160, 0),
        (150, 210, 20),
        (150, 210, -20),
        (150, 210, 50),
        (203, 210, -10),
        ("2012-01-01", "2018-03-01", "2015-06-01"),
        (150, 190, pd.Timestamp("2012-01-01")),
    ],
)
def test_dynamic_predictions_are_those_of_statsmodels(fitted, start, end, dynamic):
    peer = ARIMA(Y, order=fitted.order, trend="n").filter([*fitted.params, 1.0])
    ours = fitted.get_prediction(start, end, dynamic=dynamic)
    theirs = peer.get_prediction(start, end, dynamic=dynamic)
    pd.testing.assert_series_equal(ours.predicted_mean, theirs.predicted_mean, check_freq=False)
    assert_allclose(ours.se_mean / theirs.se_mean, fitted.get_forecast().se_mean.iloc[0])


def test_dynamic_predictions_start_after_the_start_up():
    res = ct.RobustARMA(Y, order=(1, 0), trend="n").fit("ls")
    powers = res.arparams[0] ** np.arange(200)
    found = res.get_prediction(dynamic=True)
    assert np.isnan(found.predicted_mean.iloc[0])
    assert_allclose(found.predicted_mean.iloc[1:], Y.iloc[0] * powers[1:])
    variance = res.get_forecast().var_pred_mean.iloc[0] * np.cumsum(powers[:-1] ** 2)
    assert_allclose(found.var_pred_mean.iloc[1:], variance)


def test_dynamic_beyond_the_end_changes_nothing(fitted):
    assert fitted.predict(150, 160, dynamic=20).equals(fitted.predict(150, 160))
    assert fitted.predict(190, 210, dynamic=15).equals(fitted.predict(190, 210))


def test_dynamic_predictions_take_the_samples_regressors():
    x = noise(203, 1)
    y = Y + 2 * x[:200]
    res = ct.RobustARMA(y, x[:200], (1, 0)).fit("ls")
    peer = ARIMA(y, x[:200], (1, 0, 0)).filter([*res.params, 1.0])
    assert_allclose(res.predict(190, dynamic=3), peer.predict(190, dynamic=3))
    options = {"dynamic": 3, "exog": x[200:]}
    assert_allclose(res.predict(190, 202, **options), peer.predict(190, 202, **options))


@pytest.mark.parametrize(
    ("transform", "forth", "back"),
    [("diff", np.positive, np.positive), ("log-return", np.log, np.exp)],
)
def test_dynamic_levels_are_those_of_a_differenced_order(transform, forth, back):
    ours = ct.RobustARMA(PRICES, order=(1, 0), transform=transform).fit("ls")
    same = ct.RobustARMA(forth(PRICES), order=(1, 1, 0)).fit("ls")
    found = ours.get_prediction("2014", "2018", dynamic="2016", levels=True)
    expected = same.get_prediction("2014", "2018", dynamic="2016")
    assert_allclose(found.predicted_mean, back(expected.predicted_mean))
    assert_allclose(found.conf_int(), back(expected.conf_int()), rtol=1e-6)


def test_dynamic_levels_inside_a_gap_start_from_the_last_level():
    prices = PRICES.mask(PRICES.index.year == 2015)
    res = ct.RobustARMA(prices, order=(0, 0), transform="diff", missing="conservative").fit("ls")
    found = res.predict("2015-06", "2016-06", dynamic=True, levels=True)
    assert_allclose(found, prices["2014-12-01"] + res.params["const"] * np.arange(6, 19))


def test_dynamic_predictions_ignore_an_outlier_at_their_origin():
    y = Y.copy()
    y.iloc[149] += 30
    res = ct.RobustARMA(y, order=(1, 0)).fit()
    assert abs(res.predict(150, dynamic=True).iloc[0]) < 3


@pytest.mark.parametrize(
    "date",
    [
        "2018-03",
        "2018-03-01",
        pd.Timestamp("2018-03-01"),
        datetime.date(2018, 3, 1),
        np.datetime64("2018-03-01"),
    ],
)
def test_a_date_as_steps_is_the_last_forecast(fitted, date):
    peer = ARIMA(Y, order=fitted.order, trend="n").filter([*fitted.params, 1.0])
    expected = peer.forecast("2018-03-01")
    pd.testing.assert_series_equal(fitted.forecast(date), expected, check_freq=False)
    (ax,) = fitted.plot_forecast(date, ax=Figure().subplots()).axes
    assert_allclose(ax.lines[-1].get_ydata(), expected)


@pytest.mark.parametrize("index", [Y.index.to_period(), Y.index.strftime("%Y%m").astype(int)])
def test_a_date_as_steps_on_other_labels(index):
    res = ct.RobustARMA(Y.set_axis(index), order=(1, 0)).fit("ls")
    assert res.forecast("2018-03").equals(res.forecast(7))
    assert res.forecast(pd.Period("2018-03")).equals(res.forecast(7))


def test_bad_dates_and_origins_are_refused(fitted):
    with pytest.raises(ValueError, match="first date after the sample, 2017-09-01"):
        fitted.forecast("2017-08")
    with pytest.raises(ValueError, match='steps="soon" is no label'):
        fitted.forecast("soon")
    with pytest.raises(ValueError, match="at least -5"):
        fitted.predict(5, dynamic=-6)
    with pytest.raises(TypeError, match="dynamic must be"):
        fitted.predict(5, dynamic=0.5)


def test_degrees_of_freedom_count_as_in_statsmodels():
    ours = ct.RobustARMA(Y.cumsum(), order=(0, 1, 1), trend="n").fit("ls")
    theirs = ARIMA(Y.cumsum(), order=(0, 1, 1)).fit()
    assert ours.df_model == theirs.df_model
    assert ours.df_resid == theirs.nobs_effective - theirs.df_model


@pytest.mark.parametrize("name", ["aic", "bic", "hqic", "llf"])
def test_there_is_no_likelihood(fitted, name):
    with pytest.raises(AttributeError, match=r"no likelihood.*order_table"):
        getattr(fitted, name)
    assert name not in dir(fitted)


def test_other_missing_attributes_get_pythons_message(fitted):
    with pytest.raises(AttributeError, match="has no attribute 'parms'"):
        _ = fitted.parms


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_keep_the_formula(duplicate):
    data = pd.DataFrame({"y": Y, "z": np.exp(noise(200, 1))})
    model = ct.RobustARMA.from_formula("y ~ np.log(z)", data, order=(1, 0))
    expected = model.fit().forecast(exog={"z": 2.0})
    for res in (duplicate(model.fit()), duplicate(model).fit()):
        assert res.forecast(exog={"z": 2.0}).equals(expected)
