"""Putting regressors on the rows of a sample."""

from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import calendars, columns, dates, join, transforms
from corrtests._data.columns import Block
from corrtests._typing import Array


def for_both(exog: Any) -> tuple[Any, ...]:
    """Return the option `exog` for x and for y, from one for both or a tuple with one for each."""
    return exog if isinstance(exog, tuple) and len(exog) == 2 else (exog, exog)


def regressors(
    data: Any, owner: Block, given: pd.Index | None, index: pd.Index, match: str, shift: int
) -> tuple[Array, tuple[str, ...]]:
    """Return regressors on the rows of `index`, NaN where they have none, and their names.

    `owner` is the series that they explain and `given` its labels as the user passed them.
    `shift` is the number of rows that the transform used up.
    """
    blocks = columns.read("exog", data, wide=True)
    columns.name_apart(blocks)
    parts = []
    for block in blocks:
        for column, reason in block.unreadable.items():
            raise TypeError(
                f"The regressor {block.names[column]!r} is not numeric: {reason}. Use "
                "from_formula or pd.get_dummies for categories."
            )
        if not len(block.values):
            raise ValueError("exog is empty. Pass one row for each row of the series, or None.")
        if _has_labels(block, owner, given):
            values = _by_label(block, owner, index, match)
        else:
            values = _by_position(block, owner, given, index, match, shift)
        for column, fault, way_out in transforms.infinite(values, index):
            raise ValueError(f"The regressor {block.names[column]!r} {fault}. {way_out}")
        parts.append(values)
    return np.hstack(parts), tuple(name for block in blocks for name in block.names)


def _has_labels(block: Block, owner: Block, given: pd.Index | None) -> bool:
    """Tell whether the regressors and their series both have labels to be joined on."""
    if dates.is_numbered(block.index):
        return not dates.is_numbered(given) and join.numbers_are_labels(block, given)
    if given is None:
        return dates.is_dated(owner.index)
    return not dates.is_numbered(owner.index) or join.numbers_are_labels(owner, block.index)


def _by_label(block: Block, owner: Block, index: pd.Index, match: str) -> Array:
    join.label([block], match)
    rows = np.arange(len(index), dtype=float)[:, None]
    sample = Block(rows, index, owner.names[:1], owner.role, {})
    calendars.make_comparable([sample, block])
    assert sample.index is not None
    if dates.is_dated(index):
        calendars.check_calendars([sample, block])
    values = join.on_rows(block, sample.index)
    if np.isnan(values).any(axis=1).all():
        raise ValueError(
            f"exog has no complete row on the dates of {owner.title} ({dates.span(index)}). "
            "Pass regressors that cover the sample."
        )
    return values


def _by_position(
    block: Block, owner: Block, given: pd.Index | None, index: pd.Index, match: str, shift: int
) -> Array:
    labels = owner.index if dates.is_numbered(given) else given
    assert labels is not None
    rows = len(block.values)
    if block.index is not None and dates.put_in_order(block):
        raise join.unordered("exog", owner.title)
    if dates.put_in_order(Block(np.full((len(labels), 1), np.nan), labels, [""], "", {})):
        raise join.unordered(owner.title, "exog")
    if rows == len(labels):
        block.index = labels
    elif rows == len(index):
        return block.values
    elif rows == len(labels) - shift:
        block.index = labels[shift:]
    else:
        raise ValueError(
            f"exog has {rows:,} rows and no dates, but {owner.title} has {len(labels):,}. Give "
            "both an index of dates, or pass one row of exog for each row of the series."
        )
    return _by_label(block, owner, index, match)
