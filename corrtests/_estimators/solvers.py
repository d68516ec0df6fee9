"""A minimiser and root finders whose every step stays stationary and invertible.

SciPy's take box or smooth constraints only, and their overhead alone exceeds a whole fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from corrtests._typing import Array

TOLERANCE = 1e-9
"""For parameters of unit size: about as exact as numerical slopes allow."""

_MAX_STEPS = 200  # A safeguard: a fit that converges takes under 50.
_LONGEST_STEP = 0.5  # A quarter of the range of an AR coefficient, so as not to leap over a root.
_STALE = 0.05  # After a longer move, the curvature is computed anew: about a standard error.

Map = Callable[[Array], Array]


class Solution(NamedTuple):
    """Where a solver stopped."""

    params: Array
    converged: bool


def inverse(matrix: Array) -> Array:
    """Invert a matrix of moments, with a ridge for parameters that are not identified."""
    ridged = matrix.copy()
    ridged.flat[:: len(matrix) + 1] += 1e-10 * np.abs(matrix.diagonal()) + 1e-100
    try:
        return np.linalg.inv(ridged)
    except np.linalg.LinAlgError:  # A Jacobian may have zeros on its diagonal, and so no ridge.
        return np.linalg.pinv(ridged)


def remember_last(function: Map) -> Map:
    """Skip a repeated call with the same array: solvers want a value and then its slope."""
    last: list[Array] = []

    def remembering(params: Array) -> Array:
        if not last or last[0] is not params:
            last[:] = params, function(params)
        return last[1]

    return remembering


def _length(step: Array) -> float:
    return max(map(abs, step.tolist()), default=0.0)


def _limited(step: Array) -> Array:
    return step * (_LONGEST_STEP / max(_length(step), _LONGEST_STEP))


def minimise(
    objective: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
    start: Array,
    project: Map,
    tolerance: float = TOLERANCE,
    enough: float = 0.0,
) -> Solution:
    """Minimise by BFGS, from the Gauss-Newton curvature that comes with each gradient.

    A step that takes less than the share `enough` off the objective is the last.
    """
    if not start.size:
        return Solution(start, True)
    params, value = start, objective(start)
    gradient, curvature = derivatives(params)
    metric, fresh = inverse(curvature), True
    for _ in range(_MAX_STEPS):
        step = -metric @ gradient
        if _length(step) < tolerance:
            return Solution(params, True)
        step, rounding = _limited(step), 1e-14 * abs(value)
        while _length(step) > 0.1 * tolerance:
            trial = project(params + step)
            reached = objective(trial)
            if reached <= value + rounding:
                break
            step = step / 4
        else:
            trial, reached = params, value
        if enough and value - reached < enough * abs(value):
            return Solution(trial, True)
        moved = trial - params
        if _length(moved) < 0.1 * tolerance or (
            reached > value - rounding and _length(moved) > 1e-6
        ):
            if fresh:
                # The error of numerical slopes can promise a tiny gain that is not there.
                return Solution(params, bool(gradient @ metric @ gradient < 1e-9 * abs(value)))
            metric, fresh = inverse(curvature), True
            continue
        params, value, previous = trial, reached, gradient
        gradient, curvature = derivatives(params)
        change = gradient - previous
        bend = moved @ change
        fresh = not bend > 0 or _length(moved) > _STALE
        if fresh:
            metric = inverse(curvature)
        else:
            turn = np.eye(params.size) - np.outer(moved, change) / bend
            metric = turn @ metric @ turn.T + np.outer(moved, moved) / bend
    return Solution(params, False)


def find_root(equations: Map, slope: Map, start: Array, project: Map) -> Solution:
    """Solve smooth equations by Broyden's method. `slope` approximates minus their Jacobian.

    Where that stalls, `relax` moves on towards a stable root and Broyden's method resumes.
    """
    solution = _broyden(equations, slope, start, project)
    for tolerance in (1e-3, 1e-5):
        if solution.converged:
            break
        start = relax(equations, slope, start, project, tolerance).params
        solution = _broyden(equations, slope, start, project)
    return solution if solution.converged else Solution(start, False)


def _broyden(equations: Map, slope: Map, start: Array, project: Map) -> Solution:
    params, value = start, equations(start)
    metric = inverse(slope(start))
    best, stalled = np.inf, 0
    while stalled < 6 + start.size:
        step = metric @ value
        length = _length(step)
        if length < TOLERANCE:
            return Solution(project(params + step), True)
        best, stalled = (length, 0) if length < 0.9 * best else (best, stalled + 1)
        trial = project(params + _limited(step))
        moved, reached = trial - params, equations(trial)
        implied = metric @ (value - reached)
        overlap = moved @ implied
        if not abs(overlap) > 1e-6 * (moved @ moved):
            break
        metric += np.outer(moved - implied, moved @ metric / overlap)
        params, value = trial, reached
    return Solution(params, False)


def relax(equations: Map, slope: Map, start: Array, project: Map, tolerance: float) -> Solution:
    """Take scoring steps, halved whenever they turn back. This brackets a jump across zero too."""
    params, damping, previous = start, 1.0, np.zeros(start.size)
    metric, anchor = inverse(slope(start)), start
    for _ in range(_MAX_STEPS):
        if _length(params - anchor) > _STALE:
            metric, anchor = inverse(slope(params)), params
        value = equations(params)
        damping = damping / 2 if value @ previous < 0 else min(1.2 * damping, 1.0)
        previous = damping * _limited(metric @ value)
        trial = project(params + previous)
        if _length(trial - params) < tolerance:
            return Solution(trial, _length(previous) < tolerance)
        params = trial
    return Solution(params, False)


def solve_in_box(
    equations: Map, slope: Map, start: Array, limits: Array, tolerance: float
) -> Solution:
    """Solve within +/- `limits`. A parameter that its equation pushes outwards stays there."""
    params, damping, previous = start, 1.0, np.zeros(start.size)
    for _ in range(_MAX_STEPS):
        value, matrix, step = equations(params), slope(params), np.zeros(start.size)
        edge = np.abs(params) > limits - tolerance
        free = ~(edge & (value * params > 0))
        for _ in range(start.size):
            step[:] = 0.0
            step[free] = inverse(matrix[np.ix_(free, free)]) @ value[free]
            if not (outwards := edge & (step * params > 0)).any():
                break
            free &= ~outwards
        damping = damping / 2 if step @ previous < 0 else min(1.2 * damping, 1.0)
        previous = damping * _limited(step)
        # Stop at the first limit on the way, or the others would move as if it weren't there.
        room = (limits - params * np.sign(previous)) / np.maximum(np.abs(previous), 1e-300)
        params = np.clip(params + min(room.min(), 1.0) * previous, -limits, limits)
        if _length(previous) < tolerance:
            return Solution(params, True)
    return Solution(params, False)
