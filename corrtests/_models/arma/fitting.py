"""What RobustARMA does around the estimator: find the season, the shifts and the differences."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._data.frequency import frequency_of, phases
from corrtests._data.sample import Sample
from corrtests._estimators.arma.covariance import covariance
from corrtests._estimators.arma.fit import EDGE_NOTES, ArmaFit, Estimator, without
from corrtests._estimators.arma.pilot import default_max_ar
from corrtests._estimators.arma.problem import UnfitError
from corrtests._estimators.arma.search import frame
from corrtests._estimators.arma.search.differences import choose_d
from corrtests._estimators.arma.search.season import has_season
from corrtests._estimators.arma.search.shifts import is_level
from corrtests._estimators.arma.search.survey import Survey, less_regression, survey
from corrtests._estimators.arma.spec import (
    NO_SEASON,
    TRENDS,
    ArmaSpec,
    Order,
    OrderSearch,
    Seasonal,
)
from corrtests._models.arma.calendar import as_dates, full_index
from corrtests._models.arma.findings import Findings, from_survey
from corrtests._pipeline.whiten import model_notes, obstacle, whiten
from corrtests._stats.detectors.season import FEWEST_SEASONS
from corrtests._stats.scale import tied
from corrtests._text import option, reason
from corrtests._typing import Array

_MAX_ORDER = (4, 2)  # Higher orders are seldom best by BIC, and each costs a fit.
_DRIFT_T = 2.0  # A drift is kept from about the 5% point: a false one misleads far ahead.


class Request(NamedTuple):
    """The model as the user asked for it. "auto" is a search, or None."""

    order: Order | OrderSearch
    seasonal: Seasonal | None
    trend: str | None
    exact_start: bool = False

    def spec(self, d: int = 0, seasonal: Seasonal | None = None) -> ArmaSpec:
        """Return the model, with this d and this seasonal part where those are left open."""
        search = self.order if isinstance(self.order, OrderSearch) else None
        order = (0, d, 0) if isinstance(self.order, OrderSearch) else self.order
        spec = ArmaSpec(order, self.trend or "c", search, self.seasonal or seasonal or NO_SEASON)
        spec = replace(spec, exact_start=self.exact_start or bool(search and d))
        # After two differences a constant is a quadratic trend, which needs asking for.
        if len(spec.differences) > 1 and (search or (spec.period and not self.trend)):
            return replace(spec, trend="n") if spec.trend == "c" else spec
        return spec


class Fitted(NamedTuple):
    """The sample, with any gaps that a season needs opened; its fit; and the notes to warn of."""

    sample: Sample
    fit: ArmaFit
    findings: Findings | None
    """None if the fit had no need of them. `examine` finds them later."""
    warnings: list[str]


def fit_request(sample: Sample, request: Request, estimator: Estimator) -> Fitted:
    """Settle what the request leaves open, and fit the model with the shifts that it needs."""
    spec, robust, found = request.spec(), estimator.method != "ls", None
    if spec.period:
        sample = on_calendar(sample)
    if fault := obstacle(sample, _limited(spec, sample, estimator), estimator):
        raise ValueError(fault)
    seeks_season = spec.search is not None and request.seasonal is None
    try:
        period = _season(sample, spec) if seeks_season else 0
        if (
            spec.exact
            or period
            or ((robust or spec.search) and not is_level(_errors(sample, spec)))
        ):
            period = period if seeks_season else _season(sample, spec)
            sample, spec, found = _choose(sample, request, estimator, period)
    except UnfitError as error:
        raise ValueError(f"{sample.names[0]!r} " + reason(error)) from None

    spec = _limited(spec, sample, estimator)
    if found and robust:
        spec = replace(spec, shifts=found.shifts)
    fit, warnings = whiten(sample, spec, estimator, found)
    if spec.search and not request.trend and spec.constant and spec.differences:
        design = fit.spec.design(len(sample.index), sample.exog[0])
        if fit.beta[0] ** 2 < _DRIFT_T**2 * covariance(fit, design, estimator, False)[0, 0]:
            fit, warnings = whiten(sample, replace(spec, trend="n"), estimator, found)

    if spec.exact_start:
        # Then that edge is no fault: it is how a difference describes a straight trend.
        fit = replace(fit, notes=tuple(note for note in fit.notes if note != EDGE_NOTES["ma"]))
    if warnings or set(fit.notes) & set(EDGE_NOTES.values()):
        warnings = model_notes(sample.names[0], fit)
    ties = _tie_note(sample.values[:, 0], fit) if robust else ()
    if notes := ties + (_short_note(sample) if seeks_season else ()):
        fit = replace(fit, notes=fit.notes + notes)
    warnings += [f"Model of {sample.names[0]!r}: " + note for note in ties]
    return Fitted(sample, fit, found and _findings(sample, fit, found, period), warnings)


def examine(sample: Sample, fit: ArmaFit, estimator: Estimator) -> Findings:
    """Return the findings of a fit that had no need of them. A robust one has no shift, then."""
    period = _season(sample, fit.spec)
    regressors = _regressors(sample, fit.spec, period)
    found = survey(sample.values[:, 0], regressors, shifts=estimator.method == "ls")
    return _findings(sample, fit, found, period)


def _findings(sample: Sample, fit: ArmaFit, found: Survey, period: int) -> Findings:
    spec = fit.spec
    doubts = () if spec.search else _left_over(spec, found, period)
    period = spec.period or frequency_of(as_dates(sample.index)).period or 0
    return replace(from_survey(found, fit, sample.values[:, 0]), period=period, doubts=doubts)


def _choose(
    sample: Sample, request: Request, estimator: Estimator, period: int
) -> tuple[Sample, ArmaSpec, Survey]:
    """Survey the series, and choose d and the seasonal part. `period` is a season that it has."""
    spec, robust = request.spec(), estimator.method != "ls"
    # A linear trend that was asked for stands in for any difference: after one it would be square.
    trending = "trend" in TRENDS[spec.trend]
    if spec.period or (period and spec.search and request.seasonal is None):
        full, length = on_calendar(sample), spec.period or period
        y = full.values[:, 0]
        found = survey(y, _regressors(full, spec), length)
        if not spec.search:
            return full, spec, found
        level = found.errors if robust else found.with_shifts
        d = 0 if trending else frame.seasonal_d(level, length)
        parts = [spec.seasonal]
        if not spec.period:
            parts = frame.seasonal_parts(int(np.sum(y == y)), length, estimator.method == "qn")
            parts = [(1, 0, 1, length)] if trending and estimator.method != "qn" else parts
        specs = [_bearable(full, request, estimator, d, part) for part in parts]
        if usable := [each for each in specs if each]:
            x = without(level + 0.0 * y, found.outliers)
            if (best := frame.choose_seasonal(x, level, usable, spec.search.ic)).period:
                return full, best, found
    # Even a model without a season must not take its peaks for outliers.
    found = survey(sample.values[:, 0], _regressors(sample, spec, period))
    if spec.search and not trending:
        d = found.d if robust or not found.shifts else choose_d(found.with_shifts)
        spec = _bearable(sample, request, estimator, d, NO_SEASON) or spec
    return sample, spec, found


def _bearable(
    sample: Sample, request: Request, estimator: Estimator, d: int, seasonal: Seasonal
) -> ArmaSpec | None:
    """Return the model with at most d differences that the length and the regressors allow."""
    specs = (request.spec(fewer, seasonal) for fewer in range(d, -1, -1))
    fits = (s for s in specs if not obstacle(sample, _limited(s, sample, estimator), estimator))
    return next(fits, None)


def _limited(spec: ArmaSpec, sample: Sample, estimator: Estimator) -> ArmaSpec:
    """Give a search the largest orders that suit the length, unless it has its own."""
    if not spec.search or spec.search.max_ar is not None:
        return spec
    count = int(np.isfinite(spec.difference(sample.values[:, 0])).sum())
    room = default_max_ar(max(count - spec.period, 0))
    room = min(room, spec.period - 1) if spec.period else room  # Longer lags are the season's.
    max_ma = 0 if estimator.method == "qn" else min(_MAX_ORDER[1], room // 2)
    return replace(spec, search=OrderSearch(min(_MAX_ORDER[0], room), max_ma, spec.search.ic))


def _regressors(sample: Sample, spec: ArmaSpec, period: int = 0) -> Array | None:
    """Return the regressors with a linear trend, if the model has one, and a season's dummies."""
    parts = [] if sample.exog[0] is None else [sample.exog[0]]
    if "trend" in TRENDS[spec.trend]:
        parts.append(np.arange(len(sample.index), dtype=float)[:, None])
    if period:
        parts.append(phases(as_dates(sample.index), period)[:, None] == np.arange(1, period))
    return np.hstack(parts, dtype=float) if parts else None


