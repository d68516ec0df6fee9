from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from corrtests import simulate

NOISE = np.random.default_rng(0).standard_normal((200, 2))
OUTLIERS = [
    simulate.additive_outliers,
    simulate.replacement_outliers,
    simulate.innovation_outliers,
    simulate.patchy_outliers,
]
STEPS = [
    partial(simulate.varma, ar=0.5),
    simulate.garch,
    simulate.variance_break,
    partial(simulate.stochastic_volatility, rng=0),
    *(partial(function, rate=0.2, rng=0) for function in OUTLIERS),
]


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, stats.norm()),
        ({"distribution": "t", "df": 3}, stats.t(3)),
        ({"distribution": "chi2", "df": 2}, stats.chi2(2)),
    ],
)
def test_innovations_follow_the_standardised_law(options, law):
    noise = simulate.innovations(20_000, rng=0, **options)
    assert stats.kstest(law.mean() + law.std() * noise, law.cdf).pvalue > 0.001


def test_innovations_take_a_correlation_matrix():
    corr = np.array([[1, 0.5, -0.3], [0.5, 1, 0], [-0.3, 0, 1]])
    assert_allclose(np.cov(simulate.innovations(50_000, 3, corr=corr, rng=0).T), corr, atol=0.03)


def test_arma_has_the_signs_of_statsmodels():
    from statsmodels.tsa.arima_process import ArmaProcess

    ar, ma = [0.5, -0.2], [0.4, 0.1, -0.3]
    expected = ArmaProcess.from_coeffs(ar, ma).impulse_response(12)
    assert_allclose(simulate.varma(np.eye(12)[0], ar=ar, ma=ma), expected)


@given(st.integers(0, 3), st.integers(0, 3), st.integers(0, 1000))
def test_varma_matches_its_formula(p, q, seed):
    rng = np.random.default_rng(seed)
    ar, ma = rng.uniform(-0.2, 0.2, (p, 2, 2)), rng.uniform(-1, 1, (q, 2, 2))
    noise = np.vstack([np.zeros((3, 2)), NOISE[:30]])
    x = np.zeros_like(noise)
    for t in range(3, len(x)):
        x[t] = noise[t] + sum(a @ x[t - k] for k, a in enumerate(ar, 1))
        x[t] += sum(m @ noise[t - k] for k, m in enumerate(ma, 1))
    assert_allclose(simulate.varma(NOISE[:30], ar=ar, ma=ma, burn=5), x[8:], atol=1e-12)


def test_numbers_mean_diagonal_matrices():
    mixed = simulate.varma(NOISE, ar=0.5 * np.eye(2), ma=[0.3, 0.1])
    assert_allclose(mixed, simulate.varma(NOISE, ar=0.5, ma=[0.3, 0.1]))


def test_garch_matches_the_variance_that_arch_computes():
    from arch.univariate import GARCH

    shocks = simulate.garch(NOISE[:, 0], omega=0.1, alpha=0.05, gamma=0.1, beta=0.8)
    variance, bounds = np.empty(200), np.tile([0.0, 1e9], (200, 1))
    GARCH(1, 1, 1).compute_variance(np.array([0.1, 0.05, 0.1, 0.8]), shocks, variance, 1.0, bounds)
    assert_allclose(shocks, NOISE[:, 0] * np.sqrt(variance))


def test_shared_garch_matches_its_formula():
    variance = 1.0
    for noise, shock in zip(NOISE, simulate.garch(NOISE, shared=True), strict=True):
        assert_allclose(shock, np.sqrt(variance) * noise)
        variance = 0.05 + 0.15 * np.mean(shock**2) + 0.8 * variance


def test_spillover_runs_from_column_to_row():
    x, y = simulate.garch(NOISE, spillover=[[0, 0.2], [0, 0]]).T
    assert_allclose(y, simulate.garch(NOISE[:, 1]))
    variance = (x / NOISE[:, 0]) ** 2
    assert variance[0] == pytest.approx((0.05 + 0.2) / 0.05)
    assert_allclose(variance[1:], (0.05 + 0.15 * x**2 + 0.2 * y**2 + 0.8 * variance)[:-1])


def test_integrated_garch_starts_at_omega():
    assert_allclose(simulate.garch([1, 1], omega=4, alpha=0.2, beta=0.8), np.sqrt([4, 8]))


