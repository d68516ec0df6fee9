"""Doubts about the input that every test model raises in the same words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from corrtests._data.sample import Sample, level_notes
from corrtests._estimators.shared.period import shared_period
from corrtests._pipeline.adjust import Removal, Season
from corrtests._pipeline.scores import Scoring
from corrtests._stats.scale import tie_share
from corrtests._text import FOR_PANELS, option
from corrtests._typing import Array
from corrtests._warnings import warn_of

_FEW_COINCIDENCES = 15  # A count with a smaller mean is too skewed for the normal law.


def tie_note(name: str, values: Array, scoring: Scoring) -> list[str]:
    """Say that ties made the scale fall back, or that they leave too few events to test.

    Parameters
    ----------
    name, values
        The series.
    scoring
        How it is scored.
    """
    if not (share := tie_share(values)):
        return []
    common = np.nanmedian(values)
    what = "is zero or unchanged" if common == 0 else "repeats its last or its commonest value"
    note = f"{name} has many ties: it {what} on {min(share, 0.99):.0%} of the dates."
    rare = (1 - share) ** 2 * np.count_nonzero(~np.isnan(values)) < _FEW_COINCIDENCES
    scaled = not scoring.psi.is_identity or scoring.volatility == "local"
    if scaled:
        note += " The median scale fails there, so it was taken from the dates on which it moves."
    if rare:
        note += " So few moves make p-values rough."
        if not scoring.resistant:
            note += (
                " They can be far too small; "
                + option("method", "robust")
                + " guards against that."
            )
    return [note] if scaled or rare else []


def gather(
    sample: Sample, others: Iterable[str], suit_levels: Sequence[bool] | Array = (False,)
) -> tuple[str, ...]:
    """Return the sample's own notes, one on price levels if need be, and `others`.

    Parameters
    ----------
    sample
        The series.
    others
        The model's own notes.
    suit_levels
        Whether the model does: of all the series, or of each.
    """
    plain = ~np.resize(suit_levels, len(sample.names))
    names = tuple(compress(sample.names, plain))
    doubts = [*level_notes(replace(sample, values=sample.values[:, plain], names=names)), *others]
    return (*sample.notes, *doubts)


def raise_doubts(
    sample: Sample, others: Iterable[str], suit_levels: Sequence[bool] | Array = (False,)
) -> tuple[str, ...]:
    """Return what `gather` does, and warn of those that building the sample didn't.

    Parameters
    ----------
    sample, others, suit_levels
        As in `gather`.
    """
    notes = gather(sample, others, suit_levels)
    warn_of(notes[len(sample.notes) :])
    return notes


def cycle_note(series: Sequence[Array] | Array, removal: Removal, season: Season) -> list[str]:
    """Say that series whose dates give no season share a cycle, which would pass for a link.

    Parameters
    ----------
    series
        As their models saw them.
    removal, season
        What was looked for, and the option.
    """
    if not removal.automatic or removal.cycles or season is None:
        return []
    if (period := shared_period(np.array(series))) is None:
        return []
    return [
        f"The series share a strong cycle of about {period} rows, and have no dates that would "
        "give it as their season. It can pass for a link. To remove it, pass "
        + option("season", period)
        + ". But if the rows are those of units stacked one after another, they are no series. "
        + FOR_PANELS
    ]


def check_scores(names: Sequence[str], scores: Sequence[Array]) -> None:
    """Refuse scores that don't vary, from which no correlation can be had."""
    for name, values in zip(names, scores, strict=True):
        if not np.nanmax(values) - np.nanmin(values) > 1e-9:
            raise ValueError(
                f"{name!r} is constant apart from outliers, a step or what its model explains, so "
                "there is nothing to test. Check the series, or keep them with "
                + option("method", "dalla")
                + "."
            )
