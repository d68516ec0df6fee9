"""Row labels: reading them as dates, putting them in order, and writing them."""

import re
import warnings
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from corrtests._data.columns import Block
from corrtests._typing import Array

MATCHES = {"exact": "", "date": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


def is_dated(index: pd.Index | None) -> bool:
    """Tell whether rows are labelled by dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_numbered(index: pd.Index | None) -> bool:
    """Tell whether the labels are only 0, 1, 2, ..., which pandas gives to unlabelled rows."""
    return index is None or (index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index))))


def show(label: Any) -> str:
    """Write a row label, leaving out a time of midnight."""
    if isinstance(label, pd.Timestamp) and label.time() == label.time().min:
        return str(label.date())
    return str(label)


def place(index: pd.Index, row: int) -> str:
    """Say where a row is: 'on 2020-04-20' or 'at row 17'."""
    return f"{'on' if is_dated(index) else 'at row'} {show(index[row])}"


def span(index: pd.Index) -> str:
    """Write the first and last label."""
    return f"{show(index[0])} to {show(index[-1])}"


def wall_clock(index: Any) -> pd.DatetimeIndex:
    """Return dates as their own zone's clock shows them, and periods as their start."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index if index.tz is None else index.tz_localize(None)


def steps(index: Any) -> Array:
    """Return the time from each date to the next, in days."""
    stamps = (index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index).values
    return np.asarray(np.diff(stamps) / np.timedelta64(1, "D"))


def to_calendar(index: Any, frequency: Any) -> pd.Index:
    """Return the day or period in which each date falls, in its own zone."""
    if frequency == "D":
        return wall_clock(index).normalize()
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq(frequency)
    return wall_clock(index).to_period(frequency)


def put_in_order(block: Block) -> bool:
    """Read the labels as dates if they are, and sort by them. Tell whether rows moved."""
    assert block.index is not None
    index = block.index = _as_dates(block.index, block.title)
    if index.is_monotonic_increasing and (is_dated(index) or index.is_unique):
        return False
    if index.hasnans:
        empty = index.isna()
        if not np.isnan(block.values[empty]).all():
            raise ValueError(
                f"{block.title} has a value without a date at position {empty.argmax()}. "
                "Give it a date, or drop it with series[series.index.notna()]."
            )
        block.index, block.values = index[~empty], block.values[~empty]
        put_in_order(block)
        return True
    if index.dtype.kind in "iuf":
        raise ValueError(
            f"The rows of {block.title} are labelled by numbers that repeat or are out of order, "
            "so their order in time is unclear. Use .sort_index() if the numbers are times, "
            ".reset_index(drop=True) if the rows already run from oldest to newest, or put the "
            "dates in the index."
        )
    if not is_dated(index) and index.dtype.kind != "m":
        return False
    order = index.argsort(kind="stable")
    block.index, block.values = index[order], block.values[order]
    return True


def merge_repeats(block: Block) -> int:
    """Keep one row for each date, if its repeats agree. Return the number of rows removed."""
    index = block.index
    if index is None or not (is_dated(index) or index.dtype.kind == "m") or index.is_unique:
        return 0
    starts = np.flatnonzero(~index.duplicated())
    low, high = np.fmin.reduceat(block.values, starts), np.fmax.reduceat(block.values, starts)
    if (low < high).any():
        row, column = np.argwhere(low < high)[0]
        raise ValueError(
            f"{block.names[column]!r} has different values for the repeated date "
            f"{show(index[starts[row]])}: {low[row, column]} and {high[row, column]}. Keep one "
            "value for each date, for example with .groupby(level=0).last()."
        )
    block.index, block.values = index[starts], low
    return len(index) - len(starts)


def _as_dates(index: pd.Index, title: str) -> pd.Index:
    """Return labels as dates if that is what they are, and otherwise unchanged."""
    if is_dated(index) or (isinstance(index.dtype, np.dtype) and index.dtype.kind in "iufm"):
        return index
    if isinstance(index, pd.MultiIndex):
        varying = [i for i in range(index.nlevels) if index.get_level_values(i).nunique() > 1]
        if len(varying) != 1:
            raise ValueError(
                f"{title} has a MultiIndex, so its order in time is unclear. Label the rows by "
                "date alone, for example with .unstack(), .xs() or .droplevel()."
            )
        return _as_dates(index.get_level_values(varying[0]), title)
    plain = pd.Index(index.tolist(), name=index.name, tupleize_cols=False)
    known = plain.dropna()
    if is_dated(plain) or plain.dtype.kind in "iufm" or not len(known):
        return plain
    if all(isinstance(label, date | np.datetime64) for label in known):
        return _from_stamps(plain, title)
    if any(isinstance(label, date | pd.Period) for label in known):
        odd = next((label for label in known if type(label) is not type(known[0])), known[-1])
        raise ValueError(
            f"The index of {title} mixes labels of different kinds, such as {known[0]!r} and "
            f"{odd!r}. Drop the rows that are not dated, and convert it with pd.to_datetime."
        )
    return _from_text(plain.str.strip(), title) if known.inferred_type == "string" else plain


def _from_stamps(labels: pd.Index, title: str) -> pd.Index:
    """Convert date objects, whose offset from UTC may change with the season."""
    stamps = [pd.Timestamp(label) for label in labels]
    zones = {stamp.tzinfo for stamp in stamps if stamp is not pd.NaT}
    if len(zones) == 1:
        return pd.DatetimeIndex(stamps, name=labels.name)
    if None in zones:
        raise ValueError(
            f"Some dates of {title} have a time zone and some have none. Make them alike."
        )
    local = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps], name=labels.name)
    if local.normalize().nunique() == local.nunique():
        # Daily bars: in UTC, midnight in summer would fall on the day before.
        return local
    return pd.DatetimeIndex(pd.to_datetime(stamps, utc=True), name=labels.name)


