"""The engine of leads, against regressions written out slowly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats

from corrtests._stats import lagged
from corrtests._stats.constants import CONSTANTS
from corrtests._stats.hypothesis import cauchy_combination
from corrtests._stats.lagged import autoregress, fading_sums, lag_view, zero_filled
from corrtests._stats.leads.adaptive import AdaptiveTest
from corrtests._stats.leads.bias import OwnLags
from corrtests._stats.leads.engine import lead_test
from corrtests._stats.leads.kernel import KernelTest
from corrtests._stats.leads.products import residualised
from corrtests._stats.leads.roles import Leaders, as_follower, as_leader
from corrtests._stats.linear import added_basis, basis_of
from corrtests._stats.normalised import Variances, third_moment
from corrtests.tests import literal
from corrtests.tests.literal_default import through

N = 400
ALL = np.ones(N, bool)
PLAIN = Variances(True, False, CONSTANTS)


@pytest.fixture(params=["complete", "gaps"])
def scores(request):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(3, N)) * np.exp(np.sin(np.arange(N) / 20))
    values[1] += 0.7 * values[0]
    if request.param == "gaps":
        values[rng.random(values.shape) < 0.1] = np.nan
    return values


def on_own_lags(score, robust=True):
    lags = [lag_view(zero_filled(score), 5)[1:]]
    return as_follower(score, ALL, np.empty((0, N)), score, robust=robust, score_lags=lags)


@pytest.mark.parametrize("blocked", [False, True])
@pytest.mark.parametrize("robust", [True, False])
def test_the_kernel_test(scores, robust, blocked, monkeypatch):
    if blocked:
        monkeypatch.setattr(lagged, "_BLOCK_FLOATS", 1)
    follower, leaders = on_own_lags(scores[0], robust), Leaders([*map(as_leader, scores[1:])])
    assert bool(follower.blocked) == blocked
    found = lead_test([follower], leaders, KernelTest(5), Variances(robust, False, CONSTANTS))
    expected = [literal.lead_statistic(scores[0], leader, 5, robust) for leader in scores[1:]]
    assert_allclose(found.statistic, expected, 1e-9)


def test_a_block_is_walds_statistic_with_the_products_own_covariance(scores):
    follower, leaders = on_own_lags(scores[0]), Leaders([*map(as_leader, scores[1:])], width=2)
    found = lead_test([follower], leaders, KernelTest(1), PLAIN)
    past = np.array([lag_view(each.score, 1)[1] for each in leaders.each])
    terms = follower.score * follower.residualise(past * follower.predicted)
    n, sums, cov = follower.predicted.sum(), terms.sum(axis=1), terms @ terms.T
    wald = sums @ np.linalg.solve(cov, sums) * (n - 6) / n
    size = np.sqrt(np.diag(cov))
    white = np.linalg.solve(linalg.sqrtm(cov / np.outer(size, size)), terms / size[:, None])
    stretch = (1 - white[0] ** 2 @ white[1] ** 2) ** -0.5
    assert_allclose(found.pvalue, stats.chi2.sf(2 + stretch * (wald - 2), 2), 1e-7)


def test_the_compiled_sums_are_the_sums_of_the_products_by_date():
    n, test = 2500, AdaptiveTest()
    rng = np.random.default_rng(0)
    a, b, extra = rng.standard_normal((3, n))
    follower = as_follower(a, rng.random(n) < 0.9, np.array([np.ones(n), extra]), a)
    products = test.products([follower], Leaders([as_leader(b, level_ar=np.array([0.7]))]))
    sums, variance = products.sums(follower, np.zeros(test.lags.size, bool))
    w, v = np.array(products.predictors(0)), follower.variance
    plain = [w @ follower.score, w**2 @ follower.predicted, w**2 @ v, w**3 @ v, w**4 @ v**2]
    for found, expected in zip(sums, [*plain, w @ follower.basis.T], strict=False):
        assert_allclose(found[0], expected, 1e-9, 1e-9)
    by_date = residualised(w, follower)
    assert_allclose(by_date @ follower.score, sums.products[0])
    assert_allclose(by_date**2 @ v, variance[0])


@pytest.mark.parametrize("order", [0, 1, 8, 13])
def test_the_compiled_filters_are_scipys(order):
    x, ar = np.random.default_rng(0).standard_normal(50), np.linspace(0.2, -0.1, order)
    assert_allclose(autoregress(x, ar), through(ar, x))
    assert_allclose(fading_sums(x[None], order / 14)[0], through([order / 14], x))


def test_the_compiled_basis_and_moments_are_numpys():
    rows = np.random.default_rng(0).exponential(size=(4, 50))
    dates = 1.0 * (np.arange(50) % 7 > 0)
    first = basis_of(rows[:2] * dates)
    added = added_basis(first, np.array([rows[2], rows[0] + rows[2], rows[3]]), dates)
    both, expected = np.vstack([first, added]), np.linalg.qr((rows * dates).T)[0]
    assert_allclose(both.T @ both, expected @ expected.T, atol=1e-10)
    assert not added[1].any()
    kept = rows[0, dates > 0]
    deviation = np.sqrt(np.mean(kept**2))
    assert_allclose(third_moment(rows[0] * dates), [np.mean(kept**3) / deviation**3, deviation])


def test_a_season_that_left_both_series_is_not_taken_out_of_late_lags_again():
    n, period, z = 260, 52, []
    rows = np.tile(np.eye(period), n // period)
    for a, b in np.random.default_rng(0).standard_normal((100, 2, n)):
        roles = [as_follower(a, np.ones(n, bool), rows, a)], Leaders([as_leader(b, rows)])
        z.append(lead_test(*roles, AdaptiveTest(), PLAIN).z[0, 4:24])
    assert_allclose(np.var(z), 1, atol=0.08)


def test_one_tiny_pvalue_pays_only_its_weight():
    combined = cauchy_combination(np.array([1e-200, 0.5, 1.0]), np.array([0.1, 0.4, 0.5]), 0.99)
    assert_allclose(combined, 1e-199)


def test_the_bias_of_an_ar1_root_is_given_back():
    """Of Kendall's (1 + 3 phi) / n, this much lies along the lag itself."""
    rng, slopes = np.random.default_rng(0), []
    for _ in range(60):
        e = rng.standard_normal(N + 1)
        x = signal.lfilter([1], [1, -0.6], e)
        rows = np.array([x[:-1], np.ones(N)])
        plain, mended = (
            as_follower(e[1:], ALL, rows, e[1:], own_lags=own_lags).score
            for own_lags in (None, OwnLags(np.array([0.6])))
        )
        slopes.append(np.polyfit(x[:-1], plain - mended, 1)[0])
    assert_allclose(N * np.mean(slopes), 1 + 2 * 0.6, 0.06)
