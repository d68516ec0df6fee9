"""The results of RobustARMA."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators.arma import diagnostics
from corrtests._estimators.arma.end import BAD
from corrtests._estimators.arma.fit import ArmaFit, Estimator
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._models.arma import plots
from corrtests._models.arma import summary as report
from corrtests._models.arma.fitting import fit_request
from corrtests._models.arma.forecasts import Forecasts
from corrtests._models.arma.updating import Updating
from corrtests._pipeline.whiten import whiten
from corrtests._records import saved
from corrtests._stats.hypothesis import HypothesisTest, chi2_test
from corrtests._stats.psi import make_psi
from corrtests._stats.scale import local_scale
from corrtests._text import option

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_OF_A_LIKELIHOOD = ("aic", "aicc", "bic", "hqic", "llf")


@saved("arma", "sample fit estimator cov_type findings before match")
@dataclass(frozen=True, eq=False, repr=False)
class RobustARMAResults(Forecasts, Updating):
    """A fitted `RobustARMA`.

    Series have a value for every date of the sample, with NaN where there is none.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        Estimates, standard errors, z statistics and their two-sided p-values.
    arparams, maparams, seasonalarparams, seasonalmaparams : ndarray
        The AR and MA coefficients.
    arroots, maroots : ndarray
        The roots of their polynomials, with the seasonal ones multiplied in.
    order, seasonal_order : tuple of int
        (p, d, q) and (P, D, Q, s), which is all zeros without a season.
    order_table : DataFrame or None
        After ``order="auto"``, each order's criterion less that of the best.
    sigma : float
        The scale of the innovations.
    nobs : int
        The number of residuals.
    df_model, df_resid : int
        The number of parameters with the innovations' variance, and `nobs` less that number.
    method, cov_type : str
        As passed to `fit`.
    converged : bool
        Whether the estimates solve the estimator's equations.
    notes : tuple of str
        Doubts about the fit.
    resid, fittedvalues : Series
        One-step errors and predictions from the observed past.
    filtered_resid : Series
        One-step errors from the cleaned past: an outlier spoils no later one.
    weights : Series
        The weight of each residual in the fit. "rank" and "qn" have none, and give the filter's.
    outliers : DataFrame
        By date, largest first: `value`, `expected`, `size` in local standard deviations,
        `replaced`, and `kind`: "spike", "patch" or "shift". A shift is never replaced, and nor
        is a real shock that carried on into the next values.
    cleaned : Series
        The series with the replaced outliers at their expected values.
    classical : RobustARMAResults
        The same order by least squares, with no allowance for outliers or shifts.
    model : RobustARMA
        The model.

    Examples
    --------
    >>> import corrtests as ct
    >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
    >>> y[250] += 50
    >>> res = ct.RobustARMA(y).fit()
    >>> res.order, res.outliers.index.tolist()
    ((1, 0, 0), [250])
    """

    @classmethod
    def _of(
        cls, sample: Sample, spec: ArmaSpec, fit: ArmaFit, estimator: Estimator, cov_type: str
    ) -> RobustARMAResults:
        """Wrap what `whiten` returned for this series and spec."""
        return cls(sample, fit, estimator, cov_type)

    @cached_property
    def classical(self) -> RobustARMAResults:
        """The same order by least squares, with no allowance for outliers or shifts."""
        if self.method == "ls":
            return self
        estimator = Estimator("ls", make_psi("bisquare"))
        if self._surveyed != "filter":
            fitted = fit_request(self._sample, self._request, estimator)._replace(warnings=[])
            return self.model._results(fitted, estimator, self._cov_type)
        fit = whiten(self._sample, self._request.spec(), estimator)[0]
        return replace(self, _fit=fit, _estimator=estimator)

    def test_serial_correlation(self, lags: int | None = None) -> HypothesisTest:
        """Test that the model has left no autocorrelation, on the estimator's own scores.

        The statistic is Ljung and Box's Q1 after "ls", Q2 on psi-scores after "ra", and Q3 on
        rank scores after "rank". With ``cov_type="robust"`` it allows for changing volatility.

        Parameters
        ----------
        lags : int, optional
            The last lag, m; by default 10, or two seasons if the dates or the model have one. The
            law is chi-square, with m degrees of freedom less one for each AR and MA coefficient.

        References
        ----------
        Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models.
        *Biometrika* 65, 297-303.

        Li, W. K. (1988). A goodness-of-fit test in robust time series modelling. *Biometrika* 75,
        355-361.

        Ferretti, N. E., Kelmansky, D. M. and Yohai, V. J. (1995). A goodness-of-fit test based on
        ranks for ARMA models. *Communications in Statistics: Theory and Methods* 24, 295-318.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=[0.5, 0.3])
        >>> test = ct.RobustARMA(y, order=(1, 0)).fit().test_serial_correlation(8)
        >>> test.df, test.pvalue < 0.001
        (7, True)
        """
        if lags is None:
            lags = self._default_lags
        lags = _checks.lag_count("lags", lags, self.nobs)
        fitted = diagnostics.pinned(self._fit, lags)
        if lags <= fitted:
            raise ValueError(
                option("lags") + f" must exceed the {fitted} AR and MA coefficients; got {lags}. "
                "Ask for more lags."
            )
        sandwich = self._cov_type == "robust"
        project = sandwich or self.method in ("bmm", "qn")
        return chi2_test(
            report.portmanteau_name(self._estimator, sandwich),
            f"The innovations of {self._sample.names[0]} are uncorrelated at lags 1 to {lags}.",
            diagnostics.portmanteau(self._fit, self._acf(lags), project),
            lags - fitted,
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Say what was found, and then give the coefficients, the outliers and the settings.

        Parameters
        ----------
        alpha : float
            The intervals have the level 1 - alpha.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.RobustARMA(ct.simulate.innovations(200, rng=0), order=(1, 0)).fit()
        >>> "ar.L1" in res.summary().as_text()
        True
        """
        return report.summarise(self._view(), self.to_frame(alpha), alpha)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot the series with its spikes, patches and shifts.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> from matplotlib.figure import Figure
        >>> res = ct.RobustARMA(ct.simulate.innovations(200, rng=0), order=(1, 0)).fit()
        >>> len(res.plot(ax=Figure().subplots()).axes)
        1
        """
        return plots.plot_series(self._series(self._y), self.outliers, self._fit.spec, ax)

    def plot_diagnostics(self, lags: int | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the outliers, and the residuals' path, quantiles and autocorrelations.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlogram; by default up to 20, or two seasons.
        fig : Figure, optional
            An empty figure to draw on.

        Examples
        --------
        >>> import corrtests as ct
        >>> from matplotlib.figure import Figure
        >>> res = ct.RobustARMA(ct.simulate.innovations(200, rng=0), order=(1, 0)).fit()
        >>> len(res.plot_diagnostics(fig=Figure()).axes)
        4
        """
        lags = max(min(20, self.nobs // 3), self._default_lags) if lags is None else lags
        acf = self._acf(_checks.lag_count("lags", lags, self.nobs))
        resid, fit = self._filtered, self._fit
        size = self._series(resid / local_scale(resid, fit.ties, rule=fit.rule.scale))
        return plots.plot_diagnostics(
            self._series(self._y), self.outliers, fit.spec, size, acf, fig
        )

    if not TYPE_CHECKING:  # A type checker would take any name for an attribute.

        def __getattr__(self, name: str) -> Any:
            if name not in _OF_A_LIKELIHOOD:
                return object.__getattribute__(self, name)
            raise AttributeError(
                f"RobustARMAResults has no {name}: the robust estimators have no likelihood. To "
                'compare models, use order_table after order="auto", test_serial_correlation(), '
                "or the errors of forecasts on held-back values."
            )

    def __copy__(self) -> RobustARMAResults:
        return self._copy_from(self.__getstate__())

    def __deepcopy__(self, memo: dict[int, Any]) -> RobustARMAResults:
        return self._copy_from(deepcopy(self.__getstate__(), memo))

    def _copy_from(self, state: dict[str, Any]) -> RobustARMAResults:
        """Return results with these fields, and with the formula, which is none of them."""
        copy = type(self)(**state)
        copy.model._coder = self._coder
        return copy

    def _finished(self) -> RobustARMAResults:
        return replace(self, _surveyed=self._findings) if self._surveyed == "pending" else self

    def _brief(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"{self._fit.spec} of {self._sample.names[0]} by {self.method}, n={self.nobs}{state}"

    def _view(self) -> report.View:
        weights = diagnostics.weights(self._fit, self._estimator)
        end = self._findings.end
        return report.View(
            sample=self._sample,
            fit=self._fit,
            estimator=self._estimator,
            sandwich=self._cov_type == "robust",
            test=self.test_serial_correlation(),
            lags=self._default_lags,
            outliers=self.outliers,
            notes=(*self._sample.notes, *self.notes),
            doubted=bool(self._findings.doubts),
            unclear=self._y.size - end.start if end and end.median != BAD else 0,
            unweighted=int(np.count_nonzero(np.delete(weights, self._findings.rows) == 0)),
            proportional=self._findings.floor > 0,
        )

    def _acf(self, lags: int) -> diagnostics.ScoreAcf:
        return diagnostics.score_acf(self._fit, self._estimator, lags, self._cov_type == "robust")

    @property
    def _default_lags(self) -> int:
        return diagnostics.default_lags(self._fit, self._findings.period or self._fit.spec.period)
