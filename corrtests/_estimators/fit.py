"""Fit a regression with ARIMA errors by any of the estimators."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corrtests._estimators.bmm import fit_bmm
from corrtests._estimators.cleaning import Cleaning, find_outliers
from corrtests._estimators.ls import fit_ls
from corrtests._estimators.order import OrderSearch, find_start
from corrtests._estimators.polynomials import integrate, is_stable
from corrtests._estimators.problem import Problem
from corrtests._estimators.ra import fit_ra, fit_rank
from corrtests._estimators.recursion import run
from corrtests._estimators.regression import TRENDS, design_rows, standardise
from corrtests._estimators.yule_walker import fit_qn
from corrtests._stats.psi import Psi
from corrtests._stats.scale import robust_scale, tied
from corrtests._typing import Array

__all__ = ["METHODS", "ArmaFit", "Estimator", "OrderSearch", "fit_arma"]

METHODS = ("ra", "rank", "bmm", "qn", "ls")
ETAS = ("mallows", "hampel")

HAMPEL_BIAS = 'so eta="hampel" finds correlation that is not there. Use eta="mallows".'
_EDGE = 0.999


@dataclass(frozen=True)
class Estimator:
    """One of `METHODS`. `psi` and `eta` are settings of "ra", and `scores` of "rank"."""

    method: str
    psi: Psi
    eta: str = "mallows"
    scores: str = "wilcoxon"


@dataclass(frozen=True, eq=False)
class ArmaFit:
    """A fitted model, in the data's units. Series have a value for every date."""

    order: tuple[int, int, int]
    beta: Array
    """Coefficients of the trend terms and then the regressors."""
    ar: Array
    ma: Array
    sigma: float
    converged: bool
    errors: Array
    """The series less its regression part: what follows the ARIMA model."""
    resid: Array
    """Conditional residuals; NaN during the start-up and in gaps."""
    ties: Array
    """The dates on which the series didn't move, if there are many."""
    bounded: bool
    """Whether "bmm" preferred its filtered residuals."""
    criteria: Array | None
    """After a search, the criterion by p and q, less its least value."""
    notes: tuple[str, ...]
    """Doubts, each worded to follow the series' name."""

    @property
    def levels_ar(self) -> Array:
        """The AR coefficients with the differences multiplied in."""
        return integrate(self.ar, self.order[1])

    @property
    def prediction_errors(self) -> Array:
        """The residuals before their scaling after a gap."""
        return self.resid * run(self.errors, self.levels_ar, self.ma).spread

    @cached_property
    def cleaning(self) -> Cleaning:
        """The outlier filter's pass over `errors`."""
        return find_outliers(
            self.errors,
            self.levels_ar,
            self.ma,
            self.resid,
            self.ties,
            stationary=not self.order[1],
        )

    @property
    def filtered_resid(self) -> Array:
        """Residuals in which an additive outlier shows once, and spoils no later one."""
        return self.cleaning.resid if any(self.order) else self.resid


def fit_arma(
    y: Array,
    exog: Array | None,
    order: tuple[int, int, int] | OrderSearch,
    estimator: Estimator,
    *,
    trend: str = "c",
) -> ArmaFit:
    """Fit a model of this order, or of the best one. NaN marks a gap; `exog` has a row a date."""
    d = 0 if isinstance(order, OrderSearch) else order[1]
    design = design_rows(y.size, exog, trend, d)
    if exog is not None:
        y = np.where(np.isnan(design).any(axis=0), np.nan, y)
        design = np.nan_to_num(design)
    method, constant = estimator.method, "const" in TRENDS[trend]
    ties = tied(y)
    share = np.count_nonzero(ties) / np.count_nonzero(y == y)
    data = standardise(y, design, d, share, constant=constant, robust=method != "ls")
    start = find_start(np.diff(data.y, d), ties[d:], order, robust=method != "ls", centred=constant)
    problem = Problem(data.y, data.design, constant, (start.ar.size, d, start.ma.size), share)
    params = problem.join(np.zeros(len(design)), start.ar, start.ma)

    scale, bounded, converged = None, False, True
    doubts: tuple[str, ...] = ()
    if method == "bmm":
        (params, converged), scale, bounded = fit_bmm(problem, params)
    elif method == "qn":
        (params, converged), doubts = fit_qn(problem, params)
    elif method == "rank" and params.size:
        params, converged = fit_rank(problem, params, estimator.scores)
    elif method == "ra" and params.size:
        params, converged = fit_ra(problem, params, estimator.psi, estimator.eta)
    elif method == "ls" and any(problem.order):
        params, converged = fit_ls(problem, params)

    beta, ar, ma = problem.split(params)
    beta = data.offset + data.basis @ beta
    resid = problem.residuals(params)
    if method == "ls":
        used = resid[resid == resid]
        scale = float(np.sqrt(used @ used / max(used.size - params.size, 1)))
    return ArmaFit(
        order=problem.order,
        beta=beta,
        ar=ar,
        ma=ma,
        sigma=data.unit * (robust_scale(resid, share) if scale is None else scale),
        converged=converged,
        errors=y - beta.dot(design),
        resid=data.unit * resid,
        ties=ties,
        bounded=bounded,
        criteria=start.criteria,
        notes=_notes(ar, ma, converged) + doubts,
    )


def _notes(ar: Array, ma: Array, converged: bool) -> tuple[str, ...]:
    notes = []
    if not is_stable(ar, _EDGE):
        notes.append(
            "the AR part is at the edge of stationarity. If these are levels, use a transform "
            "or an order with d=1."
        )
    if not is_stable(-ma, _EDGE):
        notes.append(
            "the MA part is at the edge of invertibility. The series may be differenced once too "
            "often, or the order too high."
        )
    if not converged:
        notes.insert(0, "the fit did not converge." + ("" if notes else " Try a lower order."))
    return tuple(notes)


def eta_is_biased(first: ArmaFit, second: ArmaFit, psi: Psi) -> bool:
    """Tell whether psi(u v) has a mean over unrelated dates that would shift a test's statistic."""
    u, v = (fit.resid[~np.isnan(fit.resid)] / fit.sigma for fit in (first, second))
    size = min(u.size, v.size)
    # Beyond half of the sample, a series against itself would repeat the same products.
    shifts = np.unique(np.linspace(size // 8, size // 2, 100).astype(int))
    moments = np.zeros(2)
    for shift in shifts:
        eta = psi(u[:size] * np.roll(v[:size], shift))
        moments += eta.mean(), np.mean(eta**2)
    mean, square = moments / shifts.size
    return bool(size * mean**2 > square * max(0.35**2, 12 / shifts.size))


def skew_notes(fit: ArmaFit, estimator: Estimator, trend: str) -> tuple[str, ...]:
    """Note the two settings of "ra" that need symmetric innovations, if those are not."""
    if estimator.method != "ra" or estimator.psi.is_identity or not any(fit.order):
        return ()
    if estimator.eta == "hampel" and eta_is_biased(fit, fit, estimator.psi):
        return (f"the residuals are skewed, {HAMPEL_BIAS}",)
    if "const" not in TRENDS[trend]:
        scores = estimator.psi(fit.resid / fit.sigma)
        if np.nansum(scores) ** 2 > 3.3**2 * np.nansum(scores**2):
            return (
                "the residuals' scores don't average zero, which biases the estimates and their "
                'tests. Skew alone can do that. Use trend="c".',
            )
    return ()
