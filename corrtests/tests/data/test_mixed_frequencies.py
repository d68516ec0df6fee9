"""Aggregating two series in different ways makes a lead, and the advice says how to avoid it.

Run as a module, this prints the table of docs/dates-and-gaps.md.
"""

import warnings

import numpy as np
import pandas as pd
import pytest

import corrtests as ct
from corrtests._text import for_shell, reason

QUARTERS = 160
MONTHS = pd.date_range("1980", periods=3 * QUARTERS, freq="MS")


def walks(seed, corr):
    """Return two monthly random walks. Their steps correlate in the same month, and no other."""
    steps = np.random.default_rng(seed).standard_normal((2, MONTHS.size))
    steps[1] = corr * steps[0] + np.sqrt(1 - corr**2) * steps[1]
    fast, slow = steps.cumsum(axis=1)
    return pd.Series(fast, MONTHS, name="fast"), pd.Series(slow, MONTHS, name="slow")


def quarterly_changes(monthly, how):
    if how == "months":
        changes = monthly.diff()
        return pd.DataFrame({k: changes.iloc[k::3].to_period("Q") for k in range(3)})
    return monthly.resample("QE").agg(how).to_period("Q").diff()


def rates(fast_as, slow_as, corr, draws):
    """Return how often the faster series is found to lead at 5%, and how often the slower."""
    model = ct.MultivariateIndependence if fast_as == "months" else ct.BivariateIndependence
    found = []
    for seed in range(draws):
        fast, slow = walks(seed, corr)
        with warnings.catch_warnings(action="ignore", category=ct.DataWarning):
            res = model(quarterly_changes(fast, fast_as), quarterly_changes(slow, slow_as)).fit()
        found.append(res.test_causality()["pvalue"].iloc[:2] < 0.05)
    return np.mean(found, axis=0)


@pytest.mark.parametrize(("slow_as", "other", "false"), [("mean", "last", 0), ("last", "mean", 1)])
def test_only_unlike_aggregates_make_a_lead(slow_as, other, false):
    assert rates(other, slow_as, 0.8, 20)[false] > 0.6
    assert rates(slow_as, slow_as, 0.8, 20).max() < 0.2


def test_the_months_of_a_quarter_predict_an_average_but_not_a_last_value():
    assert rates("months", "mean", 0.8, 10)[0] > 0.6
    assert rates("months", "last", 0.8, 10)[0] < 0.3


@pytest.mark.parametrize("match", ["exact", "quarter"])
def test_the_error_explains_the_choice(match):
    fast, slow = walks(0, 0.5)
    with pytest.raises(ValueError, match="false lead") as caught:
        ct.BivariateIndependence(fast, slow.resample("QS").mean(), match=match)
    for advice in ('.resample("QE").mean()', ".last()", ".sum(min_count=1)"):
        assert advice in str(caught.value)
    in_a_shell = for_shell(reason(caught.value), str)
    assert "its mean against an average" in in_a_shell
    assert "resample" not in in_a_shell


if __name__ == "__main__":
    for slow_as in ("mean", "last"):
        for fast_as in ("mean", "last", "months"):
            shares = [rates(fast_as, slow_as, corr, 500) for corr in (0.0, 0.5)]
            print(f"slow {slow_as}, fast {fast_as}, corr 0 and 0.5:", *shares, flush=True)