def test_log_volatility_is_a_stationary_ar1_from_the_first_date():
    scales = simulate.stochastic_volatility(np.ones((3, 20_000)), persistence=0.8, sigma=0.6, rng=0)
    expected = 0.8 ** np.abs(np.subtract.outer(range(3), range(3)))
    assert_allclose(np.cov(2 * np.log(scales)), expected, atol=0.04)


def test_variance_break_by_column():
    broken = simulate.variance_break(np.ones((4, 2)), at=0.75, scale=[2, 1])
    assert_array_equal(broken, [[1, 1], [1, 1], [1, 1], [2, 1]])


@pytest.mark.parametrize("contaminate", OUTLIERS)
def test_outliers_have_the_rate_size_and_dates_asked_for(contaminate):
    zeros = np.zeros((100_000, 2))
    separate = contaminate(zeros, rate=0.1, size=[4, 6], rng=0)
    assert_array_equal(np.unique(separate), [-6, -4, 0, 4, 6])
    assert_allclose([(separate > 0).mean(), (separate < 0).mean()], 0.05, atol=0.004)
    assert (separate != 0).all(axis=1).mean() == pytest.approx(0.01, abs=0.002)
    shared = contaminate(zeros, rate=0.1, shared=True, rng=0)
    assert shared.any() and np.array_equal(*shared.T)
    assert not contaminate(zeros, rate=0).any() and contaminate(zeros, rate=1).all()


@pytest.mark.parametrize("contaminate", OUTLIERS)
def test_outliers_leave_gaps_alone(contaminate):
    assert_array_equal(np.isnan(contaminate([1, np.nan, 2], rate=1, rng=0)), [False, True, False])


def test_innovation_outliers_equal_outliers_before_the_filter():
    model, options = {"ar": [[0.5, 0.2], [0, 0.3]], "ma": 0.4}, {"rate": 0.05, "rng": 1}
    assert_allclose(
        simulate.innovation_outliers(simulate.varma(NOISE, **model), **model, **options),
        simulate.varma(simulate.additive_outliers(NOISE, **options), **model),
    )


def test_patches_have_their_length():
    hit = simulate.patchy_outliers(np.zeros(50_000), length=4, rate=0.02, rng=0) != 0
    edges = np.flatnonzero(np.diff(hit, prepend=False, append=False))
    lengths = (edges[1::2] - edges[::2])[1:-1]
    assert lengths.min() == np.median(lengths) == 4


@pytest.mark.parametrize("step", STEPS)
def test_labels_survive_and_the_input_is_unchanged(step):
    values = NOISE.copy()
    frame = pd.DataFrame(NOISE, pd.date_range("2020", periods=200), ["a", "b"], copy=True)
    pd.testing.assert_frame_equal(step(frame), pd.DataFrame(step(values), frame.index, ["a", "b"]))
    pd.testing.assert_series_equal(
        step(frame["a"]), pd.Series(step(values[:, 0]), frame.index, name="a")
    )
    assert_array_equal(values, NOISE)
    assert_array_equal(frame, NOISE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.innovations(5, df=3), "no df"),
        (lambda: simulate.innovations(5, distribution="t"), "df must be a number"),
        (lambda: simulate.innovations(5, distribution="t", df=2), "df must lie"),
        (lambda: simulate.innovations(5, corr=0.5), "nseries=2"),
        (lambda: simulate.innovations(5, 3, corr=-0.9), "positive definite"),
        (lambda: simulate.innovations(5, 2, corr=[[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: simulate.varma(500, ar=0.5), r"innovations\(nobs\)"),
        (lambda: simulate.varma([1, np.nan]), "NaN"),
        (lambda: simulate.varma(["1", "2"]), "real numbers"),
        (lambda: simulate.varma(NOISE, ar=np.eye(3)), "2 by 2"),
        (lambda: simulate.varma(NOISE, ar=100), "exploded"),
        (lambda: simulate.varma(NOISE, burn=200), "leaves none"),
        (lambda: simulate.garch(NOISE, alpha=-0.1), "alpha must be a non-negative"),
        (lambda: simulate.garch(NOISE, omega=0), "omega must be positive"),
        (lambda: simulate.garch(NOISE, spillover=0.2), "2 by 2"),
        (lambda: simulate.garch(NOISE, beta=100), "exploded"),
        (lambda: simulate.stochastic_volatility(NOISE, persistence=1), "persistence"),
        (lambda: simulate.variance_break(NOISE, at=100), "at must lie"),
        (lambda: simulate.additive_outliers(NOISE, rate=2), "rate must lie"),
        (lambda: simulate.additive_outliers(NOISE, size=[1, 2, 3]), "each of the 2 series"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
