"""A second look at a chosen model once it is fitted: is its order sound, and its drift of use?"""

from dataclasses import replace

import numpy as np

from corrtests._data.sample import Sample
from corrtests._estimators.arma.covariance import covariance
from corrtests._estimators.arma.fit import EDGE_NOTES, ArmaFit, Estimator, without
from corrtests._estimators.arma.search.survey import Survey
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._pipeline.whiten import whiten

_RUNNERS_UP = 2  # Beyond them, the orders fit clearly worse.
_LOST = 3.0  # Times the error of repeating the last value. A sound fit has about 1, or less.
# A drift goes if it is short of the 5% point and under an eighth of the changes' long-run standard
# deviation. A short series can't show that, and keeps it: most economic series do drift.
_DRIFT_T, _SMALL_DRIFT = 2.0, 1 / 8
# It also goes if the last 8 changes are under half of it: in size or, after a collapse, on average.
_RECENT, _STOPPED = 8, 0.5


def fit_best_order(
    sample: Sample, spec: ArmaSpec, estimator: Estimator, found: Survey | None
) -> tuple[ArmaFit, list[str]]:
    """Fit the model. If a chosen order goes astray, try the runners-up and then the simplest."""
    fit, warnings = whiten(sample, spec, estimator, found)
    if fit.criteria is None:
        return fit, warnings
    criteria = fit.criteria
    runners_up = np.argsort(criteria, axis=None)[1 : 1 + _RUNNERS_UP]
    # After a collapse the coefficients describe the high years, and must prove of use in the low.
    limit = 1.0 if found and found.collapsed else _LOST
    astray = _astray(fit, found)
    for cell in dict.fromkeys([*runners_up, 0]):
        if astray <= limit:
            break
        p, q = divmod(int(cell), criteria.shape[1])
        other, doubts = whiten(sample, spec.with_order(p, q), estimator, found)
        if (ratio := _astray(other, found)) < astray:
            left = np.where(criteria < criteria[p, q], np.inf, criteria - criteria[p, q])
            fit = replace(other, spec=replace(other.spec, search=spec.search), criteria=left)
            astray, warnings = ratio, doubts
    return fit, warnings


def _astray(fit: ArmaFit, found: Survey | None) -> float:
    """Return the size of a fit's last errors over that of the series' last changes.

    A robust estimator can fit most of a series, and take all the rest for outliers. An AR part on
    the edge carries a swing on for ever: it counts as infinite, unless the cycle is nearly exact.
    """
    y = found.filled if found else fit.errors
    resid = fit.run(without(fit.errors, found.outliers)).resid if found else fit.resid
    last = np.flatnonzero(resid == resid)[-_RECENT:]
    changes = np.nan_to_num(np.diff(y, prepend=y[0]))
    ratio = float(np.linalg.norm(resid[last]) / (np.linalg.norm(changes[last]) or np.inf))
    return np.inf if EDGE_NOTES["ar"] in fit.notes and ratio > 1 / _LOST else ratio


def is_idle_drift(sample: Sample, fit: ArmaFit, estimator: Estimator, found: Survey) -> bool:
    """Tell whether a drift is both insignificant and small, or has stopped."""
    design = fit.spec.design(len(sample.index), sample.exog[0])
    drift, count = abs(fit.beta[0]), np.count_nonzero(fit.resid == fit.resid)
    stderr = np.sqrt(covariance(fit, design, estimator, False)[0, 0])
    # A series that moves by rare steps, as a policy rate does, needs the full evidence.
    small = np.inf if fit.ties.any() else _SMALL_DRIFT * stderr * np.sqrt(count)
    recent = fit.spec.difference(found.errors)[-_RECENT:]
    pace = abs(recent.mean()) if found.collapsed else np.sqrt(np.mean(recent**2))
    stopped = pace < _STOPPED * drift
    return bool(stopped or drift < min(_DRIFT_T * stderr, small))
