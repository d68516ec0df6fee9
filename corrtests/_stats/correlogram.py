"""The cross-correlations of two score series, with their variances under the null."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from corrtests import _checks
from corrtests._stats.kernels import default_lags
from corrtests._stats.lagged import (
    clear_autocorrelations,
    date_blocks,
    lag_view,
    lagged_sums,
    zero_filled,
)
from corrtests._stats.psi import Psi
from corrtests._stats.refinements import rare_event_variance, small_sample_factor, third_moment
from corrtests._typing import Array


class Lags(NamedTuple):
    """Figures by lag. Where a lag has no informative pair, `se` and `z` are NaN."""

    corr: Array
    se: Array
    z: Array
    share: Array
    """The number of pairs, over the number of observations."""


class Correlogram:
    """Correlations of a[t] with b[t - k], for centred scores that have NaN in their gaps.

    With `robust`, each sum of products is standardised by the root of its sum of squares
    (Dalla, Giraitis and Phillips 2020), and with `refined` it also takes the `refinements`.
    Otherwise the variance is that of independent series, which gives Haugh's (1976) statistic.
    With `eta`, each product goes through that function.
    """

    def __init__(
        self, a: Array, b: Array, *, robust: bool, refined: bool = False, eta: Psi | None = None
    ) -> None:
        self._present = ~np.isnan(a), ~np.isnan(b)
        self._a, self._b = zero_filled(a), zero_filled(b)
        self._refined, self._eta = refined, eta
        self._known: tuple[int, Lags] | None = None
        self.robust = robust
        self.length = a.size
        self.nobs = int(np.count_nonzero(self._present[0] & self._present[1]))

    @classmethod
    def on_common_dates(cls, a: Array, b: Array, **options: Any) -> Self:
        """Cut two series to the span that both cover and, unless `eta` is given, centre them."""
        both = ~(np.isnan(a) | np.isnan(b))
        span = slice(both.argmax(), both.size - both[::-1].argmax())
        a, b = a[span], b[span]
        if options.get("eta") is None:
            a, b = a - np.nanmean(a), b - np.nanmean(b)
        return cls(a, b, **options)

    def at(self, lags: Array) -> Lags:
        """Return the figures at these lags."""
        reach = int(np.abs(lags).max())
        if self._known is None or self._known[0] < reach:
            self._known = reach, self._compute(reach)
        centre, figures = self._known
        return Lags(*(column[lags + centre] for column in figures))

    def _compute(self, reach: int) -> Lags:
        pairs = self._pairs(reach)
        sums = self._sums(reach, 1)
        variance = self._sums(reach, 2) if self.robust else pairs * self._mean_square
        if self._refined and self._eta is None:
            variance += rare_event_variance(sums, third_moment(self._a), third_moment(self._b))
        root = np.sqrt(np.where(variance > 0, variance, np.nan))
        if self._refined:
            root /= small_sample_factor(sums / root, variance, self._sums(reach, 4))
        size = np.sqrt(np.prod([float(present.sum()) for present in self._present]))
        norm = size * np.sqrt(self._mean_square)
        return Lags(sums / norm, root / norm, sums / root, pairs / size)

    def _pairs(self, reach: int) -> Array:
        if self.nobs == self.length:
            return self.length - np.abs(np.arange(-reach, reach + 1.0))
        return np.rint(lagged_sums(1.0 * self._present[0], 1.0 * self._present[1], reach))

    def _sums(self, reach: int, power: int) -> Array:
        """Return the sums of the products' first, second or fourth powers."""
        if self._eta is None:
            return lagged_sums(_power(self._a, power), _power(self._b, power), reach)
        _checks.memory(
            f"eta='hampel' at {2 * reach + 1:,} lags",
            (2 * reach + 1) * self.length,
            "Use eta='mallows', fewer lags, or a kernel that ends at its bandwidth.",
        )
        lags = np.arange(-reach, reach + 1)
        blocks = date_blocks(self.length, lags.size)
        return np.sum([_power(self._products(lags, d), power).sum(axis=1) for d in blocks], axis=0)

    @cached_property
    def _mean_square(self) -> float:
        """The variance of one product if the series are independent."""
        if self._eta is None:
            first, second = self._present
            return float(self._a @ self._a / first.sum() * (self._b @ self._b) / second.sum())
        reach = default_lags(self.nobs)
        return float(self._sums(reach, 2).sum() / self._pairs(reach).sum())

    def _products(self, lags: Array, dates: slice) -> Array:
        """Return a row of products for each of the sorted lags, dated by the later factor."""
        reach = int(np.abs(lags).max())
        start = max(dates.start - reach, 0)
        a, b = (
            lag_view(values[start : dates.stop], reach)[:, dates.start - start :]
            for values in (self._a, self._b)
        )
        products = np.concatenate([a[-lags[lags < 0]] * b[0], b[lags[lags >= 0]] * a[0]])
        return products if self._eta is None else self._eta(products)

    def correlation_of_statistics(self, lags: Array) -> tuple[Array, Array]:
        """Return the correlations among the z of sorted lags, and their own t statistics.

        These are r and tau in equations 33 and 35 of Dalla, Giraitis and Phillips (2020).
        """
        size, distance = lags.size, np.abs(lags)
        _checks.memory(f"The robust test over {size:,} lags", 8 * size**2 + 768 * size)
        _checks.work(f"The robust test over {size:,} lags", 4.0 * size**2 * self.length)
        cross, fourth, own = np.zeros((3, size, size))
        for dates in date_blocks(self.length, size):
            products = self._products(lags, dates)
            squares = products**2
            cross += products @ products.T
            fourth += squares @ squares.T
            # own[j, k] sums the squares of lag j over the dates that lag k has too.
            own += squares.sum(axis=1)[:, None]
            early = np.arange(dates.start, min(dates.stop, distance.max()))
            own -= squares[:, : early.size] @ (early[:, None] < distance)
        informative = fourth > 0
        corr = cross / np.sqrt(np.where(informative, own * own.T, 1.0))
        np.fill_diagonal(corr, 1.0)
        return corr, cross / np.sqrt(np.where(informative, fourth, 1.0))

    def leftover_autocorrelations(self, reach: int) -> tuple[Array, Array]:
        """Return each series' autocorrelations from -reach to reach, zero unless clearly not."""
        return clear_autocorrelations(self._a, reach), clear_autocorrelations(self._b, reach)


