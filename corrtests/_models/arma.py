"""RobustARMA: regression with ARIMA errors, fitted through outliers."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import columns
from corrtests._data import formula as formulas
from corrtests._data.sample import Sample, align
from corrtests._estimators.covariance import COV_TYPES
from corrtests._estimators.fit import ETAS, METHODS, Estimator, OrderSearch, fit_arma, skew_notes
from corrtests._estimators.pilot import CRITERIA, default_max_ar
from corrtests._estimators.problem import FITTED_EXACTLY, UnfitError
from corrtests._estimators.regression import TRENDS, design_rows, first_redundant
from corrtests._models.arma_results import RobustARMAResults
from corrtests._models.settings import is_auto
from corrtests._stats.psi import RANK_SCORES, make_psi
from corrtests._stats.scale import robust_scale
from corrtests._warnings import EstimationWarning, warn

Order = tuple[int, int, int]

_LARGEST = 1e100
_MAX_D = 2
_MAX_ORDER = (4, 2)


class RobustARMA:
    """Regression with ARIMA errors, fitted so that outliers don't decide the estimates.

    The model is ``y[t] = trend + exog[t] @ beta + x[t]``, where the d-th difference of x follows
    a stationary and invertible ARMA(p, q). Names and signs are those of statsmodels' ARIMA.

    Parameters
    ----------
    endog : array_like
        The series. Its dates need no frequency.
    exog : array_like, optional
        Regressors, without a constant. They are joined on the dates, and not transformed.
    order : "auto", (p, q) or (p, d, q)
        "auto" chooses p and q, with d = 0, by a criterion that outliers don't mislead.
    trend : {"c", "n", "t", "ct"}
        A constant, nothing, a linear trend, or both. These are terms of the differenced series:
        with d = 1, the constant is the drift.
    transform : {None, "diff", "log-return", "pct-change"}
        Applied to `endog` first. Returns are in percent. Every result, forecasts too, is in the
        transformed units.
    missing : {"drop", "conservative", "raise"}
        Drop incomplete rows, keep them as gaps in time, or refuse them.
    match : {"exact", "date", "week", "month", "quarter", "year"}
        How closely the dates of `exog` must agree with those of `endog`.
    max_order : (p, q), optional
        The largest orders that "auto" tries: by default (4, 2), or less on a short series.
    ic : {"bic", "aic", "hqic"}
        The criterion of "auto".

    Attributes
    ----------
    endog_names : str
        The name of the series.
    exog_names : list of str
        The names of the trend terms and regressors.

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
        trend: str = "c",
        transform: str | None = None,
        missing: str = "drop",
        match: str = "exact",
        max_order: Sequence[int] | None = None,
        ic: str = "bic",
    ) -> None:
        _checks.choice("trend", trend, TRENDS)
        _checks.choice("ic", ic, CRITERIA)
        if is_auto(order):
            checked: Order | OrderSearch = _search(max_order, ic)
        else:
            checked = parse_order(order)
            if max_order is not None or ic != "bic":
                raise ValueError('max_order and ic apply only to order="auto". Leave them out.')
        sample = align(
            {"endog": endog}, exog=[exog], transform=transform, missing=missing, match=match
        )
        largest = np.nanmax(np.abs(sample.values))
        if not 1 / _LARGEST < largest < _LARGEST:
            raise ValueError(
                f"The largest value of {sample.names[0]!r} is of size {largest:.1e}, so variances "
                "would leave the range of floats. Rescale it, or replace codes for missing values "
                "by NaN."
            )
        self._set(sample, checked, trend)

    def _set(self, sample: Sample, order: Order | OrderSearch, trend: str) -> RobustARMA:
        self._sample, self._order, self._trend = sample, order, trend
        self._design_info: Any = None
        self.endog_names = sample.names[0]
        self.exog_names = [*TRENDS[trend], *sample.exog_names[0]]
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_design_info": None}  # patsy can't pickle it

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
        import patsy

        endog, exog, has_intercept = formulas.from_formula(formula, data, 1)
        trend = options.pop("trend", "c" if has_intercept else "n")
        if ("const" in TRENDS[_checks.choice("trend", trend, TRENDS)]) != has_intercept:
            raise ValueError(
                f"trend={trend!r} contradicts the formula, which has "
                f"{'an' if has_intercept else 'no'} intercept. Write '0 +' in the formula to "
                'leave the constant out, and use trend="t" or "ct" to add a linear trend.'
            )
        model = cls(endog, exog, order, trend=trend, **options)
        if exog is not None:
            terms = patsy.ModelDesc([], patsy.ModelDesc.from_formula(formula).rhs_termlist)
            frame = formulas.for_patsy(columns.as_frame(data))
            model._design_info = patsy.incr_dbuilder(terms, lambda: [frame], eval_env=1)
        return model

    def fit(
        self,
        method: str = "ra",
        *,
        psi: Any = "bisquare",
        tuning: Any = None,
        eta: str = "mallows",
        scores: str = "wilcoxon",
        cov_type: str = "nonrobust",
    ) -> RobustARMAResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"ra", "bmm", "rank", "qn", "ls"}
            Residual autocovariances (Bustos and Yohai 1986); bounded MM (Muler, Pena and Yohai
            2009), for many outliers; residual autocovariances of ranks; Yule-Walker on Qn
            autocorrelations, for AR models only; or conditional least squares.
        psi : {"bisquare", "huber", "hampel", "identity"} or statsmodels norm
            The score function of "ra".
        tuning : float or tuple of float, optional
            Its constants: by default 5.58 for the bisquare and 1.65 for Huber's.
        eta : {"mallows", "hampel"}
            Whether "ra" scores a pair of residuals as psi(u) psi(v) or as psi(u v).
        scores : {"wilcoxon", "normal"}
            The scores of "rank".
        cov_type : {"nonrobust", "robust"}
            "robust" makes the standard errors and the test of the residuals allow for changing
            volatility. Use it on financial returns.

        Returns
        -------
        RobustARMAResults

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ma=0.5)
        >>> y[::10] += 10
        >>> ct.RobustARMA(y, order=(0, 1)).fit("bmm").maparams.round(1)
        array([0.5])
        """
        _checks.choice("method", method, METHODS)
        _checks.choice("cov_type", cov_type, COV_TYPES)
        estimator = Estimator(
            method,
            make_psi(deepcopy(psi), tuning),
            _checks.choice("eta", eta, ETAS),
            _checks.choice("scores", scores, RANK_SCORES),
        )
        if method != "ra" and (estimator.psi != make_psi("bisquare") or eta != "mallows"):
            raise ValueError(f'psi, tuning and eta apply only to method="ra", not to {method!r}.')
        if method != "rank" and scores != "wilcoxon":
            raise ValueError(f'scores applies only to method="rank", not to {method!r}.')
        order = self._order
        if isinstance(order, OrderSearch) and order.max_ar is None:
            room = default_max_ar(int(np.isfinite(self._sample.values).sum()))
            max_ma = 0 if method == "qn" else min(_MAX_ORDER[1], room // 2)
            order = OrderSearch(min(_MAX_ORDER[0], room), max_ma, order.ic)
        results = fit_sample(self._sample, order, estimator, trend=self._trend, cov_type=cov_type)
        if method != "ls" and results._fit.ties.any():
            note = (
                f"it is zero or unchanged on {results._fit.ties.mean():.0%} of the dates, so sigma "
                "and the forecast intervals describe the dates on which it moves."
            )
            fit = replace(results._fit, notes=(*results._fit.notes, note))
            results = replace(results, _fit=fit)
            warn(results.notes[-1])
        results.__dict__["model"] = self._named(results)
        return results

    def _named(self, results: RobustARMAResults) -> RobustARMA:
        """Return a copy that tells statsmodels' tools the parameter names of one fit."""
        model = object.__new__(RobustARMA)
        model.__dict__.update(self.__dict__)
        names = results._names
        model.__dict__["data"] = SimpleNamespace(param_names=names, cov_names=names)
        return model

    def _regressors(self, exog: Any) -> Any:
        """Turn future values of a formula's variables into its regressors."""
        names = list(self._sample.exog_names[0])
        if self._design_info is None or not isinstance(exog, pd.DataFrame | dict):
            return exog
        import patsy

        try:
            (built,) = patsy.build_design_matrices([self._design_info], exog, "raise", "dataframe")
        except patsy.PatsyError as error:
            if set(names) <= set(exog):
                return exog
            raise ValueError(f"exog doesn't fit the formula: {error.message}") from None
        return built.iloc[:, -len(names) :].set_axis(names, axis=1)


