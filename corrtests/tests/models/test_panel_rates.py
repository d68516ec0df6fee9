"""The size and the power of `PanelCausality`, and what gets worse without each of its parts.

A bias adds up over the units, so one wide panel shows what would take hundreds of narrow ones.
"""

from functools import partial

import numpy as np
import pytest

import corrtests as ct
from corrtests._models.panel import fit
from corrtests._stats.leads.predictors import IN_PANELS, AsModelled
from corrtests._stats.panel import equations, products
from corrtests._stats.panel.regressions import Regressions, of_unit_size
from corrtests._stats.scale import ScaleRule
from corrtests.tests.panels import TROUBLES, error_correction, panel


def leads(design, draws):
    rng = np.random.default_rng(0)
    return [ct.PanelCausality(*design(rng)).fit()._leads for _ in range(draws)]


def rates(design, draws, alpha=0.05):
    return np.mean([[lead.pvalue < alpha for lead in both] for both in leads(design, draws)], 0)


def test_size_under_all_the_troubles():
    assert 0.04 < rates(partial(panel, rho=0.7, trouble=TROUBLES), 80, 0.1).mean() < 0.16


@pytest.mark.parametrize(
    "options", [{"slope": 0.13, "trouble": ["crisis"]}, {"slope": 0.2, "signs": True}]
)
def test_power(options):
    reverse, power = rates(partial(panel, **options), 30)
    assert power >= 0.7 and reverse < 0.17


def terms_of(units, **options):
    data = panel(np.random.default_rng(0), units, **{"n": 25, "rho": 0.7} | options)
    x, y = (equations.score_panel(of_unit_size(each.to_numpy().T)[0], {}, 4) for each in data)
    return products.PanelProducts(x, y, 4).terms(AsModelled(1, 1.0))


def mean_z(units=1000, **options):
    """Return the mean of the units' t-ratios. At 0.1, a hundred units move their total by 1."""
    terms = terms_of(units, **options)
    return terms.totals.mean() / np.sqrt(np.sum(terms.by_date**2, axis=1).mean())


def variance_ratio(**options):
    terms = terms_of(3000, **options)
    return np.sum(terms.totals**2) / np.sum(terms.by_date**2)


@pytest.mark.parametrize(
    ("switch", "options"),
    [
        ((products, "BARTLETT_LAGS", (0, 0)), {"roots": (0.6, 0.6), "n": 25}),
        ((equations, "REVERSIONS", 0.0), {"roots": (0.85, 0.85)}),
    ],
    ids=["Bartlett's formula", "a difference near a unit root"],
)
def test_each_part_keeps_the_units_squares_from_being_too_large(monkeypatch, switch, options):
    with_it = variance_ratio(**options)
    monkeypatch.setattr(*switch)
    assert 0.9 < with_it < 1.15 and variance_ratio(**options) > with_it + 0.07


def _no_regressor_enters(self, given):
    return 0


BIASES = {
    "suspect values": (equations, "LARGE", np.inf, {"trouble": ["spikes"]}),
    "the last level": (equations.Equation, "level_terms", [], {"own_roots": (0.9, 0.4)}),
    "a fading sum": (
        products,
        "fading_sums",
        lambda rows, _: 0 * rows,
        {"own_roots": (0.2, 0.85), "rho": 0.9},
    ),
    "a trend": (Regressions, "needed", _no_regressor_enters, {"trend": 0.08, "rho": 0.0}),
    "feedback": (products, "highest_order", lambda *_: 1, {"feedback": 0.8, "lag": 2, "rho": 0.0}),
}


@pytest.mark.parametrize("name", BIASES)
def test_each_part_prevents_a_bias(monkeypatch, name):
    *switch, options = BIASES[name]
    with_it = mean_z(**options)
    monkeypatch.setattr(*switch)
    without = mean_z(**options)
    assert abs(with_it) < 0.07 and abs(without) > 0.1


GAINS = {
    "a wild date's scale": (equations, "CHANCE", np.inf, {"slope": 0.2, "trouble": ["break"]}),
    "a calm date's scale": (equations, "CHANCE", 0.0, {"slope": 0.2, "units": 3, "n": 3000}),
    "a slow scale": (equations, "SCALE", ScaleRule(), {"slope": 0.2}),
    "a local scale": (
        equations,
        "SCALE",
        ScaleRule(past_decay=1.0, prior_weights=(1e6, 0.05)),
        {"slope": 0.2, "n": 200, "trouble": ["break"]},
    ),
}


@pytest.mark.parametrize("name", GAINS)
def test_each_part_of_the_scale_gains_evidence(monkeypatch, name):
    *switch, options = GAINS[name]
    with_it = mean_z(**options, rho=0.0)
    monkeypatch.setattr(*switch)
    without = mean_z(**options, rho=0.0)
    assert with_it > 1.01 * without > 0


def test_without_the_leaders_level_error_correction_is_missed(monkeypatch):
    design = partial(error_correction, units=30, speed=0.1)
    with_it = rates(design, 15)[1]
    monkeypatch.setattr(fit, "WITH_LEVEL", IN_PANELS)
    assert with_it > 0.6 and rates(design, 15)[1] < 0.4


def test_the_level_of_a_leader_that_moves_with_its_follower_would_pass_for_a_lead(monkeypatch):
    design = partial(panel, units=300, rho=0.7, own_roots=(1.0, 0.3), trend=1.0)
    with_it = np.mean([-np.log(lead.pvalue) for _, lead in leads(design, 4)])
    monkeypatch.setattr(fit, "IN_PANELS", fit.WITH_LEVEL)
    without = np.mean([-np.log(lead.pvalue) for _, lead in leads(design, 4)])
    assert with_it < 2 and without > 1.25 * with_it


def test_a_season_would_pass_for_a_lead():
    data = panel(np.random.default_rng(0), 100, 25, trouble=["season"])
    assert ct.PanelCausality(*data).fit().pvalue > 0.05
    assert ct.PanelCausality(*data, season=None).fit().pvalue < 0.01


def test_a_short_explosive_unit_among_long_ones_does_not_overflow():
    x, y = panel(np.random.default_rng(0), 3, 3000)
    y[2] = np.nan
    y.iloc[-12:, 2] = 2.0 ** np.arange(12) + np.random.default_rng(1).standard_normal(12)
    assert ct.PanelCausality(x, y).fit().units["statistic_yx"].notna().all()
