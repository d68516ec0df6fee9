"""The searches over time of one link of a fitted pair, each made on demand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from corrtests._models.base import Results
from corrtests._models.leads import ROWS, in_order
from corrtests._pipeline.roles import Roles, mean_roles
from corrtests._pipeline.scored import Scored
from corrtests._stats.detectors.volatility import ratio_moves
from corrtests._stats.hypothesis import HypothesisTest, resample_test
from corrtests._stats.leads import spans
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.links import Link, lead_link, lead_rows, same_date_link
from corrtests._stats.leads.rolling import rolling_correlation
from corrtests._stats.leads.windows import Scan, WindowSearch
from corrtests._typing import Array


@dataclass(frozen=True, eq=False, repr=False)
class Searches(Results):
    """One direction of the results of a pair, and the seed of its random signs."""

    _pair: Any
    _direction: str
    _window: int
    _seed: int
    _rule: WindowSearch

    @property
    def _same_date(self) -> bool:
        return self._direction == ROWS[2]

    @property
    def _sides(self) -> list[Scored]:
        """The follower and the leader."""
        return in_order(self._pair._scored, self._direction)

    @property
    def _claim(self) -> str:
        follower, leader = (each.model.name for each in self._sides)
        if self._same_date:
            return f"{follower} and {leader} moved together"
        return f"{leader} led {follower}"

    @property
    def _question(self) -> str:
        follower, leader = (each.model.name for each in self._sides)
        if self._same_date:
            return f"When did {follower} and {leader} move together?"
        return f"When did {leader} lead {follower}?"

    @cached_property
    def _test(self) -> LeadTest:
        return self._pair._lead_test()

    @cached_property
    def _roles(self) -> Roles:
        follower, leader = (mean_roles(each, self._test) for each in self._sides)
        return Roles(follower.follower, leader.leader)

    @property
    def _tested(self) -> int:
        """The number of dates that have a product."""
        if self._same_date:
            return int(self._pair.nobs)
        return lead_rows(*self._roles, self._test.reach).size

    @cached_property
    def _link(self) -> Link:
        if self._same_date:
            x, y = self._sides
            link = same_date_link(x.same, y.same, min(x.fitted, y.fitted))
        else:
            link = lead_link(*self._roles, self._test, self._rule.alike, self._rule.first_lag)
        return link.allowing_for_rare_events() if self._pair._settings.is_current_default else link

    def _search(self, sizes: Array | None = None) -> Scan:
        return Scan(self._link, self._rule, self._pair._settings.constants, sizes)

    @cached_property
    def _scan(self) -> Scan:
        return self._search()

    @cached_property
    def _any_time(self) -> HypothesisTest:
        null, scan = f"There is no span of dates in which {self._claim}.", self._scan
        return resample_test("Search over time", null, scan.statistic, scan.null(self._seed))

    @cached_property
    def _contrasts(self) -> Scan:
        return self._search(self._link.correlation_sizes())

    def _test_of_change(self, scan: Scan) -> HypothesisTest:
        null = f"How much {self._claim} is the same throughout, apart from their volatilities."
        return resample_test("Test of stability", null, scan.statistic, scan.null(self._seed + 1))

    @cached_property
    def _correlation_test(self) -> HypothesisTest:
        return self._test_of_change(self._contrasts)

    @cached_property
    def _stability(self) -> HypothesisTest:
        """A link has changed only if neither its correlation nor its slope is constant."""
        slopes = [self._test_of_change(self._search(sizes)) for sizes in self._slope_sizes()]
        return max([self._correlation_test, *slopes], key=lambda test: test.pvalue)

    def _slope_sizes(self) -> list[Array]:
        """Return the sizes of the products under a constant slope, where that is another null.

        That takes a clear link, and a ratio of the volatilities that moves (Forbes and Rigobon
        2002). On the same date, either series may be the source.
        """
        link = self._link
        corr = link.corr(self._contrasts.best()[0], slice(None))
        if corr**2 * link.rows.size < self._pair._settings.constants.clear_t**2:
            return []
        follower, leader = self._sides
        is_default = self._pair._settings.is_current_default
        wanders = is_default and ratio_moves(leader.past, follower.past)
        if not (wanders or self._volatility_shifts):
            return []
        sizes = [self._ratios * link.predictors**2]
        if self._same_date:
            sizes.append(link.score**2 / self._ratios)
        return sizes

    @cached_property
    def _ratios(self) -> Array:
        """The leader's scale at each predictor's lag, over the follower's."""
        link = self._link
        follower, leader = (
            each.scorer.standardise(each.model.resid, not self._same_date)[1]
            for each in self._sides
        )
        lagged = np.array([link.lagged(leader, k) for k in range(link.lags.size)])
        return np.asarray(lagged / follower[link.rows])

    @cached_property
    def _volatility_shifts(self) -> bool:
        """Whether the ratio of the volatilities clearly shifts where the correlation moves."""
        scan = self._contrasts
        k, j = scan.best()
        logs = np.log(self._ratios[k])
        inside = logs[scan.starts[j] : scan.stops[j]]
        corr = self._link.corr(k, slice(None))
        variance = self._rule.ratio_variance * (1 - corr**2) * (1 / inside.size - 1 / scan.size)
        clear = self._pair._settings.constants.clear_t
        return bool((inside.mean() - logs.mean()) ** 2 >= clear**2 * variance)

    @cached_property
    def _dated(self) -> dict[float, list[spans.Episode]]:
        """The episodes at each level that was asked for."""
        return {}

    def _spans(self, alpha: float) -> list[spans.Episode]:
        if not self._any_time.pvalue < alpha:
            return []
        if alpha not in self._dated:
            null, stable = self._any_time._reference, not self._correlation_test.pvalue < alpha
            self._dated[alpha] = spans.episodes(self._scan, null, alpha, stable)
        return self._dated[alpha]

    def _throughout(self, alpha: float) -> bool:
        """Tell whether every tested date is in an episode."""
        return sum(each.stop - each.start for each in self._spans(alpha)) == self._scan.size

    def _dates(self, tested: Any) -> pd.Index:
        """Return the labels of some of the tested dates."""
        return self._pair._sample.index[self._link.rows[np.asarray(tested, dtype=int)]]

    def _episodes(self, alpha: float) -> pd.DataFrame:
        start, stop, k, corr, p = np.reshape(self._spans(alpha), (-1, 5)).T
        columns = {"start": self._dates(start), "end": self._dates(stop - 1)}
        table = pd.DataFrame(columns | {"lag": self._link.lags[k.astype(int)]})
        return table.assign(corr=corr, pvalue=p).rename_axis("episode")

    def _breaks(self, alpha: float) -> list[spans.Change]:
        return spans.changes(self._contrasts, alpha) if self._stability.pvalue < alpha else []

    def _changes(self, alpha: float) -> pd.DataFrame:
        *dates, k, before, after = np.reshape(self._breaks(alpha), (-1, 6)).T
        columns = dict(zip(("date", "lower", "upper"), map(self._dates, dates), strict=True))
        table = pd.DataFrame(columns | {"lag": self._link.lags[k.astype(int)]})
        return table.assign(before=before, after=after).rename_axis("change")

    def _shown(self, alpha: float) -> int:
        """Return the predictor of the clearest episode or, without one, the first lag."""
        found = self._spans(alpha)
        k = self._scan.best()[0]
        if found and k not in [each.predictor for each in found]:
            return found[0].predictor
        return k if found else 0

    def _rolling(self, alpha: float) -> pd.DataFrame:
        fewest = self._rule.fewest_in_window
        figures = rolling_correlation(self._link, self._shown(alpha), self._window, alpha, fewest)
        return pd.DataFrame(figures.T, self._pair._sample.index, ["corr", "lower", "upper"])