def parse_order(order: Any) -> Order:
    """Return (p, q) or (p, d, q) as a checked (p, d, q)."""
    if not isinstance(order, tuple | list | np.ndarray) or len(order) not in (2, 3):
        raise ValueError(f'order must be "auto", (p, q) or (p, d, q); got {order!r}.')
    terms = [_checks.integer("Each term of order", term) for term in order]
    p, d, q = terms if len(terms) == 3 else (terms[0], 0, terms[1])
    if d > _MAX_D:
        raise ValueError(f"order has d={d}, but at most {_MAX_D} differences can be taken.")
    return p, d, q


def _search(max_order: Any, ic: str) -> OrderSearch:
    if max_order is None:
        return OrderSearch(ic=ic)
    if not isinstance(max_order, tuple | list | np.ndarray) or len(max_order) != 2:
        raise ValueError(f"max_order must be (p, q); got {max_order!r}.")
    p, q = (_checks.integer("Each term of max_order", term) for term in max_order)
    return OrderSearch(p, q, ic)


def fit_sample(
    sample: Sample,
    order: Order | OrderSearch,
    estimator: Estimator,
    *,
    trend: str = "c",
    cov_type: str = "nonrobust",
) -> RobustARMAResults:
    """Check that the one series of `sample` can bear the model, and fit it."""
    name, y, exog = sample.names[0], sample.values[:, 0], sample.exog[0]
    searched = isinstance(order, OrderSearch)
    largest = (order.max_ar or 0, 0, order.max_ma) if isinstance(order, OrderSearch) else order
    _check_model(sample, largest, trend, "max_order" if searched else "order")
    if estimator.method == "qn" and largest[2]:
        raise ValueError(
            f'The estimator "qn" fits autoregressions only, but the order for {name!r} has '
            f'q={largest[2]}. Set q=0, or use "ra", "rank" or "bmm".'
        )
    try:
        fit = fit_arma(y, exog, order, estimator, trend=trend)
    except UnfitError as error:
        raise ValueError(f"{name!r} {error}") from None
    modelled = exog is not None or any(fit.order) or "trend" in TRENDS[trend]
    if modelled and not fit.sigma > 1e-9 * robust_scale(np.diff(y[y == y])):
        raise ValueError(f"{name!r} {FITTED_EXACTLY}")
    if doubts := skew_notes(fit, estimator, trend):
        fit = replace(fit, notes=fit.notes + doubts)
    ic = order.ic if isinstance(order, OrderSearch) else None
    results = RobustARMAResults(sample, fit, estimator, trend, cov_type, ic)
    if doubts or not fit.converged or estimator.method == "qn":
        for note in results.notes:
            warn(note, EstimationWarning)
    return results


