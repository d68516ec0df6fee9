"""Putting regressors on the rows of a sample."""

from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import calendars, columns, dates, join, transforms
from corrtests._data.columns import Block
from corrtests._typing import Array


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
        if dates.is_numbered(block.index) or given is None:
            values = _by_position(block, owner, given, index, match, shift)
        else:
            values = _by_label(block, owner, index, match)
        for column, fault, way_out in transforms.infinite(values, index):
            raise ValueError(f"The regressor {block.names[column]!r} {fault}. {way_out}")
        parts.append(values)
    return np.hstack(parts), tuple(name for block in blocks for name in block.names)


def _by_label(block: Block, owner: Block, index: pd.Index, match: str) -> Array:
    join.label([block], match)
    sample = Block(np.zeros((len(index), 1)), index, owner.names[:1], owner.role, {})
    calendars.make_comparable([sample, block])
    assert sample.index is not None
    values = join.on_rows(block, sample.index)
    if dates.is_dated(index) and np.isnan(values).any():
        calendars.check_frequencies(sample, block)
        calendars.check_stamps(sample, block)
    if np.isnan(values).any(axis=1).all():
        raise ValueError(
            f"exog has no complete row on the dates of {owner.title} ({dates.span(index)}). "
            "Pass regressors that cover the sample."
        )
    return values


def _by_position(
    block: Block, owner: Block, given: pd.Index | None, index: pd.Index, match: str, shift: int
) -> Array:
    labels = pd.RangeIndex(len(owner.values)) if given is None else given
    rows = len(block.values)
    if block.index is not None and dates.put_in_order(block):
        raise ValueError(
            f"The dates of exog are not in order and {owner.title} has none, so their rows "
            f"cannot be paired. Give {owner.title} an index of dates too."
        )
    if dates.put_in_order(Block(np.full((len(labels), 1), np.nan), labels, [""], "", {})):
        raise ValueError(
            f"The dates of {owner.title} are not in order and exog has none, so their rows "
            "cannot be paired. Give exog an index of dates too."
        )
    if given is None:
        assert owner.index is not None
        labels, match = owner.index, "exact"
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
