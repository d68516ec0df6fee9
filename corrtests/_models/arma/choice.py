"""What the user asked RobustARMA for, and the choice of the season and differences left open."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._data.frequency import frequency_of, phases
from corrtests._data.sample import Sample
from corrtests._estimators.arma.fit import Estimator, without
from corrtests._estimators.arma.search import frame
from corrtests._estimators.arma.search.differences import choose_d
from corrtests._estimators.arma.search.proportional import find_floor, steadied
from corrtests._estimators.arma.search.season import has_season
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
from corrtests._pipeline.whiten import obstacle
from corrtests._typing import Array

_MAX_ORDER = (4, 2)  # Higher orders are seldom best by BIC, and each costs a fit.
_ROWS_PER_LAG = 12  # With fewer, a lag that seems to help is mostly luck.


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


def choose(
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
    found = survey_without_season(sample, spec, period, shifts=request.shifts)
    if spec.search and not trending:
        d = found.d if robust or not found.shifts else choose_d(found.with_shifts)
        spec = _bearable(sample, request, estimator, d, NO_SEASON) or spec
    return sample, spec, found


def survey_without_season(sample: Sample, spec: ArmaSpec, period: int, shifts: bool) -> Survey:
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
    fits = (s for s in specs if not obstacle(sample, limited(s, sample, estimator), estimator))
    return next(fits, None)


def limited(spec: ArmaSpec, sample: Sample, estimator: Estimator) -> ArmaSpec:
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


def first_errors(sample: Sample, spec: ArmaSpec) -> Array:
    """Return the series less a first fit of its regressors or, without any, in steady units."""
    y, regressors = sample.values[:, 0], _regressors(sample, spec)
    return steadied(y, find_floor(y)) if regressors is None else less_regression(y, regressors).y


def unmodelled_season(sample: Sample, spec: ArmaSpec) -> int:
    """Return the period of the dates if the series has that season and the model has none."""
    index = as_dates(sample.index)
    period = 0 if spec.period else frequency_of(index).period or 0
    if not period:
        return 0
    return period if has_season(first_errors(sample, spec), period, phases(index, period)) else 0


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
