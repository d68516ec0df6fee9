"""The picture of a link over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from corrtests._data.frequency import frequency_of
from corrtests._models.over_time.inference import Searches
from corrtests._models.time_axis import TimeAxis
from corrtests._report.axes import CLASSICAL, INK, ROBUST, one_panel
from corrtests._report.summary import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHADES = {True: ("#009E73", "positive", ""), False: (CLASSICAL, "negative", "//")}


def plot_over_time(when: Searches, alpha: float, ax: Axes | None) -> Figure:
    """Draw the rolling correlation in its band, over the episodes, and mark the changes."""
    figure, ax = one_panel(ax, (8.0, 4.2))
    table, link, shown = when._rolling(alpha), when._link, when._shown(alpha)
    time = TimeAxis(ax, table.index)
    clock = time.at(table.index)
    level = percent(1 - alpha)
    window = frequency_of(table.index).spell(when._window)
    ax.plot(clock, table["corr"].to_numpy(), color=ROBUST, linewidth=1.4, label=f"over {window}")
    band = table["lower"].to_numpy(), table["upper"].to_numpy()
    text = f"{level} band for the whole path"
    ax.fill_between(clock, *band, color=ROBUST, alpha=0.2, linewidth=0, label=text)
    labels = set()
    for each in when._spans(alpha):
        colour, sign, hatch = _SHADES[each.corr > 0]
        text = f"{sign} episode"
        if each.predictor != shown:
            text += f", {_lag(when, each.predictor)}"
        ax.axvspan(
            *clock[link.rows[[each.start, each.stop - 1]]],
            facecolor=(colour, 0.13),
            edgecolor=(colour, 0.25),
            hatch=hatch + ".." * (each.predictor != shown),
            linewidth=0,
            zorder=0,
            label=None if text in labels else text,
        )
        labels.add(text)
    for i, change in enumerate(when._breaks(alpha)):
        date, lower, upper = clock[link.rows[list(change[:3])]]
        text = f"change, with {level} interval"
        ax.axvline(date, color=INK, linestyle="--", linewidth=0.9, label=None if i else text)
        where = ax.get_xaxis_transform()
        ax.plot(
            [lower, upper], [0.03 + 0.03 * i] * 2, "|-", color=INK, linewidth=1, transform=where
        )
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.margins(x=0, y=0.08)
    ylabel = "Correlation" + ("" if when._same_date else f", {_lag(when, shown)}")
    time.finish(when._question, ylabel, columns=2)
    return figure


def _lag(when: Searches, k: int) -> str:
    lag = when._link.lags[k]
    single = when._test.single[when._link.kept[k]]
    return f"lag {lag}" if single else f"lags from {lag} on"
