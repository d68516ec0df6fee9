"""The variance of the innovations to come: constant, or one that follows the recent past."""

from typing import NamedTuple

import numpy as np

from corrtests._estimators.arma.cleaning import volatility
from corrtests._estimators.arma.fit import ArmaFit
from corrtests._stats.scale import local_scale, robust_scale
from corrtests._typing import Array


class Variance(NamedTuple):
    """That of each row's innovation, and of the one after the last, given those before it."""

    usual: Array
    recent: Array
    """The factor by which recent volatility changes it."""
    fading: float
    """How much of that factor's logarithm is left a step later."""
    mean_square: float
    """That of the residuals, on which the standard errors rest."""
    df: float
    """The degrees of freedom of the Student law of a forecast's error."""

    def ahead(self, origin: int, steps: int) -> Array:
        """Return the variance of the innovations from the row `origin` on."""
        left = self.fading ** np.arange(steps)
        return np.asarray(self.usual[origin] * self.recent[origin] ** left)


def constant(fit: ArmaFit, errors: Array) -> Variance:
    """Return the classical one: the mean square of the residuals of `errors`, taken as known."""
    resid = fit.run(errors).resid
    mean_square = float(np.nansum(resid**2) / _df_resid(fit, resid))
    ones = np.ones(errors.size + 1)
    return Variance(mean_square * ones, ones, 0.0, mean_square, np.inf)


def adaptive(fit: ArmaFit, errors: Array, level: Array, rows: Array, size: Array) -> Variance:
    """Return one that follows the level and recent volatility, and expects outliers to recur.

    Parameters
    ----------
    fit
        The model.
    errors
        Its regression errors. Outliers are gaps.
    level
        What the series' changes are in proportion to, by date.
    rows, size
        The outliers, shocks and shifts, and their sizes in standard deviations.
    """
    assert fit.rule.adaptive_variance
    largest, fading = fit.rule.adaptive_variance
    resid = fit.run(errors).resid
    df = _df_resid(fit, resid)

    # Step 1: measure the ordinary residuals against the level, of their own date or the one before.
    level = np.maximum(np.append(level, level[-1]), np.append(level[0], level))
    u = np.append(resid, np.nan) / level
    u[rows] = np.nan

    # Step 2: follow their recent scale, as far as that has predicted their sizes.
    ties = np.append(fit.ties, False)
    share = volatility(u, ties, fit.rule)[1]
    recent = local_scale(u, ties, past_only=True, rule=fit.rule.scale) ** (2 * share)
    limit = largest * robust_scale(u / np.sqrt(recent), fit.ties.mean(), fit.rule.scale)
    squares = np.minimum(u**2, limit**2 * recent)
    ordinary = np.nanmean(squares)
    recent *= np.nanmean(squares / recent) / ordinary

    # Step 3: add what was flagged. A wild value counts as a large one, or it would decide alone.
    flagged = np.sum(np.minimum(size**2, largest**2))
    count = np.count_nonzero(u == u)
    usual = ordinary * (count + flagged) / max(count + len(rows) - fit.beta.size - fit.spec.size, 1)
    return Variance(usual * level**2, recent, fading, float(np.nansum(resid**2) / df), df)


def _df_resid(fit: ArmaFit, resid: Array) -> int:
    return max(int(np.count_nonzero(resid == resid)) - fit.beta.size - fit.spec.size, 1)