def _from_text(labels: pd.Index, title: str) -> pd.Index:
    """Parse dates written as text. What could be read in two ways is refused."""
    known = labels.dropna()
    if known.str.fullmatch(r"\d{4}-?[Qq][1-4]").all():
        return pd.PeriodIndex(labels, freq="Q")
    if known.str.fullmatch(r"\d{4}-(0[1-9]|1[0-2])").all():
        return pd.PeriodIndex(labels, freq="M")
    if known.str.fullmatch(r"\d+").all() and not known.str.fullmatch(r"[12]\d{7}").all():
        return pd.Index(pd.to_numeric(labels))
    if known.str.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[+-][\d:]+)").all():
        return _from_stamps(labels, title)
    readings: list[pd.Index] = []
    for layout in _layouts(known[0]):
        try:
            reading = pd.DatetimeIndex(pd.to_datetime(labels, format=layout))
        except ValueError:
            continue
        if not any(reading.equals(other) for other in readings):
            readings.append(reading)
    if len(readings) == 1:
        return readings[0]
    way_out = "Convert the index with pd.to_datetime(index, format=...)."
    if readings:
        raise ValueError(
            f"The dates of {title}, such as {known[0]!r}, could have the day or the month "
            f"first. {way_out}"
        )
    if known.str.contains(r"\d").any():
        raise ValueError(
            f"The row labels of {title} ({known[0]!r} to {known[-1]!r}) are text that cannot all "
            f"be read as dates. {way_out} If they are not dates and the rows run from oldest to "
            "newest, use .reset_index(drop=True)."
        )
    return labels


def _layouts(example: str) -> list[str]:
    """Return the formats that a date might be written in."""
    if re.match(r"\d{4}-\d\d-\d\d", example):
        return ["ISO8601"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        layout = guess_datetime_format(example)
    if layout is None or not re.search("%[Yy]", layout):
        return []
    if "%m" in layout and "%d" in layout and not layout.startswith("%Y"):
        return [layout, re.sub("%[md]", lambda m: "%d" if m[0] == "%m" else "%m", layout)]
    return [layout, layout.replace("%B", "%b"), layout.replace("%b", "%B")]
