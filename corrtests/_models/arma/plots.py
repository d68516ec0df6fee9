"""The plots of a RobustARMA fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from corrtests._estimators.arma.diagnostics import ScoreAcf
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._models.time_axis import TimeAxis
from corrtests._report.axes import CLASSICAL, INK, ROBUST, finish, one_panel, panels
from corrtests._report.summary import percent
from corrtests._stats.hypothesis import normal_critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PAST = 4, 100  # A forecast is shown after four times its length of data, or 100 values if more.


def plot_series(
    series: pd.Series, outliers: pd.DataFrame, spec: ArmaSpec, ax: Axes | None
) -> Figure:
    """Draw the series with its outliers, their expected values and its shifts."""
    fig, ax = one_panel(ax)
    time = TimeAxis(ax, series.index)
    _draw(time, series, outliers)
    bad = outliers[outliers["replaced"]]
    if len(bad):
        ax.plot(time.at(bad.index), bad["expected"], "x", color=ROBUST, ms=4, label="Expected")
    time.finish(f"{series.name}: {spec}", "Value")
    return fig


def plot_forecast(
    past: pd.Series,
    outliers: pd.DataFrame,
    table: pd.DataFrame,
    spec: ArmaSpec,
    alpha: float,
    ax: Axes | None,
) -> Figure:
    """Draw the end of the series, and the `summary_frame` of its forecasts."""
    fig, ax = one_panel(ax)
    past = past.iloc[-max(_PAST[0] * len(table), _PAST[1]) :]
    time = TimeAxis(ax, past.index)
    _draw(time, past, outliers[outliers.index.isin(past.index)])
    times, (mean, _, lower, upper) = time.at(table.index), table.to_numpy().T
    ax.plot(times, mean, color=ROBUST, marker="." * (len(table) < 3), label="Forecast")
    name = f"{percent(1 - alpha)} interval"
    ax.fill_between(times, lower, upper, color=ROBUST, alpha=0.2, label=name)
    time.finish(f"Forecast of {past.name}: {spec}", "Value")
    return fig


def _draw(time: TimeAxis, series: pd.Series, outliers: pd.DataFrame) -> None:
    ax = time.ax
    ax.plot(time.at(series.index), series.to_numpy(), color=INK, linewidth=0.7)
    shift = outliers["kind"] == "shift"
    for marked, fill, name in (
        (outliers["replaced"], CLASSICAL, "Outlier"),
        (~outliers["replaced"] & ~shift, "none", "Shock"),
    ):
        if marked.any():
            style: dict[str, Any] = {"color": CLASSICAL, "mfc": fill, "ms": 4, "label": name}
            ax.plot(time.at(outliers.index[marked]), outliers["value"][marked], "o", **style)
    for i, date in enumerate(time.at(outliers.index[shift])):
        ax.axvline(date, color=CLASSICAL, ls="--", lw=1, label=None if i else "Shift", zorder=1)


def plot_diagnostics(
    series: pd.Series,
    outliers: pd.DataFrame,
    spec: ArmaSpec,
    size: pd.Series,
    acf: ScoreAcf,
    fig: Figure | None,
) -> Figure:
    """Draw the series, its filtered residuals' `size`, their quantiles and the correlogram."""
    fig, (first, path, quantiles, correlogram) = panels(fig, 2, 2, (10.0, 7.5))
    plot_series(series, outliers, spec, first)
    time = TimeAxis(path, size.index)
    path.plot(time.at(size.index), size.to_numpy(), color=INK, linewidth=0.6)
    time.finish("Filtered residuals", "Local standard deviations")

    ordered, (corr, stderr) = np.sort(size.dropna().to_numpy()), acf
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
