"""The results of a test of cointegration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from corrtests import _checks
from corrtests._models.long_run.inference import LongRun
from corrtests._models.long_run.plots import plot_long_run
from corrtests._models.long_run.summary import long_run_summary
from corrtests._records import saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved(
    "cointegration",
    "sample given_slope statistic pvalue obstacle gap free slope_unit lags nobs spikes done notes",
)
@dataclass(frozen=True, eq=False, repr=False)
class CointegrationResults(LongRun):
    """What `Cointegration.fit` returns. The estimates mean something only if `pvalue` is small.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> ct.Cointegration(p["sp500"], p["wti"], transform="log").fit()
    <CointegrationResults: sp500 and wti, nobs ...>
    """

    def to_frame(self) -> pd.DataFrame:
        """Return `adjustment` and `shares` side by side, with the name of each ``series``.

        Examples
        --------
        >>> import corrtests as ct
        >>> y, noise = ct.simulate.innovations(300, 2, rng=0).T
        >>> list(ct.Cointegration(y.cumsum() + noise, y.cumsum()).fit().to_frame())[:3]
        ['series', 'speed', 'lower']
        """
        table = self.adjustment.join(self.shares)
        table.insert(0, "series", self._sample.names)
        return table

    def summary(self, alpha: float = 0.05) -> Summary:
        """Say whether the series are tied and which one adjusts, beside the classical tests.

        Parameters
        ----------
        alpha : float
            The size of the tests behind the conclusions. The intervals miss with this chance.

        Examples
        --------
        >>> import corrtests as ct
        >>> y, noise = ct.simulate.innovations(300, 2, rng=0).T
        >>> res = ct.Cointegration(y.cumsum() + noise, y.cumsum()).fit()
        >>> "Tied in the long run" in str(res.summary())
        True
        """
        return long_run_summary(self, _checks.level(alpha))

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Draw the two levels, and the gap beneath them. Spikes are marked.

        Parameters
        ----------
        alpha : float
            The size of the test behind the title.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> y, noise = ct.simulate.innovations(300, 2, rng=0).T
        >>> ct.Cointegration(y.cumsum() + noise, y.cumsum()).fit().plot().savefig("gap.png")
        """
        return plot_long_run(self, _checks.level(alpha), fig)

    def _brief(self) -> str:
        found = f"not tested: {self._obstacle}" if self._obstacle else f"p-value {self.pvalue:.3g}"
        return f"{' and '.join(self._sample.names)}, nobs {self.nobs}, {found}"
