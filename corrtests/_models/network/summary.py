"""The summary of a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from corrtests._models import columns
from corrtests._models.comparison import conclusions
from corrtests._models.screen.table import LeadTable
from corrtests._report.summary import Table, make_summary, number, pvalue
from corrtests._text import option
from corrtests._typing import Array

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_HIDDEN_DRIVER = (
    "Direct means given the other series here. A driver that is neither in the data nor a common "
    "factor can still make a link."
)
_VIA_FACTORS = (
    "A lead via factors is real, but belongs to what many series share. "
    + option("factors", 0)
    + " credits it to the series that show it best."
)
_IN_MEAN_ONLY = (
    "The factors are those of the mean. Volatility that all series share can still make links."
)


class Details(NamedTuple):
    """What a network has beyond a screen's table."""

    pairs: pd.DataFrame
    """Its `to_frame`."""
    pairwise: Array
    """Marks the rows that the screen finds."""
    links: pd.DataFrame
    loadings: pd.DataFrame
    counted: bool
    drivers: Sequence[str]
    crowded: Sequence[str]


def summarise(res: LeadTable, details: Details, alpha: float, top: int) -> Summary:
    """Answer first, then list the direct leads, the others, and the factors."""
    pairs, pairwise, links, *_ = details
    best = res._clearest(top)
    gone = pairs[pairwise & ~(pairs["qvalue"] < alpha)].sort_values("pairwise_pvalue")

    answers = res._answers("a direct lead", alpha)
    answers += _busiest("Lead most", links.sum(axis=1)) + _busiest("Follow most", links.sum(axis=0))
    answers += _not_direct(gone, int(pairwise.sum()))
    answers.append(("Factors", _factors_in_words(details)))
    question = f"Which of {len(res._names)} series lead which directly{res._in_moment}?"

    header = ["leader", "follower", "lag", "corr", "p-value", "q-value", "pairwise p", "nobs"]
    direct = [
        [
            *(row.leader, row.follower, row.marked, number(row.corr), pvalue(row.pvalue)),
            *(pvalue(row.qvalue), pvalue(pairs["pairwise_pvalue"][row.Index]), f"{row.nobs:,}"),
        ]
        for row in best.itertuples()
    ]
    indirect = [
        [row.leader, row.follower, row.via, pvalue(row.pairwise_pvalue), pvalue(row.pvalue)]
        for row in gone[gone["via"] != ""].head(top).itertuples()
    ]
    header_of_indirect = ["leader", "follower", "via", "pairwise p", "p-value"]
    tables = [
        conclusions(question, answers, alpha),
        Table("Pairs with the most evidence of a direct lead", header, direct, left=2),
        Table("Pairwise leads that others account for", header_of_indirect, indirect, left=3),
        _factor_table(details.loadings),
        *res._last_tables(),
    ]

    notes = res._notes_on(best, alpha)
    if details.crowded:
        notes.append(
            f"More series lead {_few(details.crowded)} than a test can be given at this length, so "
            "some of those leads may not be direct."
        )
    if details.loadings.size and gone["via"].str.endswith("factors").any():
        notes.append(_VIA_FACTORS)
    if links.to_numpy().any():
        notes.append(_HIDDEN_DRIVER)
        if res._in_moment:
            notes.append(_IN_MEAN_ONLY)
    return make_summary(tables, notes)


def _busiest(label: str, counts: pd.Series) -> list[tuple[str, str]]:
    """Name the series with the most links, if any has several."""
    several = counts[counts > 1].sort_index().sort_values(ascending=False, kind="stable")
    named = [f"{name} ({count})" for name, count in several.head(columns.MOST_NAMED).items()]
    return [(label, ", ".join(named))] if named else []


def _not_direct(gone: pd.DataFrame, pairwise: int) -> list[tuple[str, str]]:
    """Say what became of the screen's findings. One that only got weaker is not explained."""
    if gone.empty:
        return []
    explained = int((gone["via"] != "").sum())
    words = f"{pairwise:,} pair{'s show' if pairwise > 1 else ' shows'} a lead when tested alone."
    if explained:
        words += f" Other series or the factors account for {explained:,}."
    if unclear := len(gone) - explained:
        words += f" For {unclear:,} the evidence is too weak to tell."
    return [("Pairwise", words)]


def _factors_in_words(details: Details) -> str:
    """Say how many there are, and which series lead them."""
    count = details.loadings.shape[1]
    if not count:
        return "none was found" if details.counted else "none was allowed for"
    words = f"{count} hidden {'one is' if count == 1 else 'ones are'} allowed for"
    words += "." if details.counted else ", as asked."
    if details.drivers:
        words += f" The factors are led by {_few(details.drivers)}, whose links include that lead."
    return words


def _factor_table(loadings: pd.DataFrame) -> Table:
    """Give each factor's share of the innovations' variance, and the series nearest to it."""
    rows = []
    for factor, corr in loadings.items():
        nearest = corr.iloc[np.argsort(-corr.abs().to_numpy())[: columns.MOST_NAMED]]
        named = ", ".join(f"{name} ({value:.2f})" for name, value in nearest.items())
        rows.append([str(factor), named, f"{np.mean(corr**2):.0%}"])
    return Table("Hidden factors", ["factor", "most correlated with", "variance"], rows, left=2)


def _few(names: Sequence[str]) -> str:
    more = len(names) - columns.MOST_NAMED
    return ", ".join(names[: columns.MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
