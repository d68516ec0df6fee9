"""The one recursion behind residuals, outlier filters, gaps and forecasts."""

from typing import NamedTuple

import numpy as np

from corrtests._stats.jit import Compiled
from corrtests._typing import Array

NONE = np.empty(0)

LONGEST_PATCH = 6
_NO_ACCOUNT = 3.5**2


class Pass(NamedTuple):
    """One pass over a series. Each array has a value for every date."""

    resid: Array
    """Prediction errors, over `spread` where they were kept; NaN in the start-up and in gaps."""
    expected: Array
    """Predictions from the cleaned past."""
    spread: Array
    """Their standard deviation, in innovations: 1 except after a gap or a rejected value."""
    kept: Array
    """The share of each prediction error that entered the state."""


@Compiled
def kept_share(size: float) -> float:
    """Return g(u) / u at |u| = size, for the g of Muler, Pena and Yohai (2009)."""
    if size <= 2.0:
        return 1.0
    if size >= 3.0:
        return 0.0
    square = size * size
    return ((0.016 * square - 0.312) * square + 1.728) * square - 1.944


@Compiled
def _run(
    x: Array,
    ar: Array,
    gain: Array,
    startup: int,
    width: Array,
    sigma: Array,
    work: Array,
    out: Array,
) -> None:
    """Run a Kalman filter on x[t] = state[0] + u[t], state' = T state + gain u[t].

    T is the companion matrix of `ar`. The state's covariance is zero, and costs nothing, until
    a gap or a rejected value makes it uncertain. Arrays have one spare zero at the end.
    """
    size = ar.size - 1
    state, cross, first, cov = work[0], work[1], work[2], work[3:]
    uncertain, rejected, ahead = False, 0, 0.0
    for t in range(x.size):
        expected = ahead
        error = x[t] - expected
        out[0, t], out[1, t], out[2, t], out[3, t] = error, expected, 1.0, 1.0
        missing = error != error
        if startup > 0:
            out[0, t] = np.nan
            startup -= 0 if missing else 1
            for i in range(size):
                state[i] = state[i + 1] + ar[i] * (expected if missing else x[t])
            ahead = state[0]
            continue
        unusual = width.size > 0 and abs(error) > 2.0 * width[t]
        if not (uncertain or missing or unusual):
            rejected = 0
            # The next prediction stays out of memory: every date waits for it.
            ahead = state[1] + ar[0] * expected + gain[0] * error
            for i in range(1, size):
                state[i] = state[i + 1] + ar[i] * expected + gain[i] * error
            continue

        variance = 1.0 + cov[0, 0]
        spread = np.sqrt(variance)
        for i in range(size + 1):
            first[i] = cov[0, i]
        for i in range(size):
            state[i] = state[i + 1] + ar[i] * expected
            cross[i] = first[i + 1] + ar[i] * first[0] + gain[i]
            for j in range(size):
                cov[i, j] = (
                    cov[i + 1, j + 1]
                    + ar[i] * (first[j + 1] + ar[j] * first[0])
                    + ar[j] * first[i + 1]
                    + gain[i] * gain[j]
                )
        kept = learnt = 1.0
        if missing:
            error = kept = learnt = 0.0
        elif unusual:
            kept = kept_share(abs(error) / (spread * width[t]))
        if sigma.size > 0 and not missing:
            rejected = rejected + 1 if kept < 0.5 else 0
            if rejected > LONGEST_PATCH:
                kept = 1.0
            elif kept < 1.0 and t + 1 < x.size and x[t + 1] == x[t + 1]:
                # Weigh three accounts of the next value by their squared errors: this one was
                # a real shock, a single bad value, or the first of a patch, which costs extra.
                following = (x[t + 1] - state[0]) / sigma[t]
                shock = following - cross[0] * error / (variance * sigma[t])
                patch = following - error / sigma[t]
                single = following * following / (1.0 + cov[0, 0])
                evidence = min(single, patch * patch + 6.0, _NO_ACCOUNT) - shock * shock
                kept += (1.0 - kept) * min(max((evidence - 2.0) / 4.0, 0.0), 1.0)
            learnt = kept
        trace = 0.0
        for i in range(size):
            state[i] += cross[i] * kept * error / variance
            for j in range(size):
                cov[i, j] -= learnt * cross[i] * cross[j] / variance
            trace += cov[i, i]
        uncertain, ahead = trace > 1e-15, state[0]
        # The error of a rejected value is the outlier's, which a wider prediction didn't cause.
        out[0, t] /= 1.0 + learnt * (spread - 1.0)
        out[2, t], out[3, t] = spread, kept


def run(x: Array, ar: Array, ma: Array, width: Array = NONE, sigma: Array = NONE) -> Pass:
    """Predict each value of a zero-mean ARMA series, given the first len(ar) that are present.

    With `width`, errors beyond 2 widths are discounted and those beyond 3 rejected. With the
    innovation scale `sigma` too, the filter keeps a shock that the next value confirms, allows
    for the uncertainty that a rejection leaves, and gives in after a long run of rejections.
    """
    size = max(ar.size, ma.size, 1) + 1
    coefs = np.zeros((2, size))
    coefs[:, : ar.size] = ar
    coefs[1, : ma.size] += ma
    out = np.empty((4, x.size))
    _run(x, coefs[0], coefs[1], ar.size, width, sigma, np.zeros((size + 3, size)), out)
    return Pass(out[0], out[1], out[2], out[3])


def residuals(x: Array, ar: Array, ma: Array) -> Array:
    """Return the conditional residuals of a zero-mean series."""
    return run(x, ar, ma).resid if ar.size or ma.size else x


def divide(x: Array, coefs: Array) -> Array:
    """Return x / (1 - c_1 B - ... - c_k B^k), started from zeros. x has no gaps."""
    return residuals(x, NONE, -coefs)


def impulse_response(coefs: Array, length: int) -> Array:
    """Return the first weights of 1 / (1 - c_1 B - ... - c_k B^k)."""
    return divide(np.eye(1, length)[0], coefs)
