"""The rows that a prediction is asked for, by date, label or number."""

from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import dates
from corrtests._models.arma.calendar import as_dates, future_index
from corrtests._text import option

_DATES = (str, date, np.datetime64, pd.Period, pd.Timedelta)
_APART = 2  # Labels that start beyond twice the sample's length can't be taken for its rows.


def between(index: pd.Index, start: Any, end: Any) -> tuple[int, int]:
    """Return the row of `start`, and the row after that of `end`. They may follow the sample."""
    numbers = [int(each) for each in (start, end) if isinstance(each, Integral)]
    least_label = _least_label(index, numbers)

    def row(name: str, label: Any) -> int:
        if isinstance(label, Integral) and int(label) < least_label:
            number = int(label)
            return _checks.integer(name, number + len(index) if number < 0 else number)
        found = _rows_at(index, name, label)
        return int(found.start if name == "start" else found.stop - 1)

    first = 0 if start is None else row("start", start)
    stop = len(index) if end is None else row("end", end) + 1
    if first >= stop:
        last = "the sample's last date" if end is None else f"end={end!r}"
        raise ValueError(f"No date lies from start={start!r} to {last}. Pass a later end.")
    return first, stop


def steps_ahead(index: pd.Index, steps: Any) -> int:
    """Return a number of steps as it is, and for a date the number of steps that reach it."""
    if not isinstance(steps, _DATES):
        return _checks.integer("steps", steps, 1)
    count = int(_rows_at(index, "steps", steps).stop) - len(index)
    if count < 1:
        raise ValueError(
            option("steps", steps) + " comes before the first date after the sample, "
            f"{dates.show(future_index(index, 1)[0])}. Pass a later date, or use predict."
        )
    return count


def dynamic_origin(index: pd.Index, dynamic: Any, first: int) -> int:
    """Return the first row whose value a prediction from the row `first` on does without."""
    if dynamic is None or isinstance(dynamic, bool | np.bool_):
        origin = first if dynamic else len(index)
    elif isinstance(dynamic, Integral):
        origin = first + int(dynamic)
    elif isinstance(dynamic, _DATES):
        origin = int(_rows_at(index, "dynamic", dynamic).start)
    else:
        raise TypeError(
            option("dynamic") + f" must be True, False, an integer or a date; got {dynamic!r}."
        )
    if origin < 0:
        raise ValueError(
            option("dynamic", dynamic) + " counts rows from start, and lies before the sample. "
            f"Pass at least {-first}."
        )
    return min(origin, len(index))


def _least_label(index: pd.Index, numbers: list[int]) -> float:
    """Return the least integer that is read as a label in a call with these. Others are rows."""
    if index.dtype.kind not in "iuf":
        return np.inf
    counts_rows = any(0 <= number < index[0] for number in numbers)
    if counts_rows and index[0] < _APART * len(index):
        return np.inf
    return float(index[0])


def _rows_at(index: pd.Index, name: str, label: Any) -> slice:
    """Return the rows that a label covers, in the sample or beyond it."""
    key = label.isoformat() if type(label) is date else label
    steps = 1
    while True:
        _checks.memory(f"A prediction up to {label!r}", 1000 * steps, "Ask for an earlier date.")
        try:
            labels = index.append(future_index(index, steps))
            if isinstance(label, _DATES):
                labels = as_dates(labels)
            found: slice = labels.slice_indexer(key, key)
        except (TypeError, ValueError, KeyError):
            number = "a row number" if name in ("start", "end") else "a number of rows"
            raise ValueError(
                option(name, label) + " is no label of this series, which runs from "
                f"{dates.span(index)}. Pass one like those, or {number}."
            ) from None
        if found.stop < len(labels):
            return found
        steps *= 4
