"""The test of a lead, from arrays to p-values. Every model calls `lead_test`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self, cast

import numpy as np

from corrtests._stats.constants import Constants
from corrtests._stats.hypothesis import chi2_sf, sidak, squared_z
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.interface import Evidence, LeadTest, Single
from corrtests._stats.leads.products import Products, Sums, residualised
from corrtests._stats.leads.roles import Follower, Leaders
from corrtests._stats.leads.tails import TailFollower, tail_evidence
from corrtests._stats.normalised import Variances, joint_statistic, standard_error, third_moment
from corrtests._typing import Array

AnyFollower = Follower | TailFollower
ROW = np.dtype([("statistic", float), ("pvalue", float), ("best", int), ("corr", float)])
"""What a table of pairs keeps of each test. The fields are those of `Leads`."""


class Leads(NamedTuple):
    """A test for each leader, or group of leaders. It is NaN where too few dates are shared."""

    statistic: Array
    pvalue: Array
    best: Array
    """The position of the predictor with the strongest evidence."""
    corr: Array
    """Its partial correlation with the follower's score. Wider blocks have none."""
    z: Array
    """Each predictor's normal statistic, along a second axis. That of wider blocks has no sign."""
    pair: Array
    """The follower's and the leader's column with the most evidence, along a second axis."""

    @classmethod
    def of_one_block(cls, statistic: Any, pvalue: Any, best: Any, pvalues: Array) -> Self:
        """Describe a published test of two groups, or one of an earlier release.

        Parameters
        ----------
        statistic, pvalue, best
            One number each.
        pvalues
            Those of each predictor.
        """
        figures = statistic, pvalue, best, np.nan, np.sqrt(squared_z(pvalues)), (0, 0)
        return cls(*(np.asarray(figure)[None] for figure in figures))


def lead_test(
    followers: Sequence[AnyFollower], leaders: Leaders, test: LeadTest, variances: Variances
) -> Leads:
    """Test whether each group of leaders leads the followers. A pair is a block of 1 by 1.

    Parameters
    ----------
    followers
        The columns that are predicted, and tested together.
    leaders
        One series, one group, or the many series of a screen.
    test
        The predictors, and how their evidence is combined.
    variances
        How the sums of products are standardised.
    """
    constants = variances.constants

    # Step 1: take the followers out of each leader's score, and make the predictors from the rest.
    products = test.products(followers, leaders)

    # Step 2: for each pair of columns and each predictor, find the t-ratio of the slope.
    singles = []
    for follower in followers:
        if isinstance(follower, TailFollower):
            singles.append(tail_evidence(follower, products, test, constants.tails))
        else:
            skewed = test.skewed_part(products, followers, constants)
            single = _slope_evidence(follower, products, skewed, test, variances)
            singles.append(test.completed(single, follower, products))
    z = _by_group([each.z for each in singles], leaders)
    squares, pvalues = test.chi_squares(z)

    # Step 3: test each predictor on all the pairs of columns of a block together.
    pairs = z.shape[1]
    if pairs == 1:
        evidence = Evidence(squares[:, 0], pvalues[:, 0], 1, singles, singles[0].relevance)
    else:
        # Counts are too skewed for a quadratic form, and so are side tests: the clearest decides.
        least = sidak(pvalues.min(axis=1), pairs)
        evidence = Evidence(squared_z(least), least, 1, singles)
        if not isinstance(followers[0], TailFollower):
            slopes = cast(Sequence[Follower], followers)
            evidence = _joint_evidence(slopes, products, evidence, constants)

    # Step 4: combine the predictors.
    statistic, pvalue, best = test.combine(evidence, leaders, constants)
    nobs = _by_group([each.nobs for each in singles], leaders).min(axis=1)
    untested = nobs < test.fewest_dates(followers[0].predicted.size, constants)
    statistic[untested] = pvalue[untested] = np.nan

    groups = np.arange(len(z))
    clearest = np.column_stack(np.divmod(squares[groups, :, best].argmax(axis=1), leaders.width))
    if pairs == 1:
        return Leads(statistic, pvalue, best, singles[0].corr[groups, best], z[:, 0], clearest)
    unsigned = np.sqrt(squared_z(evidence.pvalues))
    return Leads(statistic, pvalue, best, np.full(len(z), np.nan), unsigned, clearest)


