"""The summary of a search over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from corrtests._data import dates
from corrtests._data.frequency import frequency_of
from corrtests._models import comparison
from corrtests._models.leads import Direction, closing_times
from corrtests._models.over_time.inference import Searches
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


def over_time_summary(when: Searches, alpha: float) -> Summary:
    """Open with the answers, then list the episodes and the settings."""
    pair, rule = when._pair, when._rule
    frequency, controls = frequency_of(pair._sample.index), pair._sample.controls
    lags = "" if when._same_date else f", at lags up to {when._test.reach} and slow ones"
    if not when._test.searches:
        lags = lags.removesuffix(" and slow ones")
    span = pair._sample.facts()
    span[0] = span[0][0], f"{span[0][1]}; {when._scan.size:,} tested"
    settings = [
        *span,
        *pair._done,
        *([("Controls", ", ".join(controls.names))] if controls else []),
        ("Searched", f"spans of every length from {_shortest(when):,} dates{lags}"),
        (
            "P-values",
            f"allow for the search, by up to {rule.draws} draws of random signs; the least "
            f"possible is {1 / (1 + rule.draws):g}",
        ),
        ("Scores", pair._settings.fact()[1].rpartition(", ")[0]),
    ]
    notes = [*pair._fit_notes, *closing_times(frequency, when._episodes(alpha)["lag"].tolist())]
    return make_summary([*findings(when, alpha), facts("Sample and settings", settings)], notes)


def findings(when: Searches, alpha: float) -> list[Table]:
    """Return the conclusions in words, and the table of episodes."""
    episodes = when._episodes(alpha)
    claim = f"{when._claim} at {'some' if len(episodes) else 'any'} time"
    answers = [("Ever", comparison.verdict(claim, when._any_time.pvalue, alpha))]
    answers += _when(when, alpha) if len(episodes) else []
    answers.append(("Changed", _changed(when, alpha)))
    rows = [
        [dates.show(start), dates.show(end), str(lag), number(corr), pvalue(p)]
        for start, end, lag, corr, p in episodes.itertuples(index=False)
    ]
    title = f"Episodes (the chance of any false one is {percent(alpha)})"
    return [
        comparison.conclusions(when._question, answers, alpha),
        Table(title, list(episodes), rows, left=2),
    ]


def _shortest(when: Searches) -> int:
    return int((when._scan.stops - when._scan.starts).min())


def _when(when: Searches, alpha: float) -> list[tuple[str, str]]:
    """Say when the link held, and whether it still does."""
    *earlier, last = when._spans(alpha)
    how, size = _how(when, last.predictor, last.corr), when._scan.size
    if when._throughout(alpha):
        parts = f", in {len(earlier) + 1} episodes that differ" if earlier else how
        return [("When", f"throughout the sample{parts}")]
    start, end = map(dates.show, when._dates([last.start, last.stop - 1]))
    text = f"in {len(earlier) + 1} episodes; the last is " * bool(earlier)
    still = "yes, that episode runs to the end of the sample"
    if last.stop < size:
        since = when._link.corr(last.predictor, slice(last.stop, size))
        still = (
            f"not shown: on the {size - last.stop:,} dates since then the correlation is "
            f"{since:z.2f}, which a search can't tell from chance"
        )
    return [("When", f"{text}from {start} to {end}{how}"), ("Still", still)]


def _how(when: Searches, k: int, corr: float) -> str:
    """Describe a lead as the pair's summary does, with its correlation."""
    return f"{_where(when, k, corr)}, with correlation {corr:.2f}"


def _where(when: Searches, k: int, corr: float) -> str:
    if when._same_date:
        return ""
    lag, best = int(when._link.lags[k]), int(when._link.kept[k])
    test = Direction(0.0, 0.0, lag, best, corr, persistent=True)
    return test.how(when._test, frequency_of(when._pair._sample.index)) or f", at lag {lag}"


def _changed(when: Searches, alpha: float) -> str:
    test, changes = when._stability, when._changes(alpha)
    text = comparison.verdict("the link changed", test.pvalue, alpha)
    if changes.empty and when._correlation_test.pvalue < alpha:
        return (
            f"{text}. The correlation moved, but a change in one series' volatility explains that."
        )
    shown = [each.predictor for each in when._spans(alpha)]
    rows = zip(when._breaks(alpha), changes.itertuples(index=False), strict=True)
    for change, (date, lower, upper, _, before, after) in rows:
        lead = _where(when, change.predictor, 0.0).removeprefix(",").replace(" most clearly", "")
        if shown and change.predictor not in shown:
            lead += ", another form of lead than the episodes'"
        text += (
            f". Around {dates.show(date)} ({percent(1 - alpha)} interval {dates.show(lower)} to "
            f"{dates.show(upper)}), the correlation went from {before:z.2f} to {after:z.2f}"
            + f" for a lead{lead}"
            * bool(lead)
        )
    return text + "." * (not changes.empty)
