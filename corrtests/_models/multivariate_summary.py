"""The summary of two groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._data import dates
from corrtests._models import comparison
from corrtests._models import lags as lag_tools
from corrtests._models.multivariate_fit import ROLES
from corrtests._models.multivariate_methods import Residual
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_MOST_ROWS = 10
_TEST_HEADER = ("\nstatistic", "\np-value", "adjusted\np-value")
_NOT_A_LEAD = (
    "This method fits no model, so a link on the same date between autocorrelated series also "
    "shows at other lags. To learn which group leads, use method='residual'."
)


def groups_summary(res: Any, alpha: float) -> Summary:
    """Summarise a `MultivariateIndependenceResults`."""
    notes, residual = list(res.notes), isinstance(res._method, Residual)
    causality, joint = res.test_causality(), lag_tools.in_direction(res._joint_lags, "both")
    portmanteau = f"Portmanteau, {lag_tools.span(joint)}"
    if residual:
        tests = {"Any lag (headline)": res._headline, portmanteau: res.test_portmanteau()}
        leads = ["x leads y", "y leads x"]
    else:
        tests = {f"{portmanteau} (headline)": res._headline}
        leads = ["y correlates with the past of x", "x correlates with the past of y"]
    tests["Same date"] = causality.loc["instantaneous"]
    claims = [("Related", "x and y are related", res.pvalue)]
    within = f"within {res._lead_lags} lag{'s' * (res._lead_lags > 1)}"
    for lead, row in zip(leads, ("x->y", "y->x"), strict=True):
        tests[lead] = causality.loc[row]
        claims.append((row.replace("->", " -> "), f"{lead} {within}", tests[lead].pvalue))
    if (causality["pvalue"].iloc[:2] < alpha).any():
        if not residual:
            notes.append(_NOT_A_LEAD)
        elif dates.is_dated(index := res._sample.index) and dates.steps(index).min() < 2:
            notes.append(lag_tools.CLOSING_TIMES)
    if res._joint_lags < res.nlags:
        notes.append(f"The portmanteau has room for {res._joint_lags} of the {res.nlags} lags.")
    top = [
        *res._sample.facts(),
        ("Observations", f"{res.nobs:,} tested" + ", after the models' start-up" * residual),
        ("Method", res._method.describe()),
        *((role, _group(res, i)) for i, role in enumerate(ROLES)),
        ("Headline test", f"{res._headline.name}, {res._headline.distribution} law"),
        ("Lags", "at lag k > 0, y leads x; at k < 0, x leads y"),
    ]
    tables = [
        facts("Are the groups x and y related?", top),
        comparison.conclusions(claims, alpha),
        comparison.tests_table("Tests of no correlation", [""], {k: [t] for k, t in tests.items()}),
        _significant_lags(res.to_frame(), alpha),
        _clearest_pairs(res.test_pairs()),
    ]
    return make_summary(tables, notes)


def _group(res: Any, i: int) -> str:
    method, text = res._method, ", ".join(res._sample.select(i).names)
    if isinstance(method, Residual):
        text += f": VAR({method.orders[i]}){' (automatic)' * method.automatic[i]}, "
        if not method.scorings[i].resistant:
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
