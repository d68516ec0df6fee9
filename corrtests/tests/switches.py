"""A switch for each correction of the default test of leads, to show what it is worth."""

from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

from corrtests._pipeline import equation, roles
from corrtests._pipeline.scored import Scored
from corrtests._stats import normalised
from corrtests._stats.leads import adaptive, engine, mean
from corrtests._stats.leads import roles as sides
from corrtests._stats.leads.roles import Leaders


def constants(**changes):
    @contextmanager
    def switch(settings, models):
        yield replace(settings, constants=replace(settings.constants, **changes)), models

    return switch


def rule(**changes):
    @contextmanager
    def switch(settings, models):
        yield replace(settings, adaptive=replace(settings.adaptive, **changes)), models

    return switch


def mean_rule(**changes):
    return rule(mean=adaptive.MeanRule(**changes))


def each_model(change):
    @contextmanager
    def switch(settings, models):
        yield settings, [replace(model, **change(model)) for model in models]

    return switch


def code(owner, name, substitute):
    """`substitute` gets the real function first."""

    @contextmanager
    def switch(settings, models):
        real = getattr(owner, name)
        with mock.patch.object(owner, name, lambda *a, **k: substitute(real, *a, **k)):
            yield settings, models

    return switch


def _no_cap(real, sums, variance, rules, *rest):
    return real(sums, variance, replace(rules, largest_correction=None), *rest)


def _no_df(real, *args, **options):
    follower = real(*args, **options)
    nobs = follower.predicted.sum()
    return follower._replace(variance=follower.variance * (1 - (len(follower.basis) + 1) / nobs))


def _no_next_lag(real, candidates, used, new):
    return real(candidates, [*used, *new], [])


def _no_level(real, candidates, model):
    return model


def _no_curve(model):
    return {"doubtful": model.doubtful[: -3 if model.curved else None], "curved": False}


OFF = {
    "Dates after a gap or an outlier": each_model(lambda m: {"settled": m.settled | True}),
    "Late own lags": constants(far_entry=np.inf),
    "The lag after a control's": code(equation._Candidates, "completed", _no_next_lag),
    "The level of a differenced control": code(equation._Candidates, "with_levels", _no_level),
    "Dates after a control's outlier": code(equation._Candidates, "known", lambda *_: True),
    "Centring at the mean": constants(shrinkage=np.inf),
    "Shrinking that centre": constants(shrinkage=0.0),
    "Widening": constants(widening=None),
    "Doubtful shifts": each_model(lambda m: {"doubtful": m.doubtful[:0]}),
    "Doubtful curves": each_model(_no_curve),
    "Far-out dates": mean_rule(excursion=(np.inf, 2.0, 0.035)),
    "The leader's long past": code(roles, "_long_past", lambda f, *a: f(*a)[:0]),
    "The follower's innovation": code(adaptive, "same_date_rows", lambda f, x: f(x)[:-1]),
    "The follower's last value": code(adaptive, "same_date_rows", lambda f, x: f(x)[-1:]),
    "Feedback": rule(persistent=-np.inf),
    "Bias": code(sides, "bias_correction", lambda *_: 0.0),
    "Bias shared with controls": code(equation, "common", lambda *_: None),
    "The cap on bias": code(engine, "_with_bounded_bias", lambda _, sums, *rest: sums),
    "Degrees of freedom": code(roles, "as_follower", _no_df),
    "Skew": code(normalised, "_skew_variance", lambda *_: 0.0),
    "Few terms": code(normalised, "_few_terms_factor", lambda *_: 1.0),
    "The cap on skew and few terms": code(engine, "standard_error", _no_cap),
    "The shortcut for late lags": rule(few_regressors=0.0),
    "A slope's effect on its variance": code(mean, "without_own_effect", lambda _, z, *rest: z),
    "No gap to a smooth leader": mean_rule(smoothest=np.inf),
    "The cut at 0.8": mean_rule(largest_pvalue=1 - 1e-12),
    "The exponent 1.05": mean_rule(excess=1.0),
}


def pvalue(res, switch=None, in_mean=True):
    """Return the p-value of "y leads x" from a pair's fit, perhaps with one correction off."""
    with (switch or constants())(res._settings, res._whitened) as (settings, models):
        scored = partial(Scored, treatment=settings.treatments[0], settings=settings)
        controls = [scored(model) for model in models[2:]]
        test = mean.in_mean(settings.adaptive) if in_mean else settings.adaptive
        x, y = (roles.mean_roles(scored(model, controls=controls), test) for model in models[:2])
        found = engine.lead_test([x.follower], Leaders([y.leader]), test, settings.variances)
        return found.pvalue.item()
