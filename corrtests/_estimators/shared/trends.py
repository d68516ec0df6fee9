"""Why a series' level moves: a trend, shifts, or a unit root."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.detectors.shift import step_gains
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.linear import residualise
from corrtests._typing import Array

Term = int | None
"""The row at which a shift starts, or `TREND`."""
TREND = None


class Limits(NamedTuple):
    """The |t| that a term must reach."""

    trend: float
    shift: float

    def of(self, term: Term) -> float:
        """Return the one for this term."""
        return self.trend if term is TREND else self.shift


# From these a term is removed. They are far beyond chance, because a slow lead also moves the
# follower's level, and would be removed with them.
_CERTAIN = Limits(4.0, 5.5)
_INSTEAD = Limits(3.5, 4.5)  # The same where the series would otherwise pass for a persistent one.
# From these it is kept out of a leader's innovations. That prevents a false lead, and costs nothing
# unless the leader is persistent. About the 5% and 15% points (Andrews 1993).
_DOUBTFUL = Limits(2.0, 2.7)
# A smooth curve is doubtful from this p-value. At 5% it would take too many true walks for one,
# and the test of leads would miss their error correction.
_CURVE_LEVEL = 0.005
_CURVE_DEGREE = 3
_DATE_COST = 8.0  # What choosing the best date adds to a shift's squared t, by those points.
_MOST_TERMS = 5
_MARGIN = 5  # A shorter stretch at either end is a patch of outliers.

# A unit root is rejected below the 10% point of Dickey and Fuller (1979). Each term must earn its
# place: a trend at their 5% point, and a shift at about that of Zivot and Andrews (1992).
_UNIT_ROOT_T = -2.57
_WITH_TREND = -0.85
_WITH_SHIFTS = -1.4
_EACH_SHIFT = -0.8
_CLEARLY_STATIONARY = -4.5
LOW_ROOT = 0.75  # A short sample can't reject a unit root, however low its own.
_FEWEST_REVERSIONS = 4.0  # About a random walk's median. Growth that slows has fewer.


class Trends(NamedTuple):
    """What moves a series' level."""

    terms: tuple[Term, ...]
    doubtful: tuple[Term, ...]
    """The next best term, if it is likely but too weak to remove."""
    unit_root: bool
    curved: bool = False
    """Whether what the terms leave moves around a smooth curve, which is doubtful too."""


def term_rows(terms: Sequence[Term], size: int) -> Array:
    """Return a regressor for each term, which is zero on the last date."""
    dates = np.arange(size)
    rows = [dates / (size - 1) - 1 if term is TREND else -1.0 * (dates < term) for term in terms]
    return np.reshape(rows, (len(terms), size))


def curve_rows(size: int) -> Array:
    """Return the Legendre polynomials in time that span a smooth curve, without the constant."""
    return np.asarray(
        np.polynomial.legendre.legvander(np.linspace(-1, 1, size), _CURVE_DEGREE).T[1:]
    )


def find_trends(regression: DickeyFuller) -> Trends:
    """Find a series' trend, shifts or unit root. The terms are added to its `regression`."""
    # Step 1: test for a unit root, with no terms.
    unit_root = bool(not _reverts(regression, _UNIT_ROOT_T) and regression.root > LOW_ROOT)

    # Step 2: add the best term while it is clear.
    terms: list[Term] = []
    while True:
        term, t = _best_term(regression)
        stationary = regression.t < _CLEARLY_STATIONARY
        limits = _CERTAIN if stationary else _INSTEAD
        if t < limits.of(term) or len(terms) == _MOST_TERMS:
            break
        terms.append(term)
        regression.add(term_rows([term], regression.x.size))

    # Step 3: keep the terms only if they leave no unit root.
    if terms and not _reverts(regression, _critical_t(terms)):
        return Trends((), (), unit_root)
    doubtful = (term,) if stationary and t > _DOUBTFUL.of(term) else ()
    unit_root = unit_root and not terms
    return Trends(tuple(terms), doubtful, unit_root, not unit_root and _is_curved(regression))


def _is_curved(regression: DickeyFuller) -> bool:
    """Tell whether a smooth curve passes an F test, and leaves a clearly stationary series."""
    curved = copy(regression)
    curved.add(curve_rows(regression.x.size))
    added = max(regression.df_resid - curved.df_resid, 1)
    statistic = max(regression.ssr / curved.ssr - 1, 0.0) * curved.df_resid / added
    pvalue = special.fdtrc(added, curved.df_resid, statistic)
    return bool(pvalue < _CURVE_LEVEL and curved.t < _CLEARLY_STATIONARY)


def _critical_t(terms: Sequence[Term]) -> float:
    """Return the t below which a unit root is rejected, beside these terms."""
    critical = _UNIT_ROOT_T
    if TREND in terms:
        critical += _WITH_TREND
    if shifts := sum(term is not TREND for term in terms):
        critical += _WITH_SHIFTS + _EACH_SHIFT * shifts
    return critical


def _reverts(regression: DickeyFuller, critical_t: float) -> bool:
    """Tell whether the series returns to its level, clearly and within the span of the sample."""
    return bool(regression.t < critical_t and regression.reversions > _FEWEST_REVERSIONS)


def _best_term(regression: DickeyFuller) -> tuple[Term, float]:
    """Return the trend or the shift that explains most, and its |t|."""
    weights = regression.weights
    trend = term_rows([TREND], weights.size)[0] * weights
    fresh = residualise(trend, regression.basis)
    trend_gain = 0.0
    if fresh @ fresh > 1e-9 * (trend @ trend):
        trend_gain = (fresh @ regression.resid) ** 2 / (fresh @ fresh)

    # Entry i is for a step over the dates up to i, so for a shift that starts at row i + 1.
    sizes = np.cumsum(weights**2)
    gains = step_gains(regression.resid * weights, sizes, regression.basis * weights)
    gains[: np.argmax(weights > 0) + _MARGIN - 1] = 0.0
    gains[-_MARGIN:] = 0.0
    last = int(gains.argmax())

    both = np.array([trend_gain, gains[last]])
    variances = np.maximum(regression.ssr - both, 1e-20) / max(regression.df_resid - 1, 1e-300)
    trend_t, shift_t = np.sqrt(both / variances)
    if shift_t**2 - _DATE_COST > trend_t**2:
        return last + 1, shift_t
    return TREND, trend_t
