"""The results of a pair: the headline, the summary and the plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators.fit import HAMPEL_BIAS, eta_is_biased
from corrtests._models import doubts
from corrtests._models import lags as lag_tools
from corrtests._models.arma import fit_sample
from corrtests._models.bivariate_inference import PairTests
from corrtests._models.bivariate_summary import pair_summary
from corrtests._models.comparison import BesideClassical
from corrtests._models.settings import Settings, resolve
from corrtests._report import lag_plots
from corrtests._report.axes import panels
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

    from corrtests._models.arma_results import RobustARMAResults


@dataclass(frozen=True, eq=False, repr=False)
class BivariateIndependenceResults(BesideClassical, PairTests):
    """What `BivariateIndependence.fit` returns. At lag k > 0, y leads x.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
    >>> res
    <BivariateIndependenceResults: sp500 and wti, method robust, ...>
    """

    _orders: tuple[tuple[int, int, int] | None, ...]
    _trends: tuple[str, ...]
    _doubts: tuple[str, ...]

    @cached_property
    def _headline(self) -> HypothesisTest:
        return self.test_kernel()

    @property
    def ccf(self) -> pd.Series:
        """The cross-correlations of the scores, by lag."""
        return self.test_lags()["corr"].rename("ccf")

    @property
    def x_results(self) -> RobustARMAResults:
        """The fitted model of x."""
        return self._fits[0]

    @property
    def y_results(self) -> RobustARMAResults:
        """The fitted model of y."""
        return self._fits[1]

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of, which the summary repeats."""
        return tuple(dict.fromkeys([*self._doubts, *self.x_results.notes, *self.y_results.notes]))

    @cached_property
    def _classical(self) -> BivariateIndependenceResults:
        orders, settings = _orders_under(self._settings, self._orders), resolve("classical", 2)
        fits = _fit_both(self._sample, orders, self._trends, settings)
        state = self._orders, self._trends, self._doubts
        return BivariateIndependenceResults(self._sample, settings, fits, self.nlags, *state)

    def to_frame(self) -> pd.DataFrame:
        """Return `test_lags`, with each lag's ``meaning`` in words.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.to_frame().loc[2, "meaning"]
        'wti leads sp500 by 2'
        """
        table = self.test_lags()
        return table.assign(meaning=[lag_tools.meaning(k, self._sample.names) for k in table.index])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the sample, the models and the tests, beside the classical ones.

        Parameters
        ----------
        alpha : float
            The level of the conclusions in words.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> "sp500 and wti are related" in str(res.summary())
        True
        """
        return pair_summary(self, _checks.level(alpha))

    def plot_ccf(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the cross-correlations and the bands of `test_lags`, beside the classical ones.

        Parameters
        ----------
        alpha : float
            The level of the bands.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.plot_ccf().savefig("ccf.png")
        """
        tables = {alpha: self._beside("test_lags", alpha)}
        return lag_plots.correlogram(tables, self._sample.names, ax)

    def plot_lag_tests(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the statistics of `test_lags` with marginal and simultaneous critical lines.

        Parameters
        ----------
        alpha : float
            The level of the lines.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.plot_lag_tests().savefig("lags.png")
        """
        return lag_plots.lag_tests(self._beside("test_lags", alpha), alpha, self._sample.names, ax)

    def plot_cumulative(
        self, first: int = 0, *, alpha: float = 0.05, ax: Axes | None = None
    ) -> Figure:
        """Plot the statistics of `test_cumulative` against their critical values.

        Parameters
        ----------
        first : int
            The first lag of every sum.
        alpha : float
            The level of the critical values.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.plot_cumulative(first=1).savefig("cumulative.png")
        """
        tables = self._beside("test_cumulative", first)
        return lag_plots.cumulative(tables, [_checks.level(alpha)], self._sample.names, ax)

    def plot_coherency(
        self,
        kernel: str = "bartlett",
        bandwidth: float | None = None,
        *,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot `coherency` with its band, beside the classical one.

        Parameters
        ----------
        kernel, bandwidth, alpha
            As in `coherency`.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.plot_coherency().savefig("coherency.png")
        """
        tables = self._beside("coherency", kernel, bandwidth, alpha=alpha)
        return lag_plots.coherency(tables, alpha, self._sample.names, ax)

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Draw the four plots together. The cumulative tests leave out lag 0 here.

        Parameters
        ----------
        alpha : float
            The level of bands and critical values.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> len(res.plot().axes)
        4
        """
        fig, axes = panels(fig, 2, 2, (11.0, 8.5))
        self.plot_ccf(alpha=alpha, ax=axes[0])
        self.plot_lag_tests(alpha=alpha, ax=axes[1])
        self.plot_cumulative(min(self.nlags, 1), alpha=alpha, ax=axes[2])
        self.plot_coherency(alpha=alpha, ax=axes[3])
        return fig


def fit_pair(
    sample: Sample,
    orders: tuple[tuple[int, int, int] | None, ...],
    trends: tuple[str, ...],
    settings: Settings,
    nlags: int | None,
) -> BivariateIndependenceResults:
    """Fit both series, raise the doubts about them, and check that they can be tested."""
    fits = _fit_both(sample, _orders_under(settings, orders), trends, settings)
    found = [
        note
        for name, fit, treatment in zip(sample.names, fits, settings.treatments, strict=True)
        for note in doubts.tie_note(name, fit._sample.values[:, 0], treatment.scoring)
    ]
    if settings.eta is not None and eta_is_biased(fits[0]._fit, fits[1]._fit, settings.eta):
        found.append(f"The residuals are skewed, {HAMPEL_BIAS}")
    notes = doubts.raise_doubts(sample, found, orders)
    rows = int(np.isfinite(sample.values).all(axis=1).sum())
    nlags = lag_tools.check_nlags(nlags, rows, 0)
    res = BivariateIndependenceResults(sample, settings, fits, nlags, orders, trends, notes)
    doubts.check_scores(sample.names, res._mean_scores)
    lag_tools.check_nlags(nlags, res.nobs, 0)
    return res


def _orders_under(settings: Settings, orders: Sequence[Any]) -> list[Any]:
    return [order or settings.automatic_order() for order in orders]


def _fit_both(
    sample: Sample, orders: Sequence[Any], trends: Sequence[str], settings: Settings
) -> tuple[RobustARMAResults, ...]:
    return tuple(
        fit_sample(
            sample.select(i),
            orders[i],
            treatment.estimator,
            trend=trends[i],
            cov_type=settings.cov_type,
        )
        for i, treatment in enumerate(settings.treatments)
    )
