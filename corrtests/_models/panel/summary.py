"""The summary of a panel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from corrtests._data import dates, transforms
from corrtests._data.frequency import Frequency, frequency_of
from corrtests._models import comparison
from corrtests._models.leads import closing_times
from corrtests._models.panel.inference import Panel, PanelLead
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue
from corrtests._stats.hypothesis import normal_critical
from corrtests._text import either

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_MOST_UNITS = 5  # That are named as the clearest, or as left out.


def panel_summary(res: Panel, alpha: float) -> Summary:
    """Open with the answers. A lead's size and its units are given only if it is found."""
    frequency = frequency_of(res._sample.index)
    answers = []
    for label, (leader, follower, lead) in zip(
        ("x -> y", "y -> x"), res._directions(), strict=True
    ):
        claim = f"{leader} leads {follower}"
        detail = f", {sign_words(lead, alpha)}, {lead.how}"
        answers.append((label, comparison.verdict(claim, lead.pvalue, alpha, detail)))
        if lead.pvalue < alpha:
            answers.append(("Typical effect", _effect(leader, follower, lead, frequency)))
            answers.append(("Units", _carriers(res, lead, alpha)))
        elif lead.weak_if_slow:
            caution = (
                f"a slow lead through the level of {leader}, as in error correction, is easily "
                f"missed here: {leader} is persistent, and moves with {follower}."
            )
            answers.append(("Caution", caution))

    x, y = res._sample.names
    classical = res.classical
    question = f"Which of {x} and {y} leads, in {len(res._sample.units):,} units?"
    tables = [
        comparison.conclusions(question, answers, alpha),
        _tests(res, classical),
        facts("Sample and settings", _settings(res, frequency)),
    ]
    found_lags = [lead.lag for lead in res._leads if lead.pvalue < alpha]
    doubts = [*_disagreement(res, classical, alpha), *closing_times(frequency, found_lags)]
    return make_summary(tables, [*res.notes, *doubts])


def sign_words(lead: PanelLead, alpha: float) -> str:
    """Say what the evidence shows of the sign of a lead that was found."""
    if lead.kind(alpha) == "common":
        return f"with a common {'positive' if lead.sign > 0 else 'negative'} sign"
    if lead.mixed < alpha:
        return "with mixed signs, which differ among the units"
    return "with no common sign (the signs may be mixed, or few units may have it)"


def _duration(frequency: Frequency, rows: int) -> str:
    return frequency.spell(rows).replace("row", "period")


def _effect(leader: str, follower: str, lead: PanelLead, frequency: Frequency) -> str:
    lower, median, upper = np.nanquantile(lead.slopes, [0.25, 0.5, 0.75])
    later = _duration(frequency, lead.lag)
    return (
        f"in the median unit, an innovation of 1 in {leader} adds {median:.2g} to {follower} "
        f"{later} later, given its own past. The middle half of the estimates run from "
        f"{lower:.2g} to {upper:.2g}."
    )


def _carriers(res: Panel, lead: PanelLead, alpha: float) -> str:
    """Count the units of each sign, and name those that carry most of the evidence."""
    tested = np.flatnonzero(~np.isnan(lead.z))
    z = lead.z[tested]
    strength = lead.sign * z if lead.kind(alpha) == "common" else np.abs(z)
    order = np.argsort(-strength)[: min(_MOST_UNITS, np.count_nonzero(strength > 0))]
    clearest = ", ".join(f"{res._sample.units[tested[i]]} ({z[i]:+.1f})" for i in order)
    alone = np.count_nonzero(np.abs(z) > normal_critical(alpha))
    return (
        f"positive in {np.count_nonzero(z > 0):,} and negative in {np.count_nonzero(z < 0):,}; "
        f"significant by itself in {alone:,}, where chance gives {alpha * z.size:.1f}. The "
        f"clearest, with their z: {clearest}."
    )


def _tests(res: Panel, classical: pd.DataFrame) -> Table:
    header = [
        "",
        "any lead\np-value",
        "common sign\np-value",
        "both signs\np-value",
        "D-H\nZ-tilde",
        "D-H\np-value",
    ]
    rows = [
        [
            f"{leader} leads {follower}",
            *map(pvalue, (lead.pvalue, lead.common, lead.mixed)),
            number(statistic, 4),
            pvalue(theirs),
        ]
        for (leader, follower, lead), statistic, theirs in zip(
            res._directions(), classical["statistic"], classical["pvalue"], strict=True
        )
    ]
    return Table("Tests, beside Dumitrescu and Hurlin's at one lag (D-H)", header, rows)


def _settings(res: Panel, frequency: Frequency) -> list[tuple[str, str]]:
    sample = res._sample
    counts = sample.complete.sum(axis=1)
    lengths = f"{counts.min():,} to " if counts.min() < counts.max() else ""
    rows = [("Sample", f"{dates.span(sample.index)}; {lengths}{counts.max():,} dates in each unit")]
    if gaps := np.count_nonzero(np.diff(sample.places) > 1):
        rows.append(("Gaps", f"{gaps:,} where the dates skip a step, kept open"))
    if sample.transform:
        rows.append(("Transform", transforms.TRANSFORMS[sample.transform]))
    if res._time_effects:
        rows.append(("Time effects", "each date's mean removed"))
    rows += res._done
    rows += [("Left out", f"{unit}: " + why) for unit, why in sample.skipped[:_MOST_UNITS]]
    if others := sample.skipped[_MOST_UNITS:]:
        where = either(", which are in res.skipped", ", which --json lists")
        rows.append(("Left out", f"{len(others):,} more" + where))
    reach = _duration(frequency, res._reach)
    rows.append(("Looked at", f"leads of up to {reach}; p-values are from random signs by date"))
    return rows


def _disagreement(res: Panel, classical: pd.DataFrame, alpha: float) -> list[str]:
    claims = [
        f"{leader} leads {follower}"
        for (leader, follower, lead), theirs in zip(
            res._directions(), classical["pvalue"], strict=True
        )
        if not np.isnan(theirs) and (lead.pvalue < alpha) != (theirs < alpha)
    ]
    if not claims:
        return []
    return [
        f"Dumitrescu and Hurlin's test disagrees at {percent(alpha)} on whether "
        f"{' and whether '.join(claims)}. It assumes stationary, independent units with constant "
        "variances, and it gains nothing from a common sign."
    ]
