"""The kernel test of a lead between the residuals of two VARs, as the published methods have it."""

import numpy as np

from corrtests._stats.hypothesis import chi2_sf
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.leads.engine import Leads
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.products import residualised
from corrtests._stats.leads.roles import Leaders, as_follower, as_leader, stack_lags
from corrtests._stats.linear import SINGULAR, inverse_root
from corrtests._stats.mixture import mixture_sf, weighted_eigenvalues
from corrtests._stats.normalised import Variances, block_statistic
from corrtests._stats.vector.blocks import whiten
from corrtests._typing import Array


def var_lead_test(
    followers: Array, terms: Array, leading: Array, test: LeadTest, variances: Variances
) -> Leads:
    """Weigh the lags' multivariate statistics, given the followers' own lags.

    The columns of a VAR share their regressors and their dates, so each group can be made
    orthonormal. The statistic of a lag is then that of El Himdi and Roy (1997), or its robust form.

    Parameters
    ----------
    followers, leading
        The scores of each group, as [date, column], with rows of NaN in gaps.
    terms
        The followers' further regressors, as [regressor, date].
    test
        A kernel test.
    variances
        How the sums of products are standardised.
    """
    scores = whiten(followers).T
    regressors = stack_lags(list(lag_view(zero_filled(scores), test.reach)[:, 1:]), terms)
    first = as_follower(scores[0], np.ones(len(followers), dtype=bool), regressors, scores[0])
    nobs = first.predicted.sum()
    df_resid = max(nobs - len(first.basis) - 1, 1)
    scores = _orthonormal(first.residualise(zero_filled(scores)), nobs)

    leaders = Leaders([as_leader(column) for column in whiten(leading).T])
    products = test.products([first], leaders)
    by_lag = zip(*map(products.predictors, range(len(leaders.each))), strict=True)
    lags = [_orthonormal(residualised(lag, first), nobs) for lag in by_lag]
    if variances.robust:
        tests = [block_statistic(scores, lag, variances.constants, nobs / df_resid) for lag in lags]
    else:
        tests = [(df_resid * np.sum((scores @ lag.T) ** 2), len(scores) * len(lag)) for lag in lags]
    squares, df = np.array(tests).T

    statistic = squares @ test.weights
    pvalue = np.ones(())
    if test.weights @ df > 0:
        # What is left of the leaders' lags may be correlated, and sets the mixture's weights.
        stacked = np.vstack(lags)
        weights = np.repeat(test.weights, [len(lag) for lag in lags])
        law = weighted_eigenvalues(stacked @ stacked.T, weights)
        pvalue = mixture_sf(statistic, law, len(scores))
    pvalues = np.where(df > 0, chi2_sf(squares, np.maximum(df, 1)), 1.0)
    return Leads.of_one_block(statistic, pvalue, squares.argmax(), pvalues)


def _orthonormal(rows: Array, nobs: float) -> Array:
    return np.asarray(inverse_root(rows @ rows.T, SINGULAR * nobs).T @ rows)
