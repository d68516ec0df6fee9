"""Stepwise selection of regressors, by t-ratios that allow for changing variance."""

from collections.abc import Callable

import numpy as np

from corrtests._stats.jit import Vectorised
from corrtests._stats.linear import basis_of, dot, orthonormalising, remove, residualise
from corrtests._typing import Array

_DATES_PER_REGRESSOR = 4  # Selection stops before it leaves fewer.
_FRESH = 1e-8  # A candidate that keeps a smaller share of its squares is in the equation already.


def select(
    response: Array, rows: Array, candidates: Array, entry: Callable[[Array], Array]
) -> list[int]:
    """Return the positions of the candidates that forward selection takes, the clearest first.

    Parameters
    ----------
    response
        Zero on the dates that don't count.
    rows
        The regressors that are in the equation already.
    candidates
        As [candidate, date].
    entry
        Gives the robust |t| that each must exceed, from those that they have at the start.
    """
    if not len(candidates):
        return []
    response = np.array(response, dtype=float)
    candidates = np.array(candidates, dtype=float, order="C")
    whole = np.einsum("it,it->i", candidates, candidates)
    basis = np.ascontiguousarray(basis_of(rows))
    chosen: list[int] = []
    while True:
        t = _sweep(response, candidates, basis, whole)
        if _DATES_PER_REGRESSOR * (len(rows) + len(chosen)) >= np.count_nonzero(response):
            return chosen
        if not chosen:
            limits = entry(t)
        passing = np.where(t > limits, t, 0.0)
        if not passing.any():
            return chosen
        chosen.append(int(passing.argmax()))
        basis = candidates[chosen[-1:]] / np.linalg.norm(candidates[chosen[-1]])


@Vectorised
def _sweep(response: Array, candidates: Array, basis: Array, whole: Array) -> Array:
    """Residualise the response and the candidates in place, and return each one's robust |t|.

    Parameters
    ----------
    response, candidates
        As in `select`.
    basis
        Orthonormal rows for the regressors that have just entered.
    whole
        Each candidate's sum of squares at the start.
    """
    for j in range(len(basis)):
        remove(response, basis[j])
    t = np.zeros(len(candidates))
    for i in range(len(candidates)):
        row = candidates[i]
        for j in range(len(basis)):
            remove(row, basis[j])
        total = variance = 0.0
        for date in range(row.size):
            term = row[date] * response[date]
            total += term
            variance += term * term
        if dot(row, row) > _FRESH * whole[i]:
            t[i] = abs(total) / np.sqrt(variance + 1e-300)
    return t


def pruned(response: Array, rows: Array, chosen: Array, least: float) -> list[int]:
    """Return the positions of the regressors that backward elimination keeps.

    Parameters
    ----------
    response, rows
        As in `select`.
    chosen
        The regressors that may leave. The last one stays.
    least
        The |t| that each must exceed, with White's standard errors.
    """
    kept = list(range(len(chosen)))
    if len(kept) > 1:
        basis = basis_of(rows)
        response = residualise(response, basis)
        chosen = residualise(chosen, basis)
    while len(kept) > 1:
        root = orthonormalising(chosen[kept])
        estimator = root @ root.T @ chosen[kept]
        slopes = estimator @ response
        resid = response - slopes @ chosen[kept]
        t = np.abs(slopes) / np.sqrt(estimator**2 @ resid**2 + 1e-300)
        if t.min() > least:
            break
        del kept[t.argmin()]
    return kept
