"""What a test in the tails adds to the two directions: joint extremes, and the sizes."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from corrtests._models.leads import Direction
from corrtests._pipeline.extremes import Extremes
from corrtests._stats.hits import coincidence, hits, one_sided
from corrtests._stats.hypothesis import sidak, squared_z
from corrtests._stats.leads.roles import Leader
from corrtests._stats.leads.tails import TailFollower
from corrtests._typing import Array


class Column(NamedTuple):
    """One series, with its roles in one tail."""

    extremes: Extremes
    follower: TailFollower
    leader: Leader


class Size(NamedTuple):
    """How often one series had an extreme with, or after, the other's."""

    rate: float
    usual_rate: float
    extremes: int


def lead_size(
    followers: Sequence[Column], leaders: Sequence[Column], lead: Direction, quantile: float
) -> Size:
    """Return the size of a lead, in the pair of columns and at the lag where it is clearest."""
    if np.isnan(lead.pvalue):
        return Size(np.nan, np.nan, 0)
    follower = followers[lead.pair[0]].follower
    leader = leaders[lead.pair[1]]
    dates = follower.predicted > 0
    z, _ = follower.given(leader.leader)
    earlier = np.append(np.zeros(lead.lag), leader.extremes.hits(quantile)[: -lead.lag])
    return _size(hits(z[dates], follower.share, follower.tick), earlier[dates])


def joint_extremes(x: Sequence[Column], y: Sequence[Column]) -> tuple[Direction, Size]:
    """Test whether extremes coincide. Among several pairs of columns, the clearest decides."""
    tests = [_coinciding(a, b) for a, b in product(x, y)]
    z, size = max(tests, key=lambda test: test[0])
    square, pvalue = one_sided(np.array(z))
    if len(tests) > 1:
        pvalue = sidak(pvalue, len(tests))
        square = squared_z(pvalue)
    return Direction(float(square), float(pvalue), 0), size


def _coinciding(x: Column, y: Column) -> tuple[float, Size]:
    dates = x.extremes.present & y.extremes.present
    rule = x.extremes.constants.tails
    counted, tested = [], []
    for own, other in [(x, y), (y, x)]:
        z, _ = own.follower.given(other.leader)
        z = own.extremes.partial(z, dates)
        counted.append(hits(z, own.follower.share, own.follower.tick))
        smooth = hits(z, own.follower.share, max(own.follower.tick, rule.joint_tick))
        tested.append(smooth - smooth.mean())
    return float(coincidence(tested[0], tested[1], rule)[0]), _size(*counted)


def _size(later: Array, earlier: Array) -> Size:
    count = earlier.sum()
    return Size(later @ earlier / count if count else np.nan, later.mean(), round(count))
