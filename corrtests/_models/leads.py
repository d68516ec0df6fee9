"""Who leads, for a pair or for two groups: the table, and the answer in words."""

import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from corrtests._data.frequency import Frequency
from corrtests._models.comparison import verdict
from corrtests._report.summary import percent, pvalue
from corrtests._stats.hypothesis import HypothesisTest, combined_test, normal_critical, sidak
from corrtests._stats.leads.engine import Leads
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.mean import MeanTest
from corrtests._stats.leads.predictors import AsModelled, Candidate, Wording
from corrtests._stats.leads.roles import Leader, Leaders

Side = TypeVar("Side")

ROWS = ("x->y", "y->x", "instantaneous")
UNTESTED = (
    "Too few values follow a stretch of their own past without gaps or outliers, so a direction "
    "has no test. Use fewer lags or a lower order."
)
_CLOSING_TIMES = (
    "With daily prices, different closing times alone can make a one-day lead: the market that "
    "closes later has already seen news that reaches the other's price on the next day."
)
_POWER = 0.8  # The convention for a detectable effect (Cohen 1988).


def closing_times(frequency: Frequency, lags: Sequence[int]) -> list[str]:
    """Note what else makes a lead of one day, if that is among the `lags` of the leads found."""
    return [_CLOSING_TIMES] if frequency.unit.endswith("day") and 1 in lags else []


def in_order(sides: Sequence[Side], direction: str) -> list[Side]:
    """Return x and y as the follower and the leader. On the same date, x comes first."""
    return list(sides[:: -1 if direction == ROWS[0] else 1])


def is_persistent(ar: Sequence[np.ndarray]) -> bool:
    """Tell whether any of these coefficients make a series differ much from its innovation."""
    return any(np.abs(each).sum() > 0.6 for each in ar)


def _spell(frequency: Frequency, lags: int) -> str:
    return frequency.spell(lags).replace("row", "lag")


def wording(frequency: Frequency, persistent: bool) -> Wording:
    """Return how lags are spelled in dates of this frequency. `persistent` is as in `Wording`."""
    span = partial(_spell, frequency)
    return Wording(span, "lag {}".format if frequency.unit == "row" else span, persistent)


class Unabridged(pd.DataFrame):
    """A table that prints every column. pandas would keep the hypotheses and drop the p-values."""

    def __repr__(self) -> str:
        return str(self.to_string(line_width=shutil.get_terminal_size().columns))

    def __reduce__(self) -> tuple[type, tuple[pd.DataFrame]]:
        return pd.DataFrame, (pd.DataFrame(self),)


class Direction(NamedTuple):
    """The test that one side leads the other."""

    statistic: float
    pvalue: float
    lag: int
    best: int = 0
    corr: float = np.nan
    z: np.ndarray = np.empty(0)
    persistent: bool = False
    """Whether the leader's own value differs much from its last innovation."""
    pair: tuple[int, ...] = (0, 0)
    """The follower's and the leader's column with the most evidence."""
    differenced: bool = False
    """Whether a predictor of the leader as modelled is its last change, and is described so."""

    @classmethod
    def of(cls, leads: Leads, test: LeadTest, leaders: Leaders) -> "Direction":
        """Read the one test in `leads`."""
        pvalue, best = leads.pvalue.item(), leads.best.item()
        return cls.through(best, test, leaders.each)._replace(
            statistic=leads.statistic.item(),
            pvalue=pvalue,
            lag=0 if np.isnan(pvalue) else int(test.lags[best]),
            corr=leads.corr.item(),
            z=leads.z[0],
            pair=tuple(leads.pair[0].tolist()),
        )

    @classmethod
    def through(cls, best: int, test: LeadTest, leaders: Sequence[Leader]) -> "Direction":
        """Return a lead through one of a test's predictors. It has words, but no figures."""
        ar = [ar for each in leaders for ar in (each.level_ar, each.modelled_ar)]
        return cls(
            statistic=np.nan,
            pvalue=np.nan,
            lag=int(test.lags[best]),
            best=best,
            persistent=is_persistent(ar),
            differenced=isinstance(test, MeanTest) and all(each.differenced for each in leaders),
        )

    def lasts(self, tried: Candidate) -> bool:
        """Tell whether the leader's value is persistent, in the form that this takes of it."""
        return self.persistent and not (self.differenced and isinstance(tried, AsModelled))

    def how(self, test: LeadTest, frequency: Frequency) -> str:
        """Say how the leader leads, after a comma; nothing if the test can't tell."""
        words = test.words(self.best, wording(frequency, self.lasts(test.tried[self.best])))
        way = ", the opposite way" if self.corr < 0 else ""
        return f"{way}, {words}" if words else ""


