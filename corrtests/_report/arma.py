"""The summary of a RobustARMA fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._report.summary import Table, facts, make_summary, number, pvalue
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_SHOWN_OUTLIERS = 5
_TESTS = {
    "ls": "Ljung-Box Q1",
    "ra": "Robust portmanteau Q2",
    "rank": "Rank portmanteau Q3",
    "bmm": "Robust portmanteau",
    "qn": "Robust portmanteau",
}


@dataclass(frozen=True, eq=False)
class View:
    """What the summary and the plot show."""

    series: pd.Series
    facts: Sequence[tuple[str, str]]
    order: tuple[int, int, int]
    ic: str | None
    estimator: str
    sandwich: bool
    nobs: int
    sigma: float
    converged: bool
    test: HypothesisTest
    outliers: pd.DataFrame
    size: pd.Series
    """The filtered residuals in local standard deviations."""
    outlier_size: float
    clustered: bool
    """Whether volatility clearly changes."""
    notes: Sequence[str]


def model_name(order: tuple[int, int, int]) -> str:
    """Write an order as ARMA(1, 1) or ARIMA(1, 1, 1)."""
    p, d, q = order
    return f"ARIMA({p}, {d}, {q})" if d else f"ARMA({p}, {q})"


def estimator_name(estimator: Any) -> str:
    """Describe an estimator with its settings."""
    return {
        "ra": f"residual autocovariances, {estimator.psi}, {estimator.eta.title()} eta",
        "rank": f"rank autocovariances, {estimator.scores.replace('wil', 'Wil')} scores",
        "bmm": "bounded MM",
        "qn": "Yule-Walker on Qn autocorrelations",
        "ls": "conditional least squares",
    }[estimator.method]


def portmanteau_name(estimator: Any, sandwich: bool) -> str:
    """Name the portmanteau test that goes with an estimator."""
    return _TESTS[estimator.method] + (", self-normalised" if sandwich else "")


def _digits(value: float) -> str:
    """Write a number in the data's units, whatever they are."""
    if value != value or value == 0 or 0.01 <= abs(value) < 1e5:
        return number(value, 4 if abs(value) < 100 else 2)
    return f"{value:.4f}" if 0.001 <= abs(value) < 1 else f"{value:.2e}"


def summarise(view: View, coefficients: pd.DataFrame, alpha: float) -> Summary:
    """Return the summary."""
    test, outliers = view.test, view.outliers
    chosen = f", chosen by {view.ic.upper()}" if view.ic else ""
    head = [
        *view.facts,
        ("Model", model_name(view.order) + chosen),
        ("Estimator", view.estimator),
        ("Converged", "yes" if view.converged else "NO"),
        ("Residuals", f"{view.nobs:,}, with scale {_digits(view.sigma)}"),
        ("Std. errors", "sandwich" if view.sandwich else "for constant volatility"),
    ]
    estimates = [
        [str(name), *map(_digits, row[:2]), number(row[2], 2), pvalue(row[3])]
        + [_digits(end) for end in row[4:]]
        for name, row in zip(coefficients.index, coefficients.to_numpy(), strict=True)
    ]
    assert isinstance(test.df, int)
    lags = test.df + view.order[0] + view.order[2]
    check = [test.name, str(lags), number(test.statistic, 2), str(test.df), pvalue(test.pvalue)]
    shown = outliers.head(_SHOWN_OUTLIERS)
    largest = [
        [date, _digits(value), _digits(expected), number(size, 1), "yes" if replaced else "no"]
        for date, (value, expected, size, replaced) in zip(
            shown.index.astype(str), shown.itertuples(index=False), strict=True
        )
    ]
    count = f"{len(outliers):,}" + (f", the {len(shown)} largest" * (len(outliers) > len(shown)))
    ends = [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    tables = [
        facts(
            f"Robust ARMA: {view.series.name}",
            head if len(outliers) else [*head, ("Outliers", "none")],
        ),
        Table("Coefficients", ["", "coef", "std err", "z", "P>|z|", *ends], estimates),
        Table("Serial correlation left", ["", "lags", "statistic", "df", "p-value"], [check]),
        Table(
            f"Outliers: {count} (size in local standard deviations)",
            ["date", "value", "expected", "size", "replaced"],
            largest,
        ),
    ]
    notes = list(view.notes)
    if coefficients["std_err"].isna().any():
        notes.append("Some parameters are not identified and have no standard error.")
    if view.clustered and not view.sandwich:
        notes.append(
            "Volatility changes over time, which makes these standard errors and p-values too "
            'small. Pass cov_type="robust" to fit.'
        )
    elif test.pvalue < 0.01:
        notes.append("The residuals are still autocorrelated. Try a higher order.")
    return make_summary(tables, notes)
