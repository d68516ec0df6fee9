"""Systems whose direct leads are known, for the tests and the benchmarks.

Each design takes a generator, and returns the series and a table in which [i, j] says that i leads
j directly.
"""

import numpy as np
import pandas as pd

from corrtests import simulate

BURN = 200


def sparse_var(rng, size=10, n=500, links=1.5, troubled=False, factors=0):
    """A VAR(2) with own slopes of 0.2 to 0.8, and `links` per series of 0.15 to 0.35.

    `troubled` gives all one GARCH variance, and half of them an outlier on 1% of the dates. The
    `factors` are hidden AR(1) series, which are added to each column on the same date.
    """
    slopes, truth = _stable_slopes(rng, size, int(links * size))
    noise = rng.standard_normal((n + BURN, size))
    if troubled:
        noise *= _shared_volatility(rng, n + BURN)[:, None]
    values = simulate.varma(noise, ar=slopes.swapaxes(1, 2), burn=BURN)
    for _ in range(factors):
        factor = simulate.varma(rng.standard_normal(n + BURN), ar=0.7, burn=BURN)
        values += np.outer(factor, rng.normal(0.5, 0.7, size))
    if troubled:
        signs = rng.choice([-1, 0, 0, 1], values.shape) * (rng.random((n, 1)) < 0.01)
        values += signs * rng.uniform(5, 10, values.shape) * values.std(axis=0)
    return pd.DataFrame(values), truth


def _stable_slopes(rng, size, count):
    leader, follower = np.nonzero(~np.eye(size, dtype=bool))
    while True:
        slopes = np.zeros((2, size, size))
        chosen = rng.choice(leader.size, count, replace=False)
        strength = rng.choice([-1, 1], count) * rng.uniform(0.15, 0.35, count)
        slopes[rng.integers(2, size=count), leader[chosen], follower[chosen]] = strength
        truth = slopes.any(axis=0)
        slopes[0] += np.diag(rng.uniform(0.2, 0.8, size))
        companion = np.vstack([np.hstack(slopes.swapaxes(1, 2)), np.eye(size, 2 * size)])
        if np.abs(np.linalg.eigvals(companion)).max() < 0.95:
            return slopes, truth


def _shared_volatility(rng, n):
    variance = np.ones(n)
    for t, shock in enumerate(rng.standard_normal(n - 1)):
        variance[t + 1] = 0.02 + (0.83 + 0.15 * shock**2) * variance[t]
    return np.sqrt(variance)


def linked(values, links, by_shocks=False):
    """Add slope times the leader at a lag to a follower, for each (leader, follower, lag, slope).

    `by_shocks` passes on only a leader's own values, and not what it got from others.
    """
    result = np.array(values)
    truth = np.zeros((result.shape[1],) * 2, dtype=bool)
    for leader, follower, lag, slope in links:
        result[lag:, follower] += slope * (values if by_shocks else result)[:-lag, leader]
        truth[leader, follower] = True
    return pd.DataFrame(result), truth
