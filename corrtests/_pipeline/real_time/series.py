"""One series as its known dates show it: its season, its unit root and its trends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._estimators.shared.season import SEASON_SIZE, Cycle
from corrtests._estimators.shared.trends import TREND, Term, find_trends
from corrtests._pipeline.adjust import SHORTEST, WILD
from corrtests._stats.detectors.season import FEWEST_SEASONS, season_test
from corrtests._stats.detectors.spikes import despike_locally
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.lagged import autocorrelations, zero_filled
from corrtests._stats.linear import least_squares
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

_FEWEST_MOVES = 3  # A flag that has been up once, or never, shows no unit root.


class Given(NamedTuple):
    """A series with what the user said of it."""

    values: Array
    """NaN is a gap."""
    exog: Array
    """Its regressors, as rows."""
    trend: bool = False
    """Whether it has a linear trend, whatever the evidence."""

    def until(self, stop: int) -> "Given":
        """Return the dates before `stop`."""
        return Given(self.values[:stop], self.exog[:, :stop], self.trend)


class Modelled(NamedTuple):
    """A stationary series: the one given is `base` + `unit` * `values`."""

    values: Array
    """With each gap filled from the past."""
    present: Array
    clean: Array
    """The values of the known dates, with their spikes clipped."""
    weights: Array
    """One over the scale of each known date, and zero in a gap."""
    terms: Array
    """The constant, and any trend or shift, as rows."""
    level: Array
    """The series before any difference, with NaN in gaps."""
    base: Array
    """What is known of each value beforehand: the mean, exog, the season, any last level."""
    unit: float
    differenced: bool
    seasons: tuple[str, ...]

    @property
    def spikes(self) -> Array:
        """Mark the known dates that were clipped."""
        return np.asarray(self.clean != self.values[: self.clean.size])


def model_series(given: Given, known: int, cycles: Sequence[Sequence[Cycle]]) -> Modelled:
    """Make a series stationary, by what its first `known` dates show.

    Parameters
    ----------
    given, known
        The series, and the number of its dates that may be looked at.
    cycles
        Each season that it may have, in its rival forms.
    """
    # Step 1: standardise.
    centre = np.nanmedian(given.values[:known])
    unit = robust_scale(given.values[:known] - centre) or 1.0
    level = np.clip(given.values - centre, -WILD * unit, WILD * unit) / unit

    # Step 2: subtract the effect of the user's regressors, and then each season.
    effect = np.zeros(level.size)
    if len(given.exog):
        exog = zero_filled(given.exog - np.nanmean(given.exog[:, :known], axis=1, keepdims=True))
        effect += _effect(level[:known], exog)
    seasons = []
    for forms in cycles:
        rest = (level - effect)[:known]
        if season := _season(rest, forms):
            effect += _effect(rest, season.waves[:, : level.size])
            seasons.append(season.words)
    level = level - effect
    base = centre + unit * effect

    # Step 3: take differences if it has a unit root.
    trends = find_trends(DickeyFuller.robust(level[:known]))
    values = level
    moves = np.count_nonzero(zero_filled(np.diff(level[:known])))
    differenced = trends.unit_root and moves >= _FEWEST_MOVES
    if differenced:
        last = np.append(np.nan, level[:-1])
        values = level - last
        base = base + unit * last
        trends = find_trends(DickeyFuller.robust(values[:known]))

    # Step 4: list the deterministic terms. A trend in the level is the constant of the changes.
    terms = list(trends.terms) if known >= SHORTEST else []
    if given.trend and not differenced and TREND not in terms:
        terms.append(TREND)

    # Step 5: centre it, fill its gaps, and clean the known dates.
    clean, weights = despike_locally(values[:known], clip=True)
    mean = clean.mean()
    present = ~np.isnan(values)
    filled = _filled(values - mean, autocorrelations(clean, 1)[0])
    return Modelled(
        values=filled,
        present=present,
        clean=np.where(present[:known], clean - mean, filled[:known]),
        weights=weights,
        terms=_term_rows(terms, known, level.size),
        level=level,
        base=base + unit * mean,
        unit=unit,
        differenced=bool(differenced),
        seasons=tuple(seasons),
    )


class _Season(NamedTuple):
    waves: Array
    words: str


def _season(x: Array, forms: Sequence[Cycle]) -> _Season | None:
    """Return the likeliest form of a season, if the known values `x` show it."""
    found = []
    for cycle in forms:
        if x.size < (1 if cycle.certain else FEWEST_SEASONS) * cycle.period:
            continue
        regression = DickeyFuller.robust(x, round(cycle.period) - 1)
        test = season_test(regression, replace(cycle, phase=cycle.phase[: x.size]).waves)
        if cycle.certain or test.pvalue < SEASON_SIZE:
            found.append((test.pvalue, _Season(cycle.waves[: test.needed], cycle.words)))
    return min(found, key=lambda each: each[0])[1] if found else None


def _effect(x: Array, rows: Array) -> Array:
    """Return the effect of regressors on all their dates, as the known values `x` show it."""
    known_rows = rows[:, : x.size]
    time = np.linspace(-1, 1, x.size)
    effect = np.zeros(x.size)
    for _ in range(2):  # The second time, a peak that the regressors explain is not a spike.
        rest, weights = despike_locally(x - effect, clip=True)
        regression = DickeyFuller.short(rest + effect, weights)
        regression.add(known_rows)
        effect = regression.effect(known_rows, time)
    return np.asarray(least_squares(effect, known_rows) @ rows)


def _filled(centred: Array, root: float) -> Array:
    """Fill each gap with the forecast of an AR(1) from the last value before it."""
    dates = np.arange(centred.size)
    last = np.maximum.accumulate(np.where(np.isnan(centred), 0, dates))
    return np.asarray(zero_filled(centred)[last] * root ** (dates - last))


def _term_rows(terms: Sequence[Term], known: int, size: int) -> Array:
    """Return the constant and the terms, carried on from `known` dates to `size`."""
    dates = np.arange(size)
    rows = [dates / known if term is TREND else dates < term for term in terms]
    return np.vstack([np.ones(size), *rows])
