"""Fit and score each column of a table once, for the models that test all pairs."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from corrtests._data.sample import Sample
from corrtests._estimators.fit import ArmaFit
from corrtests._estimators.scores import mean_scores
from corrtests._models import doubts
from corrtests._models.arma import fit_sample
from corrtests._models.comparison import warnings_as_notes
from corrtests._models.settings import Settings
from corrtests._typing import Array
from corrtests._warnings import EstimationWarning, warn

ADJUSTMENTS = ("holm", "bonferroni", "sidak", "fdr_bh", "fdr_by")
_MOST_NOTES = 3


class Scored(NamedTuple):
    """The usable columns, with a row of scores each; why the others are not; and the doubts."""

    names: tuple[str, ...]
    scores: Array
    fits: tuple[ArmaFit, ...]
    skipped: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]


def score_columns(sample: Sample, order: Any, settings: Settings, *, skip: bool) -> Scored:
    """Treat each column as one series of a pair. With `skip`, one that fails is set aside."""
    treatment = settings.treatments[0]
    scores, skipped = {}, list(sample.skipped)
    fits: list[ArmaFit] = []
    ties: list[str] = []
    trouble: list[str] = []
    for i, name in enumerate(sample.names):
        column = replace(sample, values=sample.values[:, i : i + 1], names=(name,), widths=(1,))
        try:
            with warnings_as_notes(trouble):
                fit = fit_sample(column, order, treatment.estimator)._fit
            values = treatment.score(fit, mean_scores)
            doubts.check_scores([name], [values])
        except ValueError as error:
            if not skip:
                raise
            skipped.append((name, str(error).removeprefix(f"{name!r} ")))
            continue
        scores[name] = values
        fits.append(fit)
        ties += doubts.tie_note(name, column.values[:, 0], treatment.scoring)
    if len(scores) < 2:
        reasons = "".join(f" {name!r} {why.rstrip('.')}." for name, why in skipped[:_MOST_NOTES])
        raise ValueError(
            f"data needs at least two usable columns; it has {len(scores)}.{reasons} "
            f"{'Correct such columns, or add others' if skipped else 'Add another'}."
        )
    for note in _first_few(trouble):
        warn(note, EstimationWarning)
    notes = doubts.raise_doubts(sample, _first_few(ties), [order])
    notes += tuple(_first_few(trouble))
    return Scored(
        tuple(scores), np.array(list(scores.values())), tuple(fits), tuple(skipped), notes
    )


def _first_few(notes: list[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    if more <= 0:
        return notes
    return [
        *notes[: _MOST_NOTES - 1],
        f"{notes[_MOST_NOTES - 1]} Notes like this one: {more} more.",
    ]


def adjusted(pvalues: Array, adjust: str) -> Array:
    """Adjust p-values for their number. A NaN is no test."""
    from statsmodels.stats.multitest import multipletests

    result, tested = pvalues.copy(), ~np.isnan(pvalues)
    if tested.any():
        with np.errstate(divide="ignore"):
            result[tested] = multipletests(pvalues[tested], method=adjust)[1]
    return result
