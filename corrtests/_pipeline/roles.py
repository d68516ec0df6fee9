"""From a scored series to the two sides of the regression of a lead, in mean and in variance."""

from typing import NamedTuple

import numpy as np

from corrtests._pipeline import equation
from corrtests._pipeline.scored import Scored
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.leads.bias import OwnLags
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.roles import Follower, Leader, as_follower, as_leader, stack_lags


class Roles(NamedTuple):
    """One series on either side of a test."""

    follower: Follower
    leader: Leader


def mean_roles(scored: Scored, test: LeadTest) -> Roles:
    """Return a series as a follower and as a leader in mean."""
    if test.searches:
        # Whatever order was given, a follower's score must be white.
        return _given_its_equation(scored.with_open_order)
    return _given_its_scores(scored, test.score_lags("mean"))


def _given_its_equation(scored: Scored) -> Roles:
    """Residualise the scores on the regressors of the series' own equation."""
    model = scored.model
    scale = scored.past.scale
    regressors = model.rows / scale

    others = [each.model for each in (*scored.controls, *scored.group)]
    own_lags = OwnLags(model.ar, equation.common(model, others, scale))
    follower = as_follower(
        scored.as_later, model.settled, regressors, scored.as_earlier, own_lags=own_lags
    )

    # A doubtful shift or trend makes no false lead once one of the two factors is free of it.
    controls = scored.as_rows([each.as_earlier for each in scored.controls])
    regressors = np.vstack([regressors, model.doubtful / scale, controls])
    leader = as_leader(
        scored.as_earlier,
        regressors,
        level_ar=model.ar,
        modelled_ar=model.modelled_ar if model.differences else model.ar,
    )
    return Roles(follower, leader)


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
        chosen = equation.select(zero_filled(squares), present, candidates, entry)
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
