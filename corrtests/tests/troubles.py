"""For each correction of the default test, a design that needs it. y never leads x in them."""

from functools import partial
from typing import NamedTuple

import numpy as np

import corrtests as ct
from corrtests.tests.literal_default import lag, through
from corrtests.tests.switches import pvalue

BURN = 100


def noise(rng, n, corr=0.0):
    a, b = rng.standard_normal((2, n + BURN))
    return a, corr * a + np.sqrt(1 - corr**2) * b


def kept(*series):
    return [each[BURN:] for each in series]


def autoregressions(rng, n=100, ar=(0.5,), corr=0.0):
    return kept(*(through(ar, e) for e in noise(rng, n, corr)))


def gaps(rng):
    x, y = autoregressions(rng, 1000, [0.85], 0.95)
    return np.where(rng.random(x.size) < 0.06, np.nan, x), y


def drivers(rng, count=16):
    a, b = noise(rng, 300)
    controls = rng.standard_normal((a.size, count))
    driver = controls.sum(axis=1) / np.sqrt(count)
    return kept(through([0.5], a) + lag(driver, 3), through([0.5], b) + lag(driver, 2), controls)


def cointegrated_controls(rng):
    a, b = noise(rng, 300)
    controls = rng.standard_normal((a.size, 3)).cumsum(axis=0)
    pull = 0.1 * lag(controls.sum(axis=1), 1)
    return kept(through([0.9], pull + a), through([0.9], pull + b), controls)


def spoiled_control(rng):
    a, b = noise(rng, 600)
    z = rng.standard_normal(a.size)
    spikes = (rng.random(z.size) < 0.04) * rng.choice([-12, 12], z.size)
    return kept(a + 1.5 * lag(z, 1), 0.5 * b + z, z + spikes)


def twin_control(rng):
    a, c = noise(rng, 200, 0.97)
    return kept(through([0.9], a), through([0.95], rng.standard_normal(a.size)), through([0.9], c))


def idle_controls(rng):
    return *autoregressions(rng, 60), rng.standard_normal((60, 5))


def leverage(rng, n=2000):
    y = rng.standard_normal(n)
    return (3 - rng.chisquare(3, n)) * np.exp(0.25 * through([0.8], lag(y, 1))), y


def skewed(rng, n=25):
    return rng.chisquare(1, (2, n))


def volatile(rng):
    scale = np.exp(through([0.95], 0.4 * rng.standard_normal(40 + BURN)) / 2)
    a, b = 2 - rng.chisquare(2, (2, scale.size))
    return kept(through([0.5], scale * a), through([0.5], scale * (0.9 * a + 0.44 * b)))


def rare_events(rng, n=240):
    return 1.0 * (rng.random((2, n)) < 0.08)


def small_shift(rng):
    return rng.standard_normal((2, 300)) + 0.5 * (np.arange(300) > 150)


def curves(rng):
    bend = 8 * (np.linspace(0, 1, 300) - rng.uniform(0.3, 0.7, (2, 1))) ** 2
    return bend + autoregressions(rng, 300, [0.3])


def bubbles(rng):
    path = np.append(np.geomspace(50, 160, 40) - 50, 110 * 0.75 ** np.arange(1, 20))
    walks = rng.standard_normal((2, 300)).cumsum(axis=1)
    return walks + [np.roll(np.pad(path, (0, 241)), rng.integers(40, 220)) for _ in "xy"]


def s_curves(rng):
    dates = np.linspace(0, 1, 60) - rng.uniform(0.35, 0.65, (2, 1))
    return 1 / (1 + np.exp(-rng.uniform(6, 14, (2, 1)) * dates)) + rng.normal(0, 0.02, (2, 60))


def y_corrects_to_growth(rng):
    a, b = noise(rng, 300, 0.9)
    x = np.cumsum(0.3 + through([0.4], a))
    return kept(x, through([0.8], 0.2 * lag(x, 1) + b))


def y_corrects(rng):
    a, b = noise(rng, 300, 0.5)
    return kept(a.cumsum(), through([0.8], 0.2 * lag(a.cumsum(), 1) + b))


def y_sums_x(rng):
    a, b = noise(rng, 300)
    return kept(through([0.3], a), through([0.98], lag(a, 2) + 0.3 * b))


class Trouble(NamedTuple):
    words: str
    design: object
    in_mean: bool = True
    """If not, it is tried in the test of scores. In mean, the classical bound does its work too."""


PERSISTENT = Trouble(
    "Roots of 0.97, correlation 0.95, n = 100", partial(autoregressions, ar=[0.97], corr=0.95)
)
LEVERAGE = Trouble("x is skewed, and y moves its volatility; n = 2,000", leverage)
SKEWED = Trouble("Very skewed noise, n = 25", skewed, in_mean=False)
SHORT = Trouble("Roots of 0.5, n = 30", partial(autoregressions, n=30))
PLAIN = Trouble("Roots of 0.5, n = 300", partial(autoregressions, n=300))

TROUBLES = {
    "Dates after a gap or an outlier": Trouble("6% gaps in x, correlation 0.95", gaps),
    "Late own lags": Trouble(
        "Both echo at lag 18, correlation 0.8",
        partial(autoregressions, n=600, ar=[0] * 17 + [0.6], corr=0.8),
    ),
    "The lag after a control's": Trouble("16 controls drive both, y first", drivers),
    "The level of a differenced control": Trouble(
        "Both are cointegrated with 3 controls", cointegrated_controls
    ),
    "Dates after a control's outlier": Trouble("A driver with 4% outliers", spoiled_control),
    "Centring at the mean": LEVERAGE,
    "Shrinking that centre": SKEWED,
    "Widening": LEVERAGE,
    "Doubtful shifts": Trouble("Both shift by half a standard deviation", small_shift),
    "Doubtful curves": Trouble("Each has a curved trend", curves),
    "Far-out dates": Trouble("Bubbles on their own dates", bubbles),
    "The leader's long past": Trouble(
        "y corrects to a drifting x, correlation 0.9", y_corrects_to_growth
    ),
    "The follower's innovation": PERSISTENT,
    "The follower's last value": Trouble("y corrects to a random walk x", y_corrects),
    "Feedback": Trouble("y sums x's past", y_sums_x),
    "Bias": PERSISTENT,
    "Bias shared with controls": Trouble("A control that is nearly x", twin_control),
    "The cap on bias": Trouble(
        "Skew, shared volatility, correlation 0.9, n = 40", volatile, in_mean=False
    ),
    "Degrees of freedom": Trouble("5 idle controls, n = 60", idle_controls, in_mean=False),
    "Skew": Trouble("Events on 8% of the dates", rare_events, in_mean=False),
    "Few terms": SHORT._replace(in_mean=False),
    "The cap on skew and few terms": SKEWED,
    "The shortcut for late lags": PLAIN,
    "A slope's effect on its variance": SHORT,
    "No gap to a smooth leader": Trouble("Two S-curves, n = 60", s_curves),
    "The cut at 0.8": PLAIN,
    "The exponent 1.05": PLAIN,
}


def pvalues(data, *switches, in_mean=True):
    """Fit x, y and any controls. Return the default's p-value, and one for each switch."""
    x, y, *controls = data
    controls = controls[0] if controls else None
    res = ct.BivariateIndependence(x, y, controls=controls, missing="conservative").fit()
    return [pvalue(res, switch, in_mean) for switch in (None, *switches)]
