"""A leader's innovations: what neither its own past nor the follower accounts for of its score."""

from collections.abc import Sequence

import numpy as np

from corrtests._stats.leads.interface import Known
from corrtests._stats.leads.roles import Leader
from corrtests._stats.linear import added_basis, residualise
from corrtests._typing import Array

_ROUNDING = 1e-16  # A copy of the follower keeps a smaller share of its squares.


def same_date_rows(followers: Sequence[Known]) -> Array:
    """Return the rows that every leader is residualised on.

    The follower's innovation keeps a link on the same date from passing for a lead. In a
    persistent leader it would also pile up, and bias the slow predictors (Stambaugh 1999). The
    follower's last value does the same for the error in the follower's own root.
    """
    return np.vstack([row for each in followers for row in (each.last_value, each.innovation)])


def innovation_of(leader: Leader, known: Array) -> Array:
    """Residualise a leader's score on the `known` rows, beside its own regressors.

    Its root is then estimated given the follower's innovations, so its error is unrelated to them.
    """
    innovation = residualise(leader.score, added_basis(leader.basis, known, leader.present))
    if innovation @ innovation < _ROUNDING * (leader.score @ leader.score):
        return np.zeros(innovation.size)
    return innovation
