"""The calendar that a series' labels follow: the labels that come next, and those that it lacks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._typing import Array

_RECENT = 250  # A year of working days; for finer data, `_RECENT_DAYS` if that is more.
_RECENT_DAYS = 22  # Three weeks, so that each hour of the week is seen more than twice.
_DAYS_IN_MONTH = 365.25 / 12
_DAY = pd.Timedelta(days=1).as_unit("s")  # Nanoseconds would not reach dates before 1677.
_LARGEST_GRID = 3_000_000  # Three weeks of seconds fit.
_RARELY = 0.25  # A slot that is used this seldom, against the busiest, is closed.
_MOSTLY = 0.7  # A calendar must have this share of its slots filled: holidays take far less.
# Dates that are written as whole numbers: the range of the numbers, and their format.
_NUMBERS = [(10**7, "%Y%m%d", "D"), (10**5, "%Y%m", "M")]


def as_dates(index: pd.Index) -> pd.Index:
    """Return numbers such as 202412 and 20241231 as periods, and other labels as they are."""
    for unit, layout, frequency in _NUMBERS if index.dtype.kind in "iu" else ():
        if len(index) and 1.7 * unit < index.min() and index.max() < 2.2 * unit:
            stamps = pd.to_datetime(index.astype(str), format=layout, errors="coerce")
            return index if stamps.hasnans else stamps.to_period(frequency)
    return index


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Continue the labels. The calendar knows weekends and trading hours, but not holidays."""
    return _after(index, -1, steps).rename(index.name)


