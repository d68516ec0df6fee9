"""The tests of Engle and Granger (1987) and of Johansen (1988), by statsmodels."""

import numpy as np
import pandas as pd
from scipy import special

from corrtests._typing import Array

_SEARCHED_ROWS = 25_000  # `coint` keeps a regression for each lag that it tries: 0.5 GB here.
_ROWS_TIMES_LAGS = 4_000_000  # The most that keeps `coint_johansen` within 1 GB.
# statsmodels gives the trace test no p-value. Doornik (1998) has a gamma law with these moments.
_TRACE_MEAN = 8.32
_TRACE_VARIANCE = 14.5


def classical_tests(values: Array, lags: int) -> pd.DataFrame:
    """Test the complete rows as they are, with a constant, and about this many lagged changes."""
    from statsmodels.tsa.stattools import coint
    from statsmodels.tsa.vector_ar.vecm import coint_johansen

    values = values[~np.isnan(values).any(axis=1)]
    # Neither test depends on the units, but rounding does.
    values = values - values.mean(axis=0)
    values = values / np.abs(values).max(axis=0)
    # With no lag, `coint_johansen` takes the level of the same date in place of the last one.
    lags = max(min(lags, _ROWS_TIMES_LAGS // len(values)), 1)

    searched = len(values) <= _SEARCHED_ROWS
    options = {} if searched else {"maxlag": lags, "autolag": None}
    t, pvalue, critical = coint(*values.T, **options)
    engle_granger = [t, pvalue, critical[1], np.nan if searched else lags]

    try:
        test = coint_johansen(values, 0, lags)
    except np.linalg.LinAlgError:  # One series' past gives the other exactly.
        johansen = [np.nan, np.nan, np.nan, lags]
    else:
        trace = float(np.real(test.trace_stat[0]))
        rate = _TRACE_MEAN / _TRACE_VARIANCE
        tail = special.gammaincc(_TRACE_MEAN * rate, trace * rate)
        johansen = [trace, tail, test.trace_stat_crit_vals[0, 1], lags]
    return pd.DataFrame(
        [engle_granger, johansen],
        pd.Index(["Engle-Granger", "Johansen"], name="test"),
        ["statistic", "pvalue", "critical", "lags"],
    )
