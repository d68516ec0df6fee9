"""Designs on which the right words of a summary, or the true response, are known."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

BURN = 50


def _ar(e, root):
    return lfilter([1], [1, -root], e)


def _lag(values, k=1):
    return np.r_[np.zeros(k), values[:-k]]


def words(res, **options):
    """Return a summary as one line."""
    return " ".join(str(res.summary(**options)).split())


# Each returns x, y and the controls.


def idle_controls(rng, n=200, slope=0.2, count=5, echo=0.0):
    """Let y lead x. The controls are noise, plus `echo` times y."""
    e, u = rng.standard_normal((2, n))
    y = _ar(u, 0.5)
    return _ar(slope * _lag(y) + e, 0.3), y, rng.standard_normal((n, count)) + echo * y[:, None]


def driver(rng, n=300, root=0.0, noise=1.0, idle=0):
    """Let the first control lead y by one date, and x by two."""
    e, u, v = rng.standard_normal((3, n))
    z = _ar(v, root) * np.sqrt(1 - root**2)
    controls = np.column_stack([z, rng.standard_normal((n, idle))])
    return _ar(0.5 * _lag(z, 2) + e, 0.3), _lag(z) + noise * u, controls


CONTROLS = {
    "A true lead, and five controls of noise": idle_controls,
    "A true lead, and a noisy copy of y": partial(idle_controls, count=1, echo=2.0),
    "The control drives both": driver,
    "The same, and y is nearly the control": partial(driver, noise=0.5),
    "The same, with a root of 0.8 and four idle controls": partial(driver, root=0.8, idle=4),
}


# Each returns x and y, on which Granger's test goes wrong for one reason.


def _monthly(*series):
    index = pd.period_range("1990-01", periods=len(series[0]), freq="M")
    return tuple(pd.Series(each, index) for each in series)


def extreme_dates(rng, n=240):
    x, y = _ar(rng.standard_normal((2, n)), 0.3)
    date = rng.integers(20, n - 20)
    y[date] += 12
    x[date + 1] += 12
    return _monthly(x, y)


def hidden_by_outliers(rng, n=240):
    e, y = rng.standard_normal((2, n))
    spikes = 12 * (rng.random((2, n)) < 0.02) * rng.choice([-1, 1], (2, n))
    return _monthly(*(np.array([0.3 * _lag(y) + e, y]) + spikes))


def season(rng, n=240):
    angle = 2 * np.pi * np.arange(n) / 12
    return _monthly(*(rng.standard_normal((2, n)) + 1.5 * np.sin([angle, angle + 1])))


def crisis(rng, n=240):
    scale = np.where(np.arange(n) < 0.75 * n, 1.0, 4.0)
    return _monthly(*_ar(scale * rng.standard_normal((2, n)), 0.3))


def late_lag(rng, n=240):
    e, y = rng.standard_normal((2, n))
    return _monthly(0.3 * _lag(y, 15) + e, y)


def walks(rng, n=240):
    return _monthly(*rng.standard_normal((2, n)).cumsum(axis=1))


def clean(rng, n=240):
    e, y = rng.standard_normal((2, n))
    return _monthly(0.15 * _lag(y) + e, y)


REASONS = {
    "Dates": "It is swayed by",
    "Season": "season of 12 months",
    "Volatility": "the volatility of x",
    "Late lag": "the evidence is at",
    "Unit root": "near a unit root",
}
DISPUTES = {
    "One outlier follows another": (extreme_dates, "Dates"),
    "Outliers hide a lead": (hidden_by_outliers, "Dates"),
    "Both have a season": (season, "Season"),
    "Both grow four times as volatile": (crisis, "Volatility"),
    "A lead at lag 15": (late_lag, "Late lag"),
    "Random walks": (walks, "Unit root"),
    "A weak lead in clean data": (clean, None),
}


def reasons_given(res):
    """Return the `REASONS` that the note on y's lead names, or None if the two tests agree."""
    for note in res.summary(brief=True).given_notes:
        if note.startswith("Granger's F") and " that y leads x " in note:
            return [name for name, phrase in REASONS.items() if phrase in note]
    return None


# Links that never change.


def volatile_leader(rng, n=500):
    """Let x have constant slopes on y, whose volatility wanders."""
    e, u, v = rng.standard_normal((3, n))
    y = u * np.exp(_ar(0.4 * v, 0.95) / 2)
    return 0.4 * _lag(y) + 0.4 * y + e, y


def flag_follower(rng, n=240, rate=0.03):
    """Let x flag a share of the dates at random, and at least one."""
    flags = rng.random(n) < rate
    flags[n // 2] |= not flags.any()
    return 1.0 * flags, _ar(rng.standard_normal(n), 0.5)


# Series in levels: x and y follow a VAR(2), whose innovations correlate at `rho`.


def _walks(slope, rho):
    return [[1, slope], [0, 1]], [[0, -slope], [0, 0]], rho


def _cointegrated(speed, rho, back=0.0):
    return [[1 - speed, speed], [back, 1 - back]], [[0, 0], [0, 0]], rho


LEVELS = {
    "Walks, slope 0.5": _walks(0.5, 0.0),
    "Walks, slope 2, correlation 0.7": _walks(2.0, 0.7),
    "x closes 10% of the gap": _cointegrated(0.1, 0.0),
    "x closes 30%, correlation 0.5": _cointegrated(0.3, 0.5),
    "Each closes 10%, correlation 0.3": _cointegrated(0.1, 0.3, back=0.1),
    "Both have the root 0.9, correlation 0.5": ([[0.9, 0.2], [0, 0.9]], [[0, 0], [0, 0]], 0.5),
}


def _run(design, innovations):
    first, second, _ = map(np.array, design)
    z = np.zeros((len(innovations) + 2, 2))
    for t, innovation in enumerate(innovations):
        z[t + 2] = first @ z[t + 1] + second @ z[t] + innovation
    return z[2:].T


def levels(design, n, rng):
    """Draw x and y from one of `LEVELS`."""
    root = np.linalg.cholesky([[1, design[2]], [design[2], 1]])
    return tuple(_run(design, rng.standard_normal((BURN + n, 2)) @ root.T)[:, BURN:])


def true_response(design, horizon, impact=False):
    """Return x at horizons 0 to `horizon` after an innovation of 1 in y."""
    innovations = np.zeros((horizon + 1, 2))
    innovations[0] = design[2] * impact, 1
    return _run(design, innovations)[0]
