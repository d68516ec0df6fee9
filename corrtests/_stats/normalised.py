"""The self-normalised statistic: a sum of products over the root of its sum of squares."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from corrtests._stats.constants import Constants
from corrtests._stats.jit import Vectorised
from corrtests._stats.linear import inverse_root
from corrtests._typing import Array

Moments: TypeAlias = Sequence[Array] | Array


class Variances(NamedTuple):
    """How sums of products are standardised."""

    robust: bool
    """By their own squares (Dalla, Giraitis and Phillips 2020), or as for independent series."""
    refined: bool
    """With the finite-sample corrections of `standard_error`."""
    constants: Constants


def third_moment(values: Array) -> tuple[Array, Array]:
    """Return the skewness and the standard deviation along the last axis; zeros are gaps."""
    rows = np.ascontiguousarray(values, dtype=float).reshape(-1, values.shape[-1])
    skewness, deviation = _third_moments(rows).reshape(2, *values.shape[:-1])
    return skewness, deviation


@Vectorised
def _third_moments(rows: Array) -> Array:
    moments = np.zeros((2, len(rows)))
    for i in range(len(rows)):
        count = squares = cubes = 0.0
        for t in range(rows.shape[1]):
            value = rows[i, t]
            count += 1.0 if value != 0 else 0.0
            squares += value * value
            cubes += value * value * value
        if squares > 0:
            deviation = (squares / count) ** 0.5
            moments[0, i] = cubes / count / deviation**3
            moments[1, i] = deviation
    return moments


def standard_error(
    sums: Array,
    variance: Array,
    constants: Constants,
    moments: tuple[Moments, Moments] | None = None,
    fourth_powers: Array | None = None,
    squares: Array | None = None,
) -> Array:
    """Return what each sum is divided by to be standard normal, or NaN if it has no variance.

    Parameters
    ----------
    sums
        Sums of products.
    variance
        Their variances, before any correction.
    constants
        Those of the corrections.
    moments
        Each factor's `third_moment`. With them, the skew of the products is allowed for.
    fourth_powers
        The sums of the products' fourth powers. With them, so is a small number of terms.
    squares
        The sums of the products' squares, if those are not `variance`.
    """
    plain_error = _root(variance)
    if moments is not None:
        extra = _skew_variance(sums, *moments, constants)
        variance = variance + np.maximum(extra, -constants.skew_share * variance)
    error = _root(variance)
    if fourth_powers is not None:
        squares = variance if squares is None else squares
        concentration = fourth_powers / np.where(squares > 1e-150, squares, np.inf) ** 2
        error /= _few_terms_factor(sums / error, concentration, constants)
    if constants.largest_correction is None:
        return error
    largest_t = np.abs(sums) / plain_error + constants.largest_correction
    return np.maximum(error, np.abs(sums) / largest_t)


def _root(variance: Array) -> Array:
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def _few_terms_factor(t: Array, concentration: Array, constants: Constants) -> Array:
    """Return Cornish and Fisher's factor for a t-ratio, made to keep its variance.

    Given the sizes of its terms, the ratio has the fourth moment 3 - 2c, so tests on short or
    sparse series would reject too seldom.

    Parameters
    ----------
    t
        The self-normalised sums.
    concentration
        c: the sum of the terms' fourth powers, over the squared sum of their squares.
    constants
        They freeze the factor in the far tail, to leave that safe.
    """
    most, far = constants.refined_up_to
    c = np.clip(concentration, 0.0, most)
    return np.asarray(1 + c * (1 + 2 * c) * (np.minimum(t**2, far**2) - 3 + 2 * c) / 12)


def joint_statistic(
    products: Array, sums: Array, z: Array, constants: Constants
) -> tuple[float, int]:
    """Return the chi-square statistic of several sums together, and its df. For one it is z^2.

    It is Wald's statistic with the products' own covariance, times the mean effect that the
    corrections have on the single statistics. That covariance is estimated, which narrows the law
    the more the sums are. The statistic is stretched about its mean to make up for that.

    Parameters
    ----------
    products
        The terms of each sum, as [sum, date].
    sums
        Their totals, with any correction of bias.
    z
        The normal statistic of each sum by itself; 0 or NaN if it has none.
    constants
        They limit the stretch.
    """
    size = np.linalg.norm(products, axis=1)
    tested = (size > 0) & (np.abs(z) > 0)
    if not tested.any():
        return 0.0, 0
    products = products[tested] / size[tested, None]
    t = sums[tested] / size[tested]
    root = inverse_root(products @ products.T)
    df = root.shape[1]
    wald = np.sum((t @ root) ** 2) * np.sum(z[tested] ** 2) / (t @ t)
    # The symmetric root keeps each row closest to its own sum, whatever their order.
    white = (root / np.linalg.norm(root, axis=0)) @ root.T @ products
    squares = white**2
    leverages = squares.sum(axis=0)
    overlap = (leverages @ leverages - np.sum(squares**2)) / df
    stretch = max(1 - overlap, constants.smallest_share) ** -0.5
    return max(float(stretch * wald - (stretch - 1) * df), 0.0), df


def block_statistic(
    a: Array, b: Array, constants: Constants, inflation: float = 1.0
) -> tuple[float, int]:
    """Return s' (sum of p p')^-1 s for the products p and their sum s, and its df.

    `a` is [column, date], and `b` [column, date] or [column of a, column, date]. When the products
    take random signs, the statistic has mean df but only a share of the chi-square variance, which
    their leverages give. It is stretched about its mean to the full variance; otherwise wide
    groups would hardly ever reject. `inflation` is the factor by which the variance of s exceeds
    the sum of squares, if a and b are the residuals of a regression.
    """
    if not a.size or not b.size:
        return 0.0, 0
    terms = a[:, None] * b
    extra = _skew_variance(terms.sum(axis=-1), third_moment(a[:, None]), third_moment(b), constants)
    terms = terms.reshape(extra.size, -1)
    white = inverse_root(terms @ terms.T + np.diag(extra.ravel().clip(0))).T @ terms
    if not (df := len(white)):
        return 0.0, 0
    leverages = np.einsum("it,it->t", white, white)
    share = max(1 - leverages @ leverages / df, constants.smallest_share)
    excess = np.sum(white.sum(axis=1) ** 2) - df * (1 + share * (inflation - 1))
    return max(df + float(excess / np.sqrt(share) / inflation), 0.0), df


def _skew_variance(sums: Array, first: Moments, second: Moments, constants: Constants) -> Array:
    """Return what to add to a sum of squared products, given each factor's `third_moment`.

    Between series of rare events of one sign, a sum falls short of zero when few events coincide.
    Its sum of squares is then small too, and their ratio would be huge. This restores the squares
    that the shortfall accounts for. More generally, a sum of skewed terms correlates with its
    squares. Taking out none of that leaves the ratio with -2 times the sum's skewness, and all of
    it with the sum's own (Hall 1992), so two thirds leave none.
    """
    skew, deviation = first[0] * second[0], first[1] * second[1]
    if constants.skew_share:
        return np.asarray(-constants.skew_share * skew * deviation * sums)
    low, high = constants.rare_skew
    share = np.clip((np.abs(skew) - low) / (high - low), 0, 1)
    return share * np.maximum(-skew * deviation * sums, 0)
