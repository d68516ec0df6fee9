"""Input and output of the simulators: a matrix with a column for each series."""

from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._typing import Array


def as_floats(name: str, value: Any, *, gaps: bool = False) -> Array:
    """Return a copy of `value` as finite floats; `gaps` lets NaN through."""
    kinds = value.dtypes if isinstance(value, pd.DataFrame) else None
    if kinds is None:
        kinds = [value.dtype if isinstance(value, pd.Series) else np.asarray(value).dtype]
    if any(dtype.kind not in "fiu" for dtype in kinds):
        raise TypeError(f"{name} must hold real numbers only.")
    if isinstance(value, pd.Series | pd.DataFrame):
        value = value.to_numpy(dtype=float, na_value=np.nan)
    values = np.array(value, dtype=float, order="C")
    if np.isinf(values).any() or (not gaps and np.isnan(values).any()):
        raise ValueError(f"{name} holds {'' if gaps else 'NaN or '}infinite values. Remove them.")
    return values


def as_columns(name: str, series: Any, *, gaps: bool = False) -> Array:
    """Return a copy of one or several series, with a column for each."""
    values = as_floats(name, series, gaps=gaps)
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(
            f"{name} must have a row for each date and a column for each series; got shape "
            f"{values.shape}. simulate.innovations(nobs) draws a series of a given length."
        )
    return values.reshape(len(values), -1)


def shaped_like(series: Any, values: Array, burn: int = 0) -> Any:
    """Give `values` the shape and labels of `series`, less the first `burn` rows."""
    if _checks.integer("burn", burn) >= len(values):
        raise ValueError(f"burn={burn} leaves none of the {len(values)} rows. Pass more rows.")
    if isinstance(series, pd.DataFrame):
        return pd.DataFrame(values[burn:], index=series.index[burn:], columns=series.columns)
    if isinstance(series, pd.Series):
        return pd.Series(values[burn:, 0], index=series.index[burn:], name=series.name)
    return values[burn:, 0] if np.ndim(series) == 1 else values[burn:]


def per_column(name: str, value: Any, columns: int) -> Array:
    """Return a non-negative number for each column, from one number or one for each."""
    values = as_floats(name, value)
    if values.shape not in ((), (columns,)) or (values < 0).any():
        raise ValueError(
            f"{name} must be a non-negative number, or one for each of the {columns} series; "
            f"got {value!r}."
        )
    return np.full(columns, values)


def refuse_overflow(values: Array, way_out: str) -> Array:
    """Return `values` unless the recursion that made them has exploded."""
    if not np.isfinite(values).all():
        raise ValueError(f"The process exploded beyond the range of floats. {way_out}")
    return values
