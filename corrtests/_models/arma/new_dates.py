"""The dates of new values against those of a fit: their frequency, and the part that they mark."""

from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.frequency import frequency_of
from corrtests._models.arma.calendar import as_dates, future_index, on_the_clock
from corrtests._models.arma.future import labelled
from corrtests._warnings import warn

_ALIKE = 1.25  # Steps within this ratio are of one frequency, as months of 28 and 31 days are.
_MOSTLY = 0.6  # Regular dates have this share of such steps. Working days have 0.8.
_SHORT = 0.05  # The quantile of a sample's steps that counts as its shortest.
_DAY = pd.Timedelta(days=1).as_unit("s")
# Each unit's period in pandas, and the days by which a holiday or a late close can move a stamp.
_UNITS = {
    "day": ("D", 0.25),
    "working day": ("D", 0.25),
    "week": ("W", 0.9),
    "month": ("M", 4.9),
    "quarter": ("Q", 4.9),
    "year": ("Y", 4.9),
}
_WITHOUT_DATES = "If they are simply the next rows, pass them without dates."


def continuation(index: pd.Index, new: Any, match: str, season: int) -> pd.Series:
    """Return values that follow the labels in `index`, labelled as those are.

    Values without labels take the next ones. `season` is the period of the model, or 0.
    """
    values = labelled([new] if np.isscalar(new) else new, match)
    labels = values.index
    if dates.is_numbered(labels):
        return values.set_axis(future_index(index, len(values)))
    step = _regular_step(index) if dates.is_dated(as_dates(labels)) else None
    if step:
        _check_frequency(as_dates(index), as_dates(labels), step)
    labels = _of_kind(index, labels)
    if step and isinstance(index, pd.DatetimeIndex) and _is_like(index, labels):
        labels = _restamped(index, labels, values.index, step)
    if not (_is_like(index, labels) and labels[0] > index[-1]):
        raise ValueError(
            f"The new values start at {dates.show(labels[0])}, but must follow the last "
            f"label, {dates.show(index[-1])}, and be of its kind. For another series, use apply."
        )
    if step and season and step < _ALIKE:  # Only days, and parts of them, may be closed.
        _check_places(index, labels, step, season)
    return values.set_axis(labels)


def check_same_frequency(index: pd.Index, other: pd.Index, season: int, refit: bool) -> None:
    """Refuse to put a season on dates of another frequency, and warn of other coefficients."""
    own_step = _regular_step(index)
    other_step = _regular_step(other)
    if not (own_step and other_step):
        return
    own = frequency_of(as_dates(index))
    theirs = frequency_of(as_dates(other))
    other_cycle = season == own.period != theirs.period
    if _are_alike(own_step, other_step) and not other_cycle:
        return
    fault = f"The model was fitted to {_spacing(index)}, but this series has {_spacing(other)}"
    if season:
        raise ValueError(
            f"{fault}, so a season of {season} rows means something else there. Fit a new model "
            "to this series."
        )
    if not refit:
        warn(f"{fault}, which its coefficients don't describe. Fit a new model to this series.")


def _regular_step(index: pd.Index) -> float | None:
    """Return the usual step in days, or None unless the labels are dates that keep to one."""
    index = as_dates(index)
    if not dates.is_dated(index):
        return None
    steps = dates.steps(index[-1000:])
    usual = float(np.median(steps))
    return usual if np.mean(_are_alike(steps, usual)) >= _MOSTLY else None


def _are_alike(steps: Any, step: float) -> Any:
    return (steps < _ALIKE * step) & (step < _ALIKE * steps)


def _spacing(index: pd.Index) -> str:
    """Describe dates, as in "a value every month"."""
    index = as_dates(index)
    unit, period = frequency_of(index)
    if unit == "hour" and period != 24:
        return f"{period} hourly values a day"
    if unit == "working day" and dates.steps(index).max() < 2:
        unit = "day"  # Too few to show a whole week.
    if unit != "row":
        return f"a value every {unit}"
    length = float(np.median(dates.steps(index)))
    for name, count in (("day", 24), ("hour", 60), ("minute", 60)):
        if length >= 1:
            return f"a value every {length:.3g} {name}s".replace(f" 1 {name}s", f" {name}")
        length *= count
    return f"a value every {length:.3g} seconds"


