"""The outliers of a very long series without shifts: the survey's of its end, the filter's before.

The survey passes over a series some fifty times, and the filter twice.
"""

import numpy as np

from corrtests._estimators.arma.cleaning import volatility
from corrtests._estimators.arma.fit import ArmaFit
from corrtests._estimators.arma.search.scan import price
from corrtests._estimators.arma.search.survey import Survey
from corrtests._typing import Array

SURVEYED_ROWS = 20_000
"""Eighty years of working days. Their survey takes as long as a fit of a million rows."""


def extend_back(late: Survey, fit: ArmaFit, y: Array) -> Survey:
    """Return the survey of the last rows of y, with what the fit's filter finds before them."""
    first = y.size - late.jumps.size
    cleaning = fit.cleaning
    surprise = np.nan_to_num(fit.errors - cleaning.expected)[:first]
    scale = volatility(fit.filtered_resid, fit.ties, fit.rule)[0][:first]

    # As in the survey, each that is found lowers the next one's price.
    suspects = np.flatnonzero(np.abs(cleaning.size[:first]) > fit.rule.outlier_size)
    suspects = suspects[np.argsort(-np.abs(surprise / scale)[suspects])]
    prices = price(y.size / np.arange(1, suspects.size + 1))
    pays = (surprise / scale)[suspects] ** 2 > prices
    rows = np.sort(suspects[: np.flatnonzero(pays).max(initial=-1) + 1])

    bad = cleaning.kept[rows] < 0.5
    jumps = np.zeros(first)
    jumps[rows] = surprise[rows]
    filled = y[:first].copy()
    filled[rows[bad]] -= jumps[rows[bad]]
    return late._replace(
        outliers=(*rows[bad].tolist(), *(first + row for row in late.outliers)),
        shocks=(*rows[~bad].tolist(), *(first + row for row in late.shocks)),
        jumps=np.append(jumps, late.jumps),
        filled=np.append(filled, late.filled),
        errors=np.append(cleaning.cleaned[:first], late.errors),
        scale=np.append(scale, late.scale),
    )
