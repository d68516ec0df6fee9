"""A sparse system with hidden factors. It tests nothing, but says what a test is to be given.

The links and the factors are estimated in turn, since a factor that is estimated alone takes in a
part of each link, and passes it on to every other series.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._estimators.factors.dynamic import FactorModel, States, maximised
from corrtests._estimators.factors.static import Analysis, count_factors
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.sparse import LAGS, SparseVarma
from corrtests._stats.lagged import lag_view
from corrtests._stats.linear import basis_of
from corrtests._text import option
from corrtests._typing import Array

_DATES_PER_STATE = 10  # Each lag of each factor is a regressor in every equation.
_MOST_FACTORS = 8  # As many as McCracken and Ng (2016) find in the whole US economy.
_SERIES_PER_FACTOR = 5  # Fewer can't measure one, and a test can be given each of them.
_ROUNDS = 3  # Of choosing the links anew.
_STEPS = 5  # Of EM in each round.
_COVARIANCES = 10  # The arrays of the states' covariances that Kalman's smoother holds at once.


class Factors(NamedTuple):
    """The hidden series that many others share."""

    terms: list[Array]
    """For each series, their present and their lags as the others tell them, as regressors."""
    past: Array
    """Their states as the date before knew them."""
    innovations: Array
    """As [factor, date]."""
    loadings: Array
    """The correlations of each series' innovations with theirs, as [series, factor]."""


class Likely(NamedTuple):
    """The other series in one equation, by their positions."""

    leaders: list[int]
    """The clearest first."""
    shocks: dict[int, list[Scored]]
    """What stands for those whose shocks are in it: the shocks, and perhaps the values too."""


class System(NamedTuple):
    """What matters for each series."""

    likely: list[Likely]
    factors: Factors | None


def fit_system(series: Sequence[Scored], factors: int | None) -> System:
    """Choose each series' likely leaders, and estimate so many factors. None counts them."""
    # Step 1: choose the links, as if there were no factors.
    varma = SparseVarma(series)
    size, dates = varma.values.shape
    most = min((size - 1) // 2, dates // (2 * _DATES_PER_STATE))
    _check_count(factors, most, size, dates)
    varma.choose()

    # Step 2: count the factors in what the links leave. A series that leads many is no factor.
    corr = _correlations(varma.innovations())
    most = min(most, _MOST_FACTORS, size // _SERIES_PER_FACTOR) if factors is None else factors
    count, panel = count_factors(corr, dates, most)
    if factors and count < factors:
        count, panel = factors, np.ones(size, dtype=bool)
    if not count:
        for _ in range(_ROUNDS):
            before = varma.links
            varma.simplify()
            if varma.links == before:
                break
        return System(_likely(varma, series), None)

    # Step 3: estimate the factors with the links, from a weighted mean of the series.
    weights = Analysis.of(corr[panel][:, panel], count).weights
    model, filtered = _estimate(varma, weights @ varma.values[panel], panel)
    past = lag_view(filtered.mean.T, 1)[:, 1]
    innovations, loadings = _principal(model.innovations(filtered), varma.innovations(past))
    return System(_likely(varma, series), Factors(varma.terms(), past, innovations, loadings))


def _check_count(factors: int | None, most: int, size: int, dates: int) -> None:
    if factors and factors > most:
        raise ValueError(
            option("factors", factors)
            + f" is more than {size} usable series of {dates:,} dates can measure. Use at most "
            f"{most}, or " + option("factors", "auto") + "."
        )


def _correlations(innovations: Array) -> Array:
    """Gaps shrink them, where a mean over the shared dates would make them noisier."""
    corr = innovations @ innovations.T / innovations.shape[1]
    np.fill_diagonal(corr, 1.0)
    return np.asarray(corr)


def _estimate(varma: SparseVarma, start: Array, panel: Array) -> tuple[FactorModel, States]:
    """Estimate the factors and choose the links in turn. Return the model and its filtered states.

    Parameters
    ----------
    varma
        It keeps the last links.
    start
        A first estimate of the factors, as [factor, date].
    panel
        Marks the series from which they are estimated.
    """
    count, dates = start.shape
    lags = min(dates // (_DATES_PER_STATE * count) - 1, LAGS + 1)
    values = _COVARIANCES * dates * (count * (lags + 1)) ** 2
    _checks.memory(f"A model of {count} factors", values, "Ask for fewer factors.")
    smoothed = States.known(start, lags)
    varma.choose([smoothed.mean.T] * len(panel), count)
    for _ in range(_ROUNDS):
        equations = varma.equations()
        for _ in range(_STEPS):
            model = maximised(equations, panel, smoothed, count, varma.volatility)
            filtered, smoothed = model.states()
        varma.choose([model.without(i, filtered) for i in range(len(panel))], count)
        varma.simplify()
    return model, filtered


def _likely(varma: SparseVarma, series: Sequence[Scored]) -> list[Likely]:
    """Describe each equation's links."""

    @cache
    def scored(i: int, shock: bool) -> Scored:
        return series[i].of_values(varma.shocks[i]) if shock else series[i]

    found = []
    for follower, links in enumerate(varma.links):
        forms = dict.fromkeys((x.series, x.shock) for x in links if x.series != follower)
        leaders = list(dict.fromkeys(i for i, _ in forms))
        shocks = {
            i: [scored(*form) for form in forms if form[0] == i] for i, shock in forms if shock
        }
        found.append(Likely(leaders, shocks))
    return found


def _principal(hidden: Array, innovations: Array) -> tuple[Array, Array]:
    """Rotate the factors' innovations to be unrelated, the most widely shared first.

    Return them, and their correlations with the series' `innovations`.
    """
    basis = basis_of(hidden)
    length = np.sqrt((innovations != 0) @ (basis**2).T * np.sum(innovations**2, axis=1)[:, None])
    corr = innovations @ basis.T / (length + 1e-300)
    rotation = np.linalg.svd(corr, full_matrices=False)[2]
    rotation *= np.where(rotation @ corr.sum(axis=0) < 0, -1, 1)[:, None]
    return rotation @ basis, corr @ rotation.T
