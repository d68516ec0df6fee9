"""Take seasons, smoothing, trends and shifts out of a series, and decide whether to difference."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import dates
from corrtests._data.frequency import frequency_of, phases
from corrtests._estimators.shared.season import Cycle, find_season
from corrtests._estimators.shared.smoothing import find_smoothing
from corrtests._estimators.shared.trends import TREND, Term, curve_rows, find_trends, term_rows
from corrtests._stats.detectors.spikes import despike_locally
from corrtests._stats.detectors.unit_root import DickeyFuller
from corrtests._stats.lagged import zero_filled
from corrtests._stats.linear import residuals_on
from corrtests._stats.scale import quantile, robust_scale
from corrtests._text import option
from corrtests._typing import Array

Season = int | str | None

SHORTEST = 24  # Fewer values can't tell any of these from noise.
WILD = 1e9  # In scales. Cut there, a code for missing values can't make squares overflow.
_ROUNDING = 1e-6  # Of a series' spread: what the fit of exact terms leaves.
_YEAR_HARMONICS = 4  # The year of daily data is smooth, or else the model's own lags take it.
_CYCLE_WORDS = {"hour": "daily", "day": "weekly", "working day": "weekly"}


class Removal(NamedTuple):
    """What may be taken out of the series of one sample."""

    index: pd.Index
    cycles: Sequence[Sequence[Cycle]]
    """Each season, in its rival forms."""
    automatic: bool
    """Whether smoothing, trends, shifts and unit roots are looked for."""


@dataclass
class Adjusted:
    """A series without what it may share with unrelated ones, and what that was."""

    values: Array
    differences: int
    terms: Array
    """The regressors whose effect was subtracted, as rows."""
    doubtful: Array
    """A trend, a shift or a curve that stays in the series, but not in its innovations."""
    removed: list[str] = field(default_factory=list)
    """What was subtracted or undone, in words."""
    doubted: list[str] = field(default_factory=list)
    """The doubtful terms, in words."""
    unsmoothed: bool = False
    curved: bool = False

    @cached_property
    def regression(self) -> DickeyFuller:
        """The regression in which terms are tried."""
        return DickeyFuller.robust(self.values)

    def replace_values(self, values: Array, words: Sequence[str]) -> None:
        """Record that what `words` say was taken out, and left these values."""
        self.values = values
        self.removed += words
        vars(self).pop("regression", None)


def check_season(season: Any, rows: int) -> Season:
    """Check the option `season`."""
    if season is None or isinstance(season, str):
        if season not in (None, "auto"):
            raise ValueError(
                option("season") + f' must be "auto", None or a period; got {season!r}.'
            )
        return season
    if 2 * _checks.integer("season", season, 2) > rows:
        raise ValueError(
            option("season", int(season)) + f" needs two whole cycles, and the sample has {rows} "
            "rows. Pass a longer one, or " + option("season", None) + "."
        )
    return int(season)


def removal_for(index: pd.Index, season: Season, automatic: bool) -> Removal:
    """List the seasons to try.

    Parameters
    ----------
    index
        The sample's dates.
    season
        The option. A number names a season, which then needs no evidence.
    automatic
        Whether the method removes things unasked, so that "auto" means the calendar's season.
    """
    frequency = frequency_of(index)
    certain = isinstance(season, int)
    period = season if isinstance(season, int) else None
    if season == "auto" and automatic:
        period = frequency.period
    if not period or period < 2:
        return Removal(index, (), automatic)

    words = f"season of {frequency.spell(period)}"
    if period == frequency.period and frequency.unit in _CYCLE_WORDS:
        words = f"{_CYCLE_WORDS[frequency.unit]} cycle"
    cycles = [[Cycle(phases(index, period), period, period // 2, words, certain)]]
    if frequency.unit not in ("week", "day", "working day"):
        return Removal(index, cycles, automatic)

    days = np.append(0, np.cumsum(dates.steps(index)))
    if frequency.unit == "week" and period == frequency.period:
        # Some calendars have years of 52 weeks, which slip against the sun's.
        cycles[0].append(Cycle(np.rint(days / 7).astype(int) % 52, 52, 26, words, certain))
    elif not certain:
        per_year = 365.25 * len(index) / days[-1]
        cycles.append([Cycle(days * per_year / 365.25, per_year, _YEAR_HARMONICS, "yearly cycle")])
    return Removal(index, cycles, automatic)


def adjust(
    name: str, values: Array, design: Array, differences: int | None, removal: Removal
) -> Adjusted:
    """Take out of one series what unrelated series often share.

    Parameters
    ----------
    name
        That of the series, for errors.
    values
        NaN in gaps.
    design
        The rows of the user's own regressors, without the constant.
    differences
        Those that the user gave, or None to leave them open.
    removal
        What to look for.
    """
    no_rows = np.empty((0, values.size))
    present = ~np.isnan(values)
    automatic = removal.automatic and present.sum() >= SHORTEST
    if not (automatic or removal.cycles):
        return Adjusted(values, differences or 0, no_rows, no_rows)

    # Step 1: standardise, and take out the user's regressors.
    centred = values - quantile(values[present], 0.5)
    unit = robust_scale(centred) or 1.0
    start = without_regressors(np.clip(centred, -WILD * unit, WILD * unit) / unit, design)
    series = Adjusted(start, differences or 0, no_rows, no_rows)

    # Step 2: subtract each season.
    for cycles in removal.cycles:
        if _subtract_season(series, cycles):
            _refuse_exact_season(name, start, cycles[0])

    # Step 3: undo a moving sum.
    if automatic and differences is None:
        _undo_smoothing(series, zero_filled(design), removal.index)

    # Step 4: subtract a trend and shifts, from the levels or, under a unit root, from the changes.
    if automatic and series.differences < 2:
        _subtract_trends(series, removal.index, may_difference=differences is None)

    # Step 5: make the same changes to the series as it was given.
    if not series.removed:
        return replace(series, values=values)
    spread = np.nanquantile(np.abs(series.values - np.nanmedian(series.values)), 0.95)
    if not spread > _rounding(start):
        raise _no_noise(name, series.removed)
    return replace(series, values=values + unit * (series.values - start))


def _subtract_season(series: Adjusted, cycles: Sequence[Cycle]) -> bool:
    """Subtract the likeliest form of a season, and tell whether there was one."""
    season = find_season(series.values, series.regression, cycles)
    if season is None:
        return False
    series.replace_values(series.values - season.effect, [season.words])
    series.terms = np.vstack([series.terms, season.terms])
    return True


def _undo_smoothing(series: Adjusted, design: Array, index: pd.Index) -> None:
    """Replace a moving sum by the series behind it.

    Parameters
    ----------
    series
        It is changed.
    design, index
        The user's own regressors, and the dates.
    """
    smoothing = find_smoothing(series.values, series.regression, design)
    if smoothing is None:
        return
    words = f"smoothing over {frequency_of(index).spell(smoothing.window)}"
    series.replace_values(smoothing.behind, [words])
    series.unsmoothed = True


def _subtract_trends(series: Adjusted, index: pd.Index, may_difference: bool) -> None:
    """Subtract a trend and shifts.

    Parameters
    ----------
    series
        It is changed.
    index
        Its dates, for the words.
    may_difference
        Whether a unit root that is found leads to a difference.
    """
    if not series.differences:
        regression = series.regression
        found = find_trends(regression)
        series.differences = int(found.unit_root and may_difference)
    if series.differences:
        regression = DickeyFuller.robust(np.diff(series.values, prepend=np.nan))
        found = find_trends(regression)

    size = series.values.size
    where = " in its changes" if series.differences else ""
    series.doubtful = term_rows(found.doubtful, size)
    series.doubted = [_term_words(term, index, where) for term in found.doubtful]
    if found.curved:
        series.doubtful = np.vstack([series.doubtful, curve_rows(size)])
        series.doubted.append(f"a curved trend{where}")
        series.curved = True
    if not found.terms:
        return

    rows = term_rows(found.terms, size)
    effect = regression.effect(rows, np.empty((0, size)))
    if series.differences:
        effect = np.cumsum(effect) - effect.sum()
        if TREND in found.terms:
            # What this takes from the level must be a regressor too, as the last level is one.
            # Else the changes of a series that grows in proportion keep a curve.
            rows = np.vstack([rows, term_rows([TREND], size) ** 2])
    words = [_term_words(term, index, where) for term in found.terms]
    series.replace_values(series.values - effect, words)
    series.terms = np.vstack([series.terms, rows])


def _term_words(term: Term, index: pd.Index, where: str) -> str:
    """Name a term.

    Parameters
    ----------
    term, index
        The term, and the dates that place it.
    where
        Nothing, or that it is in the changes.
    """
    return f"a trend{where}" if term is TREND else f"a shift{where} {dates.place(index, term)}"


def without_regressors(values: Array, design: Array, resistant: bool = True) -> Array:
    """Return what the user's own regressors leave, so that nothing is removed twice.

    Parameters
    ----------
    values
        NaN in gaps.
    design
        The regressors as rows, without the constant.
    resistant
        Whether spikes are kept out of the fit.
    """
    if not len(design):
        return values
    rows = np.vstack([np.ones(values.size), np.nan_to_num(design)])
    resid = residuals_on(values, rows)
    if not resistant:
        return resid
    clean = np.where(np.isnan(resid), np.nan, despike_locally(resid)[0])
    return np.asarray(resid - clean + residuals_on(clean, rows))


def _refuse_exact_season(name: str, x: Array, cycle: Cycle) -> None:
    """Refuse an exact season on an exact trend, of which the robust fit would leave a little.

    Parameters
    ----------
    name, x
        The series, before the season was subtracted.
    cycle
        The season.
    """
    lag = round(cycle.period)
    if np.ma.masked_invalid(x[lag:] - x[:-lag]).std() <= _rounding(x):
        raise _no_noise(name, [f"its {cycle.words}", "any trend"])


def _rounding(x: Array) -> float:
    return _ROUNDING * float(np.nanstd(x))


def _no_noise(name: str, removed: Sequence[str]) -> ValueError:
    return ValueError(
        f"{name!r} is constant apart from {' and '.join(removed)}, so it has no noise to test. "
        "To allow for it in other series, pass it as exog."
    )
