"""What the ways to test two groups share, and the two that fit no model."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from corrtests import _checks
from corrtests._models import lags as lag_tools
from corrtests._models.leads import Direction
from corrtests._records import saved
from corrtests._stats.hypothesis import HypothesisTest, chi2_test, f_test, resample_test
from corrtests._stats.kernels import get_kernel
from corrtests._stats.vector.correlation import CorrelationTests
from corrtests._stats.vector.product import ProductTests, default_frequencies
from corrtests._stats.vector.residual import ResidualTests
from corrtests._typing import Array, Rng

ROLES = ("x", "y")
MOST_CORRELATIONS = 2000
"""A global test of "correlation" or "product" factors a matrix with this many rows."""

_QUICK_CORRELATIONS = 500  # Resampling a test of this size takes a few seconds.


@dataclass(frozen=True, eq=False)
class Groups:
    """The two groups as they are tested: the series themselves, or their residuals' scores."""

    a: Array
    b: Array

    @property
    def size(self) -> int:
        """The number of correlations at one lag."""
        return self.a.shape[1] * self.b.shape[1]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _reach(self, correlations: int) -> int:
        """Return the largest M whose lags -M to M hold at most this many correlations."""
        return (correlations // self.size - 1) // 2

    def _too_many(self, lags: Array, limit: str, most: int, way_out: str) -> ValueError:
        fits = f"Lags {-most} to {most} would fit. " if most > 0 else ""
        return ValueError(
            f"A test of {lag_tools.span(lags)} for {self.a.shape[1]} and {self.b.shape[1]} "
            f"columns covers {lags.size * self.size:,} correlations, but {limit}. {fits}Ask for "
            f"fewer lags or columns, or use {way_out}."
        )


def same_date(tests: ResidualTests | CorrelationTests | ProductTests) -> Direction:
    """Return the test of lag 0."""
    found = tests.by_lag(np.zeros(1, dtype=int))
    return Direction(found.statistic.item(), found.pvalue.item(), 0)


@saved("groups-correlation", "a b window truncation correction seed")
@dataclass(frozen=True, eq=False)
class Correlation(Groups):
    """Tests on the cross-correlations of the series themselves."""

    window: str
    truncation: float
    correction: bool
    seed: int

    name: ClassVar = "correlation"
    nulls: ClassVar = ("resample", "asymptotic")

    @cached_property
    def tests(self) -> CorrelationTests:
        """The statistics."""
        window = get_kernel(self.window)
        return CorrelationTests(self.a, self.b, window, self.truncation, correction=self.correction)

    @property
    def most_lags(self) -> int:
        """The largest M of a global test."""
        return self._reach(MOST_CORRELATIONS)

    @property
    def usual_lags(self) -> int:
        """The largest M that is chosen by default: resampling it takes a few seconds."""
        return self._reach(_QUICK_CORRELATIONS)

    def describe(self) -> str:
        """Say what the settings are."""
        statistic = "QR*" if self.correction else "QR"
        return f"correlation: {statistic}, {self.window} window to lag {self.truncation:.1f}"

    def portmanteau(
        self, lags: Array, words: str, null: str, draws: int, rng: Rng
    ) -> HypothesisTest:
        """Return QR_M."""
        if lags.size * self.size > MOST_CORRELATIONS:
            limit = f"method='correlation' takes at most {MOST_CORRELATIONS:,}"
            raise self._too_many(lags, limit, self.most_lags, "method='residual'")
        name, (statistic, df) = "Portmanteau test QR", self.tests.joint(lags)
        if null == "asymptotic":
            return chi2_test(name, words, statistic, df)
        _checks.work(f"Resampling {draws:,} times", draws * (df**3 / 3 + 200 * self.a.size))
        generator = np.random.default_rng(self.seed if rng is None else rng)
        return resample_test(name, words, statistic, self.tests.resampled(lags, draws, generator))


@saved("groups-product", "a b frequencies correction")
@dataclass(frozen=True, eq=False)
class Product(Groups):
    """Tests on the means of the lagged products. `frequencies` is J, or None for the paper's."""

    frequencies: int | None
    correction: bool

    name: ClassVar = "product"
    nulls: ClassVar = ("asymptotic",)

    @cached_property
    def tests(self) -> ProductTests:
        """The statistics."""
        return ProductTests(self.a, self.b, self.used(joint=False), correction=self.correction)

    def used(self, *, joint: bool) -> int:
        """Return J for one lag, or for a global test."""
        return self.frequencies or default_frequencies(len(self.a), joint=joint)

    @property
    def most_lags(self) -> int:
        """The largest M of a global test."""
        waves = 2 * self.used(joint=True)
        return min(self._reach(min(waves, MOST_CORRELATIONS)), (len(self.a) - waves - 1) // 2)

    @property
    def usual_lags(self) -> int:
        """The largest M that is chosen by default: it leaves the F law half of its df."""
        return min(self._reach(min(self.used(joint=True), _QUICK_CORRELATIONS)), self.most_lags)

    def describe(self) -> str:
        """Say what the settings are."""
        return (
            f"product: QS{'' if self.correction else ' uncorrected'}, J = {self.used(joint=False)} "
            f"for one lag and {self.used(joint=True)} for several"
        )

    def portmanteau(
        self, lags: Array, words: str, null: str, draws: int, rng: Rng
    ) -> HypothesisTest:
        """Return QS_M."""
        frequencies, rows = self.used(joint=True), len(self.a) - np.ptp(np.append(lags, 0))
        most = min(2 * frequencies, MOST_CORRELATIONS)
        if lags.size * self.size > most or rows <= 2 * frequencies:
            limit = (
                f"method='product' with {frequencies} frequencies takes at most {most:,}, and "
                f"needs {2 * frequencies + 1} dates that have every lag"
            )
            raise self._too_many(lags, limit, self.most_lags, "other frequencies")
        _checks.memory(f"The test over {lags.size:,} lags", 4 * rows * lags.size * self.size)
        statistic, df, df_denom = self.tests.joint(lags, frequencies)
        return f_test("Portmanteau test QS", words, statistic, (df, df_denom))
