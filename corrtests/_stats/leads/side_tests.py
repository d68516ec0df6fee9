"""What the test in mean tries beside its predictors: early lags together, shocks, and the gap.

Each has a null law of its own, and gives the normal statistic that has the same p-value.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from corrtests._stats.hypothesis import chi2_sf, squared_z
from corrtests._stats.jit import Vectorised
from corrtests._stats.leads.gap import gap_test
from corrtests._stats.leads.interface import Single
from corrtests._stats.leads.predictors import Candidate, Table, Wording
from corrtests._stats.leads.products import Products
from corrtests._stats.leads.roles import Follower
from corrtests._stats.leads.shocks import padded, shock_test
from corrtests._typing import Array

_ROUNDING = 1e-9  # An eigenvalue of correlations that is smaller is zero.


@dataclass
class Given:
    """One follower and its leaders, with the evidence of their predictors."""

    follower: Follower
    products: Products
    single: Single
    by_lag: Array
    """The positions of the predictors that are the leader's score at lag 1, 2 and so on."""
    side_tests: Sequence["SideTest"]

    @cached_property
    def after_shocks(self) -> dict[int, "Found"]:
        """The evidence of the leaders' large shocks, by lag. One call serves every lag."""
        assert self.follower.responses
        lags = [each.lag for each in self.side_tests if isinstance(each, LargeShocks)]
        each = [leader.shocks for leader in self.products.leaders.each if leader.shocks]
        dates, sizes = (np.tile(rows, (len(lags), 1)) for rows in padded(each))
        by_row = np.repeat(lags, len(each))[:, None]
        found = shock_test(self.follower, self.follower.responses, dates, sizes, by_row)
        z, corr = np.reshape(found, (2, len(lags), -1))
        shares = np.array([shocks.share for shocks in each])
        return {lag: Found(z[k], corr[k], shares * (z[k] != 0)) for k, lag in enumerate(lags)}


class Found(NamedTuple):
    """The evidence of one side test, by leader."""

    z: Array
    corr: Array
    relevance: Array
    """The factor on its weight: 0 if it can't be tried."""


class SideTest(Candidate, ABC):
    """A test that is not the slope of the follower's score on one predictor."""

    @abstractmethod
    def evidence(self, given: Given) -> Found:
        """Try it on each leader."""


class EarlyLags(SideTest):
    """The leader's innovations at lags 1 to 4 together, whatever their signs, as in a VAR."""

    name = "early lags"
    count = 4

    def evidence(self, given: Given) -> Found:
        """Return Wald's test, with the sign and the correlation of the clearest lag."""
        follower = given.follower
        early = given.by_lag[: self.count]
        z = given.single.z[:, early]

        # The covariances of the sums, multiplied out as in `Products.sums`.
        explained = given.single.sums.explained[:, early]
        weighted = given.single.sums.weighted[:, early]
        gram = (follower.basis * follower.variance) @ follower.basis.T
        taken = explained @ (weighted - explained @ gram / 2).swapaxes(1, 2)
        lagged = _lag_covariances(given.products.innovations, follower.variance, early.size)
        covariances = lagged - taken - taken.swapaxes(1, 2)

        errors = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0.0))
        errors = np.where((z != 0) & (errors > 0), errors, np.inf)
        values, vectors = np.linalg.eigh(covariances / errors[:, None] / errors[:, :, None])
        components = (z[:, None] @ vectors)[:, 0]
        wald = np.sum(components**2 / np.maximum(values, _ROUNDING), axis=1)
        # With few large terms the covariances are noise, so they may only lower the statistic.
        wald = np.minimum(wald, np.sum(z**2, axis=1))
        size = np.sqrt(squared_z(chi2_sf(wald, early.size)))
        corr = given.single.corr[np.arange(len(z)), early[np.abs(z).argmax(axis=1)]]
        return Found(np.copysign(size, corr), corr, np.full(len(z), 1.0 * (early.size > 1)))

    def words(self, wording: Wording) -> str:
        """No single lag stands out."""
        return f"through its moves over up to {wording.span(self.count)} together"

    def last_lag(self, reach: int, persistent: bool = False) -> int:
        """That of the last innovation."""
        return min(self.count, reach)


class LargeShocks(SideTest):
    """The leader's large shocks alone, at one lag. They count by their share of its variance."""

    name = "large shocks"

    def evidence(self, given: Given) -> Found:
        """Return the test of the follower's unbounded response."""
        return given.after_shocks[self.lag]

    def words(self, wording: Wording) -> str:
        """Name the shocks and the lag."""
        return f"most clearly at {wording.lag(self.lag)} after its large shocks"


class Gap(SideTest):
    """The leader's actual level, if both series are near a unit root."""

    name = "gap"

    def evidence(self, given: Given) -> Found:
        """Return the test of error correction."""
        walks = [leader.walk for leader in given.products.leaders.each]
        tried = np.array([bool(walk and given.follower.pull) for walk in walks])
        z, corr = np.zeros((2, tried.size))
        if given.follower.pull and tried.any():
            found = gap_test(given.follower, given.follower.pull, [each for each in walks if each])
            z[tried], corr[tried] = found
        return Found(z, corr, 1.0 * tried)

    def words(self, wording: Wording) -> str:
        """Name error correction."""
        return "through the gap between their levels, which the follower closes"

    def last_lag(self, reach: int, persistent: bool = False) -> int:
        """A level holds every lag."""
        return reach


SIDE_KINDS: dict[str, type[SideTest]] = {kind.name: kind for kind in (EarlyLags, LargeShocks, Gap)}

SIDE_TESTS: Table = (
    # Name, lag and weight. The weights come on top of the predictors', which sum to 1.
    ("early lags", 1, 0.08),
    ("large shocks", 1, 0.2),
    ("large shocks", 2, 0.07),
    ("large shocks", 3, 0.07),
    ("large shocks", 4, 0.05),
    ("gap", 1, 0.3),
)


@Vectorised
def _lag_covariances(rows: Array, variance: Array, count: int) -> Array:
    """Return the sum over t of variance[t] x[t - j] x[t - k], for each row x and lags from 1.

    Parameters
    ----------
    rows
        As [leader, date].
    variance
        By date.
    count
        The last of the lags j and k.
    """
    sums = np.empty((len(rows), count, count))
    for i in range(len(rows)):
        for j in range(count):
            for k in range(j + 1):
                total = 0.0
                for t in range(variance.size - j - 1):
                    total += variance[t + j + 1] * rows[i, t] * rows[i, t + (j - k)]
                sums[i, j, k] = sums[i, k, j] = total
    return sums
