"""Row labels: reading them as dates, putting them in order, and writing them."""

import re
from datetime import date, timezone
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import date_text
from corrtests._data.columns import Block
from corrtests._text import FOR_PANELS, either
from corrtests._typing import Array

MATCHES = {"exact": "", "date": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}
# A series rarely has one date in twenty twice; two series stacked have up to one in two.
_SLIPS = 0.05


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
    index = block.index = as_dates(block.index, block.title)
    if index.is_monotonic_increasing and (is_dated(index) or index.is_unique):
        return False
    if index.hasnans:
        empty = index.isna()
        if not np.isnan(block.values[empty]).all():
            raise ValueError(
                f"{block.title} has a value without a date at position {empty.argmax()}. "
                "Give it a date, or drop it" + either(" with series[series.index.notna()]") + "."
            )
        block.index, block.values = index[~empty], block.values[~empty]
        put_in_order(block)
        return True
    if index.dtype.kind in "iuf":
        raise ValueError(
            f"The rows of {block.title} are labelled by numbers that repeat or are out of order, "
            "so their order in time is unclear. "
            + either(
                "Use .sort_index() if the numbers are times, .reset_index(drop=True) if the rows "
                "already run from oldest to newest, or put the dates in the index.",
                "Give them a column of dates.",
            )
            + (" " + FOR_PANELS if is_stacked(index) else "")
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
            f"{show(index[starts[row]])}: {low[row, column]} and {high[row, column]}. "
            + repeat_advice(index)
        )
    block.index, block.values = index[starts], low


def repeat_advice(index: pd.Index) -> str:
    """Say what to do about dates that repeat with different values."""
    if not is_stacked(index):
        return "Keep one value for each date" + either(
            ", for example with .groupby(level=0).last().", "."
        )
    return (
        "Many dates repeat. If the rows are those of several firms or countries, give each a "
        "column" + either(", with .pivot(columns=..., values=...)") + "; if they are ticks, give "
        "each its full time. " + FOR_PANELS
    )


def is_stacked(index: pd.Index) -> bool:
    """Tell whether more dates repeat than a slip or two would explain."""
    return not index.is_unique and is_many(len(index) - index.nunique(), len(index))


def is_many(repeats: int, rows: int) -> bool:
    """Tell whether repeats are the rule among some rows."""
    return repeats > 1 and repeats >= _SLIPS * rows


def read_as_dates(index: pd.Index) -> bool:
    """Tell whether labels of text or objects spell dates."""
    try:
        return is_dated(as_dates(index, ""))
    except (ValueError, TypeError):
        return False


def as_dates(index: pd.Index, title: str) -> pd.Index:
    """Return labels as dates, periods, durations or numbers: whatever has an order in time."""
    if is_dated(index) or (isinstance(index.dtype, np.dtype) and index.dtype.kind in "iufm"):
        return index
    if isinstance(index, pd.MultiIndex):
        varying = [i for i in range(index.nlevels) if index.get_level_values(i).nunique() > 1]
        if len(varying) != 1:
            raise ValueError(
                f"{title} has a MultiIndex, so its order in time is unclear. Label the rows by "
                "date alone"
                + either(", for example with .unstack(), .xs() or .droplevel()")
                + ". "
                + FOR_PANELS
            )
        return as_dates(index.get_level_values(varying[0]), title)
    plain = pd.Index(index.tolist(), name=index.name, tupleize_cols=False)
    known = plain.dropna()
    if is_dated(plain) or plain.dtype.kind in "iufm":
        return plain
    if all(isinstance(label, date | np.datetime64) for label in known):
        dates = _from_stamps(known, title)
    elif known.inferred_type == "string":
        dates = _from_text(known, title)
    else:
        odd = next((label for label in known if type(label) is not type(known[0])), known[-1])
        raise _unreadable(title, f"{known[0]!r} stands beside {odd!r}")
    if plain.hasnans:
        rows = np.where(plain.isna(), -1, np.cumsum(plain.notna()) - 1)
        dates = pd.Index(pd.Series(dates).reindex(rows))
    return dates.rename(index.name)


def _unreadable(title: str, problem: str) -> ValueError:
    return ValueError(
        f"The row labels of {title} cannot all be read as dates: {problem}. "
        + either(
            "Convert the index with pd.to_datetime(index, format=...). If they are not dates and "
            "the rows run from oldest to newest, use .reset_index(drop=True)."
        )
    )


def _from_stamps(labels: pd.Index, title: str) -> pd.Index:
    """Convert date objects, whose offset from UTC may change with the season."""
    stamps = [pd.Timestamp(label) for label in labels]
    if len({stamp.tzinfo for stamp in stamps}) <= 1:
        return pd.DatetimeIndex(stamps)
    local = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps]).to_numpy()
    offsets = pd.TimedeltaIndex([stamp.utcoffset() for stamp in stamps]).to_numpy()
    return _zoned(date_text.Dates(local, offsets), title)


def _zoned(dates: date_text.Dates, title: str) -> pd.Index:
    """Keep one offset as the zone. Under several, give daily bars as they are and others in UTC."""
    local = dates.to_index()
    if dates.offsets is None:
        return local
    if np.isnat(dates.offsets).any():
        raise ValueError(
            f"Some dates of {title} have a time zone and some have none. Make them alike."
        )
    if (dates.offsets == dates.offsets[0]).all():
        return local.tz_localize(timezone(pd.Timedelta(dates.offsets[0]).to_pytimedelta()))
    # In UTC, midnight in summer would fall on the day before.
    return local if local.normalize().nunique() == local.nunique() else dates.in_utc()


def _from_text(labels: pd.Index, title: str) -> pd.Index:
    """Parse dates written as text. What could be read in two ways is refused."""
    cells = pd.Series(labels).str.strip()

    def all_like(pattern: str) -> bool:
        return bool(re.fullmatch(pattern, cells.iloc[0]) and cells.str.fullmatch(pattern).all())

    if all_like(r"\d+") and not all_like(r"[12]\d{7}"):
        return pd.Index(pd.to_numeric(cells))
    try:
        dates = date_text.parse(cells, lambda row: repr(cells.iloc[row]))
    except date_text.DateError as error:
        raise _unreadable(title, error.problem) from None
    if dates.periods is not None and len(set(dates.periods)) > 1:
        raise _unreadable(title, "they mix years, quarters or months")
    # What pandas writes for a period is one.
    for pattern, frequency in ((r"\d{4}-?[Qq][1-4]", "Q"), (r"\d{4}-\d\d", "M")):
        if all_like(pattern):
            return dates.to_index().to_period(frequency)
    return _zoned(dates, title)
