"""Fit one series' own model, once it is known that the series can bear it."""

from dataclasses import replace
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators.arma.fit import ArmaFit, Estimator, fit_arma, skew_notes
from corrtests._estimators.arma.problem import FITTED_EXACTLY, UnfitError
from corrtests._estimators.arma.regression import first_redundant
from corrtests._estimators.arma.search.differences import MAX_D
from corrtests._estimators.arma.search.survey import Survey
from corrtests._estimators.arma.spec import NO_SEASON, TRENDS, ArmaSpec, Order, Seasonal
from corrtests._stats.scale import robust_scale
from corrtests._text import option, reason
from corrtests._warnings import EstimationNote

_ROUNDING = 1e-9  # Residuals this much smaller than the series' changes are rounding errors.


def parse_terms(name: str, value: Any, lengths: tuple[int, ...], forms: str) -> list[int]:
    """Return the whole numbers of an option such as `order`.

    Parameters
    ----------
    name, value
        The option.
    lengths
        How many numbers it may have.
    forms
        Those in words, for the error.
    """
    if not isinstance(value, tuple | list | np.ndarray) or len(value) not in lengths:
        raise ValueError(option(name) + f" must be {forms}; got {value!r}.")
    return [_checks.integer("Each term of " + option(name), term) for term in value]


def parse_order(order: Any) -> Order:
    """Return (p, q) or (p, d, q) as a checked (p, d, q)."""
    terms = parse_terms("order", order, (2, 3), '"auto", (p, q) or (p, d, q)')
    p, d, q = terms if len(terms) == 3 else (terms[0], 0, terms[1])
    if d > MAX_D:
        raise ValueError(
            option("order") + f" has d={d}, but at most {MAX_D} differences can be taken."
        )
    return p, d, q


def parse_seasonal(seasonal: Any) -> Seasonal:
    """Return None or (P, D, Q, s) as a checked (P, D, Q, s)."""
    if seasonal is None:
        return NO_SEASON
    p, d, q, s = parse_terms("seasonal_order", seasonal, (4,), '"auto", None or (P, D, Q, s)')
    if d > 1 or (p + d + q and s < 2):
        raise ValueError(
            option("seasonal_order", (p, d, q, s)) + " is not possible: D must be 0 or 1, and "
            "the period s at least 2, such as 12 for months."
        )
    return (p, d, q, s) if p + d + q else NO_SEASON


def whiten(
    sample: Sample,
    spec: ArmaSpec,
    estimator: Estimator,
    found: Survey | None = None,
) -> tuple[ArmaFit, list[str]]:
    """Fit one series. Return the notes worth a warning too.

    Parameters
    ----------
    sample
        The series, with its own regressors.
    spec, estimator, found
        As in `fit_arma`.
    """
    name = sample.names[0]
    y = sample.values[:, 0]
    exog = sample.exog[0]
    if exog is not None:
        spec = replace(spec, regressors=sample.exog_names[0])
    if fault := obstacle(sample, spec, estimator):
        raise ValueError(fault)
    try:
        fit = fit_arma(y, exog, spec, estimator, found)
    except UnfitError as error:
        raise ValueError(f"{name!r} " + reason(error)) from None
    modelled = exog is not None or fit.spec.dynamic or "trend" in TRENDS[spec.trend]
    if modelled and not fit.sigma > _ROUNDING * robust_scale(np.diff(y[~np.isnan(y)])):
        raise ValueError(f"{name!r} " + FITTED_EXACTLY)
    if doubts := skew_notes(fit, estimator):
        fit = replace(fit, notes=fit.notes + doubts)
    serious = doubts or not fit.converged or estimator.method == "qn"
    return fit, model_notes(name, fit) if serious else []


def model_notes(name: str, fit: ArmaFit) -> list[str]:
    """Return the doubts about a fit, under the series' name."""
    return [EstimationNote(f"Model of {name!r}: " + note) for note in fit.notes]


def obstacle(sample: Sample, spec: ArmaSpec, estimator: Estimator) -> str:
    """Say why a series can't bear a model, or return nothing if it can.

    Parameters
    ----------
    sample, spec, estimator
        As in `whiten`.
    """
    if fault := _too_short(sample, spec):
        return fault
    if estimator.method == "qn" and (fault := _no_autoregression(sample.names[0], spec)):
        return fault
    return "" if sample.exog[0] is None else _bad_regressor(sample, spec)


def _regressor_names(sample: Sample, spec: ArmaSpec) -> list[str]:
    return [*TRENDS[spec.trend], *sample.exog_names[0]]


def _too_short(sample: Sample, spec: ArmaSpec) -> str:
    """Compare the series' length with the largest model that may be tried."""
    name = sample.names[0]
    y = sample.values[:, 0]
    size = len(_regressor_names(sample, spec)) + spec.largest.size
    seasonal_ar, _, seasonal_ma, period = spec.seasonal
    count = np.count_nonzero(np.isfinite(spec.difference(y)))
    # Two rows for each parameter and four more; a seasonal term needs a season to be seen.
    needed = spec.largest.order[0] + (seasonal_ar + seasonal_ma) * period + 2 * size + 4
    if count >= needed:
        what = f"A model of {name!r} with {size} parameters"
        _checks.memory(what, 4 * size * y.size, "Use fewer.")
        return ""

    model = "1 parameter" if size == 1 else f"{size} parameters"
    remedy = "Lower " + option("max_order" if spec.search else "order")
    if spec.period:
        model += f" and a season of {period}"
        remedy += ", pass " + option("seasonal_order", None)
    if sample.exog[0] is not None:
        remedy += ", drop regressors"
    usable = "differences" if spec.differences else "observations"
    return (
        f"{name!r} is too short for a model with {model}: it has {count} usable {usable}, and "
        f"{needed} are needed. " + remedy + " or pass a longer series."
    )


def _no_autoregression(name: str, spec: ArmaSpec) -> str:
    q = spec.largest.order[2]
    seasonal_ar, _, seasonal_ma, period = spec.seasonal
    if seasonal_ar or seasonal_ma:
        terms = "seasonal terms. Pass " + option("seasonal_order", (0, 1, 0, period))
    elif q:
        terms = f"q={q}. Set q to 0 in " + option("order")
    else:
        return ""
    return (
        f'The estimator "qn" fits plain autoregressions only, but the order for {name!r} has '
        + terms
        + ', or use "ra", "rank" or "bmm".'
    )


def _bad_regressor(sample: Sample, spec: ArmaSpec) -> str:
    """Find one that has a parameter's name, or that the others explain."""
    name = sample.names[0]
    y = sample.values[:, 0]
    names = _regressor_names(sample, spec)
    constant = option("trend", "c") + " already adds a constant."
    for i, regressor in enumerate(names):
        if regressor in names[:i] or regressor.startswith(("ar.L", "ma.L", "ar.S.L", "ma.S.L")):
            return (
                f"The regressor {regressor!r} of {name!r} has the name of another parameter. "
                "Rename it, or leave it out: " + constant
            )
    rows = spec.difference(spec.design(y.size, sample.exog[0])[: len(names)])
    redundant = first_redundant(rows[:, np.isfinite(spec.difference(y))])
    if redundant is None:
        return ""
    when = " after differencing" if spec.differences else ""
    return (
        f"The regressor {names[redundant]!r} of {name!r} is{when} zero, or a linear combination "
        "of the trend and the regressors before it. Leave it out; " + constant
    )
