"""The horizontal axis of every plot over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._models.arma.calendar import as_dates
from corrtests._report.axes import finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TimeAxis:
    """Places the labels of a series along the bottom of some axes.

    Where pandas has drawn regular dates, the axis counts their periods since 1970, and has
    pandas' own ticks. Elsewhere it has matplotlib's dates.
    """

    def __init__(self, ax: Axes, index: pd.Index) -> None:
        self.ax = ax
        self._index = as_dates(index)
        self._has_converter = ax.xaxis.have_units()
        shared = ax.get_shared_x_axes().get_siblings(ax)
        frequencies = (getattr(each, "freq", None) for each in shared)
        self._frequency = next(filter(None, frequencies), None)

    def at(self, labels: pd.Index) -> pd.Index:
        """Return where to draw some of the labels, or later ones."""
        from matplotlib.dates import date2num

        labels = as_dates(labels)
        if isinstance(labels, pd.TimedeltaIndex):
            return pd.Index(labels.asi8) if self._frequency else labels.total_seconds()
        if not dates.is_dated(labels):
            return labels
        if self._frequency:
            whole, part = self._periods(labels)
            finer = not pd.Index(self._periods(self._index)[0]).is_unique
            return pd.Index(whole + part if finer else whole)
        if self._has_converter:
            # Dates would replace it, and matplotlib warns if it is pandas'.
            return pd.Index(date2num(dates.instants(labels)))
        return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels

    def finish(self, title: str, ylabel: str, columns: int = 4) -> None:
        """Give the axes their ticks, on the clock of the series' zone, and their words."""
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        xlabel = "Seconds" if self._index.dtype.kind == "m" else "Observation"
        if self._frequency:
            xlabel = ""  # pandas' ticks take up to three lines, and leave it no room.
            self.ax.autoscale(axis="x")  # pandas fixed the limits at the ends of its own series.
        elif dates.is_dated(self._index):
            xlabel = "Date"
            zone = getattr(self._index, "tz", None)
            locator = AutoDateLocator(zone, minticks=3, maxticks=7)
            self.ax.xaxis.set_major_locator(locator)
            self.ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))
        finish(self.ax, title, xlabel, ylabel, legend_columns=columns)

    def _periods(self, labels: pd.Index) -> tuple[Any, Any]:
        """Return the number of each date's period on pandas' axis, and the share of it gone by."""
        clock = dates.wall_clock(labels)
        if getattr(self._frequency, "freqstr", self._frequency) == "B":
            days = clock.to_numpy().astype("M8[D]")
            share = (clock - clock.normalize()) / pd.Timedelta(days=1)
            return np.busday_count("1970-01-01", days), np.is_busday(days) * share.to_numpy()
        periods = clock.to_period(self._frequency)
        start = periods.to_timestamp()
        end = pd.PeriodIndex.from_ordinals(periods.asi8 + 1, freq=periods.freq).to_timestamp()
        return periods.asi8, ((clock - start) / (end - start)).to_numpy()
