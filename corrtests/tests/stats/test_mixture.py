from decimal import Decimal, getcontext
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from corrtests._stats import hypothesis
from corrtests._stats.mixture import mixture_isf, mixture_sf

BARTLETT = (1 - np.arange(16) / 16) ** 2


def exponential_mixture(q, weights):
    """Each weight twice makes a sum of exponentials, whose tail has a closed form."""
    getcontext().prec = 120
    w = [Decimal(float(weight)) for weight in weights]
    terms = ((-Decimal(q) / (2 * a)).exp() * prod(a / (a - b) for b in w if b != a) for a in w)
    return float(sum(terms))


@pytest.mark.parametrize("weights", [[1, 0.5], [1, 1e-4], BARTLETT, np.linspace(0.9, 1, 20)])
def test_closed_form_from_the_centre_to_the_far_tail(weights):
    doubled = np.repeat(weights, 2).astype(float)
    q = doubled.sum() * np.array([1e-4, 0.3, 0.9, 1, 1.1, 2, 5, 12, 30])
    assert_allclose(mixture_sf(q, doubled), [exponential_mixture(v, weights) for v in q], 1e-9)


@pytest.mark.parametrize("q", [0.5, 3, 12, 40, 90])
def test_odd_degrees_of_freedom_by_convolution(q):
    def integrand(z):
        return 2 * stats.norm.pdf(z) * stats.chi2.sf((q - z * z) / 0.3, 4)

    inside = integrate.quad(integrand, 0, np.sqrt(q), epsabs=0, epsrel=1e-11)[0]
    assert_allclose(mixture_sf(q, np.array([1, *[0.3] * 4])), inside + stats.chi2.sf(q, 1), 1e-8)


def test_positive_and_monotone_everywhere():
    p = np.array([mixture_sf(q, BARTLETT) for q in [0, *np.geomspace(1e-3, 1e12, 200), np.inf]])
    assert p[0] == 1
    assert (p > 0).all()
    assert (np.diff(p) <= 1e-15).all()


def test_many_statistics_at_once_equal_each_alone():
    q = np.append(np.random.default_rng(0).chisquare(1, 2000) * 20, np.nan)
    assert_allclose(mixture_sf(q, BARTLETT)[::40], [mixture_sf(v, BARTLETT) for v in q[::40]], 1e-9)


def test_thousands_of_weights_are_pooled_without_loss():
    weights = np.sinc(np.arange(-2000, 2001) / 9.3) ** 2
    large = weights > 1e-3
    rest = weights[~large].sum()
    assert_allclose(mixture_sf(60, weights), mixture_sf(60 - rest, weights[large]), 1e-3)


@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=8), st.floats(1e-9, 0.9))
def test_critical_value_inverts_the_tail(weights, alpha):
    weights = np.array(weights)
    assert_allclose(mixture_sf(mixture_isf(alpha, weights), weights), alpha, 1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda s: hypothesis.chi2_test("", "", s, 3),
        lambda s: hypothesis.normal_test("", "", s),
        lambda s: hypothesis.mixture_test("", "", s, BARTLETT),
        lambda s: hypothesis.f_test("", "", s, (3, 20)),
        lambda s: hypothesis.resample_test("", "", s, np.arange(199.0)),
    ],
)
def test_a_test_rejects_just_above_its_critical_value(make):
    critical = make(1.0).critical_value(0.05)
    assert make(critical + 1e-6).pvalue <= 0.05 < make(critical - 1e-6).pvalue
