"""The picture of two levels and their gap."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrtests._models.long_run.inference import LongRun
from corrtests._models.long_run.summary import multiple
from corrtests._models.time_axis import TimeAxis
from corrtests._report.axes import CLASSICAL, INK, ROBUST, label, panels
from corrtests._report.summary import pvalue

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_long_run(res: LongRun, alpha: float, fig: Figure | None) -> Figure:
    """Draw x beside y, and beneath them the gap. If they are tied, y is on the scale of x."""
    fig, (top, bottom) = panels(fig, 2, 1, (8.0, 7.0))
    index = res._sample.index
    time = TimeAxis(top, index)
    clock = time.at(index)
    x, y = res._sample.values.T
    x_name, y_name = res._sample.names
    tied = res.pvalue < alpha
    logs = ", in logarithms" if res._sample.transform == "log" else ""

    top.plot(clock, x, color=ROBUST, label=label(x_name), linewidth=1.0)
    if tied:
        title = f"{x_name} and {y_name} are tied in the long run"
        y = res.intercept + res.slope * y
    else:
        # The slope of series that aren't tied means nothing, and may be huge.
        title = f"No evidence that {x_name} and {y_name} are tied in the long run"
        y = np.nanmean(x) + np.nanstd(x) * (y - np.nanmean(y)) / np.nanstd(y)
    title += f" (p-value {pvalue(res.pvalue)})"
    if res._obstacle:
        title = f"Not tested: {res._obstacle}"
    top.plot(clock, y, color=CLASSICAL, label=f"{label(y_name)}, rescaled", linewidth=1.0)
    time.finish(title, f"{x_name}{logs}")

    gap = res.gap.to_numpy()
    spikes = res._spikes.any(axis=0)
    bottom.plot(clock, gap, color=ROBUST, label="gap", linewidth=1.0)
    bottom.axhline(res.intercept, color=INK, linestyle="--", linewidth=0.8, label="its mean")
    if spikes.any():
        bottom.plot(clock[spikes], gap[spikes], "x", color=INK, markersize=4, label="set aside")
    gap_words = f"{x_name} {'+' if res.slope < 0 else '-'} {multiple(res.slope, y_name)}"
    title = "The gap" if tied or res._given_slope else "The likeliest gap"
    TimeAxis(bottom, index).finish(f"{title}: {gap_words}", f"Gap{logs}")
    return fig
