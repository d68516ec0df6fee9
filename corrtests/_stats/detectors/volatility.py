"""A spell of higher volatility: the range of the cumulated sizes, as in Kuiper's test."""

from typing import NamedTuple

import numpy as np

from corrtests._typing import Array

_CRITICAL = 2.0  # The 1% point of the range of a Brownian bridge.


class Spell(NamedTuple):
    """A span of rows, and its volatility as a multiple of that on the others."""

    first: int
    last: int
    ratio: float


def clearest_spell(resid: Array) -> Spell | None:
    """Return the span whose volatility differs most from the rest, if it clearly does.

    NaN marks the gaps, and any outliers.
    """
    rows = np.flatnonzero(~np.isnan(resid))
    size = np.abs(resid[rows])
    path = np.append(0.0, np.cumsum(size - size.mean()))[:-1]
    if not np.ptp(path) > _CRITICAL * size.std() * np.sqrt(size.size):
        return None
    start, stop = sorted([int(path.argmin()), int(path.argmax())])
    outside = np.delete(size, slice(start, stop)).mean()
    if not outside > 0:
        return None
    return Spell(int(rows[start]), int(rows[stop - 1]), float(size[start:stop].mean() / outside))
