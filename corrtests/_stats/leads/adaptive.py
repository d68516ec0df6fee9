"""The adaptive test of a lead: short, late and slow predictors, of which the strongest decides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from corrtests._records import saved
from corrtests._stats.constants import Constants, TailRule
from corrtests._stats.hits import one_sided
from corrtests._stats.hypothesis import cauchy_combination, sidak, squared_z
from corrtests._stats.kernels import default_lags
from corrtests._stats.leads.innovations import innovations_of, same_date_rows
from corrtests._stats.leads.interface import Combined, Evidence, Known, LeadTest
from corrtests._stats.leads.predictors import (
    IN_MEAN,
    OF_SCORES,
    FadingSum,
    Innovation,
    Predictor,
    Table,
    Wording,
    from_table,
)
from corrtests._stats.leads.products import Layout, Products, layout_of
from corrtests._stats.leads.roles import Leaders, as_leader
from corrtests._stats.leads.side_tests import SIDE_TESTS
from corrtests._typing import Array

KEYS = """reach table longest_sum largest_pvalue excess persistent feedback_t variance_lags
    early few_regressors one_sided mean"""


@saved(
    "mean-rule",
    """table side_tests largest_pvalue excess far_z long_past excursion fewest_shocks
    walk_reversions smoothest""",
)
@dataclass(frozen=True)
class MeanRule:
    """What the test of a lead in mean has of its own. `MeanTest` applies it."""

    table: Table = IN_MEAN
    side_tests: Table = SIDE_TESTS
    largest_pvalue: float = 0.8
    """As in `AdaptiveTest`. Weights are larger here, so one idle predictor could veto more."""
    excess: float = 1.05
    """Likewise. The bound by the classical statistics makes up for the rest."""
    far_z: float = 2.7
    """That of `without_own_effect`: about what one predictor needs for a test at 5%."""
    long_past: float = 0.85
    """The decay of a sum of the leader's values beyond its AR order, which is a regressor too."""
    excursion: tuple[float, float, float] = (5.0, 2.0, 0.035)
    """A level that goes beyond 5 robust scales, as few walks do, is far out whenever beyond 2.

    So it is for this share of the sample on either side, in which a bubble starts and ends.
    """
    fewest_shocks: int = 4
    """Larger shocks are cut to the size of the fourth: no test can rest on one or two dates."""
    walk_reversions: float = 30.0
    """Of n (1 - root). Above it a series is not near a unit root, and its rebuilt level serves."""
    smoothest: float = 1.6
    """The variance ratio of a leader that passes for a walk. One true walk in 25 exceeds it."""


