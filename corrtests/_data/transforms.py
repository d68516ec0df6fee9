"""Differences and returns, and the checks that a column can be tested."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._typing import Array

TRANSFORMS = {
    None: "none",
    "diff": "first differences",
    "log-return": "log returns, in percent",
    "pct-change": "percentage changes",
}
RETURNS = ("log-return", "pct-change")
_ROUNDING = 4 * np.finfo(float).eps

# A column, what is wrong with it, and the way out.
Fault = tuple[int, str, str]


def apply(values: Array, transform: str) -> Array:
    """Return the change from each row to the next."""
    now, before = values[1:], values[:-1]
    with np.errstate(over="ignore", divide="ignore"):
        if transform == "diff":
            return np.asarray(now - before)
        if transform == "pct-change":
            return np.asarray(100 * ((now - before) / before))
        return np.asarray(100 * np.log(now / before))


def infinite(values: Array, index: pd.Index) -> Iterator[Fault]:
    """Find columns with infinite values."""
    bad = np.isinf(values)
    if not bad.any():
        return
    for column in np.flatnonzero(bad.any(axis=0)).tolist():
        yield (
            column,
            f"has an infinite value {dates.place(index, bad[:, column].argmax())}",
            "Correct it, or replace it by NaN to treat it as missing.",
        )


def not_positive(values: Array, index: pd.Index, transform: str) -> Iterator[Fault]:
    """Find columns that have no returns, because a price is zero or negative."""
    bad = values <= 0
    for column in np.flatnonzero(bad.any(axis=0)).tolist():
        row = bad[:, column].argmax()
        yield (
            column,
            f"is zero or negative {dates.place(index, row)} ({values[row, column]:g}), but "
            f"transform={transform!r} needs positive prices",
            'Use transform="diff", or no transform if these are returns already.',
        )


def too_short(values: Array, minimum: int) -> Iterator[Fault]:
    """Find columns with too few values."""
    counts = len(values) - np.isnan(values).sum(axis=0)
    for column in np.flatnonzero(counts < minimum).tolist():
        yield (
            column,
            f"is too short: it has {counts[column]} usable values, and {minimum} are needed",
            "Pass a longer series.",
        )


def constant(values: Array, before: Array, transform: str | None) -> Iterator[Fault]:
    """Find columns that vary by no more than the rounding of the values `before` the transform."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    size = np.maximum(-low, high)
    with np.errstate(over="ignore"):
        spread = high - low
    if transform == "diff":
        size = np.fmax.reduce(np.abs(before))
    rounding = 16 * _ROUNDING * (size + 100) if transform in RETURNS else _ROUNDING * size
    after = f" after transform={transform!r}" if transform else ""
    for column in np.flatnonzero(spread <= rounding).tolist():
        yield (
            column,
            f"is constant{after} (always {high[column]:g})",
            "A series must vary to have correlations: check the column and the dates chosen.",
        )


def check_distinct(values: Array, names: Sequence[str], split: int) -> None:
    """Refuse a column from `split` on that is a linear function of one before it."""
    if np.isnan(values).any():
        values = np.asfortranarray(values[~np.isnan(values).any(axis=1)])
    with np.errstate(all="ignore"):
        centred = values - values[0]
        centred /= np.abs(centred).max(axis=0)
        centred -= centred.mean(axis=0)
        squares = np.einsum("ij,ij->j", centred, centred)
        products = centred[:, :split].T @ centred[:, split:]
    close = products**2 > (1 - 1e-9) * squares[:split, None] * squares[split:]
    if not close.any():
        return
    for i, j in np.argwhere(close):
        x, y = centred[:, i], centred[:, split + j]
        rest = y - products[i, j] / squares[i] * x
        # One huge shared outlier also gives a correlation of 1: compare the other rows.
        if _roughness(rest) <= 1e-4 * _roughness(y) + 2 * _ROUNDING:
            raise ValueError(
                f"{names[i]!r} and {names[split + j]!r} are the same series, or one is an exact "
                "linear function of the other. Pass two different series; to test a series "
                "against its own past, use SerialCorrelation."
            )


def _roughness(x: Array) -> float:
    change = np.diff(x)
    return float(np.median(np.abs(change - np.median(change))))
