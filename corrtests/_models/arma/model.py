"""RobustARMA: regression with ARIMA errors, fitted through outliers."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._data import formula as formulas
from corrtests._data.sample import Sample, align
from corrtests._data.transforms import CHANGES
from corrtests._estimators.arma.covariance import COV_TYPES
from corrtests._estimators.arma.fit import ETAS, METHODS, Estimator
from corrtests._estimators.arma.pilot import CRITERIA
from corrtests._estimators.arma.spec import NO_SEASON, TRENDS, Order, OrderSearch
from corrtests._models.arma.choice import Request
from corrtests._models.arma.fitting import Fitted, fit_request
from corrtests._models.arma.future import labelled
from corrtests._models.arma.results import RobustARMAResults
from corrtests._pipeline.settings import is_auto
from corrtests._pipeline.whiten import parse_order, parse_seasonal, parse_terms
from corrtests._stats.psi import RANK_SCORES, make_psi
from corrtests._text import either, option
from corrtests._warnings import warn_of

_LARGEST = 1e100  # Its cube is still a float, with room for sums.


class RobustARMA:
    """Regression with ARIMA errors, fitted so that outliers don't decide the estimates.

    The model is ``y[t] = trend + exog[t] @ beta + shifts + x[t]``, where x follows a seasonal
    ARIMA. Names and signs are those of statsmodels' ARIMA. By default the differences, the drift,
    the season, the order, the outliers and the level shifts are all found from the data.

    Parameters
    ----------
    endog : array_like
        The series. Its dates need no frequency.
    exog : array_like, optional
        Regressors, without a constant. They are joined on the dates, and not transformed.
    order : "auto", (p, q) or (p, d, q)
        "auto" chooses all three, in ways that outliers don't mislead.
    seasonal_order : "auto", None or (P, D, Q, s)
        "auto" looks for a season if `order` is "auto" too. The dates give its period.
    trend : {"auto", "c", "n", "t", "ct"}
        A constant, nothing, a linear trend, or both. These are terms of the differenced series:
        after one difference, the constant is the drift. "auto" is a constant, except after a
        seasonal and a plain difference, or where ``order="auto"`` finds no drift.
    transform : {None, "log", "diff", "log-return", "pct-change"}
        Applied to `endog` first. Returns are in percent. Results are in the transformed units;
        ``levels=True`` gives forecasts in the original ones.
    missing : {"drop", "conservative", "raise"}
        Drop incomplete rows, keep them as gaps in time, or refuse them. A seasonal model always
        keeps the gaps in its calendar.
    match : {"exact", "date", "week", "month", "quarter", "year"}
        How closely the dates of `exog` must agree with those of `endog`.
    max_order : (p, q), optional
        The largest orders that "auto" tries: by default (4, 2), or less on a short series.
    ic : {"bic", "aic", "hqic"}
        The criterion of "auto".
    shifts : bool
        Whether to seek level shifts, and fit them. Without them, a given `order` with no season
        gets each estimator exactly as it was published, and the textbook's forecast intervals.

    Attributes
    ----------
    endog_names : str
        The name of the series.
    exog_names : list of str
        The names of the trend terms and regressors.

    References
    ----------
    Box, G. E. P. and Jenkins, G. M. (1976). *Time Series Analysis: Forecasting and Control*.

    Chen, C. and Liu, L.-M. (1993). Joint estimation of model parameters and outlier effects in
    time series. *Journal of the American Statistical Association* 88, 284-297.

    Examples
    --------
    >>> import corrtests as ct
    >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
    >>> y[250] += 50
    >>> model = ct.RobustARMA(y, order=(1, 0))
    >>> model.fit().arparams.round(2), model.fit("ls").arparams.round(2)
    (array([0.69]), array([0.19]))
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: str | Sequence[int] = "auto",
        *,
        seasonal_order: str | Sequence[int] | None = "auto",
        trend: str = "auto",
        transform: str | None = None,
        missing: str = "drop",
        match: str = "exact",
        max_order: Sequence[int] | None = None,
        ic: str = "bic",
        shifts: bool = True,
    ) -> None:
        _checks.choice("trend", trend, ("auto", *TRENDS))
        _checks.choice("ic", ic, CRITERIA)
        checked: Order | OrderSearch = OrderSearch(ic=ic)
        if not is_auto(order):
            checked = parse_order(order)
            if max_order is not None or ic != "bic":
                both = option("max_order") + " and " + option("ic")
                raise ValueError(
                    both + " apply only to " + option("order", "auto") + ". Leave them out."
                )
        elif max_order is not None:
            p, q = parse_terms("max_order", max_order, (2,), "(p, q)")
            checked = OrderSearch(p, q, ic)
        seasonal = None if is_auto(order) else NO_SEASON
        if not is_auto(seasonal_order):
            seasonal = parse_seasonal(seasonal_order)
        given = None if trend == "auto" else trend
        request = Request(checked, seasonal, given, shifts=_checks.flag("shifts", shifts))
        self._read(endog, exog, request, transform, missing, match)

    def _read(
        self, endog: Any, exog: Any, request: Request, transform: Any, missing: str, match: str
    ) -> RobustARMA:
        sample = align(
            {"endog": endog},
            exog=[exog],
            transform=transform,
            missing=missing,
            match=match,
            warns=False,
        )
        largest = np.nanmax(np.abs(sample.values))
        if not 1 / _LARGEST < largest < _LARGEST:
            raise ValueError(
                f"The largest value of {sample.names[0]!r} is of size {largest:.1e}, so variances "
                "would leave the range of floats. Rescale it, or "
                + either(
                    "replace codes for missing values by NaN.", "list codes for missing values"
                )
                + either("", " with " + option("na_values") + ".")
            )
        before = None
        if transform in CHANGES:
            raw = labelled(endog, match)
            values = raw.to_numpy()[:, None]
            before = replace(sample, values=values, index=raw.index, transform=None, exog=(None,))
        return self._set(sample, request, before, match)

    def _set(
        self, sample: Sample, request: Request, before: Sample | None, match: str
    ) -> RobustARMA:
        self._sample, self._request, self._before, self._match = sample, request, before, match
        self._coder: formulas.Coder | None = None
        self.endog_names = sample.names[0]
        self.exog_names = [*TRENDS[request.spec().trend], *sample.exog_names[0]]
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_coder": None}  # patsy can't pickle it

    def __copy__(self) -> RobustARMA:
        return self._copy_from(self.__getstate__())

    def __deepcopy__(self, memo: dict[int, Any]) -> RobustARMA:
        return self._copy_from(deepcopy(self.__getstate__(), memo))

    def _copy_from(self, state: dict[str, Any]) -> RobustARMA:
        copy = object.__new__(type(self))
        copy.__dict__.update(state, _coder=self._coder)
        return copy

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, order: str | Sequence[int] = "auto", **options: Any
    ) -> RobustARMA:
        """Build the model from a patsy formula.

        Parameters
        ----------
        formula : str
            Such as ``"ret ~ market + C(weekday)"``. Its intercept is the parameter ``const``.
        data : DataFrame
            The variables.
        order : "auto", (p, q) or (p, d, q)
            As in `RobustARMA`.
        **options
            The keywords of `RobustARMA`.

        Examples
        --------
        >>> import corrtests as ct
        >>> df = 100 * ct.datasets.markets()[["sp500", "nasdaq"]].dropna().pct_change()
        >>> res = ct.RobustARMA.from_formula("nasdaq ~ sp500", df, order=(1, 0)).fit()
        >>> list(res.params.index)
        ['const', 'sp500', 'ar.L1']
        """
        endog, exog, has_intercept, coder = formulas.evaluate(formula, data, 1)
        trend = _checks.choice("trend", options.pop("trend", "auto"), ("auto", *TRENDS))
        if trend == "auto":
            trend = trend if has_intercept else "n"
        elif ("const" in TRENDS[trend]) != has_intercept:
            raise ValueError(
                f"trend={trend!r} contradicts the formula, which has "
                f"{'an' if has_intercept else 'no'} intercept. Write '0 +' in the formula to "
                'leave the constant out, and use trend="t" or "ct" to add a linear trend.'
            )
        model = cls(endog, exog, order, trend=trend, **options)
        model._coder = None if exog is None else coder
        return model

    def fit(
        self,
        method: str = "ra",
        *,
        psi: Any = "bisquare",
        tuning: Any = None,
        eta: str = "mallows",
        scores: str | Sequence[str] = "wilcoxon",
        cov_type: str = "nonrobust",
    ) -> RobustARMAResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"ra", "bmm", "rank", "qn", "ls", "robust"}
            Residual autocovariances (Bustos and Yohai 1986); bounded MM (Muler, Pena and Yohai
            2009), for many outliers; residual autocovariances of ranks; Yule-Walker on Qn
            autocorrelations, for AR models only; or conditional least squares, which makes no
            allowance for outliers or shifts. "robust" is another name of "ra".
        psi : {"bisquare", "huber", "hampel", "identity"} or statsmodels norm
            The score function of "ra".
        tuning : float or tuple of float, optional
            Its constants: by default 5.58 for the bisquare and 1.65 for Huber's.
        eta : {"mallows", "hampel"}
            Whether "ra" scores a pair of residuals as psi(u) psi(v) or as psi(u v).
        scores : {"wilcoxon", "normal"}, or a pair of them
            The scores of "rank". A pair is J1, for a residual, and J2, for its past.
        cov_type : {"nonrobust", "robust"}
            "robust" makes the standard errors and the test of the residuals allow for changing
            volatility. Use it on financial returns.

        Returns
        -------
        RobustARMAResults

        References
        ----------
        Bustos, O. H. and Yohai, V. J. (1986). Robust estimates for ARMA models. *Journal of the
        American Statistical Association* 81, 155-168.

        Ferretti, N. E., Kelmansky, D. M. and Yohai, V. J. (1991). Estimators based on ranks for
        ARMA models. *Communications in Statistics: Theory and Methods* 20, 3879-3907.

        Muler, N., Pena, D. and Yohai, V. J. (2009). Robust estimation for ARMA models. *Annals of
        Statistics* 37, 816-840.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ma=0.5)
        >>> y[::10] += 10
        >>> ct.RobustARMA(y, order=(0, 1)).fit("bmm").maparams.round(1)
        array([0.5])
        """
        method = (
            "ra" if _checks.choice("method", method, (*METHODS, "robust")) == "robust" else method
        )
        _checks.choice("cov_type", cov_type, COV_TYPES)
        _checks.choice("eta", eta, ETAS)
        estimator = Estimator(method, make_psi(deepcopy(psi), tuning), eta, _scores(scores))
        if method != "ra" and (estimator.psi != make_psi("bisquare") or eta != "mallows"):
            names = option("psi") + ", " + option("tuning") + " and " + option("eta")
            raise ValueError(
                names + " apply only to " + option("method", "ra") + f", not to {method!r}."
            )
        if method != "rank" and estimator.scores != "wilcoxon":
            only = option("scores") + " applies only to " + option("method", "rank")
            raise ValueError(only + f", not to {method!r}.")
        fitted = fit_request(self._sample, self._request, estimator)
        warn_of(fitted.sample.notes)  # Only the fit knows whether a season opened the gaps.
        return self._results(fitted, estimator, cov_type)

    def _results(self, fitted: Fitted, estimator: Estimator, cov_type: str) -> RobustARMAResults:
        sample, fit, findings, notes = fitted
        warn_of(notes)
        results = RobustARMAResults(
            sample, fit, estimator, cov_type, findings, self._before, self._match
        )
        results.__dict__["model"] = self._named(results)
        return results

    def _named(self, results: RobustARMAResults) -> RobustARMA:
        """Return a copy that tells statsmodels' tools the parameter names of one fit."""
        model, names = object.__new__(RobustARMA), results._names
        model.__dict__.update(self.__dict__, exog_names=names[: results._fit.beta.size])
        model.__dict__["data"] = SimpleNamespace(param_names=names, cov_names=names)
        return model


RobustARMAResults._model_class = RobustARMA


def _scores(scores: Any) -> str | tuple[str, str]:
    pair = scores if isinstance(scores, tuple | list) and len(scores) == 2 else (scores, scores)
    first, second = (_checks.choice("scores", each, RANK_SCORES) for each in pair)
    return first if first == second else (first, second)
