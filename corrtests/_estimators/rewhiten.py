"""Take out of filtered residuals what the series' own past still predicts.

Under skew, scores on one global scale have a mean that moves with volatility, which biases a
robust fit. Its residuals then hold a part of the past, which a correlated series has seen too, and
that series would seem to lead. Locally scaled scores have no such mean, so they can mend the fit.
"""

import numpy as np

from corrtests._estimators.fit import ArmaFit
from corrtests._estimators.scores import locally_standardised
from corrtests._estimators.solvers import inverse
from corrtests._stats.hypothesis import chi2_sf
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.psi import make_psi
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

_LEVEL = 0.05
_FULL_WEIGHT = 3.5
_PSI = make_psi("hampel")


def rewhiten(model: ArmaFit, settled: Array) -> Array:
    """Return the filtered residuals less their regression on the cleaned past, if significant.

    The regression runs in units of the local scale, on the `settled` dates. Its response is
    bounded, and dates with an extreme past get little weight.
    """
    (p, d, q), resid = model.order, model.filtered_resid
    used = settled & ~np.isnan(resid)
    if not 0 < p + q < used.sum():
        return resid
    z, scale = locally_standardised(resid, model.ties, past_only=True)
    series = np.concatenate([np.zeros(d), np.diff(model.cleaning.cleaned, d)])
    past = lag_view(zero_filled(series), p + q)[1:]
    constant, scores = 1 / scale[used], _PSI(z[used])
    rows = past[:, used] * constant
    limit = _FULL_WEIGHT * (robust_scale(rows[0]) or 1.0)
    weights = (limit / np.maximum(np.abs(rows).max(axis=0), limit)) ** 2
    rows -= np.outer(rows @ (weights * constant) / (weights @ constant**2), constant)
    terms = rows * (weights * (scores - scores.mean()))
    sums = terms.sum(axis=1)
    if chi2_sf(sums @ inverse(terms @ terms.T) @ sums, p + q) > _LEVEL:
        return resid
    return resid - inverse((rows * weights) @ rows.T) @ sums @ past
