"""Tests on the residuals of two groups: from each column's own equation, or from a VAR."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from corrtests._models import lags as lag_tools
from corrtests._models.causality import find_leads
from corrtests._models.groups.methods import ROLES, Groups, same_date
from corrtests._models.leads import Causality, Direction
from corrtests._pipeline.moments import MEAN, SQUARES, Moment
from corrtests._pipeline.roles import mean_roles
from corrtests._pipeline.scored import Scored, score_group
from corrtests._pipeline.settings import Settings
from corrtests._pipeline.whitened import Whitened
from corrtests._records import saved
from corrtests._stats.correlogram import Sides
from corrtests._stats.cumulative import cumulate
from corrtests._stats.hypothesis import HypothesisTest
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.roles import Leaders
from corrtests._stats.normalised import Variances
from corrtests._stats.vector.causality import var_lead_test
from corrtests._stats.vector.residual import ResidualTests
from corrtests._storage import v2
from corrtests._typing import Array, Rng

_KEYS = "a b name settings orders automatic outliers columns controls"


@dataclass(frozen=True, eq=False)
class Residual(Groups, ABC):
    """Each column, once its whole group's past is taken out. `a` and `b` are same-date scores."""

    name: str
    settings: Settings
    orders: tuple[int, ...]
    automatic: tuple[bool, ...]
    outliers: tuple[int, ...]
    columns: tuple[tuple[Whitened, ...], ...] = ()
    controls: tuple[Whitened, ...] = ()

    nulls: ClassVar = ("asymptotic",)

    def with_scores(self, controls: tuple[Whitened, ...]) -> Self:
        """Score the columns given these controls, on the span that both groups cover."""
        method = replace(self, controls=controls)
        result = replace(method, **method._scores())
        vars(result)["scored"] = method.scored
        return result

    def _scores(self) -> dict[str, Any]:
        """Return the fields that hold scores."""
        return {key: self._stacked(i, lambda each: each.same) for i, key in enumerate("ab")}

    @property
    @abstractmethod
    def scored(self) -> list[list[Scored]]:
        """The columns of each group, for the tests in mean."""

    @property
    @abstractmethod
    def variances(self) -> Variances:
        """How the products of a lag are standardised."""

    @cached_property
    def _scored_controls(self) -> list[Scored]:
        return [Scored(each, self.settings.treatments[0], self.settings) for each in self.controls]

    @cached_property
    def _given_the_group(self) -> list[list[Scored]]:
        """The columns of each group, each given the past of the others."""
        return [
            score_group(group, treatment, self.settings, self._scored_controls)
            for group, treatment in zip(self.columns, self.settings.treatments, strict=True)
        ]

    @cached_property
    def span(self) -> slice:
        """The dates from the first to the last on which every column has a residual."""
        every = ~np.isnan(sum(column.resid for group in self.columns for column in group))
        return slice(every.argmax(), every.size - every[::-1].argmax())

    def _stacked(self, group: int, take: Callable[[Scored], Any]) -> Array:
        return self._side_by_side([take(each) for each in self.scored[group]])

    def _side_by_side(self, scores: list[Array]) -> Array:
        """Return scores as [date, column]. A date that one of them lacks is a gap in all."""
        stacked = np.column_stack(scores)[self.span]
        return np.where(np.isnan(stacked).any(axis=1, keepdims=True), np.nan, stacked)

    def _sides(self, group: int) -> Sides:
        same = (self.a, self.b)[group]
        fitted = max(each.fitted for each in self.scored[group]) if self.columns else 0
        if not self.settings.adjusts:
            return Sides(same, fitted=fitted)
        later = self._stacked(group, lambda each: each.sides.later)
        earlier = self._stacked(group, lambda each: each.sides.earlier)
        return Sides(same, later, earlier, fitted)

    @cached_property
    def tests(self) -> ResidualTests:
        """The statistics."""
        return ResidualTests(self._sides(0), self._sides(1), self.variances)

    @property
    def most_lags(self) -> int:
        """The largest M of a global test."""
        return self.tests.nobs - 2

    @property
    def usual_lags(self) -> int:
        """The largest M that is chosen by default."""
        return self.most_lags

    def causality(self, test: LeadTest, moment: Moment) -> Causality:
        """Test both directions and the same date."""
        if not self.columns:
            raise ValueError(
                "These results were saved by release 0.1.0, which kept too little for a test in "
                f"{moment}. Fit the model again."
            )
        moment.check_length(self.tests.nobs, self.settings.constants.tails)
        return find_leads(ROLES, self._given_the_group, test, moment, partial(self._same, moment))

    def _same(self, moment: Moment) -> Direction:
        """Test the same date, in mean or in variance."""
        if moment == MEAN:
            return same_date(self.tests)
        squares = [
            [each.same_date(SQUARES).same for each in side] for side in self._given_the_group
        ]
        x, y = (Sides(self._side_by_side(each), fitted=len(self.controls)) for each in squares)
        variances = self.settings.variances
        return same_date(ResidualTests(x, y, variances._replace(refined=variances.robust)))

    def describe(self) -> str:
        """Say what the settings are."""
        return replace(self.settings, method=self.name).fact()[1]

    def portmanteau(
        self, lags: Array, words: str, null: str, draws: int, rng: Rng
    ) -> HypothesisTest:
        """Return QH*, or its robust form."""
        statistic, df, _ = cumulate(self.tests, lags)
        return lag_tools.portmanteau("Portmanteau test", words, statistic[-1], df[-1])


