"""The regression behind a pair's response: its outcome, its regressors and its weights."""

import numpy as np

from corrtests._models.leads import in_order
from corrtests._models.pair.evidence import USUAL_ALPHA
from corrtests._models.pair.inference import PairTests
from corrtests._pipeline.scored import Scored
from corrtests._stats.hypothesis import normal_critical
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.leads.response import Projection, project
from corrtests._stats.leads.roles import reversions
from corrtests._typing import Array

_CLEAR_LINK = 0.01  # The gap of two walks that only pass for cointegrated shrinks the response.


def response_figures(
    res: PairTests, direction: str, horizons: range, alpha: float, impact: bool = False
) -> Array:
    """Return the effect, its interval, the running sum and its interval, as [horizon, figure].

    Parameters
    ----------
    res, direction
        The pair, and which one leads.
    horizons
        The dates ahead, over which the sum runs.
    alpha, impact
        As in `response`.
    """
    follower, leader = in_order(res._scored, direction)
    problem = projection(res, direction, impact)
    figures = project(problem, horizons, res._settings.constants)
    steps = normal_critical(alpha) * np.array([0, -1, 1])
    columns = [figures[i] + step * figures[i + 1] for i in (0, 2) for step in steps]
    return np.transpose(columns) * (_unit(follower) / _unit(leader))


def projection(res: PairTests, direction: str, impact: bool) -> Projection:
    """Set up the regression on the leader's innovation, both pasts and the controls.

    Parameters
    ----------
    res, direction
        The pair, and which one leads.
    impact
        Whether the follower's value on the innovation's date is an outcome, and no regressor.
    """
    follower, leader = in_order(res._scored, direction)
    model = follower.model
    levels = model.series / _unit(follower)

    # Step 1: the regressors. Each series has a lag more than the longer model, for a unit root.
    lags = 1 + max(1, model.ar.size, leader.model.ar.size)
    # A stationary follower may rest on the others' levels, so then all keep theirs.
    in_changes = _near_unit_root(follower)
    leader_in_changes = in_changes and _near_unit_root(leader)
    rows = [_innovation(leader, leader_in_changes), np.ones(levels.size)]
    rows.extend(_lags(follower, lags, in_changes)[impact:])
    rows.extend(_lags(leader, lags, leader_in_changes)[1:])
    for control in follower.controls:
        control_in_changes = in_changes and _near_unit_root(control)
        rows.extend(_lags(control, control.model.ar.size + 1, control_in_changes))

    # Step 2: changes leave the levels out, which may matter.
    regressors = np.array(rows)
    rival = None
    if in_changes:
        regressors, rival = _with_the_long_run(res, regressors)

    # Step 3: trust a date as far as its regressors are no outliers.
    trusts = [_trust(each) for each in (follower, leader, *follower.controls)]
    if res._whereabouts[direction].rests_on_shocks(USUAL_ALPHA):
        trusts[1] = 1.0 * ~np.isnan(leader.model.resid)
    # The innovation is one only if its prediction, and the follower's, rest on known values.
    weights = np.prod(trusts[impact:], axis=0) * model.settled * leader.model.settled
    weights[:lags] = 0.0

    # Step 4: weigh it by the follower's volatility, as its regressors foretell it.
    # Without the floor a quiet spell, such as that of a rate held at zero, would decide the effect.
    scale = follower.past.scale / _unit(follower)
    foretold = scale if impact else scale[1:]
    weights[: foretold.size] /= np.maximum(foretold, np.nanmedian(scale)) ** 2

    ties = float(model.ties[model.known].mean())
    resistant = follower.scorer.scoring.resistant
    problem = Projection(levels, trusts[0], scale, ties, regressors, weights, resistant)
    if not res._settings.is_current_default:
        return problem

    # Step 5: restore the follower's outliers, since one may be its response.
    fit = in_order(res._fits, direction)[0]._fit
    replaced = fit.errors - fit.cleaning.cleaned if follower.treatment.filtered else 0 * fit.errors
    return problem._replace(
        outcome=levels + zero_filled(replaced) / _unit(follower),
        observed=~np.isnan(model.resid),
        origin=lag_view(levels, 1)[int(impact)] if in_changes else None,
        rival=rival,
    )


def _near_unit_root(side: Scored) -> bool:
    """Tell whether estimating a series' root would bias a response more than setting it to 1."""
    model = side.model
    adaptive = side.settings.adaptive
    if not (adaptive and adaptive.mean and model.persistent):
        return False
    few = reversions(model.ar, model.known.sum()) < adaptive.mean.walk_reversions
    return few or bool(model.differences)


def _unit(side: Scored) -> float:
    """Return a size to divide by, so that squares stay within the range of floats."""
    return float(np.nanmax(np.abs(side.model.resid))) or 1.0


def _innovation(leader: Scored, in_changes: bool) -> Array:
    """Return the leader's residuals. In changes, they get back what its last level explained."""
    model = leader.model
    pull = (model.ar.sum() - 1) * lag_view(model.series, 1)[1] if in_changes else 0.0
    return zero_filled(model.resid + pull) / _unit(leader)


def _lags(side: Scored, count: int, in_changes: bool) -> Array:
    """Return lags 0 to `count` of a series, or the changes between them.

    Parameters
    ----------
    side, count
        The series, and its last lag.
    in_changes
        Whether to leave its level out, as a unit root does (Piger and Stockwell 2023).
    """
    levels = lag_view(side.model.series / _unit(side), count)
    return levels[:-1] - levels[1:] if in_changes else levels


def _with_the_long_run(res: PairTests, rows: Array) -> tuple[Array, Array | None]:
    """Return the regressors, with the last gap if the levels are cointegrated, and their rival.

    Unless the link is clear, the rival is the opposite choice. Without a test of a link, it has
    both levels.
    """
    x, y = (lag_view(each.model.series, 1)[1] for each in res._scored)
    x_unit, y_unit = map(_unit, res._scored)
    long_run = res._cointegration
    if long_run is None:
        return rows, np.vstack([rows, x / x_unit, y / y_unit])
    with_gap = np.vstack([rows, (x - long_run.slope * y) / x_unit])
    if long_run.pvalue < _CLEAR_LINK:
        return with_gap, None
    return (with_gap, rows) if long_run.pvalue < USUAL_ALPHA else (rows, with_gap)


def _trust(side: Scored) -> Array:
    """Return each date's weight: 0 in a gap, and under a bounded method low for an outlier."""
    z = side.past.z
    if not side.scorer.scoring.resistant:
        return 1.0 * ~np.isnan(z) * side.model.known
    return np.asarray(zero_filled(side.settings.constants.guard.weights(z) ** 2) * side.model.known)
