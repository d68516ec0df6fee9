"""The constants that decide a number once a model is fitted. Every fit saves its own copy."""

from dataclasses import dataclass

from corrtests._records import saved
from corrtests._stats.psi import Psi, make_psi
from corrtests._stats.scale import SCALE, ScaleRule


@saved(
    "arma-rule",
    """scale wide outlier_size stands_out opening longest_patch look_ahead unknown_start huber
    check_psi rank_window hampel_lags hampel_shifts qn_memory qn_window leverage test_lags
    clusters regression_error local_evidence adaptive_variance shifts""",
)
@dataclass(frozen=True)
class ArmaRule:
    """The constants of the outlier filter, the standard errors, the checks and the forecasts."""

    scale: ScaleRule = SCALE
    wide: float = 1.75
    """The filter keeps errors up to twice this many local scales, and rejects them from three
    times. At 3.5 it touches one Gaussian value in 2,000, or a few more as the scale is noisy."""
    outlier_size: float = 4.375
    """Halfway between those two limits, where about half of an error is rejected."""
    stands_out: float = 3.0
    """Larger errors are left out of the local scale: the usual three-sigma rule."""
    opening: int = 100
    """The first values are judged against the spread of this many, enough for a steady median."""
    longest_patch: int = 6
    """A longer run of bad values is taken as a new level: over a week of working days."""
    look_ahead: tuple[float, float, float, float] = (12.25, 6.0, 2.0, 4.0)
    """In squared errors of the next value: the most that counts (3.5 squared), the extra cost of a
    patch (a 1.5% point), the evidence from which a shock is kept (AIC's), and the ramp's length."""
    unknown_start: float = 1e5
    """The variance of a gap among a seasonal model's first values: vague, yet exact to 1e-11."""

    huber: Psi = make_psi("huber")  # noqa: RUF009
    """Bounds the regression part under "qn", at the tuning of Bustos and Yohai (1986)."""
    check_psi: Psi = make_psi("bisquare")  # noqa: RUF009
    """Scores the residuals for their test after "qn", as the default estimator does."""
    rank_window: float = -0.2
    """The slope of rank scores is taken over n to this power, a density estimate's best rate."""
    hampel_lags: int = 250
    """Hampel's sums stop here, where a root of 0.98 has under 1% of its weight left."""
    hampel_shifts: int = 20
    """Means over unrelated pairs use this many lags, which leaves a twentieth of their noise."""
    qn_memory: tuple[int, float] = (5000, 1e-6)
    """Autocorrelations count up to this lag, and down to this size: the rest add only time."""
    qn_window: float = 1 / 3
    """The Bartlett window grows as n to this power (Newey and West 1994)."""
    leverage: tuple[float, float] | None = (3.0, 0.05)
    """A date has high leverage above three times the mean, the usual rule, and above 0.05, as in
    a dummy of under 20 dates. Its residual then says too little of its variance."""

    test_lags: tuple[int, int, int, int] = (10, 5, 3, 2)
    """By default 10 lags, at most a fifth of the sample, with 3 df at least; or two seasons
    (Hyndman and Athanasopoulos 2021)."""
    clusters: tuple[int, float] = (10, 3.5)
    """The lags and the z from which volatility is said to change: seldom by chance."""
    regression_error: bool = True
    """Whether forecast intervals allow for the error in a drift, a mean or a shift."""
    local_evidence: tuple[float, float, float] = (2.0, 2.0, 6.0)
    """Sizes are cut at 2 scales, so that outliers don't count as swings. The local scale enters
    from a z of 2 for its correlation with them, and in full at 6: that z has a variance of 2."""
    adaptive_variance: tuple[float, float] | None = (5.0, 0.98)
    """In a forecast's variance an outlier counts as 5 standard deviations at most. Recent
    volatility fades by 2% a step, as that of daily returns does. None keeps it constant."""
    shifts: bool = True
    """Whether level shifts are sought, in this series and in any that the fit is applied to."""


RULE = ArmaRule()
AS_PUBLISHED = ArmaRule(
    test_lags=(10, 5, 3, 0), regression_error=False, adaptive_variance=None, shifts=False
)
"""For a published estimator as its paper has it: no shifts, and the textbook's intervals."""
