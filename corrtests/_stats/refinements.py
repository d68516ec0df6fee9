"""Finite-sample corrections of a self-normalised sum: a sum over the root of its squares."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from corrtests._typing import Array

Moments: TypeAlias = Sequence[Array] | Array


def small_sample_factor(t: Array, squares: Array, fourth_powers: Array) -> Array:
    """Return the factor that brings a self-normalised sum t closer to the normal law.

    Given the sizes of its terms, t has the fourth moment 3 - 2c, where c is the sum of their
    fourth powers over the squared sum of their squares. Where few terms carry the sum, as in short
    or sparse series, tests would therefore reject too seldom. This is the Cornish-Fisher
    correction, made to keep the variance, and frozen beyond |t| = 3 to leave the far tail safe.
    """
    c = np.clip(fourth_powers / np.where(squares > 0, squares, np.inf) ** 2, 0.0, 0.5)
    return 1 + c * (1 + 2 * c) * (np.minimum(t**2, 9) - 3 + 2 * c) / 12


def third_moment(values: Array) -> tuple[Array, Array]:
    """Return the skewness and the standard deviation along the last axis; zeros are gaps."""
    squares, count = values * values, np.maximum(np.count_nonzero(values, axis=-1), 1)
    deviation = np.sqrt(squares.sum(axis=-1) / count)
    cubes = (squares * values).sum(axis=-1) / count
    return cubes / np.where(deviation > 0, deviation, np.inf) ** 3, deviation


def rare_event_variance(sums: Array, first: Moments, second: Moments) -> Array:
    """Return what to add to a sum of squared products, given each factor's `third_moment`.

    Between series of rare events of one sign, a sum falls short of zero when few events coincide.
    Its sum of squares is then small too, and their ratio would be huge. This restores the squares
    that the shortfall accounts for. It sets in as the products' skewness goes from 3 to 5.
    """
    skew, deviation = first[0] * second[0], first[1] * second[1]
    return np.clip((np.abs(skew) - 3) / 2, 0, 1) * np.maximum(-skew * deviation * sums, 0)
