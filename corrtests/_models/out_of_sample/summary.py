"""The summary of forecasts out of sample."""

from __future__ import annotations

from typing import TYPE_CHECKING

from corrtests._data import dates
from corrtests._data.frequency import frequency_of, one_step
from corrtests._models import comparison
from corrtests._models.leads import closing_times, in_order
from corrtests._models.out_of_sample.comparison import TwoForecasts
from corrtests._report.summary import Table, facts, make_summary, number

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_DOMINANT = 0.25  # Of the squared errors. Among 50 normal ones, that is 3.5 deviations.
_FEWEST_FOR_DOMINANT = 50  # Among fewer, chance often gives one date that share.


def out_of_sample_summary(found: TwoForecasts, alpha: float) -> Summary:
    """Open with the answers, then give the errors and the settings."""
    sample, accuracy = found._sample, found._accuracy
    follower, leader = found._names
    claim = f"{leader} helps to forecast {follower}"
    test = comparison.verdict(claim, accuracy.pvalue, alpha)
    answers = [("Test", test), ("Gain", _gain(found, alpha))]

    figures = [f"{accuracy.rmse_without:.4g}", f"{accuracy.rmse_with:.4g}"]
    figures += [number(accuracy.r2, 4), number(accuracy.statistic, 2)]
    header = ["RMSE without", "RMSE with", "out-of-sample R2", "Clark-West t"]

    span = f"{len(found._table):,}, one {one_step(sample.index)} ahead"
    settings = [*sample.facts(), ("Forecasts", f"{span}, {dates.span(found._table.index)}")]
    if sample.controls:
        settings.append(("Controls", ", ".join(sample.controls.names)))
    tables = [
        comparison.conclusions(found._question, answers, alpha),
        Table("Errors of the forecasts", header, [figures], left=0),
        facts("Sample and settings", [*settings, *found._facts]),
    ]
    return make_summary(tables, _notes(found, alpha))


def _gain(found: TwoForecasts, alpha: float) -> str:
    """Say how the squared errors changed, and why if the test seems to say otherwise."""
    accuracy = found._accuracy
    _, leader = found._names
    if not abs(accuracy.r2) > 0:
        return f"none: the errors are the same with {leader}"
    change = "lower" if accuracy.r2 > 0 else "higher"
    text = f"the squared errors are {abs(accuracy.r2):.2%} {change} with {leader}"
    if accuracy.r2 < 0 and accuracy.pvalue < alpha:
        text += ": estimating its effect has so far cost more than it brought"
    return text


def _notes(found: TwoForecasts, alpha: float) -> list[str]:
    sample, accuracy, table = found._sample, found._accuracy, found._table
    notes = list(sample.notes)
    exog, _ = in_order(sample.exog_names, found._direction)
    if exog:
        notes.append(
            f"Both forecasts use {', '.join(exog)} on the date that they forecast. If that is not "
            "known beforehand, lag it or pass it as a control."
        )
    if accuracy.largest_share > _DOMINANT and len(table) >= _FEWEST_FOR_DOMINANT:
        errors = table[["without", "with"]].sub(table["actual"], axis=0).abs().max(axis=1)
        notes.append(
            f"The error {dates.place(table.index, errors.argmax())} is {accuracy.largest_share:.0%}"
            " of a model's squared errors, so the figures rest on few dates. See plot()."
        )
    if accuracy.pvalue < alpha:
        notes += closing_times(frequency_of(sample.index), [1])
    return notes
