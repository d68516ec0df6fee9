import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corrtests as ct
from corrtests.tests.known_answers import flag_follower, volatile_leader

DIRECTIONS = ["y->x", "x->y", "instantaneous"]
METHODS = ["robust", "duchesne-roy", "dalla", "classical"]


def draw(path, lag=1, n=900, seed=0):
    """Return dated series in which x loads on y by a `path` of equal parts."""
    own, y = np.random.default_rng(seed).standard_normal((2, n))
    x = own + np.repeat(path, n // len(path)) * np.roll(y, lag)
    index = pd.date_range("2001", periods=n, name="day")
    return pd.Series(x, index, name="a"), pd.Series(y, index, name="b")


def fit(x, y, *args, **options):
    return ct.BivariateIndependence(x, y, **options).fit(*args)


def text(summary):
    return " ".join(str(summary).split())


def rows_of(x, dates):
    return x.index.get_indexer(pd.Index(np.ravel(dates)))


@pytest.fixture(scope="module")
def middle():
    x, y = draw([0, 0.8, 0], lag=3)
    return x, y, fit(x, y).over_time()


def test_an_episode_has_its_dates_lag_and_size(middle):
    x, y, when = middle
    ((start, end, lag, corr, p),) = when.episodes.itertuples(index=False)
    np.testing.assert_allclose(rows_of(x, [start, end]), [300, 599], atol=25)
    assert (lag, p) == (3, when.pvalue)
    assert corr == pytest.approx(x[start:end].corr(y.shift(3)), abs=0.03)
    assert when.pvalue == 1 / 1000
    assert when.to_frame()["episode"].dropna().index.equals(x[start:end].index)
    assert "most clearly at 3 days" in text(when.summary())
    assert "Still: not shown" in text(when.summary())


def test_a_link_that_comes_and_goes_has_two_changes(middle):
    x, _, when = middle
    assert when.stability.statistic > when.stability.critical_value(0.05)
    lower, upper = (rows_of(x, when.changes[end]) for end in ("lower", "upper"))
    assert (lower <= [300, 600]).all() and (upper >= [300, 600]).all()
    assert (when.changes["after"] > when.changes["before"]).tolist() == [True, False]


def test_the_other_direction_has_empty_tables(middle):
    when = fit(*middle[:2]).over_time("x->y")
    assert when.episodes.empty and when.changes.empty
    assert when.episodes["start"].dtype == middle[0].index.dtype
    assert "no evidence that a led b at any time" in text(when.summary())


def test_opposite_episodes_are_found_where_the_whole_sample_shows_none():
    res = fit(*draw([0.4, 0, -0.4]))
    when = res.over_time()
    assert res.test_causality().loc["y->x", "pvalue"] > 0.05
    assert np.sign(when.episodes["corr"]).tolist() == [1, -1]
    assert "Still: yes" in text(when.summary())
    assert len(when.plot().axes[0].patches) == 2


def test_a_constant_link_holds_throughout():
    x, y = draw([0.3])
    when = fit(x, y).over_time()
    assert len(when.episodes) == 1 and when.episodes["end"][0] == x.index[-1]
    assert "throughout the sample" in text(when.summary())


@pytest.mark.parametrize("source", ["both", "x", "y", "y, with a constant slope"])
def test_a_rise_in_volatility_is_no_contagion(source):
    scale = np.repeat([1, 3], 450)
    x, y = draw([0.5], lag=0)
    pair = {"both": (x * scale, y * scale), "x": (x * scale, y), "y": (x, y * scale)}
    x, y = pair.get(source, (x + 0.5 * y * (scale - 1), y * scale))
    for res in (fit(x, y), fit(y, x)):
        when = res.over_time("instantaneous")
        assert when.stability.pvalue > 0.05
        assert ("volatility explains" in text(when.summary())) == (source not in pair)


def test_contagion_is_found_beside_a_rise_in_volatility():
    x, y = (each * np.repeat([1, 3], 450) for each in draw([0.2, 0.9], lag=0))
    (date,) = fit(x, y).over_time("instantaneous").changes["date"]
    assert abs(rows_of(x, [date])[0] - 450) < 30


def test_rolling_is_the_rolling_correlation_of_pandas():
    x, y = draw([0, 0.8], lag=0, n=300)
    rolling = fit(x, y, "dalla").over_time("instantaneous", window=41).rolling
    a, b = x - x.mean(), y - y.mean()
    ab, aa, bb = (each.rolling(41, 1, center=True).sum() for each in (a * b, a * a, b * b))
    np.testing.assert_allclose(rolling["corr"], ab / np.sqrt(aa * bb))
    assert rolling.index.equals(x.index)


def test_a_control_explains_an_episode_away():
    x, z = draw([0, 0.9, 0], lag=2)
    y = (z.shift(1) + 0.7 * draw([0], seed=1)[0]).rename("c")
    assert fit(x, y).over_time().pvalue < 0.01
    assert fit(x, y, controls=z).over_time().pvalue > 0.05


def test_a_shared_season_is_no_episode():
    wave, months = (
        3 * np.sin(np.arange(240) * np.pi / 6),
        pd.period_range("2000", periods=240, freq="M"),
    )
    x, y = ((each + wave).set_axis(months) for each in draw([0], n=240))
    when = fit(x, y).over_time("instantaneous")
    assert when.pvalue > 0.05 and "season" in text(when.summary())
    assert when.plot().axes[0].get_xlabel() == "Date"


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_an_episode_among_gaps(method):
    x, y = draw([0, 0, 0.8])
    x.iloc[100:260], y.iloc[::17] = np.nan, np.nan
    when = fit(x, y, method, missing="conservative").over_time(window=60)
    assert abs(rows_of(x, when.episodes["start"])[-1] - 600) < 40
    assert when.rolling["corr"].iloc[140:220].isna().all()
    assert when.rolling.iloc[300:].notna().all(axis=None)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from(DIRECTIONS), st.floats(-30, 30))
