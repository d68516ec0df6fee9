"""How far a follower moves after a leader's surprise: the table, the sentence and the picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._models.leads import ROWS, Direction, in_order, is_persistent
from corrtests._models.pair.evidence import USUAL_ALPHA
from corrtests._models.pair.inference import PairTests
from corrtests._pipeline.scored import Scored
from corrtests._report.axes import CLASSICAL, INK, ROBUST, finish, one_panel
from corrtests._report.summary import percent
from corrtests._stats.hypothesis import normal_critical
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.leads.response import Projection, project
from corrtests._text import option
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = ["effect", "lower", "upper", "cumulative", "cumulative_lower", "cumulative_upper"]
_UNITS = {
    "log": "the log of {}",
    "diff": "the change in {}",
    "log-return": "the % return of {}",
    "pct-change": "the % change in {}",
}


def response_table(
    res: PairTests, direction: str, horizon: int | None, alpha: float
) -> pd.DataFrame:
    """Check the options of `response`, and return its table."""
    _checks.choice("direction", direction, ROWS[:2])
    most = max(res.nobs // res._settings.constants.dates_per_lag, 1)
    last = res._lead_test().reach if horizon is None else _checks.integer("horizon", horizon, 1)
    if last > most:
        raise ValueError(
            option("horizon", last) + f" is too far for the sample: {res.nobs} observations "
            f"allow at most {most}. Ask for a shorter one."
        )
    horizons = range(1, last + 1)
    figures = _figures(res, direction, horizons, _checks.level(alpha))
    table = pd.DataFrame(figures, pd.Index(horizons, name="horizon"), _COLUMNS)
    if table["effect"].isna().all():
        needed = res._settings.constants.dates_per_lag * len(_projection(res, direction).rows)
        raise ValueError(
            f"The sample is too short for a response: it needs {needed} dates that have no gap "
            "or outlier just before them. Pass longer series, or a lower " + option("order") + "."
        )
    follower, leader = _subjects(res, direction, res._sample.transform)
    table.attrs["units"] = f"{follower}, for a surprise of 1 in {leader}"
    return table


def size_rows(res: PairTests, alpha: float) -> list[tuple[str, str]]:
    """Give the size of each lead that was found, for the summary."""
    found = zip(ROWS, res._leads.tests[:2], strict=False)
    sentences = [_size(res, row, test, alpha) for row, test in found if test.pvalue < alpha]
    return [("Size", sentence) for sentence in sentences if sentence]


def _size(res: PairTests, direction: str, test: Direction, alpha: float) -> str:
    """Describe the move at the lead's lag or, for a slow lead, over up to half of the reach.

    A persistent follower holds the moves that it has made, and any other's are summed. If that far
    horizon doesn't show the lead, its first one is described.
    """
    reach, spans = res._leads.test.reach, [(test.lag, test.lag)]
    best = res._leads.test.tried[test.best]
    last = best.last_lag(reach, test.lasts(best))
    if (last := min(last, test.lag + reach // 2 - 1)) > test.lag:
        holds = is_persistent([in_order(res._scored, direction)[0].model.ar])
        spans.insert(0, (last if holds else test.lag, last))
    for first, last in spans:
        figures = _figures(res, direction, range(first, last + 1), alpha)[-1, 3:]
        if (figures * test.corr > 0).all():
            break
    if np.isnan(figures).any():
        return ""
    digits = 1 - int(np.floor(np.log10(np.abs(figures).max() or 1.0)))
    form = f"z,.{max(digits, 0)}f" if abs(digits) < 7 else "z.1e"
    transform = res._sample.transform
    unit = "%" * (transform == "log")  # A slope between logarithms is an elasticity.
    effect, lower, upper = (format(round(each, digits), form) + unit for each in figures)
    follower, leader = _subjects(res, direction, None if unit else transform)
    later = frequency_of(res._sample.index).spell(last)
    later = later if first == last else f"in sum over {first} to {later}"
    return (
        f"{later} after a surprise of 1{unit} in {leader}, {follower} moves by {effect} "
        f"({percent(1 - alpha)} interval {lower} to {upper})"
    )


def plot_response(
    res: PairTests, direction: str, horizon: int | None, alpha: float, ax: Axes | None
) -> Figure:
    """Draw each horizon's effect with its interval, over the running sum with its band."""
    table, (figure, ax) = response_table(res, direction, horizon, alpha), one_panel(ax)
    effect, lower, upper, total, low, high = table.to_numpy().T
    level, steps = percent(1 - alpha), table.index.to_numpy()
    ax.fill_between(steps, low, high, color=CLASSICAL, alpha=0.12, linewidth=0)
    ax.plot(steps, total, color=CLASSICAL, linewidth=1.2, label=f"running sum, {level} band")
    bars, text = (effect - lower, upper - effect), f"effect, {level} interval"
    ax.errorbar(
        steps, effect, bars, fmt="o", color=ROBUST, markersize=3.5, linewidth=1.2, label=text
    )
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.locator_params(axis="x", integer=True)
    unit = frequency_of(res._sample.index).unit
    finish(ax, f"Response of {table.attrs['units']}", f"Horizon ({unit}s)", "Response")
    return figure


