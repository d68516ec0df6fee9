import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import corrtests as ct
from corrtests import simulate


def test_agrees_with_testcorr(returns, reference):
    res = ct.CorrelationMatrix(returns.iloc[:120]).fit("dalla")
    for x, y, corr, pvalue in reference("matrix").itertuples():
        assert_allclose([res.corr.loc[x, y], res.pvalues.loc[y, x]], [corr, pvalue], 1e-9, 1e-15)


@pytest.mark.parametrize("method", ["robust", "dalla", "classical"])
def test_each_cell_is_the_pair_at_lag_0(returns, method):
    data = returns.iloc[:300]
    res = ct.CorrelationMatrix(data, order=(1, 0)).fit(method)
    pair = ct.BivariateIndependence(data["sp500"], data["wti"], order=(1, 0)).fit(method)
    cell = [res.corr.loc["sp500", "wti"], res.pvalues.loc["sp500", "wti"]]
    assert_allclose(cell, pair.test_lags().loc[0, ["corr", "pvalue"]])


def test_gaps_use_each_pairs_rows(prices):
    data = np.log(prices).diff().loc["2014":]
    res = ct.CorrelationMatrix(data, missing="conservative").fit("classical")
    assert_allclose(res.corr, data.loc[data.dropna().index[0] : data.dropna().index[-1]].corr())


def test_adjustment_counts_each_pair_once():
    res = ct.CorrelationMatrix(simulate.innovations(99, 5, corr=0.2, rng=0)).fit(
        adjust="bonferroni"
    )
    assert_allclose(res.pvalues_adj, np.minimum(10 * res.pvalues, 1))


@pytest.mark.parametrize("ar", [0.8, -0.7])
def test_autocorrelation_is_removed_or_noted(ar):
    model = ct.CorrelationMatrix(simulate.varma(simulate.innovations(300, 2, rng=0), ar=ar))
    assert not model.fit().notes
    with pytest.warns(ct.DataWarning, match="are autocorrelated"):
        model.fit("dalla")


def test_heat_map(returns):
    res = ct.CorrelationMatrix(returns.iloc[:120]).fit()
    ax = res.plot().axes[0]
    assert_allclose(ax.images[0].get_array(), res.corr)
    assert sum("*" in text.get_text() for text in ax.texts) == (res.pvalues_adj < 0.05).sum().sum()


def test_one_column_is_refused():
    with pytest.raises(ValueError, match="at least two"):
        ct.CorrelationMatrix(pd.DataFrame({"a": simulate.innovations(50, rng=0)})).fit()
