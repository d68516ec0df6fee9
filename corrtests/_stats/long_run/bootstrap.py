"""The null law, by the wild bootstrap of Cavaliere, Rahbek and Taylor (2010).

Random signs on the innovations keep their volatility and their correlation, date by date. The
series that are rebuilt from them have the same short-run dynamics, and no link.
"""

import numpy as np

from corrtests._stats.long_run.system import CHANGES, Regressions, System
from corrtests._typing import Array

DRAWS = 999
_MOST_DATES = 150  # The law depends on the path of volatility, and hardly on the number of dates.


def null_draws(system: System, scale: Array, rng: np.random.Generator) -> list[Regressions]:
    """Draw pairs like this one, but with unit roots and no link: without a drift, and with its own.

    A drift moves the critical values either way, and a short sample can't tell if there is one.

    Parameters
    ----------
    system
        The observed pair.
    scale
        That of each date, which the dates without weight have too.
    rng
        Gives the signs.
    """
    # Step 1: fit the changes without the levels.
    system = _in_blocks(system, scale)
    innovations = system.residuals()[CHANGES].T
    short_run = system.short_run(np.zeros((2, 2))).reshape(2, -1)

    # Step 2: rebuild the changes.
    signs = 2 * rng.integers(2, size=(len(innovations), 1, DRAWS), dtype=np.int8) - 1
    changes = innovations[..., None] * signs
    if system.lags:
        for t in range(system.lags, len(changes)):
            latest_first = changes[t - system.lags : t][::-1]
            changes[t] += short_run @ latest_first.reshape(-1, DRAWS)

    # Step 3: regress as on the data.
    draws = np.ascontiguousarray(changes.T)
    driftless = System(draws, system.weights, system.terms, system.lags).regressions()

    # Step 4: add the drift, which is a trend in the levels.
    drift = np.average(system.changes, axis=1, weights=system.weights**2)
    return [driftless, Regressions(*(each.with_trends(drift) for each in driftless))]


def _in_blocks(system: System, scale: Array) -> System:
    """Sum neighbouring dates of a long sample, in which the terms of a season no longer matter."""
    length = -(-scale.size // _MOST_DATES)
    if length == 1:
        return system
    starts = np.arange(0, scale.size, length)
    changes = np.add.reduceat(system.changes, starts, axis=1)
    variance = np.add.reduceat(scale**2, starts)
    counts = np.logical_or.reduceat(system.weights > 0, starts)
    lags = -(-system.lags // length)
    return System(changes, counts / np.sqrt(variance), np.empty((0, starts.size)), lags)
