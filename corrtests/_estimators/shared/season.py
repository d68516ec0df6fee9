"""Seasons, fixed or drifting: harmonics of a cycle, times polynomials in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.detectors.season import (
    FEWEST_SEASONS,
    REST_SIZE,
    phase_medians,
    season_test,
    waves,
)
from corrtests._stats.detectors.spikes import despike_locally
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._typing import Array

# A season that is missed in both series makes a false link, and a needless one costs a little
# power. At 2% a missed monthly season explains under a tenth of the variance of 20 years.
SEASON_SIZE = 0.02
_DRIFT_SIZE = 0.05  # A season that is there seldom stands still.
_SHORT = 12  # Up to this period every harmonic is cheap, and all are used.
_DATES_PER_TERM = 3


@dataclass(frozen=True, eq=False)
class Cycle:
    """Each date's place in a period, and the harmonics that may be used."""

    phase: Array
    period: float
    harmonics: int
    words: str
    certain: bool = False
    """The user named it, so it needs no evidence."""

    @cached_property
    def waves(self) -> Array:
        """The cosine and the sine of each harmonic in turn."""
        return waves(self.phase, self.period, self.harmonics)


class Seasonality(NamedTuple):
    """A season that was found."""

    effect: Array
    terms: Array
    """The regressors that make it, as rows."""
    words: str


def find_season(x: Array, regression: DickeyFuller, cycles: Sequence[Cycle]) -> Seasonality | None:
    """Return the likeliest of `cycles`, if one is there.

    Parameters
    ----------
    x
        The series, with NaN in gaps.
    regression
        Its robust regression.
    cycles
        The rival forms of one season.
    """
    # Step 1: test each form of which the sample has enough cycles.
    cycles = [each for each in cycles if each.certain or x.size >= FEWEST_SEASONS * each.period]
    pvalues = [season_test(regression, cycle.waves).pvalue for cycle in cycles]
    if not cycles or not (cycles[0].certain or min(pvalues) < SEASON_SIZE):
        return None
    cycle = cycles[int(np.argmin(pvalues))]

    # Step 2: estimate it. Spikes are judged without the season: first clipped, and then replaced.
    effect = np.zeros(x.size)
    if cycle.harmonics >= cycle.period // 2:
        effect = phase_medians(x, cycle.phase, int(cycle.period))
    time = np.linspace(-1, 1, x.size)
    for clip in (True, False):
        rest, weights = despike_locally(x - effect, clip=clip)
        regression = DickeyFuller.short(rest + effect, weights, round(cycle.period) - 1)
        terms, drifts = _terms(regression, cycle, time)
        effect = regression.effect(terms, time)
    words = f"a drifting {cycle.words}" if drifts else f"a {cycle.words}"
    return Seasonality(effect, terms, words)


def _terms(regression: DickeyFuller, cycle: Cycle, time: Array) -> tuple[Array, bool]:
    """Return the season's regressors, and whether it drifts.

    Parameters
    ----------
    regression
        They are added to it.
    cycle
        The season.
    time
        A line from -1 to 1.
    """
    # Step 1: the fixed harmonics.
    terms = cycle.waves
    if cycle.period > _SHORT:
        terms = terms[: season_test(regression, terms).needed]
    fixed = len(terms)
    regression.add(terms)

    # Step 2: a season that grows with the series drifts in every harmonic, but too little to show.
    growth = regression.effect(terms, time)[None] * time
    if season_test(regression, growth).pvalue < 2 * REST_SIZE:
        regression.add(growth)
        terms = np.vstack([terms, growth])

    # Step 3: the harmonics times polynomials in time, until two degrees in a row show no drift.
    last_degree = 0
    for degree in range(1, int(time.size / cycle.period / FEWEST_SEASONS) + 1):
        room = min(time.size // _DATES_PER_TERM - len(terms), fixed)
        if degree > last_degree + 2 or room < 2:
            break
        moving = cycle.waves[:room] * special.eval_legendre(degree, time)
        test = season_test(regression, moving)
        if test.pvalue < _DRIFT_SIZE:
            regression.add(moving[: test.needed])
            terms = np.vstack([terms, moving[: test.needed]])
            last_degree = degree
    return terms, last_degree > 0
