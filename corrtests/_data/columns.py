"""From whatever a user passes to named columns of floats."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data.date_forms import spell
from corrtests._text import FOR_PANELS
from corrtests._typing import Array


@dataclass(eq=False)
class Block:
    """Columns that share their row labels. `values` may be the user's memory: never write to it."""

    values: Array
    index: pd.Index | None
    names: list[str]
    role: str
    unreadable: dict[int, str]

    @property
    def title(self) -> str:
        """The block as a message names it."""
        return repr(self.names[0]) if len(self.names) == 1 else self.role


def read(role: str, data: Any, wide: bool) -> list[Block]:
    """Return the columns of one input, in one block for each set of row labels."""
    if isinstance(data, Mapping):
        blocks = [_block(str(name), column, wide=False) for name, column in data.items()]
        for name, block in zip(data, blocks, strict=True):
            block.names, block.role = [str(name)], role
    elif isinstance(data, list | tuple) and data and isinstance(data[0], pd.Series):
        blocks = [_block(f"{role}{i + 1}", column, wide=False) for i, column in enumerate(data)]
        for block in blocks:
            block.role = role
    else:
        blocks = [_block(role, data, wide)]
    width = sum(len(block.names) for block in blocks)
    if width == 0:
        raise ValueError(f"{role} has no columns. Pass at least one series.")
    _check_width(role, width, wide)
    return blocks


def name_apart(blocks: Sequence[Block]) -> None:
    """Make names unique: add the role where two inputs share a name, then a number."""
    names = [name for block in blocks for name in block.names]
    if len(set(names)) == len(names):
        return
    owners = Counter(name for name, _ in {(n, b.role) for b in blocks for n in b.names})
    taken: set[str] = set()
    for block in blocks:
        for i, name in enumerate(block.names):
            stem = unique = f"{name} ({block.role})" if owners[name] > 1 else name
            count = 1
            while unique in taken:
                count += 1
                unique = f"{stem} ({count})"
            taken.add(unique)
            block.names[i] = unique


def _check_width(role: str, width: int, wide: bool) -> None:
    if width > 1 and not wide:
        raise ValueError(
            f"{role} must be one series, but has {width:,} columns. Select one. " + FOR_PANELS
        )


def _block(role: str, data: Any, wide: bool) -> Block:
    columns, labels, index = _split(role, data)
    _check_width(role, len(columns), wide)
    names = [_name(label, role, i, len(labels)) for i, label in enumerate(labels)]
    unreadable = {}
    floats = []
    for i, column in enumerate(columns):
        try:
            floats.append(_floats(column))
        except TypeError as error:
            unreadable[i] = str(error)
            floats.append(np.full(len(column), np.nan))
    values = floats[0][:, None] if len(floats) == 1 else np.array(floats).T
    return Block(values, index, names, role, unreadable)


def _name(label: Any, role: str, position: int, width: int) -> str:
    if isinstance(label, tuple):
        label = " ".join(map(str, label)).strip()
    if label is None or str(label) == "":
        return role if width == 1 else f"{role}{position + 1}"
    return str(label)


def _split(role: str, data: Any) -> tuple[list[Any], list[Any], pd.Index | None]:
    """Return the columns, their labels and the row labels, if any."""
    if isinstance(data, pd.Series):
        return [data], [data.name], data.index
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "dtype"):
        return [data.to_numpy()], [data.name], None
    if library == "xarray" and hasattr(data, "dims") and np.ndim(data) == 1:
        return _split(role, data.to_series())
    data = as_frame(data)
    if isinstance(data, pd.DataFrame):
        columns, labels = [column for _, column in data.items()], list(data.columns)
        if (dated := date_column(data)) is None:
            return columns, labels, data.index
        del labels[dated]
        return columns, labels, pd.Index(columns.pop(dated))
    if isinstance(data, pd.api.extensions.ExtensionArray | pd.Index):
        return [pd.Series(data)], [None], None
    try:
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    except ValueError:
        raise ValueError(
            f"The rows of {role} have unequal lengths. Pass a DataFrame or a dict of series."
        ) from None
    if array.ndim == 0:
        raise TypeError(
            f"{role} must be a series of numbers (a pandas Series, an array or a list); "
            f"got {type(data).__name__}."
        )
    if array.ndim > 2:
        raise ValueError(
            f"{role} has {array.ndim} dimensions. Pass rows of time, a series a column."
        )
    columns = [array] if array.ndim == 1 else list(array.T)
    return columns, [None] * len(columns), None


def as_frame(data: Any) -> Any:
    """Return a table of another library as a DataFrame, and anything else as it is."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    if library in ("pyarrow", "xarray") and hasattr(data, "to_pandas"):
        return data.to_pandas()
    return pd.DataFrame(data) if isinstance(data, np.ndarray) and data.dtype.names else data


def _from_polars(column: Any) -> Any:
    """Convert a polars column without pyarrow."""
    zone = getattr(column.dtype, "time_zone", None)
    values = column.to_numpy()
    return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values


def date_column(frame: pd.DataFrame) -> int | None:
    """Return the position of the only column of dates, if the rows are labelled by numbers."""
    if frame.shape[1] < 2 or frame.empty or frame.index.dtype.kind not in "iu":
        return None
    dated = [
        i
        for i, dtype in enumerate(frame.dtypes)
        if dtype.kind == "M" or (dtype.kind in "OU" and _is_date(frame.iat[0, i]))
    ]
    return dated[0] if len(dated) == 1 else None


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        spelled = spell(cell.strip())
        return spelled is not None and spelled.kind.startswith("day") and not cell.isdigit()
    return isinstance(cell, date | pd.Period)


def _floats(column: Any) -> Array:
    """Return a column as float64 with NaN for what is missing; a TypeError says why not."""
    kind = column.dtype.kind
    if isinstance(column, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(column)
        values = np.full(len(column), np.nan)
        values[present] = _floats(column.data[present])
        return values
    if kind in "fiub":
        if isinstance(column.dtype, np.dtype):
            return np.asarray(getattr(column, "values", column), dtype=float)
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    if kind in "cMm":
        held = {"c": "complex numbers", "M": "dates", "m": "durations"}[kind]
        raise TypeError(f"it holds {held}")
    items = np.asarray(column, dtype=object)
    present = ~pd.isna(items)
    for item in items[present]:
        if not isinstance(item, Real | Decimal | np.bool_):
            what = "the text " if isinstance(item, str) else ""
            raise TypeError(f"it holds {what}{item!r:.40}")
    values = np.full(len(items), np.nan)
    values[present] = items[present].astype(float)
    return values
