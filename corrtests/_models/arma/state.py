"""What a fitted RobustARMA holds, and the attributes that are read from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.formula import Coder
from corrtests._data.sample import Sample
from corrtests._data.transforms import CHANGES
from corrtests._estimators.arma import diagnostics, variance
from corrtests._estimators.arma.covariance import covariance
from corrtests._estimators.arma.fit import ArmaFit, Estimator, without
from corrtests._estimators.arma.search import proportional
from corrtests._models.arma.choice import Request
from corrtests._models.arma.findings import Findings, end_note, from_filter
from corrtests._models.arma.fitting import examine
from corrtests._models.arma.inference import Inference
from corrtests._pipeline.whiten import model_notes
from corrtests._text import option
from corrtests._typing import Array
from corrtests._warnings import EstimationNote


@dataclass(frozen=True, eq=False, repr=False)
class State(Inference):
    """The fields of `RobustARMAResults`, and their estimates, residuals and outliers."""

    _sample: Sample
    _fit: ArmaFit
    _estimator: Estimator
    _cov_type: str
    _surveyed: Findings | Literal["filter", "pending"] = "filter"
    """The one-sided filter lists the outliers in a test of two series, and did in 0.1.0."""
    _before: Sample | None = None
    """The series before a transform that takes changes."""
    _match: str = "exact"

    _model_class: ClassVar[Any]
    """`RobustARMA`, which sets this because it imports the results."""

    @cached_property
    def model(self) -> Any:
        """The model."""
        model = object.__new__(self._model_class)
        return model._set(self._sample, self._request, self._before, self._match)._named(self)

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, s)."""
        return self._fit.spec.seasonal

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
        return self._coefs("ar")

    @property
    def maparams(self) -> Array:
        """The MA coefficients."""
        return self._coefs("ma")

    @property
    def seasonalarparams(self) -> Array:
        """The seasonal AR coefficients."""
        return self._coefs("ar.S")

    @property
    def seasonalmaparams(self) -> Array:
        """The seasonal MA coefficients."""
        return self._coefs("ma.S")

    @property
    def arroots(self) -> Array:
        """The roots of the AR polynomial, which leaves out the differences."""
        return np.roots(np.append(-self._fit.ar[::-1], 1.0))

    @property
    def maroots(self) -> Array:
        """The roots of the MA polynomial. All lie beyond the unit circle."""
        return np.roots(np.append(self._fit.ma[::-1], 1.0))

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
    def df_model(self) -> int:
        """The number of parameters, with the innovations' variance, as in statsmodels' ARIMA."""
        return self._estimates.size + 1

    @property
    def df_resid(self) -> int:
        """The number of residuals less `df_model`."""
        return self.nobs - self.df_model

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the fit."""
        recent = [] if self._surveyed == "filter" else self._doubts
        return (*model_notes(self._sample.names[0], self._fit), *recent)

    @property
    def resid(self) -> pd.Series:
        """One-step errors. After a gap they are scaled down to the variance of one step."""
        return self._series(self._fit.resid)

    @property
    def fittedvalues(self) -> pd.Series:
        """One-step predictions from the observed past."""
        return self._series(self._y - self._fit.resid * self._fit.run(self._fit.errors).spread)

    @property
    def filtered_resid(self) -> pd.Series:
        """One-step errors from the cleaned past."""
        return self._series(self._filtered)

    @property
    def weights(self) -> pd.Series:
        """The weight of each residual in the fit."""
        return self._series(diagnostics.weights(self._fit, self._estimator))

    @property
    def outliers(self) -> pd.DataFrame:
        """The spikes, patches and shifts, largest first."""
        return self._findings.table(self._y, self._sample.index)

    @property
    def cleaned(self) -> pd.Series:
        """The series with the replaced outliers at their expected values."""
        found, values = self._findings, self._y.copy()
        values[found.bad] = found.expected[found.replaced]
        return self._series(values)

    @property
    def _y(self) -> Array:
        return self._sample.values[:, 0]

    @property
    def _design(self) -> Array:
        return self._fit.spec.design(self._y.size, self._sample.exog[0])

    @cached_property
    def _findings(self) -> Findings:
        if isinstance(self._surveyed, Findings):
            return self._surveyed
        if self._surveyed == "filter":
            return from_filter(self._fit, self._design)
        return examine(self._sample, self._fit, self._estimator)

    @property
    def _doubts(self) -> list[str]:
        """What a forecast must warn of."""
        sample, found = self._sample, self._findings
        name, ignores = sample.names[0], self._estimator.method != "ls"
        notes = [EstimationNote(f"Model of {name!r}: " + doubt) for doubt in found.doubts]
        return [*notes, *end_note(found, sample.index, name, ignores)]

    @property
    def _trusted(self) -> Array:
        """The regression errors that forecasts rest on."""
        errors = self._fit.errors
        if self._estimator.method == "ls":
            return errors
        found = self._findings
        unclear = range(found.end.start, errors.size) if found.end else ()
        return without(errors, [*found.bad, *unclear])

    @cached_property
    def _variance(self) -> variance.Variance:
        """That of the innovations to come."""
        fit, found = self._fit, self._findings
        if self._estimator.method == "ls" or not fit.rule.adaptive_variance:
            return variance.constant(fit, self._trusted)
        level = proportional.level(self.cleaned.to_numpy(), found.floor)
        return variance.adaptive(fit, self._trusted, level, found.rows, found.size)

    def _coefs(self, name: str) -> Array:
        at = next((f.at for f in self._fit.spec.factors if f.name == name), slice(0))
        return self._fit.coefs[at].copy()

    @property
    def _request(self) -> Request:
        spec = self._fit.spec
        return Request(
            spec.order, spec.seasonal, spec.trend, spec.exact_start, self._fit.rule.shifts
        )

    @property
    def _coder(self) -> Coder | None:
        return self.model._coder

    @property
    def _filtered(self) -> Array:
        """One-step errors, from a past without the outliers that the fit left out, if any."""
        fit, bad = self._fit, np.array(self._fit.omitted)
        if not fit.omitted:
            return fit.filtered_resid
        found, bad = fit.run(fit.used.errors), bad[~np.isnan(fit.resid[bad])]
        found.resid[bad] = (fit.errors - found.expected)[bad]
        return found.resid

    @property
    def _names(self) -> list[str]:
        spec, index = self._fit.spec, self._sample.index
        shifts = [dates.show(index[row]) for row in spec.shifts]
        return spec.regression_names(shifts) + spec.coef_names

    @property
    def _estimates(self) -> Array:
        return np.concatenate([self._fit.beta, self._fit.coefs])

    @cached_property
    def _covariance(self) -> Array:
        return covariance(self._fit, self._design, self._estimator, self._cov_type == "robust")

    def _raw(self) -> pd.Series:
        """Return the series before its transform."""
        sample = self._before or self._sample
        if self._sample.transform in CHANGES and not self._before:
            raise ValueError(
                f"These results hold only the changes of {sample.names[0]!r}, not its levels. Fit "
                "RobustARMA to the series again, with "
                + option("transform", sample.transform)
                + "."
            )
        values = np.exp(sample.values) if sample.transform == "log" else sample.values
        return pd.Series(values[:, 0], sample.index, name=sample.names[0])

    def _series(self, values: Array) -> pd.Series:
        index = self._sample.index.copy(deep=True)
        return pd.Series(values, index, name=self._sample.names[0], copy=True)
