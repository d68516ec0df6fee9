"""The tests that the results of two groups offer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._models import lags as lag_tools
from corrtests._models.base import Results
from corrtests._models.causality import choose_test
from corrtests._models.groups.methods import ROLES, Correlation, Product, same_date
from corrtests._models.groups.residuals import Residual
from corrtests._models.leads import Causality, Direction
from corrtests._pipeline.adjust import Season
from corrtests._pipeline.moments import MEAN, Moment
from corrtests._stats.hypothesis import HypothesisTest, sidak
from corrtests._stats.leads.kernel import KernelTest
from corrtests._typing import Array, Rng
from corrtests._warnings import warn_of

Method = Residual | Correlation | Product


@dataclass(frozen=True, eq=False, repr=False)
class GroupTests(Results):
    """Two groups under one method, and every test on them."""

    _sample: Sample
    _method: Method
    _nlags: int
    _doubts: tuple[str, ...]
    _done: tuple[tuple[str, str], ...] = ()
    _season: Season = None
    _nlags_given: bool = False

    @property
    def nobs(self) -> int:
        """The number of dates that are tested: those on which both groups have a residual."""
        return self._method.tests.nobs

    @property
    def nlags(self) -> int:
        """The number of lags on each side in tables and plots."""
        return self._nlags

    @property
    def _joint_lags(self) -> int:
        """`nlags`, or as many as a global test has room for."""
        return min(self.nlags, max(self._method.most_lags, 0))

    def _causality(
        self, lags: int | None = None, kernel: str | None = None, moment: Moment = MEAN
    ) -> Causality:
        method = self._method
        if isinstance(method, Residual):
            nlags, width = (self.nlags, self._nlags_given), max(self._sample.widths)
            test = choose_test(method.settings, kernel, ("lags", lags), nlags, self.nobs, width)
            return method.causality(test, moment)
        if moment != MEAN:
            raise ValueError(
                f"method={method.name!r} fits no model, so it has no test in {moment}. Use "
                "method='robust' or 'classical'."
            )
        _checks.choice(
            f"Under method={method.name!r}, kernel", kernel, (None, "bartlett", "truncated")
        )
        lags = max(self._joint_lags, 1) if lags is None else _checks.integer("lags", lags, 1)
        equal_weights, tests = KernelTest(lags, "truncated"), []
        for side, sign in [("x->y", -1), ("y->x", 1)]:
            found = self.test_portmanteau(lags, direction=side)
            lag = 1 + method.tests.by_lag(sign * equal_weights.lags).pvalue.argmin()
            tests.append(Direction(found.statistic, found.pvalue, int(lag)))
        return Causality(ROLES, equal_weights, [*tests, same_date(method.tests)])

    @cached_property
    def _leads(self) -> Causality:
        """The tests of causality with their defaults."""
        return self._causality()

    def _null(self, direction: str, lags: str) -> str:
        what = "The innovations of the" if isinstance(self._method, Residual) else "The"
        who = {"both": "", "x->y": ", where x leads", "y->x": ", where y leads"}[direction]
        return f"{what} groups x and y are uncorrelated at {lags}{who}."

    def _adjusted(self, pvalues: Array | float, count: float) -> Array:
        """Allow for `count` lags. Only those of white residuals are independent."""
        if isinstance(self._method, Residual):
            return sidak(pvalues, count)
        return np.minimum(pvalues * np.float64(count), 1.0)

    def test_lags(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test each lag by itself, all pairs of columns together. At lag k > 0, y leads x.

        Parameters
        ----------
        alpha : float
            The level of the critical values.

        Returns
        -------
        DataFrame
            By lag: the chi-square ``statistic`` with its ``df`` and ``pvalue``; ``pvalue_adj``,
            adjusted for all the lags in the table; and the ``critical`` value for one lag and
            ``critical_adj`` for all at once. The adjustment is Sidak's for residuals, and
            Bonferroni's otherwise. Under "product" the law is F, with ``df`` and ``df_denom``.
            ``nobs`` counts the pairs of dates behind each lag.

        References
        ----------
        El Himdi and Roy (1997); El Himdi, Roy and Duchesne (2003).

        Examples
        --------
        >>> import corrtests as ct
        >>> r = ct.datasets.markets().dropna().pct_change().dropna()
        >>> res = ct.MultivariateIndependence(r[["sp500", "nasdaq"]], r[["wti", "vix"]]).fit()
        >>> int(res.test_lags()["statistic"].idxmax())
        0
        """
        return self._lag_table(self.nlags, _checks.level(alpha))

    def _lag_table(self, reach: int, alpha: float) -> pd.DataFrame:
        lags = lag_tools.in_direction(reach, "both")
        method = self._method
        tests = method.tests.by_lag(lags)
        columns = {
            "statistic": tests.statistic,
            "df": tests.df,
            **({} if tests.df_denom is None else {"df_denom": tests.df_denom}),
            "pvalue": tests.pvalue,
            "pvalue_adj": self._adjusted(tests.pvalue, lags.size),
            "critical": tests.critical(alpha),
            "critical_adj": tests.critical(float(self._adjusted(alpha, 1 / lags.size))),
            "nobs": method.tests.count(lags)
            if isinstance(method, Residual)
            else self.nobs - abs(lags),
        }
        return pd.DataFrame(columns, pd.Index(lags, name="lag"))

    def test_portmanteau(
        self,
        lags: int | Iterable[int] | None = None,
        *,
        direction: str = "both",
        null: str | None = None,
        draws: int = 999,
        rng: Rng = None,
    ) -> HypothesisTest:
        """Test several lags together, with equal weights: the papers' QH*, QR_M or QS_M.

        This is the headline test of the methods "correlation" and "product".

        Parameters
        ----------
        lags : int or sequence of int, optional
            A number M stands for lags -M to M, or for 1 to M in one direction. The default is
            `nlags`, or as many as the method has room for. A sequence lists the lags.
        direction : {"both", "x->y", "y->x"}
            A one-sided sum assumes no correlation at any lag. If the groups correlate at lag 0,
            use `test_causality` under the method "residual".
        null : {"resample", "asymptotic"}, optional
            "resample" is the default of the method "correlation", whose "asymptotic" chi-square
            law, the paper's, hardly ever rejects. The other methods are "asymptotic" only.
        draws : int
            The number of resamples. The smallest p-value is ``1 / (draws + 1)``.
        rng : int or Generator, optional
            Seeds the resampling. By default the seed is the one that `fit` drew, so that the
            same results always give the same p-value.

        References
        ----------
        El Himdi and Roy (1997); El Himdi, Roy and Duchesne (2003).

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 4, corr=0.5, rng=0)
        >>> res = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit("correlation")
        >>> res.test_portmanteau(1, rng=0).pvalue
        0.001
        >>> res.test_portmanteau(1, null="asymptotic").df
        12
        """
        chosen = lag_tools.chosen(self._joint_lags if lags is None else lags, self.nobs, direction)
        method = self._method
        null = _checks.choice(
            f"Under method={method.name!r}, null",
            method.nulls[0] if null is None else null,
            method.nulls,
        )
        words = self._null(direction, lag_tools.span(chosen))
        return method.portmanteau(chosen, words, null, _checks.integer("draws", draws, 19), rng)

    def test_kernel(
        self,
        kernel: str = "bartlett",
        bandwidth: float | None = None,
        *,
        direction: str = "both",
        null: str | None = None,
    ) -> HypothesisTest:
        """Test all lags of the residuals together, with most weight on the short ones.

        This is the headline test of the method "classical". "correlation" and "product" lack it.

        Parameters
        ----------
        kernel : str
            "bartlett", "truncated", "daniell", "parzen", "quadratic-spectral" or "tukey-hanning".
        bandwidth : float, optional
            The default is ``floor(3.5 * nobs ** 0.2)``.
        direction : {"both", "x->y", "y->x"}
            As in `test_portmanteau`.
        null : {"chi2-mixture", "normal", "normal-finite"}, optional
            The two normal laws extend those of Hong (1996). The default is "normal" under
            ``cov_type="nonrobust"``, and "chi2-mixture" otherwise.

        References
        ----------
        Hong (1996), extended to the statistics of El Himdi and Roy (1997).

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(200, 4, rng=0)
        >>> res = ct.MultivariateIndependence(noise[:, :2], noise[:, 2:]).fit()
        >>> res.test_kernel("parzen", 6).distribution
        'chi2-mixture'
        """
        method = self._method
        if not isinstance(method, Residual):
            raise ValueError(
                f"The kernel test needs white residuals, and method={method.name!r} fits no "
                "model. Use test_portmanteau, or fit with method='residual'."
            )
        options = kernel, bandwidth, direction, null
        return lag_tools.kernel_test(method.tests, method.settings.variances, self._null, *options)

    def test_causality(
        self,
        lags: int | None = None,
        *,
        kernel: str | None = None,
        moment: str = "mean",
        quantile: float = 0.05,
    ) -> pd.DataFrame:
        """Test whether each group's past helps to predict the other.

        On residuals, each direction stays valid when the groups correlate at lag 0, and when the
        other direction holds. A lead is predictive, and need not be a cause.

        The methods "correlation" and "product" give their one-sided portmanteau tests instead.
        Those find any correlation with the other group's past, also one that comes only from a
        link on the same date between autocorrelated series.

        Parameters
        ----------
        lags : int, optional
            The number of lags. The default is as for a pair, or as many as there is room for.
        kernel : str, optional
            As in `BivariateIndependenceResults.test_causality`: by default the adaptive test.
            "correlation" and "product" always weigh the lags equally.
        moment : {"mean", "variance", "tail"}
            What is led: the values, their volatility, or their extremes, as for a pair.
            "correlation" and "product" test the mean only.
        quantile : float
            Where the tail starts, under ``moment="tail"``. Above 0.5 it is the upper tail.

        Returns
        -------
        DataFrame
            Rows "x->y", "y->x" and "instantaneous"; columns ``hypothesis``, ``statistic``,
            ``pvalue`` and the ``lag`` at which the evidence is strongest. In a tail there are
            also the sizes that a pair has, for the pair of columns with the most evidence.

        Notes
        -----
        Under the default method, groups of one column give the table of a pair.

        References
        ----------
        Granger (1969) for the hypothesis; Liu and Xie (2020) for the adaptive combination.

        Examples
        --------
        >>> import corrtests as ct
        >>> noise = ct.simulate.innovations(301, 4, rng=0)
        >>> x, y = noise[1:, :2] + 0.5 * noise[:-1, 2:], noise[1:, 2:]
        >>> table = ct.MultivariateIndependence(x, y).fit().test_causality()
        >>> table.loc[table["pvalue"] < 0.001, "hypothesis"].tolist()
        ['y does not lead x in mean']
        """
        asked = Moment.checked(moment, quantile)
        usual = asked == MEAN and lags is None and kernel is None
        found = self._leads if usual else self._causality(lags, kernel, asked)
        warn_of(found.notes)
        table = found.table(str(asked))
        if not isinstance(self._method, Residual):
            table.loc["x->y", "hypothesis"] = "y is uncorrelated with the past of x"
            table.loc["y->x", "hypothesis"] = "x is uncorrelated with the past of y"
        return table

    def test_pairs(
        self, lags: int | Iterable[int] | None = None, *, direction: str = "both"
    ) -> pd.DataFrame:
        """Find the pairs of columns that drive a rejection, each at its clearest lag.

        Parameters
        ----------
        lags, direction
            As in `test_portmanteau`. The default is `nlags`.

        Returns
        -------
        DataFrame
            A row for each column of ``x`` with each of ``y``, the clearest first: the ``lag``;
            the ``corr`` there and its signed ``statistic``; the ``pvalue``, which allows for the
            choice among the lags; and ``pvalue_adj``, which allows for all the pairs too, by
            Bonferroni's rule.

        Notes
        -----
        The global tests also see links between combinations of columns, such as a spread. So
        they can reject when no single pair stands out.

        References
        ----------
        Dalla, Giraitis and Phillips (2020), for the robust statistic of one pair at one lag.

        Examples
        --------
        >>> import corrtests as ct
        >>> r = ct.datasets.markets().dropna().pct_change().dropna()
        >>> res = ct.MultivariateIndependence(r[["sp500", "nasdaq"]], r[["wti", "vix"]]).fit()
        >>> res.test_pairs().index[0]
        ('sp500', 'vix')
        """
        chosen = lag_tools.chosen(self.nlags if lags is None else lags, self.nobs, direction)
        pairs = self._method.tests.pairs(chosen)
        z = (pairs.corr / pairs.se).reshape(chosen.size, -1)
        best = np.nan_to_num(np.abs(z), nan=-1.0).argmax(axis=0), np.arange(z.shape[1])
        pvalue = self._adjusted(pairs.tests.pvalue.reshape(z.shape)[best], chosen.size)
        columns = {
            "lag": chosen[best[0]],
            "corr": pairs.corr.reshape(z.shape)[best],
            "statistic": z[best],
            "pvalue": pvalue,
            "pvalue_adj": np.minimum(pvalue * pvalue.size, 1.0),
        }
        table = pd.DataFrame(columns, self._pair_index)
        return table.sort_values("statistic", key=np.abs, ascending=False)

    @property
    def _pair_index(self) -> pd.MultiIndex:
        names = [self._sample.select(i).names for i in range(2)]
        return pd.MultiIndex.from_product(names, names=ROLES)
