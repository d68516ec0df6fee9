"""The result of one test, and the null laws that statistics are referred to."""

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests import _checks
from corrtests._stats.mixture import TINY, mixture_isf, mixture_sf
from corrtests._typing import Array

_FITTED = 0.2  # The share of the draws that give a tail's rate. The true tail is a little thinner.


@dataclass(frozen=True, repr=False)
class HypothesisTest:
    """The result of one test. Large values of the statistic speak against the null.

    The ``test_*`` methods return these; there is no need to build one.

    Attributes
    ----------
    name : str
        The name of the test.
    null : str
        The null hypothesis in words.
    statistic, pvalue : float
        A p-value below the smallest normal float, about 2e-308, is given as that number.
    distribution : str
        The law of the statistic under the null: ``"chi2"``, ``"chi2-mixture"``, ``"normal"``,
        ``"F"`` or ``"resample"``.
    df : int, tuple of int or None
        Degrees of freedom of a chi-square or F law.

    Examples
    --------
    >>> import corrtests as ct
    >>> prices = ct.datasets.markets()
    >>> res = ct.SerialCorrelation(prices["wti"], transform="log-return").fit()
    >>> test = res.test_portmanteau(10)
    >>> test.distribution, test.df
    ('chi2', 10)
    """

    name: str
    null: str
    statistic: float
    pvalue: float
    distribution: str
    df: int | tuple[int, int] | None = None
    _reference: Array = field(default_factory=lambda: np.empty(0), compare=False)

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value of the statistic above which the test rejects.

        Parameters
        ----------
        alpha : float
            The significance level.

        Examples
        --------
        >>> import corrtests as ct
        >>> prices = ct.datasets.markets()
        >>> res = ct.SerialCorrelation(prices["wti"], transform="log-return").fit()
        >>> round(res.test_portmanteau(10).critical_value(0.05), 2)
        18.31
        """
        alpha = _checks.level(alpha)
        if self.distribution == "chi2":
            return float(special.chdtri(self.df, alpha))
        if self.distribution == "normal":
            return float(-special.ndtri(alpha))
        if self.distribution == "chi2-mixture":
            return mixture_isf(alpha, self._reference)
        if isinstance(self.df, tuple):
            return float(special.fdtri(*self.df, 1 - alpha))
        rank = int(alpha * (self._reference.size + 1) + 1e-9)
        return float(np.sort(self._reference)[-rank]) if rank else np.inf

    def __repr__(self) -> str:
        law = self.distribution
        if self.df is not None:
            law += str(self.df) if isinstance(self.df, tuple) else f"({self.df})"
        null = textwrap.fill(f"  Null: {self.null}", 80, subsequent_indent=" " * 8)
        return (
            f"{self.name}\n{null}\n"
            f"  Statistic: {self.statistic:.4f}   p-value: {self.pvalue:.4g}   Law: {law}"
        )


class LagTests(NamedTuple):
    """A statistic for each lag: chi-square, or F if it has `df_denom`. With no df, it is NaN."""

    statistic: Array
    df: Array
    df_denom: Array | None = None

    @property
    def pvalue(self) -> Array:
        """The upper-tail probabilities."""
        if self.df_denom is None:
            return chi2_sf(self.statistic, self.df)
        return np.maximum(special.fdtrc(self.df, self.df_denom, self.statistic), TINY)

    def critical(self, alpha: float) -> Array:
        """Return the values that the statistics exceed with probability `alpha`."""
        if self.df_denom is None:
            return np.where(self.df > 0, special.chdtri(self.df, alpha), np.nan)
        return special.fdtri(self.df, self.df_denom, 1 - alpha)


def chi2_sf(statistic: Array | float, df: Array | float) -> Array:
    """Return upper-tail p-values of the chi-square law."""
    return np.maximum(special.chdtrc(df, statistic), TINY)


def two_sided(z: Array) -> Array:
    """Return two-sided p-values of standard normal statistics."""
    return np.maximum(2 * special.ndtr(-np.abs(z)), TINY)


def normal_from_t(t: Array, df: Array | float) -> Array:
    """Return the standard normal statistics that are as far in the tail as these of Student's t."""
    tail = np.maximum(special.stdtr(df, -np.abs(t)), TINY)
    return np.asarray(-np.sign(t) * special.ndtri(tail))


