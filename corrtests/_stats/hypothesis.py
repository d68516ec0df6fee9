"""The result of one test, and the null laws that statistics are referred to."""

import textwrap
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from corrtests import _checks
from corrtests._stats.mixture import TINY, mixture_isf, mixture_sf
from corrtests._typing import Array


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


def chi2_sf(statistic: Array | float, df: Array | float) -> Array:
    """Return upper-tail p-values of the chi-square law."""
    return np.maximum(special.chdtrc(df, statistic), TINY)


def two_sided(z: Array) -> Array:
    """Return two-sided p-values of standard normal statistics."""
    return np.maximum(2 * special.ndtr(-np.abs(z)), TINY)


def normal_critical(alpha: float) -> float:
    """Return the two-sided critical value of the standard normal law."""
    return float(-special.ndtri(alpha / 2))


def sidak(pvalues: Array | float, count: float) -> Array:
    """Return 1 - (1 - p) ** count: p-values adjusted for `count` independent tests."""
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-np.asarray(pvalues)))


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


def resample_test(name: str, null: str, statistic: float, draws: Array) -> HypothesisTest:
    """Refer a statistic to its values on resampled data."""
    pvalue = (1 + np.count_nonzero(draws >= statistic)) / (1 + draws.size)
    return HypothesisTest(name, null, float(statistic), float(pvalue), "resample", None, draws)
