"""From a scored series to the two sides of the regression of a lead, in mean and in variance."""

from typing import NamedTuple

import numpy as np

from corrtests._pipeline import equation
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.whitened import Whitened
from corrtests._stats.lagged import fading_sums, lag_view, zero_filled
from corrtests._stats.leads.adaptive import MeanRule
from corrtests._stats.leads.bias import OwnLags
from corrtests._stats.leads.gap import pull_of, walk_of
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.mean import MeanTest
from corrtests._stats.leads.roles import (
    Follower,
    Leader,
    as_follower,
    as_leader,
    reversions,
    stack_lags,
)
from corrtests._stats.leads.shocks import responses_of, shocks_of
from corrtests._stats.scale import quantile, robust_scale
from corrtests._stats.selection import select
from corrtests._text import option
from corrtests._typing import Array

_ROUNDING = 1e-9  # Squared scores are near 1, so they don't vary if their range is smaller.


class Roles(NamedTuple):
    """One series on either side of a test."""

    follower: Follower
    leader: Leader


def mean_roles(scored: Scored, test: LeadTest) -> Roles:
    """Return a series as a follower and as a leader in mean."""
    if not test.searches:
        return _given_its_scores(scored, test.score_lags("mean"))
    return Roles(mean_follower(scored, test), _mean_leader(scored, test))


def mean_follower(scored: Scored, test: LeadTest) -> Follower:
    """Residualise a score on the regressors of the series' own equation, for a searching test."""
    scored = scored.with_open_order  # Whatever order was given, a follower's score must be white.
    model = scored.model
    z, scale = scored.past
    far_out = _far_out(model, test.rule) if isinstance(test, MeanTest) else scored.as_rows([])
    others = [each.model for each in (*scored.controls, *scored.group)]
    follower = as_follower(
        scored.as_later,
        model.settled,
        np.vstack([model.rows, far_out]) / scale,
        scored.as_earlier,
        own_lags=OwnLags(model.ar, equation.common(model, others, scale)),
    )
    if not isinstance(test, MeanTest):
        return follower

    responses = responses_of(z, follower, scored.settings.constants.suspect)
    follower = follower._replace(responses=responses)
    if _wanders(scored, test.rule):
        pull = pull_of(scored.as_later, follower, model.rows / scale, model.ar, scale)
        follower = follower._replace(pull=pull)
    return follower


def _mean_leader(scored: Scored, test: LeadTest) -> Leader:
    """Residualise a score on the same regressors, and on the controls' scores of its date."""
    scored = scored.with_open_order
    model = scored.model
    z, scale = scored.past
    long_past = _long_past(model, test.rule) if isinstance(test, MeanTest) else scored.as_rows([])
    controls = scored.as_rows([each.as_earlier for each in scored.controls])
    # A doubtful shift or trend makes no false lead once one of the two factors is free of it.
    leader = as_leader(
        scored.as_earlier,
        np.vstack([np.vstack([model.rows, model.doubtful, long_past]) / scale, controls]),
        level_ar=model.ar,
        modelled_ar=model.modelled_ar if model.differences else model.ar,
        differenced=bool(model.differences),
    )
    if not isinstance(test, MeanTest):
        return leader

    rule = test.rule
    suspect = scored.settings.constants.suspect
    shocks = shocks_of(z, scale, scored.as_earlier, model.ties, suspect, rule.fewest_shocks)
    leader = leader._replace(shocks=shocks)
    if _wanders(scored, rule) and not model.curved:
        leader = leader._replace(walk=walk_of(model.series, model.known, rule.smoothest))
    return leader


def _wanders(scored: Scored, rule: MeanRule) -> bool:
    """Tell whether a series is near a unit root, and has no bubble."""
    model = scored.model
    if not model.persistent:
        return False
    nobs = int(np.count_nonzero(~np.isnan(scored.as_earlier)))
    return reversions(model.ar, nobs) < rule.walk_reversions and not len(_far_out(model, rule))


def _far_out(model: Whitened, rule: MeanRule) -> Array:
    """Return the own lags and the constant again, on the dates of a bubble or a burst, if any.

    One autoregression can't describe both those dates and the calm ones. Its residuals would keep
    a slow movement, which any slow predictor matches too often.
    """
    none = np.empty((0, model.series.size))
    if not model.persistent:
        return none
    levels = model.series[model.known]
    centre = quantile(levels, 0.5)
    spread = robust_scale(levels - centre)
    distance = np.abs(lag_view(model.series, 1)[1] - centre)
    reached, far, margin = rule.excursion
    if not (distance * model.settled).max() > reached * spread:
        return none
    from scipy.ndimage import maximum_filter1d  # Slow to import, and seldom needed.

    around = 2 * round(margin * distance.size) + 1
    far_out = maximum_filter1d(distance > far * spread, around)
    return np.asarray(model.rows[: model.ar.size + 1] * far_out)


def _long_past(model: Whitened, rule: MeanRule) -> Array:
    """Return a fading sum of the values that the model's order leaves out, if it has lags.

    A short autoregression leaves a slow part in the innovations. If the follower's is like it, the
    two pass for a lead.
    """
    order = model.ar.size
    if not order:
        return np.empty((0, model.series.size))
    return lag_view(fading_sums(model.as_modelled[None], rule.long_past), order + 1)[:, -1]


def _given_its_scores(scored: Scored, lags: int) -> Roles:
    """Residualise the follower's score on so many lags of its own, and of its group's."""
    later, earlier = scored.lead_scores
    pasts = scored.as_rows([earlier, *(each.lead_scores[1] for each in scored.group)])
    follower = as_follower(
        later,
        scored.model.settled,
        scored.term_rows,
        earlier,
        robust=scored.settings.robust,
        score_lags=list(lag_view(pasts, lags)[:, 1:]),
    )
    controls = scored.as_rows([each.lead_scores[1] for each in scored.controls])
    return Roles(follower, as_leader(earlier, controls))


def variance_roles(scored: Scored, test: LeadTest) -> Roles:
    """Return a series as a follower and as a leader in variance."""
    squares = scored.squares
    if not np.nanmax(squares) - np.nanmin(squares) > _ROUNDING:
        raise ValueError(
            f"The innovations of {scored.model.name!r} all have the same size, so it has no "
            "volatility to test. Test it in mean, with " + option("moment", "mean") + "."
        )
    own_lags = lag_view(zero_filled(squares), test.score_lags("variance"))[1:]
    # The scores are centred, but a slow predictor would pick up what the gaps leave of a mean.
    constant = np.ones((1 if test.searches else 0, squares.size))

    regressors = constant
    others = scored.as_rows([each.squares for each in (*scored.controls, *scored.group)])
    if len(others):
        past = lag_view(others, test.reach)[:, 1:]
        regressors = np.vstack([constant, past[:, 0]])
        candidates = past.reshape(-1, squares.size)
        present = stack_lags([own_lags], regressors)
        constants = scored.settings.constants
        entries = [constants.entry] * len(scored.controls) + [constants.clear_t] * len(scored.group)
        entry = np.repeat(entries, test.reach)
        chosen = select(zero_filled(squares), present, candidates, lambda _: entry)
        regressors = np.vstack([regressors, candidates[chosen]])

    follower = as_follower(
        squares,
        scored.model.settled,
        regressors,
        squares,
        robust=scored.settings.robust,
        score_lags=[own_lags],
    )
    controls = others[: len(scored.controls)]
    return Roles(follower, as_leader(squares, np.vstack([constant, controls])))
