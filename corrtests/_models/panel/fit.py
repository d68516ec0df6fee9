"""From an aligned panel to the tests of both directions."""

from collections.abc import Mapping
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
from corrtests._pipeline.doubts import cycle_note
from corrtests._stats.detectors.season import waves
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.adaptive import AdaptiveTest
from corrtests._stats.leads.predictors import IN_PANELS, OF_DIFFERENCED_PANELS, Level
from corrtests._stats.panel.effects import cumulated_date_effects, date_effects
from corrtests._stats.panel.equations import Equation, Scores, score_panel, typical_length
from corrtests._stats.panel.pooling import DRAWS, pool, random_signs
from corrtests._stats.panel.products import PanelProducts
from corrtests._text import option
from corrtests._typing import Array

_MOST_LAGS = 4  # Of an equation. A season of up to 12 dates raises this to a season and a lag.
_REACH = 12
_ROUNDING = 1e-9


class _Variable(NamedTuple):
    """One variable, ready to be tested."""

    values: Array
    """Less any time effects."""
    unit: Array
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
    period = frequency.period or 0
    most_lags = max(_MOST_LAGS, period + 1) if period <= 12 else _MOST_LAGS

    # Step 1: choose each variable's equation for the whole panel, and score its innovations.
    removal = removal_for(sample.index, season, automatic=True)
    seasons = _waves(removal, sample)
    x, y = (
        (_without_dates(name, values, seasons, most_lags))
        if time_effects
        else _scored(values, seasons, most_lags)
        for name, values in zip(sample.names, sample.values, strict=True)
    )

    # Step 2: in each direction, pool the products of the units.
    length = min(map(typical_length, sample.values))
    test = AdaptiveTest(_REACH).fitted_to(length, frequency.period)
    signs = random_signs(rows, rng)
    leads = []
    for follower, leader in [(y, x), (x, y)]:
        products = PanelProducts(follower.scores, leader.scores, most_lags)
        table = OF_DIFFERENCED_PANELS if leader.scores.equation.levels else IN_PANELS
        predictors = replace(test, table=table).predictors
        pooled = pool(products, predictors, signs)
        best = predictors[pooled.best]
        slopes = products.slopes(best) * follower.unit / leader.unit
        lead = PanelLead(
            pvalue=pooled.pvalue,
            common=pooled.common,
            mixed=pooled.mixed,
            sign=pooled.sign,
            lag=best.lag,
            how=best.words(wording(frequency, persistent=type(best) is Level)),
            z=pooled.z,
            slopes=np.where(np.isnan(pooled.z), np.nan, slopes),
        )
        leads.append(lead)
    if any(np.isnan(lead.z).all() for lead in leads):
        raise ValueError(
            f"No unit has anything to test: in each, {sample.names[0]!r} or {sample.names[1]!r} "
            "follows exactly from the other and the past, or too few dates are free of gaps and "
            "outliers. Check the columns, or pass a longer panel."
        )

    done = zip(sample.names, (_done(x.scores.equation), _done(y.scores.equation)), strict=True)
    notes = [*_skipped_note(sample), *cycle_note([_mean(x), _mean(y)], removal, season, advice="")]
    return PanelCausalityResults(
        _sample=replace(sample, values=np.array([x.values, y.values])),
        _time_effects=time_effects,
        _leads=tuple(leads),
        _reach=test.reach,
        _done=tuple(done_facts(dict(done))),
        _notes=tuple(notes),
    )


def _waves(removal: Removal, sample: PanelSample) -> dict[str, Array]:
    """Return the waves of each season that the dates or the user name, by its words."""
    seasons = {}
    for cycle, *_ in removal.cycles:
        phase = np.zeros(sample.values.shape[-1])
        phase[sample.places] = cycle.phase
        seasons[cycle.words] = waves(phase, cycle.period, cycle.harmonics)
    return seasons


def _scored(values: Array, seasons: Mapping[str, Array], most_lags: int) -> _Variable:
    """Bring each unit to a size of 1, and score the panel. The options are `score_panel`'s."""
    centred = values - np.nanmedian(values, axis=1, keepdims=True)
    unit = np.nanmax(np.abs(centred), axis=1)
    unit[unit == 0] = 1.0
    return _Variable(values, unit, score_panel(centred / unit[:, None], seasons, most_lags))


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


def _mean(variable: _Variable) -> Array:
    """Return the mean over the units of a variable as it is modelled."""
    return np.asarray(zero_filled(variable.scores.equation.values).mean(axis=0))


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