@saved("groups-equations", _KEYS)
@dataclass(frozen=True, eq=False)
class Equations(Residual):
    """The default method: each column is fitted as in a pair, then given its group's past."""

    @cached_property
    def scored(self) -> list[list[Scored]]:
        """The columns of each group."""
        return self._given_the_group

    @property
    def variances(self) -> Variances:
        """Those of a pair."""
        return self.settings.variances


@saved("groups-residual", _KEYS + " lead_scores")
@dataclass(frozen=True, eq=False)
class Var(Residual):
    """The published method and its variants: a VAR is fitted to each group at once."""

    lead_scores: tuple[Array, ...] = ()
    """Like `a` and `b`, but with a scale that doesn't look ahead."""

    @cached_property
    def scored(self) -> list[list[Scored]]:
        """The columns of each group, whose VAR has taken the past of the others out."""
        return [
            [Scored(column, treatment, self.settings, self._scored_controls) for column in group]
            for group, treatment in zip(self.columns, self.settings.treatments, strict=False)
        ]

    @property
    def variances(self) -> Variances:
        """Without the corrections of a pair."""
        return self.settings.variances._replace(refined=False)

    def _scores(self) -> dict[str, Any]:
        # After a replaced value, a residual holds an innovation that the other group has seen.
        settled = [
            [np.where(each.model.settled, each.lead_scores[1], np.nan) for each in group]
            for group in self.scored
        ]
        lead_scores = tuple(np.column_stack(group)[self.span] for group in settled)
        return super()._scores() | {"lead_scores": lead_scores}

    def causality(self, test: LeadTest, moment: Moment) -> Causality:
        """Test both directions and the same date. In mean, the statistics are the VAR's own."""
        if moment != MEAN:
            return super().causality(test, moment)
        tests = [self._direction(1, 0, test), self._direction(0, 1, test)]
        return Causality(ROLES, test, [*tests, same_date(self.tests)])

    def _direction(self, follower: int, leader: int, test: LeadTest) -> Direction:
        if test.searches:  # Only a file of release 0.2.0 has the adaptive test on a VAR.
            followers = [mean_roles(each, test).follower for each in self.scored[follower]]
            leaders = Leaders([mean_roles(each, test).leader for each in self.scored[leader]])
            found = v2.group_lead_test(followers, leaders, test, self.settings.constants)
            return Direction.of(found, test, leaders)
        scores = self.lead_scores
        terms = np.empty((0, len(self.a)))
        if self.columns:
            terms = np.vstack([each.model.terms[:, self.span] for each in self.scored[follower]])
        found = var_lead_test(scores[follower], terms, scores[leader], test, self.variances)
        return Direction.of(found, test, Leaders([]))
