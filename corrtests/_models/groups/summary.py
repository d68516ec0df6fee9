"""The summary of two groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._data.frequency import frequency_of
from corrtests._models import comparison
from corrtests._models import lags as lag_tools
from corrtests._models.controls import Tested, controls_row
from corrtests._models.groups.methods import ROLES
from corrtests._models.groups.residuals import Residual
from corrtests._models.leads import closing_times
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_MOST_ROWS = 10  # The tables of the results have them all.
_TEST_HEADER = ("\nstatistic", "\np-value", "adjusted\np-value")
_NOT_A_LEAD = (
    "This method fits no model, so a link on the same date between autocorrelated series also "
    "shows at other lags. To learn which group leads, use method='residual'."
)


def groups_summary(res: Any, alpha: float) -> Summary:
    """Summarise a `MultivariateIndependenceResults`."""
    found = res._leads
    notes = [*res.notes, *found.notes]
    residual = isinstance(res._method, Residual)
    frequency, controls = frequency_of(res._sample.index), res._sample.controls
    lags = res.to_frame()
    answers = found.conclusions(res.pvalue, alpha, frequency, res.nobs, lags["pvalue_adj"])
    columns = {"": res}
    leads = ["x leads y", "y leads x"]
    if residual:
        notes += closing_times(frequency, found.found_lags(alpha))
    else:
        meant = ["y correlates with the past of x", "x correlates with the past of y"]
        for lead, words in zip(leads, meant, strict=True):
            answers = [(label, text.replace(lead, words)) for label, text in answers]
        leads, notes = meant, notes + [_NOT_A_LEAD] * bool(found.found_lags(alpha))
    if controls:
        columns = {"controls": res, "no controls": res._without_controls}
        given, without = (Tested(each._leads, each._method.scored) for each in columns.values())
        answers.append(controls_row(given, without, ", ".join(controls.names), alpha))
    joint = f"Portmanteau, {lag_tools.span(lag_tools.in_direction(res._joint_lags, 'both'))}"
    headline = "Any lag" if residual else joint
    tests = {f"{headline} (headline)": [each._headline for each in columns.values()]}
    if residual:
        tests[joint] = [each.test_portmanteau() for each in columns.values()]
    for i, label in [(2, "Same date"), *enumerate(leads)]:
        tests[label] = [each._leads.tests[i] for each in columns.values()]
    if res._joint_lags < res.nlags:
        notes.append(f"The portmanteau has room for {res._joint_lags} of the {res.nlags} lags.")
    settings = [
        *res._sample.facts(),
        ("Observations", f"{res.nobs:,} tested" + ", after the models' start-up" * residual),
        *((role, _group(res, i)) for i, role in enumerate(ROLES)),
        *res._done,
        ("Method", res._method.describe()),
        ("Headline test", f"{res._headline.name}, {res._headline.distribution} law"),
    ]
    tables = [
        comparison.conclusions("Are the groups x and y related?", answers, alpha),
        comparison.tests_table("Tests of no correlation", list(columns), tests),
        _significant_lags(lags, alpha),
        _clearest_pairs(res.test_pairs()),
        facts("Sample and settings", settings),
    ]
    return make_summary(tables, notes)


def _group(res: Any, i: int) -> str:
    method, text = res._method, ", ".join(res._sample.select(i).names)
    if regressors := res._sample.exog_names[i]:
        text += f", given {', '.join(regressors)}"
    if isinstance(method, Residual):
        text += f": VAR({method.orders[i]}){' (automatic)' * method.automatic[i]}, "
        if not method.settings.treatments[i].scoring.resistant:
            return text + "by least squares"
        text += f"{method.outliers[i]:,} outlying date{'s' * (method.outliers[i] != 1)} set aside"
    return text


def _significant_lags(table: pd.DataFrame, alpha: float) -> Table:
    found = table[table["pvalue"] < alpha].sort_values("pvalue")
    title = f"Lags significant at {percent(alpha)}"
    if found.empty:
        return Table(title, (), [[f"None of the {len(table)} lags."]])
    shown = f"; the {_MOST_ROWS} clearest" if len(found) > _MOST_ROWS else ""
    title += f" ({len(found)} of {len(table)}; chance gives {alpha * len(table):.1f}{shown})"
    rows = [
        [row.meaning, str(row.Index), str(row.df), *_test_cells(row)]
        for row in found.head(_MOST_ROWS).itertuples()
    ]
    return Table(title, ["", "\nlag", "\ndf", *_TEST_HEADER], rows)


def _clearest_pairs(table: pd.DataFrame) -> Table:
    shown = f" (the first {_MOST_ROWS} of {len(table)})" if len(table) > _MOST_ROWS else ""
    rows = [
        [*row.Index, str(row.lag), number(row.corr), *_test_cells(row)]
        for row in table.head(_MOST_ROWS).itertuples()
    ]
    header = ["\nx", "\ny", "\nlag", "\ncorr", *_TEST_HEADER]
    return Table(
        f"Pairs of columns, each at its clearest lag (p-values allow for it){shown}",
        header,
        rows,
        left=2,
    )


def _test_cells(row: Any) -> list[str]:
    return [number(row.statistic, 2), pvalue(row.pvalue), pvalue(row.pvalue_adj)]
