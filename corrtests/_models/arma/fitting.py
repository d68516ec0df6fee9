"""What RobustARMA does around the estimator: survey, choose, fit, and list the findings."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._estimators.arma.fit import EDGE_NOTES, OVERDIFFERENCED, ArmaFit, Estimator, without
from corrtests._estimators.arma.problem import UnfitError
from corrtests._estimators.arma.rule import AS_PUBLISHED
from corrtests._estimators.arma.search.long import SURVEYED_ROWS, extend_back
from corrtests._estimators.arma.search.shifts import is_level
from corrtests._estimators.arma.search.survey import Survey, survey
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._models.arma.calendar import as_dates
from corrtests._models.arma.choice import (
    Request,
    choose,
    first_errors,
    limited,
    on_calendar,
    survey_without_season,
    unmodelled_season,
)
from corrtests._models.arma.doubts import left_over, short_note, tie_note, week_note
from corrtests._models.arma.findings import Findings, from_survey
from corrtests._models.arma.second_look import fit_best_order, is_idle_drift
from corrtests._pipeline.whiten import model_notes, obstacle
from corrtests._stats.linear import least_squares
from corrtests._stats.scale import tied
from corrtests._text import reason
from corrtests._typing import Array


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
    if fault := obstacle(sample, limited(spec, sample, estimator), estimator):
        raise ValueError(fault)
    seeks_season = spec.search is not None and request.seasonal is None
    as_published = not (request.shifts or spec.search or spec.exact)

    # Step 1: survey the series, unless it plainly has no season, no trend and no shift.
    found = None
    try:
        period = unmodelled_season(sample, spec) if seeks_season else 0
        open_ended = (robust or spec.search) and not as_published
        if spec.exact or period or (open_ended and not is_level(first_errors(sample, spec))):
            period = period if seeks_season else unmodelled_season(sample, spec)
            sample, spec, found = choose(sample, request, estimator, period)
    except UnfitError as error:
        raise ValueError(f"{sample.names[0]!r} " + reason(error)) from None

    # Step 2: fit, and fit again if a drift that nobody asked for is idle.
    spec = limited(spec, sample, estimator)
    if found and robust:
        spec = replace(spec, shifts=found.shifts)
    fit, warnings = fit_best_order(sample, spec, estimator, found)
    drifts = spec.search and not request.trend and spec.constant and spec.differences
    if found and drifts and is_idle_drift(sample, fit, estimator, found):
        fit, warnings = fit_best_order(sample, replace(spec, trend="n"), estimator, found)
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


def examine(sample: Sample, fit: ArmaFit, estimator: Estimator) -> Findings:
    """Return the findings of a fit that had no need of them. A robust one has no shift, then."""
    spec, robust = fit.spec, estimator.method != "ls"
    shifts = fit.rule.shifts and not robust
    late = sample
    if len(sample.index) > SURVEYED_ROWS and (not shifts or is_level(first_errors(sample, spec))):
        rows, exog = slice(-SURVEYED_ROWS, None), sample.exog[0]
        exog = None if exog is None else exog[rows]
        late = replace(sample, values=sample.values[rows], index=sample.index[rows], exog=(exog,))
    period = unmodelled_season(late, spec)
    found = survey_without_season(late, spec, period, shifts and late is sample)
    if late is not sample:
        found = extend_back(found, fit, sample.values[:, 0])
    return _findings(sample, fit, found, period, robust)


def _findings(sample: Sample, fit: ArmaFit, found: Survey, period: int, robust: bool) -> Findings:
    spec, index = fit.spec, as_dates(sample.index)
    doubts = () if spec.search else left_over(spec, found, period)
    doubts += week_note(index, spec, found.with_shifts)
    period = spec.period or frequency_of(index).period or 0
    findings = from_survey(found, fit, sample, robust)
    return replace(findings, period=period, doubts=doubts)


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
    if new := tuple(row for row in found.shifts if robust and row > settled):
        errors = without(_with_data(old, sample, sizes, ()).errors, found.outliers)
        sizes |= dict(zip(new, _shift_sizes(old, errors, new), strict=True))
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


def _shift_sizes(fit: ArmaFit, errors: Array, rows: tuple[int, ...]) -> Array:
    """Estimate steps in the regression errors by generalised least squares, under a fit's model."""
    steps = ArmaSpec(trend="n", shifts=rows).design(errors.size) + 0.0 * errors
    whitened = np.nan_to_num([fit.run(each).resid for each in (errors, *steps)])
    return least_squares(whitened[0], whitened[1:])
