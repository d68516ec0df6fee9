"""The tests that the results of a pair offer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators.scores import mean_scores, standardise
from corrtests._estimators.treatment import Treatment
from corrtests._models import lags as lag_tools
from corrtests._models.base import Results
from corrtests._models.settings import Settings
from corrtests._stats import spectral
from corrtests._stats.correlogram import Correlogram
from corrtests._stats.cumulative import THRESHOLD
from corrtests._stats.hypothesis import HypothesisTest, chi2_sf
from corrtests._stats.kernels import get_bandwidth, get_kernel
from corrtests._stats.leads import check_lead_lags, lead_tests, most_lead_lags
from corrtests._typing import Array
from corrtests._warnings import warn

if TYPE_CHECKING:
    from corrtests._models.arma_results import RobustARMAResults

MOMENTS = {"mean": Treatment.lead_scores, "variance": Treatment.variance_scores}


@dataclass(frozen=True, eq=False, repr=False)
class PairTests(Results):
    """Two fitted models, and every test on their residuals."""

    _sample: Sample
    _settings: Settings
    _fits: tuple[RobustARMAResults, ...]
    _nlags: int

    @cached_property
    def nobs(self) -> int:
        """The number of dates on which both series have a residual."""
        return self._correlogram.nobs

    @property
    def nlags(self) -> int:
        """The number of lags on each side in tables and plots."""
        return self._nlags

    @cached_property
    def _mean_scores(self) -> list[Array]:
        return self._apply(mean_scores)

    def _apply(self, score: Callable[..., Array]) -> list[Array]:
        return [
            treatment.score(fit._fit, score)
            for treatment, fit in zip(self._settings.treatments, self._fits, strict=True)
        ]

    @cached_property
    def _correlogram(self) -> Correlogram:
        variances, eta = self._settings.variances, self._settings.eta
        if eta is None:
            a, b = self._mean_scores
        else:
            a, b = self._apply(lambda *args: standardise(*args)[0])
        return Correlogram.on_common_dates(a, b, eta=eta, **variances)

    def _null(self, direction: str, lags: str) -> str:
        x, y = self._sample.names
        who = {"both": "", "x->y": f", where {x} leads", "y->x": f", where {y} leads"}[direction]
        return f"The innovations of {x} and {y} are uncorrelated at {lags}{who}."

    def test_lags(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test each lag by itself. At lag k > 0, y leads x.

        Parameters
        ----------
        alpha : float
            The level of the band and the critical values.

        Returns
        -------
        DataFrame
            By lag: ``corr``; ``band``, the half-width of the band around zero; the signed, normal
            ``statistic``; its ``pvalue``; ``pvalue_adj``, adjusted by Sidak's rule for all the
            lags in the table; the ``critical`` value for one lag and ``critical_adj`` for all at
            once; and ``t``, which is ``sqrt(nobs) * corr``.

        Notes
        -----
        The statistic is the robust t of Dalla, Giraitis and Phillips (2020) under
        ``cov_type="robust"``. Otherwise its square is S*(j) of Duchesne and Roy (2003).

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> int(res.test_lags()["pvalue"].idxmin())
        0
        """
        lags = lag_tools.in_direction(self.nlags, "both")
        figures = self._correlogram.at(lags)
        return lag_tools.lag_table(lags, figures.corr, figures.se, self.nobs, alpha)

    def test_portmanteau(
        self,
        lags: int | Iterable[int] | None = None,
        *,
        direction: str = "both",
        threshold: float = THRESHOLD,
    ) -> HypothesisTest:
        """Test several lags together, with equal weights.

        This is the test of Haugh (1976) or Li and Hui (1994), or under ``cov_type="robust"`` the
        cumulative test of Dalla, Giraitis and Phillips (2020).

        Parameters
        ----------
        lags : int or sequence of int, optional
            A number M stands for lags -M to M, or for 1 to M in one direction. The default is
            `nlags`. A sequence lists the lags.
        direction : {"both", "x->y", "y->x"}
            A one-sided sum assumes no correlation at any lag. If the series correlate at lag 0,
            use `test_causality`.
        threshold : float
            The robust test keeps a correlation between two lags' statistics if its own t exceeds
            this. 0 keeps them all.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.test_portmanteau(5).df, res.test_portmanteau(5, direction="y->x").df
        (11, 5)
        """
        chosen = lag_tools.chosen(self.nlags if lags is None else lags, self.nobs, direction)
        result = lag_tools.checked_cumulate(self._correlogram, chosen, threshold, last_only=True)
        null = self._null(direction, lag_tools.span(chosen))
        return lag_tools.portmanteau("Portmanteau test", null, result.statistic[-1], result.df[-1])

    def test_cumulative(self, first: int = 0, *, threshold: float = THRESHOLD) -> pd.DataFrame:
        """Run the portmanteau test from one lag outwards, on each side.

        Parameters
        ----------
        first : int
            The first lag of every sum: row k covers lags `first` to k, and row -k their mirror.
        threshold : float
            As in `test_portmanteau`.

        Returns
        -------
        DataFrame
            By last lag: ``statistic``, ``df`` and ``pvalue``. Under ``cov_type="nonrobust"`` this
            is the Haugh-Box test.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.test_cumulative(first=1).loc[-2:2, "df"].tolist()
        [2, 1, 1, 2]
        """
        right = lag_tools.outwards(first, self.nlags, 0)
        sides = [
            lag_tools.checked_cumulate(self._correlogram, s, threshold) for s in (-right, right)
        ]
        lags, rows = np.unique(np.concatenate([-right, right]), return_index=True)
        statistic = np.concatenate([side.statistic for side in sides])
        df = np.concatenate([side.df for side in sides])
        return lag_tools.cumulative_table(lags, statistic[rows], df[rows])

    def test_kernel(
        self,
        kernel: str = "bartlett",
        bandwidth: float | None = None,
        *,
        direction: str = "both",
        null: str | None = None,
    ) -> HypothesisTest:
        """Test all lags together, with most weight on the short ones. This is the headline test.

        Parameters
        ----------
        kernel : str
            "bartlett", "truncated", "daniell", "parzen", "quadratic-spectral" or "tukey-hanning".
        bandwidth : float, optional
            The default is ``floor(3.5 * nobs ** 0.2)``.
        direction : {"both", "x->y", "y->x"}
            As in `test_portmanteau`.
        null : {"chi2-mixture", "normal", "normal-finite"}, optional
            "normal" and "normal-finite" give Q* and Q of Hong (1996) and Duchesne and Roy (2003),
            which reject somewhat too often. The default is "normal" under
            ``cov_type="nonrobust"``, as published, and "chi2-mixture" otherwise.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.test_kernel("daniell", 9, null="normal").distribution
        'normal'
        """
        shape, width = get_kernel(kernel), get_bandwidth(bandwidth, self.nobs)
        if null is None:
            null = "chi2-mixture" if self._settings.robust else "normal"
        _checks.choice("null", null, spectral.NULLS)
        reach = shape.reach(width, self._correlogram.length - 1)
        lags = lag_tools.in_direction(reach, direction)
        name = f"Kernel test ({kernel}, bandwidth {width:g})"
        wording = name, self._null(direction, "every lag")
        return spectral.kernel_test(self._correlogram, lags, shape, width, null, wording)

    def test_causality(
        self, lags: int | None = None, *, moment: str = "mean", kernel: str = "bartlett"
    ) -> pd.DataFrame:
        """Test whether each series' past helps to predict the other.

        Each direction stays valid when the series correlate at lag 0, and when the other
        direction holds. A lead is predictive, and need not be a cause.

        Parameters
        ----------
        lags : int, optional
            The number of lags. The default is `nlags`.
        moment : {"mean", "variance"}
            "variance" tests for volatility spillover, on the squares of GARCH-standardised
            residuals (Cheung and Ng 1996, Hong 2001). They are bounded unless psi is "identity".
        kernel : str
            As in `test_kernel`, with full weight at lag 1. Use "truncated" for a late lead.

        Returns
        -------
        DataFrame
            Rows "x->y", "y->x" and "instantaneous"; columns ``hypothesis``, ``statistic`` and
            ``pvalue``. If gaps leave too few dates to predict, a direction is NaN, with a warning.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.test_causality().loc["y->x", "hypothesis"]
        'wti does not lead sp500 in mean'
        """
        lags = check_lead_lags("lags", self._lead_lags if lags is None else lags, self.nobs)
        shape, variances = get_kernel(kernel), self._settings.variances
        score = MOMENTS[_checks.choice("moment", moment, MOMENTS)]
        x, y = map(score, self._settings.treatments, (fit._fit for fit in self._fits))
        rows: list[Any] = []
        for i, follower, leader in [(1, y, x), (0, x, y)]:
            settled = self._settings.treatments[i].settled(self._fits[i]._fit)
            lead = lead_tests(follower[None], settled[None], leader[None], lags, shape, **variances)
            rows.append((lead.statistic.item(), lead.pvalue.item()))
        if np.isnan(rows).any():
            warn(
                "Too few values follow a stretch of their own past without gaps or outliers, so a "
                "direction has no test. Use fewer lags or a lower order."
            )
        same_date = self._correlogram
        if moment != "mean":
            robust = self._settings.robust
            same_date = Correlogram.on_common_dates(x, y, robust=robust, refined=robust)
        square = same_date.at(np.zeros(1, dtype=int)).z.item() ** 2
        rows.append((square, chi2_sf(square, 1)))
        return lag_tools.causality_table(self._sample.names, moment, rows)

    @property
    def _lead_lags(self) -> int:
        return int(np.clip(self.nlags, 1, most_lead_lags(self.nobs)))

    def coherency(
        self, kernel: str = "bartlett", bandwidth: float | None = None, *, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Estimate the coherency of the two score series (Duchesne and Roy 2003).

        Parameters
        ----------
        kernel, bandwidth
            As in `test_kernel`, which measures the mean square of this function.
        alpha : float
            The level of the band.

        Returns
        -------
        DataFrame
            By frequency, from 0 to pi radians an observation: the modulus ``coherency``; its
            ``phase``, which falls with frequency when y leads; and the ``band`` that the modulus
            exceeds with probability `alpha` under the null, away from the two ends.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> list(res.coherency().columns)
        ['coherency', 'phase', 'band']
        """
        shape, width = get_kernel(kernel), get_bandwidth(bandwidth, self.nobs)
        points = max(256, 4 * int(width)) + 1
        frequency, values, variance = spectral.coherency(self._correlogram, shape, width, points)
        band = np.sqrt(-np.log(_checks.level(alpha)) * variance)
        return pd.DataFrame(
            {"coherency": np.abs(values), "phase": np.angle(values), "band": band},
            index=pd.Index(frequency, name="frequency"),
        )
