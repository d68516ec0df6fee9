"""Forecasts out of sample: no look ahead, the formulas, size and power, and awkward data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.datasets import macrodata

import corrtests as ct
from corrtests._pipeline.real_time.regression import recursive_fits

N = 240
MONTHS = pd.period_range("2000-01", periods=N, freq="M")
FORECASTS = ["without", "with"]


def lag(values):
    return np.append(0, values[:-1])


def fit(x, y, **options):
    """Fit by the quickest method. None changes the forecasts."""
    return ct.BivariateIndependence(x, y, missing="conservative", **options).fit("dalla")


def led(seed=0, n=N):
    noise, y, other = np.random.default_rng(seed).standard_normal((3, n))
    return noise + 0.6 * lag(y), y, other


def awkward(index=MONTHS, levels=True):
    """Return a table with seasons, outliers, gaps, a control and a regressor."""
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.standard_normal((N, 4)), index, ["x", "y", "control", "exog"])
    data["x"] += 0.5 * lag(data["y"]) + 0.5 * lag(data["control"])
    if levels:
        data[["x", "y"]] = data[["x", "y"]].cumsum()
    data["x"] += data["exog"] + 4 * (np.arange(N) % 12 == 3)
    data.iloc[[30, 117, 148], :2] += 12
    data.iloc[[50, 130], 0] = data.iloc[[60, 140], 1] = data.iloc[135, 2] = np.nan
    return data


def forecasts_of(data, start):
    res = fit(data["x"], data["y"], controls=data["control"], exog=data["exog"])
    return res.out_of_sample(start=start).forecasts


@pytest.fixture(scope="module")
def res():
    x, y, _ = led()
    return fit(pd.Series(x, MONTHS, name="sales"), pd.Series(y, MONTHS, name="orders"))


@pytest.mark.parametrize("levels", [False, True])
@pytest.mark.parametrize("row", [120, 138, 150])
def test_no_forecast_uses_its_own_date_or_a_later_one(row, levels):
    data = awkward(levels=levels)
    changed = data.copy()
    changed.iloc[row:, :3] += 30 * np.random.default_rng(row).standard_t(2, (N - row, 3))
    changed.iloc[row + 1 :, 3] *= -5
    changed.iloc[row + 5, :3] = np.nan
    before, after = (forecasts_of(each, 0.5)[FORECASTS] for each in (data, changed))
    date = MONTHS[row]
    assert date in before.index
    pd.testing.assert_frame_equal(before[:date], after[:date], check_exact=True)
    assert (before.loc[date + 1] != after.loc[date + 1]).all()


@pytest.mark.parametrize("index", [MONTHS, pd.bdate_range("2020-01-01", periods=N)])
@pytest.mark.parametrize("stop", [139, 170])
def test_a_shorter_sample_has_the_same_forecasts(index, stop):
    data = awkward(index)
    whole, part = (forecasts_of(each, index[120]) for each in (data, data.iloc[:stop]))
    assert part.index[-1] == index[stop - 1]
    np.testing.assert_allclose(part, whole.loc[part.index], rtol=1e-10)


def test_the_method_of_the_fit_changes_nothing():
    model = ct.BivariateIndependence(*led()[:2])
    assert model.fit().out_of_sample().statistic == model.fit("dalla").out_of_sample().statistic


def test_the_figures_are_those_of_the_textbook(res):
    found = res.out_of_sample()
    rows = found.forecasts.to_numpy()
    small = [(actual - without) ** 2 for actual, without, _ in rows]
    large = [(actual - with_leader) ** 2 for actual, _, with_leader in rows]
    noise = [(without - with_leader) ** 2 for _, without, with_leader in rows]
    adjusted = [s - (g - n) for s, g, n in zip(small, large, noise, strict=True)]
    t = stats.ttest_1samp(adjusted, 0).statistic
    assert found.r2 == pytest.approx(1 - sum(large) / sum(small))
    assert found.statistic == pytest.approx(t)
    assert found.pvalue == pytest.approx(stats.norm.sf(t), rel=1e-9, abs=0)
    assert found.to_frame()["gain"].iloc[-1] == pytest.approx(sum(small) - sum(large))


def test_updating_equals_a_new_regression_on_each_date():
    rng = np.random.default_rng(2)
    rows, responses = rng.standard_normal((3, 50)), rng.standard_normal((2, 50))
    weights = rng.random(50) * (rng.random(50) > 0.2)
    slow = [
        rows[:, t] @ np.linalg.lstsq((rows * weights).T[:t], (responses * weights).T[:t], None)[0]
        for t in range(20, 50)
    ]
    np.testing.assert_allclose(recursive_fits(responses, *np.hsplit(rows, [20]), weights).T, slow)


def test_an_echo_of_the_follower_is_no_help_and_a_lead_is():
    """The echo holds the follower's longer lags. A plain test rejects nearly always."""
    rng = np.random.default_rng(3)
    echoes, leads = [], []
    for draw in range(30):
        a, b = rng.standard_normal((2, 160))
        x = lfilter([1, -0.8], [1], a)
        echoes.append(fit(x, lag(x) + 0.5 * b).out_of_sample().pvalue)
        if draw < 10:
            leads.append(fit(a + 0.5 * lag(b), b).out_of_sample().pvalue)
    assert np.sum(np.less(echoes, 0.05)) <= 5  # A rate of 5% exceeds that once in 300.
    assert 0.35 < np.mean(echoes) < 0.7
    assert np.sum(np.less(leads, 0.05)) >= 8


