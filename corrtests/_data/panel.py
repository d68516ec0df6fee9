"""Two variables in many units, from wide frames or from long series."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import columns, dates, doubts, join, transforms
from corrtests._data.columns import Block
from corrtests._data.table import Table
from corrtests._records import saved
from corrtests._text import either, option
from corrtests._typing import Array

FEWEST_DATES = 10
_LONGEST_GAP = 25  # In rows. No lag reaches further, so a longer gap needs no more room.
_DATE_NAMES = re.compile(r"(?i)t|.*(date|time|year|quarter|month|week|day|period)s?")
_YEARS = (1700, 2200)


@saved("panel-sample", "values index places units names transform skipped")
@dataclass(frozen=True, eq=False)
class PanelSample:
    """The units that can be tested, on common dates."""

    values: Array
    """As [variable, unit, row], with NaN in gaps. Rows are evenly spaced in time."""
    index: pd.Index
    places: Array
    """The row of each date in `index`. A date that no unit lists leaves a row empty."""
    units: tuple[Any, ...]
    names: tuple[str, ...]
    transform: str | None
    skipped: tuple[tuple[Any, str], ...]
    """Each unit that was left out, and why."""

    @property
    def complete(self) -> Array:
        """Marks the dates on which a unit has both variables, as [unit, date]."""
        return np.asarray(~np.isnan(self.values[..., self.places]).any(axis=0))


def align_panel(x: Any, y: Any, *, transform: str | None, match: str) -> PanelSample:
    """Match two variables by unit and date, transform them, and leave out what can't be tested.

    Parameters
    ----------
    x, y
        Each is a frame with a column for each unit, or a Series indexed by unit and date.
    transform, match
        The options.
    """
    _checks.choice("transform", transform, transforms.TRANSFORMS)
    _checks.choice("match", match, dates.MATCHES)

    # Step 1: keep the units that have both variables.
    named = [_wide("x", x), _wide("y", y)]
    names = tuple(name for name, _ in named)
    if names[0] == names[1]:
        names = f"{names[0]} (x)", f"{names[1]} (y)"
    frames = [frame for _, frame in named]
    units = frames[0].columns.intersection(frames[1].columns, sort=False)
    if len(units) < 2:
        raise _too_few_shared(names, frames, len(units))
    skipped = {
        unit: f"it has no {other}"
        for frame, other in zip(frames, names[::-1], strict=True)
        for unit in frame.columns.difference(units, sort=False)
    }

    # Step 2: join them on their dates, and transform them. No change spans a missing date.
    blocks = [_block(name, frame[units]) for name, frame in zip(names, frames, strict=True)]
    table = Table(blocks, transform, "conservative", match, overlap=True, minimum=FEWEST_DATES)
    before = table.values
    steps = _steps(table.index)
    table.apply_transform()
    if transform in transforms.CHANGES:
        table.values[steps > 1] = np.nan
        steps = steps[1:]
    table.check_length()
    table.reject(transforms.constant(table.values, before, transform))
    places = np.append(0, np.cumsum(steps))
    values = np.full((2 * len(units), places[-1] + 1), np.nan)
    values[:, places] = table.values.T
    values = values.reshape(2, len(units), -1)

    # Step 3: leave out the units with a fault in either variable, or with too few dates in a row.
    for column, fault in table.skipped.items():
        variable, unit = divmod(column, len(units))
        skipped.setdefault(units[unit], f"{names[variable]} " + fault)
    complete = np.asarray(~np.isnan(values).any(axis=0))
    in_a_row = np.count_nonzero(complete[:, 1:] & complete[:, :-1], axis=1)
    for unit in units[in_a_row < FEWEST_DATES - 1]:
        skipped.setdefault(unit, "too few consecutive dates have both variables")
    kept = ~units.isin(list(skipped))
    if kept.sum() < 2:
        raise _too_few_usable(skipped, table.index)
    first, last = np.flatnonzero(~np.isnan(values[:, kept]).all(axis=(0, 1)))[[0, -1]]
    inside = (first <= places) & (places <= last)
    return PanelSample(
        values=values[:, kept, first : last + 1],
        index=join.take(table.index, inside).copy(deep=True),
        places=places[inside] - first,
        units=tuple(map(_plain, units[kept])),
        names=names,
        transform=transform,
        skipped=tuple((_plain(unit), why) for unit, why in skipped.items()),
    )


def long_to_wide(data: Any, variable: Hashable, unit: Hashable, date: Hashable) -> pd.DataFrame:
    """Return one column of a long table with a column for each unit, headed by its name too.

    Parameters
    ----------
    data
        A row for each unit and date.
    variable, unit, date
        The names of three columns, or of levels of the index.
    """
    data = columns.as_frame(data)
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame; got {type(data).__name__}.")
    values, units, stamps = (_column(data, name) for name in (variable, unit, date))
    wide = _unstacked(str(variable), pd.Series(values.array), units, stamps)
    return pd.concat({str(variable): wide}, axis=1)


def _column(data: pd.DataFrame, name: Hashable) -> pd.Index:
    if list(data.columns).count(name) == 1:
        return pd.Index(data[name])
    if name is not None and name in data.index.names:
        return data.index.get_level_values(data.index.names.index(name))
    held = [str(each) for each in (*data.index.names, *data.columns) if each is not None]
    raise ValueError(f"The table has no single column {name!r}. It has {doubts.listed(held)}.")


def _wide(role: str, data: Any) -> tuple[str, pd.DataFrame]:
    """Return a variable's name, and its values with a column for each unit."""
    data = columns.as_frame(data)
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1 and data.index.nlevels == 2:
        data = data.iloc[:, 0]
    if isinstance(data, pd.Series) and data.index.nlevels == 2:
        name = role if data.name is None else str(data.name)
        first, second = (data.index.get_level_values(level) for level in (0, 1))
        if _likeness_to_dates(first) > _likeness_to_dates(second):
            first, second = second, first
        return name, _unstacked(name, data, first, second)
    if isinstance(data, dict) or (isinstance(data, np.ndarray) and data.ndim == 2):
        data = pd.DataFrame(data)
    if not isinstance(data, pd.DataFrame) or data.index.nlevels > 1:
        raise TypeError(
            f"{role} must be a DataFrame with dates down and a column for each unit, or a Series "
            "indexed by unit and date. For a long table use PanelCausality.from_long, and for "
            "two single series BivariateIndependence."
        )

    name = role
    if data.columns.nlevels == 2 and data.columns.get_level_values(0).nunique() == 1:
        name = str(data.columns[0][0])
        data = data.droplevel(0, axis=1)
    if (dated := columns.date_column(data)) is not None:
        data = data.set_index(data.columns[dated])
    for labels, what in (data.columns, "column for the unit"), (data.index, "row for the date"):
        if labels.has_duplicates:
            raise ValueError(
                f"{name} has more than one {what} {dates.show(labels[labels.duplicated()][0])}. "
                "Keep one" + either(", or pass a long table to PanelCausality.from_long") + "."
            )
    return name, data.set_axis(data.columns.to_flat_index(), axis=1)


