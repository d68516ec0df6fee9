"""The picture of a test of leads."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrtests._data.frequency import Frequency
from corrtests._models.leads import Causality
from corrtests._report.axes import CLASSICAL, INK, ROBUST, finish, one_panel
from corrtests._report.lag_plots import mark_leaders
from corrtests._report.summary import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_leads(found: Causality, alpha: float, frequency: Frequency, ax: Axes | None) -> Figure:
    """Draw each predictor's statistic at its lags, and mark the best of a lead found."""
    figure, ax = one_panel(ax)
    first, reach = found.test.lags, found.test.reach
    single = found.test.single
    for side, test in zip((-1, 1), found.tests, strict=False):
        last = np.minimum([p.last_lag(reach, test.lasts(p)) for p in found.test.tried], reach)
        slow = (last > first) & (test.z != 0)
        starts, ends = side * (first - 0.4), side * (last + 0.4)
        ax.bar(side * first[single], test.z[single], 0.6, color=ROBUST, alpha=0.6, label="one lag")
        if slow.any():
            ax.hlines(
                test.z[slow], starts[slow], ends[slow], INK, linewidth=0.8, label="slow: many lags"
            )
        if test.pvalue < alpha:
            text = f"the lead found at {percent(alpha)}"
            ax.hlines(
                test.z[test.best],
                starts[test.best],
                ends[test.best],
                CLASSICAL,
                linewidth=4,
                label=text,
            )
    handles, labels = ax.get_legend_handles_labels()
    for handle in {*handles} - {*dict(zip(labels, handles, strict=True)).values()}:
        handle.set_label("_repeated")
    ax.axhline(0, color=INK, linewidth=0.6)
    mark_leaders(ax, found.names)
    unit = "" if frequency.unit == "row" else f" ({frequency.unit}s)"
    finish(ax, f"Evidence of a lead: {' and '.join(found.names)}", f"Lag{unit}", "z statistic")
    return figure
