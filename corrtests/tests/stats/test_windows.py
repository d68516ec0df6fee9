from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from corrtests._stats.constants import CONSTANTS
from corrtests._stats.leads import windows
from corrtests._stats.leads.links import Link
from corrtests._stats.leads.rolling import path_critical
from corrtests._stats.leads.windows import Scan, WindowSearch

RULE = WindowSearch()


def make_link(size=93):
    """Return a score that follows the first of two lags of white news."""
    news, own = np.random.default_rng(0).standard_normal((2, size + 2))
    lags, w = np.array([1, 2]), np.array([news[1:-1], news[:-2]])
    rows, weights = np.arange(2, size + 2), np.array([0.8, 0.2])
    return Link(rows, own[2:] + 0.3 * w[0], w, lags - 1, lags, weights, news, 0)


def literal_statistic(scan, link, terms, sizes, signs):
    """Follow docs/methods/over-time.md, one window at a time."""
    changing, n, merits = sizes is not None, link.rows.size, []
    for k, p in enumerate(terms):
        pooled, own = link.score**2 + link.predictors[k] ** 2, RULE.own_shares[changing]
        variance = own * p**2 + (1 - own) * pooled * (p @ p) / pooled.sum()
        for start, stop in zip(scan.starts, scan.stops, strict=True):
            inside, share = (np.arange(n) >= start) & (np.arange(n) < stop), (stop - start) / n
            contrast = inside - (sizes[k, inside].sum() / sizes[k].sum() if changing else 0.0)
            cost = RULE.length_cost if start > 0 and stop < n else RULE.edge_costs[changing]
            prior = 2 * np.log(link.weights[k]) + cost * np.log(share * (1 - share * changing))
            merits.append((contrast @ (signs * p)) ** 2 / (contrast**2 @ variance) + prior)
    return max(merits)


@pytest.mark.parametrize("changing", [False, True])
def test_the_statistic_and_its_draws_match_a_literal_search(changing):
    link = make_link()
    sizes = link.correlation_sizes() if changing else None
    terms = link.centred(sizes) if changing else link.score * link.predictors
    scan = Scan(link, RULE, CONSTANTS, sizes)
    assert scan.statistic == pytest.approx(literal_statistic(scan, link, terms, sizes, 1))
    shape = -(-scan.size // scan.block), scan.block, RULE.batch
    signs = 2 * windows._bits(np.random.PCG64(7), shape).reshape(-1, RULE.batch)[: scan.size] - 1
    expected = [literal_statistic(scan, link, terms, sizes, signs[:, d]) for d in (0, 1, -1)]
    np.testing.assert_allclose(scan.null(7)[[0, 1, RULE.batch - 1]], expected, atol=1e-3)


def test_centred_products_of_one_lag_are_the_influence_of_the_correlation():
    link = make_link()
    a, w = link.score, link.predictors[0]
    terms = link.centred(link.correlation_sizes())
    np.testing.assert_allclose(
        terms[0], a * w - a @ w / (a @ a + w @ w) * (a * a + w * w), atol=1e-12
    )
    np.testing.assert_allclose(terms.sum(axis=1), 0, atol=1e-10)


def test_stopping_early_changes_no_decision():
    link = make_link()
    link = link._replace(score=link.score[::-1])
    early = Scan(link, RULE, CONSTANTS)
    few, full = early.null(0), Scan(link, replace(RULE, enough=10**6), CONSTANTS).null(0)
    assert few.size < full.size == RULE.draws
    assert (few == full[: few.size]).all()
    assert np.mean(full >= early.statistic) > 0.05


def test_the_critical_value_of_a_path_holds_for_moving_sums():
    size, window = 400, 60
    totals = np.random.default_rng(0).standard_normal((4000, size + window)).cumsum(axis=1)
    largest = np.abs(totals[:, window:] - totals[:, :-window]).max(axis=1) / np.sqrt(window)
    assert 0.03 < np.mean(largest > path_critical(0.05, size, window)) < 0.058
    assert path_critical(0.05, 0, window) == pytest.approx(stats.norm.isf(0.025))
