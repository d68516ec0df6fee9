import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.var_model import VAR

from corrtests import simulate
from corrtests._estimators.var import dependent_columns, fit_var, usable_rows

PHI = np.array([[0.4, 0.1], [-1.0, 0.5]])


def fit(values, order, robust):
    return fit_var(values, order, np.zeros(values.shape, dtype=bool), robust=robust)


def agreement(resid, noise, dates):
    return min(np.corrcoef(resid[dates, i], noise[dates, i])[0, 1] for i in range(2))


@pytest.fixture(scope="module")
def noise():
    return simulate.innovations(600, 2, corr=0.5, rng=0)


def test_least_squares_residuals_are_those_of_statsmodels(noise):
    values = 5 + simulate.varma(noise, ar=PHI) * [1, 1000]
    resid, expected = fit(values, 2, False).resid, VAR(values).fit(2).resid
    assert np.isnan(resid[:2]).all()
    assert_allclose(resid[2:] / resid[2:].std(axis=0), expected / expected.std(axis=0), atol=1e-9)


@pytest.mark.parametrize("robust", [False, True])
def test_the_search_finds_a_late_lag(noise, robust):
    values = simulate.varma(noise, ar=[0.3 * np.eye(2), np.zeros((2, 2)), 0.5 * PHI])
    assert fit(values, None, robust).order == 3


def test_outliers_neither_bias_the_fit_nor_spoil_later_residuals(noise):
    values, hit = simulate.varma(noise, ar=PHI), np.arange(0, 600, 25)
    values[hit] += 12
    robust, plain = fit(values, 1, True), fit(values, 1, False)
    clean = np.setdiff1d(np.arange(600), [*hit, *(hit + 1)])
    assert agreement(robust.resid, noise, clean) > 0.99 > agreement(plain.resid, noise, clean)
    assert np.abs(robust.resid[hit + 1]).max() < 4 * robust.resid[clean].std()
    assert hit.size <= robust.outliers <= hit.size + 3


def test_the_filter_regains_track_after_a_real_shock(noise):
    shocks = noise.copy()
    shocks[300] += 30
    result = fit(simulate.varma(shocks, ar=0.9), 1, True)
    assert result.outliers == 1
    assert agreement(result.resid, noise, slice(301, 330)) > 0.95


@pytest.mark.parametrize("robust", [False, True])
def test_a_gap_has_no_residual_and_neither_have_the_dates_that_need_it(noise, robust):
    values = simulate.varma(noise, ar=PHI)
    values[[50, 51, 200]] = np.nan
    absent = np.isnan(fit(values, 2, robust).resid[:, 0])
    assert np.flatnonzero(absent).tolist() == [0, 1, 50, 51, 52, 53, 200, 201, 202]
    assert (absent != usable_rows(values, 2)).all()


def test_exact_relations_are_found_and_a_huge_shared_value_is_none(noise):
    def found(values, order=0):
        return dependent_columns(values, order, np.zeros(values.shape, dtype=bool))

    assert found(np.column_stack([noise, 3 + noise @ [1, -2]])) == {2: [0, 1]}
    lagged = np.column_stack([noise[1:], noise[:-1, 1]])
    assert (found(lagged), found(lagged, 1)) == ({}, {2: [1]})
    assert found(noise + 1e12 * (np.arange(600) == 7)[:, None]) == {}
