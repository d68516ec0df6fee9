"""Whether a series moves in proportion to its level, as prices and sales do.

The standard deviation of a change is then a multiple of sqrt(level^2 + floor^2). Below the floor it
stops shrinking, as that of small counts does. The transform that evens it out is asinh(y / floor):
a logarithm that takes zeros too.
"""

import numpy as np

from corrtests._stats.detectors.spikes import bridge, running_median
from corrtests._stats.scale import quantile
from corrtests._typing import Array

_DF = 4  # Of the Student law by which changes are judged, so that outliers have little say.
_EVIDENCE = 2.0  # In deviance, as AIC asks of a parameter.
_FLOORS = 4  # How many are tried. The likelihood is flat over a factor of ten.
_RANGE = 2.0  # The level must vary by this factor. Over less, a logarithm is nearly a line.
_COLLAPSE = 4.0  # After such a fall, a late change has a sixteenth of the weight of an early one.
_PASSES = 12  # Each about halves the error of the scale's logarithm.


def find_floor(y: Array) -> float:
    """Return the likeliest floor, or 0 if the changes don't grow with the level. NaN is a gap."""
    y = bridge(y, np.isnan(y))
    middle = running_median(y)
    if middle.min() < 0 or not middle.max() > _RANGE * middle.min():
        return 0.0
    changes = np.diff(y)
    moved = changes != 0
    lowest = max(middle.min(), y[y > 0].min()) / 2
    floors = np.geomspace(lowest, middle.max() / 2, _FLOORS, endpoint=False)
    deviances = [_deviance(changes[moved], np.hypot(middle[1:][moved], each)) for each in floors]
    constant = _deviance(changes[moved], np.ones(moved.sum()))
    return float(floors[np.argmin(deviances)]) if min(deviances) < constant - _EVIDENCE else 0.0


def level(y: Array, floor: float) -> Array:
    """Return what the changes are in proportion to, by date: all ones if `floor` is 0."""
    if not floor:
        return np.ones(y.size)
    return np.asarray(np.hypot(running_median(bridge(y, np.isnan(y))), floor))


def has_collapsed(y: Array, floor: float) -> bool:
    """Tell whether the level, and with it the size of the changes, ends far below its peak."""
    by_date = level(y, floor)
    return bool(_COLLAPSE * by_date[-1] < by_date.max())


def steadied(y: Array, floor: float) -> Array:
    """Return a series in units in which its changes have one size: as it is, if `floor` is 0."""
    return np.arcsinh(y / floor) if floor else y


def _deviance(changes: Array, unit: Array) -> float:
    """Return minus twice the log-likelihood of changes whose scale is a multiple of `unit`."""
    u = changes / unit
    squares = (u - quantile(u, 0.5)) ** 2
    variance = quantile(squares, 0.75) or 1e-200
    for _ in range(_PASSES):
        variance = float(np.mean((_DF + 1) * squares / (_DF + squares / variance))) or 1e-200
    misfit = (_DF + 1) * np.log1p(squares / (_DF * variance))
    return float(np.sum(np.log(variance) + 2 * np.log(unit) + misfit))
