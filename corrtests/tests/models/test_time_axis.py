"""Dates along the bottom of every plot over time."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import corrtests as ct

NOISE = np.random.default_rng(0).standard_normal((2, 300))


def pair(index):
    return [pd.Series(values, index) for values in NOISE]


def arma(index):
    return ct.RobustARMA(pair(index)[0], order=(1, 0)).fit("ls")


PLOTS = {
    "series": lambda index, ax: arma(index).plot(ax=ax),
    "forecast": lambda index, ax: arma(index).plot_forecast(60, ax=ax),
    "over time": lambda index, ax: (
        ct.BivariateIndependence(*pair(index)).fit().over_time().plot(ax=ax)
    ),
    "out of sample": lambda index, ax: (
        ct.BivariateIndependence(*pair(index)).fit().out_of_sample().plot(ax=ax)
    ),
}


def ticks(ax):
    ax.figure.draw_without_rendering()
    return [label.get_text() for label in ax.get_xticklabels()]


MINUTES = pd.date_range("2024-01-02 09:30", periods=300, freq="min")


@pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)
def test_ticks_show_the_clock_of_the_series_zone(plot):
    zoned, plain = Figure().subplots(2)
    plot(MINUTES.tz_localize("Asia/Kolkata"), zoned)
    plot(MINUTES, plain)
    assert ticks(zoned) == ticks(plain)


@pytest.mark.parametrize(
    "plot",
    [
        lambda index: arma(index).plot_diagnostics(fig=Figure()),
        lambda index: ct.Cointegration(*(s.cumsum() for s in pair(index))).fit().plot(fig=Figure()),
    ],
)
def test_ticks_of_panels_show_that_clock_too(plot):
    zoned = plot(MINUTES.tz_localize("Asia/Kolkata")).axes
    plain = plot(MINUTES).axes
    assert list(map(ticks, zoned)) == list(map(ticks, plain))


@pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)
def test_plots_keep_the_years_of_pandas_axes(plot):
    index = pd.date_range("2001", periods=300, freq="MS")
    ax = pair(index)[0].plot(ax=Figure().subplots())
    plot(index, ax)
    assert any("201" in text for text in ticks(ax))
    assert np.isin(ax.lines[1].get_xydata()[:, 0], index.to_period().asi8).all()


@pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype).*:FutureWarning")
@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2001", periods=300, freq=freq) for freq in ["ME", "QS", "W", "B", "5min"]),
        pd.period_range("2001", periods=300, freq="M"),
        MINUTES.tz_localize("Asia/Kolkata"),
        pd.date_range("2001", periods=301, tz="Asia/Kolkata").delete(5),
        pd.timedelta_range(0, periods=300, freq="s"),
    ],
)
def test_a_forecast_continues_pandas_line_and_is_in_view(index):
    ax = pair(index)[0].plot(ax=Figure().subplots())
    arma(index).plot_forecast(12, ax=ax)
    theirs, past, ahead = (ax.lines[i].get_xydata()[:, 0] for i in (0, 1, -1))
    assert_allclose(past, theirs[-100:], rtol=1e-12)
    assert theirs[-1] < ahead[0] < ahead[-1] <= ax.get_xlim()[1]


def test_days_lie_within_the_months_of_a_twin_of_pandas_axes():
    days = pd.date_range("2001", periods=300)
    ax = pair(days)[0].resample("MS").mean().plot(ax=Figure().subplots()).twinx()
    arma(days).plot(ax=ax)
    january = pd.Period("2001-01").ordinal
    assert_allclose(ax.lines[0].get_xydata()[:32, 0] - january, np.arange(32) / 31)