def _errors(sample: Sample, spec: ArmaSpec) -> Array:
    """Return the series less a first fit of its regressors, if it has any."""
    y, regressors = sample.values[:, 0], _regressors(sample, spec)
    return y if regressors is None else less_regression(y, regressors).y


def _season(sample: Sample, spec: ArmaSpec) -> int:
    """Return the period of the dates if the series has that season and the model has none."""
    index = as_dates(sample.index)
    period = 0 if spec.period else frequency_of(index).period or 0
    return (
        period if period and has_season(_errors(sample, spec), period, phases(index, period)) else 0
    )


def _short_note(sample: Sample) -> tuple[str, ...]:
    frequency, count = frequency_of(as_dates(sample.index)), int(np.isfinite(sample.values).sum())
    if count >= (needed := FEWEST_SEASONS * (frequency.period or 0)):
        return ()
    return (
        f"{frequency.spell(count)} are too few to tell a season from outliers, so none was sought. "
        f"That takes {needed}. To repeat the last season, pass "
        + option("seasonal_order", (0, 1, 0, frequency.period))
        + ".",
    )


def _left_over(spec: ArmaSpec, found: Survey, period: int) -> tuple[str, ...]:
    """Note a trend or a season for which a given order has no term."""
    notes: list[str] = []
    if not spec.differences and (
        frame.seasonal_d(found.errors, spec.period) if spec.period else found.d
    ):
        notes.append(
            "it trends or wanders, but forecasts of this order return to a fixed level or line. "
            "Give the order d=1, or pass " + option("order", "auto") + "."
        )
    if period:
        notes.append(
            f"it has a season of {period} rows, which this order leaves in the residuals. Pass "
            + option("seasonal_order", (0, 1, 1, period))
            + " or "
            + option("order", "auto")
            + "."
        )
    return tuple(notes)


