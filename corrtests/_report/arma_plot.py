"""The diagnostic plot of a RobustARMA fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from corrtests._report.arma import View, model_name
from corrtests._report.axes import CLASSICAL, INK, ROBUST, finish, panels
from corrtests._stats.hypothesis import normal_critical
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_diagnostics(view: View, corr: Array, stderr: Array, fig: Figure | None) -> Figure:
    """Draw the series, its filtered residuals, their quantiles and the scores' correlogram."""
    fig, (series, path, quantiles, correlogram) = panels(fig, 2, 2, (10.0, 7.5))
    times = _times(view.series.index)
    rows = view.series.index.get_indexer_for(view.outliers.index)
    unit = "Date" if isinstance(times, pd.DatetimeIndex) else "Observation"

    series.plot(times, view.series.to_numpy(), color=INK, linewidth=0.6)
    if rows.size:
        marks: dict[str, Any] = {"linestyle": "", "markersize": 4}
        values = view.series.to_numpy()[rows]
        series.plot(times[rows], values, marker="o", color=CLASSICAL, label="Outlier", **marks)
        expected = view.outliers["expected"].to_numpy()
        series.plot(times[rows], expected, marker="x", color=ROBUST, label="Expected", **marks)
    finish(series, f"{view.series.name}: {model_name(view.order)}", unit, "Value")

    path.plot(times, view.size.to_numpy(), color=INK, linewidth=0.6)
    for side, name in ((1, "Outlier limit"), (-1, None)):
        path.axhline(side * view.outlier_size, color=CLASSICAL, linestyle="--", lw=1, label=name)
    finish(path, "Filtered residuals", unit, "Local standard deviations")
    if unit == "Date":
        _short_dates(series)
        _short_dates(path)

    ordered = np.sort(view.size.dropna().to_numpy())
    normal = special.ndtri((np.arange(ordered.size) + 0.5) / ordered.size)
    quantiles.plot(normal, ordered, ".", color=INK, markersize=3)
    quantiles.plot(normal[[0, -1]], normal[[0, -1]], color=ROBUST, linewidth=1, label="Normal law")
    finish(quantiles, "Quantiles of the filtered residuals", "Normal quantile", "Sample quantile")

    lags, band = np.arange(1, corr.size + 1), normal_critical(0.05) * stderr
    correlogram.bar(lags, corr, width=0.4, color=INK)
    correlogram.axhline(0, color=INK, linewidth=0.6)
    edges = np.arange(corr.size + 1) + 0.5
    for side, name in ((1, "95% band"), (-1, None)):
        correlogram.stairs(side * band, edges, baseline=None, color=ROBUST, ls="--", label=name)
    finish(correlogram, "Autocorrelation of the residuals' scores", "Lag", "Correlation")
    return fig


def _times(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index if index.dtype.kind in "iufM" else pd.RangeIndex(len(index))


def _short_dates(ax: Axes) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
