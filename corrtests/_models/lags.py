"""The lags that a test covers, and the tables and tests that any correlogram gives."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._stats import hypothesis
from corrtests._stats.correlogram import Correlogram
from corrtests._stats.cumulative import Cumulative, cumulate
from corrtests._stats.kernels import default_lags
from corrtests._typing import Array
from corrtests._warnings import EstimationWarning, warn

DIRECTIONS = ("both", "x->y", "y->x")
CLOSING_TIMES = (
    "With daily prices, different closing times alone can make a one-day lead: the market that "
    "closes later has already seen news that reaches the other's price on the next day."
)
REPAIRED = (
    "The thresholded correlation matrix of the lag statistics was not positive definite, so it "
    "was shrunk toward the identity. Tests over fewer lags, where it is definite, are unchanged."
)


def check_nlags(nlags: int | None, nobs: int, minimum: int = 1) -> int:
    """Check the option `nlags`, or return its default."""
    if nlags is None:
        return default_lags(nobs)
    return _checks.lag_count("nlags", nlags, nobs, minimum)


def in_direction(reach: int, direction: str) -> Array:
    """Return the lags up to `reach` at which x leads, y leads, or either does or neither."""
    _checks.choice("direction", direction, DIRECTIONS)
    return np.arange(1 if direction == "y->x" else -reach, 0 if direction == "x->y" else reach + 1)


def chosen(lags: int | Iterable[int], nobs: int, direction: str) -> Array:
    """Return the sorted lags that the option `lags` names: all up to a number, or those listed."""
    if not isinstance(lags, Iterable) or isinstance(lags, str):
        return in_direction(_checks.lag_count("lags", lags, nobs, direction != "both"), direction)
    listed = [_checks.integer("Each of lags", lag, -np.iinfo(int).max) for lag in lags]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"lags must list at least one lag, and none twice; got {listed}.")
    reach = _checks.lag_count("lags", max(map(abs, listed)), nobs, 0)
    if direction == "x->y" and min(listed) > 0:
        listed = [-lag for lag in listed]
    if stray := sorted(set(listed) - set(in_direction(reach, direction))):
        wanted = "negative" if direction == "x->y" else "positive"
        raise ValueError(f"lags holds {stray[0]}, but this test takes {wanted} lags only.")
    return np.sort(listed)


def span(lags: Array) -> str:
    """Name sorted lags in words."""
    if lags.size == 1:
        return f"lag {lags[0]}"
    if lags[-1] - lags[0] == lags.size - 1:
        return f"lags {lags[0]} to {lags[-1]}"
    return "lags " + ", ".join(map(str, lags))


def meaning(lag: int, names: Sequence[str]) -> str:
    """Say who leads at a lag."""
    if not lag:
        return "same date"
    follower, leader = names if lag > 0 else names[::-1]
    return f"{leader} leads {follower} by {abs(lag)}"


def causality_table(names: Sequence[str], moment: str, rows: Sequence[Any]) -> pd.DataFrame:
    """Return the table of `test_causality` from (statistic, pvalue) in the order of its rows."""
    x, y = names
    hypotheses = [
        f"{x} does not lead {y} in {moment}",
        f"{y} does not lead {x} in {moment}",
        f"{x} and {y} are unrelated in {moment} on the same date",
    ]
    statistics, pvalues = np.array(rows, dtype=float).T
    return pd.DataFrame(
        {"hypothesis": hypotheses, "statistic": statistics, "pvalue": pvalues},
        index=pd.Index(["x->y", "y->x", "instantaneous"], name="direction"),
    )


def lag_table(lags: Array, corr: Array, se: Array, nobs: int, alpha: float) -> pd.DataFrame:
    """Return the table of `test_lags`."""
    alpha = _checks.level(alpha)
    critical = hypothesis.normal_critical(alpha)
    statistic = corr / se
    pvalue = hypothesis.two_sided(statistic)
    simultaneous = hypothesis.normal_critical(float(hypothesis.sidak(alpha, 1 / lags.size)))
    columns = {
        "corr": corr,
        "band": critical * se,
        "statistic": statistic,
        "pvalue": pvalue,
        "pvalue_adj": hypothesis.sidak(pvalue, lags.size),
        "critical": np.full(lags.size, critical),
        "critical_adj": np.full(lags.size, simultaneous),
        "t": np.sqrt(nobs) * corr,
    }
    values = np.column_stack(list(columns.values()))
    return pd.DataFrame(values, pd.Index(lags, name="lag"), list(columns))


def checked_cumulate(
    correlogram: Correlogram, lags: Array, threshold: float, **options: Any
) -> Cumulative:
    """Call `cumulate` with a user's threshold, and warn of a repair."""
    threshold = _checks.number("threshold", threshold, 0, closed=True)
    result = cumulate(correlogram, lags, threshold, **options)
    if result.repaired:
        warn(REPAIRED, EstimationWarning)
    return result


def outwards(first: int, nlags: int, minimum: int) -> Array:
    """Return the lags from the option `first` to `nlags`."""
    if _checks.integer("first", first, minimum) > nlags:
        raise ValueError(f"first={first} lies beyond nlags={nlags}. Fit with a larger nlags.")
    return np.arange(first, nlags + 1)


def cumulative_table(lags: Array, statistic: Array, df: Array) -> pd.DataFrame:
    """Return the table of `test_cumulative`. A row without degrees of freedom has no test."""
    statistic = np.where(df > 0, statistic, np.nan)
    pvalue = np.where(df > 0, hypothesis.chi2_sf(statistic, df), np.nan)
    return pd.DataFrame(
        {"statistic": statistic, "df": np.maximum(df, 0), "pvalue": pvalue},
        index=pd.Index(lags, name="lag"),
    )


def portmanteau(name: str, null: str, statistic: float, df: int) -> hypothesis.HypothesisTest:
    """Return the chi-square test over a set of lags, if any of them has data."""
    if df < 1:
        raise ValueError("The gaps or zeros leave no pair of values at these lags. Choose others.")
    return hypothesis.chi2_test(name, null, statistic, df)