def _cases():
    x, y, other = led(4, 600)
    dates = np.arange(600)
    flag = 1.0 * (other > 1.4)
    gaps = np.where(other > 1.4, np.nan, 0)
    peak = 8.0 * (dates % 12 == 5)
    months = pd.period_range("1970-01", periods=600, freq="M")
    return {
        "walks": (x.cumsum(), y.cumsum(), {}),
        "walks with gaps": (x.cumsum() + gaps, y.cumsum() + gaps[::-1], {}),
        "error correction": (
            lfilter([1], [1, -0.7], 0.3 * lag(y.cumsum()) + other),
            y.cumsum(),
            {},
        ),
        "a season": (pd.Series(x + peak, months), pd.Series(y + peak, months), {}),
        "a named season": (x.cumsum() + peak, y, {"season": 12}),
        "a trend": (x + dates / 5, y, {"trend": "ct"}),
        "exog": (x + 5 * other, y, {"exog": other}),
        "a control": (x + 3 * lag(other), y, {"controls": other}),
        "a flag leads": (y + 3 * lag(flag), flag, {}),
        "a flag follows": (1.0 * (x > 0.8), y, {}),
    }


@pytest.mark.filterwarnings("ignore:.*(has many ties|like price levels)")
@pytest.mark.parametrize("name", _cases())
def test_a_lead_is_found_beside_a_good_benchmark(name):
    x, y, options = _cases()[name]
    found = fit(x, y, **options).out_of_sample()
    table = found.forecasts
    assert found.pvalue < 0.01
    assert found.r2 > 0.03
    assert np.mean((table["actual"] - table["with"]) ** 2) < 1.4  # The noise has variance 1.


def test_a_control_that_drives_both_takes_the_gain():
    noise, other, driver = np.random.default_rng(5).standard_normal((3, N))
    x, y = noise + lag(lag(driver)), lag(driver) + 0.5 * other
    assert fit(x, y).out_of_sample().r2 > 0.2
    assert fit(x, y, controls=driver).out_of_sample().r2 < 0.03


def test_the_direction_names_the_follower_and_units_carry_over(res):
    x, y, _ = led()
    swapped = fit(1e-9 * y, 1e6 * x + 5e6).out_of_sample("x->y")
    np.testing.assert_allclose(swapped.forecasts, 1e6 * fit(x, y).out_of_sample().forecasts + 5e6)
    assert res.out_of_sample("x->y").r2 < 0.02


