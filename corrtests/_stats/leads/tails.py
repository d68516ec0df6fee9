"""The evidence of a lead in a tail, where the follower's score is a hit: a mark of an extreme."""

from typing import NamedTuple

import numpy as np

from corrtests._stats.constants import TailRule
from corrtests._stats.hits import centred, hits, poisson_skew, signed_root
from corrtests._stats.leads.interface import LeadTest, Single
from corrtests._stats.leads.products import Products, Sums, packed
from corrtests._stats.leads.roles import Follower, Leader
from corrtests._stats.linear import added_basis, residualise
from corrtests._stats.normalised import third_moment
from corrtests._typing import Array


class TailFollower(NamedTuple):
    """A follower in its lower tail. Each leader's volatility enters its scale, and so its hits."""

    z: Array
    """The residuals over a scale from its own past and the controls'; zero in gaps."""
    variance: Array
    """Each date's variance of a hit, over their mean."""
    basis: Array
    """Orthonormal rows that span its regressors."""
    predicted: Array
    """One on the dates that are tested."""
    innovation: Array
    """Its centred hits on its own scale."""
    sizes: Array
    """The bounded |z| over their mean, to which a scale is fitted."""
    share: float
    """The probability of the tail."""
    tick: float
    """The step to which its values seem to be rounded, in scales."""
    leeway: float
    """The most by which a leader can move the log of the scale."""

    @property
    def last_value(self) -> Array:
        """No row: a hit has no root that is estimated."""
        return self.basis[:0]

    def given(self, leader: Leader) -> tuple[Array, Array]:
        """Return z over a scale that has the leader's volatility too, and the basis that adds."""
        added = added_basis(self.basis, leader.volatility, self.predicted)
        log_scale = (added @ self.sizes) @ added
        return self.z / np.exp(log_scale.clip(-self.leeway, self.leeway)), added

    def hits_against(self, leader: Leader) -> Follower:
        """Return the follower whose score is the hits on that scale."""
        z, added = self.given(leader)
        used = self.predicted > 0
        found = np.zeros(z.size)
        found[used] = hits(z[used], self.share, self.tick)
        basis = np.vstack([self.basis, added])
        return Follower(
            score=residualise(found, basis),
            variance=self.variance,
            basis=basis,
            predicted=self.predicted,
            innovation=self.innovation,
            last_value=self.last_value,
            moments=third_moment(centred(found, self.predicted)),
        )


def tail_evidence(
    follower: TailFollower, products: Products, test: LeadTest, rule: TailRule
) -> Single:
    """Return the normal value of each sum of hits.

    Hits are too few for a sum's own squares to measure its variance, but their law is known.

    Parameters
    ----------
    follower
        One column.
    products
        The leaders' predictors.
    test
        The test that they belong to.
    rule
        The constants of the tails.
    """
    leaders = products.leaders
    nobs = max(follower.predicted.sum(), 1)
    regressors = len(follower.basis) + len(leaders.each[0].volatility)
    late = test.late(regressors, nobs)

    # Step 1: find the hits against each leader, and sum their products with its predictors.
    by_leader = []
    hit_skew = []
    score_squares = []
    for i, leader in enumerate(leaders.each):
        found = follower.hits_against(leader)
        rows = packed(found.score, found.variance, found.basis)
        by_leader.append(products.summed(slice(i, i + 1), rows, late, slice(None)))
        hit_skew.append([found.moments[0]])
        score_squares.append([max(found.score @ found.score, 1e-7)])
    sums = Sums.stacked(by_leader)

    # Step 2: standardise. The variance of a hit is known up to one factor, their mean square.
    r_squared = np.sum(sums.explained**2, axis=-1) / np.maximum(sums.sizes, 1e-300)
    variance = sums.variance(sums.squares * (1 - r_squared), late, nobs)
    mean_square = np.array(score_squares) / max(nobs - regressors, 1)
    t = np.nan_to_num(sums.products / np.sqrt(variance * mean_square))

    # Step 3: refer each ratio to the Poisson count whose upper tail is like its own.
    squares = np.maximum(sums.squares, 1e-100)
    skew = np.array(hit_skew) * sums.cubes / squares**1.5
    kurtosis = np.square(hit_skew) * (sums.fourth_powers / squares**2 - 3 / nobs)
    z = signed_root(t, poisson_skew(skew, kurtosis, rule), rule)

    # Gaps and outliers may void some dates, but half of the extremes must be left.
    shared = leaders.present @ follower.predicted
    shared[shared * follower.share < rule.fewest / 2] = 0
    return Single(sums, z, sums.correlation(np.array(score_squares)), shared)
