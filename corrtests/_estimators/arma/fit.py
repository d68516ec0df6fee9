"""Fit a regression with ARIMA errors by any of the estimators."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from corrtests._estimators.arma import recursion
from corrtests._estimators.arma.bmm import fit_bmm
from corrtests._estimators.arma.cleaning import Cleaning, find_outliers
from corrtests._estimators.arma.ls import fit_ls
from corrtests._estimators.arma.polynomials import is_stable
from corrtests._estimators.arma.problem import Problem
from corrtests._estimators.arma.ra import fit_ra, fit_rank
from corrtests._estimators.arma.regression import standardise
from corrtests._estimators.arma.rule import RULE, ArmaRule
from corrtests._estimators.arma.search.order import find_start
from corrtests._estimators.arma.search.proportional import steadied
from corrtests._estimators.arma.search.survey import Survey, survey
from corrtests._estimators.arma.spec import ArmaSpec, Order
from corrtests._estimators.arma.yule_walker import fit_qn
from corrtests._estimators.solvers import Solution
from corrtests._records import saved
from corrtests._stats.psi import Psi
from corrtests._stats.scale import robust_scale, tied
from corrtests._text import option
from corrtests._typing import Array

METHODS = ("ra", "rank", "bmm", "qn", "ls")
ETAS = ("mallows", "hampel")

HAMPEL_BIAS = ("so " + option("eta", "hampel") + " finds correlation that is not there. Use ") + (
    option("eta", "mallows") + "."
)
# A seasonal MA root of one is no fault: it is a season that doesn't change.
EDGE_NOTES = {
    "ar": "the AR part is at the edge of stationarity. If these are levels, use a transform or an "
    "order with d=1.",
    "ma": "the MA part is at the edge of invertibility. The order may be too high.",
    "ar.S": "the seasonal AR part is at the edge of stationarity. Use a seasonal order with D=1.",
}
OVERDIFFERENCED = (
    "the MA part is at the edge of invertibility. The series may be differenced once too often, or "
    "the order too high."
)
_EDGE = 0.999  # Ten times as far from the unit circle as the solvers may go.
_CLEAR_T = 3.3  # The 0.1% point, so that symmetric innovations seldom get a note.


@saved("estimator", "method psi eta scores")
@dataclass(frozen=True)
class Estimator:
    """One of `METHODS`. `psi` and `eta` are settings of "ra", and `scores` of "rank"."""

    method: str
    psi: Psi
    eta: str = "mallows"
    scores: str | tuple[str, str] = "wilcoxon"

    @property
    def score_pair(self) -> tuple[str, str]:
        """The rank scores J1 of a residual and J2 of its past."""
        return (self.scores, self.scores) if isinstance(self.scores, str) else self.scores

    @property
    def pairs_by_hampel(self) -> bool:
        """Whether a pair of residuals is scored as psi(u v)."""
        return self.method == "ra" and self.eta == "hampel"


@saved(
    "arma-fit",
    "spec beta parts sigma converged errors resid ties bounded criteria notes rule omitted",
)
@dataclass(frozen=True, eq=False)
class ArmaFit:
    """A fitted model, in the data's units. Series have a value for every date."""

    spec: ArmaSpec
    """With the order that was fitted, and the search that chose it, if any."""
    beta: Array
    """Coefficients of the trend terms, the regressors and the shifts."""
    parts: tuple[Array, ...]
    """The spec's `coefs`, in pieces."""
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
    rule: ArmaRule
    omitted: tuple[int, ...] = ()
    """The rows of the outliers that the estimator took as gaps."""

    @property
    def order(self) -> Order:
        """(p, d, q)."""
        return self.spec.order

    @cached_property
    def coefs(self) -> Array:
        """The AR, MA, seasonal AR and seasonal MA coefficients."""
        return np.concatenate(self.parts)

    @property
    def ar(self) -> Array:
        """The AR coefficients, with the seasonal ones multiplied in."""
        return self.spec.polynomials(self.coefs)[0]

    @property
    def ma(self) -> Array:
        """The MA coefficients, with the seasonal ones multiplied in."""
        return self.spec.polynomials(self.coefs)[1]

    @property
    def levels_ar(self) -> Array:
        """`ar`, with the differences multiplied in."""
        return self.spec.on_levels(self.coefs)[0]

    def run(self, x: Array, width: Array = recursion.NONE) -> recursion.Pass:
        """Predict each value of a series by the model's ARIMA part."""
        ar, ma = self.spec.on_levels(self.coefs)
        return recursion.run(x, ar, ma, width, exact=self.spec.exact, rule=self.rule)

    @property
    def used(self) -> "ArmaFit":
        """The fit with gaps for the `omitted` values, as the estimator saw it."""
        if not self.omitted:
            return self
        errors = without(self.errors, self.omitted)
        return replace(self, errors=errors, resid=self.run(errors).resid)

    @cached_property
    def cleaning(self) -> Cleaning:
        """The outlier filter's pass over `errors`."""
        errors = self.errors
        if self.omitted:
            # The filter can't judge the first values, and would blame a bad one on the next years.
            first = np.argmax(errors == errors) + self.spec.startup
            errors = without(errors, [row for row in self.omitted if row < first])
        return find_outliers(errors, self.spec, self.coefs, self.used.resid, self.ties, self.rule)

    @property
    def filtered_resid(self) -> Array:
        """Residuals in which an additive outlier shows once, and spoils no later one."""
        return self.cleaning.resid if self.spec.dynamic else self.resid