def _likeness_to_dates(labels: pd.Index) -> int:
    """Rank a level of an index by the evidence that it holds the dates, and not the units."""
    if dates.is_dated(labels):
        return 4
    if _DATE_NAMES.fullmatch(str(labels.name)):
        return 3
    if labels.dtype.kind in "iuf":
        return 2 if _YEARS[0] < labels.min() and labels.max() < _YEARS[1] else 1
    return 2 if dates.read_as_dates(labels.unique()) else 0


def _unstacked(name: str, values: pd.Series, units: pd.Index, stamps: pd.Index) -> pd.DataFrame:
    """Give each unit a column.

    Parameters
    ----------
    name, values
        The variable, in long form.
    units, stamps
        The unit and the date of each of its rows.
    """
    (block,) = columns.read(name, values, wide=False)
    for reason in block.unreadable.values():
        raise TypeError(
            f"{name!r} is not numeric: {reason}." + either(" Convert it with pd.to_numeric.")
        )
    column, unit_labels = pd.factorize(units)
    row, date_labels = pd.factorize(stamps)
    labelled = (column >= 0) & (row >= 0)
    if (lost := ~labelled & ~np.isnan(block.values[:, 0])).any():
        raise ValueError(
            f"{name!r} has a value without a unit or a date, at position {lost.argmax()}. Label "
            "that row, or drop it."
        )
    repeats = np.flatnonzero(labelled & pd.Index(row * len(unit_labels) + column).duplicated())
    if repeats.size:
        raise ValueError(
            f"The panel has duplicate rows: unit {units[repeats[0]]} has the date "
            f"{dates.show(stamps[repeats[0]])} more than once ({repeats.size:,} in all). Keep one "
            "row for each unit and date, or name the units so that they differ."
        )
    wide = np.full((len(date_labels), len(unit_labels)), np.nan)
    wide[row[labelled], column[labelled]] = block.values[labelled, 0]
    unit_labels = pd.Index(unit_labels.tolist(), tupleize_cols=False)
    return pd.DataFrame(wide, dates.as_dates(date_labels, name), unit_labels).sort_index()


def _block(name: str, frame: pd.DataFrame) -> Block:
    names = [f"{name} in {unit}" for unit in frame.columns]
    if (frame.dtypes == np.float64).all():  # A thousand columns are slow to read one by one.
        return Block(frame.to_numpy(), frame.index, names, name, {})
    (block,) = columns.read(name, frame, wide=True)
    return replace(block, names=names)


def _steps(index: pd.Index) -> Array:
    """Return the number of rows from each date to the next. Weekends and holidays are no gaps."""
    if len(index) < 2:
        return np.empty(0, dtype=int)
    steps = dates.steps(index) if dates.is_dated(index) else np.diff(index.to_numpy()).astype(float)
    usual = np.quantile(steps, 0.25)
    if dates.is_dated(index) and usual < 6:
        steps = np.where(steps > doubts.LONG_GAP_DAYS, steps, usual)
    return np.asarray(np.clip(np.rint(steps / usual), 1, _LONGEST_GAP).astype(int))


def _plain(label: Any) -> Any:
    """Return a unit's label in a type that a saved file holds."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float) else str(label)


def _too_few_shared(names: tuple[str, ...], frames: list[pd.DataFrame], count: int) -> ValueError:
    held = " and ".join(
        f"{name} has {doubts.listed(list(map(str, frame.columns))) or 'none'}"
        for name, frame in zip(names, frames, strict=True)
    )
    return ValueError(
        f"A panel needs two units with both variables, and this has {count}: {held}. Name the "
        "units alike in both. For one pair of series, use "
        + either("BivariateIndependence.", "corrtests pair.")
    )


def _too_few_usable(skipped: dict[Any, str], index: pd.Index) -> ValueError:
    unit, why = next(iter(skipped.items()))
    stamped = (
        " If the units end their years or months on different days, pass "
        + option("match")
        + " with that period."
    )
    return ValueError(
        f"Fewer than two units can be tested. In {unit}, "
        + why
        + f". Each needs {FEWEST_DATES} consecutive dates on which both variables vary."
        + (stamped if dates.is_dated(index) and "consecutive" in why else "")
    )
