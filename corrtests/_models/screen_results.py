"""The results of a lead-lag screen."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._models import columns
from corrtests._models.base import Results
from corrtests._models.lags import CLOSING_TIMES
from corrtests._report import heat_maps
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue
from corrtests._stats.leads import OBSERVATIONS_PER_LAG
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class LeadLagScreenResults(Results):
    """What `LeadLagScreen.fit` returns.

    Examples
    --------
    >>> import corrtests as ct
    >>> ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
    <LeadLagScreenResults: 4 series, ... of 12 ordered pairs with a q-value below 5%>
    """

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

    @cached_property
    def _qvalue(self) -> Array:
        pvalues = np.where(np.eye(len(self._names), dtype=bool), np.nan, self._pvalue)
        return columns.adjusted(pvalues, self._adjust)

    def _found(self, alpha: float) -> str:
        found, tested = (self._qvalue < alpha).sum(), np.isfinite(self._qvalue).sum()
        return f"{found:,} of {tested:,} ordered pairs with a q-value below {percent(alpha)}"

    def _brief(self) -> str:
        return f"{len(self._names)} series, {self._found(0.05)}"

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each ordered pair, the smallest p-value first.

        Returns
        -------
        DataFrame
            ``leader``, ``follower``, ``statistic``, ``pvalue`` and ``qvalue``; ``lag``, the number
            of observations by which the lead is clearest; ``corr``, the correlation of the scores
            there; and ``nobs``, the dates that the two share. A pair that shares fewer than three
            dates for each lag has no test: its figures are NaN, and its lag is 0.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_frame()["pvalue"].is_monotonic_increasing
        True
        """
        pairs = np.nonzero(~np.eye(len(self._names), dtype=bool))
        ranks = np.lexsort((-self._statistic[pairs], self._pvalue[pairs]))
        pairs = pairs[0][ranks], pairs[1][ranks]
        follower, leader = (np.array(self._names, dtype=object)[side] for side in pairs)
        tested = ~np.isnan(self._pvalue)
        figures = {
            "statistic": self._statistic,
            "pvalue": self._pvalue,
            "qvalue": self._qvalue,
            "lag": self._lag * tested,
            "corr": np.where(tested, self._corr, np.nan),
            "nobs": self._nobs,
        }
        figures = {name: values[pairs] for name, values in figures.items()}
        return pd.DataFrame({"leader": leader, "follower": follower} | figures)

    def summary(self, alpha: float = 0.05, *, top: int = 20) -> Summary:
        """Summarise the sample, the strongest leads and the columns left out.

        Parameters
        ----------
        alpha : float
            The false-discovery rate at which leads are counted.
        top : int
            The number of pairs to list.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> "Strongest leads" in str(res.summary(top=3))
        True
        """
        alpha, pairs, notes = _checks.level(alpha), self.to_frame(), list(self.notes)
        best = pairs.dropna().head(_checks.integer("top", top, 1))
        rows = [
            [a, b, str(lag), number(corr), number(statistic, 2), pvalue(p), pvalue(q), f"{nobs:,}"]
            for a, b, statistic, p, q, lag, corr, nobs in best.itertuples(index=False)
        ]
        if (best["qvalue"] < alpha).any():
            notes.append(CLOSING_TIMES)
        if untested := pairs["pvalue"].isna().sum():
            least = OBSERVATIONS_PER_LAG * self.nlags
            notes.append(
                f"{untested:,} ordered pairs share under {least} usable dates and have no test."
            )
        found = ("Found", f"{self._found(alpha)} ({self._adjust})")
        header = ["leader", "follower", "lag", "corr", "statistic", "p-value", "q-value", "nobs"]
        tables = [
            facts(f"Lead-lag screen of {len(self._names)} series", [*self._facts, found]),
            Table("Strongest leads", header, rows, left=2),
            facts("Columns left out", self._skipped),
        ]
        return make_summary(tables, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Draw a heat map of the q-values. A number is the lag of a lead found at `alpha`.

        Parameters
        ----------
        alpha : float
            The false-discovery rate at which lags are written in.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.plot().savefig("screen.png")
        """
        return heat_maps.leads(self._names, self._qvalue.T, self._lag.T, _checks.level(alpha), ax)
