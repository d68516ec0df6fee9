"""The tests that the results of one series offer."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._models import lags as lag_tools
from corrtests._models.base import Results
from corrtests._models.serial.fitted import Coefficient, moved_directions
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.settings import Settings
from corrtests._pipeline.whitened import unmodelled
from corrtests._stats import dependence
from corrtests._stats.correlogram import Correlogram, Sides
from corrtests._stats.cumulative import THRESHOLD
from corrtests._stats.hypothesis import (
    HypothesisTest,
    chi2_test,
    combined_test,
    normal_test,
    two_sided,
)
from corrtests._stats.kernels import get_bandwidth, get_kernel
from corrtests._stats.lagged import demeaned
from corrtests._typing import Array
from corrtests._warnings import warn_of


@dataclass(frozen=True, eq=False, repr=False)
class SerialTests(Results):
    """One centred series, and every test on it."""

    _sample: Sample
    _settings: Settings
    _centred: Array
    _nlags: int
    _model: str | None
    _coefficients: tuple[Coefficient, ...]
    _doubts: tuple[str, ...]
    _variance_slopes: Array | None = None
    """For a fitted model of volatility, the slopes of its log variance by its parameters."""

    @property
    def nobs(self) -> int:
        """The number of values that were tested."""
        return self._correlogram.nobs

    @property
    def nlags(self) -> int:
        """The number of lags in tables and plots."""
        return self._nlags

    @property
    def _subject(self) -> str:
        return ("the residual of " if self._model else "") + self._sample.names[0]

    @cached_property
    def _scores(self) -> Array:
        settings = self._settings
        whitened = unmodelled(self._subject, self._centred, settings.constants)
        return Scored(whitened, settings.treatments[0], settings).lead_scores[1]

    @cached_property
    def _correlogram(self) -> Correlogram:
        return Correlogram.of(Sides(self._scores), Sides(self._scores), self._settings.variances)

    def _lag_figures(self, lags: Array) -> tuple[Array, Array]:
        """Return autocorrelations and standard errors. The classical one is 1 / sqrt(n)."""
        figures, length = self._correlogram.at(lags), self._correlogram.length
        factor = 1.0 if self._settings.robust else np.sqrt(length / (length - lags))
        return figures.corr, figures.se * factor

    def _cumulate(
        self, lags: Array, model_df: int, threshold: float, *, last_only: bool
    ) -> tuple[Array, Array, list[str]]:
        """Return the statistics and df over the first 1, 2, ... of `lags`, and any notes."""
        nuisance, count = None, len(self._coefficients)
        if count and _checks.integer("model_df", model_df) in (0, count):
            if not last_only:
                heads = (lags[: i + 1] for i in range(lags.size))
                each = [self._cumulate(head, 0, threshold, last_only=True) for head in heads]
                last = np.array([(s[-1], df[-1]) for s, df, _ in each])
                return last[:, 0], last[:, 1].astype(int), [n for *_, notes in each for n in notes]
            nuisance = moved_directions(self._coefficients, lags)
            model_df = nuisance.shape[1]
        statistic, df, notes = lag_tools.checked_cumulate(
            self._correlogram, lags, threshold, nuisance=nuisance, last_only=last_only
        )
        ljung_box = 1.0 if self._settings.robust else 1 + 2 / self.nobs
        return statistic * ljung_box, df - _checks.integer("model_df", model_df), notes

    def test_lags(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test each lag by itself.

        Parameters
        ----------
        alpha : float
            The level of the band and the critical values.

        Returns
        -------
        DataFrame
            The columns of `BivariateIndependenceResults.test_lags`, from lag 1. The statistic is
            the robust t, or ``sqrt(nobs) * corr`` under ``cov_type="nonrobust"``.

        Notes
        -----
        On the residuals of an ARMA model, the tests at the first lags reject too seldom.

        References
        ----------
        Dalla, Giraitis and Phillips (2020).

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.datasets.markets()["wti"], transform="log-return").fit()
        >>> res.test_lags().columns[:5].tolist()
        ['corr', 'band', 'statistic', 'pvalue', 'pvalue_adj']
        """
        lags = np.arange(1, self.nlags + 1)
        return lag_tools.lag_table(
            lags,
            *self._lag_figures(lags),
            self._correlogram.at(lags).pairs.astype(int),
            self.nobs,
            alpha,
        )

    def test_portmanteau(
        self,
        lags: int | Iterable[int] | None = None,
        *,
        model_df: int = 0,
        boxpierce: bool = False,
        threshold: float = THRESHOLD,
    ) -> HypothesisTest:
        """Test several lags together. This is the headline test of the published methods.

        It is the cumulative test of Dalla, Giraitis and Phillips (2020), or under
        ``cov_type="nonrobust"`` that of Ljung and Box (1978).

        Parameters
        ----------
        lags : int or sequence of int, optional
            A number M stands for lags 1 to M. The default is `nlags`. A sequence lists the lags.
        model_df : int
            The ARMA coefficients that were estimated, if the series holds residuals. Leave it at
            0 for a fitted model: its coefficients that bear on these lags are then counted.
        boxpierce : bool
            Give the statistic of Box and Pierce (1970). It needs ``cov_type="nonrobust"``.
        threshold : float
            As in `BivariateIndependenceResults.test_portmanteau`.

        References
        ----------
        Box and Pierce (1970); Ljung and Box (1978); Dalla, Giraitis and Phillips (2020), equation
        17.

        Examples
        --------
        >>> import corrtests as ct
        >>> prices = ct.datasets.markets()["wti"]
        >>> arma = ct.RobustARMA(prices, order=(2, 0), transform="log-return").fit()
        >>> ct.SerialCorrelation(arma).fit().test_portmanteau(10).df
        8
        """
        test, notes = self._portmanteau(lags, model_df, boxpierce, threshold)
        warn_of(notes)
        return test

    def _portmanteau(
        self,
        lags: int | Iterable[int] | None = None,
        model_df: int = 0,
        boxpierce: bool = False,
        threshold: float = THRESHOLD,
    ) -> tuple[HypothesisTest, list[str]]:
        if _checks.flag("boxpierce", boxpierce) and self._settings.robust:
            raise ValueError("Box-Pierce has no robust form. Call this on `.classical`.")
        chosen = lag_tools.chosen(self.nlags if lags is None else lags, self.nobs, "y->x")
        statistics, df, notes = self._cumulate(chosen, model_df, threshold, last_only=True)
        if df[-1] < 1 and (fitted := model_df or len(self._coefficients)):
            raise ValueError(
                f"A test over {chosen.size} lags has no degrees of freedom left after the "
                f"model's {fitted} ARMA coefficients. Use at least {fitted + 1} lags."
            )
        name = "Robust portmanteau test" if self._settings.robust else "Ljung-Box test"
        statistic = statistics[-1]
        if boxpierce:
            corr, se = self._lag_figures(chosen)
            name, statistic = "Box-Pierce test", np.nansum((corr / se) ** 2)
        null = f"There is no autocorrelation in {self._subject} at {lag_tools.span(chosen)}."
        return lag_tools.portmanteau(name, null, statistic, df[-1]), notes

    @cached_property
    def _any_lag(self) -> tuple[HypothesisTest, int, list[str]]:
        """The headline test, its clearest lag or 0 if all together decide it, and any notes."""
        (together, notes), adaptive = self._portmanteau(), self._settings.adaptive
        if adaptive is None or adaptive.reach == 1:
            return together, 0, notes
        lags = np.arange(1, min(adaptive.reach, self.nobs - 2) + 1)
        joint, single, season = self._settings.constants.serial_weights
        seasonal = lags == frequency_of(self._sample.index).period
        weights = np.append(joint, single / lags.size + season * seasonal)
        z = self._correlogram.at(lags).z
        pvalues = np.append(together.pvalue, two_sided(z))
        weights, pvalues = np.where(pvalues == pvalues, [weights, pvalues], [[1e-300], [0.5]])
        pvalue = float(adaptive.pvalue(pvalues, weights))
        null = (
            f"There is no autocorrelation in {self._subject} at any lag to "
            f"{max(lags[-1], self.nlags)}."
        )
        test = combined_test("Adaptive test (the portmanteau and each lag)", null, pvalue)
        clearest = int(lags[np.abs(np.nan_to_num(z)).argmax()])
        return test, clearest if np.argmin(pvalues / weights) else 0, notes

    def test_cumulative(
        self, first: int = 1, *, model_df: int = 0, threshold: float = THRESHOLD
    ) -> pd.DataFrame:
        """Run the portmanteau test over lags `first` to k, for every k.

        Parameters
        ----------
        first : int
            The first lag of every sum.
        model_df, threshold
            As in `test_portmanteau`.

        Returns
        -------
        DataFrame
            By last lag: ``statistic``, ``df`` and ``pvalue``; NaN until the lags outnumber the
            model's coefficients.

        References
        ----------
        Ljung and Box (1978); Dalla, Giraitis and Phillips (2020), equation 17.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.datasets.markets()["wti"], transform="log-return").fit()
        >>> int(res.test_cumulative(first=2).loc[5, "df"])
        4
        """
        lags = lag_tools.outwards(first, self.nlags, 1)
        statistic, df, notes = self._cumulate(lags, model_df, threshold, last_only=False)
        warn_of(notes)
        return lag_tools.cumulative_table(lags, statistic, df)

    def test_iid(self) -> pd.DataFrame:
        """Test that the series is independent and identically distributed.

        These are the J and C tests of Dalla, Giraitis and Phillips (2020). They look for
        correlation in the values, and in their absolute or squared deviations. The published
        methods run them on the series as it is. "robust" runs them on the normal scores of its
        ranks, which keeps their level under skew and heavy tails.

        Returns
        -------
        DataFrame
            By lag: ``j_abs`` and ``j_sq`` for that lag, ``c_abs`` and ``c_sq`` up to that lag, and
            a ``*_pvalue`` for each. A fitted model's coefficients are taken off C's degrees of
            freedom.

        References
        ----------
        Dalla, Giraitis and Phillips (2020), equations 50 and 51.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.datasets.markets()["wti"], transform="log-return").fit()
        >>> bool(res.test_iid().loc[5, "c_abs_pvalue"] < 0.001)
        True
        """
        columns = {}
        for name, table in self._iid_tables().items():
            columns[name], columns[f"{name}_pvalue"] = table["statistic"], table["pvalue"]
        return pd.DataFrame(columns)

    def _iid_tables(self) -> dict[str, pd.DataFrame]:
        lags = np.arange(1, self.nlags + 1)
        both = dependence.iid_statistics(self._sample.values[:, 0], lags, self._settings.adjusts)
        single, summed = {}, {}
        for name, (j, df) in zip(("abs", "sq"), both, strict=True):
            single[f"j_{name}"] = lag_tools.cumulative_table(lags, j, df)
            left = np.cumsum(df) - [
                moved_directions(self._coefficients, lags[:k]).shape[1] for k in lags
            ]
            summed[f"c_{name}"] = lag_tools.cumulative_table(lags, np.nancumsum(j), left)
        return single | summed

    def test_arch(
        self, kernel: str = "bartlett", bandwidth: float | str | None = None
    ) -> HypothesisTest:
        """Run Hong's (1997) one-sided test for volatility clustering, on the series as it is.

        A fitted model of volatility has already removed what that test looks for. Its residuals
        get the test of Li and Mak (1994) instead, with equal weights up to `bandwidth`.

        Parameters
        ----------
        kernel : str
            As in `BivariateIndependenceResults.test_kernel`.
        bandwidth : float or "cv", optional
            The default is ``floor(3.5 * nobs ** 0.2)``. "cv" maximises the leave-one-out Whittle
            likelihood; the test's name shows the choice.

        References
        ----------
        Hong (1997); Li and Mak (1994), in the form of Lundbergh and Terasvirta (2002).

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.datasets.markets()["wti"], transform="log-return").fit()
        >>> res.test_arch(bandwidth="cv").pvalue < 0.001
        True
        """
        shape, values = get_kernel(kernel), self._sample.values[:, 0]
        squares = (demeaned(values)) ** 2
        if not np.nanstd(squares) > 1e-9 * np.nanmean(squares):
            raise ValueError(f"The squares of {self._subject!r} are constant: it has no ARCH.")
        if isinstance(bandwidth, str):
            _checks.choice("bandwidth", bandwidth, ["cv"])
            bandwidth = dependence.cross_validated_bandwidth(squares, shape)
        width = get_bandwidth(bandwidth, self.nobs, self._settings.constants)
        if self._variance_slopes is not None:
            lags = min(int(width), self.nobs // 4)
            return chi2_test(
                f"Li-Mak test ({lags} lags)",
                f"The model leaves no volatility clustering in {self._sample.names[0]}.",
                *dependence.li_mak_statistic(values[values == values], self._variance_slopes, lags),
            )
        if not shape(np.array(1 / width)) > 1e-10:
            raise ValueError(f"bandwidth={width:g} gives no lag a weight. Use a larger one.")
        return normal_test(
            f"One-sided ARCH test ({kernel}, bandwidth {width:g})",
            f"There is no volatility clustering in {self._subject}.",
            dependence.arch_statistic(squares, shape, width),
        )
