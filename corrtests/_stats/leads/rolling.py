"""A link's correlation in a moving window, with a band for the whole path."""

import numpy as np
from scipy import special

from corrtests._stats.hypothesis import normal_critical
from corrtests._stats.leads.links import Link
from corrtests._typing import Array

_OVERSHOOT = 0.583  # By how much a normal random walk passes a far line (Siegmund 1985).
_STEPS = 8  # Each gains a digit of the critical value.


def rolling_correlation(link: Link, k: int, window: int, alpha: float, fewest: int) -> Array:
    """Return corr, lower and upper for every date of the sample, as the middle of its window.

    Windows are cut short at the ends. The band is made on Fisher's scale, with the larger of the
    window's own variance and the pooled one.

    Parameters
    ----------
    link, k
        The score, and the position of its predictor.
    window
        Its length in rows.
    alpha
        The chance that the band misses the path anywhere.
    fewest
        A window with fewer tested dates is NaN.
    """
    a = link.score
    w = link.predictors[k]
    size = link.innovations.size
    first = np.arange(size) - window // 2
    starts = np.searchsorted(link.rows, first)
    stops = np.searchsorted(link.rows, first + window)

    def in_windows(values: Array) -> Array:
        totals = np.append(0.0, np.cumsum(values))
        return np.asarray(totals[stops] - totals[starts])

    # Step 1: the correlation.
    count = stops - starts
    score_squares = in_windows(a * a)
    predictor_squares = in_windows(w * w)
    usable = (count >= fewest) & (np.minimum(score_squares, predictor_squares) > 1e-9 * count)
    norm = np.sqrt(np.where(usable, score_squares * predictor_squares, np.nan))
    corr = np.clip(in_windows(a * w) / norm, -1 + 1e-9, 1 - 1e-9)

    # Step 2: the variance of its Fisher transform, from the influence function.
    local = np.nan_to_num(corr[link.rows])
    influence = (a * w - local * (a * a + w * w) / 2) / (1 - local**2)
    own = in_windows(influence**2) * count / norm**2
    pooled = np.mean(influence**2)
    variance = np.maximum(own, pooled) / np.where(usable, count - 3, np.nan)

    # Step 3: the band.
    half = path_critical(alpha * link.weights[k], size, window) * np.sqrt(variance)
    return np.array([corr, np.tanh(np.arctanh(corr) - half), np.tanh(np.arctanh(corr) + half)])


def path_critical(alpha: float, size: int, window: int) -> float:
    """Return the critical value of the whole path of a standardised moving sum.

    The expected number of its excursions over c is 2 (size / window) c phi(c), less those that
    fall between two dates, plus the chance of starting there.

    Parameters
    ----------
    alpha
        The chance that the sum ever exceeds it.
    size, window
        The number of dates in the sample, and in the sum.
    """
    c = normal_critical(alpha)
    for _ in range(_STEPS):
        seen = np.exp(-_OVERSHOOT * c * np.sqrt(2 / window))
        density = np.exp(-c * c / 2) / np.sqrt(2 * np.pi)
        c = normal_critical(alpha / (1 + size / window * c * seen * density / special.ndtr(-c)))
    return c
