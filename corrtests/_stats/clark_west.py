"""Two nested forecasts compared: the out-of-sample R2, and the test of Clark and West (2007)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._stats.mixture import TINY
from corrtests._typing import Array


class Accuracy(NamedTuple):
    """How a larger model's forecasts compare with those of a model that it nests."""

    r2: float
    statistic: float
    pvalue: float
    rmse_without: float
    rmse_with: float
    largest_share: float
    """That of one date in the sum of squared errors of either model."""


def clark_west(actual: Array, without: Array, with_leader: Array) -> Accuracy:
    """Compare one-step forecasts of the `actual` values, `without` a leader and with it."""
    # Step 1: square the errors, in units in which that can't overflow.
    errors = np.array([actual - without, actual - with_leader])
    unit = np.abs(errors).max() or 1.0
    small, large = (errors / unit) ** 2

    # Step 2: credit the larger model with the noise of its estimates. The adjusted gain is
    # small - large + (with_leader - without) ** 2, which is this product.
    adjusted = 2 * (errors[0] / unit) * ((with_leader - without) / unit)

    # Step 3: test that its mean is zero, against a positive one.
    stderr = adjusted.std(ddof=1) / np.sqrt(adjusted.size)
    statistic = adjusted.mean() / stderr if stderr > 0 else 0.0
    return Accuracy(
        r2=float(1 - large.sum() / small.sum()) if small.any() else np.nan,
        statistic=float(statistic),
        pvalue=max(float(special.ndtr(-statistic)), TINY),
        rmse_without=float(unit * np.sqrt(small.mean())),
        rmse_with=float(unit * np.sqrt(large.mean())),
        largest_share=float(max(each.max() / (each.sum() or 1.0) for each in (small, large))),
    )
