"""Under the default method, groups go through the engine as a pair does."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import corrtests as ct
from corrtests import simulate
from corrtests.tests.literal_default import lag
from corrtests.tests.models.test_default_literal import draw
from corrtests.tests.models.test_level import rates

pytestmark = pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")


def assert_alike(x, y, *requests, **options):
    pair = ct.BivariateIndependence(x, y, **options).fit()
    groups = ct.MultivariateIndependence(x.to_frame(), y.to_frame(), **options).fit("robust")
    assert_allclose(groups.pvalue, pair.pvalue, 1e-9)
    for request in requests:
        tables = (
            res.test_causality(**request).drop(columns="hypothesis") for res in (groups, pair)
        )
        assert_frame_equal(*tables, rtol=1e-9)


@pytest.mark.parametrize("others", [None, "controls", "exog"])
@pytest.mark.parametrize(
    "troubles", ["none", "outliers, gaps", "unit roots, feedback", "season, shifts", "skew"]
)
def test_groups_of_one_column_are_the_pair(troubles, others):
    data = draw(troubles, np.random.default_rng(0))
    options = {others: data[["u", "v"]]} if others else {}
    requests = [{}, {"lags": 5}, {"kernel": "daniell"}, {"moment": "variance"}]
    requests.append({"moment": "tail", "quantile": 0.8})
    assert_alike(data.x, data.y, *requests, missing="conservative", **options)


def test_the_same_on_real_series(real_data):
    table = pd.read_csv(real_data("fred_md.csv"), index_col=0, skiprows=[1]).iloc[12:732]
    table.index = pd.period_range("1960-01", periods=720, freq="M")
    for names in np.random.default_rng(0).permutation(table.columns)[:40].reshape(-1, 2):
        assert_alike(table[names[0]], table[names[1]], {})


@pytest.mark.parametrize("method", ["robust", "classical", "correlation", "product"])
def test_exog_takes_a_common_factor_out(method):
    rng = np.random.default_rng(0)
    factor = rng.standard_normal(300)
    x, y = rng.standard_normal((2, 300, 2)) + factor[:, None]
    plain, given = (ct.MultivariateIndependence(x, y, exog=each) for each in (None, factor))
    assert plain.fit(method, rng=0).test_lags().at[0, "pvalue"] < 0.005
    assert given.fit(method, rng=0).test_lags().at[0, "pvalue"] > 0.05
    with pytest.raises(ValueError, match="fitted exactly"):
        ct.MultivariateIndependence(x, y, exog=3 * y[:, 1] + 1).fit(method)


@pytest.mark.parametrize("moment", ["variance", "tail"])
def test_a_lead_in_another_moment_is_found_in_its_own_direction(moment):
    def design(rng):
        x, y = rng.standard_normal((2, 1000, 2))
        falls = lag(1.0 * (y[:, 1] < -1.6), 1)
        if moment == "variance":
            x[:, 0] *= 1 + lag(np.abs(y[:, 1]), 1)
        else:
            x[:, 0] -= 1.5 * falls
        return x, y

    def test(x, y):
        return ct.MultivariateIndependence(x, y).fit().test_causality(moment=moment)

    rate = rates(test, design, 40)
    assert rate["y->x"] > 0.8
    assert rate["x->y"] < 0.16


def test_size_and_power_in_persistent_groups_that_move_together():
    def design(rng, lead=0.0):
        noise = simulate.innovations(200, 4, corr=0.7, rng=rng)
        noise[:, 0] += lead * lag(noise[:, 2], 1)
        values = simulate.varma(noise, ar=0.95)
        return values[:, :2], values[:, 2:]

    def test(x, y):
        return ct.MultivariateIndependence(x, y).fit().test_causality()

    assert 0.015 < rates(test, design, 150)["y->x"] < 0.1
    assert rates(test, lambda rng: design(rng, 0.4), 20)["y->x"] > 0.7


def test_methods_without_a_model_refuse_other_moments():
    x, y = np.random.default_rng(0).standard_normal((2, 100, 2))
    with pytest.raises(ValueError, match=r"no test in variance.*'robust'"):
        ct.MultivariateIndependence(x, y).fit("product").test_causality(moment="variance")
