"""From the units' products to one p-value, by random signs that all the units of a date share.

Those keep the correlation among the units, and the size of each date's innovations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.constants import CONSTANTS
from corrtests._stats.hypothesis import cauchy_combination, tail_pvalue
from corrtests._stats.leads.adaptive import MeanRule
from corrtests._stats.leads.predictors import Predictor
from corrtests._stats.mixture import TINY
from corrtests._stats.normalised import standard_error
from corrtests._stats.panel.products import PanelProducts, Terms
from corrtests._stats.panel.regressions import squares
from corrtests._typing import Array

DRAWS = 999
SHARES = (0.4, 0.6)
"""Of the size, for the total and for the squares. The squares also find a lead in a few units."""
SHARES_IF_RELATED = (0.7, 0.3)
"""The law of the squares is the less exact of the two, and the more so with a slow regressor."""
_TAIL = 0.02  # Below this p-value the draws are too few, and an exponential tail takes over.
_ROUNDING = 1e-6
_LEAST_SKEWNESS = 0.1  # That of a chi-square with 800 degrees of freedom.


class Pooled(NamedTuple):
    """The test of one direction."""

    pvalue: float
    """Of no lead in any unit."""
    common: float
    """The same from the units' total alone, which leads of opposite signs leave at zero."""
    mixed: float
    """Of no two units with opposite signs."""
    best: int
    """The position of the predictor with the strongest evidence."""
    z: Array
    """Each unit's own normal statistic for that predictor; NaN if it has none."""
    sign: int
    """That of their total."""


def random_signs(dates: int, rng: np.random.Generator) -> Array:
    """Return a sign for each date in each draw, after one column that stands for the data."""
    return 2.0 * rng.integers(2, size=(dates, 1 + DRAWS), dtype=np.int8) - 1


def pool(products: PanelProducts, predictors: Sequence[Predictor], signs: Array) -> Pooled:
    """Test that the leader leads in no unit.

    Parameters
    ----------
    products
        Those of one direction.
    predictors
        What is tried, with its weight.
    signs
        From `random_signs`.
    """
    # Step 1: for each predictor, take the square of the units' total, and the sum of their squares.
    statistics = np.empty((2, len(predictors), 1 + DRAWS))
    for k, predictor in enumerate(predictors):
        sums = _sums(products.terms(predictor), signs)
        statistics[0, k] = sums.sum(axis=0) ** 2
        statistics[1, k] = squares(sums.T)

    # Step 2: combine them as a pair's predictors are combined, and refer the result to its draws.
    rough = _rough_pvalues(statistics)
    shares = SHARES_IF_RELATED if products.related else SHARES
    weights = np.outer(shares, [predictor.weight for predictor in predictors])
    pvalue = _combined(np.concatenate(rough), weights.ravel())
    common = _combined(rough[0], weights[0])

    # Step 3: with the clearest predictor, ask whether the units of each sign have evidence alone.
    best = int((rough[..., 0] / weights).min(axis=0).argmin())
    terms = products.terms(predictors[best])
    sums = _sums(terms, signs)
    sides = np.array([squares(sums[np.sign(terms.totals) == sign].T) for sign in (1, -1)])
    mixed = max(_combined(side[None], np.ones(1)) for side in _rough_pvalues(sides))
    return Pooled(pvalue, common, mixed, best, _own_z(terms), int(np.sign(terms.totals.sum())))


def _sums(terms: Terms, signs: Array) -> Array:
    """Return each unit's observed sum, and then its sum under each draw of signs."""
    sums = terms.by_date @ signs
    sums[:, 0] = terms.totals
    return np.asarray(sums)


def _rough_pvalues(statistics: Array) -> Array:
    """Put statistics on one scale, by the chi-square law with their draws' first three moments.

    Each row holds an observed value and then its draws.
    """
    mean = statistics[..., 1:].mean(axis=-1, keepdims=True)
    deviation = statistics[..., 1:].std(axis=-1, keepdims=True)
    varies = deviation > _ROUNDING * mean
    z = (statistics - mean) / np.where(varies, deviation, np.inf)
    skewness = np.mean((z * z * z)[..., 1:], axis=-1, keepdims=True)
    df = np.maximum(8 / np.maximum(skewness, _LEAST_SKEWNESS) ** 2, 1)

    # Its cube root is nearly normal (Wilson and Hilferty 1931), and twenty times as quick.
    cube_root = np.cbrt(np.maximum(1 + z * np.sqrt(2 / df), 0))
    variance = 2 / (9 * df)
    return np.maximum(special.ndtr((1 - variance - cube_root) / np.sqrt(variance)), TINY)


def _combined(rough: Array, weights: Array) -> float:
    """Return the p-value of Cauchy's combination of the rows."""
    evidence = -np.log(cauchy_combination(rough.T, weights, MeanRule.largest_pvalue))
    return tail_pvalue(evidence[0], evidence[1:], _TAIL)


def _own_z(terms: Terms) -> Array:
    """Return each unit's self-normalised sum."""
    fourth_powers = squares(terms.by_date**2)
    error = standard_error(terms.totals, squares(terms.by_date), CONSTANTS, None, fourth_powers)
    return np.asarray(terms.totals / error)
