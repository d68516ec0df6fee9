"""The summary of a pair, in full or in brief."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrtests._data.frequency import frequency_of
from corrtests._models import comparison
from corrtests._models import lags as lag_tools
from corrtests._models.arma.results import RobustARMAResults
from corrtests._models.controls import Tested, controls_row
from corrtests._models.leads import closing_times
from corrtests._models.pair import set_aside
from corrtests._models.pair.long_run import long_run_rows
from corrtests._models.pair.reasons import granger_notes
from corrtests._models.pair.size import size_rows
from corrtests._report.summary import Table, facts, make_summary, number, pvalue
from corrtests._text import option

if TYPE_CHECKING:
    import pandas as pd
    from statsmodels.iolib.summary import Summary

_SEASONS = 52  # The longest season of weekly data.
_GRANGER_PVALUES = {"pvalue": "F", "pvalue_hc3": "HC3", "pvalue_toda_yamamoto": "Toda-Yamamoto"}


def pair_summary(res: Any, alpha: float) -> Summary:
    """Summarise a `BivariateIndependenceResults`. New tables go last: programs index them."""
    names = res._sample.names
    by_lag = res._beside("test_lags", alpha)
    models = "; ".join(map(_model, names, res._fits))
    settings = [*_done_to_the_data(res), ("Models", models), res._settings.fact()]
    tables = [
        _conclusions(res, _answers(res, by_lag[res._settings.label], alpha), alpha),
        _tests_table(res),
        comparison.significant_lags(by_lag, alpha, lambda lag: lag_tools.meaning(lag, names)),
        facts("Sample and settings", settings),
        _granger_table(res),
    ]
    notes = _notes(res, alpha)
    if res._settings.adaptive is None:
        notes += res._portmanteau()[1]
    notes += comparison.disagreement(_tests(res, res._methods), res._settings.label, alpha)
    return make_summary(tables, [*notes, _laws(res)])


def brief_summary(res: Any, alpha: float) -> Summary:
    """Keep to the conclusions, the p-values beside Granger's, the data, and the doubts."""
    answers = _answers(res, res.test_lags(), alpha, brief=True)
    answers += _done_to_the_data(res, brief=True)
    tables = [_conclusions(res, answers, alpha), _pvalues_table(res)]
    return make_summary(tables, _notes(res, alpha))


def _conclusions(res: Any, answers: list[tuple[str, str]], alpha: float) -> Table:
    x, y = res._sample.names
    return comparison.conclusions(f"Are {x} and {y} related?", answers, alpha)


def _answers(
    res: Any, by_lag: pd.DataFrame, alpha: float, brief: bool = False
) -> list[tuple[str, str]]:
    """Answer in words. `by_lag` is `test_lags`. In `brief`, the test's power is left out."""
    frequency = frequency_of(res._sample.index)
    nobs = None if res._crowded or brief else res.nobs
    answers = res._leads.conclusions(res.pvalue, alpha, frequency, nobs, by_lag["pvalue_adj"])
    shocks = [row for each in res._whereabouts.values() for row in each.shock_rows(alpha)]
    answers[3:3] = [*size_rows(res, alpha), *shocks]
    answers += long_run_rows(res._cointegration, res._leads, alpha)
    if controls := res._sample.controls:
        given, without = (
            Tested(each._leads, [[side] for side in each._scored])
            for each in (res, res._without_controls)
        )
        answers.append(controls_row(given, without, ", ".join(controls.names), alpha))
    return answers


def _tests(res: Any, columns: dict[str, Any]) -> dict[str, list[Any]]:
    """Return the test of each of these results, by the label of its row."""
    x, y = res._sample.names
    tests = {"Any lag (headline)": [each._headline for each in columns.values()]}
    if res._settings.adaptive is None:
        lags = lag_tools.span(lag_tools.in_direction(res.nlags, "both"))
        tests[f"Portmanteau, {lags}"] = [each._portmanteau()[0] for each in columns.values()]
    for i, label in [(2, "Same date"), (0, f"{x} leads {y}"), (1, f"{y} leads {x}")]:
        tests[label] = [each._leads.tests[i] for each in columns.values()]
    return tests


