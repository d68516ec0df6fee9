import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import corrtests as ct
from corrtests import simulate
from corrtests._models.screen import pairs as screen
from corrtests.tests.cluster import cluster, workers_ended  # noqa: F401
from corrtests.tests.networks import linked


@pytest.fixture
def market(monkeypatch):
    """Five series in several tiles. a leads b by 2."""
    monkeypatch.setattr(screen, "_TILE", 2)
    monkeypatch.setattr(screen, "_WIDER", 2)
    noise = simulate.innovations(500, 5, corr=0.4, rng=0)
    noise[2:, 1] += 0.5 * noise[:-2, 0]
    values = simulate.varma(noise, ar=np.diag([0, 0.2, 0.6, 0, -0.4]))
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=500), list("abcde"))


def by_pair(res):
    return res.to_frame().set_index(["leader", "follower"])


@pytest.mark.parametrize("method", ["robust", "duchesne-roy", "dalla", "classical"])
def test_each_row_is_the_pairs_test(market, method):
    table = by_pair(ct.LeadLagScreen(market).fit(method))
    assert len(table) == 20
    for (leader, follower), row in table.iterrows():
        pair = ct.BivariateIndependence(market[leader], market[follower]).fit(method)
        expected = pair.test_causality().loc["x->y"]
        assert_allclose([row.statistic, row.pvalue], [expected.statistic, expected.pvalue], 1e-9)
        assert row.lag == expected.lag
        if method != "robust":
            assert_allclose(row["corr"], pair.ccf[-int(row.lag)], atol=0.005)
        assert row.nobs == pair.nobs


def test_the_lead_is_ranked_first(market):
    res = ct.LeadLagScreen(market).fit()
    table = res.to_frame()
    assert table.loc[0, ["leader", "follower", "lag"]].tolist() == ["a", "b", 2]
    assert table.loc[0, "corr"] == pytest.approx(0.5 / np.sqrt(1.25), abs=0.08)
    assert_allclose(table["qvalue"], stats.false_discovery_control(table["pvalue"]))
    assert_allclose(res.plot().axes[0].images[0].get_array()[0, 1], -np.log10(table["qvalue"][0]))


def test_a_slow_lead_is_not_called_one_at_the_first_lag():
    a, b, c, d = np.random.default_rng(0).standard_normal((4, 800))
    b[1:] += 0.12 * simulate.varma(a, ar=0.93)[:-1]
    d[3:] -= 0.4 * c[:-3]
    months = pd.period_range("1950-01", periods=800, freq="M")
    data = pd.DataFrame({"a": a, "b": b, "c": c, "d": d}, months)
    res = ct.LeadLagScreen(data).fit()
    how = res.to_frame(how=True).set_index(["leader", "follower"])["how"]
    assert how["c", "d"] == "most clearly at 3 months"
    assert "its moves over about" in how["a", "b"]
    pair = " ".join(str(ct.BivariateIndependence(data["a"], data["b"]).fit().summary()).split())
    summary = " ".join(str(res.summary()).split())
    assert f"a leads b, {how['a', 'b']}" in pair
    assert f"a leads b, {how['a', 'b']}" in summary
    assert "a b 1+" in summary
    assert "c d 3 -" in summary
    assert "Network" not in summary
    assert {text.get_text() for text in res.plot().axes[0].texts} == {"", "1+", "3"}


def test_the_map_of_many_series_shows_signs_and_findings():
    values = np.random.default_rng(0).standard_normal((300, 19))
    data, truth = linked(values, [(0, 1, 1, 0.6), (2, 3, 1, -0.6), (4, 18, 2, 0.6)])
    res = ct.LeadLagScreen(data).fit()
    ax = res.plot(alpha=0.001).axes[0]
    assert np.sign(ax.images[0].get_array()[truth]).tolist() == [1, -1, 1]
    assert ax.collections[0].get_offsets().tolist() == [[1, 0], [3, 2], [18, 4]]
    assert "LeadLagNetwork keeps the direct ones" in " ".join(str(res.summary()).split())


def test_pairs_use_their_own_overlap(market):
    ragged = market.copy()
    ragged.iloc[:300, 0] = ragged.iloc[310:, 2] = np.nan
    res = ct.LeadLagScreen(ragged, order=(0, 0)).fit()
    table, whole = by_pair(res), by_pair(ct.LeadLagScreen(market, order=(0, 0)).fit())
    assert table.loc[("a", "b"), ["lag", "nobs"]].tolist() == [2, 200]
    assert_allclose(table.loc[("d", "e"), "pvalue"], whole.loc[("d", "e"), "pvalue"])
    assert np.isnan(table.loc[("a", "c"), "pvalue"])
    assert "2 ordered pairs share too few usable dates" in str(res.summary())


def test_unusable_columns_are_listed(market):
    data = market.assign(flat=1.0, text="a", empty=np.nan, new=market["a"].iloc[-12:])
    with pytest.warns(ct.CorrtestsWarning) as caught:
        res = ct.LeadLagScreen(data, order=(4, 0)).fit()
    assert "could not be used" in str(caught[-1].message)
    assert set(res.skipped.index) == {"flat", "text", "empty", "new"}
    assert "constant" in res.skipped["flat"]
    expected = ct.LeadLagScreen(market, order=(4, 0)).fit().to_frame()
    pd.testing.assert_frame_equal(res.to_frame(), expected)


def test_exog_removes_a_common_factor(market):
    factor = pd.Series(simulate.innovations(500, rng=1), market.index)
    data = pd.DataFrame({"d": market["d"] + factor, "e": market["e"] + factor.shift(1).fillna(0)})
    factors = pd.DataFrame({"now": factor, "before": factor.shift(1).fillna(0)})
    assert ct.LeadLagScreen(data).fit().to_frame()["pvalue"].min() < 1e-6
    assert ct.LeadLagScreen(data, exog=factors).fit().to_frame()["pvalue"].min() > 0.01


def test_workers_change_nothing(market, cluster, capsys):  # noqa: F811
    model = ct.LeadLagScreen(market)
    local = model.fit().to_frame()
    pd.testing.assert_frame_equal(model.fit(n_jobs=2, progress=True).to_frame(), local)
    assert "Pairs" in capsys.readouterr().err
    network = ct.LeadLagNetwork(market)
    direct = network.fit().to_frame()
    pd.testing.assert_frame_equal(network.fit(n_jobs=2, progress=True).to_frame(), direct)
    assert "Followers" in capsys.readouterr().err
    with joblib.parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(model.fit().to_frame(), local)
        pd.testing.assert_frame_equal(network.fit().to_frame(), direct)
        with workers_ended(cluster, count=1):
            pd.testing.assert_frame_equal(model.fit().to_frame(), local)


@pytest.mark.parametrize("kind", ["skewed", "events", "recessions"])
def test_small_pvalues_are_rare_in_short_skewed_samples(kind):
    rng, shape = np.random.default_rng(0), (25, 100)
    values = {
        "skewed": lambda: -rng.chisquare(2, shape),
        "events": lambda: 1.0 * (rng.random(shape) < 0.2),
        "recessions": lambda: np.cumsum(
            rng.normal(2, 1, shape) - 5 * (rng.random(shape) < 0.08), 0
        ),
    }[kind]()
    with warnings.catch_warnings(action="ignore", category=ct.CorrtestsWarning):
        pvalues = ct.LeadLagScreen(values).fit(progress=False).to_frame()["pvalue"]
    assert (pvalues < 0.001).mean() < 0.0015
    assert pvalues.min() > 1e-6
