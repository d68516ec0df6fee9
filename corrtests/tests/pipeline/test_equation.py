from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import corrtests as ct
from corrtests import simulate
from corrtests._pipeline.equation import mended
from corrtests._stats.selection import select

N = 3000
SHOCKS = simulate.stochastic_volatility(simulate.innovations(N, rng=0), rng=1)
SERIES = simulate.varma(SHOCKS, ar=0.5)


def held_at(coefficient):
    scored = ct.BivariateIndependence(SERIES, SHOCKS[::-1], (1, 0)).fit()._scored[0]
    resid = np.append(np.nan, SERIES[1:] - coefficient * SERIES[:-1])
    return replace(scored.model, ar=np.array([coefficient]), resid=resid), scored.scorer


@pytest.mark.parametrize("coefficient", [0.35, 0.65])
def test_a_wrong_coefficient_is_mended(coefficient):
    def share_of_the_past(resid):
        return np.median((resid - SHOCKS)[1:] / SERIES[:-1])

    model, scorer = held_at(coefficient)
    assert abs(share_of_the_past(model.resid)) > 0.12
    assert abs(share_of_the_past(mended(model, scorer))) < 0.05


def test_the_true_coefficient_is_left_alone():
    model, scorer = held_at(0.5)
    assert_array_equal(mended(model, scorer), model.resid)


def test_selection_takes_the_rows_that_matter_and_no_copy_of_one():
    rows = np.random.default_rng(0).standard_normal((7, 500))
    candidates = np.vstack([rows[1:], 2 * rows[3]])
    chosen = select(rows[0] + rows[3] + 0.5 * rows[5], np.ones((1, 500)), candidates, lambda _: 2.5)
    assert chosen in ([2, 4], [6, 4])
