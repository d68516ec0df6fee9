"""What the dates say about time: the unit of one row, and the length of a season."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._typing import Array

_YEAR = 365.25
_CLOCK = {"hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}  # In days.


class Frequency(NamedTuple):
    """One row in words, such as "month", and the rows in a cycle of the calendar, if it has one."""

    unit: str = "row"
    period: int | None = None

    def spell(self, rows: int) -> str:
        """Write a number of rows as a length of time."""
        return f"{rows:,} {self.unit}{'' if rows == 1 else 's'}"


def frequency_of(index: pd.Index) -> Frequency:
    """Read the usual step between dates. The cycle is a year, a week for days, a day for hours."""
    if not dates.is_dated(index) or len(index) < 3:
        return Frequency()
    recent = index[-1000:]
    step = float(np.median(dates.steps(recent)))
    for unit, period in [("year", 1), ("quarter", 4), ("month", 12), ("week", 52)]:
        if abs(step * period / _YEAR - 1) < 0.09:  # February is 8% short
            return Frequency(unit, period if period > 1 else None)
    if abs(step - 1) < 0.05:
        counts = np.bincount(_clock(recent, "D") % 7)
        days = int(np.count_nonzero(counts > 0.2 * counts.max()))
        return Frequency("day" if days == 7 else "working day", days)
    if abs(24 * step - 1) < 0.01:
        return Frequency("hour", np.unique(_clock(recent, "h") % 24).size)
    for unit in ("minute", "second"):
        if abs(step / _CLOCK[unit] - 1) < 0.01:
            return Frequency(unit)
    return Frequency()


def duration(index: pd.Index, rows: float) -> str:
    """Write a number of rows, which need not be whole, as a length of time with two digits."""
    unit = frequency_of(index).unit
    if days := _clock_step(index):
        unit = next((name for name, size in _CLOCK.items() if rows * days > 0.99 * size), "second")
        rows *= days / _CLOCK[unit]
    number = f"{rows:,.0f}" if rows >= 10 else f"{rows:.2g}"
    return f"{number} {unit}{'' if number == '1' else 's'}"


def one_step(index: pd.Index) -> str:
    """Name the time from one row to the next, such as "month" or "5 minutes"."""
    return duration(index, 1).removeprefix("1 ")


def _clock_step(index: pd.Index) -> float | None:
    """Return the step in days, if it is under a day and most rows are that far apart."""
    if not dates.is_dated(index):
        return None
    steps = dates.steps(index[-1000:])
    step = float(np.median(steps))
    regular = np.mean(np.abs(steps - step) < 0.01 * step) > 0.75
    return step if regular and step < 0.95 else None


def phases(index: pd.Index, period: int) -> Array:
    """Return each row's place in the season, from 0: by the calendar, so gaps don't shift it.

    A period that is not the calendar's own counts rows.
    """
    unit, own = frequency_of(index)
    if period != own:
        return np.arange(len(index)) % period
    if unit in ("month", "quarter"):
        return _clock(index, "M") % 12 // (12 // period)
    if unit == "week":
        return np.minimum((dates.wall_clock(index).day_of_year.to_numpy() - 1) // 7, 51)
    places = _clock(index, "h") % 24 if unit == "hour" else _clock(index, "D") % 7
    counts = np.bincount(places)
    usual = np.sort(np.argsort(-counts, kind="stable")[:period])
    return np.searchsorted(usual, places) % period


def _clock(index: pd.Index, unit: str) -> Array:
    return dates.wall_clock(index).to_numpy().astype(f"M8[{unit}]").view(np.int64)
