"""The predictors that a test of leads tries: what each is made of, its weight, and its words.

To add one, write a subclass of `Predictor`, name it in `KINDS`, and give it a row in `IN_MEAN`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from corrtests._stats.lagged import autoregress, fading_sums
from corrtests._stats.leads.roles import Leader
from corrtests._typing import Array


@dataclass
class Source:
    """What the predictors of a few leaders are made from. Arrays are [leader, date]."""

    leaders: Sequence[Leader]
    innovations: Array
    """Free of the follower's, and zero in gaps."""
    shared: Array | None = None
    """Marks the dates of the follower's own large shocks, on which the leader's stay bounded.

    Else a run of outliers in both would pass for a lead.
    """

    @cached_property
    def whole(self) -> "Source":
        """The same from the innovations as they came: in their own units, large shocks and all."""
        whole = np.empty(self.innovations.shape)
        for leader, scores, out in zip(self.leaders, self.innovations, whole, strict=True):
            shocks = leader.shocks
            np.multiply(scores, shocks.scale if shocks else 1.0, out=out)
            if shocks and self.shared is not None:
                out[shocks.dates] += shocks.beyond_psi * ~self.shared[shocks.dates]
        return Source(self.leaders, whole)

    @cached_property
    def levels(self) -> Array:
        """Each level, rebuilt from the innovations through the leader's own autoregression."""
        return self._through([leader.level_ar for leader in self.leaders])

    @property
    def as_modelled(self) -> Array:
        """Likewise the change of a leader that is differenced, and the level of any other."""
        if not any(leader.differenced for leader in self.leaders):
            return self.levels
        return self._through([leader.modelled_ar for leader in self.leaders])

    def _through(self, ar: Sequence[Array]) -> Array:
        return np.array([autoregress(*each) for each in zip(self.innovations, ar, strict=True)])


class Wording(NamedTuple):
    """What a predictor needs to describe a lead."""

    span: Callable[[int], str]
    """Spells a number of dates, as in "3 months"."""
    lag: Callable[[int], str]
    """Spells one lag: the same, or "lag 3" where rows have no dates."""
    persistent: bool
    """Whether the leader's value differs much from its last innovation."""


@dataclass(frozen=True)
class Candidate:
    """One way in which the leader may lead, from `lag` dates before the follower's score."""

    name: ClassVar[str]
    lag: int
    weight: float
    """Its share of the test's size. Halving it costs about eight points of power against it."""

    def words(self, wording: Wording) -> str:
        """Say how the leader leads, if this has the strongest evidence."""
        return f"most clearly at {wording.lag(self.lag)}"

    def last_lag(self, reach: int, persistent: bool = False) -> int:
        """Return the last lag that it draws on much, in a test of this reach."""
        return self.lag


@dataclass(frozen=True)
class Predictor(Candidate, ABC):
    """A series that is made from the leader."""

    whole: bool = field(default=False, kw_only=True)
    """Whether it is made from `Source.whole`, or from scores. Its name then starts with "whole"."""

    @abstractmethod
    def column(self, source: Source) -> Array:
        """Return its values before the lag, as [leader, date]. None may use a later date."""

    def values(self, source: Source) -> Array:
        """Return the `column` of the innovations that it is made from."""
        return self.column(source.whole if self.whole else source)

    def relevance(self, leaders: Sequence[Leader]) -> Array | float:
        """Return the factor on its weight, by leader."""
        return 1.0

    @property
    def memory(self) -> float:
        """The mean number of dates that it sums over. A test leaves out sums that are too long."""
        return 0.0

    def within(self, reach: int) -> list["Predictor"]:
        """Return what this row of the table stands for in a test of this reach."""
        return [self] if self.lag <= reach else []


class Innovation(Predictor):
    """The leader's innovation at one lag."""

    name = "innovation"

    def column(self, source: Source) -> Array:
        """Return the innovations themselves."""
        return source.innovations


@dataclass(frozen=True)
class LaterInnovations(Innovation):
    """The innovation at each lag from `lag` to the reach. They share the weight equally."""

    name = "later innovations"
    shares: int = 1
    """The weight is cut into at least so many parts, so a short reach leaves more for the rest."""

    def within(self, reach: int) -> list[Predictor]:
        """Return one predictor for each of those lags."""
        lags = range(self.lag, reach + 1)
        weight = self.weight / max(len(lags), self.shares)
        return [Innovation(lag, weight, whole=self.whole) for lag in lags]


class Level(Predictor):
    """The leader's level, as in Granger's test: as slow or as cyclical as the leader is."""

    name = "level"

    def column(self, source: Source) -> Array:
        """Return the rebuilt levels."""
        return source.levels

    def words(self, wording: Wording) -> str:
        """Speak of the level only if that is much more than the innovation."""
        if not wording.persistent:
            return super().words(wording)
        if self.lag == 1:
            return "through its recent level"
        return f"through its level {wording.span(self.lag)} earlier"

    def last_lag(self, reach: int, persistent: bool = False) -> int:
        """A persistent level holds every lag."""
        return reach if persistent else self.lag


