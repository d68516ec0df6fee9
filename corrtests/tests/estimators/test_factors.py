"""The factor models, against statsmodels and against the normal law written out in full."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.multivariate.factor import Factor

from corrtests import simulate
from corrtests._estimators.factors.dynamic import Equation, FactorModel, States, maximised
from corrtests._estimators.factors.static import Analysis, count_factors


def panel(count, size=20, n=500):
    rng = np.random.default_rng(count)
    return rng.normal(size=(n, count)) @ rng.normal(size=(count, size)) + rng.normal(size=(n, size))


def test_factor_analysis_is_that_of_statsmodels():
    corr = np.corrcoef(panel(2, 10).T)
    expected = Factor(corr=corr, n_factor=2, method="ml", nobs=500).fit()
    assert_allclose(Analysis.of(corr, 2).own, expected.uniqueness, atol=0.01)


@pytest.mark.parametrize("count", range(5))
def test_factors_are_counted_and_a_pair_of_twins_is_set_aside(count):
    values = panel(count)
    assert count_factors(np.corrcoef(values.T), 500, 8)[0] == count
    twins = np.random.default_rng(9).normal(size=(500, 3)) @ [[1, 1], [0.3, 0], [0, 0.3]]
    found, used = count_factors(np.corrcoef(np.hstack([values, twins]).T), 500, 8)
    assert found == count
    assert np.flatnonzero(~used).tolist() == [20, 21]


def test_the_states_are_the_conditional_means():
    rng = np.random.default_rng(0)
    size, n, root = 3, 6, 0.6
    precision = rng.uniform(0.5, 2, (size, n))
    precision[0, 2] = 0.0
    volatility = rng.uniform(0.5, 2, n)
    net, loadings = rng.normal(size=(size, n)), rng.normal(size=(size, 2))
    model = FactorModel(net, precision, loadings, np.array([[root]]), np.eye(1), volatility)
    filtered, smoothed = model.states()

    # The factor from date -1 on. Its first two values are unrelated, with a variance of 1.
    to_shocks = np.eye(n + 1) - np.diag(np.append(0, np.full(n - 1, root)), -1)
    prior = (to_shocks.T / np.append([1, 1], volatility[1:]) ** 2) @ to_shocks
    unit = np.eye(n + 1)
    design = np.array([[g[0] * unit[t + 1] + g[1] * unit[t] for t in range(n)] for g in loadings])

    def posterior(weights):
        cov = np.linalg.inv(prior + np.einsum("it,ita,itb->ab", weights, design, design))
        return cov @ np.einsum("it,ita->a", weights * net, design), cov

    mean, cov = posterior(precision)
    for t in range(n):
        state = [t + 1, t]
        assert_allclose(smoothed.mean[t], mean[state], atol=1e-6)
        assert_allclose(smoothed.cov[t], cov[state][:, state], atol=1e-6)
        past = precision * (np.arange(n) <= t)
        assert_allclose(filtered.mean[t], posterior(past)[0][state], atol=1e-6)
        past[1, t] = 0.0
        assert_allclose(model.without(1, filtered)[:, t], posterior(past)[0][state], atol=1e-6)


def test_em_recovers_the_root_and_the_slopes():
    rng = np.random.default_rng(0)
    n, size = 2000, 8
    factor = simulate.varma(rng.normal(size=n), ar=0.7)
    x = rng.normal(size=(size, n))
    y = 0.5 * x + factor + rng.normal(size=(size, n))
    equations = [Equation(y[i], x[i][None], np.ones(n)) for i in range(size)]
    smoothed = States.known(y.mean(axis=0)[None], 1)
    for _ in range(15):
        model = maximised(equations, np.ones(size, dtype=bool), smoothed, 1, np.ones(n))
        smoothed = model.states()[1]
    assert_allclose(model.net, y - 0.5 * x, atol=0.25)
    assert_allclose(model.precision, 1, atol=0.12)
    assert model.ar.item() == pytest.approx(0.7, abs=0.07)