def _check_frequency(index: pd.Index, labels: pd.Index, step: float) -> None:
    """Refuse finer dates and longer periods. Coarser dates may be gaps, so only warn of them."""
    if isinstance(labels, pd.PeriodIndex):
        length = dates.steps(pd.period_range(labels[0], periods=2))[0]
        if length > _ALIKE * step and labels.freqstr != "B":
            raise ValueError(
                f"The new values are for periods such as {labels[0]}, but the model was fitted to "
                f"{_spacing(index)}. Pass values of that frequency."
            )
    moves = dates.steps(labels)
    if not moves.size:
        return
    fault = f"The new dates have {_spacing(labels)}, but the model was fitted to {_spacing(index)}."
    if _ALIKE * np.median(moves) < np.quantile(dates.steps(index[-1000:]), _SHORT):
        raise ValueError(f"{fault} Resample them to that frequency. {_WITHOUT_DATES}")
    if moves.size > 1 and moves.min() > _ALIKE * step and _are_alike(moves, moves.min()).all():
        warn(
            f"{fault} Each value is taken as one such row, with others missing between them. If "
            "they are totals or means of longer periods, leave them out."
        )


def _of_kind(index: pd.Index, labels: pd.Index) -> pd.Index:
    """Return dates as periods if the sample has those, and else as stamps in its zone."""
    if isinstance(index, pd.PeriodIndex) and dates.is_dated(labels):
        periods = dates.to_calendar(labels, index.freq)
        _check_once(periods)
        return periods
    if isinstance(index, pd.DatetimeIndex) and isinstance(labels, pd.PeriodIndex):
        return on_the_clock(labels.to_timestamp(), index)
    if getattr(index, "tz", None) and getattr(labels, "tz", None):
        return labels.tz_convert(index.tz)
    return labels


def _is_like(index: pd.Index, labels: pd.Index) -> bool:
    """Tell whether new labels can be put in order with the sample's."""
    try:
        max(index[-1], labels[0])
    except TypeError:
        return False
    return True


def _restamped(index: pd.DatetimeIndex, labels: pd.Index, given: pd.Index, step: float) -> pd.Index:
    """Move dates to the part of each period that the sample's mark, such as the first of a month.

    `labels` are the `given` dates, as `_of_kind` returns them.
    """
    unit = frequency_of(index).unit
    if unit not in _UNITS:
        return labels
    period, leeway = _UNITS[unit]
    of_periods = isinstance(given, pd.PeriodIndex)
    if of_periods and given.freqstr[0] == period:
        period = given.freqstr  # Their week or year may end elsewhere than the calendar's.
    grid = _calendar(index, labels, step)
    if period == "D":
        # Every day, as a market may open on a weekend.
        days = pd.date_range(index[-1].tz_localize(None), periods=2 * len(grid), unit=index.unit)
        grid = on_the_clock(days, index)
    own = dates.wall_clock(grid).to_period(period)
    nearest = grid.get_indexer(labels, method="nearest")
    close = abs(labels - grid[nearest]) / _DAY < leeway
    # The last day of a month is close to the first of the next, but marks another row.
    in_place = close & (own[nearest] == dates.wall_clock(labels).to_period(period))
    if in_place.mean() >= 0.5 and not of_periods:
        return labels
    periods = dates.wall_clock(given).to_period(period)
    if not (own.is_unique and periods[periods >= own[0]].isin(own).all()):
        return labels  # The calendar only resembles the unit, as one of four weeks does.
    if periods[0] <= own[0]:
        raise ValueError(
            f"The new values start at {dates.show(given[0])}, but must follow the last {unit} of "
            f"the sample, that of {dates.show(index[-1])}. {_WITHOUT_DATES}"
        )
    _check_once(periods)
    moved = grid[own.get_indexer(periods)]
    if not of_periods:
        warn(
            f"The new dates mark another part of each {unit} than the sample's, and were moved "
            f"within it: {dates.show(given[0])} became {dates.show(moved[0])}. If that is the "
            "wrong row, date them as the sample is."
        )
    return moved


def _check_once(periods: pd.Index) -> None:
    if not periods.is_unique:
        raise ValueError(
            f"Several new values fall in {dates.show(periods[periods.duplicated()][0])}, for which "
            "the model takes one. Resample them to the frequency of the sample."
        )


def _check_places(index: pd.Index, labels: pd.Index, step: float, season: int) -> None:
    """Refuse a date that the sample's calendar has no row for, such as a Sunday among weekdays."""
    grid = pd.Index(dates.instants(as_dates(_calendar(index, labels, step))))
    places = grid.get_indexer(dates.instants(as_dates(labels)), method="nearest")
    extra = np.diff(places, prepend=0) < 1
    if extra.any():
        raise ValueError(
            f"The sample has {_spacing(index)}, so {dates.show(labels[extra][0])} has no place in "
            f"its season of {season} rows. Leave such dates out, or fit a new model."
        )


def _calendar(index: pd.Index, labels: pd.Index, step: float) -> pd.Index:
    """Return the sample's last label, and those that follow it until after the new ones."""
    days = dates.steps(as_dates(index[-1:].append(labels[-1:])))[0]
    return index[-1:].append(future_index(index, int(_ALIKE * max(days, 0) / step) + 2))
