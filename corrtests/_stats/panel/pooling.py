"""From the units' products to one p-value, by random signs that all the units of a date share.

Those keep the correlation among the units, and the size of each date's innovations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corrtests._stats.constants import CONSTANTS
from corrtests._stats.hypothesis import cauchy_combination, chi2_sf, tail_pvalue
from corrtests._stats.leads.adaptive import MeanRule
from corrtests._stats.leads.predictors import Predictor
from corrtests._stats.normalised import standard_error
from corrtests._stats.panel.products import PanelProducts, Terms
from corrtests._stats.panel.regressions import squares
from corrtests._typing import Array

DRAWS = 999
_TAIL = 0.02  # Below this p-value the draws are too few, and an exponential tail takes over.
_LEAST_SKEWNESS = 0.1  # That of a chi-square with 800 degrees of freedom.


class Pooled(NamedTuple):
    """The test of one direction."""

    pvalue: float
    """Of no lead in any unit."""
    common: float
    """The same from the units' total alone, which leads of opposite signs leave at zero."""
    mixed: float
    """Of no two units with opposite signs (after Gail and Simon 1985)."""
    best: int
    """The position of the predictor with the strongest evidence."""
    z: Array
    """Each unit's own normal statistic for that predictor; NaN if it has none."""
    sign: int
    """That of their total."""


def random_signs(dates: int, rng: np.random.Generator) -> Array:
    """Return a sign for each date, in each of the draws."""
    return 2.0 * rng.integers(2, size=(dates, DRAWS), dtype=np.int8) - 1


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
    # Arrays start with the observed value, and go on with the draws.
    rough = np.empty((1 + DRAWS, 2, len(predictors)))
    for k, predictor in enumerate(predictors):
        sums = _sums(products.terms(predictor), signs)
        rough[:, 0, k] = _rough_pvalues(sums.sum(axis=0) ** 2)
        rough[:, 1, k] = _rough_pvalues(squares(sums.T))

    # Step 2: combine them as a pair's predictors are combined, and refer the result to its draws.
    weights = np.array([predictor.weight for predictor in predictors])
    pvalue = _combined(rough.reshape(1 + DRAWS, -1), np.tile(weights, 2))
    common = _combined(rough[:, 0], weights)

    # Step 3: with the clearest predictor, ask whether each sign has evidence by itself.
    best = int(np.argmin(rough[0].min(axis=0) / weights))
    terms = products.terms(predictors[best])
    sums = _sums(terms, signs)
    sides = sums[terms.totals > 0], sums[terms.totals < 0]
    mixed = max(_combined(_rough_pvalues(squares(side.T))[:, None], np.ones(1)) for side in sides)
    return Pooled(pvalue, common, mixed, best, _own_z(terms), int(np.sign(terms.totals.sum())))


def _sums(terms: Terms, signs: Array) -> Array:
    """Return each unit's observed sum, and then its sum under each draw of signs."""
    return np.column_stack([terms.totals, terms.by_date @ signs])


def _rough_pvalues(statistics: Array) -> Array:
    """Put statistics on one scale, by the chi-square law with their draws' first three moments."""
    draws = statistics[1:]
    if not draws.std() > 1e-6 * draws.mean():
        return np.ones(statistics.size)  # Signs change nothing, so no unit has two products.
    z = (statistics - draws.mean()) / draws.std()
    skewness = max(np.mean(z[1:] ** 2 * z[1:]), _LEAST_SKEWNESS)
    df = 8 / skewness**2
    return chi2_sf(np.maximum(df + z * np.sqrt(2 * df), 0), df)


def _combined(rough: Array, weights: Array) -> float:
    """Return the p-value of Cauchy's combination of the columns."""
    evidence = -np.log(cauchy_combination(rough, weights, MeanRule.largest_pvalue))
    return tail_pvalue(evidence[0], evidence[1:], _TAIL)


def _own_z(terms: Terms) -> Array:
    """Return each unit's self-normalised sum."""
    fourth_powers = squares(terms.by_date**2)
    error = standard_error(terms.totals, squares(terms.by_date), CONSTANTS, None, fourth_powers)
    return np.asarray(terms.totals / error)
