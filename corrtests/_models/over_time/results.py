"""The results of a search over time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._models.leads import ROWS
from corrtests._models.over_time.inference import Searches
from corrtests._models.over_time.plots import plot_over_time
from corrtests._models.over_time.summary import over_time_summary
from corrtests._records import saved
from corrtests._stats.hypothesis import HypothesisTest
from corrtests._stats.leads.windows import WindowSearch
from corrtests._text import option

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_LEVEL = 0.05  # Of the tables that are attributes.
_FEWEST_WINDOWS = 4  # A sample must hold this many of the shortest windows.
_WINDOW = 1.5, 2 / 3  # 1.5 n ** (2 / 3) dates: the rate that suits a path without smoothness.


@saved("over-time", "pair direction window seed rule")
@dataclass(frozen=True, eq=False, repr=False)
class OverTimeResults(Searches):
    """What `BivariateIndependenceResults.over_time` returns. Dates are those of the follower.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
    >>> res.over_time("instantaneous")
    <OverTimeResults: sp500 and wti moved together in ...>
    """

    @property
    def pvalue(self) -> float:
        """The p-value of no link at any time, at any lag. It is at least 0.001."""
        return self._any_time.pvalue

    @property
    def stability(self) -> HypothesisTest:
        """The test that the link is the same throughout. `changes` has the dates."""
        return self._stability

    @property
    def episodes(self) -> pd.DataFrame:
        """The spans in which the link held: ``start``, ``end``, ``lag``, ``corr`` and ``pvalue``.

        The chance of an episode that holds no link at all is 5%, and the p-values allow for the
        search. The ends are estimates, and choosing them flatters ``corr``. A link that holds
        throughout is one episode. For a slow lead, ``lag`` is where it starts.
        """
        return self._episodes(_LEVEL)

    @property
    def changes(self) -> pd.DataFrame:
        """The likeliest ``date`` of a change, with its 95% interval from ``lower`` to ``upper``.

        ``before`` and ``after`` are the correlations at that ``lag``. There is no row unless
        `stability` rejects at 5%, and there are two if one span differs from both of its sides.
        """
        return self._changes(_LEVEL)

    @property
    def rolling(self) -> pd.DataFrame:
        """By date: ``corr`` in the window around it, and a 95% band from ``lower`` to ``upper``.

        The band holds for all dates at once. A lead is shown at the lag of its clearest episode,
        or at lag 1 if there is none, and the band allows for that choice.
        """
        return self._rolling(_LEVEL)

    def to_frame(self) -> pd.DataFrame:
        """Return `rolling`, with the number of the ``episode`` that each date is in, if any.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> list(res.over_time("instantaneous").to_frame())
        ['corr', 'lower', 'upper', 'episode']
        """
        table, rows = self.rolling, self._link.rows
        episode = np.full(len(table), np.nan)
        for number, each in enumerate(self._spans(_LEVEL)):
            episode[rows[each.start] : rows[each.stop - 1] + 1] = number
        return table.assign(episode=pd.array(episode, dtype="Int64"))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Say whether the link ever held, when, and whether it changed.

        Parameters
        ----------
        alpha : float
            The level of the conclusions, the episodes and the intervals.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> "yes, the link changed" in str(res.over_time("instantaneous").summary())
        True
        """
        return over_time_summary(self, self._level(alpha))

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the rolling correlation and its band, with episodes shaded and changes marked.

        Parameters
        ----------
        alpha : float
            The level of the band, the episodes and the changes.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.over_time("instantaneous").plot().savefig("over-time.png")
        """
        return plot_over_time(self, self._level(alpha), ax)

    def _level(self, alpha: float) -> float:
        if _checks.level(alpha) <= (least := 1 / (1 + self._rule.draws)):
            raise ValueError(
                option("alpha", alpha) + " is too small for a search over time, whose least "
                f"p-value is {least:g}. Choose a larger one."
            )
        return float(alpha)

    def _brief(self) -> str:
        count = len(self._spans(_LEVEL))
        return (
            f"{self._claim} in {count or 'no'} episode{'s' * (count > 1)}, p-value "
            f"{self.pvalue:.3g}, stability p-value {self.stability.pvalue:.3g}"
        )


def search_over_time(pair: Any, direction: str, window: int | None, rng: Any) -> OverTimeResults:
    """Check the options of `over_time` against the results of a pair."""
    _checks.choice("direction", direction, ROWS)
    seed = int(_checks.generator(rng).integers(2**62))
    rule, size = WindowSearch(), len(pair._sample.index)
    if window is None:
        rows = round(_WINDOW[0] * size ** _WINDOW[1])
    else:  # At either end, half of a window is left.
        rows = _checks.integer("window", window, 2 * rule.fewest_in_window)
    when = OverTimeResults(pair, direction, rows, seed, rule)
    if (tested := when._tested) < (needed := _FEWEST_WINDOWS * rule.shortest):
        raise ValueError(
            f"The sample is too short for a search over time: {tested} dates can be tested, and "
            f"{needed} are needed. Pass longer series, or ones with fewer gaps."
        )
    if rows > size:
        raise ValueError(
            option("window", rows) + f" is longer than the sample. Choose at most {size} rows."
        )
    return when
