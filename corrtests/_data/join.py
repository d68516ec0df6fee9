"""Putting several series on one set of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import calendars, dates
from corrtests._data.columns import Block
from corrtests._typing import Array


def label(blocks: Sequence[Block], match: str) -> int:
    """Give every block sorted, unique, comparable labels. Return the repeated rows removed."""
    bare = [block for block in blocks if dates.is_numbered(block.index)]
    labelled = [block for block in blocks if block not in bare]
    for block in labelled:
        moved = dates.put_in_order(block)
        if bare and moved:
            raise ValueError(
                f"The dates of {block.title} are not in order and {bare[0].title} has none, so "
                f"their rows cannot be paired. Give {bare[0].title} an index of dates too."
            )
    for block in bare:
        # Numbered rows are true labels beside other numbers, as after Series.dropna().
        if block.index is None or not labelled or not _within(labelled[0], block):
            _borrow_labels(block, labelled or bare)
    repeats = max(dates.merge_repeats(block) for block in blocks)
    if match != "exact":
        for block in blocks:
            calendars.coarsen(block, match)
    if not _same_labels(blocks):
        calendars.make_comparable(blocks)
    return repeats


def outer(blocks: Sequence[Block], check_frequencies: bool) -> tuple[Array, pd.Index]:
    """Return a new table of all columns on all rows, with NaN where a series has no value."""
    same = _same_labels(blocks)
    index: Any = blocks[0].index
    if dates.is_dated(index):
        for block in blocks[1:]:
            if check_frequencies and (not same or _has_gaps(block) or _has_gaps(blocks[0])):
                calendars.check_frequencies(blocks[0], block)
            if not same:
                calendars.check_stamps(blocks[0], block)
    if not same:
        for block in blocks[1:]:
            index = index.union(_in_zone(block.index, index))
        index = index.sort_values()
    columns = [(b.values if same else on_rows(b, index)).T for b in blocks]
    return np.concatenate(columns).T, index


def on_rows(block: Block, index: pd.Index) -> Array:
    """Return the block's values on the rows of `index`."""
    labels = _in_zone(block.index, index)
    if labels.equals(index):
        return block.values
    _, _, rows = index.join(labels, how="left", return_indexers=True)
    if rows is None:
        return block.values
    return np.where(rows[:, None] >= 0, block.values[rows], np.nan)


def take(index: pd.Index, keep: Array) -> pd.Index:
    """Select rows, by a slice where possible, since a slice keeps the frequency."""
    rows = np.flatnonzero(keep)
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
        return index[rows[0] : rows[-1] + 1]
    return index[rows]


def with_frequency(index: pd.Index, frequencies: Sequence[Any]) -> pd.Index:
    """Give back to dates the frequency of an input, if they still follow it."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        for frequency in filter(None, frequencies):
            try:
                return pd.DatetimeIndex(index, freq=frequency if frequency.n > 0 else -frequency)
            except ValueError:
                continue
    return index


def _borrow_labels(block: Block, lenders: Sequence[Block]) -> None:
    """Pair unlabelled rows by position with those of an equally long series."""
    lender = lenders[0]
    rows = len(block.values)
    if rows != len(lender.values):
        raise ValueError(
            f"{lender.title} has {len(lender.values):,} rows and {block.title} has {rows:,}, but "
            f"{block.title} has no dates to match them by. Give both an index of dates, or cut "
            "them to the same length."
        )
    if not _same_labels([other for other in lenders if not dates.is_numbered(other.index)]):
        raise ValueError(
            f"{block.title} has no dates, and the other series have different ones. Give it an "
            "index of dates."
        )
    block.index = pd.RangeIndex(rows) if lender.index is None else lender.index


def _within(labelled: Block, numbered: Block) -> bool:
    index: Any = labelled.index
    return bool(index.dtype.kind in "iu" and index[0] < len(numbered.values))


def _same_labels(blocks: Sequence[Block]) -> bool:
    indexes: list[Any] = [block.index for block in blocks]
    return all(
        other is indexes[0] or (other.dtype == indexes[0].dtype and other.equals(indexes[0]))
        for other in indexes[1:]
    )


def _has_gaps(block: Block) -> bool:
    return bool(np.isnan(block.values).any())


def _in_zone(index: Any, other: Any) -> Any:
    zoned = getattr(index, "tz", None) is not None
    return index.tz_convert(other.tz) if zoned else index
