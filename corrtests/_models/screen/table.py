"""A table of every ordered pair: what the results of the screen and of the network share."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.frequency import Frequency
from corrtests._models import columns
from corrtests._models.base import Results
from corrtests._models.lead_matrix import LeadMatrix, lead_matrix
from corrtests._models.leads import closing_times
from corrtests._models.twin import Twinned
from corrtests._report.summary import Table, facts, percent, pvalue
from corrtests._typing import Array

KEYS = (
    "names statistic pvalue lag corr nobs nlags adjust skipped facts notes unit moment kind kinds"
)
_SLOW = (
    "A lag with a + is where a slow lead starts. Its corr is with the leader's level, or with its "
    "moves over many lags; that one lag alone may show little."
)


def qvalues(pvalues: Array, adjust: str) -> Array:
    """Adjust a square table of p-values for their number. Its diagonal is no test."""
    own = np.eye(len(pvalues), dtype=bool)
    return columns.adjusted(np.where(own, np.nan, pvalues), adjust)


@dataclass(frozen=True, eq=False, repr=False)
class LeadTable(Twinned, Results):
    """The test of a lead for each ordered pair of some series."""

    _LEADS: ClassVar[str] = "Who leads whom"
    """The title of `to_table`."""

    _names: tuple[str, ...]
    # These five have a row for each follower and a column for each leader.
    _statistic: Array
    _pvalue: Array
    _lag: Array
    _corr: Array
    _nobs: Array
    _nlags: int
    _adjust: str
    _skipped: tuple[tuple[str, str], ...]
    _facts: tuple[tuple[str, str], ...]
    _notes: tuple[str, ...]
    _unit: str = "row"
    _moment: str = "mean"
    """In words."""
    _kind: Array | None = None
    """Each pair's position in `_kinds`. The files of earlier releases have none."""
    _kinds: tuple[tuple[str, bool], ...] = ()
    """How a leader may lead, in words, and whether that takes more than one lag."""

    @property
    def nlags(self) -> int:
        """The number of lags in each test."""
        return self._nlags

    @property
    def skipped(self) -> pd.Series:
        """The reason for which each unusable column was left out."""
        return pd.Series(dict(self._skipped), dtype=object, name="reason").rename_axis("column")

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of, which the summary repeats."""
        return self._notes

    def to_table(self, show: str = "qvalue", *, stars: str | None = "qvalue") -> LeadMatrix:
        """Return a table for a paper: leaders in the rows, followers in the columns, and stars.

        Parameters
        ----------
        show : {"qvalue", "pvalue", "statistic", "corr", "lag"}
            The column of `to_frame` that fills the cells.
        stars : {"qvalue", "pvalue", None}
            What must be below 10%, 5% and 1% for one, two and three stars. Among many pairs,
            chance alone gives stars to some p-values.

        Returns
        -------
        LeadMatrix
            With ``as_latex()``, ``as_html()``, ``as_csv()`` and ``to_frame()``.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> "Stars mark a q-value" in str(res.to_table("pvalue"))
        True
        """
        title = f"{self._LEADS}{self._in_moment}"
        return lead_matrix(title, self._frame(False), self._names, show, stars, self._adjust)

    @cached_property
    def _qvalue(self) -> Array:
        return qvalues(self._pvalue, self._adjust)

    @cached_property
    def _how(self) -> Array:
        """How each leader leads, in words; only the lag, if the test can't tell."""
        spell = "lag {}".format if self._unit == "row" else Frequency(self._unit).spell
        at_lag = np.array([f"at {spell(lag)}" for lag in range(self._lag.max() + 1)], dtype=object)
        if self._kind is None:
            return np.asarray(at_lag[self._lag])
        words = np.array([words for words, _ in self._kinds], dtype=object)[self._kind]
        return np.where(words == "", at_lag[self._lag], words)

    @cached_property
    def _marked_lag(self) -> Array:
        """The lags as text, with a + where a slow lead starts."""
        lags = np.array([str(lag) for lag in range(self._lag.max() + 1)], dtype=object)[self._lag]
        if self._kind is None:
            return np.asarray(lags)
        slow = np.array([slow for _, slow in self._kinds])[self._kind]
        return np.where(slow, lags + "+", lags)

    def _found(self, alpha: float) -> str:
        found, tested = (self._qvalue < alpha).sum(), np.isfinite(self._qvalue).sum()
        return f"{found:,} of {tested:,} ordered pairs with a q-value below {percent(alpha)}"

    @property
    def _in_moment(self) -> str:
        return f" in {self._moment}" * (self._moment != "mean")

    def _brief(self) -> str:
        return f"{len(self._names)} series{self._in_moment}, {self._found(0.05)}"

    @cached_property
    def _ranked(self) -> tuple[Array, Array]:
        """The positions of each pair's follower and leader, the smallest p-value first."""
        pairs = np.nonzero(~np.eye(len(self._names), dtype=bool))
        ranks = np.lexsort((-self._statistic[pairs], self._pvalue[pairs]))
        return pairs[0][ranks], pairs[1][ranks]

    def _frame(self, how: bool, **more: Array) -> pd.DataFrame:
        """Return the table of `to_frame`, with `more` columns as [follower, leader]."""
        follower, leader = (np.array(self._names, dtype=object)[side] for side in self._ranked)
        tested = ~np.isnan(self._pvalue)
        figures = {
            "statistic": self._statistic,
            "pvalue": self._pvalue,
            "qvalue": self._qvalue,
            "lag": self._lag * tested,
            "corr": np.where(tested, self._corr, np.nan),
            "nobs": self._nobs,
            **more,
        }
        if _checks.flag("how", how):
            figures["how"] = np.where(tested, self._how, "")
        figures = {name: values[self._ranked] for name, values in figures.items()}
        return pd.DataFrame({"leader": leader, "follower": follower} | figures)

    def _clearest(self, top: int) -> pd.DataFrame:
        """Return the first rows that have a test, with their words, and their lags as text."""
        pairs = self._frame(True, marked=self._marked_lag)
        return pairs.dropna().head(_checks.integer("top", top, 1))

    def _answers(self, finding: str, alpha: float) -> list[tuple[str, str]]:
        """Say how many pairs have the `finding`, and which most clearly."""
        claims = [
            f"{row.leader} leads {row.follower}{', the opposite way' * (row.corr < 0)}, {row.how} "
            f"(q-value {pvalue(row.qvalue)})"
            for row in self._clearest(columns.MOST_NAMED).itertuples()
            if row.qvalue < alpha
        ]
        found = int((self._qvalue < alpha).sum())
        tested = int(np.isfinite(self._qvalue).sum())
        what = "ordered pair", finding
        return columns.answers(found, tested, what, claims, self._adjust, alpha)

    def _last_tables(self) -> list[Table]:
        return [facts("Columns left out", self._skipped), facts("Sample and settings", self._facts)]

    def _notes_on(self, shown: pd.DataFrame, alpha: float) -> list[str]:
        """Return the notes of a summary that shows these rows of `_clearest`."""
        found = shown[shown["qvalue"] < alpha]
        notes = [*self.notes, *closing_times(Frequency(self._unit), list(found["lag"]))]
        if any(lag.endswith("+") for lag in shown["marked"]):
            notes.append(_SLOW)
        if untested := np.isnan(self._pvalue[self._ranked]).sum():
            notes.append(f"{untested:,} ordered pairs share too few usable dates and have no test.")
        return notes