def normal_critical(alpha: float) -> float:
    """Return the two-sided critical value of the standard normal law."""
    return float(-special.ndtri(alpha / 2))


def sidak(pvalues: Array | float, count: float) -> Array:
    """Return 1 - (1 - p) ** count: p-values adjusted for `count` independent tests."""
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-np.asarray(pvalues)))


def cauchy_combination(pvalues: Array, weights: Array, largest: float) -> Array:
    """Combine p-values along the last axis, under any dependence (Liu and Xie 2020).

    A weighted mean of Cauchy variables has the same tail whether they are independent or alike.
    """
    cauchy = 1 / np.tan(np.pi * np.minimum(pvalues, largest))
    mean = np.sum(cauchy * weights, axis=-1) / weights.sum(axis=-1)
    return np.maximum(np.arctan2(1, mean) / np.pi, TINY)


def squared_z(pvalues: Array | float) -> Array:
    """Return the chi-square(1) statistics that have these p-values."""
    return special.ndtri(np.asarray(pvalues) / 2) ** 2


def combined_test(name: str, null: str, pvalue: float) -> HypothesisTest:
    """Report a p-value that combines several, on the scale of a chi-square(1) statistic."""
    return HypothesisTest(name, null, float(squared_z(pvalue)), float(pvalue), "chi2", 1)


def chi2_test(name: str, null: str, statistic: float, df: int) -> HypothesisTest:
    """Refer a statistic to the chi-square law."""
    pvalue = float(chi2_sf(statistic, df))
    return HypothesisTest(name, null, float(statistic), pvalue, "chi2", int(df))


def normal_test(name: str, null: str, statistic: float) -> HypothesisTest:
    """Refer a statistic to the upper tail of the standard normal law."""
    pvalue = max(float(special.ndtr(-statistic)), TINY)
    return HypothesisTest(name, null, float(statistic), pvalue, "normal")


def mixture_test(name: str, null: str, statistic: float, weights: Array) -> HypothesisTest:
    """Refer a statistic to a sum of chi-square(1) variables with these weights."""
    pvalue = float(mixture_sf(statistic, weights))
    return HypothesisTest(name, null, float(statistic), pvalue, "chi2-mixture", None, weights)


def f_test(name: str, null: str, statistic: float, df: tuple[int, int]) -> HypothesisTest:
    """Refer a statistic to the F law."""
    pvalue = max(float(special.fdtrc(*df, statistic)), TINY)
    return HypothesisTest(name, null, float(statistic), pvalue, "F", df)


def resample_pvalue(statistic: float, draws: Array) -> float:
    """Return the share of the draws that reach a statistic, which counts as one. It is never 0."""
    return float((1 + np.count_nonzero(draws >= statistic)) / (1 + draws.size))


def tail_pvalue(statistic: float, draws: Array, tail: float = 0.05) -> float:
    """Return the share of the draws that reach a statistic, carried on beyond the last of them.

    Parameters
    ----------
    statistic, draws
        Its observed value, and its values under the null.
    tail
        Below this p-value the draws are too few, and an exponential tail takes over.
    """
    largest = np.sort(draws)[::-1]
    start = largest[round(tail * (draws.size + 1)) - 1]
    if statistic <= start:
        return resample_pvalue(statistic, draws)
    count = round(_FITTED * draws.size)
    mean_excess = np.mean(largest[:count] - largest[count])
    return max(tail * float(np.exp((start - statistic) / max(mean_excess, 1e-9))), TINY)


def resample_test(name: str, null: str, statistic: float, draws: Array) -> HypothesisTest:
    """Refer a statistic to its values on resampled data."""
    pvalue = resample_pvalue(statistic, draws)
    return HypothesisTest(name, null, float(statistic), pvalue, "resample", None, draws)