def _figures(res: PairTests, direction: str, horizons: range, alpha: float) -> Array:
    """Return a row of the table for each horizon, in the data's units."""
    follower, leader = in_order(res._scored, direction)
    figures = project(_projection(res, direction), horizons, res._settings.constants)
    steps = normal_critical(alpha) * np.array([0, -1, 1])
    columns = [figures[i] + step * figures[i + 1] for i in (0, 2) for step in steps]
    return np.transpose(columns) * (_unit(follower) / _unit(leader))


def _unit(side: Scored) -> float:
    """Return a size to divide by, so that squares stay within the range of floats."""
    return float(np.nanmax(np.abs(side.model.resid))) or 1.0


def _projection(res: PairTests, direction: str) -> Projection:
    """Set up the regression on the surprise, both pasts, the follower's present and the controls.

    Each series has one lag more than the longest model, which a unit root calls for.
    """
    follower, leader = in_order(res._scored, direction)
    sides, constants = [follower, leader, *follower.controls], follower.settings.constants
    lags = 1 + max(1, *(each.model.ar.size for each in sides[:2]))
    rows = [zero_filled(leader.model.resid) / _unit(leader), np.ones(follower.model.resid.size)]
    trusts, scales = [], []
    for each in sides:
        model = each.model
        z, scale = each.past
        bounded = constants.guard.weights(z) ** 2 if each.scorer.scoring.resistant else z == z
        trusts.append(zero_filled(1.0 * bounded) * model.known)
        scales.append(scale / _unit(each))
        own = lag_view(model.series / _unit(each), lags if each in sides[:2] else model.ar.size + 1)
        rows.extend(own[1:] if each is leader else own)
    if res._whereabouts[direction].rests_on_shocks(USUAL_ALPHA):
        trusts[1] = 1.0 * ~np.isnan(leader.model.resid)
    # The surprise is one only if its prediction, and the follower's, rest on known values.
    weights = np.prod(trusts, axis=0) * follower.model.settled * leader.model.settled
    weights[:lags] = 0.0
    # Without the floor a quiet spell, such as that of a rate held at zero, would decide the effect.
    weights[:-1] /= np.maximum(scales[0][1:], np.nanmedian(scales[0])) ** 2
    model, resistant = follower.model, follower.scorer.scoring.resistant
    ties = float(model.ties[model.known].mean())
    problem = Projection(rows[2], trusts[0], scales[0], ties, np.array(rows), weights, resistant)
    adaptive = follower.settings.adaptive
    if not (adaptive and adaptive.mean):
        return problem

    # What passed for an outlier of the follower may be its response.
    fit = in_order(res._fits, direction)[0]._fit
    replaced = fit.errors - fit.cleaning.cleaned if follower.treatment.filtered else 0 * fit.errors
    outcome = problem.outcome + zero_filled(replaced) / _unit(follower)
    return problem._replace(outcome=outcome, observed=~np.isnan(model.resid))


def _subjects(res: PairTests, direction: str, transform: str | None) -> list[str]:
    """Name the follower and the leader as they are measured."""
    form, sides = _UNITS.get(transform or "", "{}"), in_order(res._scored, direction)
    follower, leader = (form.format(each.model.name) for each in sides)
    if sides[0].model.unsmoothed:
        follower += " with its smoothing undone (not in the data's units)"
    return [follower, leader]
