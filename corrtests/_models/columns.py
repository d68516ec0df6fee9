"""Fit and score each column of a table once, for the models that test all pairs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from corrtests._data.sample import Sample
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Season, removal_for
from corrtests._pipeline.build import build, build_controls
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.settings import Settings
from corrtests._report.summary import percent
from corrtests._text import reason
from corrtests._typing import Array

ADJUSTMENTS = ("holm", "bonferroni", "sidak", "fdr_bh", "fdr_by")
_MOST_NOTES = 3  # A table of 500 columns must not give 500 warnings.
MOST_NAMED = 3  # The answer in words is read at a glance; the table under it has the rest.


class Columns(NamedTuple):
    """The usable columns, with what was taken of each; why the others are not; and the doubts."""

    names: tuple[str, ...]
    taken: list[Any]
    skipped: tuple[tuple[str, str], ...]
    facts: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]


def score_columns(
    sample: Sample,
    spec: ArmaSpec,
    settings: Settings,
    season: Season,
    take: Callable[[Scored], Any],
    *,
    skip: bool,
) -> Columns:
    """Treat each column as one series of a pair. With `skip`, one that fails is set aside."""
    treatment, removal = settings.treatments[0], removal_for(sample.index, season, settings.adjusts)
    others = build_controls(sample, settings, removal)
    controls = [Scored(each.whitened, treatment, settings) for each in others]
    done, found = (
        {each.whitened.name: each.done for each in others},
        [n for c in others for n in c.notes],
    )
    taken, series, skipped = {}, [], list(sample.skipped)
    for i, name in enumerate(sample.names):
        try:
            built = build(sample.column(i), spec, treatment, settings, removal)
            scored = Scored(built.whitened, treatment, settings, controls)
            doubts.check_scores([name], [scored.same])
            taken[name] = take(scored)
        except ValueError as error:
            if not skip:
                raise
            skipped.append((name, str(reason(error)).removeprefix(f"{name!r} ")))
            continue
        done[name] = built.done
        found += built.notes
        series.append(built.sample.values[:, 0])
    if len(taken) < 2:
        reasons = "".join(f" {name!r} {why.rstrip('.')}." for name, why in skipped[:_MOST_NOTES])
        raise ValueError(
            f"data needs at least two usable columns; it has {len(taken)}.{reasons} "
            f"{'Correct such columns, or add others' if skipped else 'Add another'}."
        )
    found = _first_few(found) + doubts.cycle_note(series, removal, season)
    notes = doubts.raise_doubts(sample, found, [settings.suits_levels(spec)])
    facts = [("Controls", ", ".join(sample.controls.names))] if sample.controls else []
    return Columns(
        tuple(taken), list(taken.values()), tuple(skipped), (*facts, *done_facts(done)), notes
    )


def done_facts(done: dict[str, str]) -> list[tuple[str, str]]:
    """Say what was done to each series unasked. Those that were treated alike share a line."""
    alike: dict[str, list[str]] = {}
    for name, words in done.items():
        alike.setdefault(words, []).append(name)
    return [("Adjusted", f"{', '.join(names)}: {words}") for words, names in alike.items() if words]


def removals(facts: Sequence[tuple[str, str]]) -> list[str]:
    """Return what `done_facts` say was removed, as in "a trend in x". Files keep only the words."""
    parts = [text.rpartition(": removed ") for _, text in facts]
    return [f"{done.partition('; ')[0]} in {names}" for names, found, done in parts if found]


def answers(
    found: int, tested: int, what: tuple[str, str], claims: Sequence[str], adjust: str, alpha: float
) -> list[tuple[str, str]]:
    """Say how many tests found something, which most clearly, and how far that can be trusted.

    `what` names the thing that is tested, and the finding.
    """
    (unit, finding), level = what, percent(alpha)
    among = f"the {tested:,} {unit}s" if tested != 1 else f"the one {unit}"
    if not tested:
        return [("Found", f"nothing, as no {unit} could be tested")]
    if not found:
        allowed = f", allowing for their number ({adjust})" * (tested > 1)
        return [("Found", f"no evidence of {finding} in {among}{allowed}")]
    trust = (
        f"on average, at most {level} of the findings are false"
        if adjust.startswith("fdr")
        else f"the chance of any false finding is at most {level}"
    )
    return [
        ("Found", f"{finding} in {f'{found:,} of ' * (tested > 1)}{among}"),
        *zip(["Clearest", "Second", "Third"], claims, strict=False),
        ("Errors", f"{trust} ({adjust})"),
    ]


def _first_few(notes: Sequence[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return [*notes[:_MOST_NOTES], *[f"There are {more:,} more notes like these."] * (more > 0)]


def adjusted(pvalues: Array, adjust: str) -> Array:
    """Adjust p-values for their number. A NaN is no test."""
    from statsmodels.stats.multitest import multipletests

    result, tested = pvalues.copy(), ~np.isnan(pvalues)
    if tested.any():
        with np.errstate(divide="ignore"):
            result[tested] = multipletests(pvalues[tested], method=adjust)[1]
    return result