def full_index(index: pd.Index) -> pd.Index:
    """Return the labels with those that their calendar skips. Irregular ones stay as they are."""
    if isinstance(index, pd.RangeIndex) or (isinstance(index, pd.DatetimeIndex) and index.freq):
        return index
    grid = index[:1].append(_after(index, 0, 3 * len(index) // 2))
    rows = grid.get_indexer(index, method="nearest")
    if rows[-1] == len(index) - 1 or rows[-1] == len(grid) - 1 or (np.diff(rows) < 1).any():
        return index
    return grid[: rows[-1] + 1].delete(rows).append(index).sort_values().rename(index.name)


def _after(index: pd.Index, row: int, steps: int) -> pd.Index:
    """Return the labels of the calendar that follow those of a row."""
    if (dated := as_dates(index)) is not index:
        layout = next(layout for unit, layout, _ in _NUMBERS if index[0] > unit)
        return pd.Index(_after(dated, row, steps).strftime(layout).astype(index.dtype))
    if isinstance(index, pd.DatetimeIndex):
        return _dates_after(index, index[row], steps)
    if isinstance(index, pd.PeriodIndex):
        stride = np.diff(index[-_RECENT:].asi8)
        if stride.min() < stride.max() and _median(dates.steps(index[-_RECENT:])) < 7:
            return _after(index.to_timestamp(), row, steps).to_period(index.freq)
        ordinals = index.asi8[row] + _median(stride) * np.arange(1, steps + 1)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq)
    if index.dtype.kind in "iufm":
        step = _median(np.diff(index[-_RECENT:]))
        return pd.Index(index.to_numpy()[row] + step * np.arange(1, steps + 1))
    return pd.RangeIndex(len(index), len(index) + steps)


def _median(values: Any) -> Any:
    return np.sort(values)[(len(values) - 1) // 2]


def _dates_after(index: pd.DatetimeIndex, origin: pd.Timestamp, steps: int) -> pd.DatetimeIndex:
    first = min(index.searchsorted(index[-1] - _RECENT_DAYS * _DAY), max(len(index) - _RECENT, 0))
    clock, start = dates.wall_clock(index[first:]), origin.tz_localize(None)
    usual = pd.Timedelta(_median(np.diff(index[first:].asi8)), index.unit)
    step: Any = index.freq
    if step is None and usual > 6 * _DAY:
        step = pd.DatetimeIndex(clock, freq="infer").freq or _months(clock, usual / _DAY)
    if step is None and (labels := _open_slots(clock, usual, start, steps)) is not None:
        return on_the_clock(labels, index)
    step = step or (pd.DateOffset(days=round(usual / _DAY)) if usual > 0.9 * _DAY else usual)
    if isinstance(step, pd.Timedelta | pd.offsets.Tick) and not isinstance(step, pd.offsets.Day):
        return pd.date_range(origin, periods=steps + 1, freq=step, unit=index.unit)[1:]
    if type(step) is pd.DateOffset:
        # From the first date each time, or a 31st would become a 28th for good.
        later = [start + step * (i + 1) for i in range(steps)]
        return on_the_clock(pd.DatetimeIndex(later, dtype=clock.dtype), index)
    labels = pd.date_range(start, periods=steps + 1, freq=step, unit=index.unit)
    # A holiday may have moved the first date to a few days before its place.
    skip = labels[0] - start < min(usual / 2, 5 * _DAY)
    return on_the_clock(labels[1:] if skip else labels[:-1], index)


def on_the_clock(labels: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Give wall-clock times their zone. An hour that a change of clocks skips moves forward."""
    labels = labels.as_unit(like.unit)
    if like.tz is None:
        return labels
    first = np.ones(len(labels), bool)
    return labels.tz_localize(like.tz, ambiguous=first, nonexistent="shift_forward")


def _months(clock: pd.DatetimeIndex, days: float) -> Any:
    """Return the offset of dates that are whole months apart, or None."""
    months = round(days / _DAYS_IN_MONTH)
    if not (months and abs(days - months * _DAYS_IN_MONTH) < 3):
        return None
    if not (dates.steps(clock) % 28).any():
        return None  # Four weeks only resemble a month.
    if clock.is_month_end.all():
        return pd.offsets.MonthEnd(months)
    if (clock.days_in_month - clock.day < 5).all() and (clock.day_of_week < 5).all():
        return pd.offsets.BusinessMonthEnd(months)
    if 1 < clock.day.max() < 6 and (clock.day_of_week < 5).all():
        return pd.offsets.BusinessMonthBegin(months)
    return pd.DateOffset(months=months)


def _open_slots(
    clock: pd.DatetimeIndex, usual: pd.Timedelta, start: pd.Timestamp, steps: int
) -> pd.DatetimeIndex | None:
    """Continue dates that keep to some hours of the day, days of the week or days of the month.

    Return None if they use every slot, or keep to none.
    """
    daily = usual > 0.9 * _DAY
    if daily:
        clock = clock.normalize() + (start - start.normalize())
    step = pd.Timedelta(np.gcd.reduce(np.diff(clock.asi8)), clock.unit)
    if not step or (clock[-1] - clock[0]) / step > _LARGEST_GRID or 7 * _DAY % step:
        return None

    def within(days: int) -> Callable[[pd.DatetimeIndex], Array]:
        return lambda at: np.asarray((at - clock[0]) % (days * _DAY) // step)

    def of_month(at: pd.DatetimeIndex) -> Array:
        return np.where(at.is_month_end, 31, at.day)

    cycles = [of_month] if usual > 8 * _DAY and step == _DAY else [within(7)]
    cycles += [] if daily else [within(1)]
    grid = pd.date_range(clock[0], clock[-1], freq=step, unit=clock.unit)
    seen, closed = grid.isin(clock), []
    for slot in cycles:
        passed = np.bincount(slot(grid))
        share = np.bincount(slot(grid), seen) / np.maximum(passed, 1)
        closed.append(np.flatnonzero((passed > 1) & (share <= _RARELY * share.max())))
    sessions = daily or closed[-1].size > 0
    weekdays = sessions and usual < 2 * _DAY and bool((clock.day_of_week < 5).all())

    def is_open(at: pd.DatetimeIndex) -> Array:
        shut = [np.isin(slot(at), slots) for slot, slots in zip(cycles, closed, strict=True)]
        return np.asarray(~np.any([*shut, weekdays & (at.day_of_week >= 5)], axis=0))

    used = is_open(grid)
    if (used.all() and not weekdays) or not used.any() or seen[used].mean() < _MOSTLY:
        return None
    count = int(2 * steps / used.mean() + (62 if daily else 7) * _DAY / step)
    ahead = pd.date_range(start, periods=count, freq=step, unit=clock.unit)[1:]
    return ahead[is_open(ahead)][:steps]
