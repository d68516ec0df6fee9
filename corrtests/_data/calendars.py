"""Making the labels of several series comparable, and saying why when they are not."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.columns import Block

# The least spacing in days at which each `match` is the natural one.
_SPACINGS = {"year": 360, "quarter": 85, "month": 27, "week": 6, "date": 0.8}
_RULES = {"year": "YE", "quarter": "QE", "month": "ME", "week": "W-FRI", "date": "D"}


def coarsen(block: Block, match: str) -> None:
    """Label the rows by the day or period that `match` names."""
    if not dates.is_dated(block.index):
        raise ValueError(
            f"match={match!r} needs dates, but {block.title} has none. Put the dates in its "
            "index, or leave match out."
        )
    _relabel(block, dates.MATCHES[match], match, f"match={match!r} needs one")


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
                f"{_kind(theirs)}, so their rows cannot be matched. Give both an index of dates, "
                "or pass equally long arrays."
            )
        if _kind(ours) == "names" and not (
            ours.equals(theirs) and (ours.is_unique or block is first or ours is theirs)
        ):
            raise ValueError(
                f"{first.title} and {block.title} have different row labels that are not dates, "
                "so their order in time is unknown. Give both an index of dates."
            )
        if periodic and theirs.dtype != ours.dtype:
            check_frequencies(first, block)
            if isinstance(theirs, pd.PeriodIndex):
                raise ValueError(
                    f"{first.title} has periods of {ours.freqstr} and {block.title} of "
                    f"{theirs.freqstr}. Convert one with .asfreq(), or pass match= with the "
                    "period that they share."
                )
            need = f"the periods of {first.title} need one"
            _relabel(block, ours.freq, _natural(spacing(ours)) or "period", need)
        elif isinstance(ours, pd.DatetimeIndex) and (ours.tz is None) != (theirs.tz is None):
            zoned, naive = (block, first) if ours.tz is None else (first, block)
            raise ValueError(
                f"The dates of {zoned.title} have a time zone ({ours.tz or theirs.tz}) and those "
                f'of {naive.title} have none. Pass match="date" to match by calendar date, or '
                f"give {naive.title} its zone with .tz_localize()."
            )


def spacing(index: pd.Index) -> float:
    """Return the usual days between rows: the lower quartile, which gaps do not move."""
    steps = dates.steps(index)
    return float(np.partition(steps, len(steps) // 4)[len(steps) // 4]) if len(steps) else np.nan


def check_frequencies(first: Block, second: Block) -> None:
    """Refuse series of which one is observed at least twice as often as the other."""
    pair = [(spacing(_observed(block)), block) for block in (first, second)]
    (short, fine), (long, coarse) = sorted(pair, key=lambda item: item[0])
    if long > 1.9 * short:
        match = _natural(long)
        rule = repr(_RULES[match]) if match else "..."
        then = f", then pass match={match!r}" if match else ""
        raise ValueError(
            f"{fine.title} and {coarse.title} have different frequencies: {_in_words(short)} "
            f"against {_in_words(long)}. Bring {fine.title} to the lower frequency first, for "
            f"example with .resample({rule}).last() for prices or .sum() for returns{then}."
        )


def check_stamps(first: Block, second: Block) -> None:
    """Refuse series that cover the same days or periods but stamp them differently."""
    ours, theirs = _observed(first), _observed(second)
    match = _natural(min(spacing(ours), spacing(theirs)))
    if match is None or not isinstance(ours, pd.DatetimeIndex):
        return
    exact = ours.isin(theirs)
    loose = dates.to_calendar(ours, dates.MATCHES[match]).isin(
        dates.to_calendar(theirs, dates.MATCHES[match])
    )
    if loose.sum() > 1.02 * exact.sum() + 1:
        example = ours[loose & ~exact][:1]
        key = dates.to_calendar(example, dates.MATCHES[match])
        other = theirs[dates.to_calendar(theirs, dates.MATCHES[match]).isin(key)]
        write = str if match == "date" else dates.show
        raise ValueError(
            f"{first.title} and {second.title} share {loose.sum():,} calendar {match}s but "
            f"{exact.sum():,} exact stamps: one has {write(example[0])} where the other has "
            f'{write(other[0])}. Pass match="{match}" to match by calendar {match}.'
        )


def _relabel(block: Block, frequency: Any, unit: str, need: str) -> None:
    index = dates.to_calendar(block.index, frequency)
    if isinstance(frequency, pd.offsets.Day):
        index = dates.wall_clock(index).to_period(frequency)
    block.index = index
    try:
        dates.merge_repeats(block)
    except ValueError:
        rule = repr(_RULES[unit]) if unit in _RULES else "..."
        raise ValueError(
            f"{block.title} has several values in one {unit}, but {need}. Bring it to that "
            f"frequency first, for example with .resample({rule}).last() for prices or .sum() "
            "for returns."
        ) from None


def _observed(block: Block) -> pd.Index:
    assert block.index is not None
    empty = np.isnan(block.values).all(axis=1)
    return block.index[~empty] if empty.any() else block.index


def _kind(index: pd.Index) -> str:
    if dates.is_dated(index):
        return "dates"
    return {"i": "numbers", "u": "numbers", "f": "numbers", "m": "durations"}.get(
        index.dtype.kind, "names"
    )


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
