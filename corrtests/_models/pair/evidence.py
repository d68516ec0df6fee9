"""Where the evidence of a lead lies: in a few large shocks, or where the test didn't look."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from corrtests._data import dates
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._models.leads import ROWS, Causality, in_order
from corrtests._pipeline.roles import Roles
from corrtests._pipeline.scored import Scored
from corrtests._report.summary import pvalue
from corrtests._stats.hypothesis import two_sided
from corrtests._stats.lagged import lagged_sums
from corrtests._stats.leads.engine import lead_test
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.mean import MeanTest
from corrtests._stats.leads.roles import Leader, Leaders
from corrtests._stats.leads.shocks import padded, shock_test
from corrtests._stats.leads.side_tests import LargeShocks
from corrtests._stats.linear import residualise
from corrtests._text import either
from corrtests._typing import Array

USUAL_ALPHA = 0.05
_HINT = 0.01  # Very clear: what a note needs on the many lags that nobody asked about.
_FURTHER = 10  # The look beyond the reach goes this many times as far.
_FEW = 20, 0.05  # So many shocks are few, or this share of the dates.
_WORTH_A_TEST = 2.0  # A note needs a |z| of about 3.
_LISTED = 6


class Whereabouts:
    """One direction of a pair's default test of leads.

    Parameters
    ----------
    sample, scored
        The two series.
    found
        Their tests.
    direction
        One of the first two `ROWS`.
    roles
        Gives a series' roles in that test. Both directions share its cache.
    """

    def __init__(
        self,
        sample: Sample,
        scored: list[Scored],
        found: Causality,
        direction: str,
        roles: Callable[[Scored], Roles],
    ) -> None:
        self._index = sample.index
        self._sides = in_order(scored, direction)
        self._follower_name, self._leader_name = in_order(sample.names, direction)
        self._roles_of = roles
        self._test = found.test
        self._found = found.tests[ROWS.index(direction)]
        self._has_shocks = isinstance(found.test, MeanTest)

    @cached_property
    def _roles(self) -> Roles:
        follower, leader = map(self._roles_of, self._sides)
        return Roles(follower.follower, leader.leader)

    def _retest(self, leader: Leader, test: LeadTest) -> float:
        variances = self._sides[0].settings.variances
        found = lead_test([self._roles.follower], Leaders([leader]), test, variances)
        return float(found.pvalue.item())

    @cached_property
    def _without_shocks(self) -> float:
        """The p-value if the leader had had none of its large shocks; 0 unless those are few."""
        leader = self._roles.leader
        shocks = leader.shocks
        if not (shocks and 0 < shocks.dates.size <= max(_FEW[0], _FEW[1] * leader.present.sum())):
            return 0.0
        score = leader.score.copy()
        score[shocks.dates] = 0.0
        none = shocks._replace(sizes=0 * shocks.sizes, beyond_psi=0 * shocks.sizes, share=0.0)
        calm = leader._replace(score=residualise(score, leader.basis), shocks=none)
        return self._retest(calm, self._test)

    def rests_on_shocks(self, alpha: float) -> bool:
        """Tell whether a lead is found that is far from significant without a few large shocks.

        If those are its clearest evidence, it is enough that the rest isn't very clear.
        """
        if not (self._has_shocks and self._found.pvalue < alpha):
            return False
        clearest = isinstance(self._test.tried[self._found.best], LargeShocks)
        return self._without_shocks > (_HINT if clearest else 2 * alpha)

    def shock_rows(self, alpha: float) -> list[tuple[str, str]]:
        """Name the shocks that a lead rests on, for the summary."""
        if not (self.rests_on_shocks(alpha) and (shocks := self._roles.leader.shocks)):
            return []
        count = shocks.dates.size
        size = np.abs(self._sides[1].model.resid[shocks.dates])
        first, *others = np.sort(shocks.dates[np.argsort(-size, kind="stable")[:_LISTED]])
        places = [dates.place(self._index, first), *(dates.show(self._index[i]) for i in others)]
        largest = "the largest " if count > _LISTED else ""
        return [
            (
                "Rests on",
                f"{count} large shock{'s' * (count > 1)} of {self._leader_name}, {largest}"
                f"{', '.join(places)}. Without them the p-value of its lead is "
                f"{pvalue(self._without_shocks)}.",
            )
        ]

    @cached_property
    def notes(self) -> list[str]:
        """Say where there is evidence of a lead that the test did not find."""
        if not (self._has_shocks and self._found.pvalue >= USUAL_ALPHA):
            return []
        return self._beyond_the_reach() or self._after_shocks()

    def _beyond_the_reach(self) -> list[str]:
        """Scan the later lags, and name a reach at which the test itself finds the lead."""
        follower, leader = self._roles
        test = self._test
        assert isinstance(test, MeanTest)
        both = int(np.count_nonzero(~np.isnan(sum(each.model.resid for each in self._sides))))
        last = min(_FURTHER * test.reach, both // self._sides[0].settings.constants.dates_per_lag)
        if last <= test.reach:
            return []

        def beyond(a: Array, b: Array) -> Array:
            return lagged_sums(a, b, last)[last + test.reach + 1 :]

        innovations = test.innovations([follower], Leaders([leader]))[0]
        variances = beyond(follower.variance, innovations**2)
        z = beyond(follower.score, innovations) / np.sqrt(
            np.where(variances > 0, variances, np.inf)
        )
        if not z.size * two_sided(z).min() < _HINT:
            return []
        lag = test.reach + 1 + int(np.abs(z).argmax())
        reach = min(lag + test.reach, last)
        if not (found := self._retest(leader, replace(test, reach=reach))) < USUAL_ALPHA:
            return []
        return [
            f"{self._leader_name} may lead {self._follower_name} by {self._spell(lag)}, beyond the "
            f"{self._spell(test.reach)} that were searched: "
            + either(f"test_causality(lags={reach})", f"--nlags {reach}")
            + f" gives a p-value of {pvalue(found)}."
        ]

    def _after_shocks(self) -> list[str]:
        """Try the leader's large shocks at the lags at which the test sets them aside."""
        follower, leader = self._roles
        assert isinstance(self._test, MeanTest)
        lags = range(self._test.early + 1, self._test.reach + 1)
        if not (lags and follower.responses and leader.shocks and leader.shocks.dates.size > 1):
            return []
        shocks = padded([leader.shocks])
        z = np.zeros(len(lags))
        for i, lag in enumerate(lags):
            # The variance is at least the usual one, so a small plain sum needs no test.
            responses = follower.responses.resid.take(shocks[0][0] + lag, mode="clip")
            usual = follower.responses.usual_variance * np.sum(shocks[1] ** 2)
            if (responses @ shocks[1][0]) ** 2 > _WORTH_A_TEST**2 * usual:
                z[i] = shock_test(follower, follower.responses, *shocks, lag)[0].item()
        if not (chance := z.size * two_sided(z).min()) < USUAL_ALPHA:
            return []
        return [
            f"The large shocks of {self._leader_name} are followed by moves of "
            f"{self._follower_name} {self._spell(lags[int(np.abs(z).argmax())])} later (p-value "
            f"{pvalue(chance)}, allowing for the lags tried). The test sets such shocks aside "
            f"beyond {self._spell(self._test.early)}, so it can miss that lead."
        ]

    def _spell(self, lags: int) -> str:
        return frequency_of(self._index).spell(lags)