def _tests_table(res: Any) -> Table:
    columns = res._methods
    if res._sample.controls:
        columns = {res._settings.label: res, "no controls": res._without_controls} | columns
    return comparison.tests_table("Tests of no correlation", list(columns), _tests(res, columns))


def _laws(res: Any) -> str:
    """Say how to read statistics that follow different laws."""
    if res._settings.adaptive:
        return (
            f"The {res._settings.label} statistics are chi-square(1). The classical headline is "
            "Hong's (1996) kernel test, a standard normal statistic, and its leads are weighted "
            "sums over the lags. Compare the p-values."
        )
    law = res._headline.distribution
    return f"The headline is Hong's (1996) kernel test, with the {law} law. Compare the p-values."


def _granger_cells(res: Any) -> tuple[list[str], list[list[str]]]:
    """Return the heads of Granger's p-values, and their cells in each direction."""
    table = res._granger.filter(items=_GRANGER_PVALUES)
    cells = [[pvalue(each) or "no test" for each in row] for row in table.to_numpy()]
    return [_GRANGER_PVALUES[name] for name in table], cells


def _granger_lags(res: Any) -> str:
    lags = int(res._granger["lags"].iloc[0])
    return f"{lags} lag{'s' * (lags > 1)} by AIC"


def _granger_table(res: Any) -> Table:
    heads, cells = _granger_cells(res)
    statistics = [number(each, 2) for each in res._granger["statistic"]]
    header = ["", "F\nstatistic", *(f"{head}\np-value" for head in heads)]
    title = f"Granger's test on the data as passed, with {_granger_lags(res)}"
    return Table(title, header, _by_direction(res, statistics, cells))


def _pvalues_table(res: Any) -> Table:
    heads, cells = _granger_cells(res)
    ours = [pvalue(test.pvalue) or "no test" for test in res._leads.tests[:2]]
    header = ["", res._settings.label, f"Granger {heads[0]}", *heads[1:]]
    title = f"P-values, beside Granger's test with {_granger_lags(res)}"
    return Table(title, header, _by_direction(res, ours, cells))


def _by_direction(res: Any, firsts: list[str], others: list[list[str]]) -> list[list[str]]:
    """Return a row for each direction: its label, its first cell, and its other cells."""
    x, y = res._sample.names
    rows = zip([f"{x} leads {y}", f"{y} leads {x}"], firsts, others, strict=True)
    return [[label, first, *rest] for label, first, rest in rows]


def _done_to_the_data(res: Any, brief: bool = False) -> list[tuple[str, str]]:
    """Describe the sample, and what was done to it. In `brief`, lost rows are only counted."""
    sample = res._sample
    rows = dict(sample.facts())
    rows["Sample"] += f"; {res.nobs:,} tested"
    if brief and sample.transform:
        rows["Sample"] += f"; {rows.pop('Transform')}"
    if brief and len(sample.lost) > 1:
        rows["Rows lost"] = f"{sum(count for _, count in sample.lost):,}"
    return [*rows.items(), *set_aside.fact(sample.names, res._scored), *res._done]


def _notes(res: Any, alpha: float) -> list[str]:
    """Return the doubts about the conclusions."""
    notes = [*res.notes, *res._leads.notes, *granger_notes(res, alpha)]
    notes += closing_times(frequency_of(res._sample.index), res._leads.found_lags(alpha))
    notes += set_aside.note(res._sample.names, res._scored, alpha)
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
    return notes


def _model(name: str, results: RobustARMAResults) -> str:
    p, d, q = results.order
    model = f"ARIMA({p}, {d}, {q})" if d else f"ARMA({p}, {q})" if q else f"AR({p})"
    count = len(results._sample.exog_names[0])
    regressors = f", {count} regressor{'s' * (count > 1)}" if count else ""
    return f"{name}: {model if p or d or q else 'no ARMA terms'}{regressors}, by {results.method}"
