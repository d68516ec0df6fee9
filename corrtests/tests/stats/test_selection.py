"""Stepwise selection, against a regression for each step."""

import numpy as np
import pytest
import statsmodels.api as sm

from corrtests._stats.selection import pruned, select


def problem(seed):
    rng = np.random.default_rng(seed)
    candidates = rng.normal(size=(8, 120)) + rng.normal(size=120)
    rows = np.vstack([np.ones(120), rng.normal(size=120)])
    noise = rng.normal(size=120) * np.abs(candidates[0])
    return np.array([0.6, -0.4, 0.2, 0.1]) @ candidates[:4] + rows[1] + noise, rows, candidates


@pytest.mark.parametrize("seed", range(5))
def test_forward_selection_takes_the_largest_robust_score(seed):
    response, rows, candidates = problem(seed)
    expected = []
    while True:
        present = np.vstack([rows, candidates[expected]]).T
        resid = sm.OLS(response, present).fit().resid
        terms = {
            i: resid * sm.OLS(row, present).fit().resid
            for i, row in enumerate(candidates)
            if i not in expected
        }
        t = {i: abs(each.sum()) / np.linalg.norm(each) for i, each in terms.items()}
        if max(t.values()) <= 1.5:
            break
        expected.append(max(t, key=t.get))
    before = candidates.copy()
    assert select(response, rows, candidates, lambda _: 1.5) == expected != []
    assert (candidates == before).all()


@pytest.mark.parametrize("seed", range(5))
def test_backward_elimination_drops_the_smallest_t(seed):
    response, rows, candidates = problem(seed)
    kept = list(range(8))
    while len(kept) > 1:
        fit = sm.OLS(response, np.vstack([candidates[kept], rows]).T).fit(cov_type="HC0")
        t = np.abs(fit.tvalues[: len(kept)])
        if t.min() > 2:
            break
        del kept[t.argmin()]
    assert pruned(response, rows, candidates, 2.0) == kept
