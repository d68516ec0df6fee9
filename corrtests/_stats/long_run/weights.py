"""Weights that even out volatility, and keep any one date from deciding the test."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests._stats.linear import orthonormalising
from corrtests._stats.long_run.system import CHANGES, System
from corrtests._stats.scale import local_scale
from corrtests._typing import Array

_BOUND = 2.0  # In local scales of the innovations' length. Normal ones pass it on 0.7% of dates.


class Scales(NamedTuple):
    """What each date is divided by. Both series share it, so that a gap keeps its meaning."""

    local: Array
    """The scale of the neighbouring dates' innovations."""
    bounded: Array
    """The same, but raised where the date's own innovation is far out, which bounds that."""


def weigh(changes: Array, usable: Array, stale: Array, terms: Array) -> tuple[System, Scales]:
    """Return the system with its lags and its bounded weights, and the scales.

    Parameters
    ----------
    changes
        As [series, date], each in units of its robust scale.
    usable
        The dates on which both are as observed.
    stale
        Marks, in the same shape, where a series didn't move. Every scale is that of the moves, or
        they would all pass for outliers.
    terms
        Regressors for a season, as rows.
    """
    # Step 1: weigh by the changes themselves, and choose the lags.
    either_moved = ~stale.all(axis=0)
    centred = changes - np.median(changes[:, usable], axis=1, keepdims=True)
    scales = _scales(centred, usable & either_moved)
    system = System(changes, usable / scales.bounded, terms).with_chosen_lags()

    # Step 2: weigh by the innovations of no link, made uncorrelated and equally large. Those of a
    # fitted link would tie the weights to the signs, which the bootstrap draws anew.
    innovations = system.residuals()[CHANGES]
    share_moved = np.mean(~stale, axis=1, keepdims=True)
    root = orthonormalising(innovations * (system.weights * system.used) / np.sqrt(share_moved))
    scales = _scales(root.T @ innovations, system.used & either_moved)
    return replace(system, weights=usable / scales.bounded), scales


def _scales(innovations: Array, used: Array) -> Scales:
    length = np.linalg.norm(innovations, axis=0)
    local = local_scale(np.where(used, length, np.nan))
    unit = np.median(local)
    return Scales(local / unit, np.maximum(local, length / _BOUND) / unit)
