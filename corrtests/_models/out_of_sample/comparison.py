"""The two forecasts of a follower, and their comparison."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from corrtests._data.sample import Sample
from corrtests._models.base import Results
from corrtests._models.leads import in_order
from corrtests._stats.clark_west import Accuracy, clark_west
from corrtests._typing import Array


@dataclass(frozen=True, eq=False, repr=False)
class TwoForecasts(Results):
    """What the summary and the plot draw on."""

    _sample: Sample
    _direction: str
    _forecasts: Array
    """Without the leader and with it, as rows that end with the sample. NaN is no forecast."""
    _facts: tuple[tuple[str, str], ...]

    @property
    def _names(self) -> list[str]:
        """The follower's and the leader's."""
        return in_order(self._sample.names, self._direction)

    @property
    def _question(self) -> str:
        follower, leader = self._names
        return f"Does {leader} improve forecasts of {follower}?"

    @cached_property
    def _table(self) -> pd.DataFrame:
        without, with_leader = self._forecasts
        follower, _ = in_order(list(self._sample.values.T), self._direction)
        rows = slice(-without.size, None)
        columns = {"actual": follower[rows], "without": without, "with": with_leader}
        return pd.DataFrame(columns, self._sample.index[rows]).dropna()

    @cached_property
    def _accuracy(self) -> Accuracy:
        return clark_west(*self._table.to_numpy().T)

    @property
    def _gain(self) -> pd.Series:
        """The squared errors without the leader less those with it, summed up to each date."""
        errors = self._table[["without", "with"]].sub(self._table["actual"], axis=0)
        return (errors["without"] ** 2 - errors["with"] ** 2).cumsum()
