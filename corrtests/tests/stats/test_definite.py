import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.optimize import minimize

from corrtests._stats.definite import REPAIRS, repair_acf

entries = st.lists(st.floats(-1, 1), min_size=1, max_size=7)


def test_shrinking_has_a_closed_form():
    assert_allclose(repair_acf(np.array([1.0, 1, 0])), [1, 0.5**0.5, 0], atol=1e-5)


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
        repair_acf(np.ones(1), "clip")
    with pytest.raises(ValueError, match="limit is 2 GB"):
        repair_acf(np.zeros(50_000))
