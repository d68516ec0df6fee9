"""A season: the F test of its harmonics, as further terms in an autoregression."""

from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.detectors.spikes import despike_locally, running_median
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.linear import residualise
from corrtests._typing import Array

FEWEST_SEASONS = 3
"""With two, a peak in each can't be told from one outlier and its absence."""
REST_SIZE = 0.2
"""Harmonics are needed until the rest have a larger p-value than this."""


class SeasonTest(NamedTuple):
    """The evidence of a season."""

    pvalue: float
    """Bonferroni's, over two tests: of the first harmonic, and of all."""
    needed: int
    """The number of waves, from the first, that hold the season."""


def waves(phase: Array, period: float, harmonics: int) -> Array:
    """Return the cosine and the sine of each harmonic in turn, as rows.

    Parameters
    ----------
    phase
        Each date's place in the season.
    period
        The season's length. Half as many harmonics are the same as a dummy for each phase.
    harmonics
        The most that are wanted. A short sample gets fewer.
    """
    count = max(min(harmonics, phase.size // (2 * FEWEST_SEASONS)), 1)
    angles = 2 * np.pi / period * np.arange(1, count + 1)[:, None] * phase
    rows = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * count, -1)
    return rows[: round(period) - 1]


def phase_medians(x: Array, phase: Array, period: int, *, averaged: bool = False) -> Array:
    """Return a rough season that outliers can't sway: each phase's median around the level.

    Parameters
    ----------
    x
        NaN is a gap.
    phase, period
        Each date's place in the season, from 0, and the season's length.
    averaged
        Whether the level, a running median, is also averaged over a season. Otherwise it keeps a
        part of a strong season of even length.
    """
    from scipy.ndimage import uniform_filter1d

    odd_window = period | 1
    level = running_median(despike_locally(x)[0], odd_window)
    rest = x - (uniform_filter1d(level, period, mode="mirror") if averaged else level)
    by_phase = [rest[(phase == each) & ~np.isnan(x)] for each in range(period)]
    medians = np.array([np.median(each) if each.size else 0.0 for each in by_phase])
    return np.asarray(medians[phase])


def season_test(regression: DickeyFuller, waves: Array) -> SeasonTest:
    """Test whether `waves` belong in a regression."""
    # Step 1: find what the first k waves take off the sum of squares, for each k.
    rows = residualise(waves * regression.weights, regression.basis)
    gram = rows @ rows.T
    gram[np.diag_indices_from(gram)] += 1e-9 * gram.trace() + 1e-300
    gains = np.cumsum(np.linalg.solve(np.linalg.cholesky(gram), rows @ regression.resid) ** 2)
    df_resid = max(regression.df_resid - len(rows), 1)
    variance = max(regression.ssr - gains[-1], 1e-20) / df_resid

    # Step 2: test the first harmonic, and all of them.
    counts = np.arange(1, len(rows) + 1)
    pvalues = special.fdtrc(counts, df_resid, gains / counts / variance)
    first_harmonic = pvalues[:2][-1]
    pvalue = 2 * min(first_harmonic, pvalues[-1])

    # Step 3: after each harmonic, test the rest.
    kept = counts[1:-1:2]
    df_rest = len(rows) - kept
    rest = special.fdtrc(df_rest, df_resid, (gains[-1] - gains[kept - 1]) / df_rest / variance)
    enough = kept[rest > REST_SIZE]
    return SeasonTest(pvalue, int(enough[0]) if enough.size else len(rows))