@dataclass(frozen=True)
class AsModelled(Level):
    """The leader as its model has it: its change if it is differenced, and else its level."""

    name = "as modelled"
    if_differenced: float = 1.0
    """A factor on its weight. Had the change been passed, it would have the level's weight too."""

    def relevance(self, leaders: Sequence[Leader]) -> Array:
        """Give more weight to a change."""
        return np.where([each.differenced for each in leaders], self.if_differenced, 1.0)

    def column(self, source: Source) -> Array:
        """Return the rebuilt series."""
        return source.as_modelled


@dataclass(frozen=True)
class FadingSum(Predictor):
    """The sum of the innovations from `lag` back, each `decay` times as heavy as the next."""

    name = "fading sum"
    decay: float

    def column(self, source: Source) -> Array:
        """Return the running sums."""
        return fading_sums(source.innovations, self.decay)

    def words(self, wording: Wording) -> str:
        """Give the dates that the sum covers."""
        last = wording.span(self.last_lag(self.lag))
        if self.lag == 1:
            return f"through its recent level: its moves over about {last}"
        return f"through its moves from about {self.lag} to {last} earlier"

    def last_lag(self, reach: int, persistent: bool = False) -> int:
        """By this lag the weights have faded to a seventh."""
        return self.lag + round(2 * self.memory) - 1

    @property
    def memory(self) -> float:
        """The mean lag of geometric weights."""
        return 1 / (1 - self.decay)


KINDS: dict[str, type[Predictor]] = {
    kind.name: kind for kind in (Innovation, LaterInnovations, Level, AsModelled, FadingSum)
}

Table = tuple[tuple[Any, ...], ...]

IN_MEAN: Table = (
    # Name, lag, weight, and any further field. Results save their tables, so a name keeps its
    # meaning for good. The weights were chosen on benchmarks/scoreboard, and on real series.
    ("innovation", 1, 0.22),
    ("innovation", 2, 0.075),
    ("innovation", 3, 0.035),
    ("later innovations", 4, 0.16, 21),
    ("as modelled", 1, 0.13, 3.0),
    ("level", 1, 0.07),
    ("level", 6, 0.015),
    ("level", 12, 0.025),
    ("fading sum", 1, 0.14, 0.93),
    ("fading sum", 1, 0.06, 0.98),
    ("fading sum", 4, 0.035, 0.8),
    ("fading sum", 9, 0.065, 0.9),
    # Outliers in the leader spoil these, so they have the smaller weights.
    ("whole innovation", 1, 0.09),
    ("whole innovation", 2, 0.01),
    ("whole innovation", 3, 0.01),
    ("whole as modelled", 1, 0.03, 3.0),
    ("whole level", 1, 0.025),
    ("whole fading sum", 1, 0.04, 0.8),
)

OF_SCORES: Table = (
    # For leads in variance, in a tail and over time, which are about correlations and not slopes.
    ("innovation", 1, 0.12),
    ("innovation", 2, 0.025),
    ("innovation", 3, 0.015),
    ("later innovations", 4, 0.18),
    ("as modelled", 1, 0.06),
    ("level", 1, 0.21),
    ("level", 6, 0.015),
    ("level", 12, 0.015),
    # A sum with any other decay correlates above 0.9 with one of these.
    ("fading sum", 1, 0.03, 0.5),
    ("fading sum", 1, 0.04, 0.8),
    ("fading sum", 1, 0.11, 0.93),
    ("fading sum", 1, 0.12, 0.98),
    ("fading sum", 4, 0.02, 0.8),
    ("fading sum", 9, 0.03, 0.9),
)

IN_PANELS: Table = (
    # Most panels are yearly, and a short unit has little evidence to spread.
    ("as modelled", 1, 0.75),
    ("innovation", 1, 0.03),
    ("innovation", 2, 0.09),
    ("innovation", 3, 0.04),
    ("later innovations", 4, 0.05, 5),
    ("fading sum", 1, 0.04, 0.8),
)
WITH_LEVEL: Table = (*IN_PANELS, ("level", 1, 0.4))
"""For a panel whose leader is differenced, where its level has no bias."""


@lru_cache(maxsize=64)
def from_table(table: Table, reach: int, longest_memory: float) -> tuple[Predictor, ...]:
    """Return the predictors that a test tries, with weights that sum to 1.

    Parameters
    ----------
    table
        Rows such as those of `IN_MEAN`.
    reach, longest_memory
        A predictor that starts later, or sums over more dates, is left out.
    """
    rows = [
        KINDS[name.removeprefix("whole ")](*fields, whole=name.startswith("whole "))
        for name, *fields in table
    ]
    tried = [each for row in rows for each in row.within(reach) if each.memory <= longest_memory]
    total = sum(each.weight for each in tried)
    return tuple(replace(each, weight=each.weight / total) for each in tried)
