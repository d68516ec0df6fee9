"""The picture of the leads agrees with the table and with the summary."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

import corrtests as ct
from corrtests._data.frequency import Frequency
from corrtests._models.lead_plots import _GREY, _kinds, plot_leads
from corrtests.tests.models.test_leads import led

MONTHS = Frequency("month")


def drawn(found, alpha=0.05):
    ax = plot_leads(found, alpha, MONTHS, None).axes[0]
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    return ax


@pytest.mark.parametrize("method", ["robust", "classical"])
def test_only_bars_beyond_the_line_have_colour(method):
    res = ct.BivariateIndependence(*led(0.25, 3)).fit(method)
    ax = drawn(res._leads)
    threshold = ax.lines[-1].get_xdata()[0]
    assert 10**-threshold == pytest.approx(0.05)
    for bar in ax.patches:
        assert (to_hex(bar.get_facecolor()) != _GREY.lower()) == (bar.get_width() > threshold)
    headings = [10 ** -bar.get_width() for bar in ax.patches if bar.get_height() > 1]
    assert headings == pytest.approx(res.test_causality()["pvalue"].iloc[:2].tolist())


@pytest.mark.parametrize(("beta", "lag", "root"), [(0.2, 1, 0), (0.3, 5, 0.8), (0.06, 1, 0.97)])
def test_no_kind_is_clearer_than_its_direction_or_than_the_one_named(beta, lag, root):
    for seed in range(8):
        found = ct.BivariateIndependence(*led(beta, lag, root, seed=seed)).fit()._leads
        direction = found.tests[1]
        bars = _kinds(direction, found.test, 0.999, MONTHS)
        (named,) = (bar for bar in bars if bar.note)
        assert direction.pvalue <= named.pvalue == min(bar.pvalue for bar in bars)
        words = direction.how(found.test, MONTHS)
        assert named.label.startswith(("at", "later", "large")) == ("most clearly at" in words)
        assert f" {direction.lag} " in named.label or named.label == "early lags together"


def test_an_overwhelming_lead_and_a_missing_test_are_drawn():
    found = ct.BivariateIndependence(*led(0.5)).fit()._leads
    first, second, same = found.tests
    tests = [first._replace(pvalue=np.nan), second._replace(pvalue=0.0, z=50 * second.z), same]
    ax = drawn(found._replace(tests=tests, names=["$x^" * 30, "y"]))
    assert {"no test", "yes (<1e-300)"} <= {each.get_text() for each in ax.texts}
    assert max(bar.get_width() for bar in ax.patches) == ax.get_xlim()[1]
