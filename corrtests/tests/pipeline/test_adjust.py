"""What unrelated series share is removed, said, and makes no link."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

import corrtests as ct
from corrtests._estimators.shared.smoothing import _filter
from corrtests._pipeline.adjust import adjust, removal_for

N = 240
T = np.arange(N)
MONTHS = pd.date_range("2001", periods=N, freq="MS")
SHARED = {
    "a season of 12 months": lambda e: e + 40 * (T % 12 == 11),
    "a drifting season": lambda e: e + 3 * np.sin(2 * np.pi * (T / 12 + T / N / 4)),
    "smoothing over 12 months": lambda e: pd.Series(e).rolling(12).mean().to_numpy(),
    "a shift on 2011-01-01": lambda e: e + 4 * (T >= 120),
    "a trend": lambda e: e + 0.05 * T,
    "differenced": lambda e: 100 + np.cumsum(e + 0.5),
}


def pair(shape, seed, link=0.0):
    e = np.random.default_rng(seed).standard_normal((2, N))
    e[0] += link * np.roll(e[1], 1)
    values = np.array([shape(each) for each in e])
    values[:, [60, 170]] += 12 * np.nanstd(np.diff(e))
    return [pd.Series(each, MONTHS, name=name) for each, name in zip(values, "xy", strict=True)]


def text(res):
    return " ".join(str(res.summary()).split())


@pytest.mark.parametrize(("words", "shape"), SHARED.items())
def test_it_makes_no_link_and_hides_none(words, shape):
    pvalues = [ct.BivariateIndependence(*pair(shape, seed)).fit().pvalue for seed in range(30)]
    assert np.mean(np.less(pvalues, 0.05)) < 0.2 < 0.3 < np.mean(pvalues)
    x, y = pair(shape, 0, link=0.5)
    table = pd.concat([x, y], axis=1)
    models = [
        ct.BivariateIndependence(x, y),
        ct.MultivariateIndependence(x.to_frame(), y.to_frame()),
        ct.LeadLagScreen(table),
        ct.CorrelationMatrix(table),
    ]
    fits = [model.fit() for model in models]
    assert all(words in text(res) for res in fits)
    assert max(fits[0].pvalue, fits[1].pvalue, fits[2].to_frame().pvalue[0]) < 1e-3
    assert fits[3].pvalues.iloc[0, 1] > 0.01


def test_a_fixed_season_is_the_regression_on_dummies():
    x = np.random.default_rng(0).uniform(-1, 1, N) + np.tile(np.arange(12.0), 20)
    found = adjust("x", x, np.empty((0, N)), None, removal_for(MONTHS, "auto", True))
    expected = x - pd.Series(x).groupby(T % 12).transform("mean")
    assert found.removed == ["a season of 12 months"]
    assert_allclose(found.values - found.values.mean(), expected, atol=0.12)


@pytest.mark.parametrize("theta", [1.0, 0.7])
def test_the_filter_gives_the_exact_innovations_of_a_moving_average(theta):
    changes, out = np.random.default_rng(0).standard_normal(40), np.empty(40)
    total = _filter(changes, np.full(40, np.inf), 5, theta, out)
    factor = np.linalg.cholesky(toeplitz(np.r_[1 + theta**2, np.zeros(4), -theta, np.zeros(34)]))
    assert_allclose(out, np.linalg.solve(factor, changes))
    assert_allclose(total, 2 * np.log(factor.diagonal()).sum())


def test_the_curve_of_exponential_growth_is_no_lead():
    z = []
    for seed in range(30):
        logs = np.random.default_rng(seed).normal(0.003, 0.002, (2, 720)).cumsum(axis=1)
        z += [test.z for test in ct.BivariateIndependence(*np.exp(logs)).fit()._leads.tests[:2]]
    assert np.sqrt(np.mean(np.square(z), axis=0)).max() < 1.3


def yearly_changes(seed):
    """Return those of a volatile price and of a calm one that moves with it, in logarithms."""
    e, u = np.random.default_rng(seed).standard_normal((2, 372))
    return pd.DataFrame({"oil": 0.1 * u, "prices": 0.002 * (u + e / 2)}).rolling(12).sum().dropna()


def test_a_percent_change_is_undone_as_a_change_in_logarithms_is():
    def pvalue(table):
        res = ct.BivariateIndependence(table["oil"], table["prices"]).fit()
        return res.test_causality().pvalue["y->x"]

    tables = [yearly_changes(seed) for seed in range(12)]
    percent = [pvalue(100 * np.expm1(each)) for each in tables]
    assert np.abs(np.subtract(percent, [pvalue(each) for each in tables])).mean() < 0.15
    for unit, origin in [(1, 1), (-100, 0)]:
        assert_allclose(pvalue(unit * np.expm1(tables[0]) + origin), percent[0], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")
def test_a_money_stock_that_jumps_is_no_moving_average(real_data):
    table = pd.read_csv(real_data("fred_md.csv"), skiprows=[1], index_col=0, parse_dates=True)
    said = text(ct.BivariateIndependence(table["M1SL"], table["CPIAUCSL"]).fit())
    assert "smoothing" not in said and said.count("differenced, for a unit root") == 2


def test_the_season_can_be_set_and_turned_off():
    x, y = pair(lambda e: e + 3 * (T % 12 == 11), 0)
    assert "season of" not in text(ct.BivariateIndependence(x, y, season=None).fit())
    with pytest.warns(ct.DataWarning, match="season=12"):
        ct.BivariateIndependence(x.to_numpy(), y.to_numpy()).fit()
    undated = ct.BivariateIndependence(x.to_numpy(), y.to_numpy(), season=12).fit()
    assert_allclose(undated.pvalue, ct.BivariateIndependence(x, y).fit().pvalue)
    assert ct.SerialCorrelation(x).fit().pvalue < 1e-4
    for season, error in [
        ("monthly", ValueError),
        (1, ValueError),
        (200, ValueError),
        (1.5, TypeError),
    ]:
        with pytest.raises(error, match="season"):
            ct.BivariateIndependence(x, y, season=season)


def test_published_methods_remove_a_season_only_if_asked():
    e = np.random.default_rng(1).standard_normal((2, N))
    x, y = (pd.Series(each + 4 * (T % 12 == 11), MONTHS) for each in e)
    assert ct.BivariateIndependence(x, y).fit("dalla").pvalue < 0.01
    assert ct.BivariateIndependence(x, y, season=12).fit("dalla").pvalue > 0.05


@pytest.mark.parametrize(
    ("freq", "size", "period", "words"),
    [
        ("QS", 80, 4, "season of 4 quarters"),
        ("W", 400, 52, "season of 52 weeks"),
        ("B", 300, 5, "weekly cycle"),
        ("D", 1500, 365.25, "yearly cycle"),
        ("h", 400, 24, "daily cycle"),
    ],
)
def test_the_period_comes_from_the_dates_whatever_rows_are_missing(freq, size, period, words):
    rng, wave = np.random.default_rng(0), 2 * np.sin(2 * np.pi * np.arange(size) / period)
    data = pd.DataFrame(
        rng.standard_normal((size, 2)) + wave[:, None],
        pd.date_range("2001", periods=size, freq=freq),
    )
    res = ct.BivariateIndependence(*(data[i][rng.random(size) > 0.02] for i in range(2))).fit()
    assert words in text(res) and res.pvalue > 0.01


def test_a_regressor_that_explains_a_trend_leaves_none_to_remove():
    e = np.random.default_rng(0).standard_normal((3, N))
    factor = 0.1 * T + e[2]
    res = ct.BivariateIndependence(2 * factor + e[0], factor + e[1], exog=factor).fit()
    assert "removed" not in text(res)
    assert_allclose(res.x_results.params.iloc[1], 2, 0.02)


@pytest.mark.parametrize("exact", [1.0 * T, 1.0 * (T % 12 == 11), 1.0 * (T > 99), T % 12 + 0.1 * T])
def test_a_series_without_noise_is_refused(exact):
    noise = pd.Series(np.random.default_rng(0).standard_normal(N), MONTHS)
    with pytest.raises(ValueError, match="fitted exactly|constant apart|no noise"):
        ct.BivariateIndependence(pd.Series(exact, MONTHS), noise).fit()


def era_pairs(path):
    """Pair monthly textbook series by calendar month, with their years as far apart as can be."""
    table = pd.read_csv(path, parse_dates=["date"], index_col="date")
    series = {name: rows["value"] for name, rows in table.groupby("series")}
    monthly = [each for each in series.values() if each.index.month.nunique() == 12]
    for x, y in itertools.combinations(monthly, 2):
        size = min(x.size, y.size, 180) // 12 * 12
        ends = [
            (a, b) for a in (0, x.size // 12 * 12 - size) for b in (0, y.size // 12 * 12 - size)
        ]
        a, b = max(ends, key=lambda at: abs(x.index[at[0]].year - y.index[at[1]].year))
        yield x.iloc[a : a + size], y.iloc[b : b + size].set_axis(x.index[a : a + size])


@pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")
def test_real_seasonal_series_of_different_eras_are_unrelated(real_data):
    fits = [
        ct.BivariateIndependence(*each).fit()
        for each in era_pairs(real_data("textbook_series.csv"))
    ]
    assert len(fits) == 28
    assert (
        sum(res.pvalue < 0.05 for res in fits)
        <= 4
        < sum(res.classical.pvalue < 0.05 for res in fits)
    )


def test_growth_that_slows_is_differenced():
    noise, other = ct.simulate.innovations(700, 2, rng=0).T
    growth = np.interp(np.arange(700), [0, 99, 100, 700], [1, 1, 8, 1])
    res = ct.BivariateIndependence((growth + noise).cumsum(), other).fit()
    assert res.x_results.order[1] == 1


@pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")
def test_removing_a_season_makes_no_outliers_where_a_price_stood_still():
    noise, other = ct.simulate.innovations(600, 2, rng=0).T
    dates = pd.date_range("1960", periods=600, freq="MS")
    changes = (noise + 1.5 * (dates.month == 2)) * (np.arange(600) >= 200)
    res = ct.BivariateIndependence(
        pd.Series(changes.cumsum(), dates), pd.Series(other, dates)
    ).fit()
    assert "season" in str(res.summary())
    assert not (res.set_aside.query("series == 'x'").index < dates[200]).any()
