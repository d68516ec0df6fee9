"""Starting values and the choice of order, both from the pilot's cleaned series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corrtests._estimators.ls import fit_ls, likelihood_residuals
from corrtests._estimators.pilot import Pilot, default_max_ar, fit_pilot, penalty
from corrtests._estimators.polynomials import lag_rows, stabilise
from corrtests._estimators.problem import Problem
from corrtests._estimators.recursion import NONE
from corrtests._estimators.solvers import inverse
from corrtests._typing import Array


@dataclass(frozen=True)
class OrderSearch:
    """The orders to try and the criterion. `max_ar=None` grows with the sample, up to 12."""

    max_ar: int | None = None
    max_ma: int = 0
    ic: str = "aic"


class Start(NamedTuple):
    """Coefficients to start from. After a search, the criterion of each order too."""

    ar: Array
    ma: Array
    criteria: Array | None


def find_start(
    x: Array, ties: Array, order: tuple[int, int, int] | OrderSearch, *, robust: bool, centred: bool
) -> Start:
    """Choose the order, if it isn't given, and a start. x is standardised and differenced."""
    longest = default_max_ar(int(np.count_nonzero(x == x)))
    if isinstance(order, OrderSearch):
        p, q = longest if order.max_ar is None else order.max_ar, order.max_ma
    else:
        p, _, q = order
        if not p + q:
            return Start(NONE, NONE, None)
    pilot = fit_pilot(x, ties, max(longest, p + q), robust=robust, centred=centred)
    criteria = None
    if isinstance(order, OrderSearch):
        criteria = _order_criteria(pilot, p, order, centred)
        criteria = criteria - criteria.min()
        p, q = divmod(int(criteria.argmin()), q + 1)
    return Start(*_starting_values(pilot, p, q, centred), criteria)


def _cleaned_problem(pilot: Pilot, p: int, q: int, first: int, centred: bool) -> Problem:
    """Set up a model whose residuals start at date `first`. Outliers become gaps."""
    series = np.where(pilot.kept < 0.5, np.nan, pilot.series)
    series[:first] = pilot.series[:first]
    series = series[first - p :]
    return Problem(series, np.ones((int(centred), series.size)), centred, (p, 0, q))


def _fit_cleaned(pilot: Pilot, problem: Problem, innovations: Array) -> Array:
    """Fit by least squares, from the regression of Hannan and Rissanen (1982)."""
    p, _, q = problem.order
    rows = np.empty((p + q, innovations.size))
    series = pilot.series - problem.constant * pilot.series.mean()
    lag_rows(series, rows[:p])
    lag_rows(innovations, rows[p:])
    weighted = rows * pilot.kept
    coefs = inverse(weighted @ rows.T) @ (weighted @ series)
    mean = np.full(int(problem.constant), pilot.series.mean())
    start = problem.join(mean, stabilise(coefs[:p], 0.99), -stabilise(-coefs[p:], 0.95))
    return fit_ls(problem, start, 1e-3).params


def _starting_values(pilot: Pilot, p: int, q: int, centred: bool) -> tuple[Array, Array]:
    """Return AR and MA coefficients fitted to the cleaned series."""
    if not q:
        return pilot.ar(p), NONE
    problem = _cleaned_problem(pilot, p, q, p, centred)
    return problem.split(_fit_cleaned(pilot, problem, pilot.innovations(pilot.order)))[1:]


def _order_criteria(pilot: Pilot, max_ar: int, search: OrderSearch, centred: bool) -> Array:
    """Return the criterion of each order, p by row and q by column, all on the same dates."""
    inflation = pilot.inflation()
    if not search.max_ma:
        return pilot.criteria(search.ic, inflation)[: max_ar + 1, None]
    innovations = pilot.innovations(pilot.order)
    count = int(np.count_nonzero(pilot.kept[max_ar:] >= 0.5))
    table = np.empty((max_ar + 1, search.max_ma + 1))
    for p, q in np.ndindex(*table.shape):
        problem = _cleaned_problem(pilot, p, q, max_ar, centred)
        resid = likelihood_residuals(problem, _fit_cleaned(pilot, problem, innovations))
        fit = count * np.log(max(resid @ resid / count, 1e-13))
        table[p, q] = fit + inflation * penalty(search.ic, count) * (p + q)
    return table
