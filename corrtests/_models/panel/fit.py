"""From an aligned panel to the tests of both directions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._data.doubts import listed
from corrtests._data.frequency import frequency_of
from corrtests._data.panel import PanelSample
from corrtests._models.columns import done_facts
from corrtests._models.leads import wording
from corrtests._models.panel.inference import PanelLead
from corrtests._models.panel.results import PanelCausalityResults
from corrtests._pipeline.adjust import Removal, Season, removal_for
from corrtests._stats.detectors.season import FEWEST_SEASONS, season_test, waves
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.adaptive import AdaptiveTest
from corrtests._stats.leads.predictors import IN_PANELS, WITH_LEVEL, Level
from corrtests._stats.panel.effects import cumulated_date_effects, date_effects
from corrtests._stats.panel.equations import (
    PERSISTENT,
    Equation,
    Scores,
    score_panel,
    typical_length,
)
from corrtests._stats.panel.pooling import DRAWS, pool, random_signs
from corrtests._stats.panel.products import PanelProducts
from corrtests._stats.panel.regressions import of_unit_size
from corrtests._text import option
from corrtests._typing import Array

_MOST_LAGS = 4  # Of an equation. A season of up to 12 dates raises this to a season and a lag.
_REACH = 12  # Of single lags. `fitted_to` adapts it to the season and the length.
_ROUNDING = 1e-9
_USUAL_PERIODS = (4, 12)  # Of quarters and months that go by numbers.
_SEASON_SIZE = 1e-4  # Years go by numbers too, and must not be told of a season.


class _Variable(NamedTuple):
    """One variable, ready to be tested."""

    values: Array
    """Less any time effects."""
    sizes: Array
    """What each unit's values were divided by, before they were scored."""
    scores: Scores


def fit_panel(
    sample: PanelSample, time_effects: bool, season: Season, rng: np.random.Generator
) -> PanelCausalityResults:
    """Test whether each variable leads the other.

    Parameters
    ----------
    sample
        The panel.
    time_effects, season
        The options.
    rng
        For the random signs.
    """
    rows = sample.values.shape[-1]
    _checks.memory(f"A panel of {rows:,} dates", rows * DRAWS, "Pass fewer, or coarser ones.")
    frequency = frequency_of(sample.index)
    length = min(map(typical_length, sample.values))
    period = frequency.period or 0
    most_lags = max(_MOST_LAGS, period + 1) if period <= 12 else _MOST_LAGS

    # Step 1: choose each variable's equation for the whole panel, and score its innovations.
    removal = removal_for(sample.index, season, automatic=True)
    seasons = _waves(removal, sample, length)
    variables = []
    for name, values in zip(sample.names, sample.values, strict=True):
        if time_effects:
            variables.append(_without_dates(name, values, seasons, most_lags))
        else:
            variables.append(_scored(values, seasons, most_lags))
    x, y = variables

    # Step 2: in each direction, pool the products of the units.
    test = AdaptiveTest(_REACH).fitted_to(length, frequency.period)
    signs = random_signs(rows, rng)
    leads = []
    for follower, leader in [(y, x), (x, y)]:
        products = PanelProducts(follower.scores, leader.scores, most_lags)
        tries_level = leader.scores.equation.levels and not products.related
        predictors = replace(test, table=WITH_LEVEL if tries_level else IN_PANELS).predictors
        pooled = pool(products, predictors, signs)
        best = predictors[pooled.best]
        slopes = products.slopes(best) * follower.sizes / leader.sizes
        lead = PanelLead(
            pvalue=pooled.pvalue,
            common=pooled.common,
            mixed=pooled.mixed,
            sign=pooled.sign,
            lag=best.lag,
            how=best.words(wording(frequency, persistent=type(best) is Level)),
            z=pooled.z,
            slopes=np.where(np.isnan(pooled.z), np.nan, slopes),
            weak_if_slow=products.related and leader.scores.equation.root > PERSISTENT,
        )
        leads.append(lead)
    if any(np.isnan(lead.z).all() for lead in leads):
        raise ValueError(
            f"No unit has anything to test: in each, {sample.names[0]!r} or {sample.names[1]!r} "
            "follows exactly from the other and the past, or too few dates are free of gaps and "
            "outliers. Check the columns, or pass a longer panel."
        )

    done = zip(sample.names, (_done(x.scores.equation), _done(y.scores.equation)), strict=True)
    notes = _skipped_note(sample)
    if season == "auto" and frequency.unit == "row":
        notes += _season_note(variables)
    return PanelCausalityResults(
        _sample=replace(sample, values=np.array([x.values, y.values])),
        _time_effects=time_effects,
        _leads=tuple(leads),
        _reach=test.reach,
        _done=tuple(done_facts(dict(done))),
        _notes=tuple(notes),
    )


