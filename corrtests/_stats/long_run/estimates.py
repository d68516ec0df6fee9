"""The slope of a gap, the speeds at which it closes, its half-life, and who makes the price."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from corrtests._records import saved
from corrtests._stats.long_run.evidence import canonical, gaps
from corrtests._stats.long_run.system import CHANGES, LEVELS, System
from corrtests._typing import Array

# A gap that closes slowly gives few independent looks at the link: about its likelihood ratio. With
# a fitted slope, variances are then too small by a factor of 1 + 9 / that (after Johansen 2000).
_BARTLETT = 9.0
_STEPS_PER_LAG = 20  # After so many, a gap closes at a steady rate.
_EXPLODED = 1000.0


@saved("gap", "slope products df_resid inflation speeds speeds_cov innovations_cov half_life")
@dataclass(frozen=True, eq=False)
class Gap:
    """The estimates for x - slope * y, with each series in the unit of its changes."""

    slope: float
    products: Array
    """The `Moments` of the system."""
    df_resid: int
    inflation: float
    """The factor by which the ratio test of a slope exceeds chi-square(1)."""
    speeds: Array
    """The share of the gap that x closes on each date, and that y does."""
    speeds_cov: Array
    innovations_cov: Array
    """That of x and slope * y, up to a factor."""
    half_life: float

    def slope_interval(self, alpha: float) -> tuple[float, float]:
        """Return the slopes that a likelihood-ratio test doesn't reject, which may be all."""
        s00 = self.products[CHANGES, CHANGES]
        s01 = self.products[CHANGES, LEVELS]
        s11 = self.products[LEVELS, LEVELS]
        unexplained = s11 - s01.T @ np.linalg.solve(s00, s01)
        best = np.array([1, -self.slope])
        least_share = (best @ unexplained @ best) / (best @ s11 @ best)
        critical = self.inflation * special.fdtri(1, self.df_resid, 1 - alpha)

        # A slope b passes if (1, -b) form (1, -b)' is not positive.
        form = unexplained - least_share * (1 + critical / self.df_resid) * s11
        if form[1, 1] <= 0:
            return -np.inf, np.inf
        middle = form[0, 1] / form[1, 1]
        half_width = np.sqrt(max(middle**2 - form[0, 0] / form[1, 1], 0.0))
        return float(middle - half_width), float(middle + half_width)

    @property
    def component_shares(self) -> Array:
        """Each side's weight in the common trend (Gonzalo and Granger 1995).

        It is the other side's share of the adjusting. A negative speed counts as zero.
        """
        speeds = np.maximum(self.speeds, 0.0)
        return speeds[::-1] / speeds.sum() if speeds.any() else np.full(2, np.nan)

    @property
    def share_error(self) -> float:
        """The standard error of either component share, by the delta method."""
        gradient = np.array([-self.speeds[1], self.speeds[0]]) / self.speeds.sum() ** 2
        return float(np.sqrt(gradient @ self.speeds_cov @ gradient))

    @property
    def information_shares(self) -> Array:
        """Hasbrouck's (1995) bounds on each side's share of the trend's variance, by row."""
        weights = self.component_shares
        covariance = self.innovations_cov
        ordered_first = (covariance @ weights) ** 2 / covariance.diagonal()
        ordered_first = np.minimum(ordered_first / (weights @ covariance @ weights), 1.0)
        ordered_last = 1 - ordered_first[::-1]
        return np.sort(np.column_stack([ordered_last, ordered_first]))


def estimate_gap(system: System, given_slope: float | None) -> Gap:
    """Fit the error-correction model by weighted reduced-rank regression (Johansen 1988)."""
    # Step 1: the slope.
    moments = system.moments()
    best = canonical(moments, gaps(given_slope))
    x_weight, y_weight = best.vector[LEVELS]
    slope = float(-y_weight / x_weight)

    # Step 2: the speeds. x closes the gap by falling, and slope * y by rising.
    residuals = system.residuals()[:, system.used] * system.weights[system.used]
    x, y = residuals[LEVELS] * [[1], [slope]]
    gap = x - y
    closing = residuals[CHANGES] * [[-1], [slope]]
    speeds = closing @ gap / (gap @ gap)
    errors = closing - np.outer(speeds, gap)

    # Step 3: their covariance, from the derivatives of the fit. The last is by log(slope).
    zero = np.zeros(gap.size)
    derivatives = [[gap, zero], [zero, gap], [-speeds[0] * y, -speeds[1] * x]]
    parameters = 3 if given_slope is None else 2
    df_resid = moments.df_resid - parameters + 1
    classical, robust = _covariances(np.array(derivatives[:parameters]), errors, df_resid)
    bartlett = 1 + _BARTLETT / best.ratio if given_slope is None else 1.0
    inflation = bartlett * robust[-1, -1] / classical[-1, -1]
    speeds_cov = bartlett * robust[:2, :2]

    # Step 4: follow a gap as it closes.
    vector = np.array([1, -slope])
    loadings = -speeds / vector
    life = half_life(vector, loadings, system.short_run(np.outer(loadings, vector)))
    innovations = errors * [[-1], [1]]
    innovations_cov = innovations @ innovations.T
    return Gap(
        slope, moments.products, df_resid, inflation, speeds, speeds_cov, innovations_cov, life
    )


def _covariances(derivatives: Array, errors: Array, df_resid: int) -> tuple[Array, Array]:
    """Return the classical covariance of a fit of two equations, and White's (1980).

    Parameters
    ----------
    derivatives
        Those of the fitted values, as [parameter, equation, date].
    errors
        As [equation, date].
    df_resid
        That of each equation.
    """
    weighted = np.linalg.pinv(errors @ errors.T / df_resid, hermitian=True) @ derivatives
    classical = np.linalg.pinv(np.einsum("iet,jet->ij", weighted, derivatives), hermitian=True)
    influence = classical @ np.einsum("iet,et->it", weighted, errors)
    return classical, influence @ influence.T * errors.shape[1] / df_resid


def half_life(vector: Array, loadings: Array, short_run: Array) -> float:
    """Return the number of dates in which a gap halves, starting from no recent changes.

    Parameters
    ----------
    vector
        The gap's coefficient on each level.
    loadings
        Each change's coefficient on the last gap.
    short_run
        Those on the earlier changes, as [equation, lag, series].
    """
    earlier = np.zeros(short_run.shape[1:])
    gap = 1.0
    last_step = _STEPS_PER_LAG * len(earlier)
    for step in range(last_step + 1):
        change = loadings * gap + np.einsum("els,ls", short_run, earlier)
        earlier = np.vstack([change, earlier])[:-1]
        following = gap + vector @ change
        if following <= 0:
            return float(step + (gap - 0.5) / (gap - following))
        if following <= 0.5 or following > _EXPLODED or step == last_step:
            break
        gap = following
    rate = np.log(gap / following)
    return float(step + np.log(2 * gap) / rate) if rate > 1e-12 else np.inf
