import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.optimize import minimize

from corrtests._stats.definite import REPAIRS, repair_acf, repair_correlation

INDEFINITE = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
entries = st.lists(st.floats(-1, 1), min_size=1, max_size=7)


def test_scaling_finds_the_nearest_matrix_of_higham_2002():
    nearest = repair_correlation(INDEFINITE, "scaling")
    assert_allclose(nearest, toeplitz([1, 0.7607, 0.1573]), atol=1e-4)


def test_shrinking_has_a_closed_form():
    assert_allclose(repair_correlation(INDEFINITE), toeplitz([1, 0.5**0.5, 0]), atol=1e-5)


def test_eigenvalue_method_matches_statsmodels():
    from statsmodels.stats.correlation_tools import corr_clipped

    assert_allclose(repair_correlation(INDEFINITE, "eigenvalue"), corr_clipped(INDEFINITE, 1e-6))


@pytest.mark.parametrize("method", REPAIRS)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(size=st.integers(1, 12), seed=st.integers(0, 1000))
def test_repaired_matrix_is_a_definite_correlation_matrix(method, size, seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1)
    matrix = upper + upper.T + np.eye(size)
    matrix.flags.writeable = False
    repaired = repair_correlation(matrix, method)
    assert np.linalg.eigvalsh(repaired)[0] > 0
    assert_array_equal(repaired, repaired.T)
    assert_array_equal(np.diag(repaired), 1)
    assert repair_correlation(repaired, method) is repaired
    nearest = repair_correlation(matrix, "scaling")
    assert np.linalg.norm(nearest - matrix) <= np.linalg.norm(repaired - matrix) + 1e-6


@pytest.mark.parametrize("method", REPAIRS)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(values=entries)
def test_repaired_sequence_is_definite(method, values):
    acf = np.array([1.0, *values])
    acf.flags.writeable = False
    repaired = repair_acf(acf, method)
    assert repaired[0] == 1
    assert np.linalg.eigvalsh(toeplitz(repaired))[0] > 0
    assert repair_acf(repaired, method) is repaired


def test_scaling_finds_the_nearest_sequence():
    acf = np.array([1, 0.9, 0.2, 0.5, -0.3])
    best = minimize(
        lambda r: np.sum((toeplitz([1, *r]) - toeplitz(acf)) ** 2),
        np.zeros(4),
        constraints={"type": "ineq", "fun": lambda r: np.linalg.eigvalsh(toeplitz([1, *r]))},
        tol=1e-10,
    )
    assert_allclose(repair_acf(acf, "scaling")[1:], best.x, atol=1e-3)


def test_bad_input():
    with pytest.raises(ValueError, match="method must be one of"):
        repair_correlation(np.eye(2), "clip")
    with pytest.raises(ValueError, match="missing entries"):
        repair_correlation(np.array([[1, np.nan], [np.nan, 1]]))
    with pytest.raises(ValueError, match="limit is 2 GB"):
        repair_acf(np.zeros(50_000))
