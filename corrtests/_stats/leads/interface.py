"""What the adaptive test and the kernel test have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from corrtests._stats.constants import Constants, TailRule
from corrtests._stats.hypothesis import two_sided
from corrtests._stats.leads.predictors import Candidate, Innovation, Predictor, Wording
from corrtests._stats.leads.products import Layout, Products, Sums, layout_of
from corrtests._stats.leads.roles import Follower, Leaders
from corrtests._typing import Array


class Known(Protocol):
    """What a leader is residualised on, of a follower in any moment. See `Follower`."""

    @property
    def innovation(self) -> Array:
        """The follower's own innovation."""

    @property
    def last_value(self) -> Array:
        """Its first own lag, as one row or none."""


class Single(NamedTuple):
    """The evidence of one follower's column with each leader's column, as [leader, predictor]."""

    sums: Sums
    z: Array
    """The normal statistics; 0 where there is none."""
    corr: Array
    """The partial correlations."""
    nobs: Array
    """By leader: the predicted dates that it has too."""
    relevance: Array | None = None
    """The factor on each weight, if any. This, `z` and `corr` end with any side tests'."""


class Evidence(NamedTuple):
    """The evidence of each predictor, as [group of leaders, predictor]."""

    squares: Array
    """Chi-square statistics."""
    pvalues: Array
    df: int
    """Their degrees of freedom: one for each pair of columns that is tested jointly."""
    singles: Sequence[Single]
    """What they were made from, for each column of the follower."""
    relevance: Array | None = None
    """As in `Single`."""


class Combined(NamedTuple):
    """The test over all the predictors, for each group of leaders."""

    statistic: Array
    pvalue: Array
    best: Array
    """The position of the predictor with the strongest evidence."""


class LeadTest(ABC):
    """A list of predictors, and a way to combine their evidence."""

    reach: int
    """The last lag that is tried by itself."""
    searches: bool
    """Whether it searches for the strongest of short, late and slow leads, or sums the lags.

    A search is given the follower's whole equation as regressors. A sum is given `score_lags`.
    """

    @property
    @abstractmethod
    def predictors(self) -> Sequence[Predictor]:
        """The series that are tried, one at a time."""

    @property
    def tried(self) -> Sequence[Candidate]:
        """Everything that has a p-value: the predictors, and then any side tests."""
        return self.predictors

    @cached_property
    def lags(self) -> Array:
        """The lag of each that is tried."""
        return np.array([each.lag for each in self.tried])

    @cached_property
    def weights(self) -> Array:
        """The weight of each."""
        return np.array([each.weight for each in self.tried])

    @cached_property
    def single(self) -> Array:
        """Marks those that are one lag of the leader's score."""
        return np.array([isinstance(each, Innovation) and not each.whole for each in self.tried])

    @cached_property
    def layout(self) -> Layout:
        """The columns that the predictors are lags of."""
        return layout_of(tuple(self.predictors))

    def products(self, followers: Sequence[Known], leaders: Leaders) -> Products:
        """Return the leaders' predictors of these followers."""
        return Products(self.layout, leaders, self.innovations(followers, leaders))

    @property
    @abstractmethod
    def description(self) -> str:
        """How the lags are tried, for the settings in a summary."""

    @abstractmethod
    def score_lags(self, moment: str) -> int:
        """Return the number of its own score's lags that a follower has as regressors."""

    @abstractmethod
    def innovations(self, followers: Sequence[Known], leaders: Leaders) -> Array:
        """Return, for each leader, what its predictors are made from."""

    def skewed_part(
        self, products: Products, followers: Sequence[Known], constants: Constants
    ) -> Array:
        """Return, for each leader, the series whose skew the products get from it.

        Parameters
        ----------
        products, followers
            The two factors.
        constants
            Those of the correction for skew.
        """
        return products.innovations

    def completed(self, single: Single, follower: Follower, products: Products) -> Single:
        """Return the evidence of the predictors, with whatever the test adds to it.

        Parameters
        ----------
        single
            That evidence.
        follower, products
            What it came from.
        """
        return single

    @abstractmethod
    def combine(self, evidence: Evidence, leaders: Leaders, constants: Constants) -> Combined:
        """Return one test for each group of leaders.

        Parameters
        ----------
        evidence
            That of each predictor.
        leaders
            Whose predictors they are.
        constants
            Those of the null law.
        """

    @abstractmethod
    def fewest_dates(self, length: int, constants: Constants) -> int:
        """Return the dates that a pair must share, in a sample of this length."""

    def chi_squares(self, z: Array) -> tuple[Array, Array]:
        """Return the chi-square(1) statistics of normal ones, and their p-values."""
        return z**2, two_sided(z)

    def in_a_tail(self, rule: TailRule) -> Self:
        """Return the form of the test that suits rare events."""
        return self

    def words(self, best: int, wording: Wording) -> str:
        """Say how the leader leads, given the strongest predictor; nothing if it can't tell."""
        return ""

    def late(self, regressors: int, nobs: float) -> Array:
        """Mark the predictors of which the regressors are taken to explain a chance share."""
        return np.zeros(len(self.predictors), dtype=bool)
