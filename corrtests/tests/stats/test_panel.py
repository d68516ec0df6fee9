"""The formulas of a panel, against slow versions that take one unit at a time."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import signal, stats

from corrtests._stats.leads.predictors import AsModelled, FadingSum, Innovation, Level
from corrtests._stats.panel import pooling
from corrtests._stats.panel.classical import dumitrescu_hurlin
from corrtests._stats.panel.effects import cumulated_date_effects, date_effects
from corrtests._stats.panel.equations import score_panel
from corrtests._stats.panel.products import PanelProducts, Terms
from corrtests._stats.panel.regressions import Regressions, lags
from corrtests.tests.panels import panel


def arrays(seed=0, **options):
    return [each.to_numpy().T for each in panel(np.random.default_rng(seed), **options)]


def shifted(values, lag):
    return pd.Series(values).shift(lag).to_numpy()


def test_regressions_are_weighted_least_squares():
    x, y = arrays(units=3, trouble=["ragged", "gaps"])
    weights = np.random.default_rng(1).uniform(0.5, 2, x.shape)
    fit = Regressions(x, [np.ones(40), y, 2 * y, *lags(x, 1)], weights)
    ratios = []
    for i in range(3):
        rows = np.column_stack([np.ones(40), y[i], shifted(x[i], 1)])
        used = ~np.isnan(x[i] + rows.sum(axis=1))
        full, short = (
            sm.WLS(x[i, used], rows[used, :k], weights[i, used] ** 2).fit() for k in (3, 2)
        )
        np.testing.assert_allclose(fit.slopes()[i], np.insert(full.params, 2, 0))
        np.testing.assert_allclose(fit.resid[i, used], full.wresid)
        np.testing.assert_allclose(fit.errors()[i, used], full.resid)
        assert fit.df_resid[i] == full.df_resid
        ratios.append((full.df_resid - 0.5) * np.log(short.ssr / full.ssr))
    assert fit.evidence(3, 4) == pytest.approx((sum(ratios) - 3) / np.sqrt(6))


def projection(rows, weights):
    design = np.nan_to_num(np.column_stack(rows)) * weights[:, None]
    return design @ np.linalg.pinv(design), design


def literal_unit(x, y, i, related):
    """Return one unit's scores a and b, the projection on its exogenous rows, and its AR filter."""
    own, other = x.equation.values[i], y.equation.values[i]
    time = np.linspace(-1, 1, own.size)
    rows = [time**0, shifted(own, 1)] + [time] * (x.equation.trend or bool(x.equation.levels))
    rows += [shifted(level[i], 1) for level in x.equation.levels]
    first = x.large[i] & (shifted(x.large[i], 1) != 1)
    settled = (shifted(first, 1) != 1) & ~np.isnan(own + sum(rows))
    weights = settled / x.scale[i]
    score = np.nan_to_num(x.bounded[i]) * weights
    a = score - projection(rows, weights)[0] @ score

    rows = [time**0, own, shifted(own, 1)] + [time] * (x.equation.trend or y.equation.trend)
    if related and x.equation.levels:
        rows += [time, shifted(x.equation.levels[0][i], 1)]
    elif related:
        past = np.nan_to_num(shifted(x.bounded[i], 1))
        rows += [signal.lfilter([1], [1, -y.equation.root], past)]
    used = settled & ~x.large[i] & ~np.isnan(other + shifted(other, 1))
    weights = used / y.scale[i]
    score = np.nan_to_num(y.bounded[i]) * weights
    hat, design = projection([*rows, shifted(other, 1)], weights)
    root = np.linalg.lstsq(design, score, rcond=None)[0][-1]
    return a, score - hat @ score, projection(rows, weights)[0], used, np.clip(root, -1, 1)