def _tie_note(y: Array, fit: ArmaFit) -> tuple[str, ...]:
    if not fit.ties.any():
        return ()
    same = y[fit.ties]
    what = (
        f"equals {same[0]:zg}" if np.allclose(same, same[0], 1e-6, 0) else "repeats its last value"
    )
    return (f"it {what} on {fit.ties.mean():.0%} of the dates, so sigma describes the others.",)


def on_calendar(sample: Sample) -> Sample:
    """Open a gap for each date that the sample skips. Otherwise the season would slip by a row."""
    index = full_index(sample.index)
    if len(index) == len(sample.index):
        return sample
    rows = sample.index.get_indexer(index)

    def spread(values: Array) -> Array:
        return np.where(rows[:, None] < 0, np.nan, values[rows])

    exog = None if sample.exog[0] is None else spread(sample.exog[0])
    # No row is lost inside the sample any more, and the doubts were about those.
    lost = tuple(each for each in sample.lost if not each[0].startswith("missing in"))
    values = spread(sample.values)
    return replace(sample, values=values, index=index, exog=(exog,), lost=lost, notes=())


def carry_over(
    sample: Sample, old: ArmaFit, known: Findings, estimator: Estimator, keep_shifts: bool
) -> Fitted:
    """Put a fit's coefficients on a longer series or, without its shifts, on another one."""
    spec, k = old.spec, old.beta.size - len(old.spec.shifts)
    sample = on_calendar(sample) if spec.period else sample
    y, exog, robust = sample.values[:, 0], sample.exog[0], estimator.method != "ls"
    if fault := obstacle(sample, spec.with_order(spec.order[0], spec.order[2]), estimator):
        raise ValueError(fault)
    sizes = dict(zip(spec.shifts, old.beta[k:], strict=True)) if keep_shifts else {}

    def with_sizes() -> tuple[ArmaSpec, Array, Array]:
        shifted = replace(spec, shifts=tuple(sorted(sizes)))
        beta = np.append(old.beta[:k], [sizes[row] for row in shifted.shifts])
        return shifted, beta, y - beta.dot(shifted.design(y.size, exog))

    found = survey(with_sizes()[2], None, spec.period)
    for row in found.shifts if robust else ():
        sizes[row] = sizes.get(row, 0.0) + found.jumps[row]
    spec, beta, errors = with_sizes()
    omitted = found.outliers if robust and spec.exact else ()
    resid = old.run(errors).resid
    fit = replace(
        old, spec=spec, beta=beta, errors=errors, resid=resid, ties=tied(y), omitted=omitted
    )
    findings = from_survey(found, fit, y)
    findings = replace(findings, period=known.period, doubts=known.doubts)
    return Fitted(sample, fit, findings, [])
