"""What all the units share on a date."""

import numpy as np

from corrtests._stats.panel.regressions import changes
from corrtests._typing import Array


def date_effects(values: Array) -> Array:
    """Return each date's mean, allowing for which units it has.

    These are the effects of a regression on dummies for units and dates. The plain mean of a
    ragged panel would jump whenever a unit enters.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsmr

    count, length = values.shape
    units, dates = np.nonzero(~np.isnan(values))
    rows = np.tile(np.arange(units.size), 2)
    columns = np.concatenate([units, count + dates])
    dummies = csr_array((np.ones(rows.size), (rows, columns)), shape=(units.size, count + length))
    effects = lsmr(dummies, values[units, dates], atol=1e-14, btol=1e-14, conlim=0, maxiter=1000)[0]
    return np.asarray(effects[count:] + effects[:count].mean())


def cumulated_date_effects(values: Array) -> Array:
    """Return the same for series with unit roots, which have no means: from their changes."""
    return np.cumsum(date_effects(changes(values)))