@pytest.mark.parametrize("rho", [0.0, 0.7])
@pytest.mark.parametrize("trouble", [["crisis", "ragged"], ["walks", "gaps"]])
def test_products_follow_the_formula(trouble, rho):
    x, y = (score_panel(each, {}, 1) for each in arrays(units=6, rho=rho, trouble=trouble))
    assert bool(y.equation.levels) == ("walks" in trouble)
    products = PanelProducts(x, y, 1)
    assert products.related or not rho
    units = [literal_unit(x, y, i, products.related) for i in range(6)]
    memory = 1 / max(1 - max(x.equation.root, y.equation.root), 1e-9)
    third = np.median([unit[3].sum() for unit in units]) / 3
    reach = max(int(min(2 * memory, third)), 5) if products.related else 5
    apart = np.subtract.outer(np.arange(40), np.arange(40))
    shifts = [1.0 * (apart == lag) for lag in range(1, reach + 1)]

    def correlations(values):
        return np.array([values @ shift @ values for shift in shifts]) / (values @ values)

    dfs = [used.sum() - round(np.trace(hat)) for _, _, hat, used, _ in units]
    pooled = np.mean([df * correlations(unit[1]) for df, unit in zip(dfs, units, strict=True)], 0)
    for predictor in AsModelled(1, 1), Level(1, 1), Innovation(3, 1), FadingSum(1, 1, 0.8):
        terms = products.terms(predictor)
        for i, (a, b, hat, used, root) in enumerate(units):
            level = np.convolve([1, -root], [1, -1] if y.equation.levels else [1])
            ar = {AsModelled: [1, -root], Level: level, Innovation: [1], FadingSum: [1, -0.8]}
            lagging = 1.0 * (apart == predictor.lag)
            filtering = lagging @ signal.lfilter([1], ar[type(predictor)], np.eye(40), axis=0)
            total = a @ filtering @ b  # The follower's score times the predictor, as in a pair.

            g = (np.eye(40) - hat) @ (used * (a @ filtering))
            excess = (pooled + [np.sum(hat * shift) for shift in shifts]) / dfs[i]
            size = np.sqrt((b @ b) * (g @ g)) / used.sum()
            ratio = 1 + 2 * excess @ correlations(g)
            assert terms.totals[i] == pytest.approx(total / size / np.sqrt(ratio))
            by_date = b * g / np.sqrt(1 - hat.diagonal()) / size
            np.testing.assert_allclose(terms.by_date[i], by_date, atol=1e-8)


class Given:
    """Stands for the products of a panel."""

    related = False

    def __init__(self, by_date):
        self.by_date = by_date

    def terms(self, predictor):
        return Terms(self.by_date, self.by_date.sum(axis=1))


def pooled(by_date, rng):
    signs = pooling.random_signs(by_date.shape[1], rng)
    return pooling.pool(Given(by_date), [Innovation(1, 1.0)], signs)


def test_pvalues_are_uniform_however_the_units_correlate():
    rng = np.random.default_rng(0)
    found = [
        pooled(rng.standard_normal((8, 15)) + 3 * rng.standard_t(3, 15), rng)[:2]
        for _ in range(300)
    ]
    for size, error in (0.1, 0.04), (0.5, 0.07):
        np.testing.assert_allclose(np.mean(np.array(found) < size, axis=0), size, atol=error)


@pytest.mark.parametrize("z", [1.5, 3.0, 5.0])
def test_the_common_pvalue_of_a_long_sample_is_the_normal_one_or_safer(z):
    rng = np.random.default_rng(0)
    by_date = stats.zscore(rng.standard_normal((1, 1000)), axis=1) + z / np.sqrt(1000)
    ratio = np.log(pooled(by_date, rng).common) / np.log(2 * stats.norm.sf(z))
    assert 0.7 < ratio < 1.1


def test_date_effects_are_those_of_dummies():
    x, _ = arrays(units=4, n=12, trouble=["ragged", "gaps"])
    units, dates = np.nonzero(~np.isnan(x))
    dummies = np.hstack([np.eye(4)[units], np.eye(12)[dates]])
    resid = x[units, dates] - dummies @ np.linalg.lstsq(dummies, x[units, dates], rcond=None)[0]
    own = x - date_effects(x)
    np.testing.assert_allclose((own - np.nanmean(own, 1)[:, None])[units, dates], resid, atol=1e-9)


def test_in_a_balanced_panel_they_are_the_means():
    x, _ = arrays(trouble=["walks"])
    np.testing.assert_allclose(date_effects(x), x.mean(axis=0))
    assert np.ptp(cumulated_date_effects(x) - x.mean(axis=0)) < 1e-9


@pytest.mark.parametrize("order", [1, 3])
def test_dumitrescu_hurlin_averages_wald_statistics_with_their_own_moments(order):
    x, y = arrays(units=5, slope=0.2, trouble=["ragged"])
    walds, laws = [], []
    for own, other in zip(x, y, strict=True):
        rows = [shifted(each, lag + 1) for each in (own, other) for lag in range(order)]
        fit = sm.OLS(own, np.column_stack([*rows, np.ones(40)]), missing="drop").fit()
        walds.append(order * fit.f_test(np.eye(2 * order + 1)[order:-1]).fvalue)
        laws.append(stats.f(order, fit.df_resid, scale=order).stats())
    mean, variance = np.mean(laws, axis=0)
    test = dumitrescu_hurlin(x, y, order)
    assert test.wbar == pytest.approx(np.mean(walds))
    assert test.ztilde == pytest.approx((np.mean(walds) - mean) / np.sqrt(variance / 5))
