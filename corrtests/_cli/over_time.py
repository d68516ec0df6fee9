"""What ``--over-time`` adds to the analysis of a pair."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._cli.analysis import Analysis
from corrtests._models.leads import ROWS
from corrtests._models.over_time.summary import findings
from corrtests._report.axes import sections
from corrtests._report.summary import make_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def with_searches(analysis: Analysis, alpha: float) -> Analysis:
    """Search the same date and both directions, and add them to the text, the JSON and the plot."""
    searches = {direction: analysis.results.over_time(direction) for direction in ROWS[::-1]}
    more = [
        table for w in searches.values() for table in findings(w, w._level(alpha)) if table.rows
    ]

    def stacked(table: str) -> pd.DataFrame:
        parts = {direction: getattr(when, table)(alpha) for direction, when in searches.items()}
        return pd.concat(parts, names=["direction"]).droplevel(1)

    def figures() -> dict[str, Any]:
        own, index = analysis.figures(), pd.Index(searches, name="direction")
        tests = [(when.pvalue, when.stability.pvalue) for when in searches.values()]
        own["tables"] |= {
            "over_time": pd.DataFrame(tests, index, ["pvalue", "stability_pvalue"]),
            "episodes": stacked("_episodes"),
            "changes": stacked("_changes"),
        }
        return own

    def plot() -> Figure:
        figure, (top, bottom) = sections(11.0, (8.5, 4), (9.5, len(searches)))
        analysis.results.plot(alpha=alpha, fig=top)
        for when, ax in zip(searches.values(), bottom.subplots(len(searches)), strict=True):
            when.plot(alpha=alpha, ax=ax)
        return figure

    brief = analysis.brief
    if brief:
        brief = make_summary([*brief.parts, *more], brief.given_notes)
    return replace(analysis, figures=figures, plot=plot, more=[*analysis.more, *more], brief=brief)
