"""Plots by lag and by frequency. Each draws the columns of a table as they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from corrtests._report.axes import CLASSICAL, INK, ROBUST, finish, label, one_panel
from corrtests._report.summary import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Compared: TypeAlias = Mapping[str, pd.DataFrame]
"""A table for each method, by name. The first is the one that was asked for."""

_DASHES = ("--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))


def correlogram(levels: Mapping[float, Compared], names: Sequence[str], ax: Axes | None) -> Figure:
    """Draw correlations with each method's band, for each significance level."""
    figure, ax = one_panel(ax)
    _values_by_lag(ax, next(iter(levels.values())), "corr")
    for i, (alpha, tables) in enumerate(levels.items()):
        for method, table in tables.items():
            style: dict[str, Any] = {
                "color": _colour(method),
                "linestyle": _dash(i),
                "linewidth": 1,
            }
            text = f"{method} {percent(1 - alpha)} band"
            marker = "_" if len(table) == 1 else None
            ax.plot(table.index, table["band"], label=text, marker=marker, **style)
            ax.plot(table.index, -table["band"], marker=marker, **style)
    kind = "Cross-correlation" if len(names) == 2 else "Autocorrelation"
    _finish(ax, kind, names, "Lag", "Correlation")
    return figure


def lag_tests(tables: Compared, alpha: float, names: Sequence[str], ax: Axes | None) -> Figure:
    """Draw single-lag statistics with the critical values for one lag and for all at once."""
    figure, ax = one_panel(ax)
    _values_by_lag(ax, tables, "statistic")
    first = next(iter(tables.values())).iloc[0]
    for column, scope, dashes in [("critical", "one lag", ":"), ("critical_adj", "all lags", "--")]:
        style: dict[str, Any] = {"color": INK, "linestyle": dashes, "linewidth": 1}
        ax.axhline(first[column], label=f"{percent(alpha)} critical value, {scope}", **style)
        ax.axhline(-first[column], **style)
    _finish(ax, "Single-lag tests", names, "Lag", "Statistic")
    return figure


def cumulative(
    tables: Compared,
    alphas: Sequence[float],
    names: Sequence[str],
    ax: Axes | None,
    title: str = "Cumulative tests",
    xlabel: str = "Last lag",
) -> Figure:
    """Draw chi-square statistics by lag against their critical values."""
    figure, ax = one_panel(ax)
    for i, (method, table) in enumerate(tables.items()):
        colour = CLASSICAL if i else _colour(method)
        values = _parted(table["statistic"])
        ax.plot(values.index, values, marker="os"[i], markersize=3, color=colour, label=method)
    df = next(iter(tables.values()))["df"]
    for i, alpha in enumerate(alphas):
        critical = _parted(pd.Series(special.chdtri(df.where(df > 0), alpha), df.index))
        style: dict[str, Any] = {
            "color": INK,
            "linestyle": _dash(i),
            "marker": "_" if len(df) < 3 else None,
        }
        text = f"{percent(alpha)} critical value"
        ax.plot(critical.index, critical, linewidth=1, label=text, **style)
    ax.set_ylim(bottom=0)
    _finish(ax, title, names, xlabel, "Statistic")
    return figure


def coherency(tables: Compared, alpha: float, names: Sequence[str], ax: Axes | None) -> Figure:
    """Draw the modulus of the coherency by frequency."""
    figure, ax = one_panel(ax)
    for method, table in tables.items():
        colour, band = _colour(method), f"{method} {percent(1 - alpha)} band"
        ax.plot(table.index, table["coherency"], color=colour, label=method)
        ax.plot(table.index, table["band"], color=colour, linestyle="--", linewidth=1, label=band)
    ax.set_xticks(np.pi * np.arange(5) / 4, ["0", "π/4", "π/2", "3π/4", "π"])
    ax.set(xlim=(0, np.pi), ylim=(0, None))
    finish(ax, f"Coherency: {' and '.join(names)}", "Frequency (radians)", "Coherency")
    return figure


def mark_leaders(ax: Axes, names: Sequence[str]) -> None:
    """Say above each side of lag 0 which series leads there."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.12 * (high - low))
    for name, position, side in zip(names, (0.02, 0.98), ("left", "right"), strict=True):
        text = f"← {name} leads" if side == "left" else f"{name} leads →"
        ax.text(position, 0.98, label(text), transform=ax.transAxes, ha=side, va="top")


def _colour(method: str) -> str:
    return CLASSICAL if method == "classical" else ROBUST


def _dash(i: int) -> object:
    return _DASHES[i % len(_DASHES)]


def _values_by_lag(ax: Axes, tables: Compared, column: str) -> None:
    """Draw the first method as bars, and the other as dots."""
    (method, table), *others = tables.items()
    ax.bar(table.index, table[column], width=0.6, color=_colour(method), label=method)
    for method, table in others:
        ax.plot(table.index, table[column], "o", markersize=3, color=_colour(method), label=method)
    ax.axhline(0, color=INK, linewidth=0.6)


def _parted(values: pd.Series) -> pd.Series:
    """Break the line between the two sides if they don't meet at lag 0."""
    if values.index[0] < 0 and 0 not in values.index:
        return values.reindex(values.index.union([0]))
    return values


def _finish(ax: Axes, title: str, names: Sequence[str], xlabel: str, ylabel: str) -> None:
    if len(names) == 2:
        mark_leaders(ax, names)
    finish(ax, f"{title}: {' and '.join(names)}", xlabel, ylabel)
