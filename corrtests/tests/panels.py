"""Simulated panels, for the tests and for `benchmarks/validation/panel.py`.

Each design returns x and y, with dates down and a column for each unit.
"""

import numpy as np
import pandas as pd

TROUBLES = ("factor", "break", "crisis", "walks", "ragged")
BURN = 200


def panel(rng, units=20, n=40, slope=0.0, *, signs=False, rho=0.0, trouble=(), **more):
    """Return autoregressions with roots of their own, in which y leads x with `slope`.

    `signs` gives each unit's slope a random sign, and `rho` correlates the innovations of x and y.
    `trouble` may hold `TROUBLES`: the units share innovations; all scales triple; one date is wild
    for all; the values are cumulated with a drift; the units start on different dates. It may also
    hold "skew", "garch", "spikes", "flags", "season" and "gaps". `more` may set the `lag`, the
    range of the `roots` or the `own_roots` of x and y, a `second` AR coefficient, the `share` of
    units with the lead, a `trend`, the `feedback` of x on y, and which units are `cumulated`.
    """
    shape = 2, n + BURN, units
    draws = 1 - rng.exponential(size=shape) if "skew" in trouble else rng.standard_normal(shape)
    if "factor" in trouble:
        draws += rng.standard_normal((2, n + BURN, 1)) * rng.uniform(0.5, 1.5, (2, 1, units))
    if "garch" in trouble:
        variance = np.ones(units)
        for date in draws.swapaxes(0, 1):
            falls = np.minimum(date[1], 0) ** 2
            date *= np.sqrt(variance)
            variance = 0.05 + (0.25 * falls + 0.82) * variance
    both = np.array([np.sqrt(1 - rho**2) * draws[0] + rho * draws[1], draws[1]])
    if "break" in trouble:
        both[:, BURN + n // 2 :] *= 3
    if "flags" in trouble:
        both[1] = 1.0 * (both[1] > 1.5)

    roots = rng.uniform(*more.get("roots", (0.1, 0.8)), (2, units))
    if "own_roots" in more:
        roots[:] = np.reshape(more["own_roots"], (2, 1))
    slopes = slope * rng.choice([1, -1 if signs else 1], units)
    slopes[round(more.get("share", 1) * units) :] = 0
    lag = more.get("lag", 1)
    x, y = both
    for t in range(lag + 2, n + BURN):
        both[:, t] += roots * both[:, t - 1] + more.get("second", 0) * both[:, t - 2]
        x[t] += slopes * y[t - lag]
        y[t] += more.get("feedback", 0) * x[t - lag]
    both = both[:, BURN:]
    dates = np.arange(n)[:, None]

    if "walks" in trouble:
        cumulated = more.get("cumulated", slice(None))
        both[..., cumulated] = (both[..., cumulated] + 0.5).cumsum(axis=1)
    both += 5 * rng.standard_normal(units)
    both += more.get("trend", 0) * dates * rng.uniform(0.5, 1.5, (2, 1, units))
    if "season" in trouble:
        both += (dates % 4 == 3) * rng.uniform(1, 3, (2, 1, units))
    if "crisis" in trouble:
        both[:, rng.integers(5, n - 5)] -= 10
    if "spikes" in trouble:
        both += (rng.random((n, units)) < 0.03) * rng.choice([-8, 8], (n, units))
    if "ragged" in trouble:
        both[:, dates < rng.integers(0, n // 2, units)] = np.nan
    if "gaps" in trouble:
        both[rng.random(both.shape) < 0.05] = np.nan
    index = pd.period_range("1990", periods=n, freq="Q") if "season" in trouble else None
    return pd.DataFrame(both[0], index), pd.DataFrame(both[1], index)


def error_correction(rng, units=20, n=40, speed=0.0, back=0.0, rho=0.0):
    """Return walks. On each date x closes `speed` of their gap, and y closes `back` of it."""
    e, u = rng.standard_normal((2, n + BURN, units))
    both = np.array([np.sqrt(1 - rho**2) * e + rho * u, u]) + 0.2
    for t in range(1, n + BURN):
        gap = both[1, t - 1] - both[0, t - 1]
        both[:, t] += both[:, t - 1] + np.outer([speed, -back], gap)
    return pd.DataFrame(both[0, BURN:]), pd.DataFrame(both[1, BURN:])


def rare_events(rng, units=20, n=40, rho=0.0):
    """Return two flags that are each 1 on one date in fifteen. Neither leads."""
    e, u = rng.standard_normal((2, n, units))
    x = np.sqrt(1 - rho**2) * e + rho * u
    return pd.DataFrame(1.0 * (x > 1.5)), pd.DataFrame(1.0 * (u > 1.5))


def countries(path):
    """Return the logarithm of GDP and the share of investment, from the Penn World Table."""
    wide = pd.read_csv(path).pivot(index="year", columns="isocode")
    return np.log(wide["rgdpna"]), wide["csh_i"]


def placebo(rng, gdp, investment, units=40, n=25):
    """Pair GDP with the investment of other countries, in years that don't overlap its own."""
    first = rng.integers(len(gdp) - 2 * n + 1)
    second = rng.integers(first + n, len(gdp) - n + 1)
    starts = rng.permutation([first, second])
    chosen = rng.permutation(gdp.shape[1])
    return (
        pd.DataFrame(frame.to_numpy()[start : start + n, own[:units]])
        for frame, start, own in zip(
            (gdp, investment), starts, (chosen, np.roll(chosen, 1)), strict=True
        )
    )
