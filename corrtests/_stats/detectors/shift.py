"""A shift: what a step at each date would add to a regression, as in Andrews (1993)."""

import numpy as np

from corrtests._typing import Array

_ROUNDING = 1e-9


def step_gains(scores: Array, sizes: Array, basis: Array, floor: Array | None = None) -> Array:
    """Return the fall in the sum of squares that a step up to and with each date would bring.

    Over the residuals' variance, that is the step's squared t. Its sums are running sums, so all
    the dates together cost no more than one regression. For steps that last from each date to the
    end, pass the dates in reverse.

    Parameters
    ----------
    scores
        What each date adds to a step's product with the residuals.
    sizes
        Each step's own sum of squares.
    basis
        For each of the orthonormal regressors, what each date adds to a step's product with it.
    floor
        A step of which the regressors leave no more than this gains nothing.
    """
    unexplained = sizes.astype(float)
    for row in basis:
        unexplained -= np.cumsum(row) ** 2
    floor = _ROUNDING * sizes if floor is None else floor
    return np.asarray(np.cumsum(scores) ** 2 / np.where(unexplained > floor, unexplained, np.inf))
