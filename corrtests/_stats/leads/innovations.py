"""A leader's innovations: what neither its own past nor the follower accounts for of its score."""

from collections.abc import Sequence

import numpy as np

from corrtests._stats.jit import Vectorised
from corrtests._stats.leads.interface import Known
from corrtests._stats.leads.roles import Leader
from corrtests._stats.linear import EXPLAINED, dot
from corrtests._typing import Array

_ROUNDING = 1e-16  # A copy of the follower keeps a smaller share of its squares.


def same_date_rows(followers: Sequence[Known]) -> Array:
    """Return the rows that every leader is residualised on.

    The follower's innovation keeps a link on the same date from passing for a lead. In a
    persistent leader it would also pile up, and bias the slow predictors (Stambaugh 1999). The
    follower's last value does the same for the error in the follower's own root.
    """
    return np.vstack([row for each in followers for row in (each.last_value, each.innovation)])


def innovations_of(leaders: Sequence[Leader], known: Sequence[Array]) -> Array:
    """Residualise each leader's score on its `known` rows, beside its own regressors.

    Its root is then estimated given the follower's innovations, so its error is unrelated to them.
    """
    innovations = np.empty((len(leaders), leaders[0].score.size))
    for leader, rows, out in zip(leaders, known, innovations, strict=True):
        _residualise(leader.score, leader.basis, leader.present, rows, out)
    return innovations


@Vectorised
def _residualise(score: Array, basis: Array, present: Array, rows: Array, out: Array) -> None:
    """Residualise one score, by the theorem of Frisch and Waugh.

    Parameters
    ----------
    score, basis, present
        As in `Leader`: the score is free of the basis already.
    rows
        The further regressors.
    out
        It receives the residuals.
    """
    # Step 1: form the normal equations of the rows' residuals on the basis.
    count = len(rows)
    on_basis = np.empty((count, len(basis)))
    for j in range(len(basis)):
        for i in range(count):
            on_basis[i, j] = dot(rows[i], basis[j])
    equations = np.empty((count, count + 1))
    squares = np.empty(count)
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for t in range(score.size):
                total += rows[i, t] * rows[j, t] * present[t]
            equations[i, j] = equations[j, i] = total - dot(on_basis[i], on_basis[j])
        squares[i] = total
        equations[i, count] = dot(rows[i], score)

    # Step 2: solve them. A row that adds nothing gets no slope.
    slopes = _solve(equations, squares)

    # Step 3: subtract the fit.
    for t in range(score.size):
        out[t] = score[t]
    for i in range(count):
        for t in range(score.size):
            out[t] -= slopes[i] * rows[i, t] * present[t]
    for j in range(len(basis)):
        slope = 0.0
        for i in range(count):
            slope += slopes[i] * on_basis[i, j]
        for t in range(score.size):
            out[t] += slope * basis[j, t]
    if dot(out, out) < _ROUNDING * dot(score, score):
        out[:] = 0.0


@Vectorised
def _solve(equations: Array, squares: Array) -> Array:
    """Solve normal equations by Gauss and Jordan. `squares` are those of the whole regressors."""
    count = len(equations)
    for i in range(count):
        pivot = equations[i, i]
        factor = 1 / pivot if pivot > EXPLAINED * squares[i] else 0.0
        for k in range(count + 1):
            equations[i, k] *= factor
        for j in range(count):
            multiple = equations[j, i] if j != i else 0.0
            for k in range(count + 1):
                equations[j, k] -= multiple * equations[i, k]
    return equations[:, count]
