"""The picture of each unit's evidence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrtests._models.panel.inference import Panel, PanelLead
from corrtests._models.panel.summary import sign_words
from corrtests._report.axes import INK, ROBUST, finish, is_for_phones, label, panels
from corrtests._report.summary import percent, pvalue
from corrtests._stats.hypothesis import normal_critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMES = 30  # With more units, so many are named, from the first to the last.
_INCHES_PER_NAME = 0.17


def plot_units(res: Panel, alpha: float, fig: Figure | None) -> Figure:
    """Draw a panel for each direction, with its conclusion as the title."""
    names = min(len(res._sample.units), _MOST_NAMES)
    fig, axes = panels(fig, 1, 2, (10.0, 2.5 + _INCHES_PER_NAME * names))
    for ax, (leader, follower, lead) in zip(axes, res._directions(), strict=True):
        title = f"No evidence that {leader} leads {follower}"
        if lead.pvalue < alpha:
            title = f"{leader} leads {follower}, {sign_words(lead, alpha).partition(' (')[0]}"
        ylabel = _draw(ax, res._sample.units, lead, alpha)
        finish(ax, f"{title} (p={pvalue(lead.pvalue)})", "The unit's own z", ylabel, 3)
    return fig


def _draw(ax: Axes, units: tuple[object, ...], lead: PanelLead, alpha: float) -> str:
    """Draw the units from the lowest z to the highest. Return the label of their axis."""
    order = np.argsort(lead.z)[: np.count_nonzero(~np.isnan(lead.z))]
    z = lead.z[order]
    critical = normal_critical(alpha)
    chance = f"{percent(1 - alpha)} of units with no lead"
    ax.axvspan(-critical, critical, color=INK, alpha=0.08, linewidth=0, label=chance)
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.axvline(z.mean(), color=ROBUST, linestyle="--", linewidth=1.0, label="mean")
    size = 5 if z.size <= _MOST_NAMES else 2.5
    ax.plot(z, np.arange(z.size), "o", color=ROBUST, markersize=size, label="unit")

    most = _MOST_NAMES // 3 if is_for_phones() else _MOST_NAMES
    named = np.unique(np.linspace(0, z.size - 1, most).round().astype(int))
    ax.set_yticks(named, [label(units[i], 18) for i in order[named]], fontsize="small")
    ax.grid(axis="y", linewidth=0.3)
    return "Unit" if named.size == z.size else f"Unit ({named.size} of {z.size:,} named)"
