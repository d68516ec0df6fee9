"""From a column of cells to dates: day or month first, centuries and time zones."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import pandas as pd

from corrtests._data.files.cells import Options, ReadError, quote
from corrtests._data.files.numbers import is_number
from corrtests._data.files.spellings import Spelled, spell

COUNTED_FORMATS = ("excel", "unix")

_PLAIN_DAYS = {"year first", "named"}
_Where = Callable[[int], str]


def parse_dates(cells: Sequence[str], lines: Sequence[int], options: Options) -> pd.DatetimeIndex:
    """Read a column of dates, in the file's order, in one way for all its cells."""

    def where(i: int) -> str:
        return f"{quote(cells[i])} on line {lines[i]}"

    if options.date_format:
        stamps = _formatted(cells, options.date_format, where)
    else:
        stamps = _inferred(cells, options.dayfirst, where)
    return _index(stamps, where)


def read_formatted(cell: str, date_format: str) -> dt.datetime | None:
    """Read one cell in the caller's format."""
    try:
        if date_format not in COUNTED_FORMATS:
            return dt.datetime.strptime(cell, date_format)
        count = float(cell.replace(",", "."))
        if date_format == "excel":
            # Days before March 1900 are off by one, as Excel takes 1900 for a leap year.
            origin = dt.datetime(1899, 12, 30 if count > 60 else 31)
            return origin + dt.timedelta(seconds=round(count * 86_400))
        # As seconds, 1e11 would be past the year 5000.
        seconds = count if abs(count) < 1e11 else count / 1000
        return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
    except (ValueError, OverflowError, re.error):
        return None


def _formatted(cells: Sequence[str], date_format: str, where: _Where) -> list[dt.datetime]:
    stamps = []
    for i, cell in enumerate(cells):
        if (stamp := read_formatted(cell, date_format)) is None:
            raise ReadError(f"{where(i)} does not fit date_format={date_format!r}. Correct either.")
        stamps.append(stamp)
    if "%y" in date_format:
        stamps = [stamp.replace(year=_full_year(stamp.year % 100)) for stamp in stamps]
        _check_century(stamps, where)
    return stamps


def _inferred(cells: Sequence[str], dayfirst: bool | None, where: _Where) -> list[dt.datetime]:
    dates: list[Spelled] = []
    for i, cell in enumerate(cells):
        if (date := spell(cell, bare=True)) is None:
            raise unknown_date(where(i), cell)
        if dates and date.kind != dates[0].kind and {date.kind, dates[0].kind} != _PLAIN_DAYS:
            raise ReadError(
                f"{where(0)} and {where(i)} are dates of different forms. Write all alike, and "
                "check that no spreadsheet has swapped days and months."
            )
        dates.append(date)
    if dates[0].kind == "month or day" and any(a.month == b.month for a, b in pairwise(dates)):
        raise ReadError(
            f"{where(0)} could end in a day or a year. Add the years to the file, or pass "
            "date_format=, such as '%b-%y'."
        )
    stamps = _settle_order(dates, dayfirst, where) if dates[0].kind == "either" else _build(dates)
    if len(stamps) < len(dates):
        raise ReadError(f"{where(len(stamps))} is not a date. Correct it, or pass date_format=.")
    if any(date.year < 100 for date in dates):
        _check_century(stamps, where)
    return stamps


def unknown_date(where: str, cell: str) -> ReadError:
    """Explain that a cell of the date column has no known form."""
    if is_number(cell):
        return ReadError(
            f"the date {where} is a bare number. Pass date_format='excel' for a spreadsheet's "
            "serial days, 'unix' for seconds since 1970, or a format such as '%d%m%Y'; "
            "date_column=False reads the table without dates."
        )
    return ReadError(
        f"{where} is not a date in a known form. Correct it, or pass date_format=, such as "
        "'%d/%m/%Y'; date_column=False reads the table without dates."
    )


def _full_year(year: int) -> int:
    """Put a two-digit year into the hundred years that end with the next one."""
    if year >= 100:
        return year
    last = dt.date.today().year + 1
    return last - (last - year) % 100


def _check_century(stamps: list[dt.datetime], where: _Where) -> None:
    for i, (before, after) in enumerate(pairwise(stamps)):
        if abs(after.year - before.year) > 50:
            raise ReadError(
                f"two-digit years leave the century in doubt between {where(i)} and "
                f"{where(i + 1)}. Save the file with four-digit years."
            )


def _build(dates: Sequence[Spelled]) -> list[dt.datetime]:
    """Return the stamps up to the first date that does not exist."""
    stamps = []
    for date in dates:
        try:
            day = dt.datetime(_full_year(date.year), date.month, date.day, tzinfo=date.zone)
        except ValueError:
            break
        stamps.append(day + date.clock)
    return stamps


def _in_order(stamps: list[dt.datetime]) -> bool:
    days = [stamp.date() for stamp in stamps]
    return sorted(days) in (days, days[::-1])


def _settle_order(dates: list[Spelled], dayfirst: bool | None, where: _Where) -> list[dt.datetime]:
    """Choose the one order of day, month and year that fits every date."""
    by_day = _build(dates)
    by_month = _build([date._replace(day=date.month, month=date.day) for date in dates])
    if dayfirst is not None:
        stamps = by_day if dayfirst else by_month
        if len(stamps) < len(dates):
            raise ReadError(
                f"{where(len(stamps))} does not fit dayfirst={dayfirst}. Correct either."
            )
        return stamps
    fitting = [stamps for stamps in (by_day, by_month) if len(stamps) == len(dates)]
    if all(date.year < 100 for date in dates):
        by_year = _build([date._replace(day=date.year, year=2000 + date.day) for date in dates])
        # Most dd/mm/yy are valid as yy/mm/dd, which then jumps back and forth in time.
        if len(by_year) == len(dates) and (_in_order(by_year) or not any(map(_in_order, fitting))):
            raise ReadError(
                f"{where(0)} could start or end with the year. Pass date_format=, such as "
                "'%y/%m/%d', or dayfirst= if the year is last."
            )
    if not fitting:
        if len(by_day) == len(by_month):
            return by_day
        raise ReadError(
            f"no order of day and month fits every date: {where(len(by_day))} cannot be day "
            f"first, and {where(len(by_month))} cannot be month first. Correct the file."
        )
    if fitting[0] != fitting[-1]:
        differs = next(i for i, stamp in enumerate(by_day) if stamp != by_month[i])
        raise ReadError(
            f"{where(differs)} could be day first or month first, and no date in the file tells "
            "which. Pass dayfirst=True or dayfirst=False."
        )
    return fitting[0]


def _index(stamps: list[dt.datetime], where: _Where) -> pd.DatetimeIndex:
    """Keep daily bars as calendar dates, and give other stamps with offsets in UTC."""
    zoned = [stamp.tzinfo is not None for stamp in stamps]
    if any(zoned):
        if all(stamp.time() == dt.time() for stamp in stamps):
            stamps = [stamp.replace(tzinfo=None) for stamp in stamps]
        elif all(zoned):
            stamps = [stamp.astimezone(dt.UTC) for stamp in stamps]
        else:
            raise ReadError(
                f"{where(zoned.index(True))} has a time zone, but {where(zoned.index(False))} "
                "has none. Write all alike."
            )
    try:
        return pd.DatetimeIndex(stamps)
    except pd.errors.OutOfBoundsDatetime:
        raise ReadError("the dates lie beyond the years that pandas holds. Correct them.") from None
