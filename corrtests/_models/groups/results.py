"""The results of two groups: the headline, the summary and the plots."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._models import lags as lag_tools
from corrtests._models.columns import done_facts
from corrtests._models.groups import plots
from corrtests._models.groups.fit import fit_residual, residual_settings
from corrtests._models.groups.inference import GroupTests
from corrtests._models.groups.methods import ROLES
from corrtests._models.groups.residuals import Residual
from corrtests._models.groups.summary import groups_summary
from corrtests._models.lead_plots import plot_leads
from corrtests._records import saved
from corrtests._report.axes import panels
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved("groups", "sample method nlags doubts done season nlags_given")
@dataclass(frozen=True, eq=False, repr=False)
class MultivariateIndependenceResults(GroupTests):
    """What `MultivariateIndependence.fit` returns. At lag k > 0, y leads x.

    Examples
    --------
    >>> import corrtests as ct
    >>> noise = ct.simulate.innovations(200, 5, rng=0)
    >>> ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit()
    <MultivariateIndependenceResults: 2 and 3 series, method residual, ...>
    """

    @cached_property
    def _headline(self) -> HypothesisTest:
        if not isinstance(self._method, Residual):
            return self.test_portmanteau()
        if self._method.settings.adaptive is None:
            return self.test_kernel()
        usual = replace(self, _nlags_given=False) if self._nlags_given else self
        return usual._leads.headline(self._null("both", "every lag"))

    @cached_property
    def _without_controls(self) -> MultivariateIndependenceResults:
        assert isinstance(self._method, Residual)
        return replace(self, _method=self._method.with_scores(()))

    @cached_property
    def classical(self) -> MultivariateIndependenceResults:
        """The same data under ``method="classical"``."""
        method = self._method
        orders: list[int | None] = [None, None]
        if isinstance(method, Residual):
            if method.name == "classical" and method.settings.is_classical:
                return self
            orders = [
                None if auto else p for auto, p in zip(method.automatic, method.orders, strict=True)
            ]
        settings = residual_settings("classical")
        fitted, _, done = fit_residual(self._sample, orders, "classical", settings, self._season)
        return replace(self, _method=fitted, _done=tuple(done_facts(done)))

    @property
    def statistic(self) -> float:
        """The statistic of the headline test."""
        return self._headline.statistic

    @property
    def pvalue(self) -> float:
        """The p-value of the headline test, with its defaults."""
        return self._headline.pvalue

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of, which the summary repeats."""
        return self._doubts

    @property
    def order(self) -> dict[str, int] | None:
        """The order of the VAR of "x" and of "y", or None if the method fits no model.

        The default method chooses one for each column, and this is the highest.
        """
        if not isinstance(self._method, Residual):
            return None
        return dict(zip(ROLES, self._method.orders, strict=True))

    @property
    def ccf(self) -> pd.DataFrame:
        """The cross-correlations that are tested, by lag, with a column for each pair."""
        return self._by_pair(self._method.tests.pairs(self._all_lags).corr)

    @property
    def _all_lags(self) -> np.ndarray:
        return lag_tools.in_direction(self.nlags, "both")

    def _by_pair(self, values: np.ndarray) -> pd.DataFrame:
        lags = pd.Index(self._all_lags, name="lag")
        return pd.DataFrame(values.reshape(lags.size, -1), lags, self._pair_index)

    def _brief(self) -> str:
        first, second = self._sample.widths
        return (
            f"{first} and {second} series, method {self._method.name}, nobs {self.nobs}, "
            f"p-value {self.pvalue:.3g}"
        )

    def to_frame(self) -> pd.DataFrame:
        """Return `test_lags`, with each lag's ``meaning`` in words.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 4, rng=0)
        >>> res = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit()
        >>> res.to_frame().loc[2, "meaning"]
        'y leads x by 2'
        """
        table = self.test_lags()
        return table.assign(meaning=[lag_tools.meaning(lag, ROLES) for lag in table.index])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the sample, the tests, and the lags and pairs of columns that stand out.

        Parameters
        ----------
        alpha : float
            The level of the conclusions in words.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 4, corr=0.5, rng=0)
        >>> res = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit()
        >>> "yes, x and y are related" in str(res.summary())
        True
        """
        return groups_summary(self, _checks.level(alpha))

    def plot_lag_tests(
        self,
        *,
        alpha: float = 0.05,
        simultaneous: int | Iterable[int] | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the statistics of `test_lags` with marginal and simultaneous critical lines.

        This is figure 1 of El Himdi, Roy and Duchesne (2003).

        Parameters
        ----------
        alpha : float
            The level of the lines.
        simultaneous : int or sequence of int, optional
            For each M here, a line for the tests of lags -M to M at once. The default is `nlags`.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 4, corr=0.3, rng=0)
        >>> model = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:])
        >>> res = model.fit("correlation", nlags=12)
        >>> res.plot_lag_tests(simultaneous=[4, 8, 12]).savefig("lags.png")
        """
        table = self.test_lags(alpha)
        given = self.nlags if simultaneous is None else simultaneous
        lines = {}
        for reach in given if isinstance(given, Iterable) else [given]:
            if _checks.integer("simultaneous", reach) > self.nlags:
                raise ValueError(
                    f"simultaneous={reach} lies beyond nlags={self.nlags}. Fit with a larger nlags."
                )
            lines[reach] = self._lag_table(reach, alpha)["critical_adj"]
        return plots.lag_tests(table, lines, alpha, self._method.name, ax)

    def plot_ccf(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Plot `ccf` in a grid, with a row for each column of x and a column for each of y.

        Parameters
        ----------
        alpha : float
            The level of the bands, each of which is for one pair at one lag.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 5, rng=0)
        >>> res = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit()
        >>> len(res.plot_ccf().axes)
        6
        """
        pairs = self._method.tests.pairs(self._all_lags)
        band = pairs.se * np.sqrt(pairs.tests.critical(_checks.level(alpha)))
        corr, band = self._by_pair(pairs.corr), self._by_pair(band)
        return plots.correlograms(corr, band, alpha, self._method.name, fig)

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Draw `plot_lag_tests` and, for residuals, the evidence behind `test_causality`.

        Parameters
        ----------
        alpha : float
            The level of the critical values.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 5, rng=0)
        >>> len(ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit().plot().axes)
        2
        """
        count = 1 + isinstance(self._method, Residual)
        fig, axes = panels(fig, 1, count, (5.5 * count, 4.5))
        self.plot_lag_tests(alpha=alpha, ax=axes[0])
        for ax in axes[1:]:
            plot_leads(self._leads, alpha, frequency_of(self._sample.index), ax)
        return fig
