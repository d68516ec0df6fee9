"""Doubts about the input that every test model raises in the same words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from corrtests._data.sample import Sample, level_notes
from corrtests._estimators.scores import Scoring
from corrtests._stats.scale import tie_share
from corrtests._typing import Array
from corrtests._warnings import warn

_FEW_COINCIDENCES = 15


def tie_note(name: str, values: Array, scoring: Scoring) -> list[str]:
    """Say that ties made the scale fall back, or that they leave too few events to test."""
    if not (share := tie_share(values)):
        return []
    note = f"{name} has many ties: it is zero or unchanged on {min(share, 0.99):.0%} of the dates."
    rare = (1 - share) ** 2 * np.count_nonzero(~np.isnan(values)) < _FEW_COINCIDENCES
    scaled = not scoring.psi.is_identity or scoring.volatility == "local"
    if scaled:
        note += " The median scale fails there, so it was taken from the dates on which it moves."
    if rare:
        note += " So few moves make p-values rough."
        if not scoring.resistant:
            note += ' They can be far too small; method="robust" guards against that.'
    return [note] if scaled or rare else []


def raise_doubts(
    sample: Sample, others: Iterable[str], orders: Sequence[object] = (None,)
) -> tuple[str, ...]:
    """Warn of price levels and of `others`. Return them after the sample's own notes.

    `orders` has one order, or one for each series. A model that differences suits levels.
    """
    plain = np.resize([not (isinstance(o, tuple) and o[1]) for o in orders], len(sample.names))
    if not plain.all():
        names = tuple(compress(sample.names, plain))
        sample = replace(sample, values=sample.values[:, plain], names=names)
    doubts = [*level_notes(sample), *others]
    for doubt in doubts:
        warn(doubt)
    return (*sample.notes, *doubts)


def check_scores(names: Sequence[str], scores: Sequence[Array]) -> None:
    """Refuse scores that don't vary, from which no correlation can be had."""
    for name, values in zip(names, scores, strict=True):
        if not np.nanmax(values) - np.nanmin(values) > 1e-9:
            raise ValueError(
                f"{name!r} is constant apart from outliers, a step or what its model explains, so "
                'there is nothing to test. Check the series, or keep them with method="dalla".'
            )
