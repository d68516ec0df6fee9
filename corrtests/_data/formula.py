"""A series and its regressors from a patsy formula."""

from typing import Any

import pandas as pd

from corrtests._data import columns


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

    class KeepRows(patsy.NAAction):  # type: ignore[misc]
        """Note the incomplete rows and keep them. patsy codes a missing category as -1."""

        def handle_NA(self, values: list[Any], is_NAs: list[Any], origins: Any) -> list[Any]:
            self.incomplete = is_NAs
            return values

    namespace = patsy.EvalEnvironment.capture(depth + 1)
    data = columns.as_frame(data)
    try:
        left, right = patsy.dmatrices(
            formula, data, namespace, patsy.NAAction(NA_types=[]), "dataframe"
        )
    except patsy.PatsyError as error:
        raise ValueError(f"The formula {formula!r} cannot be evaluated: {error.message}") from None
    has_intercept = patsy.INTERCEPT in right.design_info.terms
    if has_intercept:
        right = right.iloc[:, 1:]
    return left.iloc[:, 0], right if right.shape[1] else None, has_intercept