def _check_model(sample: Sample, order: Order, trend: str, option: str) -> None:
    name, y, exog = sample.names[0], sample.values[:, 0], sample.exog[0]
    names = [*TRENDS[trend], *sample.exog_names[0]]
    p, d, q = order
    size = len(names) + p + q
    usable = np.isfinite(np.diff(y, d))
    count, needed = np.count_nonzero(usable), p + 2 * size + 4
    if count < needed:
        raise ValueError(
            f"{name!r} is too short for a model with {size} parameters: it has {count} usable "
            f"{'differences' if d else 'observations'}, and {needed} are needed. Lower {option}"
            f"{', drop regressors' if exog is not None else ''} or pass a longer series."
        )
    _checks.memory(f"A model of {name!r} with {size} parameters", 4 * size * y.size, "Use fewer.")
    if exog is None:
        return
    for i, regressor in enumerate(names):
        if regressor in names[:i] or regressor.startswith(("ar.L", "ma.L")):
            raise ValueError(
                f"The regressor {regressor!r} of {name!r} has the name of another parameter. "
                'Rename it, or leave it out: trend="c" already adds a constant.'
            )
    redundant = first_redundant(np.diff(design_rows(y.size, exog, trend, d), d)[:, usable])
    if redundant is not None:
        raise ValueError(
            f"The regressor {names[redundant]!r} of {name!r} is{' after differencing' * bool(d)} "
            "zero, or a linear combination of the trend and the regressors before it. Leave it "
            'out; trend="c" already adds a constant.'
        )
