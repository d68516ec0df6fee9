"""What a fit of the long run holds, and the figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._models.base import Results
from corrtests._models.long_run.classical import classical_tests
from corrtests._stats.hypothesis import normal_from_t, two_sided
from corrtests._stats.long_run.estimates import Gap
from corrtests._typing import Array

_SIDES = pd.Index(["x", "y"], name="side")


@dataclass(frozen=True, eq=False, repr=False)
class LongRun(Results):
    """The test and the estimates."""

    _sample: Sample
    _given_slope: float | None
    _statistic: float
    _pvalue: float
    _obstacle: str
    """Why the series can't be cointegrated, if their unit roots rule it out."""
    _gap: Gap
    _free: Gap
    """The estimates with a free slope, even if one was given."""
    _slope_unit: float
    """What turns a slope of those into one of the data."""
    _lags: int
    _nobs: int
    _spikes: Array
    """As [series, date]."""
    _done: tuple[tuple[str, str], ...]
    _notes: tuple[str, ...]

    @property
    def pvalue(self) -> float:
        """The p-value of no long-run link. It is 1 unless each series has one unit root."""
        return self._pvalue

    @property
    def statistic(self) -> float:
        """The likelihood ratio of a link against its best rival. Large values speak for a link."""
        return self._statistic

    @property
    def nobs(self) -> int:
        """The number of changes that were used."""
        return self._nobs

    @property
    def lags(self) -> int:
        """The number of earlier changes in each equation."""
        return self._lags

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of."""
        return self._notes

    @property
    def slope(self) -> float:
        """The rise in x that goes with a rise of 1 in y, in the long run."""
        return self._given_slope or self._gap.slope * self._slope_unit

    def conf_int(self, alpha: float = 0.05) -> pd.Series:
        """Return the ``lower`` and the ``upper`` end of the slope's confidence interval.

        It holds the slopes that a likelihood-ratio test doesn't reject, so it need not be
        symmetric. It is infinite if the link is too weak to bound it. Both ends of a given slope
        are that slope.

        Parameters
        ----------
        alpha : float
            The chance that it misses.

        Examples
        --------
        >>> import corrtests as ct
        >>> y, noise = ct.simulate.innovations(300, 2, rng=0).T
        >>> lower, upper = ct.Cointegration(2 * y.cumsum() + noise, y.cumsum()).fit().conf_int()
        >>> 1.9 < lower < upper < 2.1
        True
        """
        alpha = _checks.level(alpha)
        ends = [self.slope] * 2 if self._given_slope else self._free_interval(alpha)
        return pd.Series(ends, ["lower", "upper"], name="slope")

    def _free_interval(self, alpha: float) -> list[float]:
        return [end * self._slope_unit for end in self._free.slope_interval(alpha)]

    @property
    def gap(self) -> pd.Series:
        """``x - slope * y`` by date, after any transform, with its spikes and its season."""
        x, y = self._sample.values.T
        return pd.Series(x - self.slope * y, self._sample.index, name="gap")

    @property
    def intercept(self) -> float:
        """The mean of `gap`, apart from spikes: the value to which it returns."""
        return float(self.gap[~self._spikes.any(axis=0)].mean())

    @property
    def half_life(self) -> float:
        """The number of rows in which the gap goes halfway back: infinite if it never does."""
        return self._gap.half_life

    @property
    def adjustment(self) -> pd.DataFrame:
        """For "x" and "y": the ``speed``, its 95% interval (``lower``, ``upper``) and ``pvalue``.

        A speed is the share of the gap that this side closes from one row to the next. The
        p-value is that of no adjustment. Without a link there is none, so it is at least `pvalue`.
        """
        return self._adjustment(0.05)

    def _adjustment(self, alpha: float) -> pd.DataFrame:
        speeds = self._gap.speeds
        errors = np.sqrt(self._gap.speeds_cov.diagonal()) + 1e-150
        margins = special.stdtrit(self._gap.df_resid, 1 - alpha / 2) * errors
        pvalues = two_sided(normal_from_t(speeds / errors, self._gap.df_resid))
        columns = {"speed": speeds, "lower": speeds - margins, "upper": speeds + margins}
        return pd.DataFrame(columns | {"pvalue": np.maximum(pvalues, self.pvalue)}, _SIDES)

    @property
    def shares(self) -> pd.DataFrame:
        """For "x" and "y": the share in price discovery.

        ``component`` is that of Gonzalo and Granger (1995): the less a side adjusts, the more it
        makes the price. ``information_lower`` and ``information_upper`` are the two orderings of
        Hasbrouck (1995), and no confidence interval. A negative speed counts as zero.
        """
        shares = np.column_stack([self._gap.component_shares, self._gap.information_shares])
        return pd.DataFrame(shares, _SIDES, ["component", "information_lower", "information_upper"])

    @property
    def classical(self) -> pd.DataFrame:
        """The tests of "Engle-Granger" and "Johansen" on the same data, by statsmodels.

        They are ``coint(x, y)`` and the trace test of ``coint_johansen(data, 0, lags)``, and both
        estimate the slope. The columns are ``statistic``, ``pvalue``, the ``critical`` value at
        5%, and ``lags``, which is NaN where statsmodels chose them.
        """
        return self._classical.copy()

    @cached_property
    def _classical(self) -> pd.DataFrame:
        return classical_tests(self._sample.values, self._lags)
