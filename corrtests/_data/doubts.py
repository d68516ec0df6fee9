"""Notes on data that can be tested but may mislead."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._typing import Array

LONG_GAP_ROWS = 15
LONG_GAP_DAYS = 21
LONG_GAP_STEPS = 6
LARGE_SHARE = 0.2
# A random walk has n(1 - rho) below this with probability 0.99 (Fuller 1976, table 8.5.1).
UNIT_ROOT_BOUND = 20.7


def gap_notes(index: pd.Index, kept: Array, missing: str) -> list[str]:
    """Note long gaps between rows that the tests will treat as neighbours."""
    if kept.all():
        rows, long = np.arange(len(kept)), np.zeros(len(kept) - 1, dtype=bool)
    else:
        rows = np.flatnonzero(kept)
        long, index = np.diff(rows) > LONG_GAP_ROWS, index[rows]
    sizes = np.diff(rows)
    if dates.is_dated(index) and len(index) > 1:
        sizes = dates.steps(index)
        if sizes.max() > LONG_GAP_DAYS:
            long |= sizes > max(LONG_GAP_DAYS, LONG_GAP_STEPS * float(np.median(sizes)))
    if not long.any():
        return []
    worst = int(np.argmax(sizes * long))
    count = "a long gap," if long.sum() == 1 else f"{long.sum():,} long gaps, the longest"
    way_out = 'pass missing="conservative"' if missing == "drop" else "keep that setting"
    return [
        f"The sample has {count} from {dates.span(index[worst : worst + 2])}. The rows on either "
        f"side count as neighbours. To keep a gap open, give it rows of NaN and {way_out}."
    ]


def share_notes(lost: int, rows: int, transform: str | None) -> list[str]:
    """Note that many of the rows between the first and the last were lost."""
    if lost <= LARGE_SHARE * rows:
        return []
    advice = "" if transform else " If these are returns, pass the prices and a transform."
    return [
        f"{lost:,} of {rows:,} rows ({lost / rows:.0%}) inside the sample were dropped as "
        f"incomplete, so one lag does not always span the same time.{advice}"
    ]


def level_notes(values: Array, names: Sequence[str]) -> list[str]:
    """Note the columns that wander as prices do."""
    wandering = [repr(name) for name, x in zip(names, values.T, strict=True) if _wanders(x)]
    if not wandering:
        return []
    listed = ", ".join(wandering[:5]) + (" and others" if len(wandering) > 5 else "")
    return [
        f"{listed} {'looks' if len(wandering) == 1 else 'look'} like price levels, and the "
        'tests assume stationary series. Pass transform="log-return" for prices, or '
        'transform="diff" for rates.'
    ]


def _wanders(x: Array) -> bool:
    x = x[~np.isnan(x)]
    x = x - x.mean()
    x /= np.abs(x).max()
    change = np.diff(x)
    ratio = (change @ change) / (2 * (x @ x))
    return bool(ratio < min(0.015, UNIT_ROOT_BOUND / len(x)))
