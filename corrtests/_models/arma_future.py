"""The dates and regressors of a forecast."""

from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.sample import Sample
from corrtests._typing import Array

_RECENT = 250
_DAYS_IN_MONTH = 365.25 / 12


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Continue the labels: by their frequency, or else by their usual step."""
    ahead = np.arange(1, steps + 1)
    recent = index[-_RECENT:]
    if isinstance(index, pd.DatetimeIndex):
        step = index.freq or pd.DatetimeIndex(recent, freq="infer").freq or _usual_step(recent)
        if type(step) is pd.DateOffset:
            # From the last date each time, or a 31st would become a 28th for good.
            return pd.DatetimeIndex([index[-1] + step * int(i) for i in ahead], name=index.name)
        labels = pd.date_range(
            index[-1], periods=steps + 1, freq=step, name=index.name, unit=index.unit
        )
        return labels[1:] if labels[0] == index[-1] else labels[:-1]
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
    if index.dtype.kind in "iufm":
        step = np.sort(np.diff(recent))[(len(recent) - 2) // 2]
        return pd.Index(index.to_numpy()[-1] + step * ahead, name=index.name)
    return pd.RangeIndex(len(index), len(index) + steps)


def _usual_step(index: pd.DatetimeIndex) -> Any:
    """Guess a calendar for irregular dates. It knows weekends, but not holidays."""
    clock = dates.wall_clock(index)
    gaps = (clock[1:] - clock[:-1]).sort_values()
    usual = gaps[(len(gaps) - 1) // 2]
    days = usual / pd.Timedelta(days=1)
    months = round(days / _DAYS_IN_MONTH)
    if months and abs(days - months * _DAYS_IN_MONTH) < 3:
        if clock.is_month_end.all():
            return pd.offsets.MonthEnd(months)
        closing = pd.offsets.BusinessMonthEnd(months)
        if (clock.days_in_month - clock.day < 5).all() and closing.is_on_offset(clock[-1]):
            return closing
        return pd.DateOffset(months=months)
    if round(days) == 1 and (clock.day_of_week < 5).all():
        return pd.offsets.BusinessDay()
    return pd.DateOffset(days=round(days)) if days > 0.9 else usual


def future_regressors(sample: Sample, exog: Any, steps: int) -> tuple[Array, pd.Index | None]:
    """Return the checked regressors, a row for each step, and their dates if they have any."""
    names, series = list(sample.exog_names[0]), sample.names[0]
    if not names:
        if exog is not None:
            raise ValueError(f"The model of {series!r} has no regressors. Leave exog out.")
        return np.empty((steps, 0)), None
    wanted = f"{steps} row{'s' * (steps > 1)} of {', '.join(map(repr, names))}"
    if exog is None:
        raise ValueError(f"A forecast of {series!r} needs its regressors. Pass exog with {wanted}.")
    if isinstance(exog, dict):
        exog = pd.DataFrame(exog)
    if isinstance(exog, pd.Series) and len(names) > 1:
        exog = exog.to_frame().T.infer_objects()
    if isinstance(exog, pd.DataFrame) and not dates.is_numbered(exog.columns):
        exog = exog.rename(columns=str)
        if not set(names) <= set(exog.columns):
            raise ValueError(f"exog must have {wanted}; its columns are {list(exog.columns)}.")
        exog = exog[names]
    try:
        values = np.array(exog, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"exog must be numeric, with {wanted}.") from None
    if values.ndim < 2 and 1 in (steps, len(names)) and values.size == steps * len(names):
        values = values.reshape(steps, len(names))
    if values.shape != (steps, len(names)):
        raise ValueError(f"exog must have {wanted}; it has the shape {values.shape}.")
    if not np.isfinite(values).all():
        raise ValueError(f"exog has missing or infinite values. Pass {wanted}, all finite.")
    index = exog.index if isinstance(exog, pd.Series | pd.DataFrame) else None
    if index is None or not (dates.is_dated(index) and dates.is_dated(sample.index)):
        return values, None
    stamps = dates.wall_clock(sample.index[-1:]).append(dates.wall_clock(index))
    if not (stamps.is_monotonic_increasing and stamps.is_unique):
        raise ValueError(
            f"The dates of exog ({dates.span(index)}) must rise, and follow the last date of "
            f"{series!r}, {dates.show(sample.index[-1])}. Pass the regressors' future values."
        )
    return values, index
