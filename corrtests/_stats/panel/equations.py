"""One variable in all the units: a form of equation for the panel, and coefficients for each unit.

A short unit can't tell whether it needs a difference or a lag. Together the units can.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from corrtests._stats.panel.regressions import Regressions, changes, lagged, lags
from corrtests._stats.scale import ScaleRule, local_scale, robust_scale, tied
from corrtests._typing import Array

LARGE = 3.5
"""In local scales. Scores are cut here, as a pair's are, and a value beyond it is suspect."""
REVERSIONS = 6.0
"""Of n (1 - root). With fewer, a level is too like a walk to be a regressor of the leader."""
PERSISTENT = 0.7
"""However short the units are, a root below this is not differenced."""
CHANCE = 2.3
"""Over the root of their number: two standard errors of the robust scale of some normal values."""
SCALE = ScaleRule(past_decay=0.96, prior_weights=(30.0, 0.05))
"""Slower than a pair's. In a short unit, the noise of a quick scale costs more than it gains."""
_MOST_DIFFERENCES = 2
_DATES_PER_LAG = 8


@dataclass(frozen=True, eq=False)
class Equation:
    """An autoregression of each unit's values, or of their changes."""

    values: Array
    """As modelled: differenced once for each of the `levels`."""
    levels: tuple[Array, ...] = ()
    root: float = 0.0
    """The median unit's, before any difference."""
    order: int = 1
    trend: bool = False
    seasons: tuple[str, ...] = ()
    waves: tuple[Array, ...] = ()
    """Those of the seasons."""

    @property
    def time(self) -> Array:
        """A linear trend."""
        return np.linspace(-1, 1, self.values.shape[1])

    @property
    def terms(self) -> list[Array]:
        """The constant, any trend and any season."""
        return [np.ones(self.time.size), *([self.time] if self.trend else []), *self.waves]

    @property
    def regressors(self) -> list[Array]:
        """The terms, and then the own lags."""
        return [*self.terms, *lags(self.values, self.order)]

    @property
    def level_terms(self) -> list[Array]:
        """The further regressors that make a needless difference harmless: levels and a trend."""
        last_levels = [lagged(level, 1) for level in self.levels]
        return [*last_levels, self.time] if self.levels else []


class Scores(NamedTuple):
    """An equation, with the scale and the outliers of its innovations."""

    equation: Equation
    bounded: Array
    """The values as modelled, with each innovation cut at `LARGE` scales."""
    scale: Array
    large: Array
    """Marks the innovations that are large for their unit, whatever the others did."""

    def weights(self, order: int) -> Array:
        """Return 1 / scale, and 0 where `order` lags would lean on a suspect value.

        An outlier makes the next innovations large too. Only the first of a run is suspect.
        """
        suspect = self.large & ~_after(self.large, order)
        return np.asarray(~_after(suspect, order) / self.scale)


def score_panel(values: Array, seasons: Mapping[str, Array], most_lags: int) -> Scores:
    """Choose the equation of one variable, and score its innovations.

    Parameters
    ----------
    values
        Of about unit size, with NaN in gaps.
    seasons
        The waves of each season to try, by its name.
    most_lags
        The highest order, if the units are long enough.
    """
    # Step 1: find a season. It would pass for outliers, and would hide a unit root.
    equation = _with_seasons(Equation(values), seasons)

    # Step 2: difference for as long as the median unit has about a unit root.
    pilot = _scores(equation, 1.0)
    near_one = max(1 - REVERSIONS / typical_length(values), PERSISTENT)
    root = _median_root(pilot)
    equation = replace(equation, root=float(np.clip(root, 0, 1)))
    while len(equation.levels) < _MOST_DIFFERENCES and root > near_one:
        levels = (*equation.levels, equation.values)
        equation = replace(equation, values=changes(equation.values), levels=levels)
        pilot = _scores(equation, 1.0)
        root = _median_root(pilot)

    # Step 3: add the lags that the panel needs, and then a trend.
    longest = replace(equation, order=highest_order(values, most_lags))
    fit = Regressions(pilot.bounded, longest.regressors, pilot.weights(longest.order))
    equation = replace(equation, order=1 + fit.needed(len(equation.regressors)))

    weights = pilot.weights(equation.order)
    fit = Regressions(pilot.bounded, [*equation.regressors, equation.time], weights)
    equation = replace(equation, trend=bool(fit.needed(len(equation.regressors))))

    # Step 4: fit that equation without the outliers, and score its innovations.
    return _scores(equation, weights * ~pilot.large)


def typical_length(values: Array) -> int:
    """Return the number of values in the median unit."""
    return int(np.median(np.count_nonzero(~np.isnan(values), axis=1)))


def highest_order(values: Array, most_lags: int) -> int:
    """Return the most lags that the median unit has room for."""
    return max(min(most_lags, typical_length(values) // _DATES_PER_LAG), 1)


def _with_seasons(equation: Equation, seasons: Mapping[str, Array]) -> Equation:
    """Add as many of each season's waves as the panel needs."""
    for name, waves in seasons.items():
        fit = Regressions(equation.values, [*equation.regressors, *waves], 1.0)
        if count := fit.needed(len(equation.regressors)):
            names = (*equation.seasons, name)
            equation = replace(equation, seasons=names, waves=(*equation.waves, *waves[:count]))
    return equation


def _median_root(pilot: Scores) -> float:
    """Return the median root of an equation with one lag, less its bias (Kendall 1954)."""
    fit = Regressions(pilot.bounded, pilot.equation.regressors, pilot.weights(1))
    root = fit.slopes()[:, -1]
    return float(np.median(root + (1 + 3 * root) / np.maximum(fit.nobs, 1)))


def _scores(equation: Equation, weights: Array | float) -> Scores:
    """Fit an equation. An innovation has its unit's recent scale, or more if its date is wild."""
    innovations = Regressions(equation.values, equation.regressors, weights).errors()
    ties = _ties(equation.values)
    units = zip(innovations, ties, strict=True)
    own_scale = np.array(
        [local_scale(u, unmoved, past_only=True, rule=SCALE) for u, unmoved in units]
    )

    standardised = np.where(ties, np.nan, innovations / own_scale)
    count = np.count_nonzero(~np.isnan(standardised), axis=0)
    across_units = np.array([robust_scale(date) for date in standardised.T])
    by_chance = 1 + CHANCE / np.sqrt(np.maximum(count, 1))
    scale = own_scale * np.maximum(across_units / by_chance, 1)

    excess = innovations - np.clip(innovations, -LARGE * scale, LARGE * scale)
    return Scores(equation, equation.values - excess, scale, np.abs(standardised) > LARGE)


def _ties(values: Array) -> Array:
    """Mark the dates on which a unit that often stands still did so."""
    marks = np.zeros(values.shape, dtype=bool)
    for unit in np.flatnonzero((changes(values) == 0).any(axis=1)):
        marks[unit] = tied(values[unit])
    return marks


def _after(marks: Array, dates: int) -> Array:
    """Mark so many dates after each mark."""
    return np.asarray(np.any([lag == 1 for lag in lags(marks, dates)], axis=0))
