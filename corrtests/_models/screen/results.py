"""The results of a lead-lag screen."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from corrtests import _checks
from corrtests._models.comparison import conclusions
from corrtests._models.screen.table import KEYS, LeadTable
from corrtests._records import saved
from corrtests._report import heat_maps
from corrtests._report.summary import Table, make_summary, number, pvalue
from corrtests._text import either

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_TO_THE_NETWORK = (
    "each pair was tested alone, so a lead may run through a third series or a common factor. "
    + either("LeadLagNetwork", "corrtests network")
    + " keeps the direct ones."
)


@saved("screen", KEYS)
@dataclass(frozen=True, eq=False, repr=False)
class LeadLagScreenResults(LeadTable):
    """What `LeadLagScreen.fit` returns.

    Examples
    --------
    >>> import corrtests as ct
    >>> ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
    <LeadLagScreenResults: 4 series, ... of 12 ordered pairs with a q-value below 5%>
    """

    def to_frame(self, *, how: bool = False) -> pd.DataFrame:
        """Return a row for each ordered pair, the smallest p-value first.

        Parameters
        ----------
        how : bool
            Add a column that says in words what kind of lead it is: at one lag, or a slow one.

        Returns
        -------
        DataFrame
            ``leader``, ``follower``, ``statistic``, ``pvalue`` and ``qvalue``; ``lag``, the number
            of observations by which the lead is clearest, or at which a slow one starts;
            ``corr``, the correlation behind it, which for a slow lead is with many lags together;
            and ``nobs``, the dates that the two share. A pair that shares too few has no test: its
            figures are NaN, and its lag is 0.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_frame()["pvalue"].is_monotonic_increasing
        True
        """
        return self._frame(how)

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
        alpha = _checks.level(alpha)
        best = self._clearest(top)
        header = ["leader", "follower", "lag", "corr", "statistic", "p-value", "q-value", "nobs"]
        rows = [
            [
                *(row.leader, row.follower, row.marked, number(row.corr), number(row.statistic, 2)),
                *(pvalue(row.pvalue), pvalue(row.qvalue), f"{row.nobs:,}"),
            ]
            for row in best.itertuples()
        ]
        answers = self._answers("a lead", alpha)
        if self._may_be_indirect(alpha):
            answers.append(("Next", _TO_THE_NETWORK))
        question = f"Which of {len(self._names)} series lead which{self._in_moment}?"
        tables = [
            conclusions(question, answers, alpha),
            Table("Strongest leads", header, rows, left=2),
            *self._last_tables(),
        ]
        return make_summary(tables, self._notes_on(best, alpha))

    def _may_be_indirect(self, alpha: float) -> bool:
        """Tell whether enough leads were found for one to be the work of two others."""
        return bool((self._qvalue < alpha).sum() >= 3)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Draw a heat map of the q-values: blue for a lead in the same way, red for the opposite.

        A lead found at `alpha` is marked by its lag, with a + if it is slow, or among many series
        by a dot.

        Parameters
        ----------
        alpha : float
            The false-discovery rate at which leads are marked.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.plot().savefig("screen.png")
        """
        found = heat_maps.Found(self._qvalue.T, self._corr.T < 0, self._marked_lag.T)
        return heat_maps.leads(self._names, found, _checks.level(alpha), ax, self._in_moment)