def test_forecasts_are_of_the_transformed_series_and_skip_the_date_after_a_gap():
    x, y, _ = led()
    found = fit(x.cumsum(), y.cumsum(), transform="diff").out_of_sample()
    np.testing.assert_allclose(found.forecasts["actual"], x[found.forecasts.index])
    x[200] = np.nan
    rows = fit(x, y).out_of_sample(start=150).forecasts.index
    assert list(rows) == [*range(150, 200), *range(202, N)]


@pytest.mark.parametrize(
    "start", [0.5, "2010", "2010-01", pd.Timestamp("2010-01-15"), pd.Period("2010Q1")]
)
def test_the_start_is_a_share_or_a_date(res, start):
    assert res.out_of_sample(start=start).forecasts.index[0] == MONTHS[120]


def test_a_date_without_a_zone_is_read_on_the_clock_of_the_data():
    days = pd.date_range("2020-01-01", periods=N, tz="Asia/Tokyo")
    x, y, _ = (pd.Series(each, days) for each in led())
    assert fit(x, y).out_of_sample(start="2020-05-01").forecasts.index[0] == days[121]


@pytest.mark.parametrize("start", [0, 1, 1.5, -0.2, 2010, np.nan, None, True, "soon", "", [0.5]])
def test_a_start_that_is_neither_is_refused(res, start):
    with pytest.raises(ValueError, match="between 0 and 1, or a date such as 2010-01"):
        res.out_of_sample(start=start)


@pytest.mark.parametrize(
    ("start", "fault"), [(0.01, "early"), ("1990", "early"), (0.99, "late"), ("2030", "late")]
)
def test_a_start_near_an_end_is_refused_with_those_allowed(res, start, fault):
    with pytest.raises(ValueError, match=f"too {fault}.*from 2001-01 to 2019-03"):
        res.out_of_sample(start=start)


def test_other_bad_input_is_refused(res):
    x, y, _ = led()
    with pytest.raises(ValueError, match="direction must be one of 'x->y', 'y->x'"):
        res.out_of_sample("instantaneous")
    with pytest.raises(ValueError, match="a row's label such as 120"):
        fit(x, y).out_of_sample(start="2010")
    with pytest.raises(ValueError, match="Pass longer series"):
        fit(x[:20], y[:20]).out_of_sample()


def test_the_summary_and_the_plot(res):
    found = res.out_of_sample()
    text = " ".join(str(found.summary()).split())
    assert "yes, orders helps to forecast sales" in text
    assert f"{found.r2:.2%} lower with orders" in text
    assert "120, one month ahead, 2010-01 to 2019-12" in text
    assert repr(found).startswith("<OutOfSampleResults: sales from orders, 120 forecasts")
    line = found.plot().axes[0].lines[0]
    np.testing.assert_array_equal(line.get_ydata(), found.to_frame()["gain"])


def test_the_summary_names_exog_and_a_dominant_error():
    x, y, other = led()
    x[200] = 40
    found = fit(x, y, exog=pd.Series(other, name="market")).out_of_sample()
    text = " ".join(str(found.summary()).split())
    assert "Both forecasts use market on the date that they forecast" in text
    assert "The error at row 200 is" in text


def test_saved_and_pickled_results_are_the_same(res, tmp_path):
    found = res.out_of_sample()
    found.save(tmp_path / "found.zip")
    for copy in (ct.load(tmp_path / "found.zip"), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(copy.to_frame(), found.to_frame(), check_exact=True)
        assert str(copy.summary()) == str(found.summary())


def test_a_gap_that_drifts_does_not_cost_the_whole_gain():
    """Investment fell behind consumption after 1984. With the gap in full, R2 is -0.64."""
    us = macrodata.load_pandas().data
    res = ct.BivariateIndependence(us["realinv"], us["realcons"], transform="log").fit()
    assert res.out_of_sample().r2 > 0