@saved("adaptive-test", KEYS)
@dataclass(frozen=True)
class AdaptiveTest(LeadTest):
    """Each predictor has its own p-value, and Cauchy's rule combines them."""

    reach: int = 24
    """Two years of months, or a month of days. `fitted_to` adapts it to a sample."""
    table: Table = OF_SCORES
    longest_sum: float = 2.5
    """A sum is left out if its mean lag exceeds this many times the reach."""
    largest_pvalue: float = 0.99
    """Larger ones count as this, or a sum that happens to be zero would veto all the others."""
    excess: float = 1.1
    """Cauchy's p-value is about this factor too small, for normal z that correlate as ours do."""
    persistent: float = 100.0
    """Of n (1 - root). Above it, what a leader holds of a follower's past biases z by under 0.3."""
    feedback_t: tuple[float, float] = (3.0, 2.5)
    """The |t| at which a follower's single lag, or a sum of them, leaves a persistent leader."""
    variance_lags: int = 3
    """In a test in variance, the follower's own lags. GARCH has taken the rest."""
    early: int = 4
    """Up to this lag, a leader that follows holds the follower's innovations, which are regressors.

    Of a later one the regressors explain no more than chance gives. Taking that for granted moves
    hardly any p-value, and halves the work of summing.
    """
    few_regressors: float = 0.02
    """Per date. With more, which are mostly a season, late lags are residualised as well."""
    one_sided: bool = False
    """Whether only a positive slope counts, as in a tail."""
    mean: MeanRule | None = MeanRule()
    """None tests a lead in mean with `table` alone, as the files of release 0.2.0 ask."""

    searches = True

    def fitted_to(self, nobs: int, period: int | None) -> Self:
        """Reach a season and a lag, or three years of quarters, but only a fifth of the sample."""
        wanted = 12 if period == 4 else max(self.reach, (period or 0) + 1)
        wanted = max(wanted, default_lags(nobs))
        return replace(self, reach=max(min(wanted, nobs // 5), 1))

    def in_a_tail(self, rule: TailRule) -> Self:
        """Ask whether extremes become likelier, and leave out the long sums."""
        return replace(self, longest_sum=rule.longest_sum, excess=rule.excess, one_sided=True)

    @cached_property
    def predictors(self) -> Sequence[Predictor]:
        """Those of the table that suit the reach, with weights that sum to 1."""
        return self._within_reach(self.table)

    def _within_reach(self, table: Table) -> tuple[Predictor, ...]:
        return from_table(table, self.reach, self.longest_sum * self.reach)

    @property
    def description(self) -> str:
        """What it tries beside the single lags."""
        return "and slow leads"

    def words(self, best: int, wording: Wording) -> str:
        """Return the words of the strongest predictor."""
        return self.tried[best].words(wording)

    def score_lags(self, moment: str) -> int:
        """Few or none, since the leader's innovations are free of the follower's."""
        return self.variance_lags if moment == "variance" else 0

    def fewest_dates(self, length: int, constants: Constants) -> int:
        """As for a kernel test's usual lags. A longer reach brings no further regressor."""
        return constants.dates_per_lag * min(self.reach, default_lags(length, constants))

    def innovations(self, followers: Sequence[Known], leaders: Leaders) -> Array:
        """Residualise each leader on the followers' present, and on their past if that leads it."""
        same_date = same_date_rows(followers)
        known = [same_date] * len(leaders.each)
        for follower in followers:
            for i, rows in self._feedback(follower, leaders).items():
                known[i] = np.vstack([known[i], rows])
        return innovations_of(leaders.each, known)

    def _feedback(self, follower: Known, leaders: Leaders) -> dict[int, Array]:
        """Return, by position of a persistent leader, the follower's predictors that lead it.

        They would pile up in that leader just as the follower's innovation of the same date does.
        """
        persistent = np.flatnonzero(leaders.reversions <= self.persistent)
        if not persistent.size:
            return {}
        as_leading = Leaders([as_leader(follower.innovation)])
        layout, limit = self._of_feedback
        products = Products(layout, as_leading, follower.innovation[None])
        past = np.array(products.predictors(0))
        scores = np.array([leaders.each[i].score for i in persistent.tolist()])
        t = scores @ past.T / np.sqrt(scores**2 @ past.T**2 + 1e-300)
        return {int(i): past[clear] for i, clear in zip(persistent, np.abs(t) > limit, strict=True)}

    @cached_property
    def _of_feedback(self) -> tuple[Layout, Array]:
        """The follower's predictors that may lead a leader, and the |t| that each must exceed."""
        limits = dict(zip((Innovation, FadingSum), self.feedback_t, strict=True))
        predictors = tuple(each for each in self._within_reach(self.table) if type(each) in limits)
        return layout_of(predictors), np.array([limits[type(each)] for each in predictors])

    def late(self, regressors: int, nobs: float) -> Array:
        """Mark the single lags after the early ones, if the regressors are few."""
        few = regressors / max(nobs, 1) <= self.few_regressors
        return (few & self.single & (self.lags > self.early))[: len(self.predictors)]

    def chi_squares(self, z: Array) -> tuple[Array, Array]:
        """Take one side or both."""
        return one_sided(z) if self.one_sided else super().chi_squares(z)

    def pvalue(self, pvalues: Array, weights: Array) -> Array:
        """Return one p-value for those along the last axis."""
        return sidak(cauchy_combination(pvalues, weights, self.largest_pvalue), self.excess)

    def combine(self, evidence: Evidence, leaders: Leaders, constants: Constants) -> Combined:
        """Combine the p-values. The statistic is the chi-square(1) value of the result.

        Parameters
        ----------
        evidence, leaders, constants
            As in `LeadTest.combine`. Cauchy's rule needs only the first.
        """
        weights = self.weights if evidence.relevance is None else self.weights * evidence.relevance
        pvalue = self.pvalue(evidence.pvalues, weights)
        statistic = np.where(pvalue < 1e-300, evidence.squares.max(axis=-1), squared_z(pvalue))
        # A sum that holds a lead at one lag can have more weight, and must not take its place.
        best = (evidence.squares + np.log(weights + 1e-300)).argmax(axis=-1)
        return Combined(statistic, pvalue, best)
