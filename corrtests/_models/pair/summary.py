"""The summary of a pair."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrtests._data.frequency import frequency_of
from corrtests._models import comparison
from corrtests._models import lags as lag_tools
from corrtests._models.arma.results import RobustARMAResults
from corrtests._models.leads import closing_times
from corrtests._models.pair import set_aside
from corrtests._models.pair.long_run import long_run_rows
from corrtests._models.pair.response import size_rows
from corrtests._report.summary import facts, make_summary
from corrtests._text import option

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_SEASONS = 52  # The longest season of weekly data.


def pair_summary(res: Any, alpha: float) -> Summary:
    """Summarise a `BivariateIndependenceResults`."""
    names, frequency = res._sample.names, frequency_of(res._sample.index)
    (x, y), methods, controls = names, res._methods, res._sample.controls
    usable = None if res._crowded else res.nobs
    answers = res._leads.conclusions(res.pvalue, alpha, frequency, usable)
    shocks = [row for each in res._whereabouts.values() for row in each.shock_rows(alpha)]
    answers[3:3] = [*size_rows(res, alpha), *shocks]
    answers += long_run_rows(res._cointegration, alpha)
    columns = dict(methods)
    if controls:
        columns = {res._settings.label: res, "no controls": res._without_controls} | methods
        answers += res._leads.beside(res._without_controls._leads, ", ".join(controls.names), alpha)
    rows = {"Any lag (headline)": lambda each: each._headline}
    notes = [*res.notes, *res._leads.notes]
    if res._settings.adaptive is None:
        lags = lag_tools.span(lag_tools.in_direction(res.nlags, "both"))
        rows[f"Portmanteau, {lags}"] = lambda each: each._portmanteau()[0]
        notes += res._portmanteau()[1]
    rows |= {
        label: lambda each, i=i: each._leads.tests[i]
        for i, label in [(2, "Same date"), (0, f"{x} leads {y}"), (1, f"{y} leads {x}")]
    }
    tests = {label: [take(each) for each in columns.values()] for label, take in rows.items()}
    compared = {label: [take(each) for each in methods.values()] for label, take in rows.items()}
    notes += comparison.disagreement(compared, res._settings.label, alpha)
    notes += closing_times(frequency, res._leads.found_lags(alpha))
    notes += set_aside.note(names, res._scored, alpha)
    first, second = res._correlogram.leftover_autocorrelations(min(_SEASONS, res.nobs // 4))
    if np.count_nonzero(first * second) > 1:
        notes.append(
            "Both series are still autocorrelated after their models, so the tests reject too "
            "often. Give a higher "
            + option("order")
            + " or, if both are seasonal, their "
            + option("season")
            + "."
        )
    span = res._sample.facts()
    span[0] = span[0][0], f"{span[0][1]}; {res.nobs:,} tested"
    span += set_aside.fact(names, res._scored)
    models = "; ".join(map(_model, names, res._fits))
    tables = [
        comparison.conclusions(f"Are {x} and {y} related?", answers, alpha),
        comparison.tests_table("Tests of no correlation", list(columns), tests),
        comparison.significant_lags(
            res._beside("test_lags", alpha), alpha, lambda lag: lag_tools.meaning(lag, names)
        ),
        facts("Sample and settings", [*span, *res._done, ("Models", models), res._settings.fact()]),
    ]
    return make_summary(tables, notes)


def _model(name: str, results: RobustARMAResults) -> str:
    p, d, q = results.order
    model = f"ARIMA({p}, {d}, {q})" if d else f"ARMA({p}, {q})" if q else f"AR({p})"
    count = len(results._sample.exog_names[0])
    regressors = f", {count} regressor{'s' * (count > 1)}" if count else ""
    return f"{name}: {model if p or d or q else 'no ARMA terms'}{regressors}, by {results.method}"
