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
_CONVERT = "Convert the index with pd.to_datetime(index, format=...)."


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


def place(index: pd.Index, row: Any) -> str:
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


def instants(index: Any) -> Array:
    """Return dates as numpy does: in UTC if they have a zone, and periods as their start."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return np.asarray((index if index.tz is None else index.tz_convert(None)).to_numpy())


def steps(index: pd.Index) -> Array:
    """Return the time from each date to the next, in days."""
    stamps = instants(index)
    day = np.array(1, "m8[D]").astype((stamps[:0] - stamps[:0]).dtype).view(np.int64)
    return np.asarray(np.diff(stamps.view(np.int64)) / day)


def to_calendar(index: Any, frequency: Any) -> pd.Index:
    """Return the day or period in which each date falls, in its own zone."""
    if isinstance(frequency, str) and frequency == "D":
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
    order = index.argsort(kind="stable")
    block.index, block.values = index[order], block.values[order]
    return True


def merge_repeats(block: Block) -> None:
    """Keep one row for each date, if its repeats agree."""
    index = block.index
    if index is None or index.is_unique:
        return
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


def _as_dates(index: pd.Index, title: str) -> pd.Index:
    """Return labels as dates, periods, durations or numbers: whatever has an order in time."""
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
    if is_dated(plain) or plain.dtype.kind in "iufm":
        return plain
    if all(isinstance(label, date | np.datetime64) for label in known):
        return _from_stamps(plain, title)
    if known.inferred_type == "string":
        return _from_text(plain.str.strip(), title)
    odd = next((label for label in known if type(label) is not type(known[0])), known[-1])
    raise _unreadable(title, known[0], odd)


def _unreadable(title: str, first: Any, other: Any) -> ValueError:
    return ValueError(
        f"The row labels of {title}, such as {first!r} and {other!r}, cannot all be read as "
        f"dates. {_CONVERT} If they are not dates and the rows run from oldest to newest, use "
        ".reset_index(drop=True)."
    )


def _from_stamps(labels: pd.Index, title: str) -> pd.Index:
    """Convert date objects, whose offset from UTC may change with the season."""
    stamps = [pd.Timestamp(label) for label in labels]
    zones = {stamp.tzinfo for stamp in stamps if stamp is not pd.NaT}
    if len(zones) <= 1:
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

    def all_like(pattern: str) -> bool:
        return bool(re.fullmatch(pattern, known[0]) and known.str.fullmatch(pattern).all())

    if all_like(r"\d{4}-?[Qq][1-4]"):
        return pd.PeriodIndex(labels, freq="Q")
    if all_like(r"\d{4}-(?:0[1-9]|1[0-2])"):
        return pd.PeriodIndex(labels, freq="M")
    if all_like(r"\d+") and not all_like(r"[12]\d{7}"):
        return pd.Index(pd.to_numeric(labels))
    if all_like(r"\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)"):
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
    if readings:
        raise ValueError(
            f"The dates of {title}, such as {known[0]!r}, could have the day or the month "
            f"first. {_CONVERT}"
        )
    raise _unreadable(title, known[0], known[-1])


def _layouts(example: str) -> list[str]:
    """Return the formats that a date might be written in."""
    if re.match(r"\d{4}-\d\d-\d\d", example):
        return ["ISO8601"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        layout = guess_datetime_format(example)
    if layout is None or not re.search("%[Yy]", layout):
        return ["%B %Y", "%b %Y"]
    if "%m" in layout and "%d" in layout and not layout.startswith("%Y"):
        return [layout, re.sub("%[md]", lambda m: "%d" if m[0] == "%m" else "%m", layout)]
    return [layout, layout.replace("%B", "%b"), layout.replace("%b", "%B")]
