"""The test of Dumitrescu and Hurlin (2012): the mean of the units' Granger statistics."""

from typing import NamedTuple

import numpy as np

from corrtests._stats.hypothesis import two_sided
from corrtests._stats.panel.regressions import Regressions, lags, of_unit_size, rank, squares
from corrtests._typing import Array

_FEWEST_DF = 5  # With fewer, an F statistic has no variance.


class MeanWald(NamedTuple):
    """The test in one direction. Its figures are NaN if no unit is long enough."""

    units: int
    wbar: float = np.nan
    zbar: float = np.nan
    ztilde: float = np.nan
    pvalue: float = np.nan
    """That of `ztilde`. It is two-sided, as in Stata's xtgcause and R's plm."""


def dumitrescu_hurlin(follower: Array, leader: Array, order: int) -> MeanWald:
    """Test by least squares in each unit, with a constant and `order` lags of both variables.

    Parameters
    ----------
    follower, leader
        NaN is a gap. Each unit has the moments of its own length.
    order
        The number of lags.
    """
    follower = of_unit_size(follower)[0]
    leader = of_unit_size(leader)[0]
    own = [np.ones(follower.shape[1]), *lags(follower, order)]
    full = Regressions(follower, [*own, *lags(leader, order)], 1.0)
    restricted = Regressions(follower, own, full.weights)
    tested = (full.df_resid >= _FEWEST_DF) & full.resid.any(axis=1)
    tested &= rank(full.basis[:, len(own) :]) == order
    if not (units := int(tested.sum())):
        return MeanWald(0)

    df = full.df_resid[tested]
    wald = df * (squares(restricted.resid[tested]) / squares(full.resid[tested]) - 1)
    mean = order * df / (df - 2)
    variance = 2 * mean**2 * (df + order - 2) / (order * (df - 4))
    zbar = np.sqrt(units / (2 * order)) * (wald.mean() - order)
    ztilde = np.sqrt(units) * (wald.mean() - mean.mean()) / np.sqrt(variance.mean())
    return MeanWald(units, wald.mean(), zbar, ztilde, float(two_sided(ztilde)))
