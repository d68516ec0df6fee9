"""Tests in the tails and in variance, of a pair and of a screen, and the dates set aside."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import corrtests as ct
from corrtests._pipeline.moments import Moment
from corrtests._stats.hits import signed_root

pytestmark = pytest.mark.filterwarnings("ignore::corrtests.DataWarning")
METHODS = ["robust", "duchesne-roy", "dalla", "classical"]
FIGURES = ["statistic", "pvalue", "lag", "rate", "usual_rate", "extremes"]


def noise(n, columns, seed=0):
    return ct.simulate.innovations(n, columns, distribution="t", df=6, rng=seed)


def crashing(own, leader, lag, chance=0.3, seed=0):
    after = np.roll(leader <= np.quantile(leader, 0.05), lag)
    crash = np.random.default_rng(seed).random(own.size) < chance
    return np.where(after, np.where(crash, -2.5, own + 2.5 * chance / (1 - chance)), own)


def tail(x, y, method="robust", quantile=0.05, **options):
    res = ct.BivariateIndependence(x, y, **options).fit(method)
    return res.test_causality(moment="tail", quantile=quantile)


@pytest.fixture(scope="module")
def crashes():
    x, y = noise(2000, 2).T
    return ct.simulate.garch(crashing(x, y, 2)), ct.simulate.garch(y)


def left(values, rows):
    return values - np.linalg.lstsq(np.transpose(rows), values, rcond=None)[0] @ rows


def test_the_early_lags_written_out(crashes):
    res = ct.BivariateIndependence(crashes[0][:600], crashes[1][:600], (0, 0)).fit()
    rule, sides = res._settings.constants.tails, []
    for scored in res._scored:
        z, scale = scored.past
        bounded, state, rows = np.clip(z, -5, 5), np.array([scale[0] ** 2] * 2 + [0]), []
        for value, h in zip(bounded, scale, strict=True):
            rows.append([*np.log(state[:2]), state[2]])
            new = [(value**2 + 0.1) * h**2] * 2 + [value * abs(value)]
            state = state + (1 - np.array([0.75, 0.93, 0.8])) * (new - state)
        own, size = np.vstack([np.ones(600), np.log(scale), np.transpose(rows)]), abs(bounded)
        factor = np.exp(size / size.mean() - left(size / size.mean(), own) - 1)
        z, own = z / factor, np.vstack([own, scored.model.doubtful / (scale * factor)])
        sides.append((z, own, 1.0 * (z <= np.quantile(z, 0.05))))
    (z, own, x_hits), (_, other, y_hits) = sides
    rows, size = np.vstack([own, other[2:5]]), np.minimum(abs(z), 5)
    z = z / np.exp(np.clip((left(size, own) - left(size, rows)) / size.mean(), -0.5, 0.5))
    found, news = 1.0 * (z <= np.quantile(z, 0.05)), left(y_hits, [np.ones(600), x_hits])
    score, share = left(found, rows), found.mean()
    causality = res._causality(res._lead_test(), Moment("tail"))
    for lag in range(1, 5):
        w = np.append(np.zeros(lag), news[:-lag])
        error = np.sqrt(score @ score / (600 - len(rows)) * np.sum(left(w, rows) ** 2))
        skew = (1 - 2 * share) / np.sqrt(share * (1 - share)) * np.sum(w**3) / (w @ w) ** 1.5
        assert_allclose(causality.tests[1].z[lag - 1], signed_root(score @ w / error, skew, rule))
    row = causality.table().loc["y->x"]
    after = found[np.flatnonzero(y_hits[: -row["lag"]]) + row["lag"]]
    assert_allclose([*row[FIGURES[3:]]], [after.mean(), share, after.size])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_crashes_through_gaps(crashes, method):
    x, y = np.where(np.random.default_rng(0).random((2, 2000)) < 0.03, np.nan, crashes)
    table = tail(x, y, method, missing="conservative")
    row = table.loc["y->x"]
    assert row["pvalue"] < 1e-3 < table.loc["x->y", "pvalue"]
    assert row["lag"] == 2 and row["rate"] > 3 * row["usual_rate"]
    assert row["hypothesis"] == "y does not lead x in the lower 5% tail"


def test_a_strong_lead_does_not_pass_for_volatility():
    y = noise(1000, 1)[:, 0]
    assert tail(np.roll(y, 1), y).loc["y->x", "pvalue"] < 1e-6


def test_the_same_date_asks_whether_extremes_coincide():
    own, y = noise(1000, 2).T
    together, apart = (tail(own + sign * y, y).loc["instantaneous"] for sign in (1, -1))
    assert together["pvalue"] < 1e-6 and together["rate"] > 0.3
    assert apart["pvalue"] > 0.5


def test_controls_explain_a_lead_and_joint_extremes_away():
    x, y, z = noise(2000, 3).T
    led = [own - 2 * np.roll(z < -1.6, lag) for own, lag in [(x, 2), (y, 1)]]
    for row, pair in [("y->x", led), ("instantaneous", (x + z, y + z))]:
        alone, given_z = (tail(*pair, controls=c).loc[row, "pvalue"] for c in (None, z))
        assert alone < 1e-3 and given_z > 0.01


@given(st.integers(0, 999), st.floats(1e-6, 1e6), st.sampled_from([0.07, 0.1, 0.4]))
@settings(max_examples=8, derandomize=True, deadline=None)
def test_units_swaps_and_signs(seed, unit, quantile):
    x, y = ct.simulate.garch(noise(400, 2, seed)).T
    table = tail(x, y, quantile=quantile)[FIGURES]
    assert_allclose(tail(unit * (x + 3), y, quantile=quantile)[FIGURES], table, 1e-4)
    assert_allclose(tail(-x, -y, quantile=1 - quantile)[FIGURES], table, 1e-4)
    assert_allclose(tail(y, x, quantile=quantile)[FIGURES].iloc[[1, 0, 2]], table, 1e-9)
    assert table[["pvalue", "rate", "usual_rate"]].stack().between(0, 1).all()


@pytest.mark.parametrize("observed", [np.round, np.sign])
def test_ties_keep_the_level(observed):
    data = observed(ct.simulate.garch(noise(500, 24)))
    assert (
        0.02 < (ct.LeadLagScreen(data).fit(moment="tail").to_frame()["pvalue"] < 0.05).mean() < 0.08
    )


@pytest.mark.parametrize("quantile", [0.05, 0.97])
def test_too_few_extremes_and_the_advice_works(quantile):
    x, y = ct.simulate.varma(noise(1000, 2), ar=0.5).T
    with pytest.raises(ValueError, match="a valid test needs 20") as error:
        tail(x[:300], y[:300], quantile=quantile)
    n, other = re.search(r"least (\d+) observations, or quantile=(.*)\.", str(error.value)).groups()
    assert tail(x[: int(n)], y[: int(n)], quantile=quantile)["pvalue"].notna().all()
    assert tail(x[:300], y[:300], quantile=float(other))["pvalue"].notna().all()
    with pytest.raises(ValueError, match=f"at least {n} observations"):
        ct.LeadLagScreen(noise(300, 3)).fit(moment="tail", quantile=quantile)


def test_bad_options_and_a_tail_of_ties(crashes):
    res = ct.BivariateIndependence(*crashes).fit()
    with pytest.raises(ValueError, match='Add moment="tail"'):
        res.test_causality(quantile=0.1)
    with pytest.raises(ValueError, match="quantile must lie in"):
        res.test_causality(moment="tail", quantile=5)
    with pytest.raises(ValueError, match="'x' has only 0 values in the lower 5% tail"):
        tail(1.0 * (crashes[0] > 1), crashes[1])


@pytest.mark.parametrize("method", ["robust", "classical"])
@pytest.mark.parametrize("options", [{"moment": "variance"}, {"moment": "tail", "quantile": 0.9}])
def test_a_screen_gives_each_pair_its_own_test(returns, method, options):
    data, control = returns[["sp500", "wti"]].iloc[:800], returns["nasdaq"].iloc[:800]
    screen = ct.LeadLagScreen(data, controls=control).fit(method, **options)
    pair = ct.BivariateIndependence(data["sp500"], data["wti"], controls=control).fit(method)
    found = screen.to_frame().sort_values("leader")[FIGURES[:3]]
    assert_allclose(found, pair.test_causality(**options)[FIGURES[:3]].iloc[:2], 1e-7)
    screen.save("screen.zip")
    words = "in variance" if options["moment"] == "variance" else "in the upper 10% tail"
    assert words in str(ct.load("screen.zip").summary())
    assert words in screen.plot().axes[0].get_title()


@pytest.mark.parametrize("moment", ["variance", "tail"])
def test_a_screen_of_series_that_hardly_overlap(moment):
    data = pd.DataFrame(noise(1500, 4), columns=list("abcd"))
    data.loc[:700, "a"] = data.loc[700:, "b"] = data.loc[200:, "c"] = np.nan
    res = ct.LeadLagScreen(data).fit(moment=moment)
    pvalues = res.to_frame().set_index(["leader", "follower"])["pvalue"]
    assert np.isnan(pvalues["a", "b"]) and pvalues["a", "d"] > 0
    assert list(res.skipped.index) == ["c"] * (moment == "tail")


def test_a_direction_without_dates_to_predict_has_no_test():
    x, y = ct.simulate.varma(noise(1500, 2), ar=0.7).T
    x[::3] = np.nan
    with pytest.warns(ct.DataWarning, match="a direction has no test"):
        table = tail(x, y, "classical", order=(4, 0), missing="conservative")
    assert table["pvalue"].isna().tolist() == table["rate"].isna().tolist() == [False, True, False]


def test_results_of_the_first_release_have_tails():
    res = ct.load(Path(__file__).parents[1] / "results/saved/v1/defaults/gappy-pair-robust.zip")
    assert res.test_causality(moment="tail", quantile=0.1)["pvalue"].between(0, 1).all()
    assert len(res.set_aside) and "Set aside:" in str(res.summary())


def spiked(x_dates, y_dates, size=-12.0):
    data = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (600, 2)), columns=["a", "b"])
    data.loc[x_dates, "a"] = data.loc[y_dates, "b"] = size
    data.index = pd.bdate_range("2020-01-01", periods=600)
    return ct.BivariateIndependence(data["a"], data["b"]), data


def notes(res):
    return " ".join(res.summary().given_notes)


def test_the_dates_set_aside_are_listed_and_counted():
    model, data = spiked([100, 300], [200])
    table = model.fit().set_aside
    assert list(table.index) == list(data.index[[100, 200, 300]])
    assert list(table["series"]) == ["a", "b", "a"] and (table["value"] == -12).all()
    assert (table["size"] < -3.5).all()
    assert "2 extreme dates of a, 1 of b; 0 shared" in str(model.fit().summary())
    assert "than chance" not in notes(model.fit())
    assert model.fit("classical").set_aside.empty
    assert "Set aside" not in str(model.fit("classical").summary())


@pytest.mark.parametrize(
    ("lag", "size", "words", "call"),
    [
        (0, -12, "coincide", 'moment="tail")'),
        (3, -12, "of a follow those of b", 'moment="tail")'),
        (-1, 12, "of b follow those of a", 'moment="tail", quantile=0.95)'),
    ],
)
def test_linked_dates_point_to_the_tails(lag, size, words, call):
    dates = np.array([100, 220, 350, 500])
    said = notes(spiked(dates + lag, dates, size)[0].fit())
    assert f"dates {words} more often than chance allows: 4 against" in said and call in said


def test_a_shared_crisis_is_not_taken_for_a_lead():
    dates = np.add.outer([100, 220, 350, 500], [0, 2, 4]).ravel()
    said = notes(spiked(np.append(dates, dates[2::3] + 2), dates)[0].fit())
    assert "dates coincide" in said


def test_opposite_extremes_need_one_series_turned():
    data = spiked([100, 220, 350], [100, 220, 350])[1]
    assert "once b is turned" in notes(ct.BivariateIndependence(data["a"], -data["b"]).fit())
