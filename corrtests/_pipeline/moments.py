"""What a lead can be in: the mean, the variance or a tail, and a series' roles in each."""

import math
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from corrtests import _checks
from corrtests._pipeline.extremes import side
from corrtests._pipeline.roles import mean_follower, mean_roles, variance_roles
from corrtests._pipeline.scored import Scored
from corrtests._stats.constants import TailRule
from corrtests._stats.leads.engine import AnyFollower
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.mean import in_mean
from corrtests._stats.leads.roles import Leader
from corrtests._text import option

MOMENTS = ("mean", "variance", "tail")
QUANTILE = 0.05
SQUARES = attrgetter("squares")
_LEAST_HIT = 0.25  # A rounded value counts as an extreme if more of its interval is in the tail.


class Moment(NamedTuple):
    """The options `moment` and `quantile`."""

    name: str = "mean"
    quantile: float = QUANTILE

    @classmethod
    def checked(cls, name: Any, quantile: Any) -> Self:
        """Check both options. A quantile that would be ignored is refused."""
        moment = cls(
            _checks.choice("moment", name, MOMENTS), _checks.number("quantile", quantile, 0, 1)
        )
        if name != "tail" and quantile != QUANTILE:
            raise ValueError(
                option("quantile", moment.quantile)
                + " belongs to the test in the tails. Add "
                + option("moment", "tail")
                + ", or leave it out."
            )
        return moment

    def __str__(self) -> str:
        if self.name != "tail":
            return self.name
        sign, share = side(self.quantile)
        return f"the {'lower' if sign > 0 else 'upper'} {100 * share:g}% tail"

    def check_length(self, nobs: int, rule: TailRule) -> None:
        """Refuse a tail with too few extremes on `nobs` dates. The advice has one to spare."""
        sign, share = side(self.quantile)
        if self.name != "tail" or nobs * share >= rule.fewest:
            return
        least = least_share(nobs, rule)
        other = ", or " + option("quantile", least if sign > 0 else round(1 - least, 12))
        raise ValueError(
            option("quantile", self.quantile)
            + f" leaves {int(nobs * share)} extremes among {nobs:,} tested dates, and a valid test "
            f"needs {rule.fewest}. Use at least {math.ceil((rule.fewest + 1) / share):,} "
            "observations" + (other if least < 0.5 else "") + "."
        )

    def suited(self, test: LeadTest, rule: TailRule) -> LeadTest:
        """Return the form of a test that suits this moment."""
        if self.name == "mean":
            return in_mean(test)
        return test.in_a_tail(rule) if self.name == "tail" else test

    def follower(self, scored: Scored, test: LeadTest) -> AnyFollower:
        """Return the first of its `roles`, without the work of the other where that is much."""
        if self.name == "mean" and test.searches:
            return mean_follower(scored, test)
        return self.roles(scored, test)[0]

    def roles(self, scored: Scored, test: LeadTest) -> tuple[AnyFollower, Leader]:
        """Return a series as a follower and as a leader."""
        if self.name == "mean":
            return mean_roles(scored, test)
        if self.name == "variance":
            return variance_roles(scored, test)
        extremes = scored.extremes
        rule = scored.settings.constants.tails
        self.check_length(int(extremes.present.sum()), rule)
        count = np.count_nonzero(extremes.hits(self.quantile) > _LEAST_HIT)
        if count < rule.fewest - 1:
            raise ValueError(
                f"{scored.model.name!r} has only {count} values in {self} that stand out from its "
                f"ties, and a valid test needs {rule.fewest}. Use the other tail, a longer sample "
                "or a lower frequency."
            )
        return extremes.roles(self.quantile, test)


MEAN = Moment()


def least_share(nobs: int, rule: TailRule) -> float:
    """Return the smallest tail, in two digits, that can be tested with an extreme to spare."""
    share = (rule.fewest + 1) / nobs
    digits = 10 ** (1 - math.floor(math.log10(share)))
    return float(math.ceil(share * digits) / digits)
