"""The published statistics: against R, the papers' formulas and their application."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import corrtests as ct
from corrtests._stats.kernels import KERNELS
from corrtests.tests import literal


@pytest.fixture(scope="module")
def data():
    noise = ct.simulate.innovations(150, 2, corr=0.2, rng=3)
    return ct.simulate.varma(noise, ar=0.5).T


def bisquare(u):
    return np.where(np.abs(u) <= 5.58, u * (1 - (u / 5.58) ** 2) ** 2, 0)


def standardised(res):
    resid = [np.asarray(fit.resid)[1:] for fit in (res.x_results, res.y_results)]
    return [u / (np.median(np.abs(u)) / stats.norm.ppf(0.75)) for u in resid]


def test_dalla_agrees_with_testcorr(returns, reference):
    res = ct.BivariateIndependence(returns["sp500"], returns["wti"]).fit("dalla", nlags=20)
    lags = res.test_lags()
    ours = {
        "ccf": res.ccf,
        "t": lags["t"],
        "t_robust": lags["statistic"],
        "band_robust": lags["band"],
        "haugh_box": res.classical.test_cumulative()["statistic"],
        "q_robust": res.test_cumulative()["statistic"],
    }
    pd.testing.assert_frame_equal(pd.DataFrame(ours), reference("cross"), rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("method", ["classical", "duchesne-roy"])
def test_portmanteau_and_kernel_statistics(data, method):
    res = ct.BivariateIndependence(*data, order=(1, 0)).fit(method, nlags=4)
    if method == "classical":
        a, b = (literal.ar_residuals(series, 1) for series in data)
    else:
        a, b = (bisquare(u) for u in standardised(res))
    n, m = len(a), 6
    lags = np.arange(1 - n, n)
    r = np.array([literal.correlation(a, b, lag) for lag in lags])
    single = pd.Series(n**2 / (n - np.abs(lags)) * r**2, lags)
    assert res.nobs == n
    assert_allclose(res.test_lags()["statistic"] ** 2, single.loc[-4:4], 1e-6)
    for direction, part in {"both": (-4, 4), "y->x": (1, 4), "x->y": (-4, -1)}.items():
        test, terms = res.test_portmanteau(direction=direction), single.loc[slice(*part)]
        assert_allclose(test.pvalue, stats.chi2.sf(terms.sum(), terms.size), 1e-6)
    for name, kernel in KERNELS.items():
        k, share = kernel(lags / m), 1 - np.abs(lags) / n
        total = n * k**2 @ r**2
        starred = (total - m * kernel.square) / np.sqrt(2 * m * kernel.fourth)
        finite = (total - share @ k**2) / np.sqrt(2 * (share * (share - 1 / n)) @ k**4)
        assert_allclose(res.test_kernel(name, m).statistic, starred, 1e-6)
        assert_allclose(res.test_kernel(name, m, null="normal-finite").statistic, finite, 1e-6)
    coherency = res.coherency("daniell", m)
    waves = np.exp(-1j * np.outer(coherency.index, lags))
    assert_allclose(coherency["coherency"], np.abs(waves @ (np.sinc(lags / m) * r)), 1e-6)


def test_hampel_eta(data):
    res = ct.BivariateIndependence(*data, order=(1, 0)).fit("duchesne-roy", eta="hampel")
    u, v = standardised(res)
    eta = [bisquare(literal.products(u, v, lag)) for lag in res.ccf.index]
    a = np.sum(np.square(eta)) / np.sum(res.nobs - np.abs(res.ccf.index))
    assert_allclose(res.ccf, np.sum(eta, axis=1) / res.nobs / np.sqrt(a), 1e-8)


def test_rank_scores_give_spearman(data):
    res = ct.BivariateIndependence(*data, order=(0, 0)).fit("classical", scores="wilcoxon")
    assert_allclose(res.ccf[0], stats.spearmanr(*data)[0])


def test_simultaneous_critical_value(data):
    table = ct.BivariateIndependence(*data).fit("classical", nlags=6).test_lags(0.1)
    assert_allclose(table["critical_adj"] ** 2, stats.chi2.ppf(0.9 ** (1 / 13), 1))
    assert_allclose(table["pvalue_adj"], 1 - (1 - table["pvalue"]) ** 13)


def test_overrides_turn_one_method_into_another(data):
    model = ct.BivariateIndependence(*data, order=(1, 0))
    plain = {"estimator": "ls", "psi": "identity", "volatility": "constant"}
    assert model.fit(**plain).pvalue == model.fit("dalla").pvalue
    assert model.fit(**plain, cov_type="nonrobust").pvalue == model.fit("classical").pvalue


def test_an_indefinite_matrix_is_repaired_and_the_definite_rows_are_kept():
    x, y = ct.simulate.varma(ct.simulate.innovations(150, 2, rng=0), ar=0.8).T
    res = ct.BivariateIndependence(x, y).fit("dalla", nlags=12)
    with pytest.warns(ct.EstimationWarning, match="not positive definite"):
        table = res.test_cumulative()
    a, b = x - x.mean(), y - y.mean()
    smallest = [
        np.linalg.eigvalsh(literal.thresholded_matrix(a, b, range(k + 1)))[0] for k in range(13)
    ]
    assert min(smallest) < 0
    for k in np.flatnonzero(np.array(smallest) > 0):
        assert_allclose(table.loc[k, "statistic"], literal.cumulative(a, b, range(k + 1)))
    assert (table["statistic"] > 0).all()
    assert "not positive definite" in " ".join(str(res.summary()).split())


@pytest.mark.parametrize(
    ("spoiled", "hong", "robust"),
    [
        (False, [16.65, 13.42, 10.26], [14.03, 11.22, 8.69]),
        (True, [0.31, -0.37, -1.05], [11.63, 9.22, 7.05]),
    ],
)
def test_tables_5_and_6_of_duchesne_and_roy(real_data, spoiled, hong, robust):
    prices = pd.read_csv(real_data("djao.csv"))[["dow_jones", "all_ordinaries"]]
    dow, australia = np.array(100 * prices.pct_change().dropna().T)
    if spoiled:
        australia[[15, 105]] = -9, 9
    model = ct.BivariateIndependence(dow, australia, order=(0, 0))
    volatility = ("garch", "constant")
    classical = model.fit("classical", volatility=volatility)
    resistant = model.fit("duchesne-roy", psi=("identity", "bisquare"), volatility=volatility)
    for res, table in [(classical, hong), (resistant, robust)]:
        assert_allclose(
            [res.test_kernel("daniell", m).statistic for m in (5, 9, 16)], table, atol=1
        )
        for m in 1, 2, 3, 6, 12:
            assert res.test_portmanteau(m, direction="y->x").pvalue > 0.05
            dow_leads = res.test_portmanteau(m, direction="x->y").pvalue
            assert dow_leads > 0.05 if spoiled and res is classical else dow_leads < 1e-5
