from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import corrtests as ct
from corrtests import simulate
from corrtests._estimators.rewhiten import rewhiten

N = 3000
SHOCKS = simulate.stochastic_volatility(simulate.innovations(N, rng=0), rng=1)
SERIES = simulate.varma(SHOCKS, ar=0.5)
EVERY_DATE = np.ones(N, bool)


def held_at(coefficient):
    fit = ct.RobustARMA(SERIES, order=(1, 0)).fit()._fit
    resid = np.append(np.nan, fit.errors[1:] - coefficient * fit.errors[:-1])
    return replace(fit, ar=np.array([coefficient]), resid=resid)


@pytest.mark.parametrize("coefficient", [0.35, 0.65])
def test_a_wrong_coefficient_is_mended(coefficient):
    def share_of_the_past(resid):
        return np.median((resid - SHOCKS)[1:] / SERIES[:-1])

    fit = held_at(coefficient)
    assert abs(share_of_the_past(fit.filtered_resid)) > 0.12
    assert abs(share_of_the_past(rewhiten(fit, EVERY_DATE))) < 0.05


def test_the_true_coefficient_is_left_alone():
    fit = held_at(0.5)
    assert_array_equal(rewhiten(fit, EVERY_DATE), fit.filtered_resid)
