"""A series and its regressors from a patsy formula."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrtests._data import columns
from corrtests._typing import Array


def from_formula(
    formula: str, data: Any, depth: int = 0
) -> tuple[pd.Series, pd.DataFrame | None, bool]:
    """Return the left side, the regressors without the intercept, and whether there was one.

    Rows with missing values stay, as NaN. Names that `data` lacks are looked up `depth` frames
    above the caller: a model's `from_formula` passes 1 to see the variables of its user.
    """
    import patsy

    if not isinstance(formula, str) or "~" not in formula or not formula.split("~")[0].strip():
        raise ValueError(f'A formula must read "series ~ regressors"; got {formula!r}.')

    data = columns.as_frame(data)
    if not (isinstance(data, pd.DataFrame | Mapping) or data is None):
        raise TypeError(f"data must be a DataFrame or a dict; got {type(data).__name__}.")
    namespace = patsy.EvalEnvironment.capture(depth + 1)
    rows = _KeepRows(patsy.NAAction())
    try:
        left, right = patsy.dmatrices(formula, for_patsy(data), namespace, rows, "dataframe")
    except patsy.PatsyError as error:
        raise ValueError(f"The formula {formula!r} cannot be evaluated: {error.message}") from None
    factors = left.design_info.factor_infos.values()
    if left.shape[1] != 1 or any(factor.type != "numerical" for factor in factors):
        raise ValueError(
            f"The left side of {formula!r} must be one numeric series. Convert text with "
            "pd.to_numeric, and write arithmetic inside I(...)."
        )
    has_intercept = patsy.INTERCEPT in right.design_info.terms
    endog, exog = left.iloc[:, 0], right.iloc[:, int(has_intercept) :].copy()
    for uncoded in rows.uncoded:
        exog.iloc[uncoded] = np.nan
    if isinstance(data, pd.DataFrame) and endog.index.equals(data.index):
        dated = columns.date_column(data)
        if dated is not None:
            endog.index = exog.index = pd.Index(data.iloc[:, dated])
    return endog, exog if exog.shape[1] else None, has_intercept


class _KeepRows:
    """A patsy NA action that drops nothing, and notes the rows that lack a category."""

    def __init__(self, default: Any) -> None:
        self.is_numerical_NA = default.is_numerical_NA
        self.is_categorical_NA = default.is_categorical_NA
        self.uncoded: list[Array] = []

    def handle_NA(self, values: list[Any], absent: list[Array], origins: Any) -> list[Any]:
        """Give missing categories any valid code. Missing numbers carry their NaN themselves."""
        kept = []
        for value, rows in zip(values, absent, strict=True):
            if rows.any() and value.ndim == 1:
                self.uncoded.append(rows)
                value = np.where(rows, 0, value)
            kept.append(value)
        return kept


def for_patsy(data: Any) -> Any:
    """Return the data with nullable and Arrow columns as the numpy types that patsy knows."""
    if not isinstance(data, pd.DataFrame):
        return {} if data is None else data
    data = data.copy(deep=False)
    for i, dtype in enumerate(data.dtypes):
        if isinstance(dtype, np.dtype | pd.CategoricalDtype) or dtype.kind in "Mm":
            continue
        column = data.iloc[:, i]
        if not column.hasnans:
            data.isetitem(i, column.to_numpy())
        elif dtype.kind in "iuf":
            data.isetitem(i, column.to_numpy(float, na_value=np.nan))
        else:
            data.isetitem(i, pd.Series(column.to_numpy(object, na_value=None), data.index, object))
    return data
