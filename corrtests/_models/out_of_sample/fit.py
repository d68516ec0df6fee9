"""From the sample of a pair to its forecasts in real time."""

from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._models.leads import in_order, is_persistent, wording
from corrtests._pipeline.adjust import Season, removal_for
from corrtests._pipeline.real_time.forecasts import Fit, forecast
from corrtests._pipeline.real_time.series import Given
from corrtests._text import option
from corrtests._typing import Array

_FEWEST_KNOWN = 12  # Two dates a coefficient of the leader's shortest equation, and its lags.
_KNOWN_PER_REGRESSOR = 2  # Likewise for each column of exog.
_FEWEST_FORECASTS = 10  # The shortest sample that any test here takes.


def first_row(index: pd.Index, start: Any) -> int:
    """Return the row at which the option `start` begins the forecasts."""
    if isinstance(start, Real) and 0 < float(start) < 1:
        return round(float(start) * len(index))
    row = _rows_before(index, start)
    if row is None:
        label = "a date" if dates.is_dated(index) else "a row's label"
        raise ValueError(
            option("start") + f" must be a share of the sample between 0 and 1, or {label} such "
            f"as {dates.show(index[len(index) // 2])}; got {start!r}."
        )
    return row


def _rows_before(index: pd.Index, label: Any) -> int | None:
    """Count the rows before a label, or return None if it can't be one of this index."""
    if not dates.is_dated(index):
        if isinstance(label, bool) or pd.isna(label) is not False:
            return None
    elif isinstance(label, str | date | np.datetime64 | pd.Period):
        try:
            label = label.start_time if isinstance(label, pd.Period) else pd.Timestamp(label)
        except ValueError:
            return None
        if pd.isna(label):
            return None
        if isinstance(index, pd.PeriodIndex):
            label = label.tz_localize(None).to_period(index.freq)
        elif label.tz is None:
            index = dates.wall_clock(index)
    else:
        return None
    try:
        return int(np.count_nonzero(index < label))
    except TypeError:
        return None


def forecasts_of(
    sample: Sample, trends: tuple[str, ...], season: Season, direction: str, row: int
) -> tuple[Array, tuple[tuple[str, str], ...]]:
    """Return the forecasts without and with the leader, as rows, and a summary's facts on them.

    Parameters
    ----------
    sample, trends, season
        Those of the pair.
    direction, row
        Who leads, and the first row to forecast.
    """
    # Step 1: gather the series.
    none = np.empty((0, len(sample.index)))
    pair = [
        Given(values, none if exog is None else exog.T, "t" in trend)
        for values, exog, trend in zip(sample.values.T, sample.exog, trends, strict=True)
    ]
    follower, leader = in_order(pair, direction)
    controls = [Given(each, none) for each in sample.controls.values.T] if sample.controls else []

    # Step 2: mark the dates that are one step ahead of a value, and check that there are enough.
    present = ~np.isnan(follower.values)
    one_step = np.append(False, present[1:] & present[:-1])
    _check_rows(sample, one_step, row)

    # Step 3: forecast.
    cycles = removal_for(sample.index, season, automatic=True).cycles
    found = forecast(follower, leader, controls, cycles, row)
    both = np.where(one_step[row:], [found.without, found.with_leader], np.nan)
    return both, _facts(found.fits, sample.index)


def _check_rows(sample: Sample, one_step: Array, row: int) -> None:
    """Refuse a start that leaves too little to fit, or to forecast.

    Parameters
    ----------
    sample, row
        The data, and the first row to forecast.
    one_step
        Marks the dates that can be forecast.
    """
    groups = [sample, sample.controls] if sample.controls else [sample]
    values = np.hstack([each.values for each in groups])
    complete = ~np.isnan(values).any(axis=1)
    needed = _FEWEST_KNOWN + _KNOWN_PER_REGRESSOR * max(map(len, sample.exog_names))
    known = np.cumsum(complete) - complete
    left = np.cumsum(one_step[::-1])[::-1]
    allowed = sample.index[(known >= needed) & (left >= _FEWEST_FORECASTS)]
    rule = (
        f"{needed} complete rows before the first forecast, and {_FEWEST_FORECASTS} values to "
        "forecast that each follow another"
    )
    if allowed.empty:
        raise ValueError(
            f"The sample is too short for forecasts out of sample, which need {rule}. Pass longer "
            "series, or ones with fewer gaps."
        )
    if row >= len(sample.index) or sample.index[row] not in allowed:
        when = "early" if row < len(known) and known[row] < needed else "late"
        raise ValueError(
            option("start") + f" is too {when}: the test needs {rule}. Choose a start from "
            f"{dates.span(allowed)}."
        )


def _facts(fits: list[Fit], index: pd.Index) -> tuple[tuple[str, str], ...]:
    """Describe the last choice of the models."""
    last = fits[-1]
    own = f"AR({last.order}) of the {'changes' if last.differenced else 'series'}"
    own += "".join(f", with a {season}" for season in last.seasons)
    clearest = "through the gap between the levels"
    if last.predictor is not None:
        persistent = is_persistent([last.leader_ar])
        clearest = last.predictor.words(wording(frequency_of(index), persistent))
    times = "once" if len(fits) == 1 else f"{len(fits)} times"
    return (
        ("Models", f"chosen {times}, each time from earlier dates only"),
        ("Last model", f"{own}; the leader enters {clearest}"),
    )