def _waves(removal: Removal, sample: PanelSample, length: int) -> dict[str, Array]:
    """Return, by its words, the waves of each season that units of this length can show."""
    seasons = {}
    for cycle, *_ in removal.cycles:
        if length < FEWEST_SEASONS * cycle.period and not cycle.certain:
            continue
        phase = np.zeros(sample.values.shape[-1])
        phase[sample.places] = cycle.phase
        seasons[cycle.words] = waves(phase, cycle.period, cycle.harmonics)
    return seasons


def _scored(values: Array, seasons: Mapping[str, Array], most_lags: int) -> _Variable:
    """Bring each unit to a size of 1, and score the panel. The options are `score_panel`'s."""
    scaled, sizes = of_unit_size(values)
    return _Variable(values, sizes, score_panel(scaled, seasons, most_lags))


def _without_dates(
    name: str, values: Array, seasons: Mapping[str, Array], most_lags: int
) -> _Variable:
    """Remove each date's mean from the named variable, and then go on as `_scored`."""
    own = values - date_effects(values)
    spread = np.nanmax(own, axis=1) - np.nanmin(own, axis=1)
    if spread.max() <= _ROUNDING * np.nanmax(np.abs(values)):
        raise ValueError(
            f"{name!r} moves alike in all the units, so each date's mean leaves nothing of it. "
            "Leave " + option("time_effects") + " out."
        )
    variable = _scored(own, seasons, most_lags)
    if variable.scores.equation.levels:
        variable = _scored(values - cumulated_date_effects(values), seasons, most_lags)
    return variable


def _season_note(variables: Sequence[_Variable]) -> list[str]:
    """Say that the means of both variables over the units have a season, which no dates name."""
    means = [zero_filled(each.scores.equation.values).mean(axis=0) for each in variables]
    rows = np.arange(means[0].size)
    regressions = [DickeyFuller(mean, np.ones(rows.size), 1) for mean in means]
    pvalues = {
        period: max(season_test(each, waves(rows, period, period)).pvalue for each in regressions)
        for period in _USUAL_PERIODS
    }
    period = min(pvalues, key=pvalues.__getitem__)
    if pvalues[period] > _SEASON_SIZE:
        return []
    return [
        f"Both variables have a cycle of {period} rows, and no dates that would give it as their "
        "season. It can pass for a lead. To allow for it, pass " + option("season", period) + "."
    ]


def _done(equation: Equation) -> str:
    """Say what form an equation was given unasked."""
    words = [f"{season} allowed for" for season in equation.seasons]
    if equation.levels:
        words.append("differenced" if len(equation.levels) == 1 else "differenced twice")
    if equation.trend:
        words.append("a trend in each unit")
    words.append("1 own lag" if equation.order == 1 else f"{equation.order} own lags")
    return ", ".join(words)


def _skipped_note(sample: PanelSample) -> list[str]:
    if not sample.skipped:
        return []
    unit, why = sample.skipped[0]
    units = listed([unit for unit, _ in sample.skipped])
    total = len(sample.skipped) + len(sample.units)
    return [
        f"{len(sample.skipped):,} of {total:,} units left out: {units}. In {unit}, " + why + "."
    ]
