"""Lag polynomials 1 - c_1 B - ... - c_k B^k, given by their coefficients c."""

import numpy as np

from corrtests._typing import Array

MAX_RADIUS = 0.9999
"""No inverse root of a fitted polynomial is larger than this."""


def is_stable(coefs: Array, radius: float = MAX_RADIUS) -> bool:
    """Tell whether every inverse root is smaller than `radius`, by the Schur-Cohn recursion."""
    scaled = [c / radius**lag for lag, c in enumerate(coefs.tolist(), 1)]
    while not sum(map(abs, scaled)) < 1:
        last = scaled.pop()
        if not abs(last) < 1:
            return False
        scaled = [
            (c + last * mirror) / (1 - last * last)
            for c, mirror in zip(scaled, scaled[::-1], strict=True)
        ]
    return True


def stabilise(coefs: Array, radius: float = MAX_RADIUS) -> Array:
    """Return the polynomial with each inverse root beyond `radius` pulled back to it."""
    if is_stable(coefs, radius):
        return coefs
    roots = np.roots(np.r_[1.0, -coefs])
    roots = roots * radius / np.maximum(np.abs(roots), radius)
    pulled = -np.poly(roots).real[1:]
    # Repeated roots are ill-conditioned, so rounding can leave one outside.
    shrink = 1e-9
    while not is_stable(pulled, radius):
        pulled = pulled * (1 - shrink) ** np.arange(1, coefs.size + 1)
        shrink *= 10
    return pulled


def integrate(ar: Array, d: int) -> Array:
    """Return the coefficients of the polynomial times (1 - B)^d."""
    for _ in range(d):
        ar = np.append(ar, 0.0) - np.append(-1.0, ar)
    return ar


def lag_rows(x: Array, rows: Array, first: int = 1) -> Array:
    """Fill `rows` with x at lags first, first + 1, ..., and zeros before the sample."""
    for lag, row in enumerate(rows, first):
        row[:lag] = 0.0
        row[lag:] = x[: max(x.size - lag, 0)]
    return rows
