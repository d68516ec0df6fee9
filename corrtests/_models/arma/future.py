"""New values of a model's series and regressors, whatever holds them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import columns, dates, join
from corrtests._data.formula import Coder
from corrtests._data.sample import Sample
from corrtests._models.arma.calendar import as_dates, future_index
from corrtests._typing import Array

_HOLIDAYS = 5.0  # The longest closure, in days, that data finer than weekly need not have shown.
_SKIP = 1.5  # Beyond this many usual steps, a row is missing.


def labelled(endog: Any, match: str) -> pd.Series:
    """Return one series in order of time, with the labels that its sample has."""
    (block,) = columns.read("endog", endog, wide=False)
    for why in block.unreadable.values():
        raise TypeError(f"{block.title} is not numeric: {why}. Convert it with pd.to_numeric.")
    if not len(block.values):
        raise ValueError(f"{block.title} is empty. Pass some values.")
    join.label([block], match if not dates.is_numbered(block.index) else "exact")
    return pd.Series(block.values[:, 0], block.index, name=block.names[0], copy=True)


def as_regressors(sample: Sample, exog: Any, coder: Coder | None) -> Any:
    """Return new regressors with the sample's columns, through the formula if there is one.

    What has names is matched by them. Anything else is returned as it is.
    """
    names = list(sample.exog_names[0])
    wanted = coder.variables if coder else names
    exog = columns.as_frame(exog)
    if isinstance(exog, Mapping):
        one_row = all(np.ndim(value) == 0 for value in exog.values())
        exog = pd.DataFrame([exog] if one_row else dict(exog))
    elif isinstance(exog, pd.Series) and ((len(names) > 1 and len(wanted) > 1) or _is_row(exog)):
        exog = exog.to_frame().T.infer_objects()
    if not isinstance(exog, pd.DataFrame) or dates.is_numbered(exog.columns):
        name, shape = getattr(exog, "name", None), np.shape(exog)
        width = shape[1] if len(shape) > 1 else 1 if len(wanted) == 1 else np.size(exog)
        if name in names:
            return pd.DataFrame({name: exog})
        if not coder or wanted == names or width != len(wanted):
            if name and not coder and re.search(r"[(\[:]", names[0]):
                raise ValueError(
                    f"exog must have {_listed(names)}, not {name!r}: saved results lack their "
                    "formula. Compute that column, and give it that name."
                )
            return exog
        if width > 1:
            raise ValueError(f"exog needs names. Pass a DataFrame or a dict of {_listed(wanted)}.")
        exog = pd.DataFrame({wanted[0]: np.ravel(exog)}, getattr(exog, "axes", [None])[0])
    if (dated := columns.date_column(exog)) is not None:
        exog = exog.set_index(exog.columns[dated], drop=False)
        if not dates.is_dated(exog.index):
            exog.index = pd.to_datetime(exog.index)
    exog = exog.rename(columns=str)
    if coder and (set(wanted) <= set(exog) or not set(names) <= set(exog)):
        return coder(exog)
    if not set(names) <= set(exog):
        raise ValueError(f"exog must have {_listed(names)}; its columns are {list(exog)}.")
    return exog[names]


def _is_row(values: pd.Series) -> bool:
    return values.index.inferred_type == "string" and not values.index[0][:1].isdigit()


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))


def future_regressors(
    sample: Sample, exog: Any, steps: int, coder: Coder | None
) -> tuple[Array, pd.Index | None]:
    """Return the checked regressors, a row for each step, and their dates if they have any."""
    names, series = list(sample.exog_names[0]), sample.names[0]
    if not names:
        if exog is not None:
            raise ValueError(f"The model of {series!r} has no regressors. Leave exog out.")
        return np.empty((steps, 0)), None
    wanted = f"{steps} row{'s' * (steps > 1)} of {_listed(coder.variables if coder else names)}"
    if exog is None:
        raise ValueError(f"A forecast of {series!r} needs its regressors. Pass exog with {wanted}.")
    exog = as_regressors(sample, exog, coder)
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
    dated = index is not None and dates.is_dated(as_dates(index))
    return values, index if dated and dates.is_dated(as_dates(sample.index)) else None


def check_follows(sample: Sample, index: pd.Index, consecutive: bool) -> None:
    """Refuse future dates that don't follow the sample, or that skip rows if they mustn't."""
    past, ahead = (dates.wall_clock(as_dates(labels)) for labels in (sample.index, index))
    if isinstance(sample.index, pd.PeriodIndex):
        ahead = dates.wall_clock(dates.to_calendar(ahead, sample.index.freq))
    elif getattr(index, "tz", None) and getattr(sample.index, "tz", None):
        past, ahead = (pd.DatetimeIndex(dates.instants(labels)) for labels in (sample.index, index))
    moves, known = dates.steps(past[-1:].append(ahead)), dates.steps(past)
    if not (moves > 0).all():
        raise ValueError(
            f"The dates of exog ({dates.span(index)}) must rise, and follow the last date of "
            f"{sample.names[0]!r}, {dates.show(sample.index[-1])}. Pass the regressors' future "
            "values."
        )
    usual = float(np.median(known))
    limit = _SKIP * usual if usual > _HOLIDAYS else max(_HOLIDAYS, known.max())
    if usual > 4 * 7 - 1:
        # Count whole months: the sample may stamp their first day, and exog their last.
        stamps = past[-1:].append(ahead)
        moves = np.diff(12 * stamps.year + stamps.month) * 365.25 / 12
    if consecutive and (skips := moves > limit).any():
        row = int(skips.argmax())
        raise ValueError(
            f"exog skips {dates.show(future_index(sample.index, row + 1)[-1])}: its row for that "
            f"step is dated {dates.show(index[row])}. Each forecast rests on those before it, so "
            "pass a row for every step after the sample."
        )
