"""The results of RobustARMA."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators import diagnostics
from corrtests._estimators.cleaning import OUTLIER_SIZE
from corrtests._estimators.covariance import covariance
from corrtests._estimators.fit import ArmaFit, Estimator
from corrtests._estimators.forecast import forecast_errors
from corrtests._estimators.regression import TRENDS, design_rows
from corrtests._models.arma_future import future_index, future_regressors
from corrtests._models.arma_inference import Inference
from corrtests._report import arma as report
from corrtests._stats.hypothesis import HypothesisTest, chi2_test
from corrtests._typing import Array
from corrtests._warnings import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

    from corrtests._models.arma import RobustARMA


@dataclass(frozen=True, eq=False, repr=False)
class RobustARMAResults(Inference):
    """A fitted `RobustARMA`.

    Series have a value for every date of the sample, with NaN where there is none.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        Estimates, standard errors, z statistics and their two-sided p-values.
    arparams, maparams : ndarray
        The AR and MA coefficients.
    order : tuple of int
        (p, d, q).
    order_table : DataFrame or None
        After ``order="auto"``, each order's criterion less that of the best.
    sigma : float
        The scale of the innovations.
    nobs : int
        The number of residuals.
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
        By date, largest first: `value`, `expected`, `size` in local standard deviations, and
        `replaced`, which is False for a real shock that carried on into the next value.
    cleaned : Series
        The series with the replaced outliers at their expected values.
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

    _sample: Sample
    _fit: ArmaFit
    _estimator: Estimator
    _trend: str
    _cov_type: str
    _ic: str | None

    @cached_property
    def model(self) -> RobustARMA:
        """The model."""
        from corrtests._models.arma import RobustARMA

        return object.__new__(RobustARMA)._set(self._sample, self.order, self._trend)._named(self)

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self._fit.order

    @property
    def order_table(self) -> pd.DataFrame | None:
        """Each order's criterion less that of the best, by p and q; None for a given order."""
        if self._fit.criteria is None:
            return None
        return pd.DataFrame(self._fit.criteria.copy()).rename_axis(index="p", columns="q")

    @property
    def method(self) -> str:
        """The estimator."""
        return self._estimator.method

    @property
    def cov_type(self) -> str:
        """The kind of standard errors."""
        return self._cov_type

    @property
    def arparams(self) -> Array:
        """The AR coefficients."""
        return self._fit.ar.copy()

    @property
    def maparams(self) -> Array:
        """The MA coefficients."""
        return self._fit.ma.copy()

    @property
    def sigma(self) -> float:
        """The scale of the innovations."""
        return float(self._fit.sigma)

    @property
    def converged(self) -> bool:
        """Whether the estimates solve the estimator's equations."""
        return bool(self._fit.converged)

    @property
    def nobs(self) -> int:
        """The number of residuals."""
        return int(np.count_nonzero(~np.isnan(self._fit.resid)))

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the fit."""
        return tuple(f"Model of {self._sample.names[0]!r}: {note}" for note in self._fit.notes)

    @property
    def resid(self) -> pd.Series:
        """One-step errors. After a gap they are scaled down to the variance of one step."""
        return self._series(self._fit.resid)

    @property
    def fittedvalues(self) -> pd.Series:
        """One-step predictions from the observed past."""
        return self._series(self._y - self._fit.prediction_errors)

    @property
    def filtered_resid(self) -> pd.Series:
        """One-step errors from the cleaned past."""
        return self._series(self._fit.filtered_resid)

    @property
    def weights(self) -> pd.Series:
        """The weight of each residual in the fit."""
        return self._series(diagnostics.weights(self._fit, self._estimator))

    @property
    def outliers(self) -> pd.DataFrame:
        """The values that lie far from their predictions, largest first."""
        size = self._fit.cleaning.size
        rows = np.flatnonzero(np.abs(size) > OUTLIER_SIZE)
        rows = rows[np.argsort(-np.abs(size[rows]), kind="stable")]
        columns = {"value": self._y, "expected": self._expected, "size": size}
        return pd.DataFrame(
            {
                name: column[rows]
                for name, column in {**columns, "replaced": self._replaced}.items()
            },
            index=self._sample.index[rows].rename("date"),
        )

    @property
    def cleaned(self) -> pd.Series:
        """The series with the replaced outliers at their expected values."""
        return self._series(np.where(self._replaced, self._expected, self._y))

    def test_serial_correlation(self, lags: int | None = None) -> HypothesisTest:
        """Test that the model has left no autocorrelation, on the estimator's own scores.

        The statistic is Ljung and Box's Q1 after "ls", Q2 on psi-scores after "ra", and Q3 on
        rank scores after "rank". With ``cov_type="robust"`` it allows for changing volatility.

        Parameters
        ----------
        lags : int, optional
            The last lag, m; by default about 10. The law is chi-square with m - p - q df.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=[0.5, 0.3])
        >>> test = ct.RobustARMA(y, order=(1, 0)).fit().test_serial_correlation(8)
        >>> test.df, test.pvalue < 0.001
        (7, True)
        """
        fitted = self.order[0] + self.order[2]
        if lags is None:
            lags = max(min(10, self.nobs // 5), fitted + 3)
        lags = _checks.lag_count("lags", lags, self.nobs)
        if lags <= fitted:
            raise ValueError(f"lags must exceed p + q = {fitted}; got {lags}. Ask for more lags.")
        sandwich = self._cov_type == "robust"
        project = sandwich or self.method in ("bmm", "qn")
        return chi2_test(
            report.portmanteau_name(self._estimator, sandwich),
            f"The innovations of {self._sample.names[0]} are uncorrelated at lags 1 to {lags}.",
            diagnostics.portmanteau(self._fit, self._acf(lags), project),
            lags - fitted,
        )

    def get_forecast(self, steps: int = 1, *, exog: Any = None) -> Any:
        """Forecast with intervals. Except after "ls", replaced outliers count as missing.

        Parameters
        ----------
        steps : int
            How far ahead.
        exog : array_like, optional
            The regressors, or a formula's variables, with a row for each step. If it has
            dates, the forecasts take them.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With `predicted_mean`, `se_mean`, `conf_int(alpha)` and `summary_frame(alpha)`. The
            intervals are Gaussian, and allow neither for future outliers nor for estimation error.

        Examples
        --------
        >>> import corrtests as ct
        >>> vix = ct.datasets.markets()["vix"].dropna()
        >>> ct.RobustARMA(vix, order=(1, 0)).fit().get_forecast(5).conf_int().shape
        (5, 2)
        """
        from statsmodels.tsa.base.prediction import PredictionResults

        steps = _checks.integer("steps", steps, 1)
        _checks.memory(f"A forecast of {steps:,} steps", 16 * steps, "Ask for fewer steps.")
        fit, sample = self._fit, self._sample
        future, dates = future_regressors(sample, self.model._regressors(exog), steps)
        errors = fit.errors if self.method == "ls" else np.where(self._replaced, np.nan, fit.errors)
        if np.isnan(errors[-1]):
            warn(
                f"The last value of {sample.names[0]!r} is an outlier, and the forecast ignores "
                'it. If it is a real move, forecast from fit(method="ls").'
            )
        mean, variance = forecast_errors(fit, errors, steps)
        trend = design_rows(errors.size + steps, None, self._trend, self.order[1])[:, -steps:]
        mean = mean + fit.beta.dot(np.vstack([trend, future.T]))
        index = future_index(sample.index, steps) if dates is None else dates
        return PredictionResults(mean, variance, dist="norm", row_labels=index)

    def forecast(self, steps: int = 1, *, exog: Any = None) -> pd.Series:
        """Return the point forecasts of `get_forecast`.

        Parameters
        ----------
        steps, exog
            As in `get_forecast`.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> ct.RobustARMA(y, order=(1, 0)).fit().forecast(2).index.tolist()
        [500, 501]
        """
        return self.get_forecast(steps, exog=exog).predicted_mean

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the model, its coefficients, its residuals and its largest outliers.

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

    def plot_diagnostics(self, lags: int | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the outliers, and the residuals' path, quantiles and autocorrelations.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlogram; by default up to 20.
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
        from corrtests._report.arma_plot import plot_diagnostics

        lags = min(20, self.nobs // 3) if lags is None else lags
        acf = self._acf(_checks.lag_count("lags", lags, self.nobs))
        return plot_diagnostics(self._view(), acf.corr, acf.stderr, fig)

    def _brief(self) -> str:
        name = self._sample.names[0]
        state = "" if self.converged else ", not converged"
        return f"{report.model_name(self.order)} of {name} by {self.method}, n={self.nobs}{state}"

    def _view(self) -> report.View:
        estimator = self._estimator
        return report.View(
            series=self._series(self._y),
            facts=self._sample.facts(),
            order=self.order,
            ic=self._ic,
            estimator=report.estimator_name(estimator),
            sandwich=self._cov_type == "robust",
            nobs=self.nobs,
            sigma=self.sigma,
            converged=self.converged,
            test=self.test_serial_correlation(),
            outliers=self.outliers,
            size=self._series(self._fit.cleaning.size),
            outlier_size=OUTLIER_SIZE,
            clustered=diagnostics.volatility_clusters(self._fit),
            notes=(*self._sample.notes, *self.notes),
        )

    def _acf(self, lags: int) -> diagnostics.ScoreAcf:
        return diagnostics.score_acf(self._fit, self._estimator, lags, self._cov_type == "robust")

    def _series(self, values: Array) -> pd.Series:
        index = self._sample.index.copy(deep=True)
        return pd.Series(values, index, name=self._sample.names[0], copy=True)

    @property
    def _y(self) -> Array:
        return self._sample.values[:, 0]

    @property
    def _design(self) -> Array:
        return design_rows(self._y.size, self._sample.exog[0], self._trend, self.order[1])

    @property
    def _expected(self) -> Array:
        return np.asarray(self._fit.beta.dot(self._design) + self._fit.cleaning.expected)

    @property
    def _replaced(self) -> Array:
        cleaning = self._fit.cleaning
        return np.asarray((cleaning.kept < 0.5) & (np.abs(cleaning.size) > OUTLIER_SIZE))

    @property
    def _names(self) -> list[str]:
        p, _, q = self.order
        lags = [f"{part}.L{i + 1}" for part, size in (("ar", p), ("ma", q)) for i in range(size)]
        return [*TRENDS[self._trend], *self._sample.exog_names[0], *lags]

    @property
    def _estimates(self) -> Array:
        return np.concatenate([self._fit.beta, self._fit.ar, self._fit.ma])

    @cached_property
    def _covariance(self) -> Array:
        return covariance(self._fit, self._design, self._estimator, self._cov_type == "robust")
