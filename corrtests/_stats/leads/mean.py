"""The adaptive test of a lead in mean: its own predictors, and the side tests beside them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from corrtests._stats.constants import Constants
from corrtests._stats.hypothesis import sidak
from corrtests._stats.leads.adaptive import AdaptiveTest, MeanRule
from corrtests._stats.leads.interface import Combined, Evidence, Known, LeadTest, Single
from corrtests._stats.leads.predictors import Candidate, Predictor
from corrtests._stats.leads.products import Products
from corrtests._stats.leads.roles import Follower, Leaders
from corrtests._stats.leads.side_tests import SIDE_KINDS, Given, SideTest
from corrtests._typing import Array


def in_mean(test: LeadTest) -> LeadTest:
    """Return the form of a test that suits the mean. A kernel test has only one."""
    if not (isinstance(test, AdaptiveTest) and test.mean):
        return test
    keys = {key: getattr(test, key) for key in AdaptiveTest.__dataclass_fields__}
    return replace(
        MeanTest(**keys), largest_pvalue=test.mean.largest_pvalue, excess=test.mean.excess
    )


class MeanTest(AdaptiveTest):
    """An adaptive test that follows its `MeanRule`."""

    @property
    def rule(self) -> MeanRule:
        """Its own constants."""
        assert self.mean
        return self.mean

    @cached_property
    def predictors(self) -> Sequence[Predictor]:
        """Those of the rule that suit the reach."""
        return self._within_reach(self.rule.table)

    @cached_property
    def side_tests(self) -> Sequence[SideTest]:
        """Likewise its side tests."""
        rows = [SIDE_KINDS[name](*fields) for name, *fields in self.rule.side_tests]
        return [each for each in rows if each.lag <= self.reach]

    @property
    def tried(self) -> Sequence[Candidate]:
        """The predictors, and then the side tests."""
        return (*self.predictors, *self.side_tests)

    def products(self, followers: Sequence[Known], leaders: Leaders) -> Products:
        """Return the leaders' predictors, given the dates of the followers' own large shocks."""
        large = [
            each.responses.large for each in cast(Sequence[Follower], followers) if each.responses
        ]
        return super().products(followers, leaders)._replace(shared=np.any(large, axis=0))

    def completed(self, single: Single, follower: Follower, products: Products) -> Single:
        """Keep the predictors' evidence in a short sample, and add that of the side tests.

        Parameters
        ----------
        single, follower, products
            As in `LeadTest.completed`.
        """
        df_resid = max(follower.predicted.sum() - len(follower.basis) - 1, 1)
        single = single._replace(
            z=without_own_effect(single.z, single.corr, df_resid, self.rule.far_z)
        )
        given = Given(follower, products, single, np.flatnonzero(self.single), self.side_tests)
        found = [each.evidence(given) for each in self.side_tests]
        relevance = np.empty(single.z.shape)
        for maker, positions in self.layout.columns:
            relevance.T[positions] = maker.relevance(products.leaders.each)
        return single._replace(
            z=np.column_stack([single.z, *(each.z for each in found)]),
            corr=np.column_stack([single.corr, *(each.corr for each in found)]),
            relevance=np.column_stack([relevance, *(each.relevance for each in found)]),
        )

    def pvalue(self, pvalues: Array, weights: Array) -> Array:
        """Combine them. The cut keeps the result below 1, so its upper half is stretched back."""
        pvalue = super().pvalue(pvalues, weights)
        largest = sidak(self.largest_pvalue, self.excess)
        return np.clip(0.5 + 0.5 * (pvalue - 0.5) / (largest - 0.5), pvalue, 1.0)

    def combine(self, evidence: Evidence, leaders: Leaders, constants: Constants) -> Combined:
        """Combine the p-values. A sum that starts before a clear peak leaves its place to that.

        Parameters
        ----------
        evidence, leaders, constants
            As in `LeadTest.combine`.
        """
        combined = super().combine(evidence, leaders, constants)
        by_lag = np.flatnonzero(self.single)
        squares = evidence.squares[:, by_lag]
        at_start = squares[np.arange(len(squares)), self.lags[combined.best] - 1]
        is_sum = np.array([each.last_lag(self.reach, True) > each.lag for each in self.tried])
        peaks = is_sum[combined.best] & (squares.max(axis=1) > at_start + constants.clear_t**2)
        return combined._replace(
            best=np.where(peaks, by_lag[squares.argmax(axis=1)], combined.best)
        )


def without_own_effect(z: Array, corr: Array, df_resid: float, far: float) -> Array:
    """Undo what a true slope adds to its own robust variance, but never exceed the classical test.

    That variance is taken under the null, so a correlation r inflates it by 1 + 2 r^2. With 30
    dates, that costs several points of power.

    Parameters
    ----------
    z
        The robust statistics.
    corr
        The partial correlations.
    df_resid
        The degrees of freedom of the regression with one predictor.
    far
        Beyond this |z| the gain fades, since a few large terms can make r large too.
    """
    squares = np.minimum(corr**2, 1 - 1e-12)
    undone = np.abs(z) * np.sqrt(1 + 2 * squares)
    faded = np.maximum(np.abs(z), np.sqrt(far * undone))
    classical = np.sqrt(-(df_resid - 0.5) * np.log1p(-squares))  # Student's t, as a normal value.
    return np.asarray(np.sign(z) * np.minimum(np.minimum(undone, faded), classical))
