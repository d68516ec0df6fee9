"""From one aligned series to a whitened one: the steps that come before any score."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._data.sample import Sample
from corrtests._estimators.arma.fit import ArmaFit
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Adjusted, Removal, adjust
from corrtests._pipeline.settings import Settings, Treatment
from corrtests._pipeline.whiten import model_notes, whiten
from corrtests._pipeline.whitened import Whitened, from_arma
from corrtests._stats.lagged import zero_filled
from corrtests._stats.scale import tied


class Built(NamedTuple):
    """A whitened series, and how it came about."""

    whitened: Whitened
    sample: Sample
    """The series as its model saw it."""
    spec: ArmaSpec
    fit: ArmaFit
    done: str
    """What was done to it unasked, in words."""
    notes: list[str]


def build(
    sample: Sample, spec: ArmaSpec, treatment: Treatment, settings: Settings, removal: Removal
) -> Built:
    """Adjust and fit one series.

    Parameters
    ----------
    sample
        The series, with its own regressors.
    spec
        Its model, or a search for one.
    treatment, settings
        How it is fitted.
    removal
        What may be taken out of it first.
    """
    name = sample.names[0]
    values = sample.values[:, 0]
    p, d, q = spec.order

    # Step 1: take out what it may share with unrelated series.
    design = ArmaSpec(trend=spec.trend).design(values.size, sample.exog[0])[spec.constant :]
    adjusted = adjust(name, values, design, None if spec.search else d, removal)
    done = in_words(adjusted, adjusted.differences > d)

    # Step 2: fit its model to the rest.
    spec = replace(spec, order=(p, adjusted.differences, q))
    seen = replace(sample, values=adjusted.values[:, None]) if adjusted.removed else sample
    fit, notes = whiten(seen, spec, treatment.estimator)

    # Step 3: keep what the scores need.
    ties = fit.ties
    if adjusted.removed and not adjusted.unsmoothed:
        # Dates without a move say nothing of its size, even after a season was subtracted.
        ties = ties | tied(values)
    terms = adjusted.terms
    if settings.adjusts:
        terms = np.vstack([terms, zero_filled(design)])
    whitened = replace(
        from_arma(name, fit, treatment.filtered, settings.constants),
        ties=ties,
        terms=terms,
        doubtful=adjusted.doubtful,
        automatic=spec.search is not None,
        unsmoothed=adjusted.unsmoothed,
        curved=adjusted.curved,
    )

    if adjusted.removed:
        seen = replace(seen, names=(f"{name} (adjusted)",))
        notes = model_notes(seen.names[0], fit) if notes else []
    if ties.any():
        notes += doubts.tie_note(name, values, treatment.scoring)
    return Built(whitened, seen, spec, fit, done, notes)


def build_controls(sample: Sample, settings: Settings, removal: Removal) -> list[Built]:
    """Treat each control as the first series is treated, with an automatic order.

    Parameters
    ----------
    sample
        The whole one, with its controls if it has any.
    settings, removal
        As in `build`.
    """
    if (controls := sample.controls) is None:
        return []
    return [
        build(controls.column(i), settings.spec(None), settings.treatments[0], settings, removal)
        for i in range(len(controls.names))
    ]


def in_words(adjusted: Adjusted, differenced: bool) -> str:
    """Say what was removed from a series, and whether it was differenced."""
    parts = [f"removed {' and '.join(adjusted.removed)}"] if adjusted.removed else []
    parts += [f"allowed for what may be {words}" for words in adjusted.doubted]
    if differenced:
        parts.append("differenced, for a unit root")
    return "; ".join(parts)
