"""The results of forecasts out of sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from corrtests import _checks
from corrtests._models.out_of_sample.comparison import TwoForecasts
from corrtests._models.out_of_sample.plots import plot_gain
from corrtests._models.out_of_sample.summary import out_of_sample_summary
from corrtests._records import saved

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved("out-of-sample", "sample direction forecasts facts")
@dataclass(frozen=True, eq=False, repr=False)
class OutOfSampleResults(TwoForecasts):
    """What `BivariateIndependenceResults.out_of_sample` returns.

    References
    ----------
    Clark and West (2007); Campbell and Thompson (2008), for the out-of-sample R2.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
    >>> res.out_of_sample()
    <OutOfSampleResults: sp500 from wti, ... forecasts, R2 ..., p-value ...>
    """

    @property
    def r2(self) -> float:
        """One less the ratio of the sums of squared errors, with the leader and without it."""
        return self._accuracy.r2

    @property
    def statistic(self) -> float:
        """Clark and West's t. It allows for the noise of estimating the leader's effect.

        So it can be large while `r2` is negative.
        """
        return self._accuracy.statistic

    @property
    def pvalue(self) -> float:
        """The one-sided, normal p-value of `statistic`. The null is that the leader is no help."""
        return self._accuracy.pvalue

    @property
    def forecasts(self) -> pd.DataFrame:
        """By date: the ``actual`` value, and its forecasts ``without`` the leader and ``with`` it.

        They are in the follower's units, after any transform. A gap has no row, nor has the date
        after it.
        """
        return self._table.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return `forecasts`, with the cumulated ``gain`` in squared errors that `plot` draws.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> list(res.out_of_sample().to_frame())
        ['actual', 'without', 'with', 'gain']
        """
        return self._table.assign(gain=self._gain)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Say whether the leader helps to forecast, and by how much.

        Parameters
        ----------
        alpha : float
            The level of the conclusion.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> "Does wti improve forecasts of sp500?" in str(res.out_of_sample().summary())
        True
        """
        return out_of_sample_summary(self, _checks.level(alpha))

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot the cumulated gain in squared errors. It rises while the leader helps.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        References
        ----------
        Welch and Goyal (2008).

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.out_of_sample().plot().savefig("out-of-sample.png")
        """
        return plot_gain(self, ax)

    def _brief(self) -> str:
        follower, leader = self._names
        return (
            f"{follower} from {leader}, {len(self._table):,} forecasts, R2 {self.r2:.3g}, "
            f"p-value {self.pvalue:.3g}"
        )
