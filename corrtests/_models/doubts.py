"""Doubts about the input that every test model raises in the same words."""

from collections.abc import Iterable, Sequence

import numpy as np

from corrtests._data.sample import Sample, level_notes
from corrtests._estimators.scores import Scoring
from corrtests._stats.scale import tie_share
from corrtests._typing import Array
from corrtests._warnings import warn


def tie_note(name: str, values: Array, scoring: Scoring) -> list[str]:
    """Say that ties made the scale fall back, where a scale matters."""
    unscaled = scoring.psi.is_identity and scoring.volatility != "local"
    if unscaled or not (share := tie_share(values)):
        return []
    return [
        f"{name} has many ties: it is zero or unchanged on {share:.0%} of the dates, so its "
        "median scale is too small or zero. The scale was taken from the dates on which it moves."
    ]


def differences(order: object) -> bool:
    """Tell whether a model of this order differences its series, and so suits levels."""
    return isinstance(order, tuple) and order[1] > 0


def raise_doubts(sample: Sample, others: Iterable[str], *, levels: bool = True) -> tuple[str, ...]:
    """Warn of price levels and of `others`. Return them after the sample's own notes."""
    doubts = [*(level_notes(sample) if levels else ()), *others]
    for doubt in doubts:
        warn(doubt)
    return (*sample.notes, *doubts)


def check_scores(names: Sequence[str], scores: Sequence[Array]) -> None:
    """Refuse scores that don't vary, from which no correlation can be had."""
    for name, values in zip(names, scores, strict=True):
        if not np.nanmax(values) - np.nanmin(values) > 1e-9:
            raise ValueError(
                f"{name!r} is constant once its model and its outliers are set aside, so there is "
                "nothing to test. Check the series, or use a simpler model."
            )
