"""Given a model, find the bad values, real shocks and level shifts that explain a series best.

Each has a price in squared standard errors. The scan adds those that gain more than they cost,
largest first, and drops those that no longer do, as Chen and Liu (1993) do.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from corrtests._estimators.arma.cleaning import volatility
from corrtests._estimators.arma.rule import RULE
from corrtests._estimators.arma.search.smoother import VAGUE, Smoother, best_runs
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._stats.detectors.shift import step_gains
from corrtests._stats.detectors.spikes import bridge
from corrtests._stats.scale import quantile
from corrtests._typing import Array

SHORTEST_SHIFT = 3
"""With fewer values at the new level, a shift can't be told from a patch."""
MARGIN = 2.0
"""What a shift must gain over a shock on its date, which needs no parameter: as in AIC."""

_MOST_SHIFTS = 10  # A series with more is better described by a difference.
_NEXT_VALUE = 6.6  # The price of each further value of a patch: the 1% point.
_ALIKE = 1.1  # A shift that gains less than this times a shock is one, as in a random walk.
_FALSE_ALARMS = 0.02  # The share of clean Gaussian series in which a value is flagged.
_LEAST = 3.5**2  # However many there are, a smaller value is no outlier: one in 2,000 is as large.
_SHOCK = 4.0  # What a shock costs more than a bad value, which so wins a tie: the 5% point.
_TIE = 0.99  # In white noise the two gain alike, but for the pull of other outliers on the mean.
_LOCAL_NOISE = 0.2  # A local scale has about 20 df, which takes a limit of 3.9 to 4.7.
_HINT = 0.5  # The share of its price from which a shift is worth a refit, which may confirm it.
_TOGETHER = 0.25  # A value with half of the largest t is no mere echo of a distant one.
_MAX_PASSES = 60  # A safeguard: each pass takes about half of the remaining outliers.


class Scan(NamedTuple):
    """What was found. Arrays have a value for every date, or for every shift or regressor."""

    bad: Array
    shocks: Array
    shifts: tuple[int, ...]
    """By rising evidence."""
    hint: tuple[int, ...]
    """The row of the next best shift, if it is promising."""
    beta: Array
    """Coefficients of the regressors and then of the shifts."""
    filled: Array
    """The series with bad values and gaps at their expected values."""
    surprise: Array
    """One-step prediction errors."""
    scale: Array


def price(count: Any) -> Any:
    """Return the squared t from which one of `count` dates stands out: 3.9 squared at 200."""
    return special.ndtri(_FALSE_ALARMS / 2 / count) ** 2


def scan(y: Array, design: Array, ties: Array, spec: ArmaSpec, coefs: Array, open_: Array) -> Scan:
    """Search a series of about unit scale. A shift may start on the dates marked in `open_`."""
    from scipy.ndimage import maximum_filter1d

    n, k, gaps = y.size, len(design), y != y
    count, smoother = n - int(gaps.sum()), Smoother(spec, coefs, RULE.longest_patch + 1)
    shift_cost = price(count)
    # The scale is an estimate, so each price rises as Student's point does over the normal one.
    df_resid = max(count - sum(spec.differences) - spec.size - k, 2)
    student = special.stdtrit(df_resid, _FALSE_ALARMS / 2 / count) ** 2 / shift_cost
    bad, shocks, tried = np.zeros((3, n), bool)
    shifts: list[int] = []
    open_ = open_ & ~gaps
    for passes_left in range(_MAX_PASSES, -1, -1):
        unknown = gaps | bad
        # Each run that is found makes the next less surprising (Benjamini and Hochberg 1995).
        seen = max(int(np.count_nonzero(bad[1:] > bad[:-1])), 1)
        cost = max(price(count / seen), min(_LEAST, shift_cost))
        smoother.prepare(unknown, shocks)
        fit = _regress(smoother, bridge(y, unknown), design, shifts)
        known = (smoother.variance < VAGUE / 100) & ~shocks
        resid = np.where(known, fit.errors / np.sqrt(smoother.variance), np.nan)
        if k and known.any():
            resid -= quantile(resid[known], 0.5)  # Outliers that are still in drag the mean along.
        scale, local = volatility(resid, ties)
        # A local scale leaves out its own date, so it is least where the residual is largest.
        square = np.maximum(maximum_filter1d(scale, 3) * (1 + _LOCAL_NOISE * local), 1e-7) ** 2
        square *= student
        filled = fit.y - VAGUE * unknown * fit.score
        spread = np.maximum(1 / np.maximum(smoother.band[:, 0], 1e-300) - VAGUE, 1e-6)
        bad_gain = (y - filled) ** 2 / (spread * square)
        shock_gain = fit.errors**2 / smoother.variance / square

        runs = np.empty((2, n))
        costs = np.array([np.where(_beside(bad), _NEXT_VALUE, cost), np.full(n, _NEXT_VALUE)])
        best_runs(fit.score, smoother.band, costs * square, unknown | tried, runs)
        run_net = np.where(shocks, -np.inf, runs[0] / square)
        shock_net = np.where(known & ~tried, _TIE * shock_gain - shift_cost - _SHOCK, -np.inf)
        net = np.maximum(run_net, shock_net)
        # A run too long for a patch is two shifts, or two spikes and the good values between.
        too_long = runs[1] > RULE.longest_patch
        alone = fit.score**2 / np.maximum(smoother.band[:, 0], 1e-300) / square - cost
        alone = np.maximum(np.where(unknown | tried | shocks, -np.inf, alone), shock_net)
        rival = np.where(too_long, alone, net).max()
        after = np.cumsum(~unknown[::-1])[::-1]
        room = open_ & ~bad & (after >= SHORTEST_SHIFT) & (len(shifts) < _MOST_SHIFTS)
        shift_gain = room * fit.step_gain / square
        clear = shift_gain * (shift_gain > _ALIKE * shock_gain + MARGIN)
        row = int(np.argmax(fit.step_gain * (clear > shift_cost)))
        if not passes_left:
            break
        if clear[row] - shift_cost > max(rival, 0.0):
            shifts.append(row)
            open_[row] = False
        elif net.max() > 0 and 2 * np.count_nonzero(bad) < count:
            reach = 2 * (RULE.longest_patch + spec.period + spec.order[0]) + 1
            gain = net * square  # In one unit, so that neighbours compete fairly.
            peaks = (gain == maximum_filter1d(gain, reach)) & (gain >= _TOGETHER * gain.max())
            for start in np.flatnonzero(peaks).tolist():
                stop, best = start + int(runs[1, start]), net
                if too_long[start]:
                    start += int(np.argmax(alone[start:stop]))
                    stop, best = start + 1, alone
                if best[start] == shock_net[start]:
                    shocks[start] = True
                    continue
                first, last = _widened(bad, start, stop)
                idle = bad[first:last] & (bad_gain[first:last] < _NEXT_VALUE)
                if last - first <= RULE.longest_patch:
                    bad[start:stop] = True
                elif idle.any():  # A run may hold good values that lie between two bad ones.
                    bad[first:last] &= ~idle
                    tried[first:last] |= idle
                else:
                    tried[start:stop] = True
            bad &= ~(gaps | shocks)
        else:
            weak = _weak(bad, bad_gain, cost)
            weak |= shocks & (shock_gain < shift_cost)
            evidence = fit.evidence / square[shifts]
            if weak.any():
                bad, shocks, tried = bad & ~weak, shocks & ~weak, tried | weak
            elif shifts and evidence.min() < shift_cost:
                del shifts[int(evidence.argmin())]
            elif moved := _redate(shifts, fit.beta[k:], bad, y - filled, spread * square):
                bad[moved], tried[moved] = False, True
            else:
                break
    order = np.argsort(fit.evidence / square[shifts])
    beta = np.append(fit.beta[:k], fit.beta[k:][order])
    row = int(shift_gain.argmax())
    hint = (row,) if shift_gain[row] > _HINT * shift_cost else ()
    return Scan(bad, shocks, tuple(shifts[i] for i in order), hint, beta, filled, fit.errors, scale)


