"""Two prices, tied or not, for the tests and the studies of the long run."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

TROUBLES = ("drift", "break", "volatility", "spikes")


def two_prices(rng, n=300, speeds=(0.0, 0.0), trouble=(), rho=0.3, ar=0.0, ma=0.0, drift=0.2):
    """Draw x and y, which close the shares `speeds` of the gap x - y on each date.

    Their innovations correlate at `rho`, and are ARMA with `ar` and `ma`. `trouble` names some of
    `TROUBLES`, "fading spikes", "stale x", "stale y" and "season", which
    docs/validation/long-run.md describes.
    """
    shocks = np.linalg.cholesky([[1, rho], [rho, 1]]) @ rng.standard_normal((2, n))
    if "break" in trouble:
        shocks[:, : n // 5] *= 4
    if "volatility" in trouble:
        shocks *= np.exp(lfilter([0.125], [1, -0.97], rng.standard_normal(n)))
    shocks = lfilter([1, ma], [1, -ar], shocks) + drift * ("drift" in trouble)
    last_gap = lfilter([0, 1], [1, sum(speeds) - 1], shocks[0] - shocks[1])
    prices = np.cumsum(shocks + np.outer([-speeds[0], speeds[1]], last_gap), axis=1)
    if "spikes" in trouble:
        for price in prices:
            price[rng.integers(2, n - 2, 3)] += rng.choice([-25, 25], 3)
    if "fading spikes" in trouble:
        spikes = np.zeros((2, n))
        spikes[[[0], [1]], rng.integers(2, n - 2, (2, 3))] = rng.choice([-25, 25], (2, 3))
        prices += lfilter([1], [1, -0.5], spikes)
    for price, name in zip(prices, ("stale x", "stale y"), strict=True):
        if name in trouble:
            last_quoted = np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.15))
            price[:] = price[last_quoted]
    if "season" in trouble:
        months = pd.period_range("1850", periods=n, freq="M")
        season = 3 * np.sin(np.pi * np.arange(n) / 6) + 3 * (months.month == 12)
        return tuple(pd.Series(price + season, months) for price in prices)
    return tuple(prices)
