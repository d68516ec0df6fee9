"""A regression on more lags of a long series than memory should hold at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from corrtests._stats.lagged import date_blocks
from corrtests._stats.linear import root_of_gram
from corrtests._typing import Array


class BlockedBasis:
    """Orthonormal rows that span `parts` on the `predicted` dates, made a block of dates at a time.

    A part is a stack of rows, which may be a `lag_view`.
    """

    def __init__(self, parts: Sequence[Array], predicted: Array) -> None:
        self._parts = parts
        self._predicted = predicted
        gram = sum(rows @ rows.T for _, rows in self._regressors())
        self._root = root_of_gram(np.asarray(gram))

    def _regressors(self) -> Iterator[tuple[slice, Array]]:
        for dates in date_blocks(self._predicted.size, sum(map(len, self._parts))):
            rows = np.vstack([part[:, dates] for part in self._parts])
            yield dates, rows * self._predicted[dates]

    def __iter__(self) -> Iterator[tuple[slice, Array]]:
        return ((dates, self._root.T @ rows) for dates, rows in self._regressors())

    def residualise(self, values: Array) -> Array:
        """Return the residuals of a series, or of several, on these rows."""
        products = sum(values[..., dates] @ rows.T for dates, rows in self._regressors())
        slopes = products @ self._root @ self._root.T
        fitted = np.concatenate([slopes @ rows for _, rows in self._regressors()], axis=-1)
        return values - fitted
