"""Volatility that changes: in one series over a span of dates, or in one against another."""

from typing import NamedTuple

import numpy as np

from corrtests._stats.lagged import demeaned
from corrtests._typing import Array

_CRITICAL = 2.0  # The 1% point of the range of a Brownian bridge, as in Kuiper's test.
_ONE_SIDED = 1.645  # The 5% point of a t-ratio.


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


def ratio_moves(first: tuple[Array, Array], second: tuple[Array, Array]) -> bool:
    """Tell whether the ratio of two scales from the past foretells which residual is larger.

    Each series comes as its standardised residuals, and its scale.
    """
    first_z, first_scale = first
    second_z, second_scale = second
    both = ~np.isnan(first_z + second_z)
    ratio = (first_scale / second_scale)[both]
    sizes = np.abs(first_z[both]) * ratio / np.median(ratio)
    share = sizes / np.maximum(sizes + np.abs(second_z[both]), 1e-300)
    products = demeaned(share) * demeaned(np.log(ratio))
    return bool(products.sum() > _ONE_SIDED * np.linalg.norm(products))
