"""What RobustARMA does around the estimator: find the season, the shifts and the differences."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from corrtests._data.frequency import frequency_of, phases
from corrtests._data.sample import Sample
from corrtests._estimators.arma.covariance import covariance
from corrtests._estimators.arma.fit import EDGE_NOTES, OVERDIFFERENCED, ArmaFit, Estimator, without
from corrtests._estimators.arma.problem import UnfitError
from corrtests._estimators.arma.rule import AS_PUBLISHED
from corrtests._estimators.arma.search import frame
from corrtests._estimators.arma.search.differences import choose_d
from corrtests._estimators.arma.search.long import SURVEYED_ROWS, extend_back
from corrtests._estimators.arma.search.proportional import find_floor, steadied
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
from corrtests._models.arma.doubts import left_over, short_note, tie_note, week_note
from corrtests._models.arma.findings import Findings, from_survey
from corrtests._pipeline.whiten import model_notes, obstacle, whiten
from corrtests._stats.scale import tied
from corrtests._text import reason
from corrtests._typing import Array

_MAX_ORDER = (4, 2)  # Higher orders are seldom best by BIC, and each costs a fit.
_RUNNERS_UP = 2  # Beyond them, the orders fit clearly worse.
_LOST = 3.0  # Times the error of repeating the last value. A sound fit has about 1, or less.
_ROWS_PER_LAG = 12  # With fewer, a lag that seems to help is mostly luck.
# A drift goes if it is short of the 5% point and under an eighth of the changes' long-run standard
# deviation. A short series can't show that, and keeps it: most economic series do drift.
_DRIFT_T, _SMALL_DRIFT = 2.0, 1 / 8
# It also goes if the last 8 changes are under half of it, as after a collapse.
_RECENT, _STOPPED = 8, 0.5


class Request(NamedTuple):
    """The model as the user asked for it. "auto" is a search, or None."""

    order: Order | OrderSearch
    seasonal: Seasonal | None
    trend: str | None
    exact_start: bool = False
    shifts: bool = True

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
    findings: Findings | Literal["filter", "pending"]
    """They are pending if the fit had no need of them. `examine` finds them later."""
    warnings: list[str]


def fit_request(sample: Sample, request: Request, estimator: Estimator) -> Fitted:
    """Settle what the request leaves open, and fit the model with the shifts that it needs."""
    spec, robust = request.spec(), estimator.method != "ls"
    if spec.period:
        sample = on_calendar(sample)
    if fault := obstacle(sample, _limited(spec, sample, estimator), estimator):
        raise ValueError(fault)
    seeks_season = spec.search is not None and request.seasonal is None
    as_published = not (request.shifts or spec.search or spec.exact)

    # Step 1: survey the series, unless it plainly has no season, no trend and no shift.
    found = None
    try:
        period = _season(sample, spec) if seeks_season else 0
        open_ended = (robust or spec.search) and not as_published
        if spec.exact or period or (open_ended and not is_level(_errors(sample, spec))):
            period = period if seeks_season else _season(sample, spec)
            sample, spec, found = _choose(sample, request, estimator, period)
    except UnfitError as error:
        raise ValueError(f"{sample.names[0]!r} " + reason(error)) from None

    # Step 2: fit, and fit again if a drift that nobody asked for is idle.
    spec = _limited(spec, sample, estimator)
    if found and robust:
        spec = replace(spec, shifts=found.shifts)
    fit, warnings = _best_order(sample, spec, estimator, found)
    drifts = spec.search and not request.trend and spec.constant and spec.differences
    if found and drifts and _idle_drift(sample, fit, estimator, found):
        fit, warnings = _best_order(sample, replace(spec, trend="n"), estimator, found)
    rule = AS_PUBLISHED if as_published else replace(fit.rule, shifts=request.shifts)

    # Step 3: gather the notes.
    if spec.exact_start:
        # Then that edge is no fault: it is how a difference describes a straight trend.
        fit = replace(fit, notes=tuple(note for note in fit.notes if note != OVERDIFFERENCED))
    if warnings or set(fit.notes) & {OVERDIFFERENCED, *EDGE_NOTES.values()}:
        warnings = model_notes(sample.names[0], fit)
    ties = tie_note(sample.values[:, 0], fit) if robust else ()
    short = short_note(sample, estimator) if seeks_season else ()
    fit = replace(fit, notes=fit.notes + ties + short, rule=rule)
    warnings += [f"Model of {sample.names[0]!r}: " + note for note in ties]
    if found:
        return Fitted(sample, fit, _findings(sample, fit, found, period, robust), warnings)
    return Fitted(sample, fit, "filter" if as_published else "pending", warnings)


def _best_order(
    sample: Sample, spec: ArmaSpec, estimator: Estimator, found: Survey | None
) -> tuple[ArmaFit, list[str]]:
    """Fit the model. If a chosen order goes astray, try the runners-up and then the simplest."""
    fit, warnings = whiten(sample, spec, estimator, found)
    if fit.criteria is None:
        return fit, warnings
    criteria = fit.criteria
    runners_up = np.argsort(criteria, axis=None)[1 : 1 + _RUNNERS_UP]
    for cell in dict.fromkeys([*runners_up, 0]):
        if _astray(fit, found) <= _LOST:
            break
        p, q = divmod(int(cell), criteria.shape[1])
        other, doubts = whiten(sample, spec.with_order(p, q), estimator, found)
        if _astray(other, found) < _astray(fit, found):
            left = np.where(criteria < criteria[p, q], np.inf, criteria - criteria[p, q])
            fit = replace(other, spec=replace(other.spec, search=spec.search), criteria=left)
            warnings = doubts
    return fit, warnings


def _astray(fit: ArmaFit, found: Survey | None) -> float:
    """Return the size of a fit's last errors over that of the series' last changes.

    A robust estimator can fit most of a series, and take all the rest for outliers. An AR part on
    the edge carries a swing on for ever: it counts as infinite, unless the cycle is nearly exact.
    """
    y = found.filled if found else fit.errors
    resid = fit.used.resid
    last = np.flatnonzero(resid == resid)[-_RECENT:]
    changes = np.nan_to_num(np.diff(y, prepend=y[0]))
    ratio = float(np.linalg.norm(resid[last]) / (np.linalg.norm(changes[last]) or np.inf))
    return np.inf if EDGE_NOTES["ar"] in fit.notes and ratio > 1 / _LOST else ratio


def _idle_drift(sample: Sample, fit: ArmaFit, estimator: Estimator, found: Survey) -> bool:
    """Tell whether a drift is both insignificant and small, or has stopped."""
    design = fit.spec.design(len(sample.index), sample.exog[0])
    drift, count = abs(fit.beta[0]), np.count_nonzero(fit.resid == fit.resid)
    stderr = np.sqrt(covariance(fit, design, estimator, False)[0, 0])
    # A series that moves by rare steps, as a policy rate does, needs the full evidence.
    small = np.inf if fit.ties.any() else _SMALL_DRIFT * stderr * np.sqrt(count)
    recent = fit.spec.difference(found.errors)[-_RECENT:]
    stopped = np.sqrt(np.mean(recent**2)) < _STOPPED * drift
    return bool(stopped or drift < min(_DRIFT_T * stderr, small))


def examine(sample: Sample, fit: ArmaFit, estimator: Estimator) -> Findings:
    """Return the findings of a fit that had no need of them. A robust one has no shift, then."""
    spec, robust = fit.spec, estimator.method != "ls"
    shifts = fit.rule.shifts and not robust
    if len(sample.index) <= SURVEYED_ROWS or (shifts and not is_level(_errors(sample, spec))):
        period = _season(sample, spec)
        return _findings(sample, fit, _survey(sample, spec, period, shifts), period, robust)
    rows, exog = slice(-SURVEYED_ROWS, None), sample.exog[0]
    exog = None if exog is None else exog[rows]
    late = replace(sample, values=sample.values[rows], index=sample.index[rows], exog=(exog,))
    period = _season(late, spec)
    found = extend_back(_survey(late, spec, period, shifts=False), fit, sample.values[:, 0])
    return _findings(sample, fit, found, period, robust)


def _findings(sample: Sample, fit: ArmaFit, found: Survey, period: int, robust: bool) -> Findings:
    spec, index = fit.spec, as_dates(sample.index)
    doubts = () if spec.search else left_over(spec, found, period)
    doubts += week_note(index, spec, found.with_shifts)
    period = spec.period or frequency_of(index).period or 0
    findings = from_survey(found, fit, sample, robust)
    return replace(findings, period=period, doubts=doubts)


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
        found = survey(y, _regressors(full, spec), length, shifts=request.shifts)
        if not spec.search:
            return full, spec, found
        level = found.errors if robust else found.with_shifts
        d = 0 if trending else frame.seasonal_d(level, length)
        parts = [spec.seasonal]
        if not spec.period:
            parts = frame.seasonal_parts(int(np.sum(y == y)), length, estimator.method == "qn")
            parts = [(1, 0, 1, length)] if trending and estimator.method != "qn" else parts
        specs = [_bearable(full, request, estimator, d, part) for part in parts]
        if not (any(specs) or trending):
            # A few years bear no seasonal coefficient, but can still repeat their last season.
            specs = [_bearable(full, request, estimator, d, (0, 1, 0, length))]
        if usable := [each for each in specs if each]:
            x = without(level + 0.0 * y, found.outliers)
            if (best := frame.choose_seasonal(x, level, usable, spec.search.ic)).period:
                return full, best, found
    found = _survey(sample, spec, period, shifts=request.shifts)
    if spec.search and not trending:
        d = found.d if robust or not found.shifts else choose_d(found.with_shifts)
        spec = _bearable(sample, request, estimator, d, NO_SEASON) or spec
    return sample, spec, found


def _survey(sample: Sample, spec: ArmaSpec, period: int, shifts: bool) -> Survey:
    """Survey for a model without a season, which still must not take its peaks for outliers."""
    dummies = None
    if period:
        dummies = 1.0 * (phases(as_dates(sample.index), period)[:, None] == np.arange(1, period))
    return survey(sample.values[:, 0], _regressors(sample, spec), shifts=shifts, dummies=dummies)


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
    count = int(np.isfinite(spec.difference(sample.values[:, 0])).sum()) - spec.period
    max_ar = min(max(count // _ROWS_PER_LAG, 0), _MAX_ORDER[0])
    max_ar = (
        min(max_ar, spec.period - 1) if spec.period else max_ar
    )  # Longer lags are the season's.
    max_ma = 0 if estimator.method == "qn" else min(max_ar // 2, _MAX_ORDER[1])
    return replace(spec, search=OrderSearch(max_ar, max_ma, spec.search.ic))


def _regressors(sample: Sample, spec: ArmaSpec) -> Array | None:
    """Return the regressors, with a linear trend if the model has one."""
    parts = [] if sample.exog[0] is None else [sample.exog[0]]
    if "trend" in TRENDS[spec.trend]:
        parts.append(np.arange(len(sample.index), dtype=float)[:, None])
    return np.hstack(parts, dtype=float) if parts else None


def _errors(sample: Sample, spec: ArmaSpec) -> Array:
    """Return the series less a first fit of its regressors or, without any, in steady units."""
    y, regressors = sample.values[:, 0], _regressors(sample, spec)
    return steadied(y, find_floor(y)) if regressors is None else less_regression(y, regressors).y


def _season(sample: Sample, spec: ArmaSpec) -> int:
    """Return the period of the dates if the series has that season and the model has none."""
    index = as_dates(sample.index)
    period = 0 if spec.period else frequency_of(index).period or 0
    return (
        period if period and has_season(_errors(sample, spec), period, phases(index, period)) else 0
    )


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
    if old.rule == AS_PUBLISHED:
        return Fitted(sample, _with_data(old, sample, {}, ()), "filter", [])

    # The survey fits a constant and finds the old shifts itself, and it needs the series' level.
    others = slice(int(spec.constant), k)
    rest = y - old.beta[others].dot(spec.design(y.size, exog)[others])
    found = survey(rest, None, spec.period, shifts=old.rule.shifts)
    settled = max(sizes) + old.rule.longest_patch if sizes else 0
    sizes |= {row: found.jumps[row] for row in found.shifts if robust and row > settled}
    fit = _with_data(old, sample, sizes, found.outliers if robust and spec.exact else ())
    findings = from_survey(found, fit, sample, robust)
    findings = replace(findings, period=known.period, doubts=known.doubts)
    return Fitted(sample, fit, findings, [])


def _with_data(
    old: ArmaFit, sample: Sample, shifts: dict[int, float], omitted: tuple[int, ...]
) -> ArmaFit:
    """Return a fit's coefficients on a sample, with these shifts in place of its own."""
    y = sample.values[:, 0]
    spec = replace(old.spec, shifts=tuple(sorted(shifts)))
    kept = old.beta[: old.beta.size - len(old.spec.shifts)]
    beta = np.append(kept, [shifts[row] for row in spec.shifts])
    errors = y - beta.dot(spec.design(y.size, sample.exog[0]))
    resid = old.run(errors).resid
    return replace(
        old, spec=spec, beta=beta, errors=errors, resid=resid, ties=tied(y), omitted=omitted
    )