class Causality(NamedTuple):
    """The tests of both directions and of the same date, in the order of `ROWS`."""

    names: Sequence[str]
    test: LeadTest
    tests: Sequence[Direction]
    sizes: Mapping[str, Sequence[float]] = {}
    """More columns for the table."""

    @property
    def notes(self) -> list[str]:
        """The doubts about these tests."""
        return [UNTESTED] if any(np.isnan(test.pvalue) for test in self.tests[:2]) else []

    def table(self, moment: str = "mean") -> pd.DataFrame:
        """Return the table of `test_causality`."""
        x, y = self.names
        hypotheses = [
            f"{x} does not lead {y} in {moment}",
            f"{y} does not lead {x} in {moment}",
            f"{x} and {y} are unrelated in {moment} on the same date",
        ]
        figures = {
            key: [getattr(t, key) for t in self.tests] for key in ("statistic", "pvalue", "lag")
        }
        columns = {"hypothesis": hypotheses, **figures, **self.sizes}
        return Unabridged(columns, pd.Index(ROWS, name="direction"))

    def headline(self, null: str) -> HypothesisTest:
        """Combine the three tests, which are nearly independent, by Sidak's rule."""
        pvalues = [test.pvalue for test in self.tests if not np.isnan(test.pvalue)] or [1.0]
        name = "Adaptive test (the same date and both directions)"
        return combined_test(name, null, float(sidak(min(pvalues), len(pvalues))))

    def conclusions(
        self,
        headline: float,
        alpha: float,
        frequency: Frequency,
        nobs: int | None,
        by_lag: pd.Series,
    ) -> list[tuple[str, str]]:
        """Return labelled answers: whether the two are related, who leads, and what could hide.

        Parameters
        ----------
        headline, alpha
            The p-value of any relation, and the size of the tests.
        frequency
            That of the dates.
        nobs
            Their number. Without it, nothing is claimed of the power.
        by_lag
            The adjusted p-values of the summary's table of lags, which no answer may contradict.
        """
        (x, y), (*directions, same) = self.names, self.tests
        reach = _spell(frequency, self.test.reach)
        within = "" if self.test.searches else f" within {reach}"
        related = verdict(f"{x} and {y} are related", headline, alpha)
        passed = [test.pvalue < alpha for test in self.tests]
        if any(passed) and not headline < alpha:
            related = (
                f"unclear: a test below passes {percent(alpha)}, but not once it is allowed for "
                f"that three were tried (p-value {pvalue(headline)}). Rely on it only if it is the "
                "question that you set out to ask."
            )
        elif headline < alpha and not any(passed):
            related += ", on all the lags together; no question below has enough evidence alone"
        elif headline >= alpha and by_lag.min() < alpha:
            related = (
                f"unclear: a single lag passes {percent(alpha)}, but the test of any relation "
                f"does not (p-value {pvalue(headline)})"
            )
        rows = [("Related", related)]
        questions = ("x -> y", f"{x} leads {y}", -1), ("y -> x", f"{y} leads {x}", 1)
        for (label, claim, sign), test in zip(questions, directions, strict=True):
            answer = verdict(claim + within, test.pvalue, alpha, test.how(self.test, frequency))
            own = by_lag[sign * by_lag.index > 0]
            if test.pvalue >= alpha and own.min() < alpha:
                answer = self._unclear(claim, test, own, frequency)
            rows.append((label, answer))
        size = "" if np.isnan(same.corr) else f", with correlation {same.corr:.2f}"
        way = "in opposite ways" if same.pvalue < alpha and same.corr < 0 else "together"
        rows.append(("Same date", verdict(f"they move {way}", same.pvalue, alpha, size)))
        if self.test.searches and not all(passed[:2]):
            rows.append(
                ("Looked at", f"leads of up to {reach}, and slow ones{self._seen(alpha, nobs)}")
            )
        return rows

    def _unclear(self, claim: str, test: Direction, by_lag: pd.Series, frequency: Frequency) -> str:
        """Answer where the test finds no lead, although one lag is significant.

        Parameters
        ----------
        claim, test
            The lead in words, and its test.
        by_lag, frequency
            As in `conclusions`, for the lags of this direction.
        """
        lag = wording(frequency, persistent=False).lag(abs(by_lag.idxmin()))
        answer = (
            f"unclear whether {claim}: the test finds no lead (p-value {pvalue(test.pvalue)}), but "
            f"the correlation at {lag} passes by itself (adjusted p-value {pvalue(by_lag.min())})"
        )
        if self.test.searches:
            answer += (
                ". Only the test allows for all of the follower's own past, so rely on that lag "
                "only if you chose it beforehand."
            )
        return answer

    def found_lags(self, alpha: float) -> list[int]:
        """Return the lags of the leads that pass `alpha`."""
        return [test.lag for test in self.tests[:2] if test.pvalue < alpha]

    def _seen(self, alpha: float, nobs: int | None) -> str:
        """Say what correlation of white series would be found, at the first and the last lag."""
        if nobs is None or np.isnan(self.tests[2].corr):
            return ""
        reach = self.test.reach
        ends = [
            sum(p.weight for p in self.test.predictors if p.lag == p.last_lag(reach) == lag)
            for lag in (1, reach)
        ]
        z = np.array([normal_critical(alpha * each) for each in ends]) + special.ndtri(_POWER)
        first, last = z / np.sqrt(nobs)
        if last >= 1:
            return f". With {nobs} observations, even a strong lead can be missed."
        return (
            f". A correlation of {first:.2f} at the first lag, or {last:.2f} at a late one, would "
            "be found four times in five."
        )
