"""Fit a regression with ARIMA errors by any of the estimators."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corrtests._estimators import recursion
from corrtests._estimators.cleaning import Cleaning, find_outliers
from corrtests._estimators.ls import fit_ls
from corrtests._estimators.order import OrderSearch, order_criteria, starting_values
from corrtests._estimators.pilot import default_max_ar, fit_pilot
from corrtests._estimators.polynomials import integrate, is_stable
from corrtests._estimators.problem import Problem
from corrtests._estimators.ra import fit_ra, fit_rank
from corrtests._estimators.regression import TRENDS, design_rows, standardise
from corrtests._estimators.solvers import Solution
from corrtests._stats.psi import Psi
from corrtests._stats.scale import robust_scale, tied
from corrtests._typing import Array

__all__ = ["METHODS", "ArmaFit", "Estimator", "OrderSearch", "fit_arma"]

METHODS = ("ra", "rank", "bmm", "qn", "ls")
ETAS = ("mallows", "hampel")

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
    criteria: Array | None = None
    """After a search, the criterion by p and q."""
    notes: tuple[str, ...] = ()

    @property
    def levels_ar(self) -> Array:
        """The AR coefficients with the differences multiplied in."""
        return integrate(self.ar, self.order[1])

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
    constant, robust = "const" in TRENDS[trend], estimator.method != "ls"
    ties = tied(y)
    count = np.count_nonzero(y == y)
    share = np.count_nonzero(ties) / count
    data = standardise(y, design, d, share, constant=constant, robust=robust)

    criteria, ar, ma = None, recursion.NONE, recursion.NONE
    if isinstance(order, OrderSearch) or order[0] or order[2]:
        longest = default_max_ar(count - d)
        if isinstance(order, OrderSearch):
            max_ar = longest if order.max_ar is None else order.max_ar
            longest = max(longest, max_ar + order.max_ma)
        else:
            longest = max(longest, order[0] + order[2])
        pilot = fit_pilot(np.diff(data.y, d), ties[d:], longest, robust=robust, centred=constant)
        if isinstance(order, OrderSearch):
            criteria = order_criteria(pilot, max_ar, order, constant)
            criteria = criteria - criteria.min()
            p, q = divmod(int(criteria.argmin()), criteria.shape[1])
            order = (p, 0, q)
        ar, ma = starting_values(pilot, order[0], order[2], constant)

    problem = Problem(data.y, data.design, constant, order, share)
    params, converged = _solve(problem, problem.join(np.zeros(len(design)), ar, ma), estimator)
    beta, ar, ma = problem.split(params)
    resid = problem.residuals(params) * data.unit
    if robust:
        sigma = robust_scale(resid, share)
    else:
        used = resid[resid == resid]
        sigma = float(np.sqrt(used @ used / max(used.size - params.size, 1)))
    beta = data.offset + data.basis @ beta
    errors = y - beta.dot(design)
    notes = _notes(ar, ma, converged)
    return ArmaFit(order, beta, ar, ma, sigma, converged, errors, resid, ties, criteria, notes)


def _solve(problem: Problem, start: Array, estimator: Estimator) -> Solution:
    if not start.size or (estimator.method == "ls" and not any(problem.order)):
        return Solution(start, True)
    if estimator.method == "ls":
        return fit_ls(problem, start)
    if estimator.method == "rank":
        return fit_rank(problem, start, estimator.scores)
    return fit_ra(problem, start, estimator.psi, estimator.eta)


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
