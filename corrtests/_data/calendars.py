"""Making the labels of several series comparable, and saying why when they are not."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.columns import Block
from corrtests._text import either, option

# The least spacing in days at which each `match` is the natural one.
_SPACINGS = {"year": 360, "quarter": 85, "month": 27, "week": 6, "date": 0.8}
_RULES: dict[str | None, str] = {
    "year": "YE",
    "quarter": "QE",
    "month": "ME",
    "week": "W-FRI",
    "date": "D",
}


def coarsen(block: Block, match: str) -> None:
    """Label the rows by the day or period that `match` names."""
    if not dates.is_dated(block.index):
        raise ValueError(
            option("match", match)
            + f" needs dates, but {block.title} has none. "
            + either("Put the dates in its index", "Give it a column of dates")
            + ", or leave "
            + option("match")
            + " out."
        )
    _relabel(block, dates.MATCHES[match], match, option("match", match) + " needs one")


def make_comparable(blocks: Sequence[Block]) -> None:
    """Give all blocks labels of one kind, or raise an error that names the way out."""
    periodic = next((b for b in blocks if isinstance(b.index, pd.PeriodIndex)), None)
    first = periodic or blocks[0]
    for block in blocks:
        ours: Any = first.index
        theirs: Any = block.index
        if _kind(ours) != _kind(theirs):
            raise ValueError(
                f"{first.title} is labelled by {_kind(ours)} and {block.title} by "
                f"{_kind(theirs)}, so their rows cannot be matched. Give both "
                + either("an index of dates, or pass equally long arrays.", "a column of dates.")
            )
        if periodic and theirs.dtype != ours.dtype:
            _check_frequencies(_Calendar(first.title, ours), _Calendar(block.title, theirs))
            if isinstance(theirs, pd.PeriodIndex):
                raise ValueError(
                    f"{first.title} has periods of {ours.freqstr} and {block.title} of "
                    f"{theirs.freqstr}. "
                    + either("Convert one with .asfreq(), or pass ", "Pass ")
                    + option("match")
                    + " with the period that they share."
                )
            need = f"the periods of {first.title} need one"
            _relabel(block, ours.freq, _natural(_Calendar("", ours).spacing) or "period", need)
        elif isinstance(ours, pd.DatetimeIndex) and (ours.tz is None) != (theirs.tz is None):
            zoned, naive = (block, first) if ours.tz is None else (first, block)
            raise ValueError(
                f"The dates of {zoned.title} have a time zone ({ours.tz or theirs.tz}) and those "
                f"of {naive.title} have none. Pass "
                + option("match", "date")
                + " to match by calendar date"
                + either(f", or give {naive.title} its zone with .tz_localize()")
                + "."
            )


def check_calendars(blocks: Sequence[Block], skip: bool = False) -> dict[int, str]:
    """Refuse columns that differ in frequency, or that stamp the same days differently.

    With `skip`, a column whose frequency differs from that of most is returned with the
    reason instead.
    """
    calendars = {i: c for i, c in enumerate(_calendars(blocks)) if len(c.index) > 2}
    if not calendars:
        return {}
    usual = sorted(calendars.values(), key=lambda c: c.spacing)[(len(calendars) - 1) // 2]
    skipped = {}
    for column, other in calendars.items():
        if other.index is usual.index:
            continue
        if skip and _differ(usual, other):
            skipped[column] = (
                f"has another frequency: {_in_words(other.spacing)} against "
                f"{_in_words(usual.spacing)}"
            )
        else:
            _check_frequencies(usual, other)
            _check_stamps(usual, other)
    return skipped


class _Calendar:
    """The dates on which one column has a value."""

    def __init__(self, title: str, index: Any) -> None:
        self.title, self.index = title, index

    @cached_property
    def spacing(self) -> float:
        """The usual days between values: the lower quartile, which gaps do not move."""
        steps = dates.steps(self.index)
        quarter = len(steps) // 4
        return float(np.partition(steps, quarter)[quarter]) if len(steps) else np.nan


def _calendars(blocks: Sequence[Block]) -> Iterator[_Calendar]:
    for block in blocks:
        index: Any = block.index
        for name, absent in zip(block.names, np.isnan(block.values).T, strict=True):
            yield _Calendar(repr(name), index[~absent] if absent.any() else index)


def _differ(first: _Calendar, second: _Calendar) -> bool:
    return first.spacing > 1.9 * second.spacing or second.spacing > 1.9 * first.spacing


def _check_frequencies(first: _Calendar, second: _Calendar) -> None:
    if _differ(first, second):
        fine, coarse = sorted((first, second), key=lambda calendar: calendar.spacing)
        match = _natural(coarse.spacing)
        then = ", then pass " + option("match", match) if match else ""
        raise ValueError(
            f"{fine.title} and {coarse.title} have different frequencies: "
            f"{_in_words(fine.spacing)} against {_in_words(coarse.spacing)}. Bring {fine.title} "
            "to the lower frequency first" + then + ". " + _resample(match)
        )


def _check_stamps(first: _Calendar, second: _Calendar) -> None:
    match = _natural(min(first.spacing, second.spacing))
    if match is None or not isinstance(first.index, pd.DatetimeIndex):
        return
    exact = np.isin(dates.instants(first.index), dates.instants(second.index), assume_unique=True)
    if exact.sum() >= 0.98 * min(len(first.index), len(second.index)):
        return
    ours, theirs = (dates.to_calendar(c.index, dates.MATCHES[match]) for c in (first, second))
    loose = ours.isin(theirs)
    if loose.sum() > 1.02 * exact.sum() + 1:
        row = np.argmax(loose & ~exact)
        write = str if match == "date" else dates.show
        raise ValueError(
            f"{first.title} and {second.title} share {loose.sum():,} calendar {match}s but "
            f"{exact.sum():,} exact stamps: one has {write(first.index[row])} where the other "
            f"has {write(second.index[theirs == ours[row]][0])}. Pass "
            + option("match", match)
            + f" to match by calendar {match}."
        )


def _resample(match: str | None) -> str:
    """Say how to aggregate. A last value is later than an average, so it would seem to lead it."""
    rule = f'"{_RULES[match]}"' if match in _RULES else "..."
    return (
        "Aggregate the faster series as the slower is measured, or a false lead can appear: "
        + either(f".resample({rule}).mean()", "take its mean")
        + " against an average or a flow such as GDP, and "
        + either(".last()", "its last value")
        + " against an end-of-period value. For returns, "
        + either(".sum(min_count=1)", "their sum")
        + " is like the last price."
    )


def _relabel(block: Block, frequency: Any, unit: str, need: str) -> None:
    block.index = dates.to_calendar(block.index, frequency)
    try:
        dates.merge_repeats(block)
    except ValueError:
        raise ValueError(
            f"{block.title} has several values in one {unit}, but "
            + need
            + ". Bring it to that frequency first. "
            + _resample(unit)
        ) from None


def _kind(index: pd.Index) -> str:
    if dates.is_dated(index):
        return "dates"
    return "durations" if index.dtype.kind == "m" else "numbers"


def _natural(days: float) -> str | None:
    return next((match for match, least in _SPACINGS.items() if days >= least), None)


def _in_words(days: float) -> str:
    named = {"daily": 1, "weekly": 7, "monthly": 30, "quarterly": 91, "yearly": 365}
    for word, length in named.items():
        if abs(days / length - 1) < 0.1:
            return word
    for unit, count in (("days", days), ("hours", 24 * days), ("minutes", 1440 * days)):
        if count >= 2:
            return f"every {count:.3g} {unit}"
    return f"every {86400 * days:.3g} seconds"