def test_units_and_the_order_of_the_series_change_nothing(seed, direction, power):
    x, y = draw([0, 0.7], lag=int(direction != "instantaneous"), n=150, seed=seed)
    when = fit(x, y).over_time(direction)
    mirror = dict(zip(DIRECTIONS, ["x->y", "y->x", "instantaneous"], strict=True))[direction]
    other = fit(10**power * y, x + 5).over_time(mirror)
    assert other.pvalue == pytest.approx(when.pvalue, abs=0.02)
    assert other.stability.statistic == pytest.approx(when.stability.statistic, abs=1e-3)
    pd.testing.assert_frame_equal(other.rolling, when.rolling, atol=1e-4)
    assert 0 < when.pvalue <= 1 and (when.pvalue < 0.05) == bool(len(when.episodes))
    assert when.rolling.eval("-1 < lower < corr < upper < 1").all()
    assert pd.Index(when.episodes[["start", "end"]].to_numpy().ravel()).is_monotonic_increasing


def test_the_seed_decides_the_draws_and_the_window_no_test():
    res = fit(*draw([0], n=150))
    assert res.over_time().pvalue == res.over_time("y->x", window=25, rng=0).pvalue
    assert res.over_time(rng=np.random.default_rng(1)).pvalue == res.over_time(rng=1).pvalue
    assert len({res.over_time(rng=seed).pvalue for seed in range(4)}) > 1


def test_saving_and_pickling_keep_every_number(middle):
    when = fit(*middle[:2]).over_time("x->y", rng=None)
    when.save("when.zip")
    for again in (ct.load("when.zip"), pickle.loads(pickle.dumps(when))):
        assert (str(again.summary()), repr(again)) == (str(when.summary()), repr(when))
        pd.testing.assert_frame_equal(again.to_frame(), when.to_frame())


def test_results_of_the_first_release_can_be_searched():
    res = ct.load(Path(__file__).parents[1] / "results" / "saved" / "v1" / "bivariate.zip")
    assert all(0 < res.over_time(direction).pvalue <= 1 for direction in DIRECTIONS)
    assert res.response(horizon=2).notna().all(axis=None)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"direction": "both"}, ValueError, "must be one of"),
        ({"window": 19}, ValueError, "at least 20"),
        ({"window": 901}, ValueError, "at most 900"),
        ({"window": 0.2}, TypeError, "whole number"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"rng": "a"}, TypeError, "rng must be"),
    ],
)
def test_bad_options_are_refused(middle, options, error, message):
    with pytest.raises(error, match=message):
        middle[2]._pair.over_time(**options)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_short_sample_is_refused_with_the_minimum(direction):
    with pytest.raises(ValueError, match="60 are needed"):
        fit(*draw([0], n=59)).over_time(direction)
    assert fit(*draw([0.9], n=66)).over_time(direction).summary()


def test_a_level_that_the_draws_cannot_reach_is_refused(middle):
    with pytest.raises(ValueError, match=r"least p-value is 0\.001"):
        middle[2].summary(0.001)


def stabilities(design, draws):
    rng = np.random.default_rng(0)
    return np.array([fit(*design(rng)).over_time().stability.pvalue for _ in range(draws)])


def test_a_constant_slope_on_a_volatile_leader_is_stable():
    """The correlation does move: its own test rejects in half of the draws."""

    def changing(rng):
        x, y = volatile_leader(rng)
        return x - 0.4 * np.roll(y, 1) * (np.arange(y.size) > 250), y

    assert np.mean(stabilities(volatile_leader, 60) < 0.05) < 0.1
    assert np.mean(stabilities(changing, 10) < 0.05) >= 0.6


@pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")
def test_a_rare_flag_is_stable_unless_its_link_changes():
    def changing(rng):
        e, y = rng.standard_normal((2, 400))
        return 1.0 * (np.repeat([0, 1.2], 200) * np.roll(y, 1) + e > 2.3), y

    assert np.mean(stabilities(lambda rng: flag_follower(rng, rate=0.025), 80) < 0.05) < 0.08
    assert np.mean(stabilities(changing, 10) < 0.05) >= 0.6