def without(x: Array, rows: Sequence[int] | Array) -> Array:
    """Return a copy with gaps in these rows."""
    x = x.copy()
    x[list(rows)] = np.nan
    return x


def fit_arma(
    y: Array,
    exog: Array | None,
    spec: ArmaSpec,
    estimator: Estimator,
    found: Survey | None = None,
) -> ArmaFit:
    """Fit a model of this order, or of the best one. NaN marks a gap; `exog` has a row a date.

    `found` is the survey of y, if there is one. Only an exact model or one with shifts uses it.
    """
    design, method = spec.design(y.size, exog), estimator.method
    if exog is not None:
        y = np.where(np.isnan(design).any(axis=0), np.nan, y)
        design = np.nan_to_num(design)
    robust, ties = method != "ls", tied(y)
    share = np.count_nonzero(ties) / np.count_nonzero(y == y)
    if spec.exact and found is None:
        found = survey(y, exog, spec.period, shifts=False)
    omitted = found.outliers if found and robust and spec.exact else ()
    used = guide = without(y, omitted) if omitted else y
    if found and (omitted or spec.shifts or spec.exact):
        guide = np.where(used == used, used, found.filled)
    data = standardise(guide, design, spec, share, robust=robust)
    x = data.y if guide is used else data.y + 0.0 * used
    steady = data.y
    if found and spec.search and found.collapsed:
        # In the series' own units, a few high years would choose the order for the low ones.
        steady = standardise(steadied(guide, found.floor), design, spec, share, robust=robust).y
    start = find_start(steady + 0.0 * used, steady, ties, spec, robust=robust)
    problem = Problem(x, data.design, spec.constant, start.spec, share)
    beta: Array = np.zeros(len(design))
    if found and spec.shifts and spec.differences:
        # A differenced shift rests on few dates, so its equation has several roots.
        at = slice(-len(spec.shifts), None)
        beta[at] = found.jumps[list(spec.shifts)] - data.offset[at]
        beta = np.linalg.solve(data.basis, beta)
    outcome = _estimate(problem, problem.join(beta, start.coefs), estimator)
    if not outcome[0].converged and start.spec.order[2]:
        # AR and MA terms that nearly cancel can lead along a ridge to a unit root.
        again = _estimate(problem, np.append(beta, 0.0 * start.coefs), estimator)
        outcome = again if again[0].converged else outcome
    (params, converged), scale, bounded, doubts = outcome
    beta, coefs = problem.split(params)
    beta = data.offset + data.basis @ beta
    resid, errors = problem.residuals(params), y - beta.dot(design)
    if method == "ls":
        counted = resid[resid == resid]
        scale = float(np.sqrt(counted @ counted / max(counted.size - params.size, 1)))
    return ArmaFit(
        spec=replace(start.spec, search=spec.search) if spec.search else spec,
        beta=beta,
        parts=(coefs,),
        sigma=data.unit * (robust_scale(resid, share) if scale is None else scale),
        converged=converged,
        errors=errors,
        resid=problem.filter(errors, coefs).resid if omitted else data.unit * resid,
        ties=ties,
        bounded=bounded,
        criteria=start.criteria,
        notes=_notes(start.spec, coefs, converged) + doubts,
        rule=RULE,
        omitted=omitted,
    )


def _estimate(
    problem: Problem, start: Array, estimator: Estimator
) -> tuple[Solution, float | None, bool, tuple[str, ...]]:
    """Return the solution, the scale and `bounded` of "bmm", and the doubts of "qn"."""
    solution, method = Solution(start, True), estimator.method
    if method == "bmm":
        return *fit_bmm(problem, start), ()
    if method == "qn":
        solution, doubts = fit_qn(problem, start)
        return solution, None, False, doubts
    if method == "rank" and start.size:
        solution = fit_rank(problem, start, *estimator.score_pair)
    elif method == "ra" and start.size:
        solution = fit_ra(problem, start, estimator.psi, estimator.eta)
    elif method == "ls" and problem.spec.dynamic:
        solution = fit_ls(problem, start)
    return solution, None, False, ()


def _notes(spec: ArmaSpec, coefs: Array, converged: bool) -> tuple[str, ...]:
    notes = [
        OVERDIFFERENCED if name == "ma" and spec.order[1] else EDGE_NOTES[name]
        for name, sign, _, at in spec.factors
        if name in EDGE_NOTES and not is_stable(sign * coefs[at], _EDGE)
    ]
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
    # A shift of 0.35 takes a 5% test to 10%; 12 / shifts is the mean's own noise, at 3.5 sigma.
    return bool(size * mean**2 > square * max(0.35**2, 12 / shifts.size))


def skew_notes(fit: ArmaFit, estimator: Estimator) -> tuple[str, ...]:
    """Note the two settings of "ra" that need symmetric innovations, if those are not."""
    if estimator.method != "ra" or estimator.psi.is_identity or not fit.spec.dynamic:
        return ()
    if estimator.eta == "hampel" and eta_is_biased(fit, fit, estimator.psi):
        return ("the residuals are skewed, " + HAMPEL_BIAS,)
    # Where the differences were chosen, or one is seasonal, two of them leave no constant to add.
    spec = fit.spec
    if not (spec.constant or (spec.exact and len(spec.differences) > 1)):
        scores = estimator.psi(fit.used.resid / fit.sigma)
        if np.nansum(scores) ** 2 > _CLEAR_T**2 * np.nansum(scores**2):
            return (
                "the residuals' scores don't average zero, which biases the estimates and their "
                "tests. Skew alone can do that. Use " + option("trend", "c") + ".",
            )
    return ()
