"""The default test of leads, as users run it, against its slow and literal version."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import corrtests as ct
from corrtests import simulate
from corrtests.tests.literal_default import lag, lead_pvalue, through

pytestmark = pytest.mark.filterwarnings("ignore::corrtests.CorrtestsWarning")


def draw(troubles, rng):
    n = 60 if "short" in troubles else 330
    e = rng.standard_normal((4, n))
    if "skew" in troubles:
        e = (rng.chisquare(3, (4, n)) - 3) * simulate.stochastic_volatility(np.ones(n), rng=rng)
    e[1] += 0.6 * e[0] + 0.4 * lag(e[0], 2) * ("feedback" in troubles)
    e[0] += 0.15 * lag(e[1], 1)
    if "controls" in troubles:
        e[:2] += 0.5 * lag(e[2], 3) + 0.7 * e[3]
    if "late lag" in troubles:
        e = np.array([through([0] * 29 + [0.5], each) for each in e])
    ar = [1.3, -0.3] if "unit roots" in troubles else [0.8 if "feedback" in troubles else 0.4]
    values = np.array([through(ar, each) for each in e])
    if "walks" in troubles:
        values[1] = e[1].cumsum()
        values[0] = through([0.92], 0.08 * lag(values[1], 1) + e[0])
    if "bubble" in troubles:
        values[:2, 100:140] += np.geomspace(2, 150, 40)
    if "events" in troubles:
        events = rng.random(n) < 0.04
        values[:2] += 5 * lag(events, 2), 9 * events
    if "shifts" in troubles:
        values[:2, n // 2 :] += [[4.0], [0.7]]
    if "season" in troubles:
        values += 3 * np.sin(np.pi * np.arange(n) / 6)
    if "outliers" in troubles:
        values += (rng.random(values.shape) < 0.02) * rng.uniform(4, 15, values.shape)
    if "gaps" in troubles:
        values[:, 1:-1][rng.random((4, n - 2)) < 0.02] = np.nan
    return pd.DataFrame(values.T, pd.period_range("1990-01", periods=n, freq="M"), list("xyuv"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "troubles",
    [
        "none",
        "outliers",
        "gaps",
        "unit roots",
        "controls",
        "feedback",
        "late lag",
        "shifts",
        "season",
        "skew",
        "walks",
        "walks, bubble",
        "events",
        "short, skew",
        "short, unit roots, controls",
        "outliers, gaps, controls",
        "outliers, gaps, unit roots, controls",
    ],
)
def test_the_library_is_the_literal_test(troubles, seed):
    data = draw(troubles, np.random.default_rng([seed, *troubles.encode()]))
    controls = data[["u", "v"]] if "controls" in troubles else None
    res = ct.BivariateIndependence(data.x, data.y, controls=controls, missing="conservative").fit()
    x, y, *others = res._whitened
    table = res.test_causality()
    for i, (follower, leader) in enumerate([(y, x), (x, y)]):
        pvalue, z = lead_pvalue(follower, leader, others, reach=min(24, len(data) // 5))
        assert_allclose(res._leads.tests[i].z, z, rtol=0, atol=1e-8)
        assert_allclose(table["pvalue"].iloc[i], pvalue, rtol=1e-8)