def row_of_tests(
    follower: AnyFollower, leaders: Leaders, test: LeadTest, variances: Variances
) -> Array:
    """Return `lead_test` of one follower as an array, with a `ROW` for each leader.

    Parameters
    ----------
    follower, leaders, test, variances
        As in `lead_test`.
    """
    leads = lead_test([follower], leaders, test, variances)
    kept = [leads.statistic, leads.pvalue, leads.best, leads.corr]
    return np.asarray(np.rec.fromarrays(kept, dtype=ROW))


def _slope_evidence(
    follower: Follower,
    products: Products,
    skewed: Array,
    test: LeadTest,
    variances: Variances,
) -> Single:
    """Return the self-normalised sums of one follower's score times each predictor.

    Parameters
    ----------
    follower
        One column.
    products
        The leaders' predictors.
    skewed
        For each leader, the series whose skew the products get from it.
    test, variances
        As in `lead_test`.
    """
    constants = variances.constants
    late = test.late(len(follower.basis), follower.predicted.sum())
    sums, variance = products.sums(follower, late)
    sums = _with_bounded_bias(sums, variance, follower, constants)
    moments = None
    if variances.robust:
        moments = follower.moments, third_moment(skewed[:, None])
    fourth_powers = sums.fourth_powers if variances.refined else None
    error = standard_error(sums.products, variance, constants, moments, fourth_powers, sums.squares)
    z = zero_filled(sums.products / error)
    corr = sums.correlation(follower.score @ follower.score)
    return Single(sums, z, corr, products.leaders.present @ follower.predicted)


def _with_bounded_bias(
    sums: Sums, variance: Array, follower: Follower, constants: Constants
) -> Sums:
    """Limit what the correction of bias adds to the sums of products.

    A part of it acts on what the regressors explain of a predictor. That would be all that is left
    of a sum if they happened to explain nearly everything, as they can in a short sample.

    Parameters
    ----------
    sums, variance
        Of the follower's score, with that correction in it.
    follower
        Whose score it is.
    constants
        They give the limit, in standard errors.
    """
    if constants.largest_correction is None or follower.blocked:
        return sums
    part = sums.explained @ (follower.basis @ follower.score)
    limit = constants.largest_correction * np.sqrt(np.fmax(variance, 0.0))
    return sums._replace(products=sums.products - part + np.clip(part, -limit, limit))


def _joint_evidence(
    followers: Sequence[Follower], products: Products, clearest: Evidence, constants: Constants
) -> Evidence:
    """Return Wald's statistic of each predictor, over the pairs of columns of each block.

    Parameters
    ----------
    followers
        The columns that are predicted.
    products
        The leaders' predictors.
    clearest
        The evidence of each block's clearest pair, which side tests keep.
    constants
        Those of `joint_statistic`.
    """
    leaders = products.leaders
    singles = clearest.singles
    sums = _by_group([each.sums.products for each in singles], leaders)
    z = _by_group([each.z for each in singles], leaders)
    squares = clearest.squares.copy()
    pvalues = clearest.pvalues.copy()
    for group in range(len(z)):
        members = range(group * leaders.width, (group + 1) * leaders.width)
        by_predictor = zip(*map(products.predictors, members), strict=True)
        for k, predictors in enumerate(by_predictor):
            terms = np.vstack([each.score * residualised(predictors, each) for each in followers])
            square, df = joint_statistic(terms, sums[group, :, k], z[group, :, k], constants)
            squares[group, k] = square
            pvalues[group, k] = chi2_sf(square, df) if df else 1.0
    relevance = [each.relevance for each in singles if each.relevance is not None]
    mean_relevance = _by_group(relevance, leaders).mean(axis=1) if relevance else None
    return Evidence(squares, pvalues, z.shape[1], singles, mean_relevance)


def _by_group(by_follower: Sequence[Array], leaders: Leaders) -> Array:
    """Turn [follower, leader, ...] into [group of leaders, pair of columns, ...]."""
    count, _, *rest = np.shape(by_follower)
    split = np.reshape(by_follower, (count, -1, leaders.width, *rest))
    return split.swapaxes(0, 1).reshape(-1, count * leaders.width, *rest)
