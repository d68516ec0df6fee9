"""A quick check that spares most series the search for level shifts."""

import numpy as np

from corrtests._estimators.arma.recursion import NONE, residuals
from corrtests._estimators.arma.search.differences import autoregressions, choose_d
from corrtests._estimators.arma.search.scan import price
from corrtests._stats.detectors.shift import step_gains
from corrtests._stats.detectors.spikes import despike
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

# Of a shift's price. A shift that is left in makes the autoregression hide a part of it.
_GATE = 0.65


def is_level(x: Array) -> bool:
    """Tell whether a series plainly needs no difference and has no shift. NaN is a gap.

    It tries a step at each date on the residuals of an autoregression, as Tsay (1988) does.
    """
    gaps = np.isnan(x)
    x = despike(x)
    x = (x - x.mean()) / (x.std() or 1.0)
    ar = autoregressions(x).best_ar()
    resid = residuals(np.append(np.zeros(ar.size), x), ar, NONE)[ar.size :]
    resid -= resid.mean()
    # What a step adds to each later residual. Running sums are by the number of dates that follow.
    n = x.size
    polynomial = np.append(1.0, -ar)
    trace = np.full(n, polynomial.sum())
    trace[: polynomial.size] = np.cumsum(polynomial)
    scores = np.convolve(resid[::-1], polynomial)[:n]
    gains = step_gains(scores, np.cumsum(trace**2), trace[None] / np.sqrt(n))
    limit = _GATE * price(n) * robust_scale(resid[~gaps]) ** 2
    return bool((gains[: n - ar.size - 1] <= limit).all() and not choose_d(x))
