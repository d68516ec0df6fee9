"""The picture of what a leader gains in forecasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from corrtests._models.out_of_sample.comparison import TwoForecasts
from corrtests._models.time_axis import TimeAxis
from corrtests._report.axes import INK, ROBUST, label, one_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_gain(found: TwoForecasts, ax: Axes | None) -> Figure:
    """Draw the cumulated gain in squared errors, as Welch and Goyal (2008) do."""
    figure, ax = one_panel(ax, (8.0, 4.2))
    gain = found._gain
    _, leader = found._names
    text = f"rises while {label(leader)} improves the forecasts"
    time = TimeAxis(ax, gain.index)
    ax.plot(time.at(gain.index), gain.to_numpy(), color=ROBUST, linewidth=1.4, label=text)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.margins(x=0, y=0.08)
    time.finish(found._question, "Cumulated gain in squared errors")
    return figure