class _Fit(NamedTuple):
    y: Array
    beta: Array
    errors: Array
    score: Array
    step_gain: Array
    """The fall in the sum of squares that a further step at each date would bring."""
    evidence: Array
    """Its rise without each of the shifts."""


def _regress(smoother: Smoother, y: Array, design: Array, shifts: list[int]) -> _Fit:
    """Take the regressors and the shifts out by generalised least squares."""
    steps = np.arange(y.size) >= np.array(shifts, int)[:, None]
    errors, scores = smoother.whiten(np.vstack([y, design, steps]))
    weighted = errors[1:] * smoother.weight
    # What the differences remove of a regressor has only the weight of the vague start.
    moments = weighted @ errors[1:].T
    root = np.linalg.inv(np.linalg.cholesky(moments + np.diag(1e-10 * moments.diagonal() + 1e-9)))
    inverse = root.T @ root
    beta = inverse @ (weighted @ errors[0])
    scores[0] -= beta @ scores[1:]
    backwards, sizes = scores[:, ::-1], smoother.step[::-1]
    gain = step_gains(backwards[0], sizes, root @ backwards[1:], 1e-4 * sizes + 100 / VAGUE)[::-1]
    evidence = (beta**2 / inverse.diagonal())[len(design) :]
    return _Fit(y, beta, errors[0] - beta @ errors[1:], scores[0], gain, evidence)


def _redate(shifts: list[int], sizes: Array, bad: Array, excess: Array, square: Array) -> int:
    """Move a shift across a run of bad values whose far end fits the other level.

    Return the row of that value, or 0 if there is none.
    """
    for i, (row, size) in enumerate(zip(shifts, sizes, strict=True)):
        first, last = _widened(bad, row, row)
        for end, start, left in ((first, first, -size), (last - 1, last, size)):
            fits = (excess[end] + left) ** 2 < _NEXT_VALUE * square[end]
            if start != row and end and fits and start <= bad.size - SHORTEST_SHIFT:
                shifts[i] = start
                return end
    return 0


def _widened(bad: Array, first: int, last: int) -> tuple[int, int]:
    """Return the range with the bad values that touch it."""
    while first and bad[first - 1]:
        first -= 1
    while last < bad.size and bad[last]:
        last += 1
    return first, last


def _beside(marks: Array) -> Array:
    """Mark the dates that have a marked neighbour."""
    return np.asarray(np.append(marks[1:], False) | np.append(False, marks[:-1]))


def _weak(bad: Array, gain: Array, cost: float) -> Array:
    """Mark the bad values that don't pay their price, or else the runs that don't."""
    weak = bad & (gain < _NEXT_VALUE)
    if weak.any() or not bad.any():
        return np.asarray(weak)
    run = np.cumsum(bad & ~np.append(False, bad[:-1])) * bad
    net = np.bincount(run, np.where(bad, gain - _NEXT_VALUE, 0.0))
    return np.asarray(bad & (net[run] < cost - _NEXT_VALUE))