def _power(values: Array, power: int) -> Array:
    """Raise to the power 1, 2 or 4 by squaring, which is many times faster than ** 4."""
    return values if power == 1 else _power(values * values, power // 2)


def same_date_correlations(
    scores: Array, *, robust: bool, refined: bool
) -> tuple[Array, Array, Array]:
    """Return the correlation, the z and the number of pairs at lag 0 for all rows of `scores`.

    Each pair is centred on the dates that it shares. The diagonal of z is NaN.
    """
    present, values = 1.0 * ~np.isnan(scores), zero_filled(scores)
    squares = values**2
    nobs, totals, total_squares = present @ present.T, values @ present.T, squares @ present.T
    count = np.where(nobs > 2, nobs, np.nan)
    mean, products = totals / count, values @ values.T
    sums, spread = products - mean * totals.T, total_squares - mean * totals
    norm = np.sqrt(np.where(spread * spread.T > 0, spread * spread.T, np.nan))
    variance = norm**2 / count
    if robust:
        # The sum of (a - mean a)^2 (b - mean b)^2, multiplied out.
        half = mean.T * (mean.T * total_squares - 2 * squares @ values.T)
        variance = squares @ squares.T + half + half.T
        variance += mean * mean.T * (4 * products - 3 * count * mean * mean.T)
    if refined:
        moments = third_moment(values)
        variance += rare_event_variance(sums, [each[:, None] for each in moments], moments)
    z = sums / np.sqrt(np.where(variance > 0, variance, np.nan))
    if refined:
        z *= small_sample_factor(z, squares @ squares.T, squares**2 @ (squares**2).T)
    corr = np.clip(sums / norm, -1, 1)
    np.fill_diagonal(corr, 1.0)
    np.fill_diagonal(z, np.nan)
    return (corr + corr.T) / 2, (z + z.T) / 2, nobs.astype(int)


def correlations_at(scores: Array, lags: Array) -> tuple[Array, Array]:
    """Return the correlation of row i with row j at lags[i, j] > 0, and the dates they share."""
    present, values = 1.0 * ~np.isnan(scores), zero_filled(scores)
    sums = np.zeros(lags.shape)
    for lag in np.unique(lags):
        np.copyto(sums, values[:, lag:] @ values[:, :-lag].T, where=lags == lag)
    squares = values**2 @ present.T
    norm = np.sqrt(squares * squares.T)
    corr = np.clip(sums / np.where(norm > 0, norm, np.nan), -1, 1)
    return corr, (present @ present.T).astype(int)
