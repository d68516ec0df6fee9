"""The results of a pair: the headline, the summary and the plots."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._estimators.arma.fit import HAMPEL_BIAS, eta_is_biased
from corrtests._models import lags as lag_tools
from corrtests._models.arma.results import RobustARMAResults
from corrtests._models.columns import done_facts
from corrtests._models.comparison import BesideClassical
from corrtests._models.lead_plots import plot_leads
from corrtests._models.pair import set_aside
from corrtests._models.pair.forecasting import Forecasting
from corrtests._models.pair.granger import BesideGranger
from corrtests._models.pair.set_aside import crowded
from corrtests._models.pair.summary import brief_summary, pair_summary
from corrtests._models.pair.when import WhenAndHowMuch
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Season, removal_for
from corrtests._pipeline.build import build, build_controls
from corrtests._pipeline.settings import Settings, resolve
from corrtests._records import saved
from corrtests._report import lag_plots
from corrtests._report.axes import panels
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved(
    "pair",
    "sample settings fits nlags orders trends doubts whitened done season nlags_given long_run",
)
@dataclass(frozen=True, eq=False, repr=False)
class BivariateIndependenceResults(BesideClassical, BesideGranger, WhenAndHowMuch, Forecasting):
    """What `BivariateIndependence.fit` returns. At lag k > 0, y leads x.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
    >>> res
    <BivariateIndependenceResults: sp500 and wti, method robust, ...>
    """

    @cached_property
    def _headline(self) -> HypothesisTest:
        if self._settings.adaptive is None:
            return self.test_kernel()
        usual = replace(self, _nlags_given=False) if self._nlags_given else self
        return usual._leads.headline(self._null("both", "every lag"))

    @cached_property
    def _without_controls(self) -> BivariateIndependenceResults:
        return replace(self, _whitened=self._whitened[:2])

    def _finished(self) -> BivariateIndependenceResults:
        return replace(self, _long_run=self._cointegration)

    @property
    def ccf(self) -> pd.Series:
        """The cross-correlations of the scores, by lag."""
        return self.test_lags()["corr"].rename("ccf")

    @property
    def x_results(self) -> RobustARMAResults:
        """The fitted model of x, less any season, trend or shift that was removed."""
        return self._fits[0]

    @property
    def y_results(self) -> RobustARMAResults:
        """The fitted model of y, likewise."""
        return self._fits[1]

    @property
    def set_aside(self) -> pd.DataFrame:
        """The extreme dates, which the tests in mean bound or ignore.

        There is a row for each date and ``series`` whose residual is over 3.5 scales, with the
        ``value`` after any transform and that signed ``size``. A method that bounds nothing has
        no rows. ``test_causality(moment="tail")`` counts such dates in full.
        """
        return set_aside.table(self._sample, self._scored)

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of, and signs of a lead where the test didn't look."""
        missed = self._whereabouts.values() if self._settings.adaptive else ()
        return (*self._fit_notes, *(note for each in missed for note in each.notes))

    @property
    def _fit_notes(self) -> tuple[str, ...]:
        own = [*self.x_results.notes, *self.y_results.notes]
        return tuple(dict.fromkeys([*self._doubts, *self._crowded, *own]))

    @property
    def _crowded(self) -> list[str]:
        return crowded(self._sample.names, self._scored)

    @cached_property
    def _classical(self) -> BivariateIndependenceResults:
        searched = self._settings.spec(None).search
        orders = tuple(order or (None if searched else (0, 0, 0)) for order in self._orders)
        settings = replace(resolve("classical", 2), constants=self._settings.constants)
        res = fit_pair(self._sample, orders, self._trends, self._season, settings, self.nlags)
        return replace(res, _orders=self._orders, _doubts=self._doubts)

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

    def summary(self, alpha: float = 0.05, *, brief: bool = False) -> Summary:
        """Summarise the sample, the models and the tests, beside the classical ones and Granger's.

        Parameters
        ----------
        alpha : float
            The level of the conclusions in words.
        brief : bool
            Keep to one screen: the conclusions, the p-values of both directions beside Granger's,
            what was done to the data, and any doubts.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> "sp500 and wti are related" in str(res.summary())
        True
        """
        summarise = brief_summary if _checks.flag("brief", brief) else pair_summary
        return summarise(self, _checks.level(alpha))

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

    def plot_leads(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot whether `test_causality` finds a lead, and of what kind.

        A thick bar shows each direction's p-value, and has colour if it passes the line at `alpha`.
        The thin bars divide that p-value by each kind of lead's share of the evidence.

        Parameters
        ----------
        alpha : float
            The level at which a direction counts as found.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.plot_leads().savefig("leads.png")
        """
        return plot_leads(self._leads, _checks.level(alpha), frequency_of(self._sample.index), ax)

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
        """Draw the correlogram, the leads, the cumulative tests without lag 0, and the coherency.

        The published methods show `plot_lag_tests` in place of the leads.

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
        second = self.plot_leads if self._settings.adaptive else self.plot_lag_tests
        second(alpha=alpha, ax=axes[1])
        self.plot_cumulative(min(self.nlags, 1), alpha=alpha, ax=axes[2])
        self.plot_coherency(alpha=alpha, ax=axes[3])
        return fig


def fit_pair(
    sample: Sample,
    orders: tuple[tuple[int, int, int] | None, ...],
    trends: tuple[str, ...],
    season: Season,
    settings: Settings,
    nlags: int | None,
) -> BivariateIndependenceResults:
    """Fit both series and the controls, gather the doubts, and check that they can be tested."""
    settings, removal = (
        settings.for_sample(sample),
        removal_for(sample.index, season, settings.adjusts),
    )
    specs = list(map(settings.spec, orders, trends))
    own = [
        build(sample.select(i), specs[i], treatment, settings, removal)
        for i, treatment in enumerate(settings.treatments)
    ]
    built = own + build_controls(sample, settings, removal)
    found = [note for each in built for note in each.notes]
    found += doubts.cycle_note([each.sample.values[:, 0] for each in own], removal, season)
    if settings.eta is not None and eta_is_biased(own[0].fit, own[1].fit, settings.eta):
        found.append("The residuals are skewed, " + HAMPEL_BIAS)
    res = BivariateIndependenceResults(
        sample,
        settings,
        tuple(
            RobustARMAResults._of(
                each.sample, each.spec, each.fit, treatment.estimator, settings.cov_type
            )
            for each, treatment in zip(own, settings.treatments, strict=True)
        ),
        lag_tools.check_nlags(nlags, sample.complete_rows, 0),
        orders,
        trends,
        doubts.gather(sample, found, list(map(settings.suits_levels, specs))),
        tuple(each.whitened for each in built),
        tuple(done_facts({each.whitened.name: each.done for each in built})),
        season,
        nlags is not None,
        "pending" if all(each.whitened.persistent for each in own) else None,
    )
    doubts.check_scores(sample.names, [each.same for each in res._scored])
    lag_tools.check_nlags(res.nlags, res.nobs, 0)
    return res
